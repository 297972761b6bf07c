// Bindings of the exact paths.
#include "fields.hpp"
#include "lars/selection/cross_validate.hpp"
#include "module.hpp"
#include "options.hpp"

namespace lars::python {
namespace {

PathOptions path_options(const py::dict& given) {
  PathOptions options;
  read_model_options(given, options);
  options.method = static_cast<Method>(given["method"].cast<int>());
  options.mode = static_cast<Mode>(given["mode"].cast<int>());
  options.ridge = given["ridge"].cast<double>();
  options.max_steps = given["max_steps"].cast<Index>();
  options.min_lambda = given["min_lambda"].cast<double>();
  return options;
}

template <class Visit>
void visit_path(Path& path, Visit& visit) {
  visit_solutions(path, visit);
  visit("method", path.method);
  visit("step_sizes", path.step_sizes);
  visit("collinear", path.collinear);
}

/// Events cross as the flat triples (step, column, enters).
py::dict path_fields(const py::object& self) {
  auto& path = self.cast<Path&>();
  Exporter exporter{self};
  visit_path(path, exporter);
  std::vector<Index> events;
  for (const Event& e : path.events)
    events.insert(events.end(), {e.step, e.column, e.enters ? 1 : 0});
  exporter.fields["events"] = to_array(events);
  return exporter.fields;
}

Path path_from(const py::dict& fields) {
  Path path;
  Importer importer{fields};
  visit_path(path, importer);
  const std::vector<Index> events = to_list<Index>(fields["events"]);
  for (std::size_t e = 0; e + 2 < events.size(); e += 3) {
    path.events.push_back({events[e], events[e + 1], events[e + 2] != 0});
  }
  return path;
}

Path fit_rows(const py::object& x, const Array<double>& y, const py::dict& given) {
  const MatrixView view = matrix_view(x);
  const PathOptions options = path_options(given);
  const Index spare = read_spare(given);
  return unlocked([&] { return detail::fit(view, vector_view(y), options, spare); });
}

Path fit_products(const CrossProducts& products, const py::dict& given) {
  const PathOptions options = path_options(given);
  return unlocked([&] { return fit(products, options); });
}

Path fit_given_gram(const py::dict& gram, const py::dict& given) {
  const py::object xtx = gram["xtx"];
  const GramInput input{matrix_view(xtx),
                        to_vector(gram["xty"]),
                        gram["yty"].cast<double>(),
                        gram["n"].cast<Index>(),
                        to_vector(gram["x_mean"]),
                        gram["y_mean"].cast<double>(),
                        gram["single_precision"].cast<bool>()};
  const PathOptions options = path_options(given);
  return unlocked([&] { return fit_gram(input, options); });
}

/// `targets` has a row per target.
py::list fit_targets(const py::object& x, const Array<double>& targets, const py::dict& given) {
  const MatrixView view = matrix_view(x);
  const Eigen::Map<const Matrix> ys(targets.data(), targets.shape(1), targets.shape(0));
  const PathOptions options = path_options(given);
  py::list paths;
  for (Path& path : unlocked([&] { return fit_many(view, ys, options); }))
    paths.append(std::move(path));
  return paths;
}

py::tuple validate_path(const py::object& x, const Array<double>& y, const py::dict& given,
                        const py::dict& plan) {
  const MatrixView view = matrix_view(x);
  const PathOptions options = path_options(given);
  const Folds folds = read_folds(plan);
  return validation_tuple(
      unlocked([&] { return cross_validate(view, vector_view(y), options, folds); }));
}

py::tuple validate_path_products(const py::list& folds, const py::dict& given) {
  const std::vector<CrossProducts> products = read_products(folds);
  const PathOptions options = path_options(given);
  return validation_tuple(unlocked([&] { return cross_validate(products, options); }));
}

py::tuple refitted(const Array<double>& coef, bool intercept, const py::object& x,
                   const Array<double>& y, const py::object& weights) {
  const Model model{vector_view(coef), 0, 0, intercept};
  const MatrixView view = matrix_view(x);
  const Vector shares = to_vector(weights);
  const Execution run = execution(0, py::none());
  return model_tuple(unlocked([&] { return refit(model, view, vector_view(y), shares, run); }));
}

}  // namespace

void bind_path(py::module_& module) {
  py::class_<Path, Solutions>(module, "Path", py::module_local())
      .def(py::init(&path_from))
      .def("fields", path_fields)
      .def("has_collinear", [](const Path& path) { return !path.collinear.empty(); });
  module.def("fit", fit_rows);
  module.def("fit_products", fit_products);
  module.def("fit_gram", fit_given_gram);
  module.def("fit_many", fit_targets);
  module.def("cross_validate", validate_path);
  module.def("cross_validate_products", validate_path_products);
  module.def("refit", refitted);
}

}  // namespace lars::python
