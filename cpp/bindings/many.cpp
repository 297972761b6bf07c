// Bindings of one model for each of many responses.
#include "calls.hpp"
#include "fields.hpp"
#include "lars/many/solve_many.hpp"
#include "module.hpp"

namespace lars::python {
namespace {

/// Errors call the first response `first`, since Y may be one chunk of a larger matrix.
Models solve_responses(const py::object& x, const py::object& ys, const py::object& lambda,
                       const py::object& max_rss, const py::object& criterion, Index first,
                       PathOptions& options, const py::object& progress) {
  const MatrixView view = matrix_view(x), responses = matrix_view(ys);
  Stop stop{to_vector(lambda), to_vector(max_rss), {}};
  if (!criterion.is_none()) stop.criterion = named<Criterion>(criterion);
  return run_solver(options, progress,
                    [&] { return detail::solve_responses(view, responses, stop, options, first); });
}

py::dict models_fields(const py::object& self) {
  const auto& models = self.cast<const Models&>();
  Exporter visit{self};
  visit("n_features", models.n_features);
  visit("has_intercept", models.has_intercept);
  visit("starts", models.starts);
  visit("columns", models.columns);
  visit("values", models.values);
  visit("intercepts", models.intercepts);
  visit("lambdas", models.lambdas);
  visit("rss", models.rss);
  visit("n_steps", models.n_steps);
  visit("collinear", models.collinear);
  visit("collinear_is_exact", models.collinear_is_exact);
  visit("stopped_short", models.stopped_short);
  return visit.fields;
}

/// Fills the zeros of `dense` from the compressed rows that begin at `starts`, which were checked.
void fill_rows(const Array<Index>& starts, const Array<std::int32_t>& columns,
               const Array<double>& values, Array<double>& dense) {
  double* row = dense.mutable_data();
  for (Index k = 0, rows = dense.shape(0), width = dense.shape(1); k < rows; ++k, row += width) {
    for (Index e = starts.data()[k]; e < starts.data()[k + 1]; ++e) {
      row[columns.data()[e]] = values.data()[e];
    }
  }
}

}  // namespace

void bind_many(py::module_& module) {
  py::class_<Models>(module, "Models", py::module_local()).def("fields", models_fields);
  module.def("fill_rows", fill_rows);
  module.def("solve_many", solve_responses);
}

}  // namespace lars::python
