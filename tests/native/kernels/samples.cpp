// Kernels that show each thing which may cross between Python and C++.
#include "kernel.h"
#include "vectors.h"

struct Ragged {
  In<Index> first SHAPE(rows + 1);
  In<double> value;

  In<double> row(Index at) const { return value.slice(first[at], first[at + 1]); }
};

template <typename Real>
struct Scaled {
  Ragged table;
  Real scale, shift;
};

struct Summary {
  Index rows;
  double total;
  bool any;
};

KERNEL Summary row_sums(const Scaled<float>& scaled, bool negate,
                        Out<double, 2> sums SHAPE(scaled.table.rows, 2)) {
  double total = 0;
  for (Index row = 0; row < sums.size(); ++row) {
    for (const double value : scaled.table.row(row)) sums[row][0] += value;
    sums[row][1] = ((negate ? -1 : 1) * scaled.scale * sums[row][0]) + scaled.shift;
    total += sums[row][1];
  }
  return {sums.size(), total, sums.size() > 0};
}

KERNEL double item_of_zeros(Index count, Index at) {
  require(count != 13, "thirteen is refused");
  return scratch<double>(count)[at];
}

KERNEL float mix(In<float> a SHAPE(33), In<float> b SHAPE(32), Out<float> mixed SHAPE(32)) {
  const auto x = load<32>(a, 1);
  const auto y = load<32>(b, 0);
  const auto result = select(x < y, (2.0F * x) - y, max(x, 0.5F) / min(-y, -1.0F));
  store(mixed, 0, result);
  return sum(result) + result[17];
}

// Tells the caller that it has started, and waits for an answer.
KERNEL bool handshake(Out<Index> flags SHAPE(2)) {
  __atomic_store_n(&flags[0], 1, __ATOMIC_SEQ_CST);
  for (Index turn = 0; turn < 20'000'000'000; ++turn) {
    if (__atomic_load_n(&flags[1], __ATOMIC_SEQ_CST) != 0) return true;
  }
  return false;
}
