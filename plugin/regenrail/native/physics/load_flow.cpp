// Newton's method for a DC supply with constant-power trains, on eight seconds at once.
//
// Each second has a lane of every vector. A stretch gets as many slots as it has trains in any of
// the seconds, and each second fills them from the stretch's start:
//
//              start node   slot    slot    slot    end node
//   second 0        o------train---train---train------o
//   second 1        o------train-----.-------.--------o
//   second 2        o--------.-------.-------.--------o
//
// An empty slot has the end node's voltage and passes everything on unchanged, and a second that
// has converged stays as it is. So no second's result depends on those that are solved beside it.
#include "physics/load_flow.h"

#include "fused_math.h"
#include "kernel.h"
#include "vectors.h"

constexpr int kLanes = 8;
using Lanes = Vector<double, kLanes>;
using Mask = Lanes::Mask;

constexpr double kLimiterSiemens = 1e5;  // a train holds a limit to within 0.01 V for each 1000 A
constexpr double kLeastOhm = 1e-6;       // between two trains at one place
// Gives a step a length where every rectifier blocks and no train is at a limit.
constexpr double kLeakSiemens = 1e-7;
constexpr double kToleranceA = 1e-3;
constexpr int kPlainSteps = 16;
constexpr int kMostSteps = 400;
constexpr int kHalvings = 32;

// physics/circuit.py describes these.
struct Voltages {
  double lowest_v, no_load_v, highest_v;
};

struct Stretches {
  In<Index> start SHAPE(stretches);
  In<Index> end SHAPE(stretches);
  In<double> ohm SHAPE(stretches);
};

struct Feeders {
  In<Index> node SHAPE(feeders);
  In<double> ohm SHAPE(feeders);
  In<bool> reversible SHAPE(feeders);
};

struct Elimination {
  In<Index> order SHAPE(nodes);
  In<Index> first_link SHAPE(nodes + 1);
  In<Index> link_node;
  In<Index> pair_link;
  In<Index> stretch_link;
};

struct Circuit {
  Voltages voltages;
  Stretches stretches;
  Feeders feeders;
  Elimination elimination;
};

// A node or a slot. `excess_a` is the sum of the currents into it, and `shunt` the slope to earth.
struct Point {
  Lanes volts, excess_a, shunt, step_v;
};

// A slot's step is `step_v + to_start * the start node's + to_ahead * the next point's`.
struct Slot : Point {
  Lanes power_w;
  Lanes onward;  // siemens to the next point, or 0 where the slot is empty
  Lanes to_start, to_ahead;

  Mask filled() const { return onward > 0.0; }
};

struct Current {
  Lanes amperes, slope;
};

// What a train draws: its power, unless that would take the voltage past a limit.
INLINE Current train_current(Voltages limits, Lanes power_w, Lanes volts) {
  const Lanes per_volt = 1.0 / max(volts, limits.lowest_v);
  const Lanes asked_a = power_w * per_volt;
  const Mask draws = power_w > 0.0;
  const Lanes allowed_a =
      kLimiterSiemens * (volts - select(draws, Lanes(limits.lowest_v), limits.highest_v));
  const Lanes amperes = select(draws, min(asked_a, allowed_a), max(asked_a, allowed_a));
  return {amperes, select(amperes == allowed_a, kLimiterSiemens, -asked_a * per_volt)};
}

// Ignores a negative slope that outweighs a point's links, so that every step leads downhill.
INLINE Lanes stable_shunt(Lanes shunt, Lanes linked) {
  return select(shunt + (0.999 * linked) > kLeakSiemens, shunt, kLeakSiemens);
}

INLINE Lanes magnitude(Lanes value) { return max(value, -value); }

class Solver {
 public:
  Solver(const Circuit& circuit, Index most_loads)
      : limits_(circuit.voltages),
        stretches_(circuit.stretches),
        feeders_(circuit.feeders),
        plan_(circuit.elimination),
        nodes_(scratch<Point>(plan_.order.size())),
        all_slots_(scratch<Slot>(most_loads)),
        slots_(all_slots_),
        first_slot_(scratch<Index>(stretches_.ohm.size() + 1)),
        slot_of_(scratch<Index>(most_loads)),
        entry_(scratch<Lanes>(stretches_.ohm.size())),
        links_(scratch<Lanes>(plan_.link_node.size() + 1)) {}

