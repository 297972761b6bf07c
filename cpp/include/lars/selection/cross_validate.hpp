// The entry points for cross-validation.
#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <vector>

#include "lars/descent/elastic_net.hpp"
#include "lars/path/fit.hpp"
#include "lars/selection/detail/validator.hpp"

namespace lars {
namespace detail {

/// `max_active` and `max_steps` limit the models that can be returned. A fold may need more columns
/// or steps for the same lambda, so it runs without them to the lambda at which the whole path
/// ends.
inline Validator validator(const PathOptions& options, CrossValidation<Path>& result,
                           Context& context) {
  const auto whole = [&](const Problem& problem, Context& own) -> Validator::WholeFit {
    PathSolver solver(problem, options, own);
    result.path = solver.run();
    return {result.path, solver.needed_orthogonal_factor()};
  };
  const auto fold = [&](const Problem& problem, Context& own) -> Solutions {
    PathOptions uncapped = options;
    uncapped.max_active = uncapped.max_steps = kUnlimited;
    uncapped.min_lambda = std::max(options.min_lambda, result.path.lambdas.minCoeff());
    return PathSolver(problem, uncapped, own).run();
  };
  return {{whole, fold, true}, options, result, context};
}

/// Every fold is fitted on the whole data's grid, which `max_active` may have cut short. The folds
/// themselves are not capped.
inline Validator validator(const GridOptions& options, CrossValidation<Grid>& result,
                           Context& context) {
  const auto whole = [&](const Problem& problem, Context& own) -> Validator::WholeFit {
    return {result.path = GridSolver(problem, options, options.lambdas, own).run()};
  };
  const auto fold = [&, mutex = std::make_shared<std::mutex>()](const Problem& problem,
                                                                Context& own) -> Solutions {
    GridOptions uncapped = options;
    uncapped.max_active = kUnlimited;
    Grid grid = GridSolver(problem, uncapped, result.path.lambdas, own).run();
    const std::lock_guard<std::mutex> lock(*mutex);
    result.path.unconverged_in_folds += (grid.converged == 0).count();
    return grid;
  };
  return {{whole, fold, false}, options, result, context};
}

template <class Fits, class Options>
CrossValidation<Fits> validate_rows(const Sample& sample, const VectorView& y,
                                    const Options& options, const Folds& folds) {
  Context context(options.execution);
  CrossValidation<Fits> result;
  validator(options, result, context).run(sample, y, folds, prefers_gram(sample, options));
  return result;
}

template <class Fits, class Options>
CrossValidation<Fits> validate_products(const std::vector<CrossProducts>& folds,
                                        const Options& options) {
  Context context(options.execution);
  CrossValidation<Fits> result;
  validator(options, result, context).run(folds);
  return result;
}

}  // namespace detail

/// Cross-validates an exact path, and finds the exact minimum of its held-out error.
inline CrossValidation<Path> cross_validate(const MatrixView& x, const VectorView& y,
                                            const PathOptions& options = {},
                                            const Folds& folds = {}) {
  detail::check(options);
  const detail::Sample sample = detail::make_sample(x, options);
  detail::require_response(y, x.rows());
  return detail::validate_rows<Path>(sample, y, options, folds);
}

/// The same from the cross-products of each fold's rows.
inline CrossValidation<Path> cross_validate(const std::vector<CrossProducts>& folds,
                                            const PathOptions& options = {}) {
  detail::check(options);
  return detail::validate_products<Path>(folds, options);
}

/// Cross-validates the elastic net. Both choices are points of the grid.
inline CrossValidation<Grid> cross_validate_elastic_net(const MatrixView& x, const VectorView& y,
                                                        const GridOptions& options = {},
                                                        const Folds& folds = {}) {
  const detail::Sample sample = detail::make_sample(x, options);
  detail::check(options, x.rows(), x.cols());
  Vector storage;
  return detail::validate_rows<Grid>(sample, detail::response(y, options, x.rows(), storage),
                                     options, folds);
}

/// The same from the cross-products of each fold's rows.
inline CrossValidation<Grid> cross_validate_elastic_net(const std::vector<CrossProducts>& folds,
                                                        const GridOptions& options = {}) {
  detail::check(options, 0, folds.empty() ? 0 : folds[0].cols());
  return detail::validate_products<Grid>(folds, options);
}

}  // namespace lars
