// Bindings of the calls that solve the elastic net on a grid.
#include "calls.hpp"
#include "lars/selection/cross_validate.hpp"
#include "module.hpp"

namespace lars::python {
namespace {

/// Checks the options without data, and returns the columns that can have a coefficient.
py::array check_grid(const GridOptions& options, Index width) {
  detail::check(options, options.offset.size(), width);
  return to_array(detail::used_columns(options, width));
}

/// `spare` is the room in the working set beside the active columns. Only tests set it.
Grid grid_of_rows(const py::object& x, const Array<double>& y, GridOptions& options,
                  const py::object& progress, Index spare) {
  const MatrixView view = matrix_view(x);
  return run_solver(options, progress,
                    [&] { return detail::elastic_net(view, vector_view(y), options, spare); });
}

Grid grid_of_products(const CrossProducts& products, GridOptions& options,
                      const py::object& progress) {
  return run_solver(options, progress, [&] { return elastic_net(products, options); });
}

py::tuple validate_grid(const py::object& x, const Array<double>& y, const Folds& folds,
                        GridOptions& options, const py::object& progress, const py::object& given) {
  const MatrixView view = matrix_view(x);
  const Search search = read_search(given);
  return validation_pair(run_solver(options, progress, [&] {
    return cross_validate_elastic_net(view, vector_view(y), options, folds, search);
  }));
}

py::tuple validate_grid_products(const py::list& folds, GridOptions& options,
                                 const py::object& progress, const py::object& given) {
  const std::vector<CrossProducts> products = read_products(folds);
  const Search search = read_search(given);
  return validation_pair(run_solver(
      options, progress, [&] { return cross_validate_elastic_net(products, options, search); }));
}

}  // namespace

void bind_descent(py::module_& module) {
  module.def("check_grid", check_grid);
  module.def("elastic_net", grid_of_rows, py::arg(), py::arg(), py::arg(), py::arg(),
             py::arg("spare") = 0);
  module.def("elastic_net_products", grid_of_products);
  module.def("cross_validate_elastic_net", validate_grid, py::arg(), py::arg(), py::arg(),
             py::arg(), py::arg(), py::arg("search") = py::none());
  module.def("cross_validate_elastic_net_products", validate_grid_products, py::arg(), py::arg(),
             py::arg(), py::arg("search") = py::none());
}

}  // namespace lars::python
