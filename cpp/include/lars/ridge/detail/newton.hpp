// Descent to a local minimum of the score, by Newton's method on rho = log sp.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/ridge/detail/criterion.hpp"

namespace lars::detail::ridge {

/// A value of rho, with its fit and score.
struct Point {
  Vector rho;
  std::unique_ptr<const Solution> solution;
  double score = kInfinity;

  const Summary& summary() const { return solution->summary; }
};

/// Where a descent ended.
struct Minimum {
  Point point;
  /// Of the point's solution. There is none if the fit is exact, as derivatives then mean nothing.
  std::unique_ptr<const Sensitivity> sensitivity = nullptr;
  bool converged = true;
  double gradient_rms = 0;
  bool hessian_positive_definite = true;
};

/// The method follows Wood (2004), Journal of the American Statistical Association 99, 673-686.
///
/// The score is not convex, and it levels off as any parameter goes to zero or infinity. So
/// negative curvature is replaced by its magnitude, and steps are capped so as not to land far out
/// on such a plateau.
class Newton {
 public:
  Newton(Context& context, Problem& problem, const Link& link, const Criterion& criterion,
         const RidgeOptions& options)
      : context_(context),
        problem_(problem),
        link_(link),
        criterion_(criterion),
        options_(options) {}

  /// The counts of steps and of scores, over all descents so far.
  Index iterations() const { return iterations_; }
  Index evaluations() const { return evaluations_; }

  /// The score is infinite where a fading penalty leaves a direction to rounding error.
  Point evaluate(Vector rho) {
    ++evaluations_;
    auto solution = std::make_unique<const Solution>(context_, problem_, link_.log_theta(rho));
    const double score = criterion_.score(solution->summary);
    const double least_pivot = std::min(kPivotFraction * options_.rank_tol, kLeastPivot);
    const bool determined = std::isfinite(score) && solution->least_pivot > least_pivot;
    return {std::move(rho), std::move(solution),
            determined || link_.size() == 0 ? score : kInfinity};
  }

  Minimum descend(Point start) {
    here_ = Minimum{std::move(start)};
    here_.converged = iterate();
    return std::move(here_);
  }

  /// The least fall in the score from this point that is beyond doubt, divided by its size.
  double resolution(const Summary& at) const {
    return std::max(options_.tol, kRoundingMargin * criterion_.rounding(at));
  }

 private:
  static constexpr Index kMostIterations = 400;
  /// The longest change in any log theta in one step.
  static constexpr double kLongestStep = 5;
  /// A step is still worth taking if it promises this fraction of `tol`.
  static constexpr double kLeastGain = 1e-3;
  /// The criterion's estimate of its rounding error may be too low by this factor.
  static constexpr double kRoundingMargin = 100;
  /// A penalty may fade until a pivot of T is this fraction of `rank_tol`, and in any case until it
  /// is kLeastPivot, where a coefficient still has five digits.
  static constexpr double kPivotFraction = 1e-3;
  static constexpr double kLeastPivot = 1e-11;
  /// An eigenvalue of the Hessian, or a slope, below this fraction of the Hessian's norm is zero.
  static constexpr double kCurvatureRounding = 16 * kEpsilon;
  /// How far from one the step and the ratio of curvature to slope may be on the way to a plateau.
  static constexpr double kPlateauBand = 0.15;

  /// Returns whether it reached a minimum.
  bool iterate() {
    bool at_rounding_level = false;
    for (Index steps = 0;; ++steps, ++iterations_) {
      if (!differentiate()) return true;
      const Vector newton = newton_step();
      const double gain = -slope_.gradient.dot(newton);
      const bool level = slope_.gradient.cwiseAbs().sum() <= options_.tol;
      if (level && gain <= kLeastGain * options_.tol) return true;
      if (at_rounding_level) return level || options_.tol >= kEpsilon;
      if (steps >= kMostIterations) return level;

      const double rounding = criterion_.rounding(summary());
      if (gain <= rounding) {
        // The score can no longer tell better from worse, but the gradient can guide one more step.
        advance(newton, rounding * criterion_.size(summary()));
        at_rounding_level = true;
        continue;
      }
      const bool moved = cross_plateaus(newton) || backtrack(newton) || backtrack(steepest_step());
      if (!moved) return level || gain <= resolution(summary());
    }
  }

