// Vectors of a fixed number of lanes, for loops that the compiler would not vectorise by itself.
//
// A vector is held as parts of the processor's own width, since compilers make poor code of wider
// ones. Vector<float, 32> is two registers with AVX-512, four with AVX2, and eight elsewhere:
//
//   lanes   0 ... 7 | 8 ... 15 | 16 ... 23 | 24 ... 31
//   AVX2    parts[0]  parts[1]   parts[2]    parts[3]
#pragma once

#include "kernel.h"

#ifdef __AVX512F__
inline constexpr int kRegisterBytes = 64;
#elif defined(__AVX2__)
inline constexpr int kRegisterBytes = 32;
#else
inline constexpr int kRegisterBytes = 16;
#endif

#define EACH_PART _Pragma("GCC unroll 16") for (int part = 0; part < kParts; ++part)

// N is a power of two. A number converts to a vector with that number in each lane.
template <typename T, int N>
struct Vector {
  static constexpr int kPartLanes = min(N, kRegisterBytes / static_cast<int>(sizeof(T)));
  static constexpr int kParts = N / kPartLanes;
  typedef T Part __attribute__((vector_size(kPartLanes * sizeof(T))));
  typedef T Unaligned __attribute__((vector_size(kPartLanes * sizeof(T)), aligned(sizeof(T))));

  // What a comparison gives: all bits set in the lanes where it holds.
  struct Mask {
    decltype(Part{} < Part{}) parts[kParts];

    INLINE friend Mask operator&(Mask a, Mask b) {
      EACH_PART a.parts[part] &= b.parts[part];
      return a;
    }
    INLINE friend Mask operator|(Mask a, Mask b) {
      EACH_PART a.parts[part] |= b.parts[part];
      return a;
    }
  };

  Part parts[kParts];

  Vector() = default;
  INLINE Vector(T value) { EACH_PART parts[part] = value - Part{}; }

  INLINE T operator[](Index lane) const {
    check_bounds(lane, lane + 1, N);
    return reinterpret_cast<const T*>(parts)[lane];
  }
  INLINE void set(Index lane, T value) {
    check_bounds(lane, lane + 1, N);
    reinterpret_cast<T*>(parts)[lane] = value;
  }

  INLINE static Vector read(const T* items) {
    Vector result;
    EACH_PART result.parts[part] = reinterpret_cast<const Unaligned*>(items)[part];
    return result;
  }
  INLINE void write(T* items) const {
    EACH_PART reinterpret_cast<Unaligned*>(items)[part] = parts[part];
  }

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is an operator
#define ARITHMETIC(sign)                              \
  INLINE Vector& operator sign## = (Vector other) {   \
    EACH_PART parts[part] sign## = other.parts[part]; \
    return *this;                                     \
  }                                                   \
  INLINE friend Vector operator sign(Vector a, Vector b) { return a sign## = b; }
  ARITHMETIC(+)
  ARITHMETIC(-)
  ARITHMETIC(*)
  ARITHMETIC(/)
#undef ARITHMETIC

#define COMPARISON(sign)                                           \
  INLINE friend Mask operator sign(Vector a, Vector b) {           \
    Mask mask;                                                     \
    EACH_PART mask.parts[part] = a.parts[part] sign b.parts[part]; \
    return mask;                                                   \
  }
  COMPARISON(<)
  COMPARISON(<=)
  COMPARISON(>)
  COMPARISON(>=)
  COMPARISON(==)
#undef COMPARISON
  // NOLINTEND(bugprone-macro-parentheses)

  INLINE friend Vector operator-(Vector a) {
    EACH_PART a.parts[part] = -a.parts[part];
    return a;
  }
  INLINE friend Vector select(Mask mask, Vector if_set, Vector otherwise) {
    EACH_PART if_set.parts[part] = mask.parts[part] ? if_set.parts[part] : otherwise.parts[part];
    return if_set;
  }
  INLINE friend Vector min(Vector a, Vector b) {
    EACH_PART a.parts[part] = b.parts[part] < a.parts[part] ? b.parts[part] : a.parts[part];
    return a;
  }
  INLINE friend Vector max(Vector a, Vector b) {
    EACH_PART a.parts[part] = b.parts[part] > a.parts[part] ? b.parts[part] : a.parts[part];
    return a;
  }

  // The largest of the lanes.
  INLINE friend T largest(Vector a) {
    Part most = a.parts[0];
    EACH_PART most = a.parts[part] > most ? a.parts[part] : most;
    T result = most[0];
    for (int lane = 1; lane < kPartLanes; ++lane)
      result = most[lane] > result ? most[lane] : result;
    return result;
  }

  // The sum of the lanes.
  INLINE friend T sum(Vector a) {
    Part total{};
    EACH_PART total += a.parts[part];
    T result = 0;
    for (int lane = 0; lane < kPartLanes; ++lane) result += total[lane];
    return result;
  }
};

#undef EACH_PART

// N items from array[at] on, which need no alignment.
template <int N, typename T>
INLINE auto load(Array<T> array, Index at) {
  check_bounds(at, at + N, array.size());
  return Vector<decltype(+array[0]), N>::read(array.items + at);
}

template <typename T, int N>
INLINE void store(Out<T> array, Index at, Vector<T, N> vector) {
  check_bounds(at, at + N, array.size());
  vector.write(array.items + at);
}
