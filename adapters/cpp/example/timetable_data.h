// The timetable data: a compiler's own structures and simulator. They know nothing of regenrail.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

struct Link {
  std::string from, to;
  double length_m;
  int run_time_s;
};

struct Stop {
  std::string platform;
  int arrival_s, departure_s;
};

struct Trip {
  std::string name;
  std::vector<Stop> stops;
};

/// An hour on a line of four stations. A platform is named STATION/DIRECTION.
struct TimetableData {
  std::vector<Link> links;
  std::vector<Trip> trips;

  TimetableData() {
    add_direction("E", 7 * 3600,
                  {{"Museum/E", "Harbour/E", 1200, 95},
                   {"Harbour/E", "Market/E", 900, 80},
                   {"Market/E", "Park/E", 1500, 110}});
    add_direction("W", 7 * 3600 + 50,
                  {{"Park/W", "Market/W", 1500, 110},
                   {"Market/W", "Harbour/W", 900, 80},
                   {"Harbour/W", "Museum/W", 1200, 95}});
  }

  void add_direction(const std::string& name, int first_s, const std::vector<Link>& route) {
    constexpr int kHeadwayS = 240, kDwellS = 30;
    links.insert(links.end(), route.begin(), route.end());
    for (int number = 1; number <= 15; ++number) {
      const int start_s = first_s + (number - 1) * kHeadwayS;
      std::vector<Stop> stops{{route.front().from, start_s - kDwellS, start_s}};
      for (const Link& link : route) {
        const int arrival_s = stops.back().departure_s + link.run_time_s;
        stops.push_back({link.to, arrival_s, arrival_s + kDwellS});
      }
      trips.push_back({name + std::to_string(number), stops});
    }
  }
};

/// The power in each second of a run that speeds up, holds its speed and brakes, at 1 m/s².
/// Empty if the train cannot do it in that time.
inline std::vector<double> simulate_power_kw(double length_m, int time_s) {
  constexpr double kMassT = 250, kResistanceKn = 6, kEfficiency = 0.85;
  const double spare = time_s * time_s - 4 * length_m;
  if (spare < 0) return {};
  const double hold_mps = (time_s - std::sqrt(spare)) / 2;
  const auto speed_mps = [&](double at_s) { return std::min({at_s, hold_mps, time_s - at_s}); };

  std::vector<double> power_kw;
  for (int second = 0; second < time_s; ++second) {
    const double before = speed_mps(second), after = speed_mps(second + 1);
    const double wheel_kw = (kMassT * (after - before) + kResistanceKn) * (before + after) / 2;
    power_kw.push_back(wheel_kw > 0 ? wheel_kw / kEfficiency : wheel_kw * kEfficiency);
  }
  return power_kw;
}
