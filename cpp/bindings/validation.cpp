// Bindings of what cross-validation finds.
#include <string>
#include <utility>
#include <vector>

#include "module.hpp"
// After module.hpp, which must be the first to include Eigen and Python.
#include "lars/selection/validator.hpp"
#include "names.hpp"

namespace lars::python {

template <>
inline Names<Edge> names() {
  return {{Edge::none, "none"}, {Edge::largest, "largest"}, {Edge::smallest, "smallest"}};
}

namespace {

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

py::tuple chosen_lambdas(const Validation& found) {
  return py::make_tuple(found.best.lambda, found.one_se.lambda);
}

py::array fold_labels(const Validation& found) { return to_array(found.labels); }

const char* falling_at(const Validation& found) { return name_of(found.falling_at); }

}  // namespace

void bind_validation(py::module_& module) {
  py::class_<ErrorCurve>(module, "ErrorCurve", py::module_local())
      .def(py::init(&curve_from))
      .def("parts", curve_parts)
      .def("values", curve_values)
      .def("knots", [](const ErrorCurve& curve, double top) { return to_array(curve.knots(top)); });
  py::class_<Validation>(module, "Validation", py::module_local())
      .def("curve", [](const Validation& found) { return found.curve; })
      .def("chosen_lambdas", chosen_lambdas)
      .def("labels", fold_labels)
      .def("falling_at", falling_at);
}

}  // namespace lars::python
