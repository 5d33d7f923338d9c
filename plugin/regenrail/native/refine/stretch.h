// The search's one move: choose all times of a stretch of one vehicle by dynamic programming.
//
// Each event of the stretch has candidate times around its own, a step apart and one to a lane. A
// forward pass finds the least cost of reaching each, against the load of all other trains. The
// backward pass picks the best path or, at a temperature, a random good one. Every path keeps every
// rule. These are the parts of that move which do not depend on what the load costs.
#pragma once

#include "pricing/chains.h"
#include "pricing/ledger.h"
#include "refine/random.h"

inline constexpr Index kLongestStretch = 96;
inline constexpr Index kMostChoices = (2 * kLanes) - 1;

// What confines each position, beside its links. It moves by multiples of `step_s`.
struct Bounds {
  In<Index> earliest_s SHAPE(positions);
  In<Index> latest_s SHAPE(positions);
  In<Index> home_s SHAPE(positions);
  SideRules rules;
  Index step_s;
};

// One thread's part of a round: at each temperature, it redoes the spans (first, end) of positions.
struct Round {
  In<Index, 2> spans SHAPE(_, 2);
  In<float> temperatures;
  UInt64 seed;
  In<float> gumbel;  // draws from Gumbel's distribution
};

// The positions from `start` to `stop` lie on the path, and those from `first` to `last` may move.
struct Stretch {
  Index start;
  Index first;
  Index last;
  Index stop;
};

// The durations of a link that the lanes can reach, a step apart. Choice c leads from a lane of
// the link's first event to the lane c - own further on of its second.
struct Choices {
  Index count;
  Index own;       // the duration that it has now
  Index longer_s;  // of the first choice, above the link's shortest
};

// Rows of lanes between rows of kNever, so that each can be read shifted by up to kLanes:
//
//   | kNever ... | row 0 | kNever ... | row 1 | kNever ... |
class FencedRows {
 public:
  explicit FencedRows(Index rows) : items_(scratch<float>(((2 * rows) + 1) * kLanes)) {
    items_.fill(kNever);
  }

  INLINE void set(Index row, Lanes lanes) const { store(items_, start(row), lanes); }
  INLINE float at(Index row, Index lane) const { return items_[start(row) + lane]; }
  // With each value `by` lanes further on.
  INLINE Lanes shifted(Index row, Index by) const { return load<kLanes>(items_, start(row) - by); }

 private:
  INLINE static Index start(Index row) { return ((2 * row) + 1) * kLanes; }

  Out<float> items_;
};

// The candidate times of the stretch in hand. Lane `own_lane` is each event's present time:
//
//   lane    0         1    ...   own_lane   ...   lanes - 1
//   time    t - own_lane * step_s    t            t + (lanes - 1 - own_lane) * step_s
class Candidates {
 public:
  // The lanes cover about kLanes seconds, and at least three times.
  Candidates(Out<Index> time_s, const Bounds& bounds, const Links& links, const Round& round)
      : time_s_(time_s),
        bounds_(bounds),
        links_(links),
        round_(round),
        random_(round.seed),
        step_s_(max(bounds.step_s, 1)),
        lanes_(max(((kLanes - 1) / step_s_) + 1, 3)) {
    require(round.gumbel.size() > kMostChoices, "there are too few of Gumbel's draws");
  }

  INLINE Index step_s() const { return step_s_; }
  // From the first candidate time to the last, both included.
  INLINE Index seconds() const { return ((lanes_ - 1) * step_s_) + 1; }
  INLINE Index first_s(Index position) const { return time_s_[position] - (own_lane_ * step_s_); }
  INLINE float temperature() const { return temperature_; }
  INLINE bool can_move(Index position) const { return allowed(position).is_open(); }

  // Cuts the spans into stretches of random lengths, and has `redo(first, last)` choose each.
  template <typename Redo>
  void for_each_stretch(Redo redo) {
    for (const float temperature : round_.temperatures) {
      temperature_ = temperature;
      for (Index span = 0; span < round_.spans.size(); ++span) {
        Index first = round_.spans[span][0];
        const Index end = round_.spans[span][1];
        Index size = 1 + random_.below(kLongestStretch);
        if (end - first <= kLongestStretch && random_.below(2) != 0) size = kLongestStretch;
        while (first < end) {
          redo(first, min(first + size, end) - 1);
          first += size;
          size = (kLongestStretch / 3) + random_.below(2 * kLongestStretch / 3);
        }
      }
    }
  }

