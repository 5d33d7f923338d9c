package regenrail.cscpp;

import io.grpc.Status.Code;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import regenrail.cscpp.v1.Disturbance;
import regenrail.cscpp.v1.EnergyNeed;
import regenrail.cscpp.v1.EnergyReply;
import regenrail.cscpp.v1.EnergyRequest;
import regenrail.cscpp.v1.EvaluateCommand;
import regenrail.cscpp.v1.Evaluation;
import regenrail.cscpp.v1.EvaluationOptions;
import regenrail.cscpp.v1.Guidance;
import regenrail.cscpp.v1.OptimizeCommand;
import regenrail.cscpp.v1.Options;
import regenrail.cscpp.v1.PlanRequest;
import regenrail.cscpp.v1.PlanResponse;
import regenrail.cscpp.v1.PlanResponse.KindCase;
import regenrail.cscpp.v1.RegulateCommand;
import regenrail.cscpp.v1.Regulation;
import regenrail.cscpp.v1.ReplanCommand;
import regenrail.cscpp.v1.ReportCommand;
import regenrail.cscpp.v1.Result;
import regenrail.cscpp.v1.Stop;
import regenrail.cscpp.v1.Timetable;
import regenrail.cscpp.v1.Verification;
import regenrail.cscpp.v1.VerifyCommand;

/**
 * One problem, held open in the plugin, so that later commands send only what has changed.
 *
 * <p>Commands block, run one at a time, and throw {@link CscppException}. Interrupting one cancels
 * the plan. {@link #stop}, {@link #cancel} and {@link #close} may be called from any thread or from
 * a callback.
 */
public final class Plan implements AutoCloseable {
  private final PlanCall call;
  private final AtomicBoolean working = new AtomicBoolean();
  private final Reporter reporter = new Reporter(this::guidance);

  Plan(PlanCall call) {
    this.call = call;
  }

  /** Optimises the day with the default options. */
  public Result optimize() {
    return optimize(Options.getDefaultInstance(), Callbacks.NONE);
  }

  /** Optimises the day. An infeasible problem is a result, with the rules that conflict. */
  public Result optimize(Options options, Callbacks callbacks) {
    var command =
        OptimizeCommand.newBuilder()
            .setOptions(options)
            .setOffersEnergy(callbacks.simulate != null)
            .setWantsApproval(callbacks.approve != null)
            .setWantsInterim(callbacks.interim != null);
    return inForce(run(request().setOptimize(command), KindCase.RESULT, callbacks).getResult());
  }

  /** Answers a disturbance with the default options. */
  public Result replan(Disturbance disturbance) {
    return replan(disturbance, Options.getDefaultInstance(), Callbacks.NONE);
  }

  /** Answers a disturbance of the plan's last result, else of the baseline. */
  public Result replan(Disturbance disturbance, Options options, Callbacks callbacks) {
    return replan(disturbance, options, callbacks, null);
  }

  /**
   * Answers a disturbance, on top of earlier ones. Of the callbacks, only progress is called.
   *
   * @param inForce the timetable in force; null for the plan's last result, else the baseline
   */
  public Result replan(
      Disturbance disturbance, Options options, Callbacks callbacks, Timetable inForce) {
    var command = ReplanCommand.newBuilder().setDisturbance(disturbance).setOptions(options);
    if (inForce != null) {
      command.setInForce(inForce);
    }
    return inForce(run(request().setReplan(command), KindCase.RESULT, callbacks).getResult());
  }

  /**
   * Starts to regulate. On a day that has begun, give a kept state, or each vehicle's last report
   * as present.
   */
  public Regulation regulate(RegulateCommand command) {
    Regulation started =
        run(request().setRegulate(command), KindCase.REGULATION, Callbacks.NONE).getRegulation();
    reporter.start(started);
    return started;
  }

  /** Reports, and waits half a second at most for the advice. */
  public Guidance report(ReportCommand command) {
    return report(command, Duration.ofMillis(500));
  }

  /**
   * Sends reports and commands to the regulator, and returns its advice within this time.
   *
   * <p>With no answer by then, or a failure, a train gets its last advice, the timetable's or
   * WAIT, and a warning says why. An answer that comes late is returned with the next.
   */
  public Guidance report(ReportCommand command, Duration within) {
    if (!reporter.hasTimetable()) {
      throw new CscppException(
          Code.INVALID_ARGUMENT, "No regulator is at work. Call regulate first.");
    }
    return reporter.report(command, within);
  }

