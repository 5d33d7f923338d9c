// The expected load of all trains around the present, and what it makes each run cost.
#pragma once

#include "regulate/horizon.h"

inline constexpr Index kOutcomes = 10;

// [call][outcome]: the ways in which each call's run may be driven. Those in use come first.
struct Outcomes {
  Out<Int32, 2> leaves_s SHAPE(calls, 10);
  Out<Int8, 2> option SHAPE(calls, 10);  // the run's duration, above its shortest
  Out<float, 2> chance SHAPE(calls, 10);
};

// regulate/planning/loads.py describes the fields.
struct Loads {
  Leeway leeway;
  Shapes shapes;
  Ledger ledger;
  bool on_network;
  MutualCosts mutual;
  In<float> standing SHAPE(leeway.calls);
  Index margin_s;
  Index horizon_s;
};

// The nearest time at which a run can be booked or priced.
INLINE Index spanned_s(const Loads& loads, Index time_s) {
  const Index first_s = loads.ledger.first_s;
  return clamp(time_s, first_s + loads.margin_s, first_s + loads.ledger.span_s - loads.margin_s);
}

// Adds the runs that leave these calls, once for each outcome. A negative sign removes them.
inline void book_outcomes(const Loads& loads, const Outcomes& outcomes, Index first, Index count,
                          float sign) {
  const Leeway& leeway = loads.leeway;
  require(first >= 0 && first + count <= outcomes.chance.size(), "there is no such call");
  for (Index call = first; call < first + count; ++call) {
    const Index link = (2 * call) + 1;
    for (Index k = 0; k < kOutcomes && outcomes.chance[call][k] != 0; ++k) {
      const Index leaves_s = outcomes.leaves_s[call][k];
      const Index longer_s = outcomes.option[call][k];
      const Index duration_s = leeway.shortest_s[link] + longer_s;
      require(leeway.is_run[link] && longer_s >= 0 && duration_s <= leeway.longest_s[link],
              "an outcome is no run of its window");
      if (spanned_s(loads, leaves_s) != leaves_s) continue;
      const Index entry = entry_of(loads.shapes, link, longer_s);
      const float amount = sign * outcomes.chance[call][k];
      book(loads.ledger, loads.shapes, {entry + kHead, link, leaves_s}, amount);
      book(loads.ledger, loads.shapes, {entry + kTail, link + 1, leaves_s + duration_s}, amount);
    }
  }
}

// What each way to drive the links of a horizon costs, against the booked load.
class LinkPrices {
 public:
  LinkPrices(const Loads& loads, const Horizon& horizon, Index start) : loads_(loads) {
    const Index legs = (horizon.events.size() - 1) / 2;
    Index rows = 0;
    for (Index leg = 0; leg < legs; ++leg) {
      first_row_[leg] = rows;
      rows += horizon.legs[leg].count;
    }
    prices_ = scratch<float>(rows, 2, kLanes);
    for (Index event = 1; event <= 2 * legs; ++event) {
      const Index leg = (event - 1) / 2;
      const Index link = start + (2 * leg) + 1;
      if (!loads.leeway.is_run[link]) continue;
      const Index from = first_row_[leg];
      price(link, start + event - link, spanned_s(loads, horizon.events[event].first_s),
            prices_.slice(from, from + horizon.legs[leg].count));
    }
  }

  // One side of a leg's link at one duration, by the lane of that side's event.
  INLINE In<float> of(Index leg, Index option, Index end) const {
    return prices_[first_row_[leg] + option][end];
  }

 private:
  // By zones the auxiliaries are taken out of a run's cost, as they draw in a dwell just the same.
  void price(Index link, Index end, Index time_s, Out<float, 3> prices) {
    const Shapes& shapes = loads_.shapes;
    const Ledger& ledger = loads_.ledger;
    const Index at = ledger.cell[link + end][0] + time_s - ledger.first_s;
    const float standing = loads_.on_network || end == kHead ? 0 : loads_.standing[link / 2];
    if (loads_.on_network) network_.look(ledger, link + end, time_s, kLanes);
    Lanes cost = 0;
    for (Index option = 0; option < prices.size(); ++option) {
      const Index entry = entry_of(shapes, link, option) + end;
      if (loads_.on_network) {
        network_.add_terms(cost, shapes, entry, 0);
      } else {
        add_zone_terms(cost, shapes, entry, ledger.load, at);
      }
      const Lanes priced = ledger.weight[link][0] * (cost + shapes.constant[entry]);
      store(prices[option][end], 0, priced - (standing * static_cast<float>(option)));
    }
  }

  const Loads& loads_;
  NetworkPrices network_{loads_.mutual, kLanes};
  Out<Index> first_row_ = scratch<Index>(kLegs);
  // [first_row_[leg] + option][head or tail][lane]; zero where the link is no run
  Out<float, 3> prices_{};
};
