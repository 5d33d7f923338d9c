package regenrail.cscpp;

import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import regenrail.cscpp.v1.ApprovalReply;
import regenrail.cscpp.v1.ApprovalRequest;
import regenrail.cscpp.v1.EnergyNeed;
import regenrail.cscpp.v1.Interim;
import regenrail.cscpp.v1.Progress;
import regenrail.cscpp.v1.RunEnergy;

/**
 * What the plugin may tell or ask the compiler while it works. Immutable: each {@code with} method
 * gives a copy.
 *
 * <p>Callbacks run on the thread that gave the command, one at a time. An exception from one
 * cancels the plan and reaches the caller as it is.
 */
public final class Callbacks {
  /** None at all. */
  public static final Callbacks NONE = new Callbacks(null, null, null, null);

  final Consumer<Progress> progress;
  final Consumer<Interim> interim;
  final Function<EnergyNeed, Optional<RunEnergy>> simulate;
  final Function<ApprovalRequest, ApprovalReply> approve;

  private Callbacks(
      Consumer<Progress> progress,
      Consumer<Interim> interim,
      Function<EnergyNeed, Optional<RunEnergy>> simulate,
      Function<ApprovalRequest, ApprovalReply> approve) {
    this.progress = progress;
    this.interim = interim;
    this.simulate = simulate;
    this.approve = approve;
  }

  /** Hears how far the work is. */
  public Callbacks withProgress(Consumer<Progress> progress) {
    return new Callbacks(progress, interim, simulate, approve);
  }

  /** Hears of each verified timetable found on the way. */
  public Callbacks withInterim(Consumer<Interim> interim) {
    return new Callbacks(progress, interim, simulate, approve);
  }

  /**
   * Gives power curves or samples from the compiler's simulator; empty leaves it to the built-in
   * one. The need's track and rolling stock are filled in.
   */
  public Callbacks withSimulate(Function<EnergyNeed, Optional<RunEnergy>> simulate) {
    return new Callbacks(progress, interim, simulate, approve);
  }

  /** Gives the verdict on a candidate. After a refusal with rules, the plugin solves again. */
  public Callbacks withApprove(Function<ApprovalRequest, ApprovalReply> approve) {
    return new Callbacks(progress, interim, simulate, approve);
  }
}
