// The thread team, the context of a call, the control groups and the buffers, each alone.
#include <atomic>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <set>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "check.hpp"
#include "lars/core/detail/context.hpp"
#include "lars/linalg/detail/panel.hpp"

#ifdef __GLIBC__
#include <pthread.h>
#endif

namespace core_tests {

using lars::Execution, lars::Index;
using lars::detail::Context, lars::detail::Team;

constexpr double kMuchWork = 1e12;

/// Runs one round, checks that every part ran once and part 0 here, and counts the threads used.
int threads_in_round(Team& team, int parts) {
  std::vector<int> calls(parts);
  std::vector<std::thread::id> ids(parts);
  const auto job = [&](int part) {
    ++calls[part];
    ids[part] = std::this_thread::get_id();
  };
  team.run(parts, job, [] {});
  for (const int count : calls) CHECK(count == 1);
  CHECK(ids[0] == std::this_thread::get_id());
  return static_cast<int>(std::set<std::thread::id>(ids.begin(), ids.end()).size());
}

TEST_CASE("a team runs each part once on a thread of its own") {
  Team team;
  for (const int parts : {1, 3, 2, 5, 1, 4}) CHECK(threads_in_round(team, parts) == parts);
}

TEST_CASE("a team finishes the round and rethrows the lowest part's exception") {
  Team team;
  std::atomic<int> calls{0};
  const auto job = [&](int part) {
    ++calls;
    if (part % 2 == 1) throw std::domain_error(std::to_string(part));
  };
  CHECK_THROWS_WITH_AS(team.run(4, job, [] {}), "1", std::domain_error);
  CHECK(calls.load() == 4);
  CHECK(threads_in_round(team, 4) == 4);
}

#ifdef __GLIBC__
/// While this exists no thread can be created, because its stack would not fit in any memory.
class NoNewThreads {
 public:
  NoNewThreads() {
    pthread_getattr_default_np(&usual_);
    pthread_attr_t huge;
    pthread_attr_init(&huge);
    pthread_attr_setstacksize(&huge, std::size_t{1} << 60);
    pthread_setattr_default_np(&huge);
    pthread_attr_destroy(&huge);
  }
  NoNewThreads(const NoNewThreads&) = delete;
  NoNewThreads& operator=(const NoNewThreads&) = delete;
  ~NoNewThreads() {
    pthread_setattr_default_np(&usual_);
    pthread_attr_destroy(&usual_);
  }

 private:
  pthread_attr_t usual_{};
};

TEST_CASE("a team that is refused threads shares all parts between those it has") {
  Team none, one;
  CHECK(threads_in_round(one, 2) == 2);
  const NoNewThreads refusal;
  for (const int parts : {5, 2, 7}) {
    CHECK(threads_in_round(none, parts) == 1);
    CHECK(threads_in_round(one, parts) == 2);
  }
}

TEST_CASE("work is cut in the same way when threads are refused") {
  const NoNewThreads refusal;
  Context context(Execution{4, {}});
  for (int round = 0; round < 2; ++round) {
    std::vector<Index> ends(4);
    context.share(kMuchWork, 100, 1, [&](Index, Index last, int part) { ends[part] = last; });
    for (int part = 0; part < 4; ++part) CHECK(ends[part] == 25 * (part + 1));
  }
}
#endif

TEST_CASE("a context splits only large work, within its threads and not twice") {
  Context context(Execution{3, {}});
  CHECK(context.parts(1e3) == 1);
  CHECK(context.parts(kMuchWork) == 3);
  CHECK(context.parts(kMuchWork, 2) == 2);
  CHECK(context.parts(1e3) == 1);
  std::atomic<int> inner{0};
  context.run(3, [&](int) { inner += context.parts(kMuchWork); });
  CHECK(inner.load() == 3);
  CHECK_THROWS_AS(context.run(2, [](int) { throw std::domain_error(""); }), std::domain_error);
  CHECK(context.parts(kMuchWork) == 3);
  CHECK(Context(Execution{1, {}}).parts(kMuchWork) == 1);
  CHECK_REFUSED("must not be negative", Context(Execution{-1, {}}));
}

TEST_CASE("a context's ranges and tasks cover everything once") {
  Context context(Execution{3, {}});
  for (const Index count : {0, 1, 8, 9, 100}) {
    std::vector<int> in_ranges(count), in_tasks(count);
    std::atomic<int> misaligned{0};
    context.share(kMuchWork, count, 8, [&](Index first, Index last, int) {
      misaligned += static_cast<int>(first % 8);
      for (Index i = first; i < last; ++i) ++in_ranges[i];
    });
    context.for_each(count, kMuchWork, [&](Index i, Context&) { ++in_tasks[i]; });
    CHECK(misaligned.load() == 0);
    for (Index i = 0; i < count; ++i) {
      CHECK(in_ranges[i] == 1);
      CHECK(in_tasks[i] == 1);
    }
  }
}

TEST_CASE("the callback runs on the calling thread, sees the progress and stops the workers") {
  const std::thread::id caller = std::this_thread::get_id();
  std::vector<double> seen;
  bool elsewhere = false;
  const auto callback = [&](double done) {
    elsewhere = elsewhere || std::this_thread::get_id() != caller;
    seen.push_back(done);
    return done == 0;
  };
  Context context(Execution{2, callback});
  context.set_stage(0.5, 1);
  // Part 0 ends at once, so the callback can only be reached while waiting for the worker.
  const auto job = [&](int part) {
    if (part == 0) return;
    for (;; std::this_thread::yield()) context.report(0.5);
  };
  CHECK_THROWS_AS(context.run(2, job), lars::Cancelled);
  CHECK(seen.front() == 0);
  CHECK(seen.back() == 0.75);
  CHECK_FALSE(elsewhere);
}

TEST_CASE("the machine has some cores and memory, and a limit lowers the default threads") {
  namespace detail = lars::detail;
  CHECK(detail::memory_limit() > 1e8);
  CHECK(detail::memory_limit() < 1e15);
  const int cores = detail::default_threads();
  CHECK(cores >= 1);
  CHECK(cores <= static_cast<int>(std::thread::hardware_concurrency()));
  for (const int limit : {1, cores + 1, 0}) {
    detail::thread_limit = limit;
    CHECK(detail::default_threads() == (limit == 1 ? 1 : cores));
  }
}

#ifdef __linux__
using lars::detail::kInfinity;

/// A temporary folder that stands for the root of the file system.
class MockSystem {
 public:
  MockSystem() : root_(std::filesystem::temp_directory_path() / "lars-cgroup-XXXXXX") {
    REQUIRE(mkdtemp(root_.data()) != nullptr);
  }
  MockSystem(const MockSystem&) = delete;
  MockSystem& operator=(const MockSystem&) = delete;
  ~MockSystem() {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
  }

