// Bindings of the option structs. A new object holds the engine's defaults, which Python reads for
// its signatures. None stands for an empty vector, an absent value or no limit.
#include <cstdint>
#include <optional>
#include <type_traits>
#include <vector>

#include "module.hpp"
// After module.hpp, which must be the first to include Eigen and Python.
#include "lars/selection/detail/fold_plan.hpp"
#include "names.hpp"

namespace lars::python {
namespace {

template <class Value>
constexpr bool kIsOptional = false;
template <class Value>
constexpr bool kIsOptional<std::optional<Value>> = true;

template <class Value>
py::object option_to_python(const Value& value) {
  if constexpr (std::is_enum_v<Value>) {
    return py::str(name_of(value));
  } else if constexpr (std::is_same_v<Value, Index>) {
    return value == kUnlimited ? py::none() : py::cast(value);
  } else if constexpr (std::is_arithmetic_v<Value>) {
    return py::cast(value);
  } else if constexpr (kIsOptional<Value>) {
    return value ? option_to_python(*value) : py::none();
  } else {
    return value.size() == 0 ? py::none() : py::object(to_array(value));
  }
}

template <class Value>
Value option_from_python(const py::handle& given) {
  if constexpr (std::is_enum_v<Value>) {
    return named<Value>(given);
  } else if constexpr (std::is_same_v<Value, Index>) {
    return given.is_none() ? kUnlimited : given.cast<Index>();
  } else if constexpr (std::is_arithmetic_v<Value>) {
    return given.cast<Value>();
  } else if constexpr (kIsOptional<Value>) {
    return given.is_none() ? Value() : Value(option_from_python<typename Value::value_type>(given));
  } else if constexpr (std::is_same_v<Value, Matrix>) {
    return to_matrix(given);
  } else if constexpr (std::is_same_v<Value, Vector>) {
    return to_vector(given);
  } else {
    return to_list<typename Value::value_type>(given);
  }
}

template <class Class, class Owner, class Value>
void option(Class& type, const char* name, Value Owner::* member) {
  type.def_property(
      name, [member](const Owner& self) { return option_to_python(self.*member); },
      [member](Owner& self, const py::handle& given) {
        self.*member = option_from_python<Value>(given);
      });
}

template <class Options>
py::object get_threads(const Options& options) {
  return options.execution.threads == 0 ? py::none() : py::cast(options.execution.threads);
}

template <class Options>
void set_threads(Options& options, const py::handle& threads) {
  options.execution.threads = threads.is_none() ? 0 : threads.cast<int>();
}

void add_split(Folds& folds, const py::handle& train, const py::handle& test) {
  folds.splits.push_back({to_list<Index>(train), to_list<Index>(test)});
}

/// Each row's fold, as cross-validation would assign it.
py::array deal_folds(const Folds& folds, Index rows, const py::handle& weights) {
  const detail::Weights shares(to_vector(weights), rows);
  return to_array(detail::FoldPlan(folds, shares).labels());
}

}  // namespace

void bind_options(py::module_& module) {
  py::class_<ModelOptions> model(module, "ModelOptions", py::module_local());
  option(model, "intercept", &ModelOptions::intercept);
  option(model, "standardize", &ModelOptions::standardize);
  option(model, "weights", &ModelOptions::weights);
  option(model, "penalty_factor", &ModelOptions::penalty_factor);
  option(model, "columns", &ModelOptions::columns);
  option(model, "max_active", &ModelOptions::max_active);
  model.def_property("threads", get_threads<ModelOptions>, set_threads<ModelOptions>);

  py::class_<PathOptions, ModelOptions> path(module, "PathOptions", py::module_local());
  path.def(py::init());
  option(path, "method", &PathOptions::method);
  option(path, "mode", &PathOptions::mode);
  option(path, "ridge", &PathOptions::ridge);
  option(path, "max_steps", &PathOptions::max_steps);
  option(path, "min_lambda", &PathOptions::min_lambda);

  py::class_<GridOptions, ModelOptions> grid(module, "GridOptions", py::module_local());
  grid.def(py::init());
  option(grid, "l1_ratio", &GridOptions::l1_ratio);
  option(grid, "lambdas", &GridOptions::lambdas);
  option(grid, "n_lambdas", &GridOptions::n_lambdas);
  option(grid, "lambda_min_ratio", &GridOptions::lambda_min_ratio);
  option(grid, "mode", &GridOptions::mode);
  option(grid, "offset", &GridOptions::offset);
  option(grid, "lower", &GridOptions::lower);
  option(grid, "upper", &GridOptions::upper);
  option(grid, "tol", &GridOptions::tol);
  option(grid, "max_iter", &GridOptions::max_iter);
  option(grid, "standardize_response", &GridOptions::standardize_response);
  option(grid, "full_width", &GridOptions::full_width_);

  // The weights and the whitener are passed beside these, so that they need not be copied.
  py::class_<RidgeOptions> ridge(module, "RidgeOptions", py::module_local());
  ridge.def(py::init());
  option(ridge, "criterion", &RidgeOptions::criterion);
  option(ridge, "start", &RidgeOptions::start);
  option(ridge, "fixed_sp", &RidgeOptions::fixed_sp);
  option(ridge, "link", &RidgeOptions::link);
  option(ridge, "link_offset", &RidgeOptions::link_offset);
  option(ridge, "fixed_penalty", &RidgeOptions::fixed_penalty);
  option(ridge, "constraints", &RidgeOptions::constraints);
  option(ridge, "gamma", &RidgeOptions::gamma);
  option(ridge, "scale", &RidgeOptions::scale);
  option(ridge, "ridge", &RidgeOptions::ridge);
  option(ridge, "extra_rss", &RidgeOptions::extra_rss);
  option(ridge, "n_score", &RidgeOptions::n_score);
  option(ridge, "tol", &RidgeOptions::tol);
  option(ridge, "max_halvings", &RidgeOptions::max_halvings);
  option(ridge, "rank_tol", &RidgeOptions::rank_tol);
  ridge.def_property("threads", get_threads<RidgeOptions>, set_threads<RidgeOptions>);

  py::class_<Folds> folds(module, "Folds", py::module_local());
  folds.def(py::init());
  option(folds, "count", &Folds::count);
  option(folds, "seed", &Folds::seed);
  option(folds, "labels", &Folds::labels);
  folds.def("add_split", add_split).def("deal", deal_folds);
}

}  // namespace lars::python
