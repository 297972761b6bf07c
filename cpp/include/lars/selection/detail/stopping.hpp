// When the held-out error has clearly passed its minimum.
//
// The error is compared with the least one so far. Three things must hold: lambda has fallen well
// below that of the minimum, the models have grown since, and the error has risen consistently
// across the folds. bench/stopping.py measures how often a lower minimum is missed.
#pragma once

#include <algorithm>
#include <optional>

#include "lars/selection/detail/falling_edge.hpp"

namespace lars::detail {

/// Lambda must be at most this share of the best one.
inline constexpr double kPastMinimum = 2.0 / 3;
/// The folds must have gained this many columns between them. A few useless columns can raise the
/// error in every fold before a useful one enters, and the fewer the folds, the likelier that is.
inline constexpr double kGainedColumns = 100;
/// Between two looks at the error, lambda falls at least by this factor.
inline constexpr double kBetweenLooks = 0.85;

/// The next lambda at which to look at the error, or none if the search can stop. Since `best`, the
/// folds have gained this many columns.
inline std::optional<double> next_look(const ErrorCurve& curve, double best, double gained) {
  const double lambda = curve.lowest();
  if (lambda <= kPastMinimum * best && gained >= kGainedColumns &&
      falls_consistently(curve, lambda, best)) {
    return std::nullopt;
  }
  return std::min(kPastMinimum * best, kBetweenLooks * lambda);
}

}  // namespace lars::detail