  void write(const std::string& name, const std::string& text) const {
    const std::filesystem::path path = root_ + name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text << '\n';
  }

  void expect(double cores, double bytes) const {
    const auto limits = lars::detail::cgroup::read_limits(root_);
    CHECK(limits.cores == cores);
    CHECK(limits.bytes == bytes);
  }

 private:
  std::string root_;
};

TEST_CASE("version 2 control groups are bound by every ancestor and by no sibling") {
  const MockSystem mock;
  mock.write("/proc/self/cgroup", "0::/jobs/job:7/step");
  mock.write("/proc/self/mountinfo",
             "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
             "30 20 0:26 / /my\\040groups rw shared:4 - cgroup2 cgroup2 rw,nsdelegate");
  mock.write("/my groups/jobs/job:7/step/cpu.max", "max 100000");
  mock.write("/my groups/jobs/job:7/step/memory.max", "max");
  mock.write("/my groups/jobs/other/memory.max", "1000");
  mock.expect(kInfinity, kInfinity);
  mock.write("/my groups/jobs/cpu.max", "250000 100000");
  mock.write("/my groups/jobs/job:7/cpu.max", "200000 50000");
  mock.write("/my groups/memory.max", "9000000");
  mock.write("/my groups/jobs/job:7/memory.max", "5000000");
  mock.expect(2.5, 5e6);
  mock.write("/my groups/jobs/job:7/step/cpu.max", "50000 100000");
  mock.expect(0.5, 5e6);
}

TEST_CASE("version 1 control groups have a tree for each controller, mounted in part") {
  const MockSystem mock;
  mock.write("/proc/self/cgroup",
             "5:cpuset:/other\n4:cpu,cpuacct:/box/a/inner\n3:memory:/box/a/x/y\n0::/");
  mock.write("/proc/self/mountinfo",
             "31 20 0:27 /box/a /groups/cpu ro - cgroup cgroup rw,cpuacct,cpu\n"
             "32 20 0:28 /box/a /groups/memory ro - cgroup cgroup rw,memory\n"
             "33 20 0:28 /box/a/x/yy /sibling ro - cgroup cgroup rw,memory\n"
             "34 20 0:29 / /groups/unified ro - cgroup2 cgroup2 rw");
  mock.write("/groups/cpu/cpu.cfs_quota_us", "-1");
  mock.write("/groups/cpu/cpu.cfs_period_us", "100000");
  mock.write("/groups/cpu/inner/cpu.cfs_quota_us", "30000");
  mock.write("/groups/cpu/inner/cpu.cfs_period_us", "10000");
  mock.write("/groups/memory/x/memory.limit_in_bytes", "7000000");
  mock.write("/groups/memory/x/y/memory.limit_in_bytes", "9223372036854771712");
  mock.write("/groups/memory/inner/memory.limit_in_bytes", "1000");
  mock.write("/sibling/memory.limit_in_bytes", "1000");
  mock.expect(3, 7e6);
}

TEST_CASE("without a list of mounts, control groups are sought at the usual places") {
  const MockSystem mock;
  mock.expect(kInfinity, kInfinity);
  mock.write("/sys/fs/cgroup/cpu.max", "200000 100000");
  mock.write("/sys/fs/cgroup/memory/memory.limit_in_bytes", "4000000");
  mock.expect(2, 4e6);
}
#endif

TEST_CASE("a buffer is aligned zeros, and AddressSanitizer guards the bytes beside it") {
  for (const Index count : {1, 5, 16, 1001}) {
    const lars::detail::Buffer<float> buffer(count);
    CHECK(reinterpret_cast<std::uintptr_t>(buffer.data()) % 64 == 0);
    for (Index i = 0; i < count; ++i) CHECK(buffer[i] == 0);
#ifdef LARS_ADDRESS_SANITIZER
    CHECK(__asan_address_is_poisoned(buffer.data() - 1) == 1);
    CHECK(__asan_address_is_poisoned(buffer.data() + count) == 1);
#endif
  }
}

}  // namespace core_tests