  /// Finds the derivatives here. Returns false if the score is all rounding error.
  bool differentiate() {
    here_.sensitivity.reset();
    here_.gradient_rms = 0;
    if (!(criterion_.rounding(summary()) < 1)) return false;
    here_.sensitivity =
        std::make_unique<const Sensitivity>(context_, *here_.point.solution, criterion_.needs());
    slope_ = link_.chain(context_, criterion_.derivatives(summary(), *here_.sensitivity));
    const double mean_square = slope_.gradient.squaredNorm() / static_cast<double>(link_.size());
    here_.gradient_rms = criterion_.size(summary()) * std::sqrt(mean_square);
    const SymmetricEigen curvature(context_, panel_of(slope_.hessian));
    here_.hessian_positive_definite = curvature.values().minCoeff() > 0;
    return true;
  }

  /// A slope below this leaves a parameter where it is, if its curvature is as slight.
  double flat() const {
    return kLeastGain * options_.tol / (2 * static_cast<double>(link_.size()));
  }

  /// Newton's step, with each curvature replaced by its magnitude so that the step goes downhill.
  Vector newton_step() const {
    std::vector<Index> moving;
    for (Index k = 0; k < link_.size(); ++k) {
      const double change = std::max(std::abs(slope_.gradient[k]), std::abs(slope_.hessian(k, k)));
      if (change > flat()) moving.push_back(k);
    }
    const Panel hessian = rows_of(columns_of(panel_of(slope_.hessian), moving), moving);
    const Panel gradient = rows_of(panel_of(slope_.gradient), moving);
    const SymmetricEigen eigen(context_, copy_of(hessian));
    const double singular = kCurvatureRounding * std::sqrt(sum_of_squares(hessian));
    Vector step = Vector::Zero(link_.size());
    for (Index k = 0; k < hessian.cols(); ++k) {
      const double* axis = eigen.vectors().col(k);
      const double slope = dot(axis, gradient.col(0), hessian.rows());
      if (std::abs(slope) <= singular) continue;
      Vector direction = Vector::Zero(link_.size());
      for (Index i = 0; i < hessian.rows(); ++i) direction[moving[i]] = axis[i];
      const double least_curvature = std::abs(slope) * link_.extent(direction) / kLongestStep;
      step -=
          slope / std::max({std::abs(eigen.values()[k]), least_curvature, singular}) * direction;
    }
    return capped(step);
  }

  Vector steepest_step() const { return slope_.gradient * (-1 / link_.extent(slope_.gradient)); }

  /// On the way to a plateau the score is a + b exp(-|rho|), for which every Newton step has length
  /// one. Such parameters go straight to where the slope will be flat, as far as the cap allows.
  bool cross_plateaus(const Vector& newton) {
    const auto near_one = [](double ratio) { return std::abs(ratio - 1) < kPlateauBand; };
    Vector step = newton;
    bool found = false;
    for (Index k = 0; k < step.size(); ++k) {
      const double slope = std::abs(slope_.gradient[k]);
      if (!near_one(std::abs(step[k])) || !near_one(slope_.hessian(k, k) / slope)) continue;
      const double distance = std::clamp(std::log(slope / flat()) + 1, 1.0, kLongestStep);
      step[k] = std::copysign(distance, step[k]);
      found = true;
    }
    return found && advance(capped(step));
  }

  bool backtrack(Vector step) {
    for (Index halvings = 0; halvings <= options_.max_halvings; ++halvings, step /= 2) {
      if (!(link_.extent(step) > kEpsilon)) break;
      if (advance(step)) return true;
    }
    return false;
  }

  /// Takes the step if it raises the score by less than `allowance`.
  bool advance(const Vector& step, double allowance = 0) {
    Point trial = evaluate(here_.point.rho + step);
    if (!(trial.score < here_.point.score + allowance)) return false;
    here_.sensitivity.reset();
    here_.point = std::move(trial);
    return true;
  }

  Vector capped(const Vector& step) const {
    return step * std::min(1.0, kLongestStep / link_.extent(step));
  }
  const Summary& summary() const { return here_.point.summary(); }

  Context& context_;
  Problem& problem_;
  const Link& link_;
  const Criterion& criterion_;
  const RidgeOptions& options_;
  Index iterations_ = 0, evaluations_ = 0;
  Minimum here_;
  Derivatives slope_;  // of the score over its size, with respect to rho
};

}  // namespace lars::detail::ridge
