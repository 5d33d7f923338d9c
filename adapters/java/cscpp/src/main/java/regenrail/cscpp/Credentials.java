package regenrail.cscpp;

import java.nio.file.Path;
import java.util.Optional;

/** What a server wants of its clients. Immutable: each {@code with} method gives a copy. */
public final class Credentials {
  /** No token, and plain text. */
  public static final Credentials NONE = new Credentials("", null, null, null);

  final String token;
  final Path caFile;
  final Path certFile;
  final Path keyFile;

  private Credentials(String token, Path caFile, Path certFile, Path keyFile) {
    this.token = token;
    this.caFile = caFile;
    this.certFile = certFile;
    this.keyFile = keyFile;
  }

  /** Reads REGENRAIL_TOKEN, REGENRAIL_TLS_CA, REGENRAIL_TLS_CERT and REGENRAIL_TLS_KEY. */
  public static Credentials fromEnvironment() {
    return new Credentials(
        variable("REGENRAIL_TOKEN").orElse("").strip(),
        variable("REGENRAIL_TLS_CA").map(Path::of).orElse(null),
        variable("REGENRAIL_TLS_CERT").map(Path::of).orElse(null),
        variable("REGENRAIL_TLS_KEY").map(Path::of).orElse(null));
  }

  /** With a bearer token. Without TLS it is sent only to a loopback address or a Unix socket. */
  public Credentials withToken(String token) {
    return new Credentials(token, caFile, certFile, keyFile);
  }

  /** With TLS, trusting the PEM authority that signed the server's certificate. */
  public Credentials withCa(Path caFile) {
    return new Credentials(token, caFile, certFile, keyFile);
  }

  /** With this client's PEM certificate and its PKCS#8 key, for mutual TLS. */
  public Credentials withCertificate(Path certFile, Path keyFile) {
    return new Credentials(token, caFile, certFile, keyFile);
  }

  static Optional<String> variable(String name) {
    return Optional.ofNullable(System.getenv(name)).filter(value -> !value.isEmpty());
  }
}
