// What a call costs on a network: its dwell, and the run after it, which may start late.
#pragma once

#include "pricing/chains.h"
#include "pricing/ledger.h"

// refine/network_objective.py describes the fields. Costs are in kWh at the mean price.
struct Calls {
  In<Index> usual_s SHAPE(calls);
  In<float> overrun_s SHAPE(calls);
  In<float> still_late SHAPE(calls);
  In<float> standing_kwh SHAPE(calls);
  In<float> short_kwh SHAPE(calls);
  In<float> if_late_kwh SHAPE(calls);
  In<float> knock_on_kwh;
  In<float> decay;
};

struct NetworkSearch {
  Links links;
  Shapes shapes;
  Ledger ledger;
  MutualCosts mutual;
  Calls calls;
  Index most_options;  // of any run
};

// The chance that the doors are not ready when this dwell is over.
INLINE float late_chance(const Calls& calls, Index call, Index dwell_s) {
  const float spare_s = static_cast<float>(dwell_s - calls.usual_s[call]) + 0.5F;
  if (calls.overrun_s[call] == 0) return 0;
  return spare_s < 0 ? 1 : exp(-spare_s / calls.overrun_s[call]);
}

// What a dwell costs beside the chance of a late start.
INLINE float dwell_kwh(const Calls& calls, Index call, Index dwell_s) {
  return (static_cast<float>(dwell_s) * calls.standing_kwh[call]) +
         (static_cast<float>(max(calls.usual_s[call] - dwell_s, 0)) * calls.short_kwh[call]);
}

// The first call whose cost depends on a position: the one before, if a link leads from there.
INLINE Index first_call(const Links& links, Index position) {
  return (position > 0 && links.linked[position - 1] ? position - 1 : position) / 2;
}

// Books the calls that depend on the positions from `first` to before `end`.
class NetworkCosts {
 public:
  NetworkCosts(const NetworkSearch& search, In<Index> time_s) : search_(search), time_s_(time_s) {}

  void book(Index first, Index end, float sign) const {
    for (Index call = first_call(search_.links, first); 2 * call < end; ++call) {
      book_call(call, sign);
    }
  }

  // The change of cost leaves out the lateness that passes between trains.
  double book_at_cost(Index first, Index end, float sign) {
    double change = 0;
    for (Index call = first_call(search_.links, first); 2 * call < end; ++call) {
      if (sign < 0) book_call(call, sign);
      change += sign * cost_of(call);
      if (sign > 0) book_call(call, sign);
    }
    return change;
  }

 private:
  Index duration_s(Index link) const { return time_s_[link + 1] - time_s_[link]; }
  Index longer_s(Index link) const { return duration_s(link) - search_.links.shortest_s[link]; }

  void book_call(Index call, float sign) const {
    const Index link = (2 * call) + 1;
    if (!has_load(search_.shapes, link)) return;
    const Index entry = entry_of(search_.shapes, link, longer_s(link));
    const float chance = late_chance(search_.calls, call, duration_s(link - 1));
    for (Index end = kHead; end <= kTail; ++end) {
      const Side on_time{entry + end, link + end, time_s_[link + end]};
      const Side late{entry + kLate + end, link + end, time_s_[link + end]};
      if (chance < 1) ::book(search_.ledger, search_.shapes, on_time, sign * (1 - chance));
      if (chance > 0) ::book(search_.ledger, search_.shapes, late, sign * chance);
    }
  }

  // Against the load of the others.
  double cost_of(Index call) {
    const auto& [links, shapes, ledger, mutual, calls, most_options] = search_;
    const Index link = (2 * call) + 1;
    const float chance = late_chance(calls, call, duration_s(link - 1));
    double kwh = dwell_kwh(calls, call, duration_s(link - 1)) + (chance * calls.if_late_kwh[call]);
    if (!links.linked[link]) return kwh;
    kwh += (static_cast<double>(longer_s(link)) * calls.standing_kwh[call]) +
           extra_cost(links, link, longer_s(link));
    if (!has_load(shapes, link)) return kwh;
    for (Index end = kHead; end <= kTail; ++end) {
      const Index entry = entry_of(shapes, link, longer_s(link)) + end;
      prices_.look(ledger, link + end, time_s_[link + end], 1);
      const float on_time = shapes.constant[entry] + prices_.cost_now(shapes, entry);
      const float late = shapes.constant[entry + kLate] + prices_.cost_now(shapes, entry + kLate);
      kwh += ledger.weight[link][0] * (on_time + (chance * (late - on_time)));
    }
    return kwh;
  }

  const NetworkSearch& search_;
  In<Index> time_s_;
  NetworkPrices prices_{search_.mutual, 1};
};
