// What every kernel is written with: array views, scratch memory, failure, and a little arithmetic.
// Kernels use no standard library, which keeps the build to seconds with any compiler.
#pragma once

// Marks a function that Python may call. The build reads its signature, and the structs in it.
#define KERNEL

// Follows the name of an array to give its lengths, which Python checks: SHAPE(calls + 1, 2).
#define SHAPE(...)

// For the few lines of an inner loop, which must be written out where they are called.
#define INLINE inline __attribute__((always_inline))

using Index = __INT64_TYPE__;
using Int32 = __INT32_TYPE__;
using Int16 = __INT16_TYPE__;
using Int8 = __INT8_TYPE__;
using UInt64 = __UINT64_TYPE__;
using UInt32 = __UINT32_TYPE__;
using UInt8 = __UINT8_TYPE__;

inline constexpr double kInfinity = __builtin_inf();

namespace runtime {

enum class Failure : Int8 { kNone, kRequirement, kMemory, kBounds };

// Ends the kernel at once. Python raises an error with this message.
[[noreturn]] void fail(Failure failure, const char* message);

// Zeroed memory on a 64-byte boundary, which is freed when the kernel ends.
void* allocate(Index count, Index item_bytes);

}  // namespace runtime

// Unless the condition holds, ends the kernel and has Python raise a KernelError.
INLINE void require(bool condition, const char* message) {
  if (!condition) runtime::fail(runtime::Failure::kRequirement, message);
}

// In the checked build, fails unless the items from `first` to before `end` lie within `size`.
INLINE void check_bounds([[maybe_unused]] Index first, [[maybe_unused]] Index end,
                         [[maybe_unused]] Index size) {
#ifdef CHECK_BOUNDS
  if (first < 0 || end < first || end > size) {
    runtime::fail(runtime::Failure::kBounds, "an index is out of bounds");
  }
#endif
}

// A view of a contiguous array in row-major order. It owns nothing, so pass it by value.
template <typename T, int Rank = 1>
struct Array {
  T* items;
  Index lengths[Rank];

  // The length of the first axis, as Python's len().
  INLINE Index size() const { return lengths[0]; }
  INLINE Index shape(int axis) const { return lengths[axis]; }
  INLINE T* begin() const { return items; }
  INLINE T* end() const { return items + (size() * stride()); }

  // An item, or with several axes a view of one row: table[row][column].
  INLINE decltype(auto) operator[](Index at) const {
    check_bounds(at, at + 1, size());
    if constexpr (Rank == 1) {
      return items[at];
    } else {
      Array<T, Rank - 1> row{items + (at * stride()), {}};
      for (int axis = 1; axis < Rank; ++axis) row.lengths[axis - 1] = lengths[axis];
      return row;
    }
  }

  // As Python's [first:end], along the first axis.
  INLINE Array slice(Index first, Index end) const {
    check_bounds(first, end, size());
    Array part = *this;
    part.items += first * stride();
    part.lengths[0] = end - first;
    return part;
  }

  INLINE Array from(Index first) const { return slice(first, size()); }

  INLINE Array<T> flat() const { return {items, {size() * stride()}}; }

  INLINE void fill(T value) const {
    for (T& item : *this) item = value;
  }

  INLINE operator Array<const T, Rank>() const {
    Array<const T, Rank> view{items, {}};
    for (int axis = 0; axis < Rank; ++axis) view.lengths[axis] = lengths[axis];
    return view;
  }

  // The number of items in one row.
  INLINE Index stride() const {
    Index count = 1;
    for (int axis = 1; axis < Rank; ++axis) count *= lengths[axis];
    return count;
  }
};

// An array that is only read.
template <typename T, int Rank = 1>
using In = Array<const T, Rank>;

// An array that is written, and may be read.
template <typename T, int Rank = 1>
using Out = Array<T, Rank>;

// A new array of zeros. It lasts until the kernel returns to Python, so take it outside loops.
template <typename T, typename... Lengths>
inline Out<T, sizeof...(Lengths)> scratch(Lengths... lengths) {
  void* items = runtime::allocate((static_cast<Index>(lengths) * ...), sizeof(T));
  return {static_cast<T*>(items), {static_cast<Index>(lengths)...}};
}

// A parameter of this type is converted to T, and has no say in what T is.
template <typename T>
struct Same {
  using Type = T;
};

// Whether T can stand for a U: an integer cannot for a fraction, nor for a wider integer.
template <typename U, typename T>
concept HeldBy = requires(T number) { static_cast<double>(number); } && (!requires(T number) {
                   number % 2;
                 } || (requires(U number) { number % 2; } && sizeof(U) <= sizeof(T)));

// These take their type from the first argument. Like Python's, they return it on a tie or a NaN.
template <typename T, HeldBy<T> U>
INLINE constexpr T min(T first, U second) {
  return static_cast<T>(second) < first ? static_cast<T>(second) : first;
}

template <typename T, HeldBy<T> U>
INLINE constexpr T max(T first, U second) {
  return static_cast<T>(second) > first ? static_cast<T>(second) : first;
}

template <typename T>
INLINE constexpr T clamp(T value, typename Same<T>::Type least, typename Same<T>::Type most) {
  return min(max(value, least), most);
}

template <typename T>
INLINE constexpr void swap(T& first, T& second) {
  const T kept = first;
  first = second;
  second = kept;
}

// Python's // and % for a positive divisor. C++'s own round towards zero.
INLINE constexpr Index floor_divide(Index value, Index by) {
  return (value / by) - (value % by < 0 ? 1 : 0);
}
INLINE constexpr Index modulo(Index value, Index by) {
  return value - (floor_divide(value, by) * by);
}

// In a namespace of their own, so that they do not redeclare those of the C library.
namespace math {

INLINE constexpr Index abs(Index x) { return x < 0 ? -x : x; }
INLINE double abs(double x) { return __builtin_fabs(x); }
INLINE float abs(float x) { return __builtin_fabsf(x); }
INLINE double sqrt(double x) { return __builtin_sqrt(x); }
INLINE float sqrt(float x) { return __builtin_sqrtf(x); }
INLINE double exp(double x) { return __builtin_exp(x); }
INLINE float exp(float x) { return __builtin_expf(x); }
INLINE double log(double x) { return __builtin_log(x); }
INLINE float log(float x) { return __builtin_logf(x); }
INLINE double pow(double x, double y) { return __builtin_pow(x, y); }
INLINE double floor(double x) { return __builtin_floor(x); }
INLINE double ceil(double x) { return __builtin_ceil(x); }
INLINE double rint(double x) { return __builtin_rint(x); }  // a half goes to the even side
INLINE bool isfinite(double x) { return __builtin_isfinite(x) != 0; }
INLINE bool isnan(double x) { return __builtin_isnan(x) != 0; }

}  // namespace math

using namespace math;
