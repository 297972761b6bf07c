// Bindings of what can be done with any sequence of solutions, and with an error curve.
#include <optional>
#include <string>

#include "lars/selection/criteria.hpp"
#include "module.hpp"
#include "options.hpp"

namespace lars::python {
namespace {

py::tuple model_at(const Solutions& fits, const std::string& by, double value, bool scaled) {
  if (by == "lam") return model_tuple(fits.at_lambda(value));
  if (by == "step") return model_tuple(fits.at_step(value));
  return model_tuple(by == "norm" ? fits.at_norm(value, scaled) : fits.at_fraction(value, scaled));
}

py::tuple selected(const Solutions& fits, int criterion, const py::object& sigma2) {
  const auto known = sigma2.is_none() ? std::nullopt : std::optional(sigma2.cast<double>());
  return model_tuple(select(fits, static_cast<Criterion>(criterion), known));
}

/// `coefs` has a row per model.
py::array predictions(const py::object& x, const Array<double>& coefs,
                      const Array<double>& intercepts) {
  const MatrixView view = matrix_view(x);
  const Eigen::Map<const Matrix> columns(coefs.data(), coefs.shape(1), coefs.shape(0));
  const Execution run = execution(1, py::none());
  return to_array(
      unlocked([&] { return detail::predict(view, columns, vector_view(intercepts), run); }));
}

/// `folds` holds (weight, lambdas, errors, bends).
ErrorCurve curve_from(const py::list& folds, double lowest, double highest) {
  std::vector<FoldErrors> all;
  for (const py::handle fold : folds) {
    const auto parts = fold.cast<py::tuple>();
    all.push_back(
        {parts[0].cast<double>(), to_vector(parts[1]), to_vector(parts[2]), to_vector(parts[3])});
  }
  return {std::move(all), lowest, highest};
}

py::tuple curve_parts(const ErrorCurve& curve) {
  py::list folds;
  for (const FoldErrors& fold : curve.folds()) {
    folds.append(py::make_tuple(fold.weight, to_array(fold.lambdas), to_array(fold.errors),
                                to_array(fold.bends)));
  }
  return py::make_tuple(folds, curve.lowest(), curve.highest());
}

py::array curve_values(const ErrorCurve& curve, const std::string& what, const Array<double>& at) {
  const Index folds = what == "folds" ? detail::length(curve.folds()) : 1;
  Matrix values(at.size(), folds);
  for (Index k = 0; k < at.size(); ++k) {
    const double lambda = at.data()[k];
    for (Index f = 0; f < folds; ++f) {
      values(k, f) = what == "folds"   ? curve.fold_error(f, lambda)
                     : what == "error" ? curve.error(lambda)
                                       : curve.standard_error(lambda);
    }
  }
  return to_array(values);
}

}  // namespace

void bind_results(py::module_& module) {
  py::class_<Solutions>(module, "Solutions", py::module_local())
      .def("at", model_at)
      .def("select", selected)
      .def("statistics", [](const Solutions& fits) {
        return py::make_tuple(to_array(fits.correlations()), fits.sigma2(), to_array(fits.cp()));
      });
  py::class_<ErrorCurve>(module, "ErrorCurve", py::module_local())
      .def(py::init(&curve_from))
      .def("parts", curve_parts)
      .def("values", curve_values)
      .def("knots", [](const ErrorCurve& curve, double top) { return to_array(curve.knots(top)); });
  module.def("predict", predictions);
}

}  // namespace lars::python
