// The rules of the vehicles' chains, as pricing/chains.py and pricing/links.py describe them.
//
//   position    0       1       2       3       4       5     | 6 ...
//   event       arrive  depart  arrive  depart  arrive  depart | the next vehicle
//   link          dwell   run     dwell   run     dwell  (none)
//   call        |-- 0 --------| |-- 1 --------| |-- 2 -------|
#pragma once

#include "kernel.h"

// least <= time[other] - time[own] <= most, for the entries first[own] to first[own + 1].
struct SideRules {
  In<Index> first SHAPE(positions + 1);
  In<Index> other SHAPE(rules);
  In<Index> least SHAPE(rules);
  In<Index> most SHAPE(rules);
};

// Link p leads from position p to the next.
struct Links {
  In<bool> linked SHAPE(positions);
  In<Index> shortest_s SHAPE(positions);
  In<Index> longest_s SHAPE(positions);
  In<Index> first_extra SHAPE(positions);
  In<float> extra;
};

// What a link costs beside its load, when it is `longer_s` above its shortest duration.
INLINE float extra_cost(const Links& links, Index link, Index longer_s) {
  return links.first_extra[link] < 0 ? 0.0F : links.extra[links.first_extra[link] + longer_s];
}
