// Books shapes in the ledger, and prices them against it. pricing/ledger.py describes the fields.
#pragma once

#include "pricing/shapes.h"
#include "vectors.h"

// An event's candidate times are priced together, one to a lane.
inline constexpr int kLanes = 32;
using Lanes = Vector<float, kLanes>;
using Block = Vector<float, kBlock>;

// The cost of what may not be chosen. Sums of many stay finite.
inline constexpr float kNever = 1e30F;

INLINE Lanes lane_numbers() {
  static constexpr float kNumbers[kLanes] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                             11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                             22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
  return Lanes::read(kNumbers);
}

// Nothing from the first lane to the last, and kNever in the others.
INLINE Lanes fence(Index first, Index last) {
  const Lanes lane = lane_numbers();
  return select((lane < static_cast<float>(first)) | (lane > static_cast<float>(last)), kNever,
                Lanes(0));
}

//   load   | row 0: span_s seconds from first_s | row 1 ...                    |
//                                                 ^ cell   ^ cell + t - first_s
struct Ledger {
  Out<float> load;
  Index first_s;
  Index span_s;
  In<Index, 2> cell SHAPE(positions, places);
  In<float, 2> share SHAPE(positions, places);
  In<float, 2> weight SHAPE(positions, places);
};

// One side of a link, with its event at a time.
struct Side {
  Index entry;
  Index position;
  Index time_s;
};

// Adds an amount of a side's load at one of its places, and shows `changed` each block before and
// after. Blocks are aligned in the ledger, so a read never straddles two recent writes.
template <typename Watcher>
INLINE void book_at(const Ledger& ledger, const Shapes& shapes, Side side, Index place,
                    float amount, Watcher changed) {
  const Index at =
      ledger.cell[side.position][place] + side.time_s + shapes.start_s[side.entry] - ledger.first_s;
  const Index first = shapes.first_value[side.entry];
  const Index seconds = seconds_of(shapes, side.entry);
  const Block factor = amount * ledger.share[side.position][place];
  for (Index second = -(at & (kBlock - 1)); second < seconds; second += kBlock) {
    const Block before = load<kBlock>(ledger.load, at + second);
    const Block after = before + (factor * load<kBlock>(shapes.values, first + second));
    store(ledger.load, at + second, after);
    changed(before, after);
  }
}

// Adds an amount of a side's load at all its places. A negative amount removes it.
INLINE void book(const Ledger& ledger, const Shapes& shapes, Side side, float amount) {
  for (Index place = 0; place < ledger.cell.shape(1); ++place) {
    book_at(ledger, shapes, side, place, amount, [](Block /*before*/, Block /*after*/) {});
  }
}

// Turns the cost in a zone of the duration before into this entry's, without its constant.
// In the first lane its event is at total[at].
INLINE void add_zone_terms(Lanes& cost, const Shapes& shapes, Index entry, In<float> total,
                           Index at) {
  for (Index term = shapes.first_term[entry]; term < shapes.first_term[entry + 1]; ++term) {
    const Lanes others = load<kLanes>(total, at + shapes.term_s[term]);
    cost += max(others, shapes.term_new[term]) - max(others, shapes.term_old[term]);
  }
}

// The rows first[s] to first[s + 1] set the prices for s = side[position].
struct MutualCosts {
  In<Index> side;
  In<Index, 2> window_s SHAPE(sides, 2);
  Index widest_s;
  In<Index> first SHAPE(sides + 1);
  In<Index> row SHAPE(rows);
  In<float> kwh SHAPE(rows);
};

// What a kW costs on a network in each second around one event, given the others' load.
//
//   prices   | to a block's start | the window of the side's load ... | further candidate times |
//                                   ^ event + window_s[0]
class NetworkPrices {
 public:
  // `most_times` is the most candidate times that will be asked for.
  NetworkPrices(const MutualCosts& mutual, Index most_times)
      : mutual_(mutual), prices_(scratch<float>(mutual.widest_s + most_times + (3 * kBlock))) {}

  // Prices the load around a position, for so many candidate times from `time_s` on.
  void look(const Ledger& ledger, Index position, Index time_s, Index times) {
    const Index side = mutual_.side[position];
    const auto window_s = mutual_.window_s[side];
    const Index from = (time_s + window_s[0] - ledger.first_s) & -kBlock;
    event_ = time_s - ledger.first_s - from;
    const Index seconds = window_s[1] > window_s[0] ? event_ + window_s[1] + times - 1 : 0;
    Index done = 0;
    for (; seconds - done > 2 * kBlock; done += 4 * kBlock) sum_rows<4>(ledger, side, from, done);
    if (done < seconds) sum_rows<2>(ledger, side, from, done);
  }

  // Turns the cost of the duration before into this entry's, at N candidate times.
  template <int N>
  INLINE void add_terms(Vector<float, N>& cost, const Shapes& shapes, Index entry,
                        Index first_time) const {
    const Index at = event_ + first_time;
    for (Index term = shapes.first_term[entry]; term < shapes.first_term[entry + 1]; ++term) {
      cost += shapes.term_change[term] * load<N>(prices_, at + shapes.term_s[term]);
    }
  }

  // An entry's whole cost at the first candidate time.
  float cost_now(const Shapes& shapes, Index entry) const {
    Block total = 0;
    for (Index second = 0; second < seconds_of(shapes, entry); second += kBlock) {
      total += load<kBlock>(shapes.values, shapes.first_value[entry] + second) *
               load<kBlock>(prices_, event_ + shapes.start_s[entry] + second);
    }
    return sum(total);
  }

 private:
  template <int Blocks>
  INLINE void sum_rows(const Ledger& ledger, Index side, Index from, Index done) {
    Vector<float, Blocks * kBlock> total = 0;
    for (Index k = mutual_.first[side]; k < mutual_.first[side + 1]; ++k) {
      const Index at = (mutual_.row[k] * ledger.span_s) + from + done;
      total += mutual_.kwh[k] * load<Blocks * kBlock>(ledger.load, at);
    }
    store(prices_, done, total);
  }

  const MutualCosts& mutual_;
  Out<float> prices_;
  Index event_ = 0;
};
