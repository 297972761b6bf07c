// Newton steps on the free coefficients, which end what coordinate descent would only approach.
//
// While no coefficient reaches zero or a bound, the objective is a quadratic with the Hessian
// H = G + ridge. The factor is that of M = G + D, where the diagonal D is the ridge at the time of
// factorising plus a trace of damping. Lambda only falls, so M >= H, and any fraction t of the step
// M^-1 h lowers the objective. It changes the slopes by t ((D - ridge) M^-1 h - h), which needs no
// product with G. A step stops at the first coefficient that reaches a limit, which then leaves.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/rank.hpp"
#include "lars/descent/detail/coordinate.hpp"
#include "lars/descent/detail/tracker.hpp"

namespace lars::detail {

class Finish {
 public:
  Finish(Tracker& tracker, std::vector<Coordinate>& set, double precision, Context& context)
      : tracker_(tracker), set_(set), precision_(precision), context_(context) {}

  /// The numbers that it would read for this lambda, with `free` free coefficients.
  double cost(Index free) const {
    const auto k = static_cast<double>(free);
    if (!memory_.allows(32 * k * k)) return kInfinity;
    const double missing = std::max(0.0, k - static_cast<double>(factor_.size()));
    // The factor serves later lambdas too, and is built by faster kernels than a sweep's.
    return usual_steps_ * k * k + missing * k * (k / 2 + tracker_.product_cost()) / 40;
  }

  void begin_lambda() {
    if (steps_ > 0) usual_steps_ = (usual_steps_ + static_cast<double>(steps_)) / 2;
    steps_ = 0;
  }

  /// Takes at most `budget` steps, and returns how many. If `rough`, one full step is enough.
  Index run(Level level, Index budget, bool rough) {
    synchronise(level);
    const double* correlations = tracker_.correlations();
    places_.clear();
    slopes_.clear();
    std::vector<double> changes;
    changes.reserve(basis_.size());
    for (const Index j : basis_) {
      const Index place = places_.emplace_back(tracker_.place_of(j));
      changes.push_back(-set_[place].coef);
      slopes_.push_back(set_[place].slope(correlations[place], level));
    }
    const std::vector<Index> moved = places_;
    Index taken = 0;
    for (int round = 0; round < (rough ? 1 : 8) && taken < budget && aim(); ++round) {
      waste_ += round > 0 ? 1 : 0;
      for (bool arrived = false; !arrived && taken < budget; ++taken) arrived = step(level);
    }
    if (taken == 0) return 0;
    for (Index i = 0; i < length(moved); ++i) changes[i] += set_[moved[i]].coef;
    for (Index i = 0; i < length(places_); ++i) slopes_[i] -= set_[places_[i]].slope(0, level);
    tracker_.move_knowing(moved, changes.data(), places_, slopes_.data());
    steps_ += taken;
    return taken;
  }

 private:
  /// Sets out to remove the slopes, from the first that matters on. Returns false if none does.
  bool aim() {
    const Index k = length(basis_);
    Index first = 0;
    const double floor = rounding_floor(set_);
    while (first < k &&
           std::abs(slopes_[first]) <= std::max(set_[places_[first]].tolerance, floor) / 2)
      ++first;
    if (first == k) return false;
    if (2 * first < k) first = 0;
    aimed_.assign(slopes_.begin(), slopes_.end());
    std::fill_n(aimed_.begin(), first, 0.0);
    halfway_.reserve(round_up(k + 1, kPad));
    std::copy_n(aimed_.data(), k, halfway_.data());
    factor_.solve_transposed(halfway_.data(), first);
    return true;
  }

  /// Makes the factor that of the free coefficients; afresh if its old ridge has cost enough steps.
  void synchronise(Level level) {
    Index gone = 0;
    for (const Index j : basis_) gone += is_free(j) ? 0 : 1;
    const bool outdated = level.l2 != ridge_ && 64 * waste_ > length(basis_);
    if (basis_.empty() || outdated || level.l2 > ridge_ || 4 * gone > length(basis_) + 32)
      restart(level);
    for (Index i = length(basis_) - 1; i >= 0; --i) {
      if (!is_free(basis_[i])) remove(i);
    }
    while (!extend()) {
      damping_ *= 4;
      require(damping_ < 16 * inconsistency_limit(precision_), ErrorCode::not_positive_semidefinite,
              "the cross-products are not positive semi-definite");
      restart(level);
    }
  }

