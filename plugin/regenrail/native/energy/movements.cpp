#include "kernel.h"

// Delays each run of a vehicle until the one before it has ended. The last one's next is -1.
KERNEL void one_at_a_time(Out<Index> start_s SHAPE(runs), In<Index> duration_s SHAPE(runs),
                          In<Index> next_run SHAPE(runs)) {
  for (Index first = 0; first < start_s.size(); ++first) {
    for (Index run = first; next_run[run] >= 0; run = next_run[run]) {
      const Index end_s = start_s[run] + duration_s[run];
      if (start_s[next_run[run]] >= end_s) break;
      start_s[next_run[run]] = end_s;
    }
  }
}
