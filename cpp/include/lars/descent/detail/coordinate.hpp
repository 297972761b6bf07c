// One coefficient of the standardised elastic net, with its penalty and bounds.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/core/types.hpp"

namespace lars::detail {

/// The weights of the L1 and ridge terms at one lambda.
struct Level {
  double l1 = 0, l2 = 0;
};

struct Coordinate {
  double l1 = 0, l2 = 0;  ///< its own factors on the level
  double lower = -kInfinity, upper = kInfinity;
  double tolerance = 0;  ///< on its optimality condition
  double coef = 0;
  double before = 0;  ///< its coefficient at the lambda before

  /// Away from the kink at zero and from the bounds, the objective is smooth.
  bool is_free() const { return coef != 0 && coef > lower && coef < upper; }

  /// The objective's downward slope on the side of zero that the coefficient is on.
  double slope(double correlation, Level level) const {
    return correlation - level.l2 * l2 * coef - std::copysign(level.l1 * l1, coef);
  }

  /// The steepest rate at which this coefficient alone can lower the objective.
  double violation(double correlation, Level level) const {
    const double smooth = correlation - level.l2 * l2 * coef, kink = level.l1 * l1;
    const double up = coef < upper ? smooth - (coef < 0 ? -kink : kink) : 0;
    const double down = coef > lower ? -smooth - (coef > 0 ? -kink : kink) : 0;
    return std::max(std::max(up, down), 0.0);
  }

  /// The minimiser with all other coefficients fixed.
  double best(double correlation, Level level) const {
    const double pull = correlation + coef;
    const double shrunk = std::copysign(std::max(std::abs(pull) - level.l1 * l1, 0.0), pull);
    return std::min(std::max(shrunk / (1 + level.l2 * l2), lower), upper);
  }

  /// The nearest value that is within the bounds and not across the kink.
  double confine(double value, Level level) const {
    if (level.l1 * l1 > 0 && (coef == 0 || (value > 0) != (coef > 0))) return 0;
    return std::min(std::max(value, lower), upper);
  }

  double penalty(Level level) const {
    return level.l1 * l1 * std::abs(coef) + level.l2 * l2 * coef * coef / 2;
  }
};

/// The violation that rounding alone can cause.
inline double rounding_floor(const std::vector<Coordinate>& set) {
  double terms = 1;
  for (const Coordinate& x : set) terms += std::abs(x.coef);
  return 16 * kEpsilon * terms;
}

}  // namespace lars::detail
