// Reads the dictionaries of options that lars._options builds.
#pragma once

#include <utility>

#include "convert.hpp"
#include "lars/data/detail/problem.hpp"
#include "lars/selection/validator.hpp"

namespace lars::python {

/// `given` must outlive the call that the options are for.
inline void read_model_options(const py::dict& given, ModelOptions& options) {
  options.intercept = given["intercept"].cast<bool>();
  options.standardize = given["standardize"].cast<bool>();
  options.weights = to_vector(given["weights"]);
  options.penalty_factor = to_vector(given["penalty_factor"]);
  options.columns = to_list<Index>(given["columns"]);
  options.max_active = given["max_active"].cast<Index>();
  options.execution = execution(given["threads"].cast<int>(), given["progress"]);
}

/// The size of the working set, which only tests set.
inline Index read_spare(const py::dict& given) {
  return given.contains("spare") ? given["spare"].cast<Index>() : 0;
}

inline Folds read_folds(const py::dict& given) {
  Folds folds{given["count"].cast<Index>(),
              given["seed"].cast<std::uint64_t>(),
              to_list<Index>(given["labels"]),
              {}};
  for (const py::handle split : given["splits"]) {
    const auto sides = split.cast<py::tuple>();
    folds.splits.push_back({to_list<Index>(sides[0]), to_list<Index>(sides[1])});
  }
  return folds;
}

/// A copy of each fold's cross-products.
inline std::vector<CrossProducts> read_products(const py::list& folds) {
  std::vector<CrossProducts> all;
  for (const py::handle fold : folds) all.push_back(fold.cast<const CrossProducts&>());
  return all;
}

inline py::tuple model_tuple(const Model& model) {
  return py::make_tuple(to_array(model.coef), model.intercept, model.lambda);
}

/// (fits, curve, best lambda, one-standard-error lambda, labels)
template <class Fits>
py::tuple validation_tuple(CrossValidation<Fits> cv) {
  return py::make_tuple(std::move(cv.path), std::move(cv.curve), cv.best.lambda, cv.one_se.lambda,
                        to_array(cv.labels));
}

}  // namespace lars::python
