// What the bindings of both solvers share.
#pragma once

#include <utility>
#include <vector>

#include "convert.hpp"
#include "lars/data/cross_products.hpp"
#include "lars/data/problem.hpp"
#include "lars/selection/validator.hpp"

namespace lars::python {

/// Runs `work` without the GIL, after connecting the options to Ctrl-C and to `progress`. Python
/// makes new options for each call, so no other thread sees the change.
template <class Work>
auto run_solver(ModelOptions& options, const py::handle& progress, const Work& work) {
  options.execution = execution(options.execution.threads, progress);
  return unlocked(work);
}

/// A copy of each fold's cross-products.
inline std::vector<CrossProducts> read_products(const py::list& folds) {
  std::vector<CrossProducts> all;
  for (const py::handle fold : folds) all.push_back(fold.cast<const CrossProducts&>());
  return all;
}

/// `search` is None or a lars._inputs.search.Search.
inline Search read_search(const py::handle& search) {
  if (search.is_none()) return {};
  const Vector ratios = to_vector(search.attr("l1_ratios"));
  return {search.attr("stop_early").cast<bool>(), search.attr("relax").cast<bool>(),
          std::vector<double>(ratios.begin(), ratios.end())};
}

/// The fit to all rows, and the rest of the result.
template <class Fits>
py::tuple validation_pair(CrossValidation<Fits> cv) {
  return py::make_tuple(std::move(cv.path), std::move(static_cast<Validation&>(cv)));
}

}  // namespace lars::python
