// Newton's method on the dual problem, for models with a ridge term and more columns than rows.
//
// Given a guess r at the residual, each coefficient has a closed form b_j(r): its correlation with
// r, soft-thresholded, divided by its ridge and clamped to its bounds. The solution is where
//
//     F(r) = y - Z b(r) - r
//
// is zero. F is the gradient of the dual objective, which is concave and piecewise quadratic. Its
// Hessian is minus I + the sum of z_j z_j' / ridge_j over the free coefficients, and so has the
// side of the rows however large the model is. No optimality condition is violated by more than
// |F|.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/data_access.hpp"
#include "lars/descent/detail/dual_hessian.hpp"
#include "lars/descent/detail/iterate.hpp"

namespace lars::detail {

class DualNewton {
 public:
  DualNewton(Iterate& iterate, const DataAccess& data, Context& context)
      : iterate_(iterate), data_(data), context_(context), hessian_(data, context) {}

  /// The expected cost of solving this lambda, in the tracker's units. It is infinite if the method
  /// does not apply.
  double cost() const {
    if (failed_ || iterate_.level.l2 == 0 || iterate_.tracker->naive() == nullptr) return kInfinity;
    if (iterate_.free_count() < rows()) return kInfinity;
    const double steps = usual_steps_ * step_cost();
    return steps + hessian_.expected_cost(iterate_.free_count(), steps);
  }

  /// Solves the present lambda. If it cannot, it changes nothing and returns false.
  bool solve() {
    constexpr Index kMostSteps = 40;
    ResidualTracker& tracker = *iterate_.tracker->naive();
    const double tolerance = start(tracker);
    for (Index steps = 0; steps < kMostSteps; ++steps) {
      context_.poll();
      for (Index i = 0; i < iterate_.size(); i += kLanes)
        store(iterate_.set.coefs() + i, coefs_at(i, 0));
      iterate_.reset();
      vectors_.vector(kGradient) = tracker.residual() - vectors_.vector(kGuess);
      if (vectors_.vector(kGradient).norm() <= tolerance) {
        usual_steps_ = (usual_steps_ + static_cast<double>(steps)) / 2;
        return true;
      }
      if (!hessian_.prepare(tracker.columns(), free_weights(), iterate_.level.l2, step_cost()))
        break;
      vectors_.vector(kStep) = vectors_.vector(kGradient);
      hessian_.solve(vectors_.col(kStep));
      tracker.correlate(vectors_.col(kStep), rates_.data());
      const double length = search();
      vectors_.vector(kGuess) += length * vectors_.vector(kStep);
      add_scaled(length, rates_.data(), iterate_.size(), correlations_.data());
    }
    std::copy_n(start_.data(), iterate_.size(), iterate_.set.coefs());
    iterate_.reset();
    failed_ = true;
    return false;
  }

 private:
  enum Role : Index { kGuess, kGradient, kStep, kRoles };  // of each column of vectors_

  Index rows() const { return data_.problem().design->rows(); }
  double step_cost() const { return iterate_.tracker->step_cost(iterate_.free_count()); }

  /// Takes the iterate's residual as the first guess, and returns how small F must become. A
  /// coefficient without a ridge term gets a slight one, which pulls it to its present value.
  double start(ResidualTracker& tracker) {
    constexpr double kSlight = 1e-7;  // of the least factor on the ridge term
    const Index size = iterate_.size();
    if (vectors_.cols() == 0) vectors_ = Panel(rows(), kRoles);
    vectors_.vector(kGuess) = tracker.residual();
    correlations_.assign(tracker.correlations(), size);
    start_.assign(iterate_.set.coefs(), size);
    rates_.set_zero(size);
    weights_.resize(size);
    double tolerance = kInfinity, least = kInfinity;
    for (Index i = 0; i < size; ++i) {
      const Coordinate x = iterate_.set[i];
      if (x.lower < x.upper) tolerance = std::min(tolerance, iterate_.allowed(x));
      if (x.l2 > 0) least = std::min(least, x.l2);
    }
    for (Index i = 0; i < size; ++i) {
      const Coordinate x = iterate_.set[i];
      weights_[i] = 1 / (x.l2 > 0 ? x.l2 : kSlight * least);
      if (x.l2 == 0) correlations_[i] += iterate_.level.l2 / weights_[i] * x.coef;
    }
    return tolerance;
  }

  /// b for kLanes places from i on, after a step of this length.
  LARS_INLINE Pack coefs_at(Index i, double length) const {
    const auto x = iterate_.set.lanes(i);
    const Pack correlation = load(correlations_.data() + i) + length * load(rates_.data() + i);
    const Pack excess = larger(magnitude(correlation) - x.threshold(iterate_.level), Pack{});
    const Pack free = excess * load(weights_.data() + i) * (1 / iterate_.level.l2);
    return smaller(larger(times_sign(free, correlation), x.lower), x.upper);
  }

  /// By place: the weight of each free coefficient in the Hessian, and zero for the others.
  const double* free_weights() {
    free_weights_.resize(iterate_.size());
    for (Index i = 0; i < iterate_.size(); i += kLanes) {
      store(&free_weights_[i],
            iterate_.set.lanes(i).if_free(iterate_.level, load(&weights_[i]), Pack{}));
    }
    return free_weights_.data();
  }

  /// Shortens the step by the secant rule until it hardly passes the dual objective's maximum.
  double search() {
    constexpr double kOvershoot = 0.01, kLeastShare = 0.1;
    constexpr Index kMostTrials = 20;
    const double first = vectors_.vector(kStep).dot(vectors_.vector(kGradient));
    const double square = vectors_.vector(kStep).squaredNorm();
    double length = 1;
    for (Index trial = 0; trial < kMostTrials; ++trial) {
      Pack change{};
      for (Index i = 0; i < iterate_.size(); i += kLanes)
        change += load(&rates_[i]) * (coefs_at(i, length) - load(iterate_.set.coefs() + i));
      const double fall = length * square + sum(change);  // of the slope along the step
      if (!(fall > (1 + kOvershoot) * first)) break;
      length *= std::max(first / fall, kLeastShare);
    }
    return length;
  }

  Iterate& iterate_;
  const DataAccess& data_;
  Context& context_;
  DualHessian hessian_;
  Panel vectors_;
  PlaceVector correlations_, rates_;  // with the guess, and with the step
  PlaceVector weights_;               // the inverse of each factor on the ridge term
  PlaceVector free_weights_, start_;
  double usual_steps_ = 2;  // at each lambda
  bool failed_ = false;
};

}  // namespace lars::detail
