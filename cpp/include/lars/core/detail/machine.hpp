// The cores and memory that this process may use.
#pragma once

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>

#include "lars/core/errors.hpp"

namespace lars::detail {

/// The first two numbers in a control-group file; zero where there is none.
inline std::array<double, 2> read_limits(const char* path) {
  std::array<char, 64> line{};
  if (std::FILE* file = std::fopen(path, "r")) {
    if (std::fgets(line.data(), line.size(), file) == nullptr) line[0] = '\0';
    std::fclose(file);
  }
  char* rest = nullptr;
  const double first = std::strtod(line.data(), &rest);
  return {first, std::strtod(rest, nullptr)};
}

/// The cores in the affinity mask and the container's quota, at most OMP_NUM_THREADS.
inline int default_threads() {
  double cores = std::max(1U, std::thread::hardware_concurrency());
#ifdef __linux__
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof mask, &mask) == 0) cores = CPU_COUNT(&mask);
  auto [quota, period] = read_limits("/sys/fs/cgroup/cpu.max");
  if (period <= 0) {
    quota = read_limits("/sys/fs/cgroup/cpu/cpu.cfs_quota_us")[0];
    if (quota > 0) period = read_limits("/sys/fs/cgroup/cpu/cpu.cfs_period_us")[0];
  }
  if (quota > 0 && period > 0) cores = std::min(cores, std::ceil(quota / period));
#endif
  if (const char* text = std::getenv("OMP_NUM_THREADS")) {
    const auto wanted = static_cast<double>(std::strtol(text, nullptr, 10));
    if (wanted > 0) cores = std::min(cores, wanted);
  }
  return static_cast<int>(cores);
}

/// Physical memory in bytes, or the container's or the process's limit if that is lower.
inline double memory_limit() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    const double limit = read_limits(path)[0];
    if (limit > 0) bytes = std::min(bytes, limit);
  }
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
