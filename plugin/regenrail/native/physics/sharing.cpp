// Adds up the power of the trains in one electrical section, second by second.
#include "kernel.h"

// Stretches of power. Each reads `duration_s` values from `offset`, `step` apart:
//
//   power_kw   | a run's curve ...          | another's ... | a constant load |
//                    ^ offset, with step 1                    ^ offset, with step 0
struct Pieces {
  In<Index> start_s SHAPE(pieces);
  In<Index> duration_s SHAPE(pieces);
  In<Index> offset SHAPE(pieces);
  In<Index> step SHAPE(pieces);
  In<double> power_kw;
};

// Adds the `chosen` pieces to what is drawn and regenerated in each second from `first_s`.
KERNEL void add_pieces(const Pieces& pieces, In<Index> chosen, Index first_s,
                       Out<double> drawn_kw SHAPE(seconds),
                       Out<double> regenerated_kw SHAPE(seconds)) {
  for (const Index piece : chosen) {
    const Index start = pieces.start_s[piece] - first_s;
    const Index offset = pieces.offset[piece];
    const Index step = pieces.step[piece];
    for (Index second = 0; second < pieces.duration_s[piece]; ++second) {
      const double power_kw = pieces.power_kw[offset + (step * second)];
      drawn_kw[start + second] += max(power_kw, 0.0);
      regenerated_kw[start + second] += max(-power_kw, 0.0);
    }
  }
}
