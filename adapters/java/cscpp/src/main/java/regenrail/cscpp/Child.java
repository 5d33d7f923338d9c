package regenrail.cscpp;

import io.grpc.Status.Code;
import java.io.BufferedReader;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;

/**
 * A running {@code regenrail serve --child}. It serves until its standard input is closed, which
 * the kernel does for us if this process dies.
 */
final class Child implements AutoCloseable {
  private static final Duration EXIT_PATIENCE = Duration.ofSeconds(5);
  private static final String READY = "listening on ";
  private static final int SIGNAL_OFFSET = 128;

  final String token = randomToken();
  final String address;
  private final Process process;

  /** Starts the plugin and waits until it listens. */
  Child(ChildOptions options) {
    process = spawn(options);
    try {
      address = awaitAddress(options);
    } catch (RuntimeException | Error error) {
      close();
      throw error;
    }
  }

  long pid() {
    return process.pid();
  }

  /** How the process ended, such as "was killed by signal 9", if it does within that time. */
  Optional<String> ending(Duration patience) {
    try {
      process.waitFor(patience.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException error) {
      Thread.currentThread().interrupt();
    }
    if (process.isAlive()) {
      return Optional.empty();
    }
    int status = process.exitValue();
    return Optional.of(
        status > SIGNAL_OFFSET
            ? "was killed by signal " + (status - SIGNAL_OFFSET)
            : "exited with status " + status);
  }

  /** Asks the process to end, kills it if it lingers, and waits until it has gone. */
  @Override
  public void close() {
    boolean gone;
    try {
      process.getOutputStream().close();
      gone = ending(EXIT_PATIENCE).isPresent();
    } catch (IOException error) {
      gone = false;
    }
    if (!gone) {
      // By its handle: Process.destroyForcibly also closes the output, which a read can block.
      process.toHandle().destroyForcibly();
      process.onExit().join();
    }
  }

  private Process spawn(ChildOptions options) {
    var builder =
        new ProcessBuilder(options.executable, "serve", "--child", "--listen", "127.0.0.1:0");
    builder.command().addAll(options.arguments);
    builder.environment().put("REGENRAIL_TOKEN", token);
    try {
      return builder.redirectError(Redirect.INHERIT).start();
    } catch (IOException error) {
      throw new CscppException(
          Code.UNAVAILABLE,
          error.getMessage()
              + ". Install regenrail, and put it on the PATH or in REGENRAIL_EXECUTABLE.",
          error);
    }
  }

  private String awaitAddress(ChildOptions options) {
    BlockingQueue<Optional<String>> announced = new ArrayBlockingQueue<>(1);
    Thread reader = new Thread(() -> announced.add(readAddress()), "cscpp-child-start");
    reader.setDaemon(true);
    reader.start();

    long timeoutMs = TimeUnit.MILLISECONDS.convert(options.startTimeout);
    Optional<String> found;
    try {
      found = announced.poll(timeoutMs, TimeUnit.MILLISECONDS);
    } catch (InterruptedException error) {
      throw CscppException.interrupted(error);
    }
    if (found == null) {
      throw new CscppException(
          Code.DEADLINE_EXCEEDED,
          options.executable
              + " was not ready in "
              + timeoutMs
              + " ms. "
              + "If it has to install itself first, allow it a longer start timeout.");
    }
    if (found.isEmpty()) {
      throw new CscppException(
          Code.UNAVAILABLE,
          options.executable
              + " "
              + ending(EXIT_PATIENCE).orElse("closed its output")
              + " before it was ready. The cause is on standard error.");
    }
    return found.get();
  }

  /** Skips other lines, such as a wrapper script's. Empty if the output ends first. */
  private Optional<String> readAddress() {
    BufferedReader output = process.inputReader();
    try {
      for (String line = output.readLine(); line != null; line = output.readLine()) {
        if (line.startsWith(READY)) {
          return Optional.of(line.substring(READY.length()));
        }
      }
      return Optional.empty();
    } catch (IOException closed) {
      return Optional.empty();
    }
  }

  private static String randomToken() {
    byte[] bytes = new byte[16];
    new SecureRandom().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }
}
