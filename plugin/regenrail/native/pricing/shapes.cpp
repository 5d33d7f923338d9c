// Sums up runs' curves, makes those of late runs, and lays curves out as shapes.
#include "pricing/shapes.h"

// Entry e has the values first[e] to first[e + 1], and starts start_s[e] after its event.
struct Curves {
  In<Index> start_s SHAPE(sides);
  In<Index> first SHAPE(sides + 1);
  Out<double> power;
};

// For each option: its curve is `length_s` values from `offset`.
struct Drives {
  In<Index> offset SHAPE(options);
  In<Index> length_s SHAPE(options);
  In<double> auxiliary_kw SHAPE(options);
  In<double> power_kw SHAPE(samples);
  In<double> share SHAPE(samples);  // of the track, where the train is
};

double traction_kw(const Drives& drives, Index option, Index second) {
  return drives.power_kw[drives.offset[option] + second] - drives.auxiliary_kw[option];
}

// Adds up each second's traction power p, at the share s of the track:
//
//   sums[option][head or tail]   | p | p * p | p * p * s | p * p * s * s | p * s |
KERNEL void power_sums(const Drives& drives, Out<double, 3> sums SHAPE(drives.options, 2, 5)) {
  for (Index option = 0; option < sums.size(); ++option) {
    for (Index second = 0; second < drives.length_s[option]; ++second) {
      const double power_kw = traction_kw(drives, option, second);
      const double share = drives.share[drives.offset[option] + second];
      const Out<double> side = sums[option][power_kw < 0 ? kTail : kHead];
      side[0] += power_kw;
      side[1] += power_kw * power_kw;
      side[2] += power_kw * power_kw * share;
      side[3] += power_kw * power_kw * share * share;
      side[4] += power_kw * share;
    }
  }
}

// Fills a network's curves, which are zero. Those of one family have the same length.
// `still_late` is the chance that a train which is late stays another second.
KERNEL void mean_curves(const Curves& curves, const Drives& drives,
                        In<Index> first_option SHAPE(families + 1),
                        In<double> still_late SHAPE(families)) {
  const auto curve = [&](Index entry) {
    return curves.power.slice(curves.first[entry], curves.first[entry + 1]);
  };
  for (Index family = 0; family < still_late.size(); ++family) {
    const double stays = still_late[family];
    for (Index option = first_option[family]; option < first_option[family + 1]; ++option) {
      for (Index second = 0; second < drives.length_s[option]; ++second) {
        const double power_kw = traction_kw(drives, option, second);
        curve((4 * option) + (power_kw < 0 ? kTail : kHead))[second] = power_kw;
      }
      if (stays == 0) continue;
      // A second later, it is the next shorter run: on time by then, or still late.
      const Index shorter = 4 * max(option - 1, first_option[family]);
      for (Index side = kHead; side <= kTail; ++side) {
        const auto mean = curve((4 * option) + kLate + side);
        const auto on_time = curve(shorter + side);
        const auto late = curve(shorter + kLate + side);
        for (Index second = 1; second < mean.size(); ++second) {
          mean[second] = ((1 - stays) * on_time[second - 1]) + (stays * late[second - 1]);
        }
      }
    }
  }
}

// The arrays of Shapes, with room for all values and terms that there can be. The values are zero.
struct BlankShapes {
  Index entries;
  Out<Index> start_s SHAPE(sides);
  Out<Index> first_value SHAPE(sides + 1);
  Out<float> values;
  Out<Index> first_term SHAPE(sides + 1);
  Out<Int32> term_s SHAPE(terms);
  Out<float> term_change SHAPE(terms);
  Out<float> term_new SHAPE(terms);
  Out<float> term_old SHAPE(terms);
};

// One entry's power, by the second from its event.
struct Curve {
  Index start_s;
  Out<double> power;

  Index end_s() const { return start_s + power.size(); }
  bool covers(Index second) const { return start_s <= second && second < end_s(); }
  double at(Index second) const { return covers(second) ? power[second - start_s] : 0.0; }
};

// Lists the seconds in which a curve differs from the one before, after it has taken that one's
// value wherever they differ by no more than `slight`.
void note_terms(Curve curve, Curve before, double slight, bool whole, const BlankShapes& shapes,
                Index entry) {
  Index term = shapes.first_term[entry];
  const Index end_s = max(curve.end_s(), before.end_s());
  for (Index second = min(curve.start_s, before.start_s); second < end_s; ++second) {
    const double old = before.at(second);
    double now = curve.at(second);
    if (now != 0) {
      const double followed = whole ? rint(now) : now;
      now = abs(now - old) <= slight ? old : followed;
      curve.power[second - curve.start_s] = now;
    }
    if (now == old) continue;
    shapes.term_s[term] = static_cast<Int32>(second);
    shapes.term_change[term] = static_cast<float>(now - old);
    shapes.term_new[term] = static_cast<float>(-now);
    shapes.term_old[term] = static_cast<float>(-old);
    ++term;
  }
  shapes.first_term[entry + 1] = term;
}

// Copies a curve's values, without the zeros at its ends.
void note_values(Curve curve, const BlankShapes& shapes, Index entry) {
  Index first = 0;
  Index end = curve.power.size();
  while (end > 0 && curve.power[end - 1] == 0) --end;
  while (first < end && curve.power[first] == 0) ++first;
  Index at = shapes.first_value[entry];
  for (const double value : curve.power.slice(first, end)) {
    shapes.values[at++] = static_cast<float>(value);
  }
  shapes.start_s[entry] = end > 0 ? curve.start_s + first : 0;
  shapes.first_value[entry + 1] = at + kBlock;
}

// With `whole`, power is rounded to whole units. The curves are left as the shapes have them.
KERNEL void lay_out(const Curves& curves, In<Index> first_option SHAPE(families + 1),
                    In<double> slight SHAPE(families), bool whole, const BlankShapes& shapes) {
  const Index seconds = curves.power.size();
  require(shapes.term_s.size() >= 2 * seconds &&
              shapes.values.size() >= seconds + (kBlock * curves.first.size()),
          "the shapes have too little room");
  const auto curve = [&](Index entry) {
    return Curve{curves.start_s[entry],
                 curves.power.slice(curves.first[entry], curves.first[entry + 1])};
  };
  shapes.first_value[0] = kBlock;
  shapes.first_term[0] = 0;
  for (Index family = 0; family < slight.size(); ++family) {
    const Index first = shapes.entries * first_option[family];
    for (Index entry = first; entry < shapes.entries * first_option[family + 1]; ++entry) {
      const Curve nothing{curves.start_s[entry], {}};
      const Curve before = entry - shapes.entries < first ? nothing : curve(entry - shapes.entries);
      note_terms(curve(entry), before, slight[family], whole, shapes, entry);
      note_values(curve(entry), shapes, entry);
    }
  }
}
