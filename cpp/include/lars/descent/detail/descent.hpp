// Cyclic coordinate descent at one lambda, on a working set.
//
// Sweeps find the free coefficients. Once further sweeps would cost more than a Cholesky finish,
// that takes over the free ones, and sweeps only bring in others. Where the factor is too dear,
// sweeps are sped up by extrapolation: along the path at the start, and by Anderson's method after.
// It ends only when every optimality condition has been checked at the final coefficients.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "lars/descent/detail/anderson.hpp"
#include "lars/descent/detail/dual_finish.hpp"
#include "lars/descent/detail/finish.hpp"

namespace lars::detail {

class Descent {
 public:
  struct Outcome {
    bool converged;
    Index iterations;
  };

  /// `reader` is null if the problem is given by X'X.
  Descent(const Problem& problem, Reader* reader, Tracker& tracker, std::vector<Coordinate>& set,
          Context& context)
      : tracker_(tracker),
        set_(set),
        finish_(tracker, set, problem.gram ? problem.gram->precision() : kEpsilon, context),
        context_(context) {
    if (reader != nullptr)
      dual_ = std::make_unique<DualFinish>(*problem.design, *reader, tracker, set, context);
  }

  /// `momentum` is the change in lambda over the change before it, or zero.
  Outcome solve(Level level, double momentum, Index budget) {
    level_ = level;
    finish_.begin_lambda();
    anderson_.reset();
    Vector ahead = coefs();
    for (Index i = 0; i < length(set_); ++i) {
      ahead[i] += momentum * (set_[i].coef - std::exchange(set_[i].before, set_[i].coef));
    }
    Index used = 0;
    dual_failed_ = false;
    Way way = cheapest_way(0, Way::sweeps);
    if (way == Way::sweeps && momentum > 0) move_to(ahead, true);
    for (Index sweeps = 0;; ++sweeps) {
      context_.poll();
      if (way == Way::primal) used += finish_.run(level, budget - used, sweeps == 0);
      if (way == Way::dual && used < budget) used += run_dual(budget - used);
      const bool finishing = way != Way::sweeps;
      const bool plausible = finishing || tracker_.is_current() || (sweeps > 0 && seen_ < 2);
      if ((plausible || used >= budget) && is_optimal()) return {true, used};
      if (used >= budget) return {false, used};
      if (!finishing && sweeps > 0) accelerate();
      sweep(finishing);
      ++used;
      way = cheapest_way(sweeps + 1, way);
    }
  }

  /// By place.
  Vector coefs() const {
    Vector values(set_.size());
    for (Index i = 0; i < values.size(); ++i) values[i] = set_[i].coef;
    return values;
  }

  /// The violation that rounding alone can cause.
  double noise() const { return noise_; }

  /// Sets the coefficients; if `confined`, only as far as each can go smoothly.
  void move_to(const Vector& target, bool confined) {
    std::vector<Index> places;
    std::vector<double> changes;
    for (Index i = 0; i < length(set_); ++i) {
      Coordinate& x = set_[i];
      const double value = confined ? x.confine(target[i], level_) : target[i];
      if (value == x.coef) continue;
      places.push_back(i);
      changes.push_back(value - std::exchange(x.coef, value));
    }
    tracker_.move(places, changes.data());
  }

 private:
  enum class Way { sweeps, primal, dual };

  /// A finish is worth as much as the sweeps so far and a few more. Once begun, it is kept.
  Way cheapest_way(Index sweeps, Way present) const {
    constexpr double kUsualSweeps = 8;
    const Index free =
        std::count_if(set_.begin(), set_.end(), [](const Coordinate& x) { return x.is_free(); });
    const double primal = finish_.cost(free);
    const double dual = dual_ && !dual_failed_ ? dual_->cost(level_, free) : kInfinity;
    const double least = std::min(primal, dual);
    const double worth = (static_cast<double>(sweeps) + kUsualSweeps) * tracker_.sweep_cost(free);
    const bool kept = (present == Way::primal && primal < kInfinity) ||
                      (present == Way::dual && dual < kInfinity);
    if (!kept && least > worth) return Way::sweeps;
    return dual < primal ? Way::dual : Way::primal;
  }

  Index run_dual(Index budget) {
    Vector solution = coefs();
    const Index taken = dual_->run(level_, budget, solution);
    dual_failed_ = !try_move(solution, false);
    return taken;
  }

  /// Moves there, and back if the objective rises. Returns whether it fell.
  bool try_move(const Vector& target, bool confined) {
    const Vector start = coefs();
    const double before = objective();
    move_to(target, confined);
    const double after = objective();
    if (!(after <= before + 64 * kEpsilon * before)) move_to(start, false);
    return after < before;
  }

  /// Also lists the coefficients, free ones aside, that ought to move.
  bool is_optimal() {
    const double* correlations = tracker_.correlations();
    noise_ = rounding_floor(set_);
    const double floor = noise();
    bool optimal = true;
    restless_.clear();
    for (Index i = 0; i < length(set_); ++i) {
      const double violation = set_[i].violation(correlations[i], level_);
      const double allowed = std::max(set_[i].tolerance, floor);
      optimal = optimal && violation <= allowed;
      if (violation > kEagerness * allowed && !set_[i].is_free()) restless_.push_back(i);
    }
    return optimal;
  }

  void sweep(bool only_restless) {
    // Of very many restless columns, most are alike and will not move once the first have.
    if (tracker_.is_current())
      tracker_.prepare({restless_.data(), std::min<Index>(length(restless_), 96)});
    seen_ = 0;
    const double floor = noise();
    const auto step = [this, floor](Index place, double correlation) {
      Coordinate& x = set_[place];
      const double violation = x.violation(correlation, level_);
      const double allowed = std::max(x.tolerance, floor);
      if (violation > seen_ * allowed) seen_ = violation / allowed;
      // A column within rounding of its threshold, such as a copy of another, stays at zero.
      if (x.coef == 0 && violation <= kEagerness * allowed) return 0.0;
      const double value = x.best(correlation, level_);
      return value - std::exchange(x.coef, value);
    };
    if (length(everywhere_) != length(set_)) everywhere_ = sequence(length(set_));
    tracker_.sweep(only_restless ? restless_ : everywhere_, step);
  }

  void accelerate() {
    Vector mixed = coefs();
    if (!anderson_.extrapolate(mixed)) return;
    try_move(mixed, true);
    Vector start = coefs();
    anderson_.extrapolate(start);
  }

  double objective() {
    double total = tracker_.rss(coefs()) / 2;
    for (const Coordinate& x : set_) {
      if (x.coef != 0) total += x.penalty(level_);
    }
    return total;
  }

  static constexpr double kEagerness = 0.25;  // of the tolerance, before a coefficient leaves zero

  Tracker& tracker_;
  std::vector<Coordinate>& set_;
  Finish finish_;
  std::unique_ptr<DualFinish> dual_;
  Anderson anderson_;
  Context& context_;
  Level level_;
  std::vector<Index> restless_, everywhere_;
  double seen_ = 0;  // the worst violation that the last sweep met, over its tolerance
  double noise_ = 0;
  bool dual_failed_ = false;  // at this lambda
};

}  // namespace lars::detail
