// Bindings of the calls that follow exact paths.
#include "calls.hpp"
#include "lars/selection/cross_validate.hpp"
#include "module.hpp"

namespace lars::python {
namespace {

/// Checks the options without data, and returns the columns that can have a coefficient.
py::array check_path(const PathOptions& options, Index width) {
  detail::check(options);
  return to_array(detail::used_columns(options, width));
}

/// `spare` is the room in the working set beside the active columns. Only tests set it.
Path fit_rows(const py::object& x, const Array<double>& y, PathOptions& options,
              const py::object& progress, Index spare) {
  const MatrixView view = matrix_view(x);
  return run_solver(options, progress,
                    [&] { return detail::fit(view, vector_view(y), options, spare); });
}

Path fit_products(const CrossProducts& products, PathOptions& options, const py::object& progress) {
  return run_solver(options, progress, [&] { return fit(products, options); });
}

/// `gram` is a lars._inputs.arrays.Gram.
Path fit_given_gram(const py::object& gram, PathOptions& options, const py::object& progress) {
  const py::object xtx = gram.attr("xtx");
  const GramInput input{matrix_view(xtx),
                        to_vector(gram.attr("xty")),
                        gram.attr("yty").cast<double>(),
                        gram.attr("n").cast<Index>(),
                        to_vector(gram.attr("x_mean")),
                        gram.attr("y_mean").cast<double>(),
                        gram.attr("single_precision").cast<bool>()};
  return run_solver(options, progress, [&] { return fit_gram(input, options); });
}

/// `targets` has a row per target.
py::list fit_targets(const py::object& x, const Array<double>& targets, PathOptions& options,
                     const py::object& progress) {
  const MatrixView view = matrix_view(x);
  const Eigen::Map<const Matrix> ys(targets.data(), targets.shape(1), targets.shape(0));
  py::list paths;
  for (Path& path : run_solver(options, progress, [&] { return fit_many(view, ys, options); })) {
    paths.append(std::move(path));
  }
  return paths;
}

py::tuple validate_path(const py::object& x, const Array<double>& y, const Folds& folds,
                        PathOptions& options, const py::object& progress, const py::object& given) {
  const MatrixView view = matrix_view(x);
  const Search search = read_search(given);
  return validation_pair(run_solver(options, progress, [&] {
    return cross_validate(view, vector_view(y), options, folds, search);
  }));
}

py::tuple validate_path_products(const py::list& folds, PathOptions& options,
                                 const py::object& progress, const py::object& given) {
  const std::vector<CrossProducts> products = read_products(folds);
  const Search search = read_search(given);
  return validation_pair(
      run_solver(options, progress, [&] { return cross_validate(products, options, search); }));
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
  module.def("check_path", check_path);
  module.def("fit", fit_rows, py::arg(), py::arg(), py::arg(), py::arg(), py::arg("spare") = 0);
  module.def("fit_products", fit_products);
  module.def("fit_gram", fit_given_gram);
  module.def("fit_many", fit_targets);
  module.def("cross_validate", validate_path, py::arg(), py::arg(), py::arg(), py::arg(), py::arg(),
             py::arg("search") = py::none());
  module.def("cross_validate_products", validate_path_products, py::arg(), py::arg(), py::arg(),
             py::arg("search") = py::none());
  module.def("refit", refitted);
}

}  // namespace lars::python
