// From the triangle of the data to all the results that have no value per row.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "lars/ridge/detail/search.hpp"
#include "lars/ridge/detail/specification.hpp"

namespace lars::detail::ridge {

/// The rows that were reduced to a triangle.
struct RowCounts {
  Index all = 0;
  /// Those that W sets to zero.
  Index zero_weights = 0;
};

/// A fit interpolates if it leaves fewer residual degrees of freedom than one, or than this
/// fraction of the observations.
inline constexpr double kInterpolating = 0.01;

inline bool interpolates(double observations, double trace) {
  const double freedom = observations - trace * (1 - kLeastFreedom);
  return freedom < std::max(1.0, kInterpolating * observations);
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

/// What the solution's z would be if y were each column of X in turn.
inline Panel reflected_design(Context& context, const Problem& problem, const Solution& solution) {
  const Panel design = problem.design();
  const Index p = design.cols();
  const Index size = problem.size();
  const Panel left = product(context, design, solution.system->basis());
  Panel rows(p, size + p);
  std::copy_n(left.col(0), left.stride() * size, rows.col(0));
  std::copy_n(design.col(0), design.stride() * p, rows.col(size));
  Panel triangle = solution.system->penalty_triangle(context, solution.log_theta, p);
  absorb_rows(context, triangle, rows);
  return block_of(triangle, 0, size, size, p);
}

/// Fills in the coefficients and their statistics. With G = F F', the coefficients are F z, and F
/// K' carries errors in the reduced data to them. G X'W'WX is found as the fit to the columns of X,
/// since forming it as a product would square the condition number.
inline void describe(Context& context, const Problem& problem, const Solution& solution,
                     RidgeFit& fit) {
  const Panel f = problem.identified_part(
      right_solve(context, copy_of(solution.system->basis()), solution.triangle));
  const Panel f_rows = transposed(f);
  const Panel reflected = reflected_design(context, problem, solution);
  fit.coef = product(context, f, solution.z).vector(0);
  fit.edf.resize(f.rows());
  for (Index j = 0; j < f.rows(); ++j) fit.edf[j] = dot(f_rows.col(j), reflected.col(j), f.cols());
  fit.cov_bayes = covariance(context, f, fit.scale);
  fit.cov_frequentist = covariance(context, product(context, f, transposed(solution.k)), fit.scale);
  fit.cov_root = matrix_of(transposed(triangle_of(context, f_rows)));
}

/// The fit without `fitted` and `hat`. `factor` is the triangle of [WX Wy].
inline RidgeFit estimate(Context& context, Panel factor, RowCounts rows, const Specification& model,
                         const RidgeOptions& options) {
  RidgeFit fit;
  fit.criterion = model.criterion;
  fit.n_score = options.n_score.value_or(rows.all);
  fit.zero_weights = options.n_score ? 0 : rows.zero_weights;
  const ScoreSettings settings{static_cast<double>(fit.n_score), options.gamma, options.extra_rss,
                               options.scale, std::sqrt(squared_length(factor, factor.cols() - 1))};
  Problem problem(context, std::move(factor), model.terms, model.constraints, options.rank_tol);
  const auto criterion = make_criterion(model.criterion, settings, problem);
  const Search search(context, problem, model.link, *criterion, options);
  context.report(0.7);

  const Solution& solution = *search.point().solution;
  fit.score = search.point().score;
  fit.scale = criterion->scale(solution.summary);
  fit.rss = criterion->rss(solution.summary);
  fit.sp = model.link.sp(search.point().rho);
  fit.sp_full = solution.log_theta.head(model.link.penalties());
  for (double& value : fit.sp_full) value = std::exp(value);
  fit.rank = problem.size();
  fit.converged = search.converged();
  fit.info = search.info();
  fit.interpolates =
      interpolates(static_cast<double>(fit.n_score - fit.zero_weights), solution.summary.trace);
  describe(context, problem, solution, fit);
  return fit;
}

}  // namespace lars::detail::ridge
