// Which builds of the engine this processor and operating system can run.
//
// __builtin_cpu_supports would need a runtime library that clang-cl does not link.
#pragma once

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace lars::python {

/// How many of the builds baseline, avx2 and avx512 can run, in that order.
inline int usable_builds() {
#ifdef __x86_64__
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned a = 0, b = 0, c = 0, d = 0;
  if (__get_cpuid(1, &a, &b, &c, &d) == 0 || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return 1;
  if (__get_cpuid_count(7, 0, &a, &b, &c, &d) == 0) return 1;
  // The operating system must also save the wide registers when it switches threads.
  constexpr unsigned kSavesAvx = 0x06, kSavesAvx512 = 0xE6;
  unsigned saved = 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!has(b, bit_AVX2) || !has(saved, kSavesAvx)) return 1;
  constexpr unsigned kAvx512 = bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW;
  return has(b, kAvx512) && has(saved, kSavesAvx512) ? 3 : 2;
#else
  return 1;
#endif
}

}  // namespace lars::python
