package regenrail.cscpp;

import io.grpc.Status;
import regenrail.cscpp.v1.Failure;

/** Why a call failed. The message gives the place, the cause and the way out, for people. */
public final class CscppException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Failure failure;

  CscppException(Failure failure, Throwable origin) {
    super(
        failure.getPlace().isEmpty()
            ? failure.getCause()
            : failure.getPlace() + ": " + failure.getCause(),
        origin);
    this.failure = failure;
  }

  /** A failure that the client found itself. Its code follows from the status. */
  CscppException(Status.Code status, String cause, Throwable origin) {
    this(
        Failure.newBuilder()
            .setCode(codeOf(status))
            .setCause(cause)
            .setGrpcStatus(status.value())
            .build(),
        origin);
  }

  CscppException(Status.Code status, String cause) {
    this(status, cause, null);
  }

  /** The stable code, such as "bad_input" or "busy", the place and the cause. */
  public Failure failure() {
    return failure;
  }

  /** The gRPC status that goes with the failure. */
  public Status.Code status() {
    return Status.fromCodeValue(failure.getGrpcStatus()).getCode();
  }

  /** Keeps the thread's interrupt for its caller to see. */
  static CscppException interrupted(InterruptedException origin) {
    Thread.currentThread().interrupt();
    return new CscppException(Status.Code.CANCELLED, "The thread was interrupted.", origin);
  }

  private static String codeOf(Status.Code status) {
    return switch (status) {
      case INVALID_ARGUMENT -> "bad_input";
      case RESOURCE_EXHAUSTED -> "over_limit";
      case FAILED_PRECONDITION -> "out_of_order";
      case DEADLINE_EXCEEDED -> "timeout";
      case UNAUTHENTICATED -> "unauthenticated";
      case UNAVAILABLE -> "unavailable";
      case CANCELLED -> "cancelled";
      default -> "internal";
    };
  }
}
