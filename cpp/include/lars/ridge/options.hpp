// What goes into a generalised ridge fit, and what comes out.
#pragma once

#include <optional>

#include "lars/core/execution.hpp"
#include "lars/data/matrix_view.hpp"

namespace lars {

/// One quadratic penalty: a symmetric, positive semi-definite block of the p by p matrix S.
struct RidgePenalty {
  Matrix matrix;
  /// The first coefficient that the block acts on.
  Index offset = 0;
  /// The rank of the block, if it is known. What lies beyond it must be rounding error.
  std::optional<Index> rank = std::nullopt;
};

/// What the smoothing parameters minimise.
enum class RidgeCriterion { gcv, ubre, reml };

/// The fit minimises |W (y - X b)|^2 + b'(H + ridge I + sum_i theta_i S_i) b subject to C b = 0,
/// where log theta = link log(sp) + link_offset. Vectors and matrices left empty do not apply.
struct RidgeOptions {
  /// Starting values of sp. Entries that are not positive are chosen automatically.
  Vector start;
  /// Values at which to hold sp. Entries that are NaN are estimated.
  Vector fixed_sp;
  /// A row for each penalty and a column for each sp, perhaps none. The default is the identity.
  std::optional<Matrix> link;
  Vector link_offset;
  /// H, p by p.
  Matrix fixed_penalty;
  /// C, with p columns. Its rows may be redundant.
  Matrix constraints;
  /// Inverse variances: W = diag(sqrt(weights)).
  Vector weights;
  /// Or W itself: n by n, or one column that holds its diagonal.
  std::optional<MatrixView> whitener;
  /// What each degree of freedom counts for in the score.
  double gamma = 1;
  /// The variance of the whitened errors, if it is known. UBRE needs it, and GCV cannot use it.
  std::optional<double> scale;
  double ridge = 0;
  /// Added to the residual sum of squares.
  double extra_rss = 0;
  /// The number of observations in the score. The default is the rows of X.
  std::optional<Index> n_score;
  /// The search ends when sum |d score / d log sp| <= tol * s and a Newton step promises less than
  /// a thousandth of that. s is the score for GCV, that plus `scale` for UBRE, and n / 2 for REML.
  double tol = 1e-7;
  /// The most times that a step is halved before its direction is given up.
  Index max_halvings = 25;
  /// A column of the penalised problem, scaled to unit length, is redundant if its distance from
  /// the span of the others is at most this. The default is the square root of the precision.
  double rank_tol = 0x1p-26;
  Execution execution;
  /// The default is UBRE if `scale` is given, and GCV if it is not.
  std::optional<RidgeCriterion> criterion = std::nullopt;
};

/// How the search for the smoothing parameters went.
struct RidgeInfo {
  Index iterations = 0;
  Index score_evaluations = 0;
  /// The root mean square of d score / d log sp at the end.
  double gradient_rms = 0;
  bool hessian_positive_definite = true;
  /// The number of coefficients less the number of independent constraints.
  Index full_rank = 0;
};

/// Below, G is the pseudo-inverse of X'W'WX plus the whole penalty, within the constraints.
struct RidgeFit {
  /// Of all the minimisers, the shortest.
  Vector coef;
  /// X coef.
  Vector fitted;
  /// Infinite if nothing was left to estimate and the score has no residual degrees of freedom.
  double score = 0;
  /// The given scale, or rss / (n_score - sum(edf)); NaN if that divisor is not positive.
  double scale = 0;
  /// The whitened residual sum of squares, with `extra_rss`.
  double rss = 0;
  Vector sp;
  /// theta, one for each penalty.
  Vector sp_full;
  /// The diagonal of G X'W'WX.
  Vector edf;
  /// The diagonal of W X G X'W'.
  Vector hat;
  /// scale G.
  Matrix cov_bayes;
  /// scale G X'W'WX G.
  Matrix cov_frequentist;
  /// The lower triangle whose product with its transpose is G.
  Matrix cov_root;
  Index rank = 0;
  bool converged = true;
  RidgeInfo info;
  RidgeCriterion criterion = RidgeCriterion::gcv;
  /// The number of observations in the score.
  Index n_score = 0;
  /// How many of those have no weight. They make `scale` too small; `n_score` can leave them out.
  /// This is zero whenever that option was given.
  Index zero_weights = 0;
  /// Whether the fit leaves less than one residual degree of freedom, or less than 1% of the
  /// observations. The score, an estimated scale and the covariances then mean little.
  bool interpolates = false;
  detail::AllocatorCheck allocator_check_ = {};
};

struct RidgePrediction {
  Vector values;
  /// From `cov_bayes`; empty unless they were asked for.
  Vector standard_errors;
};

}  // namespace lars
