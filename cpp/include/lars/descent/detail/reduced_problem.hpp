// Solves a small lasso with bounds exactly, by a primal active-set method.
//
// It minimises d'S d / 2 - g'd plus the L1 penalty on b + d. Each step heads for the minimum over
// the free coefficients, and stops where the first of them reaches zero or a bound. After a full
// step, the worst KKT violator is freed.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/core/detail/context.hpp"
#include "lars/descent/detail/coordinate.hpp"
#include "lars/linalg/detail/cholesky.hpp"

namespace lars::detail {

class ReducedProblem {
 public:
  /// Changes the coefficients of `set` to the solution. `hessian` is S, whose eigenvalues are at
  /// least `shift`, and `correlations` is g. Both include any ridge term.
  void solve(std::vector<Coordinate>& set, double l1, const Panel& hessian,
             Buffer<double> correlations, double shift, Context& context) {
    set_ = &set;
    hessian_ = &hessian;
    correlations_ = std::move(correlations);
    level_ = {l1, 0};
    shift_ = shift;
    factor_.clear();
    free_.clear();
    work_.reserve(round_up(length(set) + 1, kPad));
    for (Index i = 0; i < length(set); ++i) {
      if (set[i].is_free(level_)) release(i, set[i].coef > 0);
    }
    // The objective falls with every entry, so only rounding can make the loop reach its limit.
    for (Index entries = 0; entries < 4 * length(set); ++entries) {
      if (entries % 32 == 31) context.poll();
      while (!free_.empty() && !step()) {
      }
      const Index i = worst_violator();
      if (i < 0) return;
      const bool upwards = set[i].slope_up(correlations_[i], level_) > 0;
      release(i, set[i].coef == 0 ? upwards : set[i].coef > 0);
    }
  }

 private:
  /// A free coefficient, and the interval on which its penalty is linear.
  struct Free {
    Index index;
    double low, high, penalty_slope;
  };

  void release(Index i, bool positive) {
    const Index size = length(free_);
    for (Index q = 0; q < size; ++q) work_[q] = (*hessian_)(free_[q].index, i);
    factor_.solve_transposed(work_.data());
    const double square = (*hessian_)(i, i) - Eigen::Map<Vector>(work_.data(), size).squaredNorm();
    factor_.append(work_.data(), std::sqrt(std::max(square, shift_)));
    const Coordinate& x = (*set_)[i];
    const double threshold = x.threshold(level_);
    free_.push_back({i, threshold > 0 && positive ? 0 : x.lower,
                     threshold > 0 && !positive ? 0 : x.upper, positive ? threshold : -threshold});
  }

  /// Returns whether the step was a full one.
  bool step() {
    std::vector<Coordinate>& set = *set_;
    const Index size = length(free_);
    double* d = work_.data();
    for (Index q = 0; q < size; ++q) d[q] = correlations_[free_[q].index] - free_[q].penalty_slope;
    factor_.solve_transposed(d);
    factor_.solve(d);

    double length = 1;
    Index blocker = -1;
    const auto limit = [&](Index q) { return d[q] > 0 ? free_[q].high : free_[q].low; };
    for (Index q = 0; q < size; ++q) {
      const double room = limit(q) - set[free_[q].index].coef;
      if (d[q] == 0 || std::abs(room) > length * std::abs(d[q])) continue;
      length = room / d[q];
      blocker = q;
    }
    columns_.clear();
    for (Index q = 0; q < size; ++q) {
      double& coef = set[free_[q].index].coef;
      coef =
          q == blocker ? limit(q) : std::clamp(coef + length * d[q], free_[q].low, free_[q].high);
      columns_.push_back(hessian_->col(free_[q].index));
    }
    accumulate(Scattered{columns_.data()}, size, {d, 1, 0}, -length, 0, detail::length(set),
               correlations_.data());
    if (blocker < 0) return true;
    factor_.remove(blocker);
    free_.erase(free_.begin() + blocker);
    return false;
  }

  /// Among the coefficients that are not free; -1 if there is none.
  Index worst_violator() {
    const std::vector<Coordinate>& set = *set_;
    is_free_.assign(set.size(), 0);
    for (const Free& entry : free_) is_free_[entry.index] = 1;
    Index worst = -1;
    double most = 0;
    for (Index i = 0; i < length(set); ++i) {
      if (is_free_[i] != 0) continue;
      const double violation = set[i].violation(correlations_[i], level_);
      if (violation <= std::max(most, kEntryShare * set[i].tolerance)) continue;
      most = violation;
      worst = i;
    }
    return worst;
  }

  std::vector<Coordinate>* set_ = nullptr;
  const Panel* hessian_ = nullptr;
  Buffer<double> correlations_, work_;
  Level level_;
  double shift_ = 0;
  Cholesky factor_;
  std::vector<Free> free_;  // in the factor's order
  std::vector<char> is_free_;
  std::vector<const double*> columns_;
};

}  // namespace lars::detail
