// Bindings of paths, grids and what can be done with any sequence of solutions.
#include <cstdint>
#include <optional>
#include <string>

#include "fields.hpp"
#include "lars/model/detail/rebuild.hpp"
#include "lars/model/detail/score.hpp"
#include "lars/path/relax.hpp"
#include "module.hpp"

namespace lars::python {
namespace {

py::tuple model_at(const Solutions& fits, const std::string& by, double value, bool scaled) {
  if (by == "lam") return model_tuple(fits.at_lambda(value));
  if (by == "step") return model_tuple(fits.at_step(value));
  return model_tuple(by == "norm" ? fits.at_norm(value, scaled) : fits.at_fraction(value, scaled));
}

py::tuple relaxed_at(const Path& path, double lambda, double gamma) {
  return model_tuple(relax(path, lambda, gamma));
}

template <class Fits>
py::tuple selected(const Fits& fits, const py::object& criterion, const py::object& sigma2) {
  const auto which = named<Criterion>(criterion);
  if (sigma2.is_none()) return model_tuple(select(fits, which));
  return model_tuple(select(fits, which, sigma2.cast<double>()));
}

/// The coefficients are compressed sparse rows, with a row per model.
py::array predictions(const py::object& x, const Array<Index>& starts,
                      const Array<std::int32_t>& columns, const Array<double>& values,
                      const Array<double>& intercepts) {
  const MatrixView view = matrix_view(x);
  const detail::SparseModels models{starts.data(), columns.data(), values.data(), intercepts.data(),
                                    intercepts.size()};
  const Execution run = execution(1, py::none());
  return to_array(unlocked([&] {
    detail::Context context(run);
    return detail::predict(view, models, context);
  }));
}

/// `predicted` has a column per model.
py::array scores(const py::object& predicted, const Array<double>& y, const py::object& weights) {
  return to_array(detail::r_squared(to_matrix(predicted), vector_view(y), to_vector(weights)));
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
  if (!fields.contains("has_ridge")) path.has_ridge = detail::shows_ridge(path);
  return path;
}

py::dict grid_fields(const py::object& self) {
  Exporter exporter{self};
  visit_grid(self.cast<Grid&>(), exporter);
  return exporter.fields;
}

Grid grid_from(const py::dict& fields) {
  Grid grid;
  Importer importer{fields};
  visit_grid(grid, importer);
  return grid;
}

/// How many lambdas did not converge, of how many; and how many did not in the folds.
py::tuple unconverged(const Grid& grid) {
  return py::make_tuple(grid.size() - grid.converged.count(), grid.size(),
                        grid.unconverged_in_folds);
}

void widen_solutions(Solutions& fits, const py::object& used, Index width) {
  detail::widen(fits, to_list<Index>(used), width);
}

void widen_path(Path& path, const py::object& given, Index width) {
  const std::vector<Index> used = to_list<Index>(given);
  detail::widen(path, used, width);
  for (Event& event : path.events) event.column = used[event.column];
  for (Index& column : path.collinear) column = used[column];
  for (std::int32_t& column : path.refits_.columns)
    column = static_cast<std::int32_t>(used[column]);
}

Solutions solutions_through(const py::object& knots, const py::object& scales) {
  return detail::through_knots(to_matrix(knots), to_vector(scales));
}

}  // namespace

void bind_results(py::module_& module) {
  py::class_<Solutions>(module, "Solutions", py::module_local())
      .def_readonly("has_intercept", &Solutions::has_intercept)
      .def("at", model_at)
      .def("select", selected<Solutions>)
      .def("noise_variance", [](const Solutions& fits) { return noise_variance(fits); })
      .def("greatest_norm", [](const Solutions& fits) { return fits.l1_norms.maxCoeff(); })
      .def("widen", widen_solutions)
      .def("r2", [](const Solutions& fits) { return to_array(fits.r2()); })
      .def("statistics", [](const Solutions& fits) {
        return py::make_tuple(to_array(fits.correlations()), fits.sigma2(), to_array(fits.cp()));
      });
  py::class_<Path, Solutions>(module, "Path", py::module_local())
      .def(py::init(&path_from))
      .def("fields", path_fields)
      .def("select", selected<Path>)
      .def("noise_variance", [](const Path& path) { return noise_variance(path); })
      .def("widen", widen_path)
      .def("relaxed", relaxed_at)
      .def("entry_lambdas", [](const Path& path) { return to_array(path.entry_lambdas()); })
      .def("has_collinear", [](const Path& path) { return !path.collinear.empty(); })
      .def_readonly("collinear_is_exact", &Path::collinear_is_exact)
      .def_readonly("stopped_short", &Path::stopped_short);
  py::class_<Grid, Solutions>(module, "Grid", py::module_local())
      .def(py::init(&grid_from))
      .def("fields", grid_fields)
      .def("unconverged", unconverged);
  module.def("through_knots", solutions_through);
  module.def("predict", predictions);
  module.def("r_squared", scores);
}

}  // namespace lars::python
