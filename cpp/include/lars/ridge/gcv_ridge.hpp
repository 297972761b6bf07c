// Generalised ridge regression, with the smoothing parameters chosen by GCV or UBRE.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "lars/ridge/detail/row_passes.hpp"
#include "lars/ridge/detail/search.hpp"

namespace lars {
namespace detail::ridge {

inline void require_positive(double value, const char* name) {
  require(value > 0 && std::isfinite(value), name, " must be positive and finite, got ", value);
}

inline void validate_settings(const RidgeOptions& options, Index p) {
  require_positive(options.gamma, "gamma");
  require_positive(options.scale.value_or(1), "scale");
  require_positive(options.tol, "tol");
  require_non_negative(options.ridge, "ridge");
  require_non_negative(options.extra_rss, "extra_rss");
  require(options.n_score.value_or(1) > 0, "n_score must be positive, got ",
          options.n_score.value_or(1));
  require(options.max_halvings >= 0, "max_halvings must not be negative, got ",
          options.max_halvings);
  require(options.rank_tol >= 0 && options.rank_tol < 1,
          "rank_tol must be at least 0 and less than 1, got ", options.rank_tol);
  const Matrix& h = options.fixed_penalty;
  require(h.size() == 0 || (h.rows() == p && h.cols() == p), "fixed_penalty is ", h.rows(), " by ",
          h.cols(), ", but X has ", p, " columns; it must be square and of that size");
  const Matrix& c = options.constraints;
  require(c.rows() == 0 || c.cols() == p, "constraints has ", c.cols(), " columns, but needs ", p,
          ": one per column of X");
  require_finite_matrix(c, "constraints");
}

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

/// The caller's penalties, then the fixed penalty and the ridge if there are any.
inline std::vector<Term> make_terms(Context& context, const std::vector<RidgePenalty>& penalties,
                                    const RidgeOptions& options, Index p) {
  double rows = 0;
  for (const RidgePenalty& penalty : penalties) rows += static_cast<double>(penalty.matrix.rows());
  const auto width = static_cast<double>(p);
  require_memory(8 * width * (16 * width + 7 * rows), "use fewer columns", "a ridge fit of ", p,
                 " columns");
  std::vector<Term> terms;
  for (const auto& [matrix, offset, rank] : penalties) {
    const std::string name = message("penalties[", terms.size(), "]");
    const Index size = matrix.rows();
    require(size > 0 && matrix.cols() == size, name.c_str(), " is ", size, " by ", matrix.cols(),
            "; it must be square and not empty");
    require(offset >= 0, "the offset of ", name.c_str(), " must not be negative, got ", offset);
    require(offset <= p - size, name.c_str(), " overruns X: it has size ", size, " and offset ",
            offset, ", but X has ", p, " columns (offsets count from 0)");
    require(rank.value_or(0) >= 0 && rank.value_or(0) <= size, "ranks gives ", name.c_str(),
            " the rank ", rank.value_or(0), ", but it must be from 0 to the size, ", size);
    terms.push_back({penalty_root(context, matrix, rank, name), offset});
  }
  if (options.fixed_penalty.size() > 0) {
    terms.push_back({penalty_root(context, options.fixed_penalty, std::nullopt, "fixed_penalty")});
  }
  if (options.ridge > 0) {
    Panel root(p, p);
    for (Index j = 0; j < p; ++j) root(j, j) = std::sqrt(options.ridge);
    terms.push_back({std::move(root)});
  }
  return terms;
}

/// scale * root root', exactly symmetric.
inline Matrix covariance(Context& context, const Panel& root, double scale) {
  const Panel square = product(context, root, transposed(root));
  Matrix result(square.rows(), square.rows());
  for (Index j = 0; j < square.cols(); ++j) {
    for (Index i = 0; i <= j; ++i) result(i, j) = result(j, i) = scale * square(i, j);
  }
  return result;
}

/// Fills in the coefficients and their statistics. With G = F F', the coefficients are F z, and F
/// K' carries errors in the reduced data to them. G X'W'WX is found as the fit to the columns of X,
/// since forming it as a product would square the condition number.
inline void describe(Context& context, const Problem& problem, const Solution& solution,
                     RidgeFit& fit) {
  const Panel f = problem.inverse_factor(solution.triangle);
  const Panel f_rows = transposed(f);
  const Panel reflected = problem.reflected_design(solution.log_theta);
  fit.coef = product(context, f, solution.z).vector(0);
  fit.edf.resize(f.rows());
  for (Index j = 0; j < f.rows(); ++j) fit.edf[j] = dot(f_rows.col(j), reflected.col(j), f.cols());
  fit.cov_bayes = covariance(context, f, fit.scale);
  fit.cov_frequentist = covariance(context, product(context, f, transposed(solution.k)), fit.scale);
  fit.cov_root = matrix_of(transposed(triangle_of(context, f_rows)));
}

/// The fit to rows that need no more than scaling. Its fitted values are X coef.
inline RidgeFit fit_rows(Context& context, const RowReader& x, const VectorView& y,
                         const RowScales& scales, const std::vector<Term>& terms, const Link& link,
                         const RidgeOptions& options) {
  const Panel factor = reduce_rows(context, x, y, scales);
  context.report(0.3);
  const Problem problem(context, factor, terms, options.constraints, options.rank_tol);
  const Criterion criterion{static_cast<double>(options.n_score.value_or(x.rows())), options.gamma,
                            options.extra_rss, options.scale,
                            16 * kEpsilon * std::sqrt(squared_length(factor, x.cols()))};
  const Search search(context, problem, link, criterion, options);
  context.report(0.7);
  const Solution& solution = search.point().solution;

  RidgeFit fit;
  fit.score = search.point().score;
  fit.scale = criterion.scale(solution.summary);
  fit.rss = criterion.rss(solution.summary);
  fit.sp = link.sp(search.point().rho);
  fit.sp_full = solution.log_theta;
  for (double& value : fit.sp_full) value = std::exp(value);
  fit.rank = problem.size();
  fit.converged = search.converged();
  fit.info = search.info();
  fit.info.full_rank = problem.full_rank();
  describe(context, problem, solution, fit);
  RowValues values = row_values(context, x, fit.coef, fit.cov_root, scales);
  fit.fitted = std::move(values.fitted);
  fit.hat = std::move(values.leverages);
  return fit;
}

inline RidgeFit fit_weighted(Context& context, const RowReader& x, const VectorView& y,
                             const VectorView& weights, const std::vector<Term>& terms,
                             const Link& link, const RidgeOptions& options) {
  if (!options.whitener) {
    const MatrixView column(weights);
    const RowScales scales = weights.size() > 0 ? RowScales(column, true) : RowScales();
    return fit_rows(context, x, y, scales, terms, link, options);
  }
  const MatrixView& w = *options.whitener;
  const RowReader whitener(w, "whitener");
  require(whitener.largest(context) > 0, "whitener is all zero; it must keep at least one row");
  if (w.cols() == 1 && !w.is_sparse()) {
    return fit_rows(context, x, y, RowScales(w, false), terms, link, options);
  }
  const Panel white = whiten(context, whitener, x, y);
  const RowReader rows(MatrixView::dense(white.col(0), x.rows(), x.cols(), 1, white.stride()), "X");
  RidgeFit fit = fit_rows(context, rows, white.vector(x.cols()), {}, terms, link, options);
  fit.fitted = row_values(context, x, fit.coef, {}, {}).fitted;
  return fit;
}

/// `gcv_ridge`, with the weights given apart from the options so that they need not be copied.
inline RidgeFit solve(const MatrixView& x, const VectorView& y, const VectorView& weights,
                      const std::vector<RidgePenalty>& penalties, const RidgeOptions& options) {
  require_not_empty(x);
  require_length(y.size(), x.rows(), "y", "row of X");
  require_finite(y, "y");
  validate_settings(options, x.cols());
  validate_weights(weights, options, x.rows());

  Context context(options.execution);
  std::vector<Term> terms = make_terms(context, penalties, options, x.cols());
  const Link link(options, length(penalties), length(terms) - length(penalties));
  for (Index i = 0; i < length(terms); ++i) terms[i].fixed_log_theta = link.fixed_log_theta(i);
  RidgeFit fit = fit_weighted(context, RowReader(x, "X"), y, weights, terms, link, options);
  fit.sp_full = Vector(fit.sp_full.head(length(penalties)));
  return fit;
}

}  // namespace detail::ridge

/// Fits the model that RidgeOptions describes. X has no intercept added, and is read twice, a block
/// of rows at a time. Bad input throws std::invalid_argument; a search that fails shows in
/// `converged`.
inline RidgeFit gcv_ridge(const MatrixView& x, const VectorView& y,
                          const std::vector<RidgePenalty>& penalties,
                          const RidgeOptions& options = {}) {
  return detail::ridge::solve(x, y, options.weights, penalties, options);
}

/// The fitted function at new rows and, if asked, its standard errors. Of the fit it reads `coef`,
/// and for the standard errors `cov_root` and `scale`.
inline RidgePrediction predict(const RidgeFit& fit, const MatrixView& x,
                               bool standard_errors = false, const Execution& execution = {}) {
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
