// Whether the held-out error is still clearly falling where the range of lambda ends.
//
// The least error must lie at that end. It is compared with the error a factor of two inside the
// range. The fall between them must be steep, or else both consistent across the folds and large
// enough to matter.
#pragma once

#include <algorithm>
#include <cmath>

#include "lars/selection/validator.hpp"

namespace lars::detail {

/// A fall is consistent if it exceeds this many standard errors of the folds' own falls.
inline constexpr double kConsistentFall = 2;
/// It matters if a factor of two in lambda takes this share off the error.
inline constexpr double kLargeFall = 0.01;
/// A skewed response puts most of the fall into one fold, so this much need not be consistent.
inline constexpr double kSteepFall = 0.1;
/// Close to the null model every fall is small. There a factor of two in lambda still multiplies
/// the L1 norm by more than kGrowingNorm, and gives more than kLateFall of the whole range's fall.
inline constexpr double kGrowingNorm = 1.5, kLateFall = 0.1;
/// An error below this share of that at the largest lambda is a perfect fit for any purpose.
inline constexpr double kPerfectFit = 1e-5;

inline bool falls_consistently(const ErrorCurve& curve, double from, double to) {
  const double mean = curve.error(from) - curve.error(to);
  if (!(mean > 0)) return false;
  const Index count = length(curve.folds());
  double spread = 0, weight = 0;
  for (Index f = 0; f < count; ++f) {
    const double fall = curve.fold_error(f, from) - curve.fold_error(f, to);
    spread += curve.folds()[f].weight * std::pow(fall / mean - 1, 2);
    weight += curve.folds()[f].weight;
  }
  return count < 2 ||
         kConsistentFall * std::sqrt(spread / weight / static_cast<double>(count - 1)) < 1;
}

/// Whether the fit has hardly left the null model between `inside` and the smallest lambda.
inline bool still_nearly_null(const ErrorCurve& curve, const Solutions& fits, double inside) {
  // Interpolation on a coarse grid hides how fast the fit grows, so its previous point is used.
  const Index previous = fits.size() - 2;
  if (curve.highest() < kInfinity && previous >= 0 && fits.l1_norms[previous] > 0) {
    inside = std::max(inside, fits.lambdas[previous]);
  }
  const auto norm = [&](double lambda) {
    return fits.at_lambda(lambda).coef.cwiseAbs().dot(fits.scales);
  };
  const double end = curve.lowest(), error = curve.error(end);
  const double whole_fall = curve.error(std::max(fits.lambdas[0], inside)) - error;
  return curve.error(inside) - error > kLateFall * whole_fall &&
         norm(end) > std::pow(kGrowingNorm, std::log2(inside / end)) * norm(inside);
}

/// `fits` is the fit to all rows, and `best` the lambda at which the error is least.
inline Edge falling_edge(const ErrorCurve& curve, const Solutions& fits, double best) {
  const double bottom = curve.lowest(), top = fits.lambdas[0];
  const bool at_bottom = best <= bottom && bottom > 0;
  const bool at_top = best >= top && !fits.starts_at_null;
  if (at_bottom == at_top) return Edge::none;

  const double inside =
      at_bottom ? std::min(2 * best, curve.highest()) : std::max(best / 2, bottom);
  // A range that is shorter than a factor of two has less room to fall.
  const double doublings = std::abs(std::log2(inside / best));
  const double error = curve.error(best), fall = curve.error(inside) - error;
  const bool steep = fall > kSteepFall * std::max(doublings, 1.0) * error;
  if (!steep && !falls_consistently(curve, inside, best)) return Edge::none;
  const bool large = fall > kLargeFall * doublings * error;
  if (at_top) return large ? Edge::largest : Edge::none;

  if (error < kPerfectFit * curve.error(std::max(top, inside))) return Edge::none;
  return large || still_nearly_null(curve, fits, inside) ? Edge::smallest : Edge::none;
}

}  // namespace lars::detail
