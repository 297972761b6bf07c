// Bindings of the figures that lars.sklearn and lars.nag report.
#include "calls.hpp"
#include "fields.hpp"
#include "lars/adapters/detail/duality_gap.hpp"
#include "lars/adapters/detail/likelihood.hpp"
#include "lars/adapters/detail/nag_tables.hpp"
#include "lars/adapters/detail/residual_moments.hpp"
#include "module.hpp"

namespace lars::python {
namespace {

/// Returns work(reader), which runs without the GIL.
template <class Work>
auto with_moments(const py::object& x, const Array<double>& y, ModelOptions& options,
                  const Work& work) {
  const MatrixView view = matrix_view(x);
  const VectorView response = vector_view(y);
  return run_solver(options, py::handle(Py_None), [&] {
    detail::MomentReader reader(view, response, options);
    return work(reader);
  });
}

py::array null_correlations(const py::object& x, const Array<double>& y, ModelOptions& options) {
  return to_array(with_moments(x, y, options, [](const detail::MomentReader& reader) {
    return reader.null_correlations();
  }));
}

double largest_correlation(const py::object& x, const Array<double>& y, const Folds& folds,
                           ModelOptions& options) {
  return with_moments(x, y, options, [&](const detail::MomentReader& reader) {
    return reader.largest_correlation(folds);
  });
}

/// `coefs` has a row per alpha. Returns their gaps, and the null model's mean squared residual.
py::tuple duality_gaps(const py::object& x, const Array<double>& y, ModelOptions& options,
                       const Array<double>& coefs, const Array<double>& alphas, double l1_ratio,
                       bool positive) {
  const Eigen::Map<const Matrix> models(coefs.data(), coefs.shape(1), coefs.shape(0));
  const auto penalties = vector_view(alphas);
  detail::require_length(penalties.size(), models.cols(), "alphas", "model");
  Vector gaps(models.cols());
  const double null_square = with_moments(x, y, options, [&](const detail::MomentReader& reader) {
    reader.for_each_model(models, [&](Index k, const VectorView& correlations, double mean_square) {
      gaps[k] =
          detail::duality_gap(models.col(k), correlations, mean_square, penalties[k] * l1_ratio,
                              penalties[k] * (1 - l1_ratio), positive);
    });
    return reader.null_mean_square();
  });
  return py::make_tuple(to_array(gaps), null_square);
}

py::array likelihoods(const Solutions& fits, const py::object& criterion, double n,
                      double variance) {
  return to_array(detail::likelihood_criterion(fits, named<Criterion>(criterion), n, variance));
}

/// `given` has the members of NagLayout as keywords.
py::tuple tables_for_nag(const Path& path, const py::kwargs& given) {
  detail::NagLayout layout;
  const Importer read{given};
  read("columns", layout.columns);
  read("rescale", layout.rescale);
  read("intercept", layout.intercept);
  read("max_steps", layout.max_steps);
  read("merge", layout.merge);
  read("min_step", layout.min_step);
  read("tolerance", layout.tolerance);
  read("zero_rss", layout.zero_rss);
  read("y_mean", layout.y_mean);
  read("extra_rss", layout.extra_rss);
  const detail::NagTables tables = detail::nag_tables(path, layout);
  return py::make_tuple(to_array(tables.b), to_array(tables.fitsum), tables.cut_short,
                        tables.saturated, tables.exact);
}

}  // namespace

void bind_adapters(py::module_& module) {
  module.attr("ROUNDING_TOL") = detail::kRoundingTol;
  module.def("tol_for_gap", detail::tol_for_gap);
  module.def("null_correlations", null_correlations);
  module.def("largest_correlation", largest_correlation);
  module.def("duality_gaps", duality_gaps);
  module.def("likelihood_criterion", likelihoods);
  module.def("nag_tables", tables_for_nag);
}

}  // namespace lars::python
