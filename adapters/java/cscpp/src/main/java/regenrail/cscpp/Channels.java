package regenrail.cscpp;

import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.Status.Code;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;

/** Checks an address and its credentials, and makes the channel for them. */
final class Channels {
  private static final Metadata.Key<String> AUTHORIZATION =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);
  private static final Pattern LOCAL =
      Pattern.compile("unix:.*|(localhost|\\[::1]|127(\\.(25[0-5]|2[0-4]\\d|1?\\d?\\d)){3}):\\d+");
  private static final long KEEPALIVE_S = 30;

  private Channels() {}

  static ManagedChannel open(String address, Credentials credentials) {
    if (address.isEmpty()) {
      throw badInput("The address is empty. Give host:port or unix:/path.", null);
    }
    if (!credentials.token.matches("[!-~]*")) {
      throw badInput(
          "The token must be printable ASCII. Remove any space or line break from it.", null);
    }
    Metadata headers = new Metadata();
    if (!credentials.token.isEmpty()) {
      headers.put(AUTHORIZATION, "Bearer " + credentials.token);
    }
    ChannelCredentials transport = transport(address, credentials);
    try {
      ManagedChannelBuilder<?> builder =
          Grpc.newChannelBuilder(address, transport)
              .keepAliveTime(KEEPALIVE_S, TimeUnit.SECONDS)
              .intercept(MetadataUtils.newAttachHeadersInterceptor(headers));
      if (LOCAL.matcher(address).matches()) {
        builder.proxyDetector(target -> null);
      }
      return builder.build();
    } catch (RuntimeException error) {
      throw badInput(
          "Cannot use "
              + address
              + " ("
              + error.getMessage()
              + "). "
              + "Give host:port or unix:/path, and any key as PKCS#8.",
          error);
    }
  }

  /** Whether the credentials must not go there in plain text. No name is looked up. */
  static boolean needsTls(String address, Credentials credentials) {
    boolean tokenLeaves = !credentials.token.isEmpty() && !LOCAL.matcher(address).matches();
    return credentials.certFile != null || tokenLeaves;
  }

  private static ChannelCredentials transport(String address, Credentials credentials) {
    if ((credentials.certFile == null) != (credentials.keyFile == null)) {
      throw badInput(
          "Mutual TLS needs a certificate and its key. Give both files, or neither.", null);
    }
    if (credentials.caFile != null) {
      return tls(credentials);
    }
    if (needsTls(address, credentials)) {
      throw badInput(
          "A client certificate, or a token that leaves this machine, needs TLS. "
              + "Give the CA file of "
              + address
              + ", as REGENRAIL_TLS_CA does.",
          null);
    }
    return InsecureChannelCredentials.create();
  }

  private static ChannelCredentials tls(Credentials credentials) {
    try {
      var tls = TlsChannelCredentials.newBuilder().trustManager(pem(credentials.caFile));
      if (credentials.certFile != null) {
        tls.keyManager(pem(credentials.certFile), pem(credentials.keyFile));
      }
      return tls.build();
    } catch (IOException error) {
      throw new AssertionError("the files are already in memory", error);
    }
  }

  private static InputStream pem(Path file) {
    String complaint = "Cannot read " + file + " as a PEM file. Check its path and its content.";
    try {
      byte[] bytes = Files.readAllBytes(file);
      if (!new String(bytes, StandardCharsets.ISO_8859_1).contains("-----BEGIN ")) {
        throw badInput(complaint, null);
      }
      return new ByteArrayInputStream(bytes);
    } catch (IOException error) {
      throw badInput(complaint, error);
    }
  }

  private static CscppException badInput(String cause, Exception origin) {
    return new CscppException(Code.INVALID_ARGUMENT, cause, origin);
  }
}
