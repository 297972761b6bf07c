// What a cross-validation searches, and its result.
#pragma once

#include <vector>

#include "lars/data/cross_products.hpp"
#include "lars/model/solutions.hpp"
#include "lars/selection/error_curve.hpp"
#include "lars/selection/folds.hpp"

namespace lars {

/// What cross-validation searches.
struct Search {
  /// Whether the folds and the fit to all rows stop once the error has clearly passed its minimum.
  bool stop_early = false;
  /// For exact paths: whether the choices are relaxed lassos, with any gamma of
  /// ErrorCurve::kGammas.
  bool relax = false;
  /// For the elastic net: the values to try in place of the options' own `l1_ratio`.
  std::vector<double> l1_ratios = {};
};

/// The best model for one of several values of `l1_ratio`.
struct RatioScore {
  double l1_ratio = 1, lambda = 0, error = 0, standard_error = 0;
  Index active = 0;  ///< its coefficients that are not zero
};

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
  /// One for each of `Search::l1_ratios`. The rest of the result is that of the least error.
  std::vector<RatioScore> ratios;
};

template <class Fits>
struct CrossValidation : Validation {
  Fits path;  ///< the fit to all rows
};

}  // namespace lars
