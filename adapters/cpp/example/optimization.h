// The optimisation class: it puts the compiler's data in regenrail's terms, and answers for it.
#pragma once

#include <cscpp/cscpp.h>

#include <set>

#include "timetable_data.h"

namespace v1 = cscpp::v1;

class Optimization {
 public:
  explicit Optimization(TimetableData data) : data_(std::move(data)) {}

  /// Windows that are not given here come from the standard policy.
  v1::Problem problem() const {
    v1::Problem problem;
    problem.set_name("Harbour line");
    std::set<std::string> platforms;
    for (const Link& link : data_.links) {
      v1::Track& track = *problem.add_tracks();
      track.set_id(track_id(link));
      track.set_from_platform_id(link.from);
      track.set_to_platform_id(link.to);
      track.set_length_m(link.length_m);
      track.mutable_run_window()->set_min_s(link.run_time_s - 2);
      track.mutable_run_window()->set_max_s(link.run_time_s + 6);
      platforms.insert({link.from, link.to});
    }
    for (const std::string& name : platforms) {
      v1::Platform& platform = *problem.add_platforms();
      platform.set_id(name);
      platform.set_station_id(name.substr(0, name.find('/')));
    }
    for (const Trip& trip : data_.trips) {
      v1::Train& train = *problem.add_trains();
      train.set_id(trip.name);
      for (const Stop& stop : trip.stops) {
        train.add_platform_ids(stop.platform);
        train.add_arrival_s(stop.arrival_s);
        train.add_departure_s(stop.departure_s);
      }
    }
    return problem;
  }

  /// Power curves from the compiler's own simulator.
  std::optional<v1::RunEnergy> simulate(const v1::EnergyNeed& need) const {
    v1::RunEnergy energy;
    for (const Link& link : data_.links) {
      if (track_id(link) != need.track_id()) continue;
      for (const int time_s : need.run_times_s()) {
        const std::vector<double> power_kw = simulate_power_kw(link.length_m, time_s);
        if (power_kw.empty()) continue;
        energy.add_power_curves()->mutable_power_kw()->Add(power_kw.begin(), power_kw.end());
      }
    }
    if (energy.power_curves().empty()) return std::nullopt;
    return energy;
  }

  /// A rule that only the compiler knows: no train leaves Harbour early, for the ferry's sake.
  v1::ApprovalReply approve(const v1::Timetable& candidate) const {
    v1::ApprovalReply reply;
    reply.set_approved(true);
    for (std::size_t t = 0; t < data_.trips.size(); ++t) {
      const Trip& trip = data_.trips[t];
      for (std::size_t s = 0; s < trip.stops.size(); ++s) {
        const Stop& stop = trip.stops[s];
        if (stop.platform.rfind("Harbour/", 0) != 0) continue;
        if (candidate.trains(t).departure_s(s) < stop.departure_s) reply.set_approved(false);
        v1::TimeRule& rule = *reply.add_extra_rules();
        *rule.mutable_to_event() = departure(trip.name, stop.platform);
        rule.mutable_window()->set_min_s(stop.departure_s);
        rule.set_label("Wait for the ferry's passengers");
      }
    }
    if (reply.approved()) reply.clear_extra_rules();
    return reply;
  }

  /// One train is kept at one platform.
  static v1::Disturbance hold(int now_s, const std::string& trip, const std::string& platform,
                              int delay_s) {
    v1::Disturbance disturbance;
    disturbance.set_now_s(now_s);
    v1::Delay& delay = *disturbance.add_delays();
    *delay.mutable_event() = departure(trip, platform);
    delay.set_delay_s(delay_s);
    return disturbance;
  }

 private:
  static std::string track_id(const Link& link) { return link.from + ">" + link.to; }

  static v1::EventRef departure(const std::string& trip, const std::string& platform) {
    v1::EventRef event;
    event.mutable_call()->set_train_id(trip);
    event.mutable_call()->set_platform_id(platform);
    event.set_kind(v1::EVENT_KIND_DEPARTURE);
    return event;
  }

  TimetableData data_;
};
