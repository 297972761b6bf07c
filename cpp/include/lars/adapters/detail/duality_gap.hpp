// The duality gap, by which scikit-learn measures how well an elastic net is solved.
//
// With the L1 weight a, the ridge weight c, the residual r and the weighted mean <.>, let
//
//     g = <x r> - c b,    q = <r^2> + c |b|^2,    s = min(1, a / max |g|).
//
// The objective is P = q / 2 + a |b|_1. The residual times s is a feasible point of the dual
// problem, and the gap to it is
//
//     (1 - s)^2 q / 2 + a |b|_1 - s g'b.
//
// scikit-learn's `tol` asks for a gap of at most tol v, where v = <y^2> is twice the objective of
// the null model. The engine's `tol` bounds the violation of each optimality condition instead. If
// that is at most e a, then s >= 1 / (1 + e) and g'b >= (1 - e) a |b|_1, so the gap is at most
// 2 e P. Since P <= v / 2 + gap, it follows that e = tol / (1 + 2 tol) is enough.
#pragma once

#include <algorithm>

#include "lars/core/types.hpp"

namespace lars::detail {

/// Violations of this share of the largest correlation are at the level of rounding.
inline constexpr double kRoundingTol = 1e-15;

/// A `GridOptions::tol` that meets scikit-learn's `tol` at this L1 weight and above.
inline double tol_for_gap(double tol, double l1, double largest_correlation) {
  // scikit-learn also waits for the coefficients to settle, which on easy problems takes it far
  // below its `tol`. So an L1 weight above this share of the largest correlation is solved as
  // closely as one of this share.
  constexpr double kWeakPenalty = 1e-3;
  const double share =
      largest_correlation > 0 ? std::min(l1 / largest_correlation, kWeakPenalty) : 1;
  return std::max(share * tol / (1 + 2 * tol), kRoundingTol);
}

/// The gap of one model, from <x r> and <r^2>. Without an L1 term it is |g|^2 / 2c. Without any
/// penalty there is no dual problem, and the result is |g|^2. `positive` says that no coefficient
/// may be negative.
inline double duality_gap(const VectorView& coef, const VectorView& correlations,
                          double mean_square, double l1, double l2, bool positive) {
  Vector slopes = correlations - l2 * coef;
  for (Index j = 0; j < slopes.size() && positive; ++j) {
    if (slopes[j] < 0 && coef[j] <= 0) slopes[j] = 0;  // the bound holds this coefficient
  }
  if (l1 == 0) return slopes.squaredNorm() / (l2 > 0 ? 2 * l2 : 1);
  const double steepest = positive ? slopes.maxCoeff() : slopes.lpNorm<Eigen::Infinity>();
  const double s = l1 / std::max(l1, steepest);
  const double q = mean_square + l2 * coef.squaredNorm();
  return std::max((1 - s) * (1 - s) * q / 2 + (l1 * coef.lpNorm<1>() - s * slopes.dot(coef)), 0.0);
}

}  // namespace lars::detail
