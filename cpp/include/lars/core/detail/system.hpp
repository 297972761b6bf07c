// Everything that the engine asks of the operating system, for Linux, macOS and Windows.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "lars/core/types.hpp"

#ifdef _WIN32
// <windows.h> would put its macros into every file that includes lars. These declarations agree
// with it, so a file may include both.
struct _MEMORYSTATUSEX;
extern "C" {
__declspec(dllimport) int __stdcall GlobalMemoryStatusEx(_MEMORYSTATUSEX*);
__declspec(dllimport) void* __stdcall GetCurrentProcess();
#ifdef _WIN64
__declspec(dllimport) int __stdcall GetProcessAffinityMask(void*, std::uint64_t*, std::uint64_t*);
#endif
}
#else
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif

#ifdef __linux__
#include <atomic>
#include <chrono>

#include "lars/core/detail/cgroup.hpp"
#endif

namespace lars::detail {

/// What the system allows this process. A limit is infinite if there is none or it is not known.
inline double core_limit();
inline double memory_limit();

#ifdef _WIN32

inline double core_limit() {
#ifdef _WIN64
  // The masks cover one group of at most 64 cores, so they matter only if they differ.
  std::uint64_t own = 0, all = 0;
  if (GetProcessAffinityMask(GetCurrentProcess(), &own, &all) != 0 && own != 0 && own != all) {
    return __builtin_popcountll(own);
  }
#endif
  return kInfinity;
}

inline double memory_limit() {
  struct Status {  // the layout of MEMORYSTATUSEX
    std::uint32_t length, load;
    std::uint64_t physical, free_physical, commit, free_commit, addresses, rest[2];
  } status{};
  status.length = sizeof status;
  if (GlobalMemoryStatusEx(reinterpret_cast<_MEMORYSTATUSEX*>(&status)) == 0) return kInfinity;
  return static_cast<double>(std::min({status.physical, status.commit, status.addresses}));
}

#else

/// Physical memory, or the limit on the address space if that is lower.
inline double posix_memory_limit() {
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  double bytes = pages > 0 ? pages * static_cast<double>(sysconf(_SC_PAGESIZE)) : kInfinity;
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(address_space.rlim_cur));
  }
  return bytes;
}

#ifdef __linux__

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

inline double core_limit() {
  cpu_set_t mask;
  const bool known = sched_getaffinity(0, sizeof mask, &mask) == 0;
  return std::min(known ? CPU_COUNT(&mask) : kInfinity, group_limits().cores);
}

inline double memory_limit() { return std::min(posix_memory_limit(), group_limits().bytes); }

#else  // macOS has neither affinity masks nor control groups.

inline double core_limit() { return kInfinity; }
inline double memory_limit() { return posix_memory_limit(); }

#endif
#endif

inline constexpr std::size_t kHugePage = std::size_t{1} << 21;

/// Asks for huge pages under a large block: faulting in small ones can cost more than filling it.
inline void prefer_huge_pages([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePage, kHugePage, block, bytes) != nullptr) {
    madvise(block, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace lars::detail
