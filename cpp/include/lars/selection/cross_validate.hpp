// The entry points for cross-validation.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "lars/descent/elastic_net.hpp"
#include "lars/path/fit.hpp"
#include "lars/selection/validator.hpp"

namespace lars {

/// Cross-validates an exact path, and finds the exact minimum of its held-out error.
CrossValidation<Path> cross_validate(const MatrixView& x, const VectorView& y,
                                     const PathOptions& options = {}, const Folds& folds = {},
                                     const Search& search = {});

/// The same from the cross-products of each fold's rows.
CrossValidation<Path> cross_validate(const std::vector<CrossProducts>& folds,
                                     const PathOptions& options = {}, const Search& search = {});

/// Cross-validates the elastic net. Both choices are points of the grid.
CrossValidation<Grid> cross_validate_elastic_net(const MatrixView& x, const VectorView& y,
                                                 const GridOptions& options = {},
                                                 const Folds& folds = {},
                                                 const Search& search = {});

/// The same from the cross-products of each fold's rows.
CrossValidation<Grid> cross_validate_elastic_net(const std::vector<CrossProducts>& folds,
                                                 const GridOptions& options = {},
                                                 const Search& search = {});

}  // namespace lars

#ifndef LARS_COMPILED

#include "lars/selection/detail/trials.hpp"
#include "lars/selection/detail/validator.hpp"

namespace lars {
namespace detail {

inline void check(const Search& search, const PathOptions& options) {
  if (search.relax) require_relaxable(options.method, options.ridge > 0);
  require(search.l1_ratios.empty(), "l1_ratios is for the elastic net, not for exact paths");
}

inline void check(const Search& search, const GridOptions& /*options*/) {
  require(!search.relax,
          "a grid cannot be relaxed: only the steps of an exact path lead to least squares");
  for (const double ratio : search.l1_ratios)
    require(ratio >= 0 && ratio <= 1, "l1_ratio must lie between 0 and 1, got ", ratio);
}

inline CrossValidation<Path> validate(TrainingSets sets, const PathOptions& options,
                                      const Search& search, Context& context) {
  const PathTrial trial(options);
  return Validator<PathTrial>(std::move(sets), search, 1, context).run(trial);
}

/// Of equal errors, the first wins.
inline CrossValidation<Grid> validate(TrainingSets sets, const GridOptions& options,
                                      const Search& search, Context& context) {
  std::vector<GridTrial> trials;
  trials.reserve(search.l1_ratios.size());
  for (const double ratio : search.l1_ratios) trials.emplace_back(options, ratio);
  if (trials.empty()) trials.emplace_back(options, options.l1_ratio);
  Validator<GridTrial> validator(std::move(sets), search, length(trials), context);
  CrossValidation<Grid> winner;
  std::vector<RatioScore> scores;
  double least = kInfinity;
  for (const GridTrial& trial : trials) {
    CrossValidation<Grid> cv = validator.run(trial);
    const double lambda = cv.best.lambda, error = cv.curve.error(lambda);
    scores.push_back({cv.path.l1_ratio, lambda, error, cv.curve.standard_error(lambda),
                      length(cv.best.active())});
    if (scores.size() == 1 || error < least) winner = std::move(cv);
    least = std::min(least, error);
  }
  if (!search.l1_ratios.empty()) winner.ratios = std::move(scores);
  return winner;
}

template <class Options>
auto validate_rows(const Sample& sample, const VectorView& y, const Options& options,
                   const Folds& folds, const Search& search) {
  check(search, options);
  Context context(options.execution);
  return validate(
      TrainingSets(sample, y, folds, options.intercept, prefers_gram(sample, options), context),
      options, search, context);
}

template <class Options>
auto validate_products(const std::vector<CrossProducts>& folds, const Options& options,
                       const Search& search) {
  check(search, options);
  Context context(options.execution);
  return validate(TrainingSets(folds, options), options, search, context);
}

}  // namespace detail

LARS_ENTRY_POINT CrossValidation<Path> cross_validate(const MatrixView& x, const VectorView& y,
                                                      const PathOptions& options,
                                                      const Folds& folds, const Search& search) {
  detail::check(options);
  const detail::Sample sample = detail::make_sample(x, options);
  detail::require_response(y, x.rows());
  return detail::validate_rows(sample, y, options, folds, search);
}

LARS_ENTRY_POINT CrossValidation<Path> cross_validate(const std::vector<CrossProducts>& folds,
                                                      const PathOptions& options,
                                                      const Search& search) {
  detail::check(options);
  return detail::validate_products(folds, options, search);
}

LARS_ENTRY_POINT CrossValidation<Grid> cross_validate_elastic_net(const MatrixView& x,
                                                                  const VectorView& y,
                                                                  const GridOptions& options,
                                                                  const Folds& folds,
                                                                  const Search& search) {
  const detail::Sample sample = detail::make_sample(x, options);
  detail::check(options, x.rows(), x.cols());
  Vector storage;
  return detail::validate_rows(sample, detail::response(y, options, x.rows(), storage), options,
                               folds, search);
}

LARS_ENTRY_POINT CrossValidation<Grid> cross_validate_elastic_net(
    const std::vector<CrossProducts>& folds, const GridOptions& options, const Search& search) {
  detail::check(options, 0, folds.empty() ? 0 : folds[0].cols());
  return detail::validate_products(folds, options, search);
}

}  // namespace lars

#endif  // LARS_COMPILED
