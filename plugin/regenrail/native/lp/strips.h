// The dense algebra of one front, on strips four columns wide. fronts.h draws their layout.
// A strip is passed as a view from its first row to the end of its buffer.
#pragma once

#include "kernel.h"
#include "lp/four.h"
#include "vectors.h"

// A block is as many whole rows as fill a register, or else one row.
template <typename Real>
inline constexpr int kBlockLanes = max(kRegisterBytes / static_cast<int>(sizeof(Real)), 4);

// The numbers 0 to Count - 1, to build a register lane by lane.
template <int... Lane>
struct Lanes {};

template <int Count, int... Lane>
INLINE auto lanes_up_to() {
  if constexpr (Count == 0) {
    return Lanes<Lane...>{};
  } else {
    return lanes_up_to<Count - 1, Count - 1, Lane...>();
  }
}

// Some rows of a strip, as each of their four columns spread across its row.
template <typename Real, int Count>
struct Columns {
  using Block = typename Register<Real, Count>::Type;
  Block spread[4];

  INLINE Columns(Out<Real> strip, Index at) : Columns(strip, at, lanes_up_to<Count>()) {}

  template <int... Lane>
  INLINE Columns(Out<Real> strip, Index at, Lanes<Lane...> /*unused*/) {
    if constexpr (Count == 4) {
      for (int column = 0; column < 4; ++column) spread[column] = strip[at + column] - Block{};
    } else {
      const Block rows = read<Count>(strip, at);
      spread[0] = Block{rows[Lane & ~3]...};
      spread[1] = Block{rows[(Lane & ~3) + 1]...};
      spread[2] = Block{rows[(Lane & ~3) + 2]...};
      spread[3] = Block{rows[(Lane & ~3) + 3]...};
    }
  }
};

// The transpose of four rows of a strip, with each of its rows repeated to fill a block.
// Past the end of a strip the rows are not its own, but they only reach columns that are not used.
template <typename Real, int Count>
struct Transposed {
  using Block = typename Register<Real, Count>::Type;
  Block rows[4];

  INLINE Transposed(Out<Real> strip, Index at) : Transposed(strip, at, lanes_up_to<Count>()) {}

  template <int... Lane>
  INLINE Transposed(Out<Real> strip, Index at, Lanes<Lane...> /*unused*/) {
    for (int k = 0; k < 4; ++k) rows[k] = Block{strip[at + (4 * (Lane % 4)) + k]...};
  }

  // `total - columns @ this`
  INLINE Block taken_from(Block total, const Columns<Real, Count>& columns) const {
    for (int k = 0; k < 4; ++k) total -= columns.spread[k] * rows[k];
    return total;
  }
};

// `target -= source @ source[:4].T`, over these rows.
template <typename Real>
void subtract(Out<Real> target, Out<Real> source, Index rows) {
  const Transposed<Real, 4> top(source, 0);
  for (Index at = 0; at < 4 * rows; at += 4) {
    write(target, at, top.taken_from(read(target, at), {source, at}));
  }
}

// The same from a strip and from the next, which is four rows shorter, for one or two sources in
// one pass. It does the items from `begin` to `end`, in blocks of `Count`.
template <int Count, int Sources, typename Real>
INLINE void subtract_blocks(Out<Real> left, Out<Real> right, const Out<Real> (&sources)[Sources],
                            Index begin, Index end) {
  const Out<Real> one = sources[0];
  const Out<Real> other = sources[Sources - 1];
  const Transposed<Real, Count> one_left(one, 0);
  const Transposed<Real, Count> one_right(one, 16);
  const Transposed<Real, Count> other_left(other, 0);
  const Transposed<Real, Count> other_right(other, 16);
  for (Index at = begin; at < end; at += Count) {
    const Columns<Real, Count> of_one(one, at);
    const Columns<Real, Count> of_other(other, at);
    auto total = one_left.taken_from(read<Count>(left, at), of_one);
    if constexpr (Sources == 2) total = other_left.taken_from(total, of_other);
    write(left, at, total);
    if (at < 16) continue;
    total = one_right.taken_from(read<Count>(right, at - 16), of_one);
    if constexpr (Sources == 2) total = other_right.taken_from(total, of_other);
    write(right, at - 16, total);
  }
}

template <int Sources, typename Real>
void subtract_from_two(Out<Real> left, Out<Real> right, const Out<Real> (&sources)[Sources],
                       Index rows) {
  constexpr int kCount = kBlockLanes<Real>;
  const Index whole = 4 * rows / kCount * kCount;
  subtract_blocks<kCount>(left, right, sources, 0, whole);
  if (whole < 4 * rows) subtract_blocks<4>(left, right, sources, whole, 4 * rows);
}

// Zero for a pivot that rounding has destroyed, which holds its variable still.
INLINE double inverse_root(double pivot) { return pivot > 0 ? 1 / sqrt(pivot) : 0.0; }

// Finishes a strip. Its top four rows become the transposed inverse of their own factor.
template <typename Real>
void divide(Out<Real> strip, Index rows) {
  // Fill decays along a chain of events. Adding this keeps it from subnormal numbers, which are
  // slow.
  constexpr double kTiny = sizeof(Real) == sizeof(float) ? 1e-18 : 1e-100;
  const double r0 = inverse_root(strip[0]);
  const double l10 = strip[4] * r0;
  const double l20 = strip[8] * r0;
  const double l30 = strip[12] * r0;
  const double r1 = inverse_root(strip[5] - (l10 * l10));
  const double l21 = (strip[9] - (l20 * l10)) * r1;
  const double l31 = (strip[13] - (l30 * l10)) * r1;
  const double r2 = inverse_root(strip[10] - (l20 * l20) - (l21 * l21));
  const double l32 = (strip[14] - (l30 * l20) - (l31 * l21)) * r2;
  const double r3 = inverse_root(strip[15] - (l30 * l30) - (l31 * l31) - (l32 * l32));
  const Four<double> d{0, 0, 0, r3};
  const Four<double> c = Four<double>{0, 0, r2, 0} - (r2 * l32 * d);
  const Four<double> b = Four<double>{0, r1, 0, 0} - (r1 * l21 * c) - (r1 * l31 * d);
  const Four<double> a =
      Four<double>{r0, 0, 0, 0} - (r0 * l10 * b) - (r0 * l20 * c) - (r0 * l30 * d);
  const auto put = [strip](Index at, Four<double> row) {
    write(strip, at, __builtin_convertvector(row, Four<Real>));
  };
  put(0, a);
  put(4, b);
  put(8, c);
  put(12, d);
  for (Index at = 16; at < 4 * rows; at += 4) {
    const double w = strip[at];
    const double x = strip[at + 1];
    const double y = strip[at + 2];
    const double z = strip[at + 3];
    put(at, kTiny + (w * a) + (x * b) + (y * c) + (z * d));
  }
}
