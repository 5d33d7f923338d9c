// Fixes one run after another at an allowed time, while the rules still have a solution.
#include "kernel.h"
#include "railway/rule_graph.h"

// Each run's changes of run time from `first[run]` to `first[run + 1]`, the best one first.
struct Choices {
  In<Index> departure SHAPE(runs);
  In<Index> arrival SHAPE(runs);
  In<Index> first SHAPE(runs + 1);
  In<Index> change_s;
};

// Lowers the latest shifts after a rule has been tightened, or else leaves them as they were.
class Settler {
 public:
  Settler(const RuleGraph& rules, Out<Index> latest, In<Index> earliest)
      : rules_(rules),
        latest_(latest),
        earliest_(earliest),
        settled_(scratch<Index>(latest.size())),
        touched_(scratch<Index>(latest.size())),
        queue_{scratch<Index>(latest.size()), scratch<bool>(latest.size()), 0, 0} {
    for (Index event = 0; event < latest.size(); ++event) settled_[event] = latest[event];
  }

  // Passes on a tightened rule that leaves `source`, and returns whether all can still hold.
  bool settle(Index source) {
    touched_count_ = 0;
    const bool holds = pass_on(source);
    while (queue_.waiting > 0) queue_.pop();
    for (const Index event : touched_.slice(0, touched_count_)) {
      settled_[event] = latest_[event] = holds ? latest_[event] : settled_[event];
    }
    return holds;
  }

 private:
  bool pass_on(Index source) {
    for (queue_.push(source); queue_.waiting > 0;) {
      const Index event = queue_.pop();
      for (Index entry = rules_.first[event]; entry < rules_.first[event + 1]; ++entry) {
        const Index target = rules_.other[entry];
        const Index shift = latest_[event] + rules_.most[entry];
        if (shift >= latest_[target]) continue;
        if (target == source || shift < earliest_[target]) return false;
        if (latest_[target] == settled_[target]) touched_[touched_count_++] = target;
        latest_[target] = shift;
        queue_.push(target);
      }
    }
    return true;
  }

  RuleGraph rules_;
  Out<Index> latest_;
  In<Index> earliest_;
  Out<Index> settled_;  // the latest shifts before this change
  Out<Index> touched_;
  Index touched_count_ = 0;
  EventQueue queue_;
};

Index entry_between(const RuleGraph& rules, Index from, Index to) {
  Index entry = rules.first[from];
  while (entry < rules.first[from + 1] && rules.other[entry] != to) ++entry;
  require(entry < rules.first[from + 1], "no rule bounds a run");
  return entry;
}

// Keeps `latest` the greatest solution while the graph gains one equality after another.
// Returns whether every run was given a time.
KERNEL bool fix_in_turn(const RuleGraph& rules, const Choices& choices,
                        In<Index> earliest SHAPE(rules.events),
                        Out<Index> latest SHAPE(rules.events)) {
  const auto most = scratch<Index>(rules.most.size());
  for (Index entry = 0; entry < most.size(); ++entry) most[entry] = rules.most[entry];
  Settler settler({rules.first, rules.other, most}, latest, earliest);
  for (Index run = 0; run < choices.departure.size(); ++run) {
    const Index start = choices.departure[run];
    const Index end = choices.arrival[run];
    const Index ahead = entry_between(rules, start, end);
    const Index back = entry_between(rules, end, start);
    bool fixed = false;
    for (Index choice = choices.first[run]; !fixed && choice < choices.first[run + 1]; ++choice) {
      most[ahead] = choices.change_s[choice];
      most[back] = -most[ahead];
      fixed = settler.settle(latest[end] - latest[start] > most[ahead] ? start : end);
    }
    if (!fixed) return false;
  }
  return true;
}
