// One vehicle's best way through its next calls, by stochastic dynamic programming.
//
// At each call the train will learn when its doors are ready, and choose only then. So the backward
// pass finds the expected cost of each arrival time under the best such choices. The forward pass
// follows them, and leaves the chance of each departure and run for the other vehicles to plan by.
#include "regulate/horizon.h"
#include "regulate/loads.h"

class Plan {
 public:
  Plan(const Leeway& leeway, const Horizon& horizon, const LinkPrices& prices, Index start)
      : leeway_(leeway), horizon_(horizon), prices_(prices), start_(start) {}

  // Adds to each event's own cost the least that can be expected of all that follow.
  void backward() const {
    for (Index event = horizon_.events.size() - 2; event > 0; --event) {
      extend(event + 1);
      const Lanes ahead = event % 2 == 0 ? after_arrival(event) : after_departure(event);
      horizon_.set(event, 0, horizon_.lanes(event) + ahead);
    }
  }

  // Follows the best choices, and notes when each event will be and how each run will go.
  void forward(const Forecast& forecast, const Outcomes& outcomes, bool is_overdue) const {
    chances_[0][0] = 1;
    for (Index event = 0; event < horizon_.events.size() - 1; ++event) {
      if (event % 2 == 0) {
        follow_dwell(event);
      } else {
        follow_link(event, outcomes);
      }
      note(event + 1, forecast);
      if (!is_overdue) forecast.due_s[start_ + event + 1] = forecast.time_s[start_ + event + 1];
    }
  }

 private:
  // Lateness is followed this far from an event's first lane.
  static constexpr Index kFollowedS = Index{2} * kLanes;
  // Each second that a train must wait at its platform beyond the longest dwell.
  static constexpr float kOverstayCost = 1;

  // The lane of the next event that has the time of this one's first.
  Index offset(Index event) const {
    return horizon_.events[event].first_s - horizon_.events[event + 1].first_s;
  }

  Index last_lane(Index event) const {
    return horizon_.events[event].last_s - horizon_.events[event].first_s;
  }

  bool is_on_level(Index link, Index option) const {
    const Index first = leeway_.first_level[link];
    return first < 0 || !leeway_.off_level[first + option];
  }

  // Before its lanes a train waits for the first, and beyond them each second is late.
  void extend(Index event) const {
    const Lanes beyond =
        (horizon_.at(event, kLanes - 1) + kLateCost) + (kLateCost * lane_numbers());
    horizon_.set(event, -kLanes, horizon_.at(event, 0));
    horizon_.set(event, kLanes, beyond);
    horizon_.set(event, kFollowedS, beyond + (kLanes * kLateCost));
  }

  // Fills `open_` with the costs of an event's lanes, and those of its late times.
  void offer(Lanes lanes, Lanes late, Lanes later) const {
    store(open_, 0, Lanes(kNever));
    store(open_, kLanes, lanes);
    store(open_, kFollowedS, late);
    store(open_, kLanes + kFollowedS, later);
  }

  // By lane of an arrival: the mean, over the dwells that may be needed, of the best departure.
  Lanes after_arrival(Index event) const {
    const Index longest = offset(event) + leeway_.longest_s[start_ + event];
    offer(horizon_.lanes(event + 1) + fence(0, last_lane(event + 1)), kNever, kNever);
    Lanes best = kNever;
    Lanes total = 0;
    Index choice = min(longest, kLanes - 1);
    for (Index k = kQuantiles - 1; k >= 0; --k) {
      const Index ready =
          clamp(offset(event) + horizon_.needs_s[event / 2][k], -kLanes, kFollowedS);
      for (; choice > ready; --choice) best = min(best, load<kLanes>(open_, kLanes + choice));
      total += min(best, horizon_.lanes(event + 1, ready));
    }
    const Lanes overstay_s = max(static_cast<float>(-longest) - lane_numbers(), 0);
    return (total * (1.0F / kQuantiles)) + (kOverstayCost * overstay_s);
  }

  // By lane of a departure: the best duration. A run ends late only where no faster one is allowed.
  Lanes after_departure(Index event) const {
    const Index leg = event / 2;
    Lanes best = kNever;
    Index faster = kNone;
    for (Index option = 0; option < horizon_.legs[leg].count; ++option) {
      if (!is_on_level(start_ + event, option)) continue;
      const In<float> tail = prices_.of(leg, option, kTail);
      const Index last = faster == kNone ? kLanes : max(last_lane(event + 1), option - faster - 1);
      const float late = faster == kNone ? tail[kLanes - 1] : kNever;
      offer(horizon_.lanes(event + 1) + fence(0, last) + load<kLanes>(tail, 0),
            horizon_.lanes(event + 1, kLanes) + late, horizon_.lanes(event + 1, kFollowedS) + late);
      const Index comes = offset(event) + horizon_.legs[leg].shortest_s + option;
      best = min(best, load<kLanes>(prices_.of(leg, option, kHead), 0) +
                           load<kLanes>(open_, kLanes + clamp(comes, -kLanes, kFollowedS)));
      faster = option;
    }
    return best;
  }

  // From the chances of an arrival's times to those of its departure's.
  void follow_dwell(Index event) const {
    const Out<float> leaving = chances_[event + 1];
    for (Index lane = 0; lane < kFollowedS; ++lane) {
      const float chance = chances_[event][lane];
      if (chance == 0) continue;
      const Index came = offset(event) + lane;
      Index choice = min(came + leeway_.longest_s[start_ + event], last_lane(event + 1));
      Index best = kNone;
      for (Index k = kQuantiles - 1; k >= 0; --k) {
        const Index ready = clamp(came + horizon_.needs_s[event / 2][k], 0, kFollowedS - 1);
        for (; choice >= ready; --choice) {
          if (best == kNone || horizon_.at(event + 1, choice) <= horizon_.at(event + 1, best)) {
            best = choice;
          }
        }
        leaving[max(best, ready)] += chance / kQuantiles;
      }
    }
    thin_out(leaving);
  }