  // Solves the seconds from `first` to `end`, which are at most kLanes.
  void solve(const Loads& loads, Index first, Index end, const Flows& flows) {
    place(loads, first, end);
    for (int step = 0;; ++step) {
      balance();
      const Mask moving = worst_a_ >= kToleranceA;
      if (largest(select(moving, 1.0, 0.0)) == 0 || step == kMostSteps) break;
      eliminate_trains();
      solve_nodes();
      recover_trains();
      if (step >= kPlainSteps) {  // rectifiers and limits are switching each other on and off
        search_along_step(moving);
        continue;
      }
      for_each_point([&, limits = limits_](Point& point) {
        const Lanes volts = min(max(point.volts + point.step_v, limits.lowest_v), limits.highest_v);
        point.volts = select(moving, volts, point.volts);
      });
    }
    report(loads, first, end, flows);
  }

 private:
  template <typename Work>
  INLINE void for_each_point(Work work) {
    for (Point& node : nodes_) work(node);
    for (Point& slot : slots_) work(slot);
  }

  Out<Slot> slots_of(Index stretch) const {
    return slots_.slice(first_slot_[stretch], first_slot_[stretch + 1]);
  }

  // Gives each train its slot, and works out the conductances between neighbouring points.
  void place(const Loads& loads, Index first, Index end) {
    const Index base = loads.first[first];
    const Index count = stretches_.ohm.size();
    first_slot_.fill(0);
    for (Index second = first; second < end; ++second) {
      Index rank = 0;
      Index previous = -1;
      for (Index load = loads.first[second], last = loads.first[second + 1]; load < last; ++load) {
        const Index stretch = loads.stretch[load];
        require(stretch >= previous && stretch >= 0 && stretch < count,
                "the loads are out of order");
        rank = (rank + 1) & -static_cast<Index>(stretch == previous);
        previous = stretch;
        slot_of_[load - base] = rank;
        first_slot_[stretch + 1] = max(first_slot_[stretch + 1], rank + 1);
      }
    }
    for (Index stretch = 0; stretch < count; ++stretch)
      first_slot_[stretch + 1] += first_slot_[stretch];
    slots_ = all_slots_.slice(0, first_slot_[count]);

    // Until the conductances replace it, `onward` is the train's share of its stretch.
    constexpr double kEmpty = 2.0;
    for (Slot& slot : slots_) {
      slot.power_w = 0.0;
      slot.onward = kEmpty;
    }
    for (Index second = first; second < end; ++second) {
      for (Index load = loads.first[second], last = loads.first[second + 1]; load < last; ++load) {
        Slot& slot = slots_[slot_of_[load - base] += first_slot_[loads.stretch[load]]];
        slot.power_w.set(second - first, loads.power_w[load]);
        slot.onward.set(second - first, loads.share[load]);
      }
    }
    for (Index stretch = 0; stretch < count; ++stretch) {
      const double ohm = stretches_.ohm[stretch];
      const Out<Slot> slots = slots_of(stretch);
      Lanes ahead = 1.0;
      for (Index k = slots.size() - 1; k >= 0; --k) {
        const Lanes share = slots[k].onward;
        slots[k].onward = select(share < kEmpty, 1.0 / max((ahead - share) * ohm, kLeastOhm), 0.0);
        ahead = min(share, 1.0);
      }
      entry_[stretch] = 1.0 / max(ahead * ohm, kLeastOhm);
    }
    for_each_point([volts = limits_.no_load_v](Point& point) { point.volts = volts; });
  }

