// Chooses the arcs that matter once events are merged into variables.
#include "kernel.h"

// Each arc requires `x[head] - x[tail] <= slack`.
struct Arcs {
  In<Index> tail SHAPE(arcs);
  In<Index> head SHAPE(arcs);
  In<double> slack SHAPE(arcs);

  void keep_tighter(Index& kept, Index arc) const {
    if (kept < 0 || slack[arc] < slack[kept]) kept = arc;
  }
};

// Finds the tightest arc above and below each variable, and likewise for each two variables unless
// their bounds imply it. The variable `count` is the origin, and both tables come filled with -1.
// Returns how many columns of `rule_arc` are used.
KERNEL Index tightest_arcs(const Arcs& arcs, In<Index> variable,
                           Out<Index, 2> bound_arc SHAPE(2, count),
                           Out<Index, 2> rule_arc SHAPE(2, arcs.arcs)) {
  const Index origin = bound_arc.shape(1);
  for (Index arc = arcs.slack.size() - 1; arc >= 0; --arc) {
    const Index tail = variable[arcs.tail[arc]];
    const Index head = variable[arcs.head[arc]];
    if ((tail == origin) != (head == origin)) {
      arcs.keep_tighter(bound_arc[head == origin ? 1 : 0][min(tail, head)], arc);
    }
  }
  // These chain the rules whose lower-numbered variable is the same.
  const auto latest = scratch<Index>(origin);
  const auto earlier = scratch<Index>(arcs.slack.size());
  latest.fill(-1);
  Index rules = 0;
  for (Index arc = 0; arc < arcs.slack.size(); ++arc) {
    const Index tail = variable[arcs.tail[arc]];
    const Index head = variable[arcs.head[arc]];
    if (tail == head || max(tail, head) == origin ||
        arcs.slack[arc] >= arcs.slack[bound_arc[0][head]] + arcs.slack[bound_arc[1][tail]]) {
      continue;
    }
    Index rule = latest[min(tail, head)];
    Index side = 0;
    for (; rule >= 0; rule = earlier[rule]) {
      const Index known_tail = variable[arcs.tail[rule_arc[0][rule]]];
      if (known_tail + variable[arcs.head[rule_arc[0][rule]]] == tail + head) {
        side = known_tail == tail ? 0 : 1;
        break;
      }
    }
    if (rule < 0) {
      rule = rules++;
      earlier[rule] = latest[min(tail, head)];
      latest[min(tail, head)] = rule;
    }
    arcs.keep_tighter(rule_arc[side][rule], arc);
  }
  return rules;
}