  // Leaves kOutcomes times at most. The least likely joins the one before it.
  static void thin_out(Out<float> chances) {
    Index lanes[kFollowedS];
    Index count = 0;
    for (Index lane = 0; lane < kFollowedS; ++lane) {
      if (chances[lane] > 0) lanes[count++] = lane;
    }
    for (; count > kOutcomes; --count) {
      Index least = 1;
      for (Index k = 2; k < count; ++k) {
        if (chances[lanes[k]] < chances[lanes[least]]) least = k;
      }
      chances[lanes[least - 1]] += chances[lanes[least]];
      chances[lanes[least]] = 0;
      for (Index k = least + 1; k < count; ++k) lanes[k - 1] = lanes[k];
    }
  }

  // The best duration for a departure in this lane, which by the shortest would arrive in `comes`.
  Index best_option(Index event, Index lane, Index comes) const {
    const Index leg = event / 2;
    const Index count = horizon_.legs[leg].count;
    Index best = kNone;
    float least = 0;
    for (Index option = clamp(-comes, 0, count - 1); option < count; ++option) {
      if (best != kNone && comes + option > last_lane(event + 1)) break;
      const Index to = clamp(comes + option, 0, kLanes - 1);
      const float cost = prices_.of(leg, option, kHead)[min(lane, kLanes - 1)] +
                         (prices_.of(leg, option, kTail)[to] + horizon_.at(event + 1, to));
      if ((best == kNone || cost < least) && is_on_level(start_ + event, option)) {
        best = option;
        least = cost;
      }
    }
    require(best != kNone, "a run's longest duration must be one of its levels");
    return best;
  }

  // From the chances of a departure's times to those of the next arrival's.
  void follow_link(Index event, const Outcomes& outcomes) const {
    const Index call = (start_ + event) / 2;
    Index used = 0;
    outcomes.chance[call].fill(0);
    for (Index lane = 0; lane < kFollowedS; ++lane) {
      const float chance = chances_[event][lane];
      if (chance == 0) continue;
      const Index comes = offset(event) + lane + horizon_.legs[event / 2].shortest_s;
      const Index option = best_option(event, lane, comes);
      chances_[event + 1][clamp(comes + option, 0, kFollowedS - 1)] += chance;
      if (!leeway_.is_run[start_ + event]) continue;
      outcomes.leaves_s[call][used] = static_cast<Int32>(horizon_.events[event].first_s + lane);
      outcomes.option[call][used] = static_cast<Int8>(option);
      outcomes.chance[call][used++] = chance;
    }
  }

  void note(Index event, const Forecast& forecast) const {
    Index soonest = kFollowedS;
    double mean = 0;
    double square = 0;
    for (Index lane = 0; lane < kFollowedS; ++lane) {
      const double chance = chances_[event][lane];
      if (chance == 0) continue;
      soonest = min(soonest, lane);
      mean += chance * static_cast<double>(lane);
      square += chance * static_cast<double>(lane * lane);
    }
    const Index first_s = horizon_.events[event].first_s;
    forecast.soonest_s[start_ + event] = first_s + soonest;
    forecast.time_s[start_ + event] = first_s + max(static_cast<Index>(floor(mean + 0.5)), soonest);
    forecast.spread_s[start_ + event] = static_cast<float>(sqrt(max(square - (mean * mean), 0)));
  }

  const Leeway& leeway_;
  const Horizon& horizon_;
  const LinkPrices& prices_;
  Index start_;
  // Laid out as a row of Horizon::value: the next event's costs, with kNever where not to choose
  Out<float> open_ = scratch<float>(4 * kLanes);
  // [event][second from its first lane]
  Out<float, 2> chances_ = scratch<float>(kEvents, kFollowedS);
};

// Adds the runs that leave `count` calls to the load, or with a negative sign removes them.
KERNEL void book_runs(const Loads& loads, const Outcomes& outcomes, Index first, Index count,
                      float sign) {
  require(outcomes.chance.size() == loads.standing.size(), "the outcomes are of another day");
  book_outcomes(loads, outcomes, first, count, sign);
}

// Plans a vehicle, as Planner.plan in regulate/planning/plan.py describes.
KERNEL Index plan(const Loads& loads, const Forecast& forecast, const Outcomes& outcomes,
                  Index start, Index end, Index now_s, Index ready_s, Index left_s,
                  In<Index> held_s, bool is_overdue) {
  const Index calls = loads.standing.size();
  require(forecast.status.size() == 2 * calls && outcomes.chance.size() == calls,
          "the forecast or the outcomes are of another day");
  require(0 <= start && start < end && end <= 2 * calls && start % 2 == 0 && end % 2 == 0,
          "a plan must cover whole calls");
  const Vehicle vehicle{start, end, now_s, ready_s, left_s, held_s, loads.standing[(end / 2) - 1]};
  const Horizon horizon(loads.leeway, forecast, vehicle, loads.horizon_s);
  book_outcomes(loads, outcomes, start / 2, horizon.events.size() / 2, -1);
  const LinkPrices prices(loads, horizon, start);
  const Plan best(loads.leeway, horizon, prices, start);
  best.backward();
  best.forward(forecast, outcomes, is_overdue);
  book_outcomes(loads, outcomes, start / 2, horizon.events.size() / 2, 1);
  return horizon.events[1].last_s;
}