  // Sums the currents into each point, and finds the worst sum and the losses.
  void balance() {
    const Voltages limits = limits_;
    Lanes worst_a = 0.0;
    Lanes losses_w = 0.0;
    for (Point& node : nodes_) node.excess_a = node.shunt = 0.0;
    for (Index feeder = 0; feeder < feeders_.node.size(); ++feeder) {
      Point& node = nodes_[feeders_.node[feeder]];
      const Lanes drop_v = limits.no_load_v - node.volts;
      const Lanes siemens = conductance(feeder, drop_v);
      node.excess_a += siemens * drop_v;
      node.shunt += siemens;
      losses_w += siemens * drop_v * drop_v;
    }
    for (Index stretch = 0; stretch < stretches_.ohm.size(); ++stretch) {
      Point& start = nodes_[stretches_.start[stretch]];
      Point& end = nodes_[stretches_.end[stretch]];
      const Out<Slot> slots = slots_of(stretch);
      const auto point = [&](Index k) -> Point& { return k < slots.size() ? slots[k] : end; };
      Lanes drop_v = start.volts - point(0).volts;
      Lanes arriving_a = entry_[stretch] * drop_v;
      start.excess_a -= arriving_a;
      losses_w += arriving_a * drop_v;
      for (Index k = 0; k < slots.size(); ++k) {
        Slot& slot = slots[k];
        const Mask filled = slot.filled();
        const Current drawn = train_current(limits, slot.power_w, slot.volts);
        drop_v = slot.volts - point(k + 1).volts;
        const Lanes leaving_a = select(filled, slot.onward * drop_v, arriving_a);
        slot.excess_a = select(filled, arriving_a - leaving_a - drawn.amperes, 0.0);
        slot.shunt = select(filled, drawn.slope, 0.0);
        worst_a = max(worst_a, magnitude(slot.excess_a));
        losses_w += leaving_a * drop_v;
        arriving_a = leaving_a;
      }
      end.excess_a += arriving_a;
    }
    for (const Point& node : nodes_) worst_a = max(worst_a, magnitude(node.excess_a));
    worst_a_ = worst_a;
    losses_w_ = losses_w;
  }

  // A rectifier blocks where the line is above its own voltage.
  Lanes conductance(Index feeder, Lanes drop_v) const {
    const double siemens = 1 / feeders_.ohm[feeder];
    return select(drop_v >= 0.0, siemens, feeders_.reversible[feeder] ? siemens : 0.0);
  }

  // Folds each stretch's trains into its two nodes and the link between them.
  void eliminate_trains() {
    links_.fill(0.0);
    for (Index stretch = 0; stretch < stretches_.ohm.size(); ++stretch) {
      Lanes back = entry_[stretch];
      Lanes start_shunt = 0.0;
      Lanes start_a = 0.0;
      Lanes carried_shunt = 0.0;
      Lanes carried_a = 0.0;
      for (Slot& slot : slots_of(stretch)) {
        const Mask filled = slot.filled();
        const Lanes linked = back + slot.onward;
        const Lanes excess_a = slot.excess_a + carried_a;
        const Lanes shunt =
            select(filled, stable_shunt(slot.shunt + carried_shunt, linked), carried_shunt);
        const Lanes pivot = select(filled, 1.0 / (shunt + linked), 0.0);
        const Lanes to_start = back * pivot;
        const Lanes to_ahead = select(filled, slot.onward * pivot, 1.0);
        slot.step_v = excess_a * pivot;
        slot.to_start = to_start;
        slot.to_ahead = to_ahead;
        start_shunt += to_start * shunt;
        start_a += to_start * excess_a;
        carried_shunt = to_ahead * shunt;
        carried_a = to_ahead * excess_a;
        back *= to_ahead;
      }
      Point& start = nodes_[stretches_.start[stretch]];
      Point& end = nodes_[stretches_.end[stretch]];
      start.shunt += start_shunt;
      start.excess_a += start_a;
      end.shunt += carried_shunt;
      end.excess_a += carried_a;
      links_[plan_.stretch_link[stretch]] += back;
    }
  }

  // Takes the nodes out one at a time, and then finds their steps in the reverse order.
  void solve_nodes() {
    Index pair = 0;
    for (Index step = 0; step < nodes_.size(); ++step) {
      Point& node = nodes_[plan_.order[step]];
      const Index end = plan_.first_link[step + 1];
      Lanes linked = 0.0;
      for (const Lanes& link : links_.slice(plan_.first_link[step], end)) linked += link;
      const Lanes shunt = stable_shunt(node.shunt, linked);
      const Lanes pivot = 1.0 / (shunt + linked);
      node.step_v = node.excess_a * pivot;
      for (Index link = plan_.first_link[step]; link < end; ++link) {
        const Lanes share = links_[link] *= pivot;
        Point& neighbour = nodes_[plan_.link_node[link]];
        neighbour.shunt += share * shunt;
        neighbour.excess_a += share * node.excess_a;
        for (Index other = link + 1; other < end; ++other) {
          links_[plan_.pair_link[pair++]] += share * links_[other];
        }
      }
    }
    for (Index step = nodes_.size() - 1; step >= 0; --step) {
      Lanes& step_v = nodes_[plan_.order[step]].step_v;
      for (Index link = plan_.first_link[step]; link < plan_.first_link[step + 1]; ++link) {
        step_v += links_[link] * nodes_[plan_.link_node[link]].step_v;
      }
    }
  }

