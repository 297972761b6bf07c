// The result of a cross-validation.
#pragma once

#include <vector>

#include "lars/data/cross_products.hpp"
#include "lars/model/solutions.hpp"
#include "lars/selection/error_curve.hpp"
#include "lars/selection/folds.hpp"

namespace lars {

/// An end of the range of lambda.
enum class Edge { none, largest, smallest };

/// What cross-validation found, whatever the solver.
struct Validation {
  ErrorCurve curve;
  Model best;    ///< where the held-out error is least
  Model one_se;  ///< at the largest lambda within one standard error of that
  /// Each row's fold, counted from zero; empty unless the folds divide the rows between them.
  std::vector<Index> labels;
  /// The end of the range at which the error is still clearly falling, so that a better model
  /// probably lies beyond it. The null model and least squares are never such ends.
  Edge falling_at = Edge::none;
};

template <class Fits>
struct CrossValidation : Validation {
  Fits path;  ///< the fit to all rows
};

}  // namespace lars
