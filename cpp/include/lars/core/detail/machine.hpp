// The cores and memory that this process may use.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <string>
#include <thread>

#include "lars/core/detail/system.hpp"
#include "lars/core/errors.hpp"

namespace lars::detail {

/// The cores that the system allows this process, at most OMP_NUM_THREADS.
inline int usable_cores() {
  double cores = std::max(1U, std::thread::hardware_concurrency());
  cores = std::min(cores, std::ceil(core_limit()));
  if (const char* text = std::getenv("OMP_NUM_THREADS")) {
    const auto wanted = static_cast<double>(std::strtol(text, nullptr, 10));
    if (wanted > 0) cores = std::min(cores, wanted);
  }
  return static_cast<int>(cores);
}

/// Lowers the default if it is positive. Only the Python package sets it, for threadpoolctl.
inline std::atomic<int> thread_limit{0};

inline int default_threads() {
  const int limit = thread_limit;
  return limit > 0 ? std::min(limit, usable_cores()) : usable_cores();
}

inline std::string size_text(double bytes) {
  constexpr std::array<const char*, 6> kUnits = {"bytes", "kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  for (; bytes >= 1000 && unit + 1 < kUnits.size(); ++unit) bytes /= 1000;
  return message(std::round(bytes * 10) / 10, " ", kUnits[unit]);
}

inline bool fits_in_memory(double bytes) {
  constexpr double kAlwaysFits = 64e6;  // spares small fits the system calls
  return bytes < kAlwaysFits || bytes < memory_limit();
}

/// Throws TooLarge if `bytes` cannot be had. The parts name what needs them.
template <class... Parts>
void require_memory(double bytes, const char* remedy, Parts... what) {
  if (fits_in_memory(bytes)) return;
  throw TooLarge(message(what..., " would need ", size_text(bytes),
                         " of memory, but there is only ", size_text(memory_limit()), "; ",
                         remedy));
}

}  // namespace lars::detail
