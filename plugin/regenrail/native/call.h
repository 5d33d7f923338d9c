// What the generated entry points are written with. Kernels do not include this.
//
// Python passes all arguments as one row of 64-bit words, with structs spelled out field by field:
//
//   an integer or a bool   | value |
//   a float or a double    | value, as a double |
//   an array               | address | length of axis 0 | length of axis 1 | ...
//
// What a kernel returns goes back in the same way, after one word for the message of a failure.
#pragma once

#include "kernel.h"

#ifdef _WIN32
#define EXPORTED extern "C" __declspec(dllexport)
#else
#define EXPORTED extern "C" __attribute__((visibility("default")))
#endif

namespace runtime {

class Words {
 public:
  explicit Words(char* bytes) : next_(bytes) {}

  template <typename T>
  INLINE T read() {
    T value;
    __builtin_memcpy(static_cast<void*>(&value), next_, sizeof(T));
    next_ += sizeof(T);
    return value;
  }

  template <typename T>
  INLINE void write(T value) {
    __builtin_memcpy(next_, static_cast<const void*>(&value), sizeof(T));
    next_ += sizeof(T);
  }

 private:
  char* next_;
};

// Runs a kernel, frees its scratch memory, and returns its Failure.
int run(void (*kernel)(Words arguments, Words results), char* arguments, char* results);

}  // namespace runtime
