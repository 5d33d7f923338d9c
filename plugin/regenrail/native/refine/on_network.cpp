// The search's moves where the cost is quadratic in the mean load of all days.
//
// The dynamic program goes a whole call at a time. Its dwell and the link that follows are chosen
// together, as the dwell sets the chance that the run starts late.
#include "fast_math.h"
#include "refine/network_costs.h"
#include "refine/stretch.h"
#include "refine/together.h"

// What a run costs at each duration and time of arrival, if it starts on time and if late.
//
// A train that is a second late drives the next shorter run, on time by then or still late, and
// arrives when it was to. So only the shortest run's late shape is priced from its terms:
//
//   late[k] = (1 - still_late) * on_time[k - 1] + still_late * late[k - 1],   at each arrival
class RunPrices {
 public:
  RunPrices(const NetworkSearch& search, const Candidates& lanes)
      : search_(search), lanes_(lanes), options_(search.most_options) {}

  // Prices the durations of a link up to `longest_s` above its shortest. Inlined, its sums would
  // not stay in registers.
  [[gnu::noinline]] void price(Index link, Index longest_s) {
    price_heads(link, longest_s);
    const Shapes& shapes = search_.shapes;
    const Lanes stays = search_.calls.still_late[link / 2];
    const Lanes weight = search_.ledger.weight[link][0];
    const Index first = entry_of(shapes, link, 0) + kTail;
    prices_.look(search_.ledger, link + 1, lanes_.first_s(link + 1), lanes_.seconds());
    for (Index second = 0; second < lanes_.seconds(); second += kLanes) {
      Lanes tail = 0;
      Lanes late = load<kLanes>(late_head_, longest_s + second) + shapes.constant[first + kLate];
      prices_.add_terms(late, shapes, first + kLate, second);
      for (Index k = 0; k <= longest_s; ++k) {
        const Index entry = first + (k * shapes.entries);
        prices_.add_terms(tail, shapes, entry, second);
        const Lanes on_time =
            tail + load<kLanes>(heads_[k], longest_s - k + second) + shapes.constant[entry];
        store(on_time_, row(k) + second, weight * on_time);
        store(if_late_, row(k) + second, weight * (late - on_time));
        late = on_time + (stays * (late - on_time));
      }
    }
  }

  // By the lane of the arrival.
  INLINE Lanes on_time(Index longer_s) const { return lanes_.sample(on_time_, row(longer_s)); }

  // What a late start adds, by the lane of the departure. The arrival's is `by` further on.
  INLINE Lanes if_late(Index longer_s, Index by) const {
    return lanes_.sample(if_late_, row(longer_s), by);
  }

 private:
  // A head is priced for more times than a tail: enough for a dozen durations in one pass.
  static constexpr int kHeadLanes = kLanes + kBlock;
  using HeadLanes = Vector<float, kHeadLanes>;

  INLINE Index row(Index longer_s) const { return kLanes + (longer_s * row_s_); }

  void price_heads(Index link, Index longest_s) {
    const Shapes& shapes = search_.shapes;
    const Index first = entry_of(shapes, link, 0) + kHead;
    const Index from_s = lanes_.first_s(link + 1) - search_.links.shortest_s[link] - longest_s;
    const Index seconds = lanes_.seconds() + longest_s;
    prices_.look(search_.ledger, link, from_s, seconds);
    for (Index second = 0; second < seconds; second += kHeadLanes) {
      HeadLanes late = 0;
      prices_.add_terms(late, shapes, first + kLate, second);
      store(late_head_, second, late);
      HeadLanes head = 0;
      for (Index k = 0; k <= longest_s; ++k) {
        prices_.add_terms(head, shapes, first + (k * shapes.entries), second);
        store(heads_[k], second, head);
      }
    }
  }

  const NetworkSearch& search_;
  const Candidates& lanes_;
  Index options_;
  Index row_s_ = round_up(lanes_.seconds(), kLanes);
  Index head_row_s_ = round_up(row_s_ + options_, kHeadLanes);
  NetworkPrices prices_{search_.mutual, head_row_s_};
  // [option][second from the longest run's departure for the first lane of the arrival]
  Out<float, 2> heads_ = scratch<float>(options_, head_row_s_);
  Out<float> late_head_ = scratch<float>(head_row_s_);
  // | kLanes spare | option 0: by second from the arrival's first lane | option 1 ... | spare |
  Out<float> on_time_ = scratch<float>(row(options_) + kLanes);
  Out<float> if_late_ = scratch<float>(row(options_) + kLanes);
};

