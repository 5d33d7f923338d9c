package regenrail.cscpp;

import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import regenrail.cscpp.v1.Advice;
import regenrail.cscpp.v1.AdviceBasis;
import regenrail.cscpp.v1.CallRef;
import regenrail.cscpp.v1.CbtcTimetable;
import regenrail.cscpp.v1.CbtcTrain;
import regenrail.cscpp.v1.CbtcVehicle;
import regenrail.cscpp.v1.Guidance;
import regenrail.cscpp.v1.ReportCommand;
import regenrail.cscpp.v1.ReportKind;
import regenrail.cscpp.v1.TrainReport;
import regenrail.cscpp.v1.WaitReason;

/**
 * The advice for when the regulator gives none in time: a call's last, or else the timetable's. It
 * never ends a WAIT.
 */
final class Fallback {
  private static final String NO_ANSWER =
      "The regulator has not answered, and the timetable is no safe stand-in here.";

  /** The last answer said so, or a command has not been answered yet. */
  boolean isOffPlan;

  private final Set<String> guardedTrackIds;
  private final Map<String, CbtcTrain> trains = new HashMap<>();
  private final Map<String, Advice> lastByTrain = new HashMap<>();
  private final Map<CallRef, Advice> waits = new HashMap<>();
  private CbtcTimetable cbtc;

  Fallback(Collection<String> guardedTrackIds) {
    this.guardedTrackIds = Set.copyOf(guardedTrackIds);
  }

  /** Takes up a new timetable. Earlier advice to leave lapses, as it may now be too fast. */
  void follow(CbtcTimetable cbtc) {
    this.cbtc = cbtc;
    trains.clear();
    lastByTrain.clear();
    for (CbtcVehicle vehicle : cbtc.getVehiclesList()) {
      vehicle.getTrainsList().forEach(train -> trains.put(train.getId(), train));
    }
  }

  /** Remembers an answer of the regulator. */
  void note(Guidance guidance) {
    isOffPlan = guidance.getOffPlan();
    for (Advice given : guidance.getAdviceList()) {
      Advice advice = given.toBuilder().setWithdraws(false).build();
      if (advice.getBasis() == AdviceBasis.ADVICE_BASIS_WAIT) {
        waits.put(advice.getCall(), advice);
      } else {
        waits.remove(advice.getCall());
        lastByTrain.put(advice.getCall().getTrainId(), advice);
      }
    }
  }

  /**
   * Advises each train that is reported ready, with no departure before now. What the guidance
   * already has came late, and knows nothing of the reports since.
   */
  void advise(ReportCommand command, Guidance.Builder guidance) {
    for (int k = 0; k < guidance.getAdviceCount(); k++) {
      if (isDoubtful(guidance.getAdvice(k))) {
        guidance.setAdvice(k, asWait(guidance.getAdvice(k).toBuilder()));
      }
    }
    for (TrainReport report : command.getReportsList()) {
      if (report.getKind() == ReportKind.REPORT_KIND_READY) {
        Advice advice = adviceFor(report.getCall());
        int nowS = Math.max(report.getTimeS(), command.getNowS());
        guidance.addAdvice(
            advice.toBuilder().setDepartureS(Math.max(advice.getDepartureS(), nowS)));
      }
    }
  }

  private Advice adviceFor(CallRef call) {
    if (waits.containsKey(call)) {
      return waits.get(call);
    }
    Optional<Advice> known =
        Optional.ofNullable(lastByTrain.get(call.getTrainId()))
            .filter(last -> last.getCall().equals(call))
            .or(() -> timetabled(call));
    if (known.isPresent() && !isDoubtful(known.get())) {
      return known.get();
    }
    return asWait(known.orElse(Advice.getDefaultInstance()).toBuilder().setCall(call));
  }

  private boolean isDoubtful(Advice advice) {
    boolean isRisky = isOffPlan || guardedTrackIds.contains(advice.getProfile().getTrackId());
    return isRisky && advice.getBasis() != AdviceBasis.ADVICE_BASIS_WAIT;
  }

  private Advice asWait(Advice.Builder advice) {
    Advice wait =
        advice
            .setBasis(AdviceBasis.ADVICE_BASIS_WAIT)
            .setWaitReason(WaitReason.WAIT_REASON_NO_ANSWER)
            .setWaitText(NO_ANSWER)
            .build();
    waits.put(wait.getCall(), advice.setWithdraws(false).build());
    return wait;
  }

  private Optional<Advice> timetabled(CallRef call) {
    CbtcTrain train = trains.getOrDefault(call.getTrainId(), CbtcTrain.getDefaultInstance());
    return IntStream.range(0, train.getPlatformIdsCount())
        .filter(k -> train.getPlatformIds(k).equals(call.getPlatformId()))
        .skip(Integer.toUnsignedLong(call.getVisit()))
        .mapToObj(k -> timetabled(train, k).setCall(call).build())
        .findFirst();
  }

  private Advice.Builder timetabled(CbtcTrain train, int call) {
    var advice =
        Advice.newBuilder()
            .setBasis(AdviceBasis.ADVICE_BASIS_TIMETABLE)
            .setDepartureS(train.getDepartureS(call));
    if (call < train.getRunTimeSCount()) {
      advice.setRunTimeS(train.getRunTimeS(call));
      advice.setProfile(cbtc.getProfiles(train.getProfileIndex(call)));
    } else if (train.hasTurnBack()) {
      advice.setRunTimeS(train.getTurnBack().getDurationS());
      if (train.getTurnBack().hasProfileIndex()) {
        advice.setProfile(cbtc.getProfiles(train.getTurnBack().getProfileIndex()));
      }
    }
    return advice;
  }
}
