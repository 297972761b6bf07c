// The entry points for the elastic net on a grid.
#pragma once

#include <algorithm>

#include "lars/data/cross_products.hpp"
#include "lars/descent/grid.hpp"

namespace lars {

/// The elastic net of y on X at every lambda of a grid.
Grid elastic_net(const MatrixView& x, const VectorView& y, const GridOptions& options = {});

/// The same for accumulated rows. `options.mode` has no effect.
Grid elastic_net(const CrossProducts& products, const GridOptions& options = {});

}  // namespace lars

#ifndef LARS_COMPILED

#include "lars/data/detail/given_products.hpp"
#include "lars/descent/detail/grid_solver.hpp"

namespace lars {
namespace detail {

/// Checks the options against the shape of the data. Cross-products have no rows.
inline void check(const GridOptions& options, Index rows, Index cols) {
  require(options.l1_ratio >= 0 && options.l1_ratio <= 1, "l1_ratio must lie between 0 and 1, got ",
          options.l1_ratio);
  for (const double lambda : options.lambdas)
    require_non_negative(lambda, "every value of lambdas");
  require(options.n_lambdas >= 1, "n_lambdas must be at least 1, got ", options.n_lambdas);
  require_memory(200 * static_cast<double>(options.n_lambdas), "use fewer",
                 "n_lambdas = ", options.n_lambdas);
  const double ratio = options.lambda_min_ratio.value_or(0.5);
  require(ratio > 0 && ratio < 1, "lambda_min_ratio must lie strictly between 0 and 1, got ",
          ratio);
  require(options.tol > 0 && options.tol < kInfinity, "tol must be positive and finite, got ",
          options.tol);
  require(options.max_iter >= 1, "max_iter must be at least 1, got ", options.max_iter);
  if (options.offset.size() > 0) {
    require(rows > 0, "offset cannot be applied to cross-products; take it off y beforehand");
    require_length(options.offset.size(), rows, "offset", "row of X");
    require_finite(options.offset, "offset");
  }
  if (options.lower.size() > 0) require_length(options.lower.size(), cols, "lower", "column of X");
  if (options.upper.size() > 0) require_length(options.upper.size(), cols, "upper", "column of X");
  for (const double bound : options.lower) {
    require(bound <= 0, "the bounds must include zero, but lower has ", bound);
  }
  for (const double bound : options.upper) {
    require(bound >= 0, "the bounds must include zero, but upper has ", bound);
  }
}

/// Whether covariance mode should form all of X'X at once, by the faster kernel: when that is small
/// beside X, or when the grid goes so low that nearly every column will enter.
inline bool prefers_gram(const Sample& sample, const GridOptions& options) {
  if (options.audit_ != nullptr) return false;
  const Index n = sample.weights.used(), p = sample.cols();
  const double cost = sample.x.is_sparse() ? 2 * static_cast<double>(sample.x.storage().count) /
                                                 static_cast<double>(sample.x.cols())
                                           : static_cast<double>(n);
  if (p > n || !prefers_covariance(options, std::min(p, options.max_active), cost)) return false;
  if (p <= 256) return true;
  const Vector& given = options.lambdas;
  const bool deep = given.size() > 0 ? given.minCoeff() <= 3e-3 * given.maxCoeff()
                                     : min_ratio(options, n, sample.x.cols()) <= 3e-3;
  return (deep || options.l1_ratio == 0) && options.max_active >= p / 2 &&
         fits_in_memory(4 * moments_bytes(p));
}

/// y less the offset. `storage` holds it if there is an offset.
inline VectorView response(const VectorView& y, const GridOptions& options, Index rows,
                           Vector& storage) {
  require_response(y, rows);
  if (options.offset.size() == 0) return y;
  storage = y - options.offset;
  require_finite(storage, "y - offset");
  return storage;
}

inline Grid elastic_net(const MatrixView& x, const VectorView& y, const GridOptions& options,
                        Index spare) {
  Context context(options.execution);
  const Sample sample = make_sample(x, options);
  check(options, x.rows(), x.cols());
  Vector storage;
  const VectorView rest = response(y, options, x.rows(), storage);
  const Problem problem = make_problem(sample, rest, options.intercept,
                                       spare == 0 && prefers_gram(sample, options), context);
  return GridSolver(problem, options, options.lambdas, context, spare).run();
}

}  // namespace detail

LARS_ENTRY_POINT Grid elastic_net(const MatrixView& x, const VectorView& y,
                                  const GridOptions& options) {
  return detail::elastic_net(x, y, options, 0);
}

LARS_ENTRY_POINT Grid elastic_net(const CrossProducts& products, const GridOptions& options) {
  detail::Context context(options.execution);
  const detail::Problem problem = detail::make_problem(products, options, context);
  detail::check(options, 0, products.cols());
  return detail::GridSolver(problem, options, options.lambdas, context).run();
}

}  // namespace lars

#endif  // LARS_COMPILED