class NetworkSweep {
 public:
  NetworkSweep(const NetworkSearch& search, Out<Index> time_s, const Bounds& bounds,
               const Round& round)
      : search_(search),
        rules_(bounds.rules),
        time_s_(time_s),
        costs_(search, time_s),
        lanes_(time_s, bounds, search.links, round) {
    require(search.calls.knock_on_kwh.size() == rules_.other.size(), "a rule has no knock-on");
    require(search.calls.decay.size() >= 4 * (lanes_.seconds() + kLanes), "the decay is too short");
  }

  void run() {
    lanes_.for_each_stretch([&](Index first, Index last) {
      const Index head = first_call(search_.links, first);
      const Index departure = (last / 2 * 2) + 1;
      const Index stop = departure + (search_.links.linked[departure] ? 1 : 0);
      lanes_.confine({2 * head, first, last, stop});
      costs_.book(first, last + 1, -1);
      Lanes best = 0;
      for (Index call = head; call <= last / 2; ++call) best = forward(call, call - head, best);
      Index lane = lanes_.pick_lane(stop > departure ? best + event_costs(stop) : best);
      for (Index call = last / 2; call >= head; --call) lane = backward(call, call - head, lane);
      lanes_.move(2 * head, lane);
      costs_.book(first, last + 1, 1);
    });
  }

 private:
  static constexpr Index kMostCalls = (kLongestStretch / 2) + 2;
  // What a second away from home costs. Random paths drift earlier, the more so the hotter.
  static constexpr float kAwayKwh = 1e-4F;
  static constexpr float kHoming = 0.04F;
  // A smaller chance is none, as numbers near zero are slow to compute with.
  static constexpr float kLeastChance = 1e-12F;

  struct Dwell {
    float kwh;
    float late_chance;
  };

  // The fence, and the lateness that passes between trains with little slack between them.
  Lanes event_costs(Index position) const {
    Lanes costs = lanes_.own_costs(position, kAwayKwh + (kHoming * lanes_.temperature()));
    if (!lanes_.can_move(position)) return costs;
    const In<float> decay = search_.calls.decay;
    const Index middle = (decay.size() / 2) + lanes_.first_s(position) - time_s_[position];
    for (Index rule = rules_.first[position]; rule < rules_.first[position + 1]; ++rule) {
      const float kwh = search_.calls.knock_on_kwh[rule];
      const Index gap_s = time_s_[rules_.other[rule]] - time_s_[position];
      const Index slack_s = kwh > 0 ? gap_s - rules_.least[rule] : rules_.most[rule] - gap_s;
      if (kwh == 0 || slack_s >= lanes_.seconds() + kLanes) continue;
      costs += abs(kwh) * lanes_.sample(decay, middle + (kwh > 0 ? -slack_s : slack_s));
    }
    return costs;
  }

  // A vehicle's last call is given a link of one choice, which leads nowhere.
  Choices link_choices(Index link) const {
    return search_.links.linked[link] ? lanes_.choices(link) : Choices{1, 0, 0};
  }

  // Fills `dwells_` and `leaving_`, and returns the number of choices.
  Index price_dwells(Index call, Index place) {
    const Calls& calls = search_.calls;
    const Choices choices = lanes_.choices(2 * call);
    const Index least_s = search_.links.shortest_s[2 * call] + choices.longer_s;
    const float own_kwh = dwell_kwh(calls, call, least_s + (choices.own * lanes_.step_s()));
    const float overrun_s = calls.overrun_s[call];
    const float falls = overrun_s > 0 ? exp(-static_cast<float>(lanes_.step_s()) / overrun_s) : 0;
    float chance = 1;
    for (Index d = 0; d < choices.count; ++d) {
      const Index dwell_s = least_s + (d * lanes_.step_s());
      chance = chance < 1 ? chance * falls : late_chance(calls, call, dwell_s);
      if (chance < kLeastChance) chance = 0;
      dwells_[place][d] = {dwell_kwh(calls, call, dwell_s) - own_kwh, chance};
      store(leaving_[d], 0, arriving_.shifted(place, d - choices.own) + dwells_[place][d].kwh);
    }
    return choices.count;
  }

