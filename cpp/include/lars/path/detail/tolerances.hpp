// Every tolerance of the exact paths, with its reason.
//
// Columns and the response have length one. The error scale, 1 + |b|_1, is the size of the terms
// that cancel in a residual, so rounding errors are in proportion to it. The unit is the bound on
// the most lightly penalised column at the first knot; optimality is promised relative to it.
#pragma once

#include <algorithm>
#include <cmath>
#include <exception>

#include "lars/data/detail/gram.hpp"
#include "lars/data/detail/rank.hpp"
#include "lars/model/detail/solution_list.hpp"

namespace lars::detail {

/// Events this close, relative to lambda, are one knot. It is well above the rounding that
/// separates equal events, and well below the accuracy that is promised.
inline constexpr double kRelativeTie = 1e-12;

/// A bound must be this many times its tolerance before it means something to be tied with it.
inline constexpr double kClearOfNoise = 1e3;

/// The share of the unit by which a skipped collinear column may pass the bound. The paths promise
/// ten times this.
inline constexpr double kSkippedViolation = 1e-10;

/// The same for stagewise on wide data. It nears an interpolating fit by ever more knots, each a
/// little shorter, and would otherwise chase that fit into the rounding errors.
inline constexpr double kStagewiseViolation = 5e-11;

/// A coefficient that a step leaves at this share of its change has reached zero in that step.
inline constexpr double kCancelledShare = 1e-11;

/// A coefficient whose rate is more than this share of the direction is moving, however little of
/// lambda is left. Nearly dependent columns still have far to go at such a lambda.
inline constexpr double kNegligibleRate = 1e-9;

/// The share of its RSS by which a complete path may end above least squares without saying so.
inline constexpr double kExcessRss = 1e-7;

/// With an RSS below this, the fit is exact to twelve digits, and no other can be told from it.
inline constexpr double kExactFit = 1e-24;

/// A step that takes less than this share off lambda would lose too many digits if it were
/// continued to zero from its two ends.
inline constexpr double kShortStep = 1e-5;

/// Thrown when a path cannot go on in its present arithmetic. The solver resumes in a safer one.
struct PrecisionLost : std::exception {};

/// How pivots are computed, and how far they can be trusted.
struct Arithmetic {
  /// The rounding error of a squared pivot, over its sensitivity.
  double precision = kEpsilon;
  /// Whether they come from an orthogonal factor of X, not from inner products.
  bool orthogonal = false;
  /// Whether such a factor could still be formed.
  bool can_orthogonalise = false;
  /// What is added to the diagonal of X'X so that its factor exists. A few times the precision
  /// changes the optimality conditions no more than rounding X'X did.
  double shift = 0;

  /// An orthogonal factor gives pivots to a few rounding units, but coefficients above 1e12 would
  /// leave the fitted values too few digits. So it is treated as if it resolved no more than that.
  static Arithmetic of_orthogonal_factor() { return {1e-25, true}; }

  /// The next shift to try.
  double larger_shift() const { return std::max(4 * shift, 16 * precision); }

  /// A column whose squared pivot is below this times its sensitivity is a combination of the
  /// active ones, to working precision. Where X can confirm that later, the limit is that of
  /// `least_pivot`, which also covers the errors in inner products of very long columns.
  double dependent_pivot() const {
    return can_orthogonalise ? least_pivot(0) : 64 * precision + 2 * shift;
  }

  /// A column cannot enter with less than this times its sensitivity: with a pivot near its own
  /// rounding error, the path would overshoot least squares. It gives up sooner, with five digits
  /// left, if an orthogonal factor can take over. The errors in single-precision input add up to
  /// eigenvalues that grow with the number of active columns.
  double least_pivot(Index active) const {
    if (can_orthogonalise) return 1e5 * precision;
    const double growth = precision > kEpsilon ? std::sqrt(static_cast<double>(active + 1)) : 1;
    return std::max(4 * precision * growth, shift / 2);
  }

  /// A path with at most this share of the null model's RSS left interpolates the response, as far
  /// as its input can tell.
  double interpolating_rss() const { return std::max(1e-10, 1e4 * precision); }

  /// How far a correlation can be from its true value, if it is the sum of terms of this size.
  double noise(double terms, double error_scale) const {
    return kNoise * terms + shift * error_scale;
  }
  double noise(double error_scale) const { return noise(error_scale, error_scale); }

  /// How far from zero a dependent column's correlation may end if it is to be skipped.
  double skippable(double error_scale, double unit) const {
    return (128 * precision + shift) * error_scale + kSkippedViolation * unit;
  }
};

/// A correlation within this of a bound is tied with it.
template <class Value>
LARS_INLINE Value tie_tolerance(Value bound, double noise) {
  return noise + kRelativeTie * bound;
}

/// Whether a column with a correlation of this size must be in the working set. A tied column
/// counts, since it may change the direction or have the lower number.
inline bool reaches_bound(double size, double bound, double noise) {
  const double tie = tie_tolerance(bound, noise);
  return size > (bound > kClearOfNoise * tie ? bound - tie : bound + tie);
}

/// A coefficient this small, after a change of this size, is rounding. A ridge term makes each
/// coefficient smaller, and its error too.
inline double negligible_coef(double error_scale, double unit, double ridge = 0,
                              double change = kInfinity) {
  return kNoise * error_scale / (1 + ridge) +
         std::min(kCancelledShare * std::abs(change), kRelativeTie * unit);
}

/// A path may be resumed in another arithmetic from a knot whose bound still has six digits.
inline bool is_safe_to_resume(double bound, double noise) { return bound > 1e6 * noise; }

/// Only rounding can make this many columns enter while lambda stands still.
inline Index cycle_length(Index columns) { return 10 * columns + 100; }

}  // namespace lars::detail
