package example;

import example.TimetableData.Link;
import example.TimetableData.Stop;
import example.TimetableData.Trip;
import java.util.List;
import java.util.Optional;
import java.util.TreeSet;
import regenrail.cscpp.v1.ApprovalReply;
import regenrail.cscpp.v1.CallRef;
import regenrail.cscpp.v1.Delay;
import regenrail.cscpp.v1.Disturbance;
import regenrail.cscpp.v1.EnergyNeed;
import regenrail.cscpp.v1.EventKind;
import regenrail.cscpp.v1.EventRef;
import regenrail.cscpp.v1.Problem;
import regenrail.cscpp.v1.RunEnergy;
import regenrail.cscpp.v1.Timetable;
import regenrail.cscpp.v1.Window;

/** The optimisation class: it puts the compiler's data in regenrail's terms, and answers for it. */
record Optimization(TimetableData data) {
  /** Windows that are not given here come from the standard policy. */
  Problem problem() {
    var problem = Problem.newBuilder().setName("Harbour line");
    var platforms = new TreeSet<String>();
    for (Link link : data.links) {
      var window = Window.newBuilder().setMinS(link.runTimeS() - 2).setMaxS(link.runTimeS() + 6);
      problem
          .addTracksBuilder()
          .setId(trackId(link))
          .setFromPlatformId(link.from())
          .setToPlatformId(link.to())
          .setLengthM(link.lengthM())
          .setRunWindow(window);
      platforms.addAll(List.of(link.from(), link.to()));
    }
    for (String name : platforms) {
      problem.addPlatformsBuilder().setId(name).setStationId(name.split("/")[0]);
    }
    for (Trip trip : data.trips) {
      var train = problem.addTrainsBuilder().setId(trip.name());
      for (Stop stop : trip.stops()) {
        train.addPlatformIds(stop.platform());
        train.addArrivalS(stop.arrivalS()).addDepartureS(stop.departureS());
      }
    }
    return problem.build();
  }

  /** Power curves from the compiler's own simulator. */
  Optional<RunEnergy> simulate(EnergyNeed need) {
    var energy = RunEnergy.newBuilder();
    for (Link link : data.links) {
      if (trackId(link).equals(need.getTrackId())) {
        need.getRunTimesSList().stream()
            .map(timeS -> TimetableData.simulatePowerKw(link.lengthM(), timeS))
            .filter(powerKw -> !powerKw.isEmpty())
            .forEach(powerKw -> energy.addPowerCurvesBuilder().addAllPowerKw(powerKw));
      }
    }
    return energy.getPowerCurvesCount() == 0 ? Optional.empty() : Optional.of(energy.build());
  }

  /** A rule that only the compiler knows: no train leaves Harbour early, for the ferry's sake. */
  ApprovalReply approve(Timetable candidate) {
    var refusal = ApprovalReply.newBuilder();
    boolean early = false;
    for (int t = 0; t < data.trips.size(); t++) {
      Trip trip = data.trips.get(t);
      for (int s = 0; s < trip.stops().size(); s++) {
        Stop stop = trip.stops().get(s);
        if (stop.platform().startsWith("Harbour/")) {
          early |= candidate.getTrains(t).getDepartureS(s) < stop.departureS();
          refusal
              .addExtraRulesBuilder()
              .setToEvent(departure(trip.name(), stop.platform()))
              .setWindow(Window.newBuilder().setMinS(stop.departureS()))
              .setLabel("Wait for the ferry's passengers");
        }
      }
    }
    return early ? refusal.build() : ApprovalReply.newBuilder().setApproved(true).build();
  }

  /** One train is kept at one platform. */
  static Disturbance hold(int nowS, String trip, String platform, int delayS) {
    var delay = Delay.newBuilder().setEvent(departure(trip, platform)).setDelayS(delayS);
    return Disturbance.newBuilder().setNowS(nowS).addDelays(delay).build();
  }

  private static String trackId(Link link) {
    return link.from() + ">" + link.to();
  }

  private static EventRef departure(String trip, String platform) {
    return EventRef.newBuilder()
        .setCall(CallRef.newBuilder().setTrainId(trip).setPlatformId(platform))
        .setKind(EventKind.EVENT_KIND_DEPARTURE)
        .build();
  }
}