  /** Checks a timetable against every rule; null for the baseline. */
  public Verification verify(Timetable timetable) {
    var command = VerifyCommand.newBuilder();
    if (timetable != null) {
      command.setTimetable(timetable);
    }
    return run(request().setVerify(command), KindCase.VERIFICATION, Callbacks.NONE)
        .getVerification();
  }

  /** Simulates the energy of a timetable; null for the baseline. */
  public Evaluation evaluate(Timetable timetable, EvaluationOptions options) {
    var command = EvaluateCommand.newBuilder().setOptions(options);
    if (timetable != null) {
      command.setTimetable(timetable);
    }
    return run(request().setEvaluate(command), KindCase.EVALUATION, Callbacks.NONE).getEvaluation();
  }

  /** Makes the command at work return its best timetable so far. With none, does nothing. */
  public void stop() {
    call.send(request().setStop(Stop.getDefaultInstance()).build());
  }

  /** Abandons the plan. The command at work, and every later one, throws with status CANCELLED. */
  public void cancel() {
    call.cancel();
  }

  /** Frees the problem in the plugin, and cancels any command at work. */
  @Override
  public void close() {
    if (working.get()) {
      call.cancel();
    }
    call.close();
  }

  private Result inForce(Result result) {
    if (reporter.hasTimetable() && result.hasCbtc()) {
      reporter.follow(result.getCbtc());
    }
    return result;
  }

  private Guidance guidance(ReportCommand command) {
    return exchange(request().setReport(command), KindCase.GUIDANCE, Callbacks.NONE).getGuidance();
  }

  private PlanResponse run(PlanRequest.Builder command, KindCase answer, Callbacks callbacks) {
    try {
      reporter.settle();
    } catch (CscppException interrupted) {
      call.cancel();
      throw interrupted;
    }
    return exchange(command, answer, callbacks);
  }

  private PlanResponse exchange(PlanRequest.Builder command, KindCase answer, Callbacks callbacks) {
    if (working.getAndSet(true)) {
      throw new CscppException(
          Code.FAILED_PRECONDITION,
          "The plan is at work on another command. Wait for it, or open a second plan.");
    }
    PlanResponse response = null;
    try {
      call.send(command.build());
      response = converse(answer, callbacks);
    } finally {
      if (response == null) {
        call.cancel(); // The plugin may be waiting for a reply that will not come.
      }
      working.set(false);
    }
    if (response.hasFailure()) {
      throw new CscppException(response.getFailure(), null);
    }
    return response;
  }

  /** Serves the callbacks until the plugin answers or says that the command has failed. */
  private PlanResponse converse(KindCase answer, Callbacks callbacks) {
    while (true) {
      PlanResponse response = call.receive();
      if (response.getKindCase() == answer || response.hasFailure()) {
        return response;
      }
      if (response.hasProgress()) {
        if (callbacks.progress != null) {
          callbacks.progress.accept(response.getProgress());
        }
      } else if (response.hasInterim()) {
        if (callbacks.interim != null) {
          callbacks.interim.accept(response.getInterim());
        }
      } else if (response.hasEnergyRequest() && callbacks.simulate != null) {
        EnergyReply reply = simulate(response.getEnergyRequest(), callbacks);
        call.send(request().setEnergyReply(reply).build());
      } else if (response.hasApprovalRequest() && callbacks.approve != null) {
        var reply = callbacks.approve.apply(response.getApprovalRequest());
        call.send(request().setApprovalReply(reply).build());
      } else if (response.getKindCase() != KindCase.KIND_NOT_SET) { // Not set: a newer plugin's.
        throw call.reject("a message that the command did not ask for");
      }
    }
  }

  private static EnergyReply simulate(EnergyRequest request, Callbacks callbacks) {
    var reply = EnergyReply.newBuilder();
    for (EnergyNeed need : request.getNeedsList()) {
      callbacks
          .simulate
          .apply(need)
          .map(energy -> energy.toBuilder().setTrackId(need.getTrackId()))
          .map(energy -> energy.setRollingStockId(need.getRollingStockId()))
          .ifPresent(reply::addRunEnergy);
    }
    return reply.build();
  }

  private static PlanRequest.Builder request() {
    return PlanRequest.newBuilder();
  }
}
