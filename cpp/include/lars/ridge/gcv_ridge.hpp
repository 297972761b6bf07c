// Generalised ridge regression, with the smoothing parameters chosen by GCV, UBRE or REML.
#pragma once

#include <cmath>
#include <utility>
#include <vector>

#include "lars/ridge/options.hpp"

namespace lars {

/// Fits the model that RidgeOptions describes. X has no intercept added, and is read twice, a block
/// of rows at a time. Bad input throws std::invalid_argument; doubts about the result show
/// in `converged`, `interpolates` and `zero_weights`.
RidgeFit gcv_ridge(const MatrixView& x, const VectorView& y,
                   const std::vector<RidgePenalty>& penalties, const RidgeOptions& options = {});

/// The fitted function at new rows and, if asked, its standard errors. Of the fit it reads `coef`,
/// and for the standard errors `cov_root` and `scale`.
RidgePrediction predict(const RidgeFit& fit, const MatrixView& x, bool standard_errors = false,
                        const Execution& execution = {});

}  // namespace lars

#ifndef LARS_COMPILED

#include "lars/ridge/detail/estimate.hpp"
#include "lars/ridge/detail/row_passes.hpp"

namespace lars {
namespace detail::ridge {

inline void validate_weights(const VectorView& weights, const RidgeOptions& options, Index n) {
  require_weights(weights, n);
  require(weights.size() == 0 || weights.maxCoeff() > 0,
          "weights are all zero; at least one must be positive");
  if (!options.whitener) return;
  const MatrixView& w = *options.whitener;
  require(weights.size() == 0, "give weights or whitener, not both");
  if (w.cols() == 1 && !w.is_sparse()) {
    require_length(w.rows(), n, "whitener", "row of X");
  } else {
    require(w.rows() == n && w.cols() == n, "whitener is ", w.rows(), " by ", w.cols(),
            ", but X has ", n, " rows; it must be square and of that size, or a dense vector");
  }
}

/// The fit to rows that need no more than scaling. Its fitted values are X coef.
inline RidgeFit fit_rows(Context& context, const RowReader& x, const VectorView& y,
                         const RowScales& scales, Index zero_weights, const Specification& model,
                         const RidgeOptions& options) {
  Panel factor = reduce_rows(context, x, y, scales);
  context.report(0.3);
  RidgeFit fit = estimate(context, std::move(factor), {x.rows(), zero_weights}, model, options);
  RowValues values = row_values(context, x, fit.coef, fit.cov_root, scales);
  fit.fitted = std::move(values.fitted);
  fit.hat = std::move(values.leverages);
  return fit;
}

inline RidgeFit fit_weighted(Context& context, const RowReader& x, const VectorView& y,
                             const VectorView& weights, const Specification& model,
                             const RidgeOptions& options) {
  if (!options.whitener) {
    const MatrixView column(weights);
    const RowScales scales = weights.size() > 0 ? RowScales(column, true) : RowScales();
    return fit_rows(context, x, y, scales, scales.zeros(), model, options);
  }
  const MatrixView& w = *options.whitener;
  const RowReader whitener(w, "whitener");
  require(whitener.largest(context) > 0, "whitener is all zero; it must keep at least one row");
  if (w.cols() == 1 && !w.is_sparse()) {
    const RowScales scales(w, false);
    return fit_rows(context, x, y, scales, scales.zeros(), model, options);
  }
  const auto [white, zero_rows] = whiten(context, whitener, x, y);
  const RowReader rows(MatrixView::dense(white.col(0), x.rows(), x.cols(), 1, white.stride()), "X");
  RidgeFit fit = fit_rows(context, rows, white.vector(x.cols()), {}, zero_rows, model, options);
  fit.fitted = row_values(context, x, fit.coef, {}, {}).fitted;
  return fit;
}

/// `gcv_ridge`, with the weights given apart from the options so that they need not be copied.
inline RidgeFit solve(const MatrixView& x, const VectorView& y, const VectorView& weights,
                      const std::vector<RidgePenalty>& penalties, const RidgeOptions& options) {
  require_not_empty(x);
  require_length(y.size(), x.rows(), "y", "row of X");
  require_finite(y, "y");
  validate_weights(weights, options, x.rows());

  Context context(options.execution);
  const Specification model(context, penalties, options, x.cols());
  return fit_weighted(context, RowReader(x, "X"), y, weights, model, options);
}

}  // namespace detail::ridge

LARS_ENTRY_POINT RidgeFit gcv_ridge(const MatrixView& x, const VectorView& y,
                                    const std::vector<RidgePenalty>& penalties,
                                    const RidgeOptions& options) {
  return detail::ridge::solve(x, y, options.weights, penalties, options);
}

LARS_ENTRY_POINT RidgePrediction predict(const RidgeFit& fit, const MatrixView& x,
                                         bool standard_errors, const Execution& execution) {
  const Index p = fit.coef.size();
  detail::require(x.cols() == p, "X has ", x.cols(), " columns, but the model has ", p);
  detail::require(!standard_errors || (fit.cov_root.rows() == p && fit.cov_root.cols() == p),
                  "the fit's cov_root does not match its coefficients");
  detail::Context context(execution);
  const Matrix none;
  auto [values, variances] = detail::ridge::row_values(context, {x, "X"}, fit.coef,
                                                       standard_errors ? fit.cov_root : none, {});
  for (double& variance : variances) variance = std::sqrt(fit.scale * variance);
  return {std::move(values), std::move(variances)};
}

}  // namespace lars

#endif  // LARS_COMPILED
