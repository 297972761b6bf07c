// The state of one call: it shares work between threads, reports progress and cancels.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <functional>
#include <thread>

#include "lars/core/detail/machine.hpp"
#include "lars/core/detail/team.hpp"
#include "lars/core/execution.hpp"

namespace lars::detail {

/// The state of one call. Work is split by the thread count alone, so results repeat exactly.
class Context {
 public:
  explicit Context(const Execution& execution)
      : root_(this), callback_(execution.callback), threads_(execution.threads) {
    require(threads_ >= 0, "threads must not be negative, got ", threads_);
    poll();
  }

  /// Throws Cancelled if the caller has asked for it. Any thread may call this, and often.
  void poll() {
    root_->consult();
    if (root_->cancelled_) {
      if (root_->callback_error_) std::rethrow_exception(root_->callback_error_);
      throw Cancelled();
    }
  }

  /// Notes the fraction done, and polls.
  void report(double fraction) {
    const double overall = stage_start_ + (stage_end_ - stage_start_) * std::min(fraction, 1.0);
    if (overall > progress_) progress_.store(overall, std::memory_order_relaxed);
    poll();
  }

  /// Makes later reports refer to this part of the whole.
  void set_stage(double start, double end) {
    stage_start_ = start;
    stage_end_ = end;
  }

  /// How many parts to cut `work` into. Its unit is a multiply-add on data that are in cache;
  /// reading a number from memory counts as about sixteen.
  int parts(double work, Index most = kUnlimited) {
    constexpr double kToStartThreads = 3e7;  // a call with less work in all starts no thread
    constexpr double kPerPart = 3e5;         // a smaller part costs more to hand over than to do
    constexpr int kMostThreads = 1024;
    if (running_) return 1;
    if (!threaded_) {
      work_so_far_ += work;
      if (threads_ == 1 || work_so_far_ < kToStartThreads) return 1;
      threads_ = threads_ == 0 ? default_threads() : std::min(threads_, kMostThreads);
      threaded_ = true;
    }
    const double limit = static_cast<double>(std::min<Index>(threads_, most));
    return static_cast<int>(std::max(1.0, std::min(limit, work / kPerPart)));
  }

  /// Calls job(part) for every part, at the same time if there are threads for them. Jobs may poll,
  /// but must not wait for each other. Work that a part starts is not split again.
  template <class Job>
  void run(int count, const Job& job) {
    if (count == 1) return job(0);
    running_ = true;
    try {
      team_.run(count, std::cref(job), [this] { root_->consult(); });
    } catch (...) {
      running_ = false;
      throw;
    }
    running_ = false;
  }

  /// Cuts [0, count) into ranges at multiples of `unit` and calls job(first, last, part).
  template <class Job>
  void split(int ranges, Index count, Index unit, const Job& job) {
    const Index units = ceil_div(count, unit);
    run(ranges, [&](int part) {
      const Index first = units * part / ranges * unit;
      const Index last = std::min(count, units * (part + 1) / ranges * unit);
      if (first < last) job(first, last, part);
    });
  }

  /// The same, with as many ranges as `work` deserves.
  template <class Job>
  void share(double work, Index count, Index unit, const Job& job) {
    split(parts(work, ceil_div(count, unit)), count, unit, job);
  }

  /// Calls task(i, context) for independent tasks, each on one thread with a context of its own.
  template <class Task>
  void for_each(Index count, double work_each, const Task& task) {
    if (count == 1) return task(0, *this);
    std::atomic<Index> next{0};
    std::atomic<Index> finished{0};
    run(parts(work_each * static_cast<double>(count), count), [&](int /*part*/) {
      try {
        for (Index i = next++; i < count; i = next++) {
          Context own = serial();
          task(i, own);
          report(static_cast<double>(++finished) / static_cast<double>(count));
        }
      } catch (...) {
        next = count;
        throw;
      }
    });
  }

  /// A context for work on one thread that outlives a task of `for_each`.
  Context serial() const { return Context(root_); }

 private:
  using Clock = std::chrono::steady_clock;

  explicit Context(Context* root) : root_(root), threads_(1) {}

  /// Calls the callback if it is due and this is the calling thread.
  void consult() noexcept {
    if (!callback_ || cancelled_ || std::this_thread::get_id() != owner_) return;
    if (Clock::now() < next_call_) return;
    try {
      cancelled_ = !callback_(progress_);
    } catch (...) {
      callback_error_ = std::current_exception();
      cancelled_ = true;
    }
    next_call_ = Clock::now() + std::chrono::milliseconds(50);
  }

  Context* root_;
  std::function<bool(double)> callback_;
  std::exception_ptr callback_error_;
  std::thread::id owner_ = std::this_thread::get_id();
  Clock::time_point next_call_;
  std::atomic<bool> cancelled_{false};
  std::atomic<double> progress_{0};
  double stage_start_ = 0, stage_end_ = 1;
  int threads_;
  bool threaded_ = false, running_ = false;
  double work_so_far_ = 0;
  Team team_;
  AllocatorCheck allocator_check_;
};

}  // namespace lars::detail