  void recover_trains() {
    for (Index stretch = 0; stretch < stretches_.ohm.size(); ++stretch) {
      const Lanes start_v = nodes_[stretches_.start[stretch]].step_v;
      Lanes ahead_v = nodes_[stretches_.end[stretch]].step_v;
      const Out<Slot> slots = slots_of(stretch);
      for (Index k = slots.size() - 1; k >= 0; --k) {
        Slot& slot = slots[k];
        ahead_v = slot.step_v += (slot.to_start * start_v) + (slot.to_ahead * ahead_v);
      }
    }
  }

  // Goes along the step only as far as the excess currents push: the circuit's co-content falls.
  void search_along_step(Mask moving) {
    Lanes longest_v = limits_.no_load_v;
    for_each_point([&](Point& point) { longest_v = max(longest_v, magnitude(point.step_v)); });
    Lanes size = select(moving, limits_.no_load_v / longest_v, 0.0);
    Lanes move = size;
    for (int halving = 0; halving < kHalvings && largest(size) > 0; ++halving) {
      for_each_point([&](Point& point) { point.volts += move * point.step_v; });
      balance();
      Lanes push = 0.0;
      for_each_point([&](Point& point) { push += point.excess_a * point.step_v; });
      size = halving == 0 ? select(push >= 0.0, 0.0, size / 2.0) : size / 2.0;
      move = select(push > 0.0, size, -size);
    }
  }

  void report(const Loads& loads, Index first, Index end, const Flows& flows) {
    for (Slot& slot : slots_) {
      slot.power_w = slot.volts * train_current(limits_, slot.power_w, slot.volts).amperes;
    }
    for (Index feeder = 0; feeder < feeders_.node.size(); ++feeder) {
      const Lanes drop_v = limits_.no_load_v - nodes_[feeders_.node[feeder]].volts;
      const Lanes power_w = limits_.no_load_v * drop_v * conductance(feeder, drop_v);
      for (Index second = first; second < end; ++second) {
        flows.feeder_w[second][feeder] = power_w[second - first];
      }
    }
    const Index base = loads.first[first];
    for (Index second = first; second < end; ++second) {
      flows.solved[second] = worst_a_[second - first] < kToleranceA;
      flows.losses_w[second] = losses_w_[second - first];
      for (Index load = loads.first[second], last = loads.first[second + 1]; load < last; ++load) {
        const Slot& slot = slots_[slot_of_[load - base]];
        flows.train_v[load] = slot.volts[second - first];
        flows.train_w[load] = slot.power_w[second - first];
      }
    }
  }

  Voltages limits_;
  Stretches stretches_;
  Feeders feeders_;
  Elimination plan_;
  Out<Point> nodes_;
  Out<Slot> all_slots_;
  Out<Slot> slots_;        // those in use
  Out<Index> first_slot_;  // by stretch
  Out<Index> slot_of_;     // by load of these seconds
  Out<Lanes> entry_;       // by stretch: siemens from its start to its first train, or to its end
  Out<Lanes> links_;       // siemens between nodes
  Lanes worst_a_ = 0.0;
  Lanes losses_w_ = 0.0;
};

KERNEL void solve_seconds(const Circuit& circuit, const Loads& loads, const Flows& flows) {
  require(flows.answers(loads) && flows.feeder_w.shape(1) == circuit.feeders.node.size(),
          "the flows do not fit the loads and the circuit");
  const Index seconds = flows.solved.size();
  Index most_loads = 0;
  for (Index first = 0; first < seconds; first += kLanes) {
    most_loads = max(most_loads, loads.first[min(first + kLanes, seconds)] - loads.first[first]);
  }
  Solver solver(circuit, most_loads);
  for (Index first = 0; first < seconds; first += kLanes) {
    solver.solve(loads, first, min(first + kLanes, seconds), flows);
  }
}
