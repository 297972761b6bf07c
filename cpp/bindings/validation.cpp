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

/// `folds` holds (weight, lambdas, errors, bends, refit_errors, refit_bends).
ErrorCurve curve_from(const py::list& folds, double lowest, double highest) {
  std::vector<FoldErrors> all;
  for (const py::handle fold : folds) {
    const auto parts = fold.cast<py::tuple>();
    all.push_back({parts[0].cast<double>(), to_vector(parts[1]), to_vector(parts[2]),
                   to_vector(parts[3]), to_vector(parts[4]), to_vector(parts[5])});
  }
  return {std::move(all), lowest, highest};
}

py::tuple curve_parts(const ErrorCurve& curve) {
  py::list folds;
  for (const FoldErrors& fold : curve.folds()) {
    folds.append(py::make_tuple(fold.weight, to_array(fold.lambdas), to_array(fold.errors),
                                to_array(fold.bends), to_array(fold.refit_errors),
                                to_array(fold.refit_bends)));
  }
  return py::make_tuple(folds, curve.lowest(), curve.highest());
}

py::array curve_values(const ErrorCurve& curve, const std::string& what, const Array<double>& at,
                       double gamma) {
  const Index folds = what == "folds" ? detail::length(curve.folds()) : 1;
  Matrix values(at.size(), folds);
  for (Index k = 0; k < at.size(); ++k) {
    const double lambda = at.data()[k];
    for (Index f = 0; f < folds; ++f) {
      values(k, f) = what == "folds"   ? curve.fold_error(f, lambda, gamma)
                     : what == "error" ? curve.error(lambda, gamma)
                                       : curve.standard_error(lambda, gamma);
    }
  }
  return to_array(values);
}

py::tuple chosen_lambdas(const Validation& found) {
  return py::make_tuple(found.best.lambda, found.one_se.lambda);
}

py::tuple chosen_gammas(const Validation& found) {
  return py::make_tuple(found.best.gamma, found.one_se.gamma);
}

/// A row for each ratio: itself, and its best model's lambda, size, error and standard error.
py::array ratio_scores(const Validation& found) {
  Matrix table(found.ratios.size(), 5);
  for (Index k = 0; k < table.rows(); ++k) {
    const RatioScore& score = found.ratios[k];
    table.row(k) << score.l1_ratio, score.lambda, static_cast<double>(score.active), score.error,
        score.standard_error;
  }
  return to_array(table);
}

py::array fold_labels(const Validation& found) { return to_array(found.labels); }

const char* falling_at(const Validation& found) { return name_of(found.falling_at); }

}  // namespace

void bind_validation(py::module_& module) {
  py::class_<ErrorCurve>(module, "ErrorCurve", py::module_local())
      .def(py::init(&curve_from))
      .def("parts", curve_parts)
      .def("values", curve_values, py::arg(), py::arg(), py::arg("gamma") = 1.0)
      .def_static("gammas",
                  [] {
                    return to_array(std::vector<double>(ErrorCurve::kGammas.begin(),
                                                        ErrorCurve::kGammas.end()));
                  })
      .def("knots", [](const ErrorCurve& curve, double top) { return to_array(curve.knots(top)); });
  py::class_<Validation>(module, "Validation", py::module_local())
      .def("curve", [](const Validation& found) { return found.curve; })
      .def("chosen_lambdas", chosen_lambdas)
      .def("chosen_gammas", chosen_gammas)
      .def("ratio_scores", ratio_scores)
      .def("labels", fold_labels)
      .def("falling_at", falling_at);
}

}  // namespace lars::python
