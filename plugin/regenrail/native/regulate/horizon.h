// One vehicle's next calls: the times that each event may have, and what each time costs.
//
// A leg is a call and the link that leaves it. Its arrival is event 2 * leg, and each event has
// kLanes candidate times, a second apart. Costs are in units of what a second more in a run saves.
#pragma once

#include "pricing/chains.h"
#include "pricing/ledger.h"

inline constexpr Index kNone = -1;
inline constexpr Index kLegs = 10;
inline constexpr Index kEvents = (2 * kLegs) + 1;
inline constexpr Index kQuantiles = 16;
// The cost of each second by which each event is beyond its limit.
inline constexpr float kLateCost = 2;

// regulate/planning/leeway.py describes the fields.
struct Leeway {
  In<Index> home_s SHAPE(2 * calls);
  In<Index> earliest_s SHAPE(2 * calls);
  In<Index> latest_s SHAPE(2 * calls);
  In<Index> shortest_s SHAPE(2 * calls);
  In<Index> longest_s SHAPE(2 * calls);
  In<bool> is_run SHAPE(2 * calls);
  In<Index> first_level SHAPE(2 * calls);
  In<bool> off_level;
  In<Index, 2> needs_s SHAPE(calls, 16);
  In<Index> stated_dwell_s SHAPE(calls);
  SideRules rules;
};

// By position. A status of 0 means that the event is still to come.
struct Forecast {
  In<Int8> status SHAPE(positions);
  Out<Index> time_s SHAPE(positions);
  Out<Index> soonest_s SHAPE(positions);
  Out<float> spread_s SHAPE(positions);
  Out<Index> due_s SHAPE(positions);
};

// The vehicle to plan, and what is known of it.
struct Vehicle {
  Index start;  // the position of an arrival whose time is settled
  Index end;    // of the vehicle's positions
  Index now_s;
  Index ready_s;     // when that call's doors were ready, or kNone
  Index left_s;      // when it left that call, or kNone
  In<Index> held_s;  // by event: the first second that other trains allow
  float standing;    // the cost of a second of its auxiliaries
};

struct Event {
  Index first_s;  // the time of its first lane; it can be no earlier
  Index last_s;   // the latest that may be chosen; a train that is held up may be later
  Index limit_s;  // beyond this it is late
};

// The durations of the link that leaves a call, a second apart.
struct Leg {
  Index shortest_s;
  Index count;
};

class Horizon {
 public:
  Horizon(const Leeway& leeway, const Forecast& forecast, const Vehicle& vehicle, Index horizon_s)
      : leeway_(leeway), forecast_(forecast), vehicle_(vehicle), start_(vehicle.start) {
    Index calls = 1;
    while (calls < kLegs && start_ + (2 * calls) < vehicle.end &&
           leeway.home_s[start_ + (2 * calls)] <= leeway.home_s[start_ + 1] + horizon_s) {
      ++calls;
    }
    events = scratch<Event>(min((2 * calls) + 1, vehicle.end - start_));
    require(vehicle.held_s.size() >= events.size(), "held_s must cover the whole horizon");
    bound_events(calls);
    frame_present_call();
    for (Index event = 1; event < events.size(); ++event) {
      place_lanes(event);
      price_event(event);
      if (event % 2 == 0) frame_link((event / 2) - 1);
    }
    price_the_rest();
  }

  INLINE Lanes lanes(Index event, Index from = 0) const {
    return load<kLanes>(value[event], kLanes + from);
  }
  INLINE float at(Index event, Index lane) const { return value[event][kLanes + lane]; }
  INLINE void set(Index event, Index from, Lanes costs) const {
    store(value[event], kLanes + from, costs);
  }

