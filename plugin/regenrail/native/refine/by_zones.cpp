// The search's moves where the cost is the positive load of each zone, which they price exactly.
#include "refine/stretch.h"
#include "refine/together.h"

struct ZoneSearch {
  Links links;
  Shapes shapes;
  Ledger ledger;
};

// Books the links that touch the positions from `first` to before `end`.
class ZoneCosts {
 public:
  ZoneCosts(const ZoneSearch& search, In<Index> time_s) : search_(search), time_s_(time_s) {}

  void book(Index first, Index end, float sign) const {
    for (Index link = max(first - 1, 0); link < end; ++link) {
      if (!has_load(search_.shapes, link)) continue;
      ::book(search_.ledger, search_.shapes, side_of(link, kHead), sign);
      ::book(search_.ledger, search_.shapes, side_of(link, kTail), sign);
    }
  }

  double book_at_cost(Index first, Index end, float sign) const {
    double change = 0;
    for (Index link = max(first - 1, 0); link < end; ++link) {
      if (!search_.links.linked[link]) continue;
      change += sign * extra_cost(search_.links, link, longer_s(link));
      if (!has_load(search_.shapes, link)) continue;
      change += side_at_cost(side_of(link, kHead), sign) + side_at_cost(side_of(link, kTail), sign);
    }
    return change;
  }

 private:
  Index longer_s(Index link) const {
    return time_s_[link + 1] - time_s_[link] - search_.links.shortest_s[link];
  }

  Side side_of(Index link, Index end) const {
    return {entry_of(search_.shapes, link, longer_s(link)) + end, link + end, time_s_[link + end]};
  }

  // The cost is the whole load, which the constant holds, and what is wasted below zero.
  double side_at_cost(Side side, float sign) const {
    double change = 0;
    for (Index layer = 0; layer < search_.ledger.cell.shape(1); ++layer) {
      Block wasted = 0;
      book_at(search_.ledger, search_.shapes, side, layer, sign,
              [&](Block before, Block after) { wasted += min(before, 0) - min(after, 0); });
      const double own = sign * search_.shapes.constant[side.entry];
      change += search_.ledger.weight[side.position][layer] * (own + sum(wasted));
    }
    return change;
  }

  const ZoneSearch& search_;
  In<Index> time_s_;
};

class ZoneSweep {
 public:
  ZoneSweep(const ZoneSearch& search, Out<Index> time_s, const Bounds& bounds, const Round& round)
      : search_(search), costs_(search, time_s), lanes_(time_s, bounds, search.links, round) {}

  void run() {
    const In<bool> linked = search_.links.linked;
    lanes_.for_each_stretch([&](Index first, Index last) {
      // The fixed events on either side belong to the path too.
      const Stretch stretch{first > 0 && linked[first - 1] ? first - 1 : first, first, last,
                            linked[last] ? last + 1 : last};
      lanes_.confine(stretch);
      costs_.book(first, last + 1, -1);
      backward(stretch, forward(stretch));
      costs_.book(first, last + 1, 1);
    });
  }

 private:
  // A second away from home costs one unit: enough to break ties alone.
  static constexpr float kAway = 1;

  // Fills `reached_`, and returns the least cost of each lane of the last event.
  Lanes forward(Stretch stretch) {
    Lanes best = lanes_.own_costs(stretch.start, kAway);
    for (Index link = stretch.start; link < stretch.stop; ++link) {
      const Choices choices = lanes_.choices(link);
      const bool is_loaded = has_load(search_.shapes, link);
      if (is_loaded) price(link, choices);
      for (Index c = 0; c < choices.count; ++c) {
        leaving_.set(c, is_loaded ? best + lanes_.sample(sides_[kHead][c], 0) : best);
      }
      best = kNever;
      for (Index c = 0; c < choices.count; ++c) {
        Lanes came = leaving_.shifted(c, c - choices.own) +
                     extra_cost(search_.links, link, choices.longer_s + (c * lanes_.step_s()));
        if (is_loaded) came += lanes_.sample(sides_[kTail][c], 0);
        store(reached_[link - stretch.start][c], 0, came);
        best = min(best, came);
      }
      best += lanes_.own_costs(link + 1, kAway);
    }
    return best;
  }