  bool is_free(Index column) const {
    const Index place = tracker_.place_of(column);
    return place >= 0 && set_[place].is_free();
  }

  void restart(Level level) {
    factor_.clear();
    basis_.clear();
    ridge_ = level.l2;
    waste_ = 0;
  }

  /// Appends the free columns that are missing, the likeliest to leave last.
  bool extend() {
    std::vector<char> present(set_.size());
    for (const Index j : basis_) present[tracker_.place_of(j)] = 1;
    std::vector<std::pair<double, Index>> order;
    for (Index place = 0; place < length(set_); ++place) {
      if (present[place] == 0 && set_[place].is_free()) {
        order.emplace_back(-std::abs(set_[place].coef), tracker_.columns()[place]);
      }
    }
    std::sort(order.begin(), order.end());
    std::vector<Index> missing;
    missing.reserve(order.size());
    for (const auto& entry : order) missing.push_back(entry.second);
    bool sound = true;
    extend_factor(factor_, basis_, tracker_, missing, context_,
                  [&](Index j, const double* above, double square) {
                    square += damping_ + ridge_ * set_[tracker_.place_of(j)].l2;
                    // If the damping does not outweigh G's rounding, steps overshoot and diverge.
                    sound = sound &&
                            (square > 1e3 * std::sqrt(precision_) ||
                             square > damping_ / 2 * pivot_sensitivity(factor_, above, direction_));
                    return sound ? std::sqrt(square) : 0;
                  });
    return sound;
  }

  /// Returns the rotations that the factor took.
  const std::vector<Rotation>& remove(Index i) {
    basis_.erase(basis_.begin() + i);
    return factor_.remove(i);
  }

  /// Returns whether the step was a full one.
  bool step(Level level) {
    context_.poll();
    const Index k = length(basis_);
    direction_.reserve(round_up(k + 1, kPad));
    double* d = direction_.data();
    std::copy_n(halfway_.data(), k, d);
    factor_.solve(d);

    double t = 1, limit = 0;
    Index blocker = -1;
    for (Index i = 0; i < k; ++i) {
      const Coordinate& x = set_[places_[i]];
      const double wanted = x.coef + t * d[i], allowed = x.confine(wanted, level);
      if (allowed == wanted) continue;
      t = (allowed - x.coef) / d[i];
      blocker = i;
      limit = allowed;
    }
    for (Index i = 0; i < k; ++i) {
      Coordinate& x = set_[places_[i]];
      x.coef = i == blocker ? limit : x.confine(x.coef + t * d[i], level);
      slopes_[i] += t * ((damping_ + (ridge_ - level.l2) * x.l2) * d[i] - aimed_[i]);
      aimed_[i] *= 1 - t;
      halfway_[i] *= 1 - t;
    }
    for (Index i = k - 1; i >= 0; --i) {
      if (set_[places_[i]].is_free()) continue;
      Index row = i;
      for (const Rotation rotation : remove(i)) {
        rotation.apply(halfway_[row], halfway_[row + 1]);
        ++row;
      }
      places_.erase(places_.begin() + i);
      slopes_.erase(slopes_.begin() + i);
      aimed_.erase(aimed_.begin() + i);
    }
    return blocker < 0;
  }

  Tracker& tracker_;
  std::vector<Coordinate>& set_;
  double precision_;
  Context& context_;
  mutable MemoryBudget memory_;
  Cholesky factor_;
  std::vector<Index> basis_;   // the factor's columns
  std::vector<Index> places_;  // theirs in the set
  std::vector<double> slopes_;
  std::vector<double> aimed_;  // h: what is left of the slopes that the steps are removing
  Buffer<double> halfway_;     // R'^-1 h
  Buffer<double> direction_;
  double ridge_ = 0, damping_ = 256 * kEpsilon;
  Index waste_ = 0;  // steps that a factor of the present ridge would have saved
  Index steps_ = 0;
  double usual_steps_ = 3;  // per lambda
};

}  // namespace lars::detail
