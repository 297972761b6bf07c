// The held-out error as an exact function of lambda.
//
// Between two knots of a fold's path the held-out residual is linear, (1 - t) r0 + t r1, so its
// mean square is (1 - t) e0 + t e1 - t (1 - t) h, where h is the mean square of r1 - r0. The folds'
// weighted mean is therefore a quadratic between any two neighbouring knots of any folds.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "lars/core/errors.hpp"

namespace lars {

struct FoldErrors {
  double weight = 0;  ///< of the held-out rows
  Vector lambdas;     ///< of the fold's own path
  Vector errors;      ///< e, for each knot
  Vector bends;       ///< h, for each step
};

class ErrorCurve {
 public:
  ErrorCurve() = default;

  /// The curve is known for lambda from `lowest` to `highest`, which may be infinite.
  ErrorCurve(std::vector<FoldErrors> folds, double lowest, double highest)
      : folds_(std::move(folds)), lowest_(lowest), highest_(highest) {
    detail::require(size() > 0, "an error curve needs at least one fold");
    detail::require(lowest >= 0 && lowest < detail::kInfinity && lowest <= highest,
                    "the range of lambda, ", lowest, " to ", highest, ", is not valid");
    for (const FoldErrors& fold : folds_) {
      check(fold, detail::length(reached_));
      Vector& reached = reached_.emplace_back(fold.lambdas);
      for (Index k = 1; k < reached.size(); ++k) reached[k] = std::min(reached[k], reached[k - 1]);
      lowest_ = std::max(lowest_, reached[reached.size() - 1]);
      weight_ += fold.weight;
    }
    detail::require(lowest_ <= highest_, "the folds have no lambda in common: one ends at ",
                    lowest_, ", above the largest lambda, ", highest_);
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
    return piece(fold, knot_at(fold, lambda), lambda, lambda).start;
  }

