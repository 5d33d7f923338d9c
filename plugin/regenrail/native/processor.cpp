// Tells which build of the kernels this processor can run. It is a library of its own, which any
// processor can load.
#include "call.h"

#ifdef __x86_64__
#include <cpuid.h>

namespace {

bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

__attribute__((target("xsave"))) unsigned saved_registers() {
  return static_cast<unsigned>(__builtin_ia32_xgetbv(0));
}

}  // namespace

// 0 for the baseline, 1 for AVX2 (x86-64-v3), and 2 for AVX-512 (x86-64-v4).
EXPORTED int processor_level() {
  constexpr unsigned kAvxState = 0x06;
  constexpr unsigned kAvx512State = 0xe6;
  unsigned eax = 0;
  unsigned ebx = 0;
  unsigned ecx = 0;
  unsigned edx = 0;
  if (__get_cpuid(1, &eax, &ebx, &ecx, &edx) == 0 ||
      !has_all(ecx, bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT | bit_MOVBE |
                        bit_FMA | bit_F16C | bit_AVX | bit_OSXSAVE)) {
    return 0;
  }
  // The operating system must also save the wider registers when it switches threads.
  const unsigned saved = saved_registers();
  if (!has_all(saved, kAvxState) || __get_cpuid(0x80000001, &eax, &ebx, &ecx, &edx) == 0 ||
      !has_all(ecx, bit_LZCNT) || __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) == 0 ||
      !has_all(ebx, bit_AVX2 | bit_BMI | bit_BMI2)) {
    return 0;
  }
  const unsigned avx512 = bit_AVX512F | bit_AVX512CD | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL;
  return has_all(saved, kAvx512State) && has_all(ebx, avx512) ? 2 : 1;
}
#else
EXPORTED int processor_level() { return 0; }
#endif
