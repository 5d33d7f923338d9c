package regenrail.cscpp;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import regenrail.cscpp.v1.Advice;
import regenrail.cscpp.v1.CbtcTimetable;
import regenrail.cscpp.v1.Guidance;
import regenrail.cscpp.v1.Regulation;
import regenrail.cscpp.v1.ReportCommand;
import regenrail.cscpp.v1.TrainReport;

/** Sends reports and commands, one batch at a time, and never waits beyond a deadline. */
final class Reporter {
  private static final int MOST_UNSENT = 10_000;
  private static final String NO_ANSWER = "The plugin did not answer in time.";
  private static final Executor THREADS =
      Executors.newCachedThreadPool(
          work -> {
            var thread = new Thread(work, "regenrail reports");
            thread.setDaemon(true);
            return thread;
          });

  private final Function<ReportCommand, Guidance> exchange;
  private final ReportCommand.Builder unsent = ReportCommand.newBuilder();
  private final Guidance.Builder untold = Guidance.newBuilder();
  private Fallback fallback;
  private CompletableFuture<Guidance> owed;

  Reporter(Function<ReportCommand, Guidance> exchange) {
    this.exchange = exchange;
  }

  boolean hasTimetable() {
    return fallback != null;
  }

  void start(Regulation started) {
    if (fallback == null
        || started.getWarningsList().stream().anyMatch(each -> each.getCode().equals("new_day"))) {
      fallback = new Fallback(started.getGuardedTrackIdsList());
      unsent.clear();
      untold.clear();
    }
    untold.clearAdvice();
    fallback.follow(started.getCbtc());
    fallback.note(started.getGuidance());
  }

  void follow(CbtcTimetable cbtc) {
    fallback.follow(cbtc);
  }

  /** Waits until no answer is on its way. One that came late is kept for the next report. */
  void settle() {
    if (owed != null) {
      try {
        owed.handle((guidance, error) -> null).get();
      } catch (InterruptedException error) {
        throw CscppException.interrupted(error);
      } catch (ExecutionException error) {
        throw new IllegalStateException(error);
      }
      succeeds(() -> collect(System.nanoTime()));
    }
  }

  Guidance report(ReportCommand command, Duration within) {
    long deadline = System.nanoTime() + within.toNanos();
    if (unsent.getReportsCount() > MOST_UNSENT) {
      List<TrainReport> all = unsent.build().getReportsList();
      unsent.clearReports().addAllReports(all.subList(all.size() - MOST_UNSENT, all.size()));
    }
    unsent.mergeFrom(command).setNowS(command.getNowS());
    if (!succeeds(() -> ask(deadline))) {
      fallback.isOffPlan |= unsent.getCommandsCount() > 0;
      fallback.advise(command, untold.setOffPlan(fallback.isOffPlan));
    }
    Guidance guidance = untold.build();
    untold.clear();
    return guidance;
  }

  private interface Waiting {
    void run() throws TimeoutException;
  }

  /** If it does not, the caller gets a warning with the next answer. */
  private boolean succeeds(Waiting waiting) {
    try {
      waiting.run();
      return true;
    } catch (TimeoutException error) {
      untold.addWarningsBuilder().setCode("no_answer").setMessage(NO_ANSWER);
    } catch (CscppException error) {
      untold.addWarningsBuilder().setCode(error.failure().getCode()).setMessage(error.getMessage());
    }
    return false;
  }

  /** Sends all that is unsent, once the last answer is in. */
  private void ask(long deadline) throws TimeoutException {
    collect(deadline);
    untold.clearHandover();
    for (Advice.Builder late : untold.getAdviceBuilderList()) {
      late.setDepartureS(Math.max(late.getDepartureS(), unsent.getNowS()));
    }
    fallback.isOffPlan |= unsent.getCommandsCount() > 0;
    ReportCommand sent = unsent.build();
    unsent.clear();
    owed = CompletableFuture.supplyAsync(() -> exchange.apply(sent), THREADS);
    collect(deadline);
  }

  /** Adds the guidance that is owed, if any is, to what the caller has not been told. */
  private void collect(long deadline) throws TimeoutException {
    if (owed == null) {
      return;
    }
    try {
      Guidance guidance = owed.get(deadline - System.nanoTime(), TimeUnit.NANOSECONDS);
      owed = null;
      fallback.note(guidance);
      if (guidance.hasState()) {
        untold.clearState();
      }
      untold.mergeFrom(guidance).setOffPlan(guidance.getOffPlan());
    } catch (InterruptedException error) {
      throw CscppException.interrupted(error);
    } catch (ExecutionException error) {
      owed = null;
      if (error.getCause() instanceof RuntimeException cause) {
        throw cause;
      }
      throw new IllegalStateException(error);
    }
  }
}
