package regenrail.cscpp;

import com.google.protobuf.util.JsonFormat;
import io.grpc.Status;
import io.grpc.Status.Code;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import regenrail.cscpp.v1.CscppServiceGrpc;
import regenrail.cscpp.v1.GetInfoRequest;
import regenrail.cscpp.v1.GetInfoResponse;
import regenrail.cscpp.v1.Options;
import regenrail.cscpp.v1.PlanRequest;
import regenrail.cscpp.v1.Problem;
import regenrail.cscpp.v1.Result;

/**
 * The link between a timetable compiler and regenrail. Threads may share one. Its methods throw
 * {@link CscppException}.
 */
public final class Cscpp implements AutoCloseable {
  private static final Duration INFO_TIMEOUT = Duration.ofSeconds(30);

  private final ChildOptions childOptions;

  // The lock is held during a restart, so that calls wait for the new child.
  private Endpoint endpoint;
  private boolean closed;

  private Cscpp(Endpoint endpoint, ChildOptions childOptions) {
    this.endpoint = endpoint;
    this.childOptions = childOptions;
  }

  /** Uses a server, with the credentials in the environment. */
  public static Cscpp connect(String address) {
    return connect(address, Credentials.fromEnvironment());
  }

  /** Uses the server at {@code host:port} or {@code unix:/path}. The first call connects. */
  public static Cscpp connect(String address, Credentials credentials) {
    return new Cscpp(Endpoint.connect(address, credentials), null);
  }

  /** Starts the plugin as a child process, with the default options. */
  public static Cscpp startChild() {
    return startChild(ChildOptions.DEFAULT);
  }

  /**
   * Starts the plugin as a child process, on a loopback port with a token of its own, and waits
   * until it is ready. The child ends with {@link #close}, or with this process however that ends.
   */
  public static Cscpp startChild(ChildOptions options) {
    return new Cscpp(Endpoint.startChild(options), options);
  }

  /** The plugin's version, limits and load. */
  public GetInfoResponse info() {
    Endpoint target = current();
    Future<GetInfoResponse> answer =
        ClientCalls.futureUnaryCall(
            target.dial(CscppServiceGrpc.getGetInfoMethod(), INFO_TIMEOUT),
            GetInfoRequest.getDefaultInstance());
    try {
      return answer.get();
    } catch (InterruptedException error) {
      answer.cancel(true);
      throw CscppException.interrupted(error);
    } catch (ExecutionException error) {
      throw target.explain(Status.fromThrowable(error), Status.trailersFromThrowable(error));
    }
  }

  /** Optimises one day with the default options. */
  public Result optimize(Problem problem) {
    return optimize(problem, Options.getDefaultInstance(), Callbacks.NONE);
  }

  /** Optimises one day. To stop the search early or to replan later, use {@link #open}. */
  public Result optimize(Problem problem, Options options, Callbacks callbacks) {
    try (Plan plan = open(problem)) {
      return plan.optimize(options, callbacks);
    }
  }

  /** Uploads a problem of any size. What is wrong with it is thrown by the first command. */
  public Plan open(Problem problem) {
    return open(problem, null);
  }

  /** The same, for a plan that ends after the timeout, with status DEADLINE_EXCEEDED. */
  public Plan open(Problem problem, Duration timeout) {
    PlanRequest upload = PlanRequest.newBuilder().setProblem(problem).build();
    PlanCall call = new PlanCall(current(), timeout);
    call.send(upload);
    return new Plan(call);
  }

  /** Ends the child if it still runs, and starts a new one. Plans that were open are lost. */
  public synchronized void restart() {
    if (current().child == null) {
      throw new CscppException(
          Code.FAILED_PRECONDITION, "Only a plugin from startChild() can be restarted.");
    }
    endpoint.close();
    endpoint = Endpoint.startChild(childOptions);
  }

  /** The child's process id. Empty for a server that was connected to. */
  public synchronized OptionalLong childPid() {
    return endpoint.child == null ? OptionalLong.empty() : OptionalLong.of(endpoint.child.pid());
  }

  /** Ends the plans that are open, and the child if there is one. */
  @Override
  public synchronized void close() {
    closed = true;
    endpoint.close();
  }

  /**
   * Writes a result's deployable timetable as JSON. The file appears whole or not at all.
   *
   * @throws CscppException if the result has no timetable
   */
  public static void writeCbtc(Result result, Path file) throws IOException {
    if (!result.hasCbtc()) {
      throw new CscppException(
          Code.INVALID_ARGUMENT,
          "The result has no timetable to write. Check its status and its conflict.");
    }
    String json = JsonFormat.printer().preservingProtoFieldNames().print(result.getCbtc()) + "\n";
    Path draft = file.resolveSibling("." + UUID.randomUUID() + ".part");
    try {
      Files.writeString(draft, json, StandardOpenOption.CREATE_NEW, StandardOpenOption.SYNC);
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException error) {
      draft.toFile().delete();
      throw new IOException("Cannot write the timetable to " + file + ": " + error, error);
    }
  }

  private synchronized Endpoint current() {
    if (closed) {
      throw new CscppException(Code.FAILED_PRECONDITION, "This Cscpp is closed. Make a new one.");
    }
    return endpoint;
  }
}
