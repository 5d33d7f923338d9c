// Rows of four numbers in one register, which the barrier method's algebra is made of.
#pragma once

#include "kernel.h"

template <typename Real, int Lanes>
struct Register {
  typedef Real Type __attribute__((vector_size(Lanes * sizeof(Real))));
  typedef Real Unaligned __attribute__((vector_size(Lanes * sizeof(Real)), aligned(sizeof(Real))));
};

template <typename Real>
using Four = typename Register<Real, 4>::Type;

template <int Lanes = 4, typename T>
INLINE auto read(Array<T> array, Index at) {
  using Kind = Register<decltype(+array[0]), Lanes>;
  check_bounds(at, at + Lanes, array.size());
  const typename Kind::Type lanes =
      *reinterpret_cast<const typename Kind::Unaligned*>(array.items + at);
  return lanes;
}

template <typename Real, typename Lanes>
INLINE void write(Out<Real> array, Index at, Lanes lanes) {
  constexpr int kCount = sizeof(Lanes) / sizeof(Real);
  check_bounds(at, at + kCount, array.size());
  *reinterpret_cast<typename Register<Real, kCount>::Unaligned*>(array.items + at) = lanes;
}

template <typename T>
INLINE Four<double> read_as_double(Array<T> array, Index at) {
  return __builtin_convertvector(read(array, at), Four<double>);
}

INLINE double sum(Four<double> row) { return (row[0] + row[2]) + (row[1] + row[3]); }

// `weights @ matrix`, for the matrix of four rows of four that begins at `at`.
template <typename T>
INLINE Four<double> weighted_rows(Four<double> weights, Array<T> matrix, Index at) {
  return ((weights[0] * read_as_double(matrix, at)) +
          (weights[1] * read_as_double(matrix, at + 4))) +
         ((weights[2] * read_as_double(matrix, at + 8)) +
          (weights[3] * read_as_double(matrix, at + 12)));
}
