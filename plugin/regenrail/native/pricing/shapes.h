// The load of each link at each of its durations. pricing/shapes.py describes the fields.
#pragma once

#include "kernel.h"

inline constexpr Index kHead = 0;
inline constexpr Index kTail = 1;
// On a network, what to add to an entry for the same side of a run that starts late.
inline constexpr Index kLate = 2;
// The seconds that are booked at once: one line of the processor's cache.
inline constexpr int kBlock = 16;

// The entries of a link lie together, duration by duration:
//
//   entry    | head  tail  late head  late tail | head  tail  ... |     (by zones, none is late)
//              ^ entries * first_option[link]     ^ one second longer
//
// A block of zeros parts their values, so that a block may be read across either end of one:
//
//   values   | 0 ... 0 | entry 0 ...... | 0 ... 0 | entry 1 ... | 0 ... 0 |
//                        ^ first_value[0]           ^ first_value[1]
struct Shapes {
  In<Index> first_option SHAPE(positions);
  Index entries;
  In<Index> start_s SHAPE(sides);
  In<Index> first_value SHAPE(sides + 1);
  In<float> values;
  In<Index> first_term SHAPE(sides + 1);
  In<Int32> term_s SHAPE(terms);
  In<float> term_change SHAPE(terms);
  In<float> term_new SHAPE(terms);
  In<float> term_old SHAPE(terms);
  In<float> constant SHAPE(sides);
};

INLINE bool has_load(const Shapes& shapes, Index link) { return shapes.first_option[link] >= 0; }

// The entry of a link's head, when it is `longer_s` above its shortest duration.
INLINE Index entry_of(const Shapes& shapes, Index link, Index longer_s) {
  return shapes.entries * (shapes.first_option[link] + longer_s);
}

INLINE Index seconds_of(const Shapes& shapes, Index entry) {
  return shapes.first_value[entry + 1] - shapes.first_value[entry] - kBlock;
}
