// The cores and memory that this process may use.
#pragma once

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <string>
#include <thread>

#include "lars/core/detail/cgroup.hpp"
#include "lars/core/errors.hpp"

namespace lars::detail {

/// The control groups' limits. Reading them takes dozens of system calls, and they can change, so a
/// reading is kept for a second. There is no lock, because a fork could copy it while it is held.
inline cgroup::Limits group_limits() {
  using Clock = std::chrono::steady_clock;
  static std::atomic<double> cores{kInfinity}, bytes{kInfinity};
  static std::atomic<Clock::rep> expiry{0};
  const Clock::duration now = Clock::now().time_since_epoch();
  if (now.count() >= expiry) {
    const cgroup::Limits limits = cgroup::read_limits();
    cores = limits.cores;
    bytes = limits.bytes;
    expiry = (now + std::chrono::seconds(1)).count();
  }
  return {cores, bytes};
}

/// The cores in the affinity mask and the control groups' quota, at most OMP_NUM_THREADS.
inline int default_threads() {
  double cores = std::max(1U, std::thread::hardware_concurrency());
#ifdef __linux__
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof mask, &mask) == 0) cores = CPU_COUNT(&mask);
#endif
  cores = std::min(cores, std::ceil(group_limits().cores));
  if (const char* text = std::getenv("OMP_NUM_THREADS")) {
    const auto wanted = static_cast<double>(std::strtol(text, nullptr, 10));
    if (wanted > 0) cores = std::min(cores, wanted);
  }
  return static_cast<int>(cores);
}

/// Physical memory in bytes, or a control group's or the process's limit if that is lower.
inline double memory_limit() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  bytes = std::min(bytes, group_limits().bytes);
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(address_space.rlim_cur));
  }
  return bytes;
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
