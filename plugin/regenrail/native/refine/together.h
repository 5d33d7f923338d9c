// Moves that shift trains together: to keep patterns and regular intervals, or in coarse steps.
//
// One kind shifts the same few events of every train of a pattern, and the other every train of a
// period or rigid group whole. A move is priced by booking its trains again, and accepted by the
// Metropolis rule.
#pragma once

#include "refine/stretch.h"

// Group g has the trains first[g] to first[g + 1], in the order of their positions.
//
//   group   | 0 ... patterns - 1 | those that move whole ... |
struct Groups {
  In<Index> first;
  In<Index> start SHAPE(trains);  // the position of a train's first arrival
  In<Index> events SHAPE(trains);
  Index patterns;
  Out<bool> is_moving;  // by position; all false between moves
};

// One move of each chosen group. The temperature is for each train that moves.
struct GroupMoves {
  In<Index> chosen;
  double temperature;
  double away;  // the cost of each second that each event is from its home
  UInt64 seed;
};

// `Costs` has book(first, end, sign) for all that depends on those positions, and book_at_cost,
// which also returns the change of cost.
template <typename Costs>
class Together {
 public:
  Together(Costs& costs, Out<Index> time_s, const Bounds& bounds, const Links& links,
           const Groups& groups)
      : costs_(costs), time_s_(time_s), bounds_(bounds), links_(links), groups_(groups) {}

  // Returns the work done, counted in events booked.
  Index run(const GroupMoves& moves) {
    Random random(moves.seed);
    Index work = 0;
    for (const Index group : moves.chosen) {
      choose_events(group, random);
      const Index by_s = choose_shift(random);
      work += kWorkOfAMove / 4;
      if (by_s == 0) continue;
      double change = moves.away * static_cast<double>(further_s(by_s));
      for_each_span([&](Index first, Index end) {
        change += costs_.book_at_cost(first, end, -1);
        work += end - first + 2;
      });
      shift(by_s);
      for_each_span([&](Index first, Index end) { change += costs_.book_at_cost(first, end, 1); });
      if (change >= moves.temperature * static_cast<double>(parts_.size()) * random.exponential()) {
        for_each_span([&](Index first, Index end) { costs_.book(first, end, -1); });
        shift(-by_s);
        for_each_span([&](Index first, Index end) { costs_.book(first, end, 1); });
      }
      work += kWorkOfAMove;
    }
    return work;
  }

 private:
  static constexpr Index kWorkOfAMove = 150;
  // A pattern's move takes one more event with the chance exp(-kEndingRate).
  static constexpr double kEndingRate = 0.43;

  // The positions of one train that move.
  struct Part {
    Index first;
    Index end;
  };

  // A train's first departure is its period's to move, and never its pattern's.
  void choose_events(Index group, Random& random) {
    const Index first = groups_.first[group];
    parts_ = all_parts_.slice(0, groups_.first[group + 1] - first);
    Part own{0, 0};
    if (group < groups_.patterns) {
      const Index events = groups_.events[first];
      const Index start = 1 + random.below(events - 1);
      const Index size = 1 + static_cast<Index>(random.exponential() / kEndingRate);
      own = {start, random.below(4) == 0 ? events : min(start + size, events)};
      if (start == 1) own = {0, 1};
    }
    for (Index k = 0; k < parts_.size(); ++k) {
      const Index start = groups_.start[first + k];
      parts_[k] = {start + own.first, start + (own.end > 0 ? own.end : groups_.events[first + k])};
    }
  }

  // A random shift that keeps every rule, or 0 if there is none.
  Index choose_shift(Random& random) const {
    static constexpr Index kSizesS[] = {1, 1, 1, 2, 2, 3, 4, 6, 10, 20, 40};
    const Slack slack = common_slack();
    const Index step_s = bounds_.step_s;
    const Index size_s = round_up(kSizesS[random.below(sizeof kSizesS / sizeof(Index))], step_s);
    const Index earlier_s = min(size_s, slack.earlier_s / step_s * step_s);
    const Index later_s = min(size_s, slack.later_s / step_s * step_s);
    return earlier_s == 0 || (later_s > 0 && random.below(2) == 0) ? later_s : -earlier_s;
  }

  struct Slack {
    Index earlier_s;
    Index later_s;

    void limit(Index most_earlier_s, Index most_later_s) {
      earlier_s = min(earlier_s, most_earlier_s);
      later_s = min(later_s, most_later_s);
    }
  };

  // How far all the parts can move as one.
  Slack common_slack() const {
    const SideRules& rules = bounds_.rules;
    const Out<bool> is_moving = groups_.is_moving;
    Slack slack{__INT32_MAX__, __INT32_MAX__};
    for (const Part part : parts_) is_moving.slice(part.first, part.end).fill(true);
    for (const Part part : parts_) {
      for (Index own = part.first; own < part.end; ++own) {
        slack.limit(time_s_[own] - bounds_.earliest_s[own], bounds_.latest_s[own] - time_s_[own]);
        for (Index rule = rules.first[own]; rule < rules.first[own + 1]; ++rule) {
          if (is_moving[rules.other[rule]]) continue;
          const Index gap_s = time_s_[rules.other[rule]] - time_s_[own];
          slack.limit(rules.most[rule] - gap_s, gap_s - rules.least[rule]);
        }
      }
      if (part.first > 0 && links_.linked[part.first - 1] && !is_moving[part.first - 1]) {
        slack.limit(spare_s(part.first - 1), room_s(part.first - 1));
      }
      if (links_.linked[part.end - 1] && !is_moving[part.end]) {
        slack.limit(room_s(part.end - 1), spare_s(part.end - 1));
      }
    }
    for (const Part part : parts_) is_moving.slice(part.first, part.end).fill(false);
    return slack;
  }

  // How much shorter a link may become, and how much longer.
  Index spare_s(Index link) const {
    return time_s_[link + 1] - time_s_[link] - links_.shortest_s[link];
  }
  Index room_s(Index link) const {
    return links_.longest_s[link] - (time_s_[link + 1] - time_s_[link]);
  }

  // Parts are joined where they are so near that one load would depend on both.
  template <typename Visit>
  void for_each_span(Visit visit) const {
    Index first = parts_[0].first;
    for (Index k = 1; k <= parts_.size(); ++k) {
      if (k < parts_.size() && parts_[k].first <= parts_[k - 1].end + 1) continue;
      visit(first, parts_[k - 1].end);
      if (k < parts_.size()) first = parts_[k].first;
    }
  }

  // How much further from their homes a shift takes the events, in all.
  Index further_s(Index by_s) const {
    Index total_s = 0;
    for (const Part part : parts_) {
      for (Index own = part.first; own < part.end; ++own) {
        const Index away_s = time_s_[own] - bounds_.home_s[own];
        total_s += abs(away_s + by_s) - abs(away_s);
      }
    }
    return total_s;
  }

  void shift(Index by_s) const {
    for (const Part part : parts_) {
      for (Index& time_s : time_s_.slice(part.first, part.end)) time_s += by_s;
    }
  }

  Costs& costs_;
  Out<Index> time_s_;
  const Bounds& bounds_;
  const Links& links_;
  const Groups& groups_;
  Out<Part> all_parts_ = scratch<Part>(groups_.start.size());
  Out<Part> parts_{};
};
