// Projected conjugate gradients, for one lambda.
//
// While no coefficient crosses zero or a bound, the objective is a quadratic, and these are the
// steps of ordinary conjugate gradients. A coefficient that would cross stops there, and KKT
// violators join the direction at once. Neither restarts the iteration: the rule of Polak and
// Ribiere forgets the old direction by itself when it has become useless.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "lars/descent/detail/iterate.hpp"

namespace lars::detail {

class ConjugateGradients {
 public:
  explicit ConjugateGradients(Iterate& iterate) : iterate_(iterate) {}

  void restart() { last_square_ = 0; }

  /// Searches along the line through the last two solutions. For the lasso, that line is the exact
  /// path for as long as the active set holds. Returns whether it took a step.
  bool extrapolate() {
    const double* correlations = iterate_.tracker->correlations();
    const Level level = iterate_.level;
    direction_.resize(iterate_.size());
    slopes_.resize(iterate_.size());
    for (Index i = 0; i < iterate_.size(); i += kLanes) {
      const auto x = iterate_.set.lanes(i);
      store(&direction_[i], x.if_free(level, x.coef - x.previous, Pack{}));
      store(&slopes_[i], x.if_free(level, x.slope_up(load(correlations + i), level), Pack{}));
      store(iterate_.set.previous() + i, x.coef);
    }
    // A slope that is only rounding would push dependent columns further apart at every lambda.
    return search(iterate_.rounding_floor());
  }

  /// The iterate's slopes must be up to date.
  void step() {
    const Index size = iterate_.size();
    const Level level = iterate_.level;
    const PlaceVector& slopes = iterate_.slopes();
    if (last_square_ == 0) {
      direction_.set_zero(size);
      slopes_.set_zero(size);
    }
    // The preconditioner is the Hessian's diagonal.
    scaled_.resize(size);
    for (Index i = 0; i < size; i += kLanes) {
      store(&scaled_[i], load(slopes.data() + i) / (1 + iterate_.set.lanes(i).ridge(level)));
    }
    const double square = dot(scaled_.data(), slopes.data(), size);
    const double overlap = dot(scaled_.data(), slopes_.data(), size);
    const double memory = last_square_ > 0 ? std::max(0.0, square - overlap) / last_square_ : 0;
    for (Index i = 0; i < size; i += kLanes) {
      const Pack kept = iterate_.set.lanes(i).if_free(level, load(&direction_[i]), Pack{});
      store(&direction_[i], load(&scaled_[i]) + memory * kept);
    }
    std::copy_n(slopes.data(), size, slopes_.data());
    if (dot(direction_.data(), slopes_.data(), size) < kLeastDescent * square) {
      std::copy_n(scaled_.data(), size, direction_.data());
    }
    last_square_ = square;
    search(0);
  }

 private:
  /// A direction must fall at least this fast, relative to steepest descent.
  static constexpr double kLeastDescent = 0.01;
  /// Along a direction with no curvature, a step's L1 norm is limited to this many error scales.
  static constexpr double kLongestStep = 4;

  /// Steps to the quadratic's minimum along the direction, and projects. If the projection makes
  /// the objective rise, it takes shorter steps. Returns false, without moving, if the mean slope
  /// along the direction is not above `least_slope`.
  bool search(double least_slope) {
    const Index size = iterate_.size();
    Tracker& tracker = *iterate_.tracker;
    const double descent = dot(direction_.data(), slopes_.data(), size);
    Pack ridge{}, sizes{};
    for (Index i = 0; i < size; i += kLanes) {
      const Pack d = load(&direction_[i]);
      ridge += (iterate_.set.lanes(i).ridge(iterate_.level) + kLeastShift) * d * d;
      sizes += magnitude(d);
    }
    if (!(descent > least_slope * sum(sizes))) return false;
    const double curvature = tracker.aim(direction_.data()) + sum(ridge);
    double length = kLongestStep * iterate_.error_scale() / sum(sizes);
    if (curvature > 0) length = std::min(length, descent / curvature);
    start_.assign(iterate_.set.coefs(), size);
    old_correlations_.assign(tracker.correlations(), size);
    tracker.advance(length);
    iterate_.add_travel(length * sum(sizes));

    const double unprojected = project(length);
    if (unprojected == kInfinity) return true;
    tracker.aim(correction_.data());
    tracker.advance(1);
    while (unprojected < length && objective_change() > 0) {
      length = std::max(length / 4, unprojected);
      std::copy_n(start_.data(), size, iterate_.set.coefs());
      project(length);
      iterate_.reset();
      restart();
    }
    return true;
  }

  /// Moves the coefficients, and notes what the projection changed. Returns the length of step at
  /// which the first of them stopped, or infinity.
  double project(double length) {
    const Level level = iterate_.level;
    Pack first = broadcast(kInfinity);
    correction_.resize(iterate_.size());
    for (Index i = 0; i < iterate_.size(); i += kLanes) {
      const auto x = iterate_.set.lanes(i);
      const Pack d = load(&direction_[i]), wanted = x.coef + length * d;
      const Pack reached = x.confine(wanted, level);
      store(iterate_.set.coefs() + i, reached);
      store(&correction_[i], reached - wanted);
      first = reached != wanted ? smaller(first, (reached - x.coef) / d) : first;
    }
    return least(first);
  }

  /// On a quadratic, this is the step times the mean of the gradients at its two ends.
  double objective_change() {
    const double* correlations = iterate_.tracker->correlations();
    Pack fall{};
    for (Index i = 0; i < iterate_.size(); i += kLanes) {
      const auto x = iterate_.set.lanes(i);
      const Pack step = x.coef - load(&start_[i]);
      const Pack change =
          load(correlations + i) - load(&old_correlations_[i]) - x.ridge(iterate_.level) * step;
      fall += step * (load(&slopes_[i]) + change / 2);
    }
    return -sum(fall);
  }

  Iterate& iterate_;
  PlaceVector direction_, slopes_;  // of the latest step
  double last_square_ = 0;          // of its preconditioned slopes; zero after a restart
  PlaceVector scaled_, start_, old_correlations_, correction_;
};

}  // namespace lars::detail
