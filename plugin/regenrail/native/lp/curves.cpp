// What the paper's model measures on power curves, which have one mean value for each second.
#include "kernel.h"

struct Span {
  double start_s, end_s;
};

// The stretch at half the peak or more that holds most energy; zeros if there is no peak.
KERNEL Span half_maximum_span(In<double> power) {
  double half = 0;
  for (const double value : power) half = max(half, value / 2);
  Span best{0, 0};
  double most_energy = 0;
  double energy = 0;
  double opened_s = 0;
  for (Index second = 0; second < power.size() && half > 0; ++second) {
    const double value = power[second];
    if (value < half) continue;
    const double middle_s = static_cast<double>(second) + 0.5;
    if (energy == 0) {
      const double before = second > 0 ? power[second - 1] : 0.0;
      opened_s = middle_s - ((value - half) / (value - before));
    }
    energy += value;
    const double after = second + 1 < power.size() ? power[second + 1] : 0.0;
    if (after >= half) continue;
    if (energy > most_energy) {
      most_energy = energy;
      best = {opened_s, middle_s + ((value - half) / (value - after))};
    }
    energy = 0;
  }
  return best;
}

// Curves end to end: curve k is `power_kw[first[k] : first[k + 1]]`.
struct Curves {
  In<double> power_kw;
  In<Index> first;

  In<double> of(Index curve) const { return power_kw.slice(first[curve], first[curve + 1]); }
};

// The area that two curves share when the giver departs `lag_s` after the taker.
KERNEL void shared_energy(const Curves& curves, In<Index> taker SHAPE(cases),
                          In<Index> giver SHAPE(cases), In<Index> lag_s SHAPE(cases),
                          double reuse_fraction, Out<double> shared_kj SHAPE(cases)) {
  for (Index k = 0; k < shared_kj.size(); ++k) {
    const In<double> taking = curves.of(taker[k]);
    const In<double> giving = curves.of(giver[k]);
    const Index end = min(taking.size(), giving.size() + lag_s[k]);
    double total_kj = 0;
    for (Index second = max(lag_s[k], 0); second < end; ++second) {
      total_kj += max(min(taking[second], -reuse_fraction * giving[second - lag_s[k]]), 0.0);
    }
    shared_kj[k] = total_kj;
  }
}
