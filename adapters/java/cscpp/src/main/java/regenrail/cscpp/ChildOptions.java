package regenrail.cscpp;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** How to start the plugin as a child process. Immutable: each {@code with} method gives a copy. */
public final class ChildOptions {
  /** REGENRAIL_EXECUTABLE, else {@code regenrail} on the PATH, with five minutes to start. */
  public static final ChildOptions DEFAULT =
      new ChildOptions(
          Credentials.variable("REGENRAIL_EXECUTABLE").orElse("regenrail"),
          List.of(),
          Duration.ofMinutes(5));

  final String executable;
  final List<String> arguments;
  final Duration startTimeout;

  private ChildOptions(String executable, List<String> arguments, Duration startTimeout) {
    this.executable = executable;
    this.arguments = arguments;
    this.startTimeout = startTimeout;
  }

  /** With this program. */
  public ChildOptions withExecutable(Path executable) {
    return new ChildOptions(executable.toString(), arguments, startTimeout);
  }

  /** With further arguments of {@code regenrail serve}. */
  public ChildOptions withArguments(String... arguments) {
    return new ChildOptions(executable, List.of(arguments), startTimeout);
  }

  /** A start takes seconds, unless the executable is a script that installs the plugin first. */
  public ChildOptions withStartTimeout(Duration startTimeout) {
    return new ChildOptions(executable, arguments, startTimeout);
  }
}