  // Fills `sides_`, in all layers together. Inlined, its sums would not stay in registers.
  [[gnu::noinline]] void price(Index link, Choices choices) const {
    const auto& [links, shapes, ledger] = search_;
    for (Index end = kHead; end <= kTail; ++end) {
      for (Index layer = 0; layer < ledger.cell.shape(1); ++layer) {
        const Index at = ledger.cell[link + end][layer] + lanes_.first_s(link + end);
        const Lanes weight = ledger.weight[link + end][layer];
        for (Index second = 0; second < lanes_.seconds(); second += kLanes) {
          Lanes cost = 0;
          Index entry = entry_of(shapes, link, 0) + end;
          Index wanted = entry + (shapes.entries * choices.longer_s);
          for (Index c = 0; c < choices.count; entry += shapes.entries) {
            add_zone_terms(cost, shapes, entry, ledger.load, at + second - ledger.first_s);
            if (entry < wanted) continue;
            Lanes priced = weight * (cost + shapes.constant[entry]);
            if (layer > 0) priced += load<kLanes>(sides_[end][c], second);
            store(sides_[end][c++], second, priced);
            wanted += shapes.entries * lanes_.step_s();
          }
        }
      }
    }
  }

  // Walks back from the last event, and moves each to the lane of the chosen path.
  void backward(Stretch stretch, Lanes last_costs) {
    Index lane = lanes_.pick_lane(last_costs);
    for (Index link = stretch.stop - 1; link >= stretch.start; --link) {
      const Choices choices = lanes_.choices(link);
      const auto reached = reached_[link - stretch.start];
      lanes_.move(link + 1, lane);
      lane -= lanes_.pick(choices.count, choices.own, [&](Index c) { return reached[c][lane]; }) -
              choices.own;
    }
    lanes_.move(stretch.start, lane);
  }

  const ZoneSearch& search_;
  ZoneCosts costs_;
  Candidates lanes_;
  // [head or tail][choice][second from its event's first candidate time]: the side's cost
  Out<float, 3> sides_ = scratch<float>(2, kMostChoices, round_up(lanes_.seconds(), kLanes));
  // [choice][lane of the link's first event]: the least cost so far, with the head's
  FencedRows leaving_{kMostChoices};
  // [link of the stretch][choice][lane of its second event]: the least cost of getting there
  Out<float, 3> reached_ = scratch<float>(kLongestStretch + 1, kMostChoices, kLanes);
};

// Adds the whole timetable to the ledger.
KERNEL void book_all(const ZoneSearch& search, In<Index> time_s SHAPE(search.links.positions)) {
  ZoneCosts(search, time_s).book(0, time_s.size(), 1);
}

KERNEL void sweep(const ZoneSearch& search, Out<Index> time_s SHAPE(search.links.positions),
                  const Bounds& bounds, const Round& round) {
  ZoneSweep(search, time_s, bounds, round).run();
}

KERNEL Index move_together(const ZoneSearch& search,
                           Out<Index> time_s SHAPE(search.links.positions), const Bounds& bounds,
                           const Groups& groups, const GroupMoves& moves) {
  ZoneCosts costs(search, time_s);
  return Together(costs, time_s, bounds, search.links, groups).run(moves);
}

// Ends a trial: the spans go back to `before_s` unless they have gained.
KERNEL void keep_the_better(const ZoneSearch& search,
                            Out<Index> time_s SHAPE(search.links.positions),
                            In<Index> before_s SHAPE(search.links.positions),
                            In<Index, 2> spans SHAPE(_, 2)) {
  const auto book_spans = [&](In<Index> times_s, float sign) {
    double change = 0;
    for (Index span = 0; span < spans.size(); ++span) {
      change += ZoneCosts(search, times_s).book_at_cost(spans[span][0], spans[span][1], sign);
    }
    return change;
  };
  const double removed = book_spans(time_s, -1);
  if (removed + book_spans(before_s, 1) > 0) {
    book_spans(before_s, -1);
    book_spans(time_s, 1);
    return;
  }
  for (Index span = 0; span < spans.size(); ++span) {
    for (Index own = spans[span][0]; own < spans[span][1]; ++own) time_s[own] = before_s[own];
  }
}
