// The options and the result of the elastic net on a grid.
#pragma once

#include <optional>

#include "lars/data/problem.hpp"
#include "lars/model/solutions.hpp"

namespace lars {

/// Whether to keep correlations up to date from cached inner products, or to keep the residual.
enum class GridMode { automatic, covariance, naive };

/// Each lambda solves the objective with the L1 weight lambda * l1_ratio and the ridge weight
/// lambda * (1 - l1_ratio).
struct GridOptions : ModelOptions {
  double l1_ratio = 1;
  /// In any order. If empty, `n_lambdas` values fall geometrically from the null model's lambda.
  Vector lambdas;
  Index n_lambdas = 100;
  /// The last of those over the first. By default it is 0.01 if n < p, else 1e-4, but the ends move
  /// so that the grid covers both penalties in any units of y and of unstandardised columns.
  std::optional<double> lambda_min_ratio;
  GridMode mode = GridMode::automatic;
  /// One per row, taken off y; may be empty.
  Vector offset;
  /// Bounds on the coefficients in the units of X, one per column; empty for none.
  Vector lower, upper;
  /// No optimality condition is violated by more than this times the lasso's first lambda, both
  /// as the problem is given and when each column is standardised.
  double tol = 1e-6;
  /// The most steps for one lambda.
  Index max_iter = 100000;
  /// Whether to divide the ridge term by the standard deviation of y, so that fits scale with y.
  bool standardize_response = false;
  /// Private. If the data hold only some columns of X, this is the number of all columns.
  Index full_width_ = 0;
};

/// A solution per lambda, from the largest to the smallest.
struct Grid : Solutions {
  double l1_ratio = 1;
  /// For each solution: whether it meets `tol`, and the steps that it took.
  Eigen::Array<bool, Eigen::Dynamic, 1> converged;
  Eigen::Array<Index, Eigen::Dynamic, 1> n_iter;
  /// After cross-validation: how many of the folds' own solutions did not converge.
  Index unconverged_in_folds = 0;
};

}  // namespace lars
