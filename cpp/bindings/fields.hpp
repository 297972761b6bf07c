// Results as dictionaries of arrays and numbers, in both directions.
#pragma once

#include <type_traits>
#include <vector>

#include "convert.hpp"
#include "names.hpp"

namespace lars::python {

/// Puts fields into a dictionary, arrays as read-only views that keep `owner` alive.
struct Exporter {
  py::handle owner;
  py::dict fields{};

  template <class Value>
  void operator()(const char* name, const Value& value) {
    if constexpr (std::is_enum_v<Value>) {
      fields[name] = name_of(value);
    } else if constexpr (std::is_arithmetic_v<Value>) {
      fields[name] = value;
    } else {
      fields[name] = to_array(value, owner);
    }
  }
};

/// Copies fields out of a dictionary that lars._results.layout has checked. Those that it lacks
/// keep their defaults.
struct Importer {
  py::dict fields;

  template <class Value>
  void operator()(const char* name, Value& value) const {
    if (!fields.contains(name)) return;
    if constexpr (std::is_enum_v<Value>) {
      value = named<Value>(fields[name]);
    } else if constexpr (std::is_arithmetic_v<Value>) {
      value = fields[name].cast<Value>();
    } else {
      const auto array = fields[name].cast<Array<typename Value::value_type>>();
      value.resize(array.size());
      std::copy_n(array.data(), array.size(), value.data());
    }
  }
};

template <class Visit>
void visit_solutions(Solutions& fits, Visit& visit) {
  visit("n_samples", fits.n_samples);
  visit("n_features", fits.n_features);
  visit("n_candidates", fits.n_candidates);
  visit("n_distinct", fits.n_distinct);
  visit("has_intercept", fits.has_intercept);
  visit("standardized", fits.standardized);
  visit("starts_at_null", fits.starts_at_null);
  visit("status", fits.status);
  visit("null_rss", fits.null_rss);
  visit("starts", fits.starts);
  visit("columns", fits.columns);
  visit("values", fits.values);
  visit("intercepts", fits.intercepts);
  visit("lambdas", fits.lambdas);
  visit("l1_norms", fits.l1_norms);
  visit("rss", fits.rss);
  visit("df", fits.df);
  visit("scales", fits.scales);
}

template <class Visit>
void visit_path(Path& path, Visit& visit) {
  visit_solutions(path, visit);
  visit("method", path.method);
  visit("step_sizes", path.step_sizes);
  visit("collinear", path.collinear);
  visit("has_ridge", path.has_ridge);
  visit("refit_places", path.refits_.places);
  visit("refit_starts", path.refits_.starts);
  visit("refit_columns", path.refits_.columns);
  visit("refit_values", path.refits_.values);
  visit("refit_intercepts", path.refits_.intercepts);
}

template <class Visit>
void visit_grid(Grid& grid, Visit& visit) {
  visit_solutions(grid, visit);
  visit("l1_ratio", grid.l1_ratio);
  visit("converged", grid.converged);
  visit("n_iter", grid.n_iter);
  visit("unconverged_in_folds", grid.unconverged_in_folds);
}

}  // namespace lars::python
