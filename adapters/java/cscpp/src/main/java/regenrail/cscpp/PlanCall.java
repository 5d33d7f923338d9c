package regenrail.cscpp;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import io.grpc.ClientCall;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.Status.Code;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import regenrail.cscpp.v1.Chunk;
import regenrail.cscpp.v1.CscppServiceGrpc;
import regenrail.cscpp.v1.PlanRequest;
import regenrail.cscpp.v1.PlanResponse;

/** One Plan call, carrying messages of any size. Any thread may send or cancel; one receives. */
final class PlanCall implements AutoCloseable {
  private static final int CHUNK_BYTES = 1 << 20;
  private static final long CLOSING_PATIENCE_S = 2;

  private record Ending(Status status, Metadata trailers) {}

  private final Endpoint endpoint;
  private final ClientCall<PlanRequest, PlanResponse> call;

  /** Messages as they come. An empty entry says that no more will. */
  private final BlockingQueue<Optional<PlanResponse>> inbox = new LinkedBlockingQueue<>();

  private final CompletableFuture<Ending> ending = new CompletableFuture<>();
  private volatile CscppException failure;
  private boolean writable = true;

  PlanCall(Endpoint endpoint, Duration timeout) {
    this.endpoint = endpoint;
    call = endpoint.dial(CscppServiceGrpc.getPlanMethod(), timeout);
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(PlanResponse response) {
            inbox.add(Optional.of(response));
            call.request(1);
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            ending.complete(new Ending(status, trailers));
            inbox.add(Optional.empty());
          }
        },
        new Metadata());
    call.request(1);
  }

  /** Does nothing on a call that has ended: the next {@link #receive} says why it did. */
  synchronized void send(PlanRequest request) {
    if (!writable) {
      return;
    }
    int size = request.getSerializedSize();
    if (size <= CHUNK_BYTES) {
      call.sendMessage(request);
      return;
    }
    for (ByteString rest = request.toByteString(); !rest.isEmpty() && !ending.isDone(); ) {
      ByteString data = rest.substring(0, Math.min(CHUNK_BYTES, rest.size()));
      rest = rest.substring(data.size());
      var chunk = Chunk.newBuilder().setData(data).setTotalBytes(size).setLast(rest.isEmpty());
      call.sendMessage(PlanRequest.newBuilder().setChunk(chunk).build());
    }
  }

  /** The next whole message. Once the call has ended, throws the reason each time. */
  PlanResponse receive() {
    PlanResponse response = read();
    return response.hasChunk() ? join(response.getChunk()) : response;
  }

  void cancel() {
    abandon(new CscppException(Code.CANCELLED, "The call was cancelled."));
  }

  /** Ends the call because the plugin broke the protocol, and gives the error to throw. */
  CscppException reject(String whatItSent) {
    return abandon(new CscppException(Code.INTERNAL, "The plugin sent " + whatItSent + "."));
  }

  /** A clean end shows as OK in the server's log, but a silent server must not hold us up. */
  @Override
  public void close() {
    synchronized (this) {
      if (writable) {
        writable = false;
        call.halfClose();
      }
    }
    ending.copy().completeOnTimeout(null, CLOSING_PATIENCE_S, TimeUnit.SECONDS).join();
    cancel();
  }

  private synchronized CscppException abandon(CscppException reason) {
    if (failure == null) {
      failure = reason;
      writable = false;
      call.cancel(reason.getMessage(), null);
    }
    return failure;
  }

  private PlanResponse read() {
    if (failure != null) {
      throw failure;
    }
    Optional<PlanResponse> next;
    try {
      next = inbox.take();
    } catch (InterruptedException error) {
      throw abandon(CscppException.interrupted(error));
    }
    if (failure != null) {
      throw failure;
    }
    return next.orElseThrow(() -> abandon(explain(ending.join())));
  }

  private CscppException explain(Ending end) {
    for (Throwable cause = end.status().getCause(); cause != null; cause = cause.getCause()) {
      if (cause instanceof InvalidProtocolBufferException) {
        return new CscppException(Code.INTERNAL, "The plugin sent bytes that are no message.");
      }
    }
    return end.status().isOk()
        ? new CscppException(Code.INTERNAL, "The plugin ended without an answer.")
        : endpoint.explain(end.status(), end.trailers());
  }

  private PlanResponse join(Chunk chunk) {
    long total = chunk.getTotalBytes();
    if (total < 0 || total > Integer.MAX_VALUE) {
      throw reject("a message of more than 2 GiB");
    }
    ByteString bytes = chunk.getData();
    while (!chunk.getLast() && bytes.size() < total) {
      PlanResponse part = read();
      chunk = part.getChunk();
      if (!part.hasChunk() || chunk.getTotalBytes() != total) {
        throw reject("an unfinished message");
      }
      bytes = bytes.concat(chunk.getData());
    }
    if (!chunk.getLast() || bytes.size() != total) {
      throw reject("chunks that do not add up");
    }
    try {
      return PlanResponse.parseFrom(bytes);
    } catch (InvalidProtocolBufferException error) {
      throw reject("chunks that are no message");
    }
  }
}