  /// The weighted mean squared error over all held-out rows.
  double error(double lambda) const {
    detail::require(size() > 0, "the error curve is empty");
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

  struct Choices {
    double best;    ///< the largest lambda at which the error is least
    double one_se;  ///< the largest whose error is within one standard error of that
  };

  /// Chooses among `knots(top)` or, if `between`, among all lambdas in their range.
  Choices choose(double top, bool between) const {
    const std::vector<double> at = knots(top);
    std::vector<Quadratic> pieces(at.size() - 1);
    if (!pieces.empty())
      add_up(at, 0, detail::length(pieces), {}, detail::sequence(size()), pieces);
    const double best = minimum(at, pieces, between);
    return {best, first_within(at, pieces, between, best, error(best) + standard_error(best))};
  }

 private:
  /// start + slope t + curve t^2, with curve >= 0.
  struct Quadratic {
    double start = 0, slope = 0, curve = 0;

    double operator()(double t) const { return start + t * (slope + t * curve); }
    /// The same curve, from t = `from` to `from` + `length`.
    Quadratic part(double from, double length) const {
      return {(*this)(from), (slope + 2 * curve * from) * length, curve * length * length};
    }
    double lowest_point() const { return curve > 0 ? -slope / (2 * curve) : -1; }

    double first_fall_to(double level) const {
      if (slope >= 0) return detail::kInfinity;
      const double linear = (level - start) / slope;
      const double discriminant = 1 + 4 * linear * curve / slope;
      return discriminant < 0 ? detail::kInfinity : 2 * linear / (1 + std::sqrt(discriminant));
    }
  };

  static void check(const FoldErrors& fold, Index f) {
    using detail::require;
    const Index count = fold.lambdas.size();
    require(count > 0, "fold ", f, " is empty: it has no lambdas");
    require(fold.errors.size() == count && fold.bends.size() == count - 1, "fold ", f, " has ",
            count, " lambdas, so it needs as many errors and one bend fewer, but has ",
            fold.errors.size(), " and ", fold.bends.size());
    require(fold.weight > 0 && std::isfinite(fold.weight), "the weight of fold ", f,
            " must be positive and finite, got ", fold.weight);
    require(fold.lambdas.allFinite() && fold.lambdas.minCoeff() >= 0, "the lambdas of fold ", f,
            " must be finite and not negative");
    require(fold.errors.allFinite() && fold.bends.allFinite(), "the errors of fold ", f,
            " must be finite");
  }

  Index size() const { return detail::length(folds_); }

  /// The first of a fold's knots at or below this lambda.
  Index knot_at(Index f, double lambda) const {
    const double* first = reached_[f].data();
    return std::lower_bound(first, first + reached_[f].size(), lambda, std::greater<>()) - first;
  }

  /// A fold's error as lambda goes from `from` to `to`, on the step that leads to knot k.
  Quadratic piece(Index f, Index k, double from, double to) const {
    const FoldErrors& fold = folds_[f];
    if (k == 0) return {fold.errors[0]};
    const double span = fold.lambdas[k - 1] - fold.lambdas[k];
    const double t = (fold.lambdas[k - 1] - from) / span, pace = (from - to) / span;
    const double first = fold.errors[k - 1], last = fold.errors[k], h = fold.bends[k - 1];
    return {std::max(0.0, (1 - t) * first + t * last - t * (1 - t) * h),
            (last - first + (2 * t - 1) * h) * pace, h * pace * pace};
  }

  /// Fills in the mean error between knots `first` and `last`. `mean` already has all folds but the
  /// `bent` ones. Halving the range adds each fold once for every stretch on which it is smooth.
  void add_up(const std::vector<double>& at, Index first, Index last, Quadratic mean,
              const std::vector<Index>& bent, std::vector<Quadratic>& pieces) const {
    std::vector<Index> still_bent;
    for (const Index f : bent) {
      const Index k = knot_at(f, at[last]);
      if (k != knot_at(f, at[first + 1])) {
        still_bent.push_back(f);
        continue;
      }
      const Quadratic q = piece(f, k, at[first], at[last]);
      const double share = folds_[f].weight / weight_;
      mean = {mean.start + share * q.start, mean.slope + share * q.slope,
              mean.curve + share * q.curve};
    }
    if (last == first + 1) {
      pieces[first] = mean;
      return;
    }
    const Index middle = (first + last) / 2;
    const double span = at[first] - at[last], cut = (at[first] - at[middle]) / span;
    add_up(at, first, middle, mean.part(0, cut), still_bent, pieces);
    add_up(at, middle, last, mean.part(cut, (at[middle] - at[last]) / span), still_bent, pieces);
  }

  /// The lambda at t on piece k. A stepwise path can jump just below a knot, which is t = 0.
  static double lambda_at(const std::vector<double>& at, Index k, double t) {
    return t >= 1 ? at[k + 1]
                  : std::min(at[k] + t * (at[k + 1] - at[k]), std::nextafter(at[k], 0.0));
  }

  double minimum(const std::vector<double>& at, const std::vector<Quadratic>& pieces,
                 bool between) const {
    // A smaller lambda wins only by more than rounding. At t = 0 the error is computed from another
    // piece than at the knot just above, so only a real jump counts there.
    constexpr double kLeastGain = 1e-14, kLeastJump = 1e-9;
    double best = at[0], least = error(best);
    for (Index k = 0; k < detail::length(pieces); ++k) {
      const double vertex = std::clamp(pieces[k].lowest_point(), 0.0, 1.0);
      for (const double t : {between ? vertex : 1, 1.0}) {
        const double value = pieces[k](t);
        if (!(value < least - (t == 0 ? kLeastJump : kLeastGain) * std::abs(least))) continue;
        best = lambda_at(at, k, t);
        least = value;
      }
    }
    return best;
  }

  double first_within(const std::vector<double>& at, const std::vector<Quadratic>& pieces,
                      bool between, double best, double level) const {
    if (error(at[0]) <= level) return at[0];
    for (Index k = 0; at[k] > best; ++k) {
      const Quadratic& q = pieces[k];
      const double t = !between           ? (q(1) <= level ? 1 : 2)
                       : q.start <= level ? 0
                                          : q.first_fall_to(level);
      if (t <= 1) return std::max(best, lambda_at(at, k, t));
    }
    return best;
  }

  std::vector<FoldErrors> folds_;
  std::vector<Vector> reached_;  // the lowest lambda up to each knot; stepwise ones can rise
  double lowest_ = 0, highest_ = 0, weight_ = 0;
};

}  // namespace lars
