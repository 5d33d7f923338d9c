// The search's random numbers, which are the same on every machine.
#pragma once

#include "kernel.h"

// A linear congruential generator, with the constants of Knuth's MMIX.
class Random {
 public:
  explicit Random(UInt64 seed) : state_(seed) {}

  // A whole number below `count`.
  INLINE Index below(Index count) {
    state_ = (state_ * 6364136223846793005U) + 1442695040888963407U;
    return static_cast<Index>(((state_ >> 32U) * static_cast<UInt64>(count)) >> 32U);
  }

  // An exponential variate with a mean of 1.
  double exponential() {
    constexpr Index kShares = Index{1} << 30U;
    return -log(static_cast<double>(1 + below(kShares)) / kShares);
  }

 private:
  UInt64 state_;
};
