// The held-out error as an exact function of lambda.
//
// Between two rows of a fold's path the held-out residual is linear, (1 - t) r0 + t r1, so its mean
// square is (1 - t) e0 + t e1 - t (1 - t) h, where h is the mean square of r1 - r0. The folds'
// weighted mean is therefore a quadratic between any two neighbouring knots of any folds.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "lars/core/execution.hpp"

namespace lars {

struct FoldErrors {
  double weight = 0;  ///< of the held-out rows
  Vector lambdas;     ///< of the fold's own path
  Vector errors;      ///< e, for each row
  Vector bends;       ///< h, for each step
};

class ErrorCurve {
 public:
  ErrorCurve() = default;

  /// The curve is known for lambda from `lowest` to `highest`, which may be infinite.
  ErrorCurve(std::vector<FoldErrors> folds, double lowest, double highest)
      : folds_(std::move(folds)), lowest_(lowest), highest_(highest) {
    for (const FoldErrors& fold : folds_) {
      Vector& reached = reached_.emplace_back(fold.lambdas);
      for (Index k = 1; k < reached.size(); ++k) reached[k] = std::min(reached[k], reached[k - 1]);
      lowest_ = std::max(lowest_, reached[reached.size() - 1]);
      weight_ += fold.weight;
    }
  }

  const std::vector<FoldErrors>& folds() const { return folds_; }
  double lowest() const { return lowest_; }
  double highest() const { return highest_; }

  /// The mean squared error on one fold's held-out rows.
  double fold_error(Index fold, double lambda) const {
    detail::require(fold >= 0 && fold < size(), "there is no fold ", fold);
    detail::require(lambda >= 0, "lam must not be negative or NaN, got ", lambda);
    detail::require(lambda >= lowest_ && lambda <= highest_, "lam = ", lambda,
                    " is outside the range that every fold covers, ", lowest_, " to ", highest_);
    return piece(fold, lambda, lambda, lambda).start;
  }

  /// The weighted mean squared error over all held-out rows.
  double error(double lambda) const {
    double total = 0;
    for (Index f = 0; f < size(); ++f) total += folds_[f].weight * fold_error(f, lambda);
    return total / weight_;
  }

  /// The standard error of `error`, from the spread of the folds. Zero for a single fold.
  double standard_error(double lambda) const {
    const double mean = error(lambda);
    double total = 0;
    for (Index f = 0; f < size() && mean > 0; ++f) {
      total += folds_[f].weight * std::pow(fold_error(f, lambda) / mean - 1, 2);
    }
    return size() < 2 ? 0 : mean * std::sqrt(total / weight_ / static_cast<double>(size() - 1));
  }

  /// Every lambda at which the curve bends, from `top` or the highest knot down to `lowest`.
  std::vector<double> knots(double top) const {
    std::vector<double> all{lowest_, std::max(top, lowest_)};
    for (const Vector& reached : reached_) {
      for (const double lambda : reached) {
        if (lambda > lowest_) all.push_back(lambda);
      }
    }
    std::sort(all.begin(), all.end(), std::greater<>());
    all.erase(std::unique(all.begin(), all.end()), all.end());
    return all;
  }

  /// The largest lambda at which the error is least: among `knots`, or also between them.
  double minimum(const std::vector<double>& knots, bool between, detail::Context& context) const {
    double best = knots[0], least = error(best);
    const auto consider = [&](double lambda) {
      const double value = error(lambda);
      if (value < least * (1 - 4 * detail::kEpsilon))
        std::tie(best, least) = std::pair{lambda, value};
    };
    for (std::size_t k = 1; k < knots.size(); ++k) {
      context.poll();
      if (between) {
        const Quadratic q = mean_piece(knots[k - 1], knots[k]);
        // A stepwise path can jump just below a knot.
        if (q.start < least * (1 - 1e-9)) consider(std::nextafter(knots[k - 1], 0.0));
        const double t = q.lowest_point();
        if (t > 0 && t < 1) consider(knots[k - 1] + t * (knots[k] - knots[k - 1]));
      }
      consider(knots[k]);
    }
    return best;
  }

  /// The largest lambda whose error is within one standard error of that at `best`.
  double one_standard_error(const std::vector<double>& knots, bool between, double best,
                            detail::Context& context) const {
    const double level = error(best) + standard_error(best);
    for (std::size_t k = 0; knots[k] > best; ++k) {
      context.poll();
      if (error(knots[k]) <= level) return knots[k];
      if (!between) continue;
      const Quadratic q = mean_piece(knots[k], knots[k + 1]);
      if (q.start <= level) return std::nextafter(knots[k], 0.0);
      const double t = q.first_fall_to(level);
      if (t <= 1) return std::max(best, knots[k] + t * (knots[k + 1] - knots[k]));
    }
    return best;
  }

 private:
  /// start + slope t + curve t^2, with curve >= 0.
  struct Quadratic {
    double start = 0, slope = 0, curve = 0;

    double lowest_point() const { return curve > 0 ? -slope / (2 * curve) : -1; }

    double first_fall_to(double level) const {
      if (slope >= 0) return detail::kInfinity;
      const double linear = (level - start) / slope;
      const double discriminant = 1 + 4 * linear * curve / slope;
      return discriminant < 0 ? detail::kInfinity : 2 * linear / (1 + std::sqrt(discriminant));
    }
  };

  Index size() const { return detail::length(folds_); }

  /// A fold's error as lambda goes from `from` to `to`, on the step that holds `inside`.
  Quadratic piece(Index f, double inside, double from, double to) const {
    const FoldErrors& fold = folds_[f];
    const double* reached = reached_[f].data();
    const Index k =
        std::lower_bound(reached, reached + reached_[f].size(), inside, std::greater<>()) - reached;
    if (k == 0) return {fold.errors[0]};
    const double span = fold.lambdas[k - 1] - fold.lambdas[k];
    const double t = (fold.lambdas[k - 1] - from) / span, pace = (from - to) / span;
    const double first = fold.errors[k - 1], last = fold.errors[k], h = fold.bends[k - 1];
    return {std::max(0.0, (1 - t) * first + t * last - t * (1 - t) * h),
            (last - first + (2 * t - 1) * h) * pace, h * pace * pace};
  }

  Quadratic mean_piece(double from, double to) const {
    Quadratic mean;
    for (Index f = 0; f < size(); ++f) {
      const Quadratic q = piece(f, to, from, to);
      const double share = folds_[f].weight / weight_;
      mean = {mean.start + share * q.start, mean.slope + share * q.slope,
              mean.curve + share * q.curve};
    }
    return mean;
  }

  std::vector<FoldErrors> folds_;
  std::vector<Vector> reached_;  // the lowest lambda up to each row; stepwise ones can rise
  double lowest_ = 0, highest_ = 0, weight_ = 0;
};

}  // namespace lars