  Out<Event> events{};
  Out<Leg> legs = scratch<Leg>(kLegs);
  // [leg][quantile]: dwells that are equally likely to be needed, rising
  Out<Index, 2> needs_s = scratch<Index>(kLegs, kQuantiles);
  // What each time of an event costs; once solved, with all that follows from it.
  //
  //   value[event]   | too early: it waits | its lanes | late ...  | later ... |
  //   lane             -kLanes               0           kLanes      2 * kLanes
  Out<float, 2> value = scratch<float>(kEvents, 4 * kLanes);

 private:
  // A second away from the timetable costs enough to break ties.
  static constexpr float kAwayCost = 0.003F;
  // Each second for which one train is expected to hold up another: at a platform, or short of it.
  static constexpr float kHeldCost = 0.2F;
  static constexpr float kBlockedCost = 2;
  // The same between two events of one vehicle, such as the ends of a journey.
  static constexpr float kOwnRuleCost = 0.3F;
  // The calls beyond the plan pay for its last arrival's lateness, and more so the later it is.
  static constexpr float kBeyondCost = 0.6F;
  static constexpr float kBeyondCostSquared = 0.015F;
  // Another's event is taken to lie evenly within so many standard deviations of its mean.
  static constexpr float kDoubt = 1.5F;
  // A rule with a bound beyond this has none on that side.
  static constexpr Index kOpenS = Index{1} << 29U;

  // The least that the link from an event can take.
  Index least_s(Index event) const {
    return event % 2 == 0 ? needs_s[event / 2][0] : leeway_.shortest_s[start_ + event];
  }

  void bound_events(Index calls) const {
    events[0].first_s = forecast_.time_s[start_];
    for (Index event = 1; event < events.size(); ++event) events[event] = bounds_of(event);
    for (Index leg = 0; leg < calls; ++leg) {
      for (Index k = 0; k < kQuantiles; ++k) {
        needs_s[leg][k] =
            max(leeway_.needs_s[(start_ / 2) + leg][k], leeway_.shortest_s[start_ + (2 * leg)]);
      }
    }
    for (Index event = events.size() - 2; event > 0; --event) {
      Event& own = events[event];
      own.last_s = min(own.last_s, events[event + 1].last_s - least_s(event));
      if (event % 2 == 0) continue;
      // A train that would be blocked waits at its platform.
      own.first_s = max(own.first_s, events[event + 1].first_s - leeway_.longest_s[start_ + event]);
    }
  }

  // A rule of the policy binds the later of its two events.
  Event bounds_of(Index event) const {
    const Index own = start_ + event;
    const SideRules& rules = leeway_.rules;
    Index wanted_s = leeway_.earliest_s[own];
    Index limit_s = leeway_.latest_s[own];
    for (Index rule = rules.first[own]; rule < rules.first[own + 1]; ++rule) {
      const Index other = rules.other[rule];
      if (forecast_.status[other] == 0 && leeway_.home_s[other] >= leeway_.home_s[own]) continue;
      wanted_s = max(wanted_s, forecast_.soonest_s[other] - rules.most[rule]);
      limit_s = min(limit_s, forecast_.time_s[other] - rules.least[rule]);
    }
    limit_s = max(limit_s, leeway_.earliest_s[own]);
    return {max(min(wanted_s, limit_s), vehicle_.held_s[event]), limit_s, limit_s};
  }

  // Puts what is known of the first call's doors in place of what calls usually need.
  void frame_present_call() const {
    const Index came_s = events[0].first_s;
    const Index call = start_ / 2;
    if (vehicle_.left_s != kNone) {
      events[1].first_s = events[1].last_s = vehicle_.left_s;
      needs_s[0].fill(vehicle_.left_s - came_s);
    } else if (vehicle_.ready_s != kNone) {
      // The policy's shortest dwell gives way to a late train, and the doors never do.
      const Index usual_s = min(came_s + leeway_.shortest_s[start_], events[1].last_s);
      const Index leaves_s = max(max(vehicle_.ready_s, vehicle_.now_s), usual_s);
      needs_s[0].fill(max(leaves_s - came_s, leeway_.stated_dwell_s[call]));
    } else {
      const Index waited_s = max(vehicle_.now_s - came_s - leeway_.needs_s[call][0], 0);
      for (Index k = 0; k < kQuantiles; ++k) {
        needs_s[0][k] = max(needs_s[0][k], leeway_.needs_s[call][k] + waited_s);
      }
    }
  }