  // From the least cost of each lane of a call's arrival to that of the next arrival.
  Lanes forward(Index call, Index place, Lanes arriving) {
    const Index link = (2 * call) + 1;
    const Index step_s = lanes_.step_s();
    const Choices choices = link_choices(link);
    const bool is_run = has_load(search_.shapes, link);
    arriving_.set(place, arriving + event_costs(link - 1));
    if (is_run) runs_.price(link, choices.longer_s + ((choices.count - 1) * step_s));
    const auto dwells = dwells_[place].slice(0, price_dwells(call, place));
    const Lanes departing = event_costs(link);
    for (Index c = 0; c < choices.count; ++c) {
      const Lanes if_late = is_run ? runs_.if_late(choices.longer_s + (c * step_s), c - choices.own)
                                   : Lanes(search_.calls.if_late_kwh[call]);
      store(if_late_[place][c], 0, if_late);
      Lanes left = kNever;
      for (Index d = 0; d < dwells.size(); ++d) {
        left = min(left, load<kLanes>(leaving_[d], 0) + (dwells[d].late_chance * if_late));
      }
      left_.set(c, left + departing);
    }
    Lanes best = kNever;
    for (Index c = 0; c < choices.count; ++c) {
      const Index longer_s = choices.longer_s + (c * step_s);
      const float standing_s = static_cast<float>((c - choices.own) * step_s);
      Lanes came =
          left_.shifted(c, c - choices.own) + ((standing_s * search_.calls.standing_kwh[call]) +
                                               extra_cost(search_.links, link, longer_s));
      if (is_run) came += runs_.on_time(longer_s);
      store(reached_[place][c], 0, came);
      best = min(best, came);
    }
    return best;
  }

  // From the chosen lane of the next arrival, moves that and the call's departure. Returns the
  // lane of the call's arrival.
  Index backward(Index call, Index place, Index lane) {
    const Index link = (2 * call) + 1;
    Index chosen = 0;
    if (search_.links.linked[link]) {
      const Choices choices = lanes_.choices(link);
      const auto reached = reached_[place];
      lanes_.move(link + 1, lane);
      chosen = lanes_.pick(choices.count, choices.own, [&](Index c) { return reached[c][lane]; });
      lane -= chosen - choices.own;
    }
    const Choices choices = lanes_.choices(link - 1);
    const auto dwells = dwells_[place];
    const float if_late = if_late_[place][chosen][lane];
    lanes_.move(link, lane);
    const Index shortest = lane + choices.own;
    return shortest - lanes_.pick(choices.count, choices.own, [&](Index d) {
      return arriving_.at(place, shortest - d) + dwells[d].kwh + (dwells[d].late_chance * if_late);
    });
  }

  const NetworkSearch& search_;
  const SideRules& rules_;
  In<Index> time_s_;
  NetworkCosts costs_;
  Candidates lanes_;
  RunPrices runs_{search_, lanes_};

  // For the call in hand. [dwell][lane of the departure]: the least cost so far, if on time
  Out<float, 2> leaving_ = scratch<float>(kMostChoices, kLanes);
  // [choice of link][lane of the departure]: the same by the best dwell, on time or late
  FencedRows left_{kMostChoices};

  // For the backward pass, by the call's place in the stretch.
  // [place][lane of the arrival]: the least cost so far
  FencedRows arriving_{kMostCalls};
  // [place][choice of dwell]
  Out<Dwell, 2> dwells_ = scratch<Dwell>(kMostCalls, kMostChoices);
  // [place][choice of link][lane of the departure]: what a late start adds
  Out<float, 3> if_late_ = scratch<float>(kMostCalls, kMostChoices, kLanes);
  // [place][choice of link][lane of the next arrival]: the least cost of getting there
  Out<float, 3> reached_ = scratch<float>(kMostCalls, kMostChoices, kLanes);
};

// Adds the whole timetable to the ledger.
KERNEL void book_all(const NetworkSearch& search, In<Index> time_s SHAPE(search.links.positions)) {
  NetworkCosts(search, time_s).book(0, time_s.size(), 1);
}

KERNEL void sweep(const NetworkSearch& search, Out<Index> time_s SHAPE(search.links.positions),
                  const Bounds& bounds, const Round& round) {
  NetworkSweep(search, time_s, bounds, round).run();
}

KERNEL Index move_together(const NetworkSearch& search,
                           Out<Index> time_s SHAPE(search.links.positions), const Bounds& bounds,
                           const Groups& groups, const GroupMoves& moves) {
  NetworkCosts costs(search, time_s);
  return Together(costs, time_s, bounds, search.links, groups).run(moves);
}
