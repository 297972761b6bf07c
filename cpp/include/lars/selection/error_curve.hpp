// The held-out error as an exact function of lambda.
//
// Between two knots of a fold's path the held-out residual is linear, (1 - t) r0 + t r1, so its
// mean square is (1 - t) e0 + t e1 - t (1 - t) h, where h is the mean square of r1 - r0. The folds'
// weighted mean is therefore a quadratic between any two neighbouring knots of any folds.
//
// The relaxed lasso at lambda is the point of the same line at gamma * lambda, so its error is a
// quadratic between the knots too, but jumps at them. At a knot it is that of the step above.
#pragma once

#include <algorithm>
#include <array>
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
  /// For each step, or empty: e at the end of its line, which is least squares on its columns, and
  /// h from its first knot to there.
  Vector refit_errors = {}, refit_bends = {};
};

class ErrorCurve {
 public:
  /// The values of gamma that `choose_relaxed` tries.
  static constexpr std::array<double, 5> kGammas = {1, 0.75, 0.5, 0.25, 0};

  ErrorCurve() = default;

  /// The curve is known for lambda from `lowest` to `highest`, which may be infinite.
  ErrorCurve(std::vector<FoldErrors> folds, double lowest, double highest)
      : folds_(std::move(folds)), lowest_(lowest), highest_(highest) {
    detail::require(size() > 0, "an error curve needs at least one fold");
    detail::require(lowest >= 0 && lowest < detail::kInfinity && lowest <= highest,
                    "the range of lambda, ", lowest, " to ", highest, ", is not valid");
    for (const FoldErrors& fold : folds_) {
      check(fold, detail::length(reached_));
      relaxed_ = relaxed_ && fold.refit_errors.size() == fold.bends.size();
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
  /// Whether it is known for any gamma, and not just for one.
  bool is_relaxed() const { return relaxed_; }

  /// The mean squared error on one fold's held-out rows.
  double fold_error(Index fold, double lambda, double gamma = 1) const {
    detail::require(fold >= 0 && fold < size(), "there is no fold ", fold);
    detail::require(lambda >= 0, "lam must not be negative or NaN, got ", lambda);
    constexpr double kRounding = 1e-12;  // between the lambdas of two fits to the same data
    detail::require(lambda >= lowest_ * (1 - kRounding) && lambda <= highest_ * (1 + kRounding),
                    "lam = ", lambda, " is outside the range that every fold covers, ", lowest_,
                    " to ", highest_);
    lambda = std::clamp(lambda, lowest_, highest_);
    detail::require(gamma >= 0 && gamma <= 1, "gamma must lie between 0 and 1, got ", gamma);
    detail::require(gamma == 1 || relaxed_,
                    "the error is known only for gamma = 1; cross-validate with relax");
    return piece(fold, knot_at(fold, lambda), lambda, lambda, gamma).start;
  }

  /// The weighted mean squared error over all held-out rows.
  double error(double lambda, double gamma = 1) const {
    detail::require(size() > 0, "the error curve is empty");
    double total = 0;
    for (Index f = 0; f < size(); ++f) total += folds_[f].weight * fold_error(f, lambda, gamma);
    return total / weight_;
  }

  /// The standard error of `error`, from the spread of the folds. Zero for a single fold.
  double standard_error(double lambda, double gamma = 1) const {
    const double mean = error(lambda, gamma);
    double total = 0;
    for (Index f = 0; f < size() && mean > 0; ++f) {
      total += folds_[f].weight * std::pow(fold_error(f, lambda, gamma) / mean - 1, 2);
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
    const Profile lasso = profile(at, 1, between);
    const double best = minimum(lasso);
    return {best, first_within(lasso, best, error(best) + standard_error(best))};
  }

  /// A point of the relaxed lasso.
  struct Relaxed {
    double lambda, gamma;
  };

  /// The two choices among all lambdas and kGammas. Of equally good ones, that with the larger
  /// gamma wins. Unless gamma is one, lambda keeps clear of the knots, at which the error jumps.
  std::pair<Relaxed, Relaxed> choose_relaxed(double top) const {
    const std::vector<double> at = knots(top);
    std::vector<Profile> profiles;
    std::vector<double> minima;
    Relaxed best{at[0], 1};
    for (const double gamma : kGammas) {
      profiles.push_back(profile(at, gamma, true));
      minima.push_back(minimum(profiles.back()));
      if (gamma == 1 ||
          error(minima.back(), gamma) < (1 - kLeastJump) * error(best.lambda, best.gamma)) {
        best = {minima.back(), gamma};
      }
    }
    const double level = error(best.lambda, best.gamma) + standard_error(best.lambda, best.gamma);
    Relaxed one_se{-1, 1};
    for (std::size_t g = 0; g < kGammas.size(); ++g) {
      if (error(minima[g], kGammas[g]) > level) continue;
      const double lambda = first_within(profiles[g], minima[g], level);
      if (lambda > one_se.lambda) one_se = {lambda, kGammas[g]};
    }
    return {best, one_se};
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

  /// The mean error for one gamma: piece k runs from at[k] to at[k + 1].
  struct Profile {
    const std::vector<double>& at;
    double gamma;
    bool between;  ///< whether lambdas between the knots can be chosen
    std::vector<Quadratic> pieces;

    /// Whether piece k is long enough for a relaxed choice. Between knots that differ only by
    /// rounding, another fit to the same data could have other active columns.
    bool has_room(Index k) const { return gamma == 1 || at[k + 1] < (1 - 2 * kClear) * at[k]; }

    /// The lambda at t on piece k. A stepwise path can jump just below a knot, which is t = 0.
    double lambda_at(Index k, double t) const {
      const double lambda = at[k] + t * (at[k + 1] - at[k]);
      if (gamma < 1)
        return std::min(std::max(lambda, (1 + kClear) * at[k + 1]), (1 - kClear) * at[k]);
      return t >= 1 ? at[k + 1] : std::min(lambda, std::nextafter(at[k], 0.0));
    }
  };

  /// A smaller lambda wins only by more than rounding. At t = 0 the error is computed from another
  /// piece than at the knot just above, so only a real jump counts there.
  static constexpr double kLeastGain = 1e-14, kLeastJump = 1e-9;
  /// How far a relaxed choice stays from a knot, relative to lambda.
  static constexpr double kClear = 1e-10;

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
    const Index refits = fold.refit_errors.size();
    require(fold.refit_bends.size() == refits && (refits == 0 || refits == count - 1), "fold ", f,
            " needs a refit's error and bend for each step, or for none");
    require(fold.errors.allFinite() && fold.bends.allFinite() && fold.refit_errors.allFinite() &&
                fold.refit_bends.allFinite(),
            "the errors of fold ", f, " must be finite");
  }

  Index size() const { return detail::length(folds_); }

  /// The knots of one fold from `first` to `last`.
  struct KnotRange {
    Index fold, first, last;
  };

  /// The first of a fold's knots at or below this lambda, which must be one of these.
  Index knot_among(const KnotRange& knots, double lambda) const {
    const double* all = reached_[knots.fold].data();
    return std::lower_bound(all + knots.first, all + knots.last, lambda, std::greater<>()) - all;
  }
  Index knot_at(Index f, double lambda) const {
    return knot_among({f, 0, reached_[f].size() - 1}, lambda);
  }

  /// A fold's error as lambda goes from `from` to `to`, on the step that leads to knot k.
  Quadratic piece(Index f, Index k, double from, double to, double gamma) const {
    const FoldErrors& fold = folds_[f];
    if (k == 0) return {fold.errors[0]};
    const bool plain = gamma == 1;
    const double span = fold.lambdas[k - 1] - (plain ? fold.lambdas[k] : 0);
    const double t = (fold.lambdas[k - 1] - gamma * from) / span, pace = gamma * (from - to) / span;
    const double first = fold.errors[k - 1];
    const double last = plain ? fold.errors[k] : fold.refit_errors[k - 1];
    const double h = plain ? fold.bends[k - 1] : fold.refit_bends[k - 1];
    return {std::max(0.0, (1 - t) * first + t * last - t * (1 - t) * h),
            (last - first + (2 * t - 1) * h) * pace, h * pace * pace};
  }

  Profile profile(const std::vector<double>& at, double gamma, bool between) const {
    detail::require(gamma == 1 || relaxed_, "the error is known only for gamma = 1");
    Profile result{at, gamma, between, std::vector<Quadratic>(at.size() - 1)};
    std::vector<KnotRange> stack;
    for (Index f = 0; f < size() && at.size() > 1; ++f)
      stack.push_back({f, knot_at(f, at[1]), knot_at(f, at.back())});
    if (at.size() > 1) add_up(0, detail::length(result.pieces), {}, stack, 0, result);
    return result;
  }

  /// Fills in the mean error between knots `first` and `last`. `mean` already has all folds but
  /// those on the stack from `from` on. Halving the range adds each fold once for every stretch on
  /// which it is smooth.
  void add_up(Index first, Index last, Quadratic mean, std::vector<KnotRange>& stack,
              std::size_t from, Profile& result) const {
    const std::vector<double>& at = result.at;
    const std::size_t end = stack.size();
    for (std::size_t b = from; b < end; ++b) {
      const Index f = stack[b].fold;
      const KnotRange range{f, knot_among(stack[b], at[first + 1]), knot_among(stack[b], at[last])};
      if (range.first != range.last) {
        stack.push_back(range);
        continue;
      }
      const Quadratic q = piece(f, range.last, at[first], at[last], result.gamma);
      const double share = folds_[f].weight / weight_;
      mean = {mean.start + share * q.start, mean.slope + share * q.slope,
              mean.curve + share * q.curve};
    }
    if (last == first + 1) {
      result.pieces[first] = mean;
    } else {
      const Index middle = (first + last) / 2;
      const double span = at[first] - at[last], cut = (at[first] - at[middle]) / span;
      add_up(first, middle, mean.part(0, cut), stack, end, result);
      add_up(middle, last, mean.part(cut, (at[middle] - at[last]) / span), stack, end, result);
    }
    stack.resize(end);
  }

  double minimum(const Profile& mean) const {
    double best = mean.at[0], least = error(best, mean.gamma);
    for (Index k = 0; k < detail::length(mean.pieces); ++k) {
      if (!mean.has_room(k)) continue;
      const double vertex = std::clamp(mean.pieces[k].lowest_point(), 0.0, 1.0);
      for (const double t : {mean.between ? vertex : 1, 1.0}) {
        const double value = mean.pieces[k](t);
        if (!(value < least - (t == 0 ? kLeastJump : kLeastGain) * std::abs(least))) continue;
        best = mean.lambda_at(k, t);
        least = value;
      }
    }
    return best;
  }

  double first_within(const Profile& mean, double best, double level) const {
    if (error(mean.at[0], mean.gamma) <= level) return mean.at[0];
    for (Index k = 0; mean.at[k] > best; ++k) {
      const Quadratic& q = mean.pieces[k];
      const double t = !mean.between      ? (q(1) <= level ? 1 : 2)
                       : q.start <= level ? 0
                                          : q.first_fall_to(level);
      if (t <= 1 && mean.has_room(k)) return std::max(best, mean.lambda_at(k, t));
    }
    return best;
  }

  std::vector<FoldErrors> folds_;
  std::vector<Vector> reached_;  // the lowest lambda up to each knot; stepwise ones can rise
  double lowest_ = 0, highest_ = 0, weight_ = 0;
  bool relaxed_ = true;
};

}  // namespace lars
