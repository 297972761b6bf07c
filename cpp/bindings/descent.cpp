// Bindings of the elastic net on a grid.
#include "fields.hpp"
#include "lars/selection/cross_validate.hpp"
#include "module.hpp"
#include "options.hpp"

namespace lars::python {
namespace {

GridOptions grid_options(const py::dict& given) {
  GridOptions options;
  read_model_options(given, options);
  options.l1_ratio = given["l1_ratio"].cast<double>();
  options.lambdas = to_vector(given["lambdas"]);
  options.n_lambdas = given["n_lambdas"].cast<Index>();
  if (!given["lambda_min_ratio"].is_none()) {
    options.lambda_min_ratio = given["lambda_min_ratio"].cast<double>();
  }
  options.mode = static_cast<GridMode>(given["mode"].cast<int>());
  options.offset = to_vector(given["offset"]);
  options.lower = to_vector(given["lower"]);
  options.upper = to_vector(given["upper"]);
  options.tol = given["tol"].cast<double>();
  options.max_iter = given["max_iter"].cast<Index>();
  return options;
}

template <class Visit>
void visit_grid(Grid& grid, Visit& visit) {
  visit_solutions(grid, visit);
  visit("l1_ratio", grid.l1_ratio);
  visit("converged", grid.converged);
  visit("n_iter", grid.n_iter);
  visit("unconverged_in_folds", grid.unconverged_in_folds);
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

Grid grid_of_rows(const py::object& x, const Array<double>& y, const py::dict& given) {
  const MatrixView view = matrix_view(x);
  const GridOptions options = grid_options(given);
  const Index spare = read_spare(given);
  return unlocked([&] { return detail::elastic_net(view, vector_view(y), options, spare); });
}

Grid grid_of_products(const CrossProducts& products, const py::dict& given) {
  const GridOptions options = grid_options(given);
  return unlocked([&] { return elastic_net(products, options); });
}

py::tuple validate_grid(const py::object& x, const Array<double>& y, const py::dict& given,
                        const py::dict& plan) {
  const MatrixView view = matrix_view(x);
  const GridOptions options = grid_options(given);
  const Folds folds = read_folds(plan);
  return validation_tuple(
      unlocked([&] { return cross_validate_elastic_net(view, vector_view(y), options, folds); }));
}

py::tuple validate_grid_products(const py::list& folds, const py::dict& given) {
  const std::vector<CrossProducts> products = read_products(folds);
  const GridOptions options = grid_options(given);
  return validation_tuple(unlocked([&] { return cross_validate_elastic_net(products, options); }));
}

}  // namespace

void bind_descent(py::module_& module) {
  py::class_<Grid, Solutions>(module, "Grid", py::module_local())
      .def(py::init(&grid_from))
      .def("fields", grid_fields);
  module.def("elastic_net", grid_of_rows);
  module.def("elastic_net_products", grid_of_products);
  module.def("cross_validate_elastic_net", validate_grid);
  module.def("cross_validate_elastic_net_products", validate_grid_products);
}

}  // namespace lars::python
