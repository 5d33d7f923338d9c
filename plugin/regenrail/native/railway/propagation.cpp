// Bellman-Ford with a queue: lowers shifts until every rule holds.
#include "kernel.h"
#include "railway/rule_graph.h"

// The shifts so far, and for each event what last pushed it, or -1.
struct Pushes {
  Out<Index> shifts SHAPE(events);
  Out<Index> by_event SHAPE(events);
  Out<Index> by_entry SHAPE(events);
};

struct Progress {
  Index stuck;  // an event that was pushed past its floor or round a cycle, or -1
  Index head, waiting;
  Index until_cycle_check;  // pushes
};

bool leads_to_cycle(In<Index> parent, Index event) {
  for (Index step = 0; step < parent.size() && event >= 0; ++step) event = parent[event];
  return event >= 0;
}

// Works for about `steps`. With `saturate` an event stops at its floor, and the rule gives way.
KERNEL Progress relax(const RuleGraph& rules, const Pushes& pushes,
                      In<Index> floor SHAPE(rules.events), bool saturate, EventQueue queue,
                      Index until_cycle_check, Index steps) {
  const Out<Index> shifts = pushes.shifts;
  require(shifts.size() == floor.size() && queue.ring.size() == floor.size(),
          "an event is missing");
  while (queue.waiting > 0 && steps >= 0) {
    const Index event = queue.pop();
    if (shifts[event] < floor[event]) return {event, 0, 0, 0};
    const Index end = rules.first[event + 1];
    steps -= 1 + end - rules.first[event];
    for (Index entry = rules.first[event]; entry < end; ++entry) {
      const Index target = rules.other[entry];
      Index shift = shifts[event] + rules.most[entry];
      if (saturate) shift = max(shift, floor[target]);
      if (shift >= shifts[target]) continue;
      shifts[target] = shift;
      pushes.by_event[target] = event;
      pushes.by_entry[target] = entry;
      queue.push(target);
      if (--until_cycle_check > 0) continue;
      until_cycle_check = shifts.size();
      if (leads_to_cycle(pushes.by_event, target)) return {target, 0, 0, 0};
    }
  }
  return {-1, queue.head, queue.waiting, until_cycle_check};
}