  // Where there is more room than lanes, they lie around the last plan.
  void place_lanes(Index event) const {
    Event& own = events[event];
    const Index before_s = events[event - 1].first_s;
    own.first_s = max(own.first_s, before_s + least_s(event - 1));
    if (event > 1) {
      const Index near_s =
          min(forecast_.time_s[start_ + event] - (kLanes / 2), own.last_s - (3 * kLanes / 4));
      own.first_s = max(own.first_s, min(near_s, before_s + leeway_.longest_s[start_ + event - 1]));
    }
    own.last_s = min(own.last_s, own.first_s + kLanes - 1);
  }

  // A run may have any duration of its window. Another link is free, between the lanes.
  void frame_link(Index leg) const {
    const Index link = start_ + (2 * leg) + 1;
    Index shortest_s = leeway_.shortest_s[link];
    Index longest_s = leeway_.longest_s[link];
    if (!leeway_.is_run[link]) {
      const Index between_s = events[(2 * leg) + 2].first_s - events[(2 * leg) + 1].first_s;
      shortest_s = max(shortest_s, between_s - kLanes + 1);
      longest_s = max(min(longest_s, between_s + kLanes - 1), shortest_s);
    }
    legs[leg] = {shortest_s, longest_s - shortest_s + 1};
  }

  // How far each lane of an event is past a time.
  INLINE Lanes past(Index event, Index time_s) const {
    return lane_numbers() + static_cast<float>(events[event].first_s - time_s);
  }

  // Lateness, and the seconds that each rule with another event is expected to be missed by.
  void price_event(Index event) const {
    const Index own = start_ + event;
    const SideRules& rules = leeway_.rules;
    const Lanes away_s = past(event, leeway_.home_s[own]);
    Lanes costs = (kLateCost * max(past(event, events[event].limit_s), 0)) +
                  (kAwayCost * max(away_s, -away_s));
    for (Index rule = rules.first[own]; rule < rules.first[own + 1]; ++rule) {
      const Index other = rules.other[rule];
      if (forecast_.status[other] != 0 || (start_ <= other && other < own)) continue;
      const float doubt_s = 0.5F + (kDoubt * forecast_.spread_s[other]);
      const auto missed = [&](Lanes by_s, Index held) {
        const float of_others = held % 2 == 0 ? kBlockedCost : kHeldCost;
        const float cost = own < other && other < vehicle_.end ? kOwnRuleCost : of_others;
        const Lanes near_s = min(max(by_s + doubt_s, 0), 2 * doubt_s);
        return cost * ((near_s * near_s * (0.25F / doubt_s)) + max(by_s - doubt_s, 0));
      };
      if (abs(rules.most[rule]) <= kOpenS) {
        costs += missed(-past(event, forecast_.time_s[other] - rules.most[rule]), own);
      }
      if (abs(rules.least[rule]) <= kOpenS) {
        costs += missed(past(event, forecast_.time_s[other] - rules.least[rule]), other);
      }
    }
    set(event, 0, costs);
  }

  // What the last event's time costs the calls beyond it, or at the day's end the auxiliaries.
  void price_the_rest() const {
    const Index last = events.size() - 1;
    const Lanes late_s = past(last, leeway_.home_s[start_ + last]);
    const Lanes each =
        last % 2 == 0 ? kBeyondCost + (kBeyondCostSquared * late_s) : Lanes(vehicle_.standing);
    set(last, 0, lanes(last) + (late_s * each));
  }

  const Leeway& leeway_;
  const Forecast& forecast_;
  const Vehicle& vehicle_;
  Index start_;
};
