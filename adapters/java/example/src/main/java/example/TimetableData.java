package example;

import java.util.ArrayList;
import java.util.List;

/**
 * The timetable data: a compiler's own structures and simulator. They know nothing of regenrail.
 *
 * <p>It holds an hour on a line of four stations. A platform is named STATION/DIRECTION.
 */
final class TimetableData {
  record Link(String from, String to, double lengthM, int runTimeS) {}

  record Stop(String platform, int arrivalS, int departureS) {}

  record Trip(String name, List<Stop> stops) {}

  private static final int HEADWAY_S = 240;
  private static final int DWELL_S = 30;
  private static final double MASS_T = 250;
  private static final double RESISTANCE_KN = 6;
  private static final double EFFICIENCY = 0.85;

  final List<Link> links = new ArrayList<>();
  final List<Trip> trips = new ArrayList<>();

  TimetableData() {
    addDirection(
        "E",
        7 * 3600,
        new Link("Museum/E", "Harbour/E", 1200, 95),
        new Link("Harbour/E", "Market/E", 900, 80),
        new Link("Market/E", "Park/E", 1500, 110));
    addDirection(
        "W",
        7 * 3600 + 50,
        new Link("Park/W", "Market/W", 1500, 110),
        new Link("Market/W", "Harbour/W", 900, 80),
        new Link("Harbour/W", "Museum/W", 1200, 95));
  }

  private void addDirection(String name, int firstS, Link... route) {
    links.addAll(List.of(route));
    for (int number = 1; number <= 15; number++) {
      int startS = firstS + (number - 1) * HEADWAY_S;
      var stops = new ArrayList<>(List.of(new Stop(route[0].from(), startS - DWELL_S, startS)));
      for (Link link : route) {
        int arrivalS = stops.get(stops.size() - 1).departureS() + link.runTimeS();
        stops.add(new Stop(link.to(), arrivalS, arrivalS + DWELL_S));
      }
      trips.add(new Trip(name + number, stops));
    }
  }

  /**
   * The power in each second of a run that speeds up, holds its speed and brakes, at 1 m/s². Empty
   * if the train cannot do it in that time.
   */
  static List<Double> simulatePowerKw(double lengthM, int timeS) {
    double spare = timeS * timeS - 4 * lengthM;
    if (spare < 0) {
      return List.of();
    }
    double holdMps = (timeS - Math.sqrt(spare)) / 2;
    List<Double> powerKw = new ArrayList<>();
    for (int second = 0; second < timeS; second++) {
      double before = Math.min(holdMps, Math.min(second, timeS - second));
      double after = Math.min(holdMps, Math.min(second + 1, timeS - second - 1));
      double wheelKw = (MASS_T * (after - before) + RESISTANCE_KN) * (before + after) / 2;
      powerKw.add(wheelKw > 0 ? wheelKw / EFFICIENCY : wheelKw * EFFICIENCY);
    }
    return powerKw;
  }
}
