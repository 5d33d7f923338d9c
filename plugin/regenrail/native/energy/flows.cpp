// Puts a day's trains on one line's circuit at chosen seconds, and adds up what the load flow
// found. A spot is a place on the line: a track's number, plus the share of that track which lies
// behind.
#include "kernel.h"
#include "physics/load_flow.h"

constexpr double kNoticeableW = 1.0;

// The runs and stays on the line, in order of spot. energy/network/flows.py describes the fields.
struct Spells {
  In<Index> start_s SHAPE(spells);
  In<Index> end_s SHAPE(spells);
  In<Index> offset SHAPE(spells);
  In<double> spot SHAPE(spells);
  In<double> auxiliary_kw SHAPE(spells);
};

// The curves of all runs, end to end, with an item for each second.
struct Curves {
  In<double> power_kw SHAPE(samples);
  In<double> share SHAPE(samples);
};

// Finds which of some rising seconds fall in each spell, by a table over all that they span.
class SecondsTable {
 public:
  explicit SecondsTable(In<Index> seconds)
      : first_s_(seconds[0]), before_(scratch<Int32>(seconds[seconds.size() - 1] - first_s_ + 2)) {
    for (Index k = 0; k + 1 < seconds.size(); ++k) {
      require(seconds[k] < seconds[k + 1], "the seconds do not rise");
    }
    for (const Index second : seconds) before_[second - first_s_ + 1] = 1;
    Int32 count = 0;
    for (Int32& each : before_) each = count += each;
  }

  // Calls `work(spell, first, end)` for each spell with the positions of its seconds, if near them.
  template <typename Work>
  INLINE void for_each_spell(const Spells& spells, Work work) const {
    const Index span_s = before_.size() - 1;
    for (Index spell = 0; spell < spells.start_s.size(); ++spell) {
      const Index from = max(spells.start_s[spell] - first_s_, 0);
      const Index to = min(spells.end_s[spell] - first_s_, span_s);
      if (from < to) work(spell, before_[from], before_[to]);
    }
  }

 private:
  Index first_s_;
  Out<Int32> before_;  // by second from the first: how many of the seconds come before it
};

// Counts the spells in each second, as where each second's would begin in one list of them all.
KERNEL void count_spells(const Spells& spells, In<Index> seconds SHAPE(seconds),
                         Out<Index> first SHAPE(seconds + 1)) {
  require(seconds.size() > 0, "there are no seconds");
  first.fill(0);
  SecondsTable(seconds).for_each_spell(spells, [first](Index /*spell*/, Index from, Index to) {
    ++first[from];
    --first[to];
  });
  Index present = 0;
  Index total = 0;
  for (Index& each : first) {
    present += each;
    each = total;
    total += present;
  }
}

// The trains of successive seconds, laid out as Loads. `first` comes from count_spells.
struct Trains {
  Out<Index> first SHAPE(seconds + 1);
  Out<double> spot SHAPE(loads);
  Out<double> power_w SHAPE(loads);
  Out<double> traction_kw SHAPE(loads);
};

// Lists each second's trains in order of spot, and leaves out those at no power. A running train
// gets no further along its track than `short_of_end`.
KERNEL void gather_trains(const Spells& spells, const Curves& curves, double short_of_end,
                          const Trains& trains, In<Index> seconds SHAPE(trains.seconds)) {
  const Out<Index> first = trains.first;
  const Out<double> spot = trains.spot;
  const Out<double> power_w = trains.power_w;
  const Out<double> traction_kw = trains.traction_kw;
  require(first[seconds.size()] == spot.size(), "the spells have not been counted");
  const auto present = scratch<Int32>(spot.size());
  const auto end = scratch<Index>(seconds.size());
  for (Index k = 0; k < seconds.size(); ++k) end[k] = first[k];
  SecondsTable(seconds).for_each_spell(spells, [=](Index spell, Index from, Index to) {
    for (Index k = from; k < to; ++k) present[end[k]++] = static_cast<Int32>(spell);
  });

  Index count = 0;
  for (Index k = 0; k < seconds.size(); ++k) {
    const In<Int32> own = present.slice(first[k], end[k]);
    const Index begin = first[k] = count;
    const Index second = seconds[k];
    for (const Index spell : own) {
      double here = spells.spot[spell];
      double kw = spells.auxiliary_kw[spell];
      if (spells.offset[spell] >= 0) {
        const Index sample = spells.offset[spell] + second - spells.start_s[spell];
        here += min(curves.share[sample], short_of_end);
        kw = curves.power_kw[sample];
      }
      if (kw == 0) continue;
      Index at = count++;
      for (; at > begin && spot[at - 1] > here; --at) {
        spot[at] = spot[at - 1];
        power_w[at] = power_w[at - 1];
        traction_kw[at] = traction_kw[at - 1];
      }
      spot[at] = here;
      power_w[at] = 1000 * kw;
      traction_kw[at] = kw - spells.auxiliary_kw[spell];
    }
  }
  first[seconds.size()] = count;
}

// Finds each spot's stretch and its share of that. `starts` has the spot where each stretch begins,
// and last where the final one ends. Every track begins with a stretch.
KERNEL void find_stretches(In<double> starts, In<double> spot SHAPE(loads),
                           Out<Index> stretch SHAPE(loads), Out<double> share SHAPE(loads)) {
  const double end = starts[starts.size() - 1];
  const auto first_of_track = scratch<Index>(static_cast<Index>(end) + 1);
  for (Index k = starts.size() - 1; k >= 0; --k) first_of_track[static_cast<Index>(starts[k])] = k;
  for (Index load = 0; load < spot.size(); ++load) {
    const double here = spot[load];
    require(here >= 0 && here < end, "a train is not on the line");
    Index k = first_of_track[static_cast<Index>(here)];
    while (starts[k + 1] <= here) ++k;
    stretch[load] = k;
    share[load] = (here - starts[k]) / (starts[k + 1] - starts[k]);
  }
}

// For each second: braking that nothing took, power given to the grid, and power not supplied.
KERNEL void tally(const Loads& loads, const Flows& flows, Out<double> wasted_w SHAPE(loads.seconds),
                  Out<double> returned_w SHAPE(loads.seconds),
                  Out<double> unsupplied_w SHAPE(loads.seconds)) {
  require(flows.answers(loads), "the flows do not fit the loads");
  for (Index second = 0; second < wasted_w.size(); ++second) {
    double returned = 0;
    for (const double feeder_w : flows.feeder_w[second]) returned += max(-feeder_w, 0.0);
    double wasted = 0;
    double unsupplied = 0;
    for (Index load = loads.first[second]; load < loads.first[second + 1]; ++load) {
      const double short_w = loads.power_w[load] - flows.train_w[load];
      wasted -= short_w < -kNoticeableW ? short_w : 0.0;
      unsupplied += short_w > kNoticeableW ? short_w : 0.0;
    }
    wasted_w[second] = wasted;
    returned_w[second] = returned;
    unsupplied_w[second] = unsupplied;
  }
}
