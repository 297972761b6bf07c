// When the held-out error has clearly passed its minimum.
//
// The error is compared with the least one so far. Three things must hold: lambda has fallen
// below that of the minimum, the models have grown since, and the error has risen consistently
// across the folds. bench/stopping.py measures how often a lower minimum is missed.
#pragma once

#include <algorithm>

#include "lars/selection/detail/falling_edge.hpp"

namespace lars::detail {

/// Lambda must be at most this share of the best one.
inline constexpr double kPastMinimum = 0.9;
/// The folds must have gained this many columns each on average, and this many in all. A few
/// useless columns can raise the error in every fold before a useful one enters, and the fewer the
/// folds, the likelier that is.
inline constexpr double kGainedEach = 10, kGainedInAll = 100;

/// A point of the fit to all rows at which the error could be examined.
struct Look {
  double lambda, active;
};

/// Whether to examine the error at `next`, given that it was last examined at `last`. Doing so
/// interrupts all folds, so it waits until the model has grown enough or lambda has halved.
inline bool is_due(Look next, Look last) {
  constexpr double kGrowth = 1.1, kColumns = 10;
  return next.active >= kGrowth * last.active + kColumns || next.lambda <= last.lambda / 2;
}

/// Since `best`, the folds have gained this many columns.
inline bool has_passed_minimum(const ErrorCurve& curve, double best, double gained) {
  const double lambda = curve.lowest();
  const double enough =
      std::max(kGainedInAll, kGainedEach * static_cast<double>(curve.folds().size()));
  return lambda <= kPastMinimum * best && gained >= enough &&
         falls_consistently(curve, lambda, best);
}

}  // namespace lars::detail
