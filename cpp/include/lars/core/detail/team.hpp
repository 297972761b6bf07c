// Worker threads that live for one call, so that there is no pool to share or to lose in a fork.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "lars/core/detail/build.hpp"

namespace lars::detail {

class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  ~Team() {
    job_ = nullptr;
    start_round();
    for (std::thread& worker : workers_) worker.join();
  }

  /// Calls job(0) here and job(1) ... job(parts - 1) on workers, then rethrows the exception of
  /// the lowest part that threw. `idle` runs here now and then while the workers finish.
  ///
  /// If the system refuses a thread, those that exist share all the parts. A part must therefore
  /// never wait for another.
  void run(int parts, const std::function<void(int)>& job, const std::function<void()>& idle) {
    grow(parts);
    job_ = &job;
    errors_.assign(parts, nullptr);
    busy_ = static_cast<int>(workers_.size());
    start_round();
    run_parts(0);

    const auto finished = [this] { return busy_ == 0; };
    while (!spin(finished)) {
      {
        std::unique_lock<std::mutex> lock(mutex_);
        if (done_.wait_for(lock, std::chrono::milliseconds(20), finished)) break;
      }
      idle();
    }
    for (const std::exception_ptr& error : errors_) {
      if (error) std::rethrow_exception(error);
    }
  }

 private:
  /// The workers and the calling thread.
  int size() const { return static_cast<int>(workers_.size()) + 1; }

  void grow(int wanted) {
    try {
      while (!refused_ && size() < wanted) {
        workers_.emplace_back([this, rank = size(), seen = round_.load()] { serve(rank, seen); });
      }
    } catch (const std::system_error&) {
      refused_ = true;
    }
  }

  /// Waits briefly without sleeping, and returns whether the condition was met. Calls of `run`
  /// often follow each other closely, and waking a sleeping thread costs as much as a small one.
  template <class Condition>
  static bool spin(Condition met) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(1500);
    for (int turn = 1; !met(); ++turn) {
      if (turn % 256 != 0) continue;
      if (std::chrono::steady_clock::now() > deadline) return false;
      std::this_thread::yield();
    }
    return true;
  }

  void start_round() {
    if (workers_.empty()) return;
    const std::lock_guard<std::mutex> lock(mutex_);
    ++round_;
    wake_.notify_all();
  }

  /// Runs the parts that fall to the thread of this rank.
  void run_parts(int rank) {
    for (int part = rank; part < static_cast<int>(errors_.size()); part += size()) {
      try {
        (*job_)(part);
      } catch (...) {
        errors_[part] = std::current_exception();
      }
    }
  }

  void serve(int rank, long seen) {
    for (;; ++seen) {
      const auto called = [this, seen] { return round_ != seen; };
      if (!spin(called)) {
        std::unique_lock<std::mutex> lock(mutex_);
        wake_.wait(lock, called);
      }
      if (job_ == nullptr) return;
      run_parts(rank);
      if (--busy_ == 0) {
        const std::lock_guard<std::mutex> lock(mutex_);
        done_.notify_one();
      }
    }
  }

  std::vector<std::thread> workers_;
  std::vector<std::exception_ptr> errors_;
  const std::function<void(int)>* job_ = nullptr;  // null tells the workers to leave
  bool refused_ = false;                           // whether the system has refused a thread
  std::atomic<long> round_{0};
  std::atomic<int> busy_{0};
  std::mutex mutex_;
  std::condition_variable wake_, done_;
};

}  // namespace lars::detail