  // Finds the lanes that each event may take, whatever the others of the stretch take. A rule with
  // both ends in the stretch shares its slack between them, at a random point.
  void confine(Stretch stretch) {
    start_ = stretch.start;
    own_lane_ = (lanes_ / 4) + random_.below(lanes_ - (2 * (lanes_ / 4)));
    const Index eighths = random_.below(9);
    const SideRules& rules = bounds_.rules;
    for (Index own = stretch.start; own <= stretch.stop; ++own) {
      Allowed& lanes = allowed_[own - start_] = {own_lane_, own_lane_};
      if (own < stretch.first || own > stretch.last) continue;
      Index earlier_s = time_s_[own] - bounds_.earliest_s[own];
      Index later_s = bounds_.latest_s[own] - time_s_[own];
      for (Index rule = rules.first[own]; rule < rules.first[own + 1]; ++rule) {
        const Index other = rules.other[rule];
        const auto own_part = [&](Index slack_s) {
          if (other < stretch.first || other > stretch.last) return slack_s;
          const Index part_s = ((steps(slack_s) * eighths) + 4) / 8 * step_s_;
          return other < own ? part_s : slack_s - part_s;
        };
        const Index gap_s = time_s_[other] - time_s_[own];
        earlier_s = min(earlier_s, own_part(rules.most[rule] - gap_s));
        later_s = min(later_s, own_part(gap_s - rules.least[rule]));
      }
      lanes = {max(own_lane_ - steps(earlier_s), 0), min(own_lane_ + steps(later_s), lanes_ - 1)};
    }
  }

  // kNever in the lanes that an event may not take, and `away` for each second from its home.
  INLINE Lanes own_costs(Index position, float away) const {
    const Lanes from_home_s = (lane_numbers() * static_cast<float>(step_s_)) +
                              static_cast<float>(first_s(position) - bounds_.home_s[position]);
    return fence(allowed(position).first, allowed(position).last) +
           (away * max(from_home_s, -from_home_s));
  }

  INLINE Choices choices(Index link) const {
    const Index duration_s = time_s_[link + 1] - time_s_[link];
    const Index longer_s = duration_s - links_.shortest_s[link];
    const Index fewer = min(steps(longer_s), lanes_ - 1);
    const Index more = min(steps(links_.longest_s[link] - duration_s), lanes_ - 1);
    return {fewer + more + 1, fewer, longer_s - (fewer * step_s_)};
  }

  // Of values by second from values[at] on, those at the candidate times `by` lanes further on.
  // A lane for which there is no such time gets some finite value.
  INLINE Lanes sample(In<float> values, Index at, Index by = 0) const {
    return step_s_ == 1 ? load<kLanes>(values, at + by) : gather(values, at, by);
  }

  // One of `count` costs, each as likely as its Boltzmann factor. On a tie, `own` stays.
  template <typename Cost>
  INLINE Index pick(Index count, Index own, Cost cost) {
    const Index draw = random_.below(round_.gumbel.size() - kMostChoices);
    const auto perturbed = [&](Index k) {
      return cost(k) - (temperature_ * round_.gumbel[draw + k]);
    };
    Index chosen = own;
    float least = perturbed(own);
    for (Index k = 0; k < count; ++k) {
      const float value = perturbed(k);
      chosen = value < least ? k : chosen;
      least = min(least, value);
    }
    return chosen;
  }

  INLINE Index pick_lane(Lanes costs) {
    return pick(lanes_, own_lane_, [&](Index lane) { return costs[lane]; });
  }

  // A position that stays is not written, as it may be another thread's to read.
  INLINE void move(Index position, Index lane) const {
    if (lane != own_lane_) time_s_[position] += (lane - own_lane_) * step_s_;
  }

 private:
  struct Allowed {
    Index first;
    Index last;

    bool is_open() const { return first < last; }
  };

  INLINE const Allowed& allowed(Index position) const { return allowed_[position - start_]; }
  INLINE Index steps(Index slack_s) const { return step_s_ == 1 ? slack_s : slack_s / step_s_; }

  Lanes gather(In<float> values, Index at, Index by) const {
    float items[kLanes] = {};
    for (Index lane = max(-by, 0); lane < min(lanes_ - by, lanes_); ++lane) {
      items[lane] = values[at + ((lane + by) * step_s_)];
    }
    return Lanes::read(items);
  }

  Out<Index> time_s_;
  const Bounds& bounds_;
  const Links& links_;
  const Round& round_;
  Random random_;
  Index step_s_;
  Index lanes_;
  Out<Allowed> allowed_ = scratch<Allowed>(kLongestStretch + 4);
  Index start_ = 0;
  Index own_lane_ = 0;
  float temperature_ = 0;
};

INLINE Index round_up(Index value, Index unit) { return (value + unit - 1) / unit * unit; }
