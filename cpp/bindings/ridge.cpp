// Bindings of the generalised ridge solver.
#include <optional>
#include <utility>
#include <vector>

#include "module.hpp"
// After module.hpp, which must be the first to include Eigen and Python.
#include "lars/ridge/gcv_ridge.hpp"

namespace lars::python {
namespace {

template <class Scalar>
std::optional<Scalar> ridge_optional(const py::handle& value) {
  return value.is_none() ? std::nullopt : std::optional<Scalar>(value.cast<Scalar>());
}

/// `settings` has the fields of lars._ridge.Settings.
RidgeOptions ridge_options(const py::handle& settings) {
  const auto field = [&](const char* name) -> py::object { return settings.attr(name); };
  RidgeOptions options;
  options.start = to_vector(field("start"));
  options.fixed_sp = to_vector(field("fixed_sp"));
  if (!field("link").is_none()) options.link = to_matrix(field("link"));
  options.link_offset = to_vector(field("link_offset"));
  options.fixed_penalty = to_matrix(field("fixed_penalty"));
  options.constraints = to_matrix(field("constraints"));
  options.gamma = field("gamma").cast<double>();
  options.scale = ridge_optional<double>(field("scale"));
  options.ridge = field("ridge").cast<double>();
  options.extra_rss = field("extra_rss").cast<double>();
  options.n_score = ridge_optional<Index>(field("n_score"));
  options.tol = field("tol").cast<double>();
  options.max_halvings = field("max_halvings").cast<Index>();
  options.rank_tol = ridge_optional<double>(field("rank_tol")).value_or(options.rank_tol);
  options.execution = execution(field("threads").cast<int>(), Py_None);
  return options;
}

/// Hands a vector's memory to NumPy.
py::array ridge_release(Vector& values) {
  auto* held = new Vector(std::move(values));
  return to_array(*held,
                  py::capsule(held, [](void* owned) { delete static_cast<Vector*>(owned); }));
}

py::dict ridge_fit(const py::object& x, const Array<double>& y, const Array<double>& weights,
                   const py::object& whitener, const py::object& settings) {
  std::vector<RidgePenalty> penalties;
  for (const py::handle item : settings.attr("penalties")) {
    penalties.push_back({to_matrix(item.attr("matrix")), item.attr("offset").cast<Index>(),
                         ridge_optional<Index>(item.attr("rank"))});
  }
  RidgeOptions options = ridge_options(settings);
  if (!whitener.is_none()) options.whitener = matrix_view(whitener);
  const MatrixView view = matrix_view(x);
  RidgeFit fit = unlocked([&] {
    return detail::ridge::solve(view, vector_view(y), vector_view(weights), penalties, options);
  });

  py::dict result;
  const auto put = [&](const char* name, const py::object& value) { result[name] = value; };
  put("coef", ridge_release(fit.coef));
  put("fitted", ridge_release(fit.fitted));
  put("sp", ridge_release(fit.sp));
  put("sp_full", ridge_release(fit.sp_full));
  put("edf", ridge_release(fit.edf));
  put("hat", ridge_release(fit.hat));
  put("cov_bayes", to_array(fit.cov_bayes));
  put("cov_frequentist", to_array(fit.cov_frequentist));
  put("_cov_root", to_array(fit.cov_root));
  put("score", py::float_(fit.score));
  put("scale", py::float_(fit.scale));
  put("rss", py::float_(fit.rss));
  put("rank", py::int_(fit.rank));
  put("converged", py::bool_(fit.converged));
  const RidgeInfo& info = fit.info;
  put("info", py::make_tuple(info.iterations, info.score_evaluations, info.gradient_rms,
                             info.hessian_positive_definite, info.full_rank));
  return result;
}

py::tuple ridge_predict(const py::object& x, const py::object& coef, const py::object& cov_root,
                        double scale, int threads) {
  RidgeFit fit;
  fit.coef = to_vector(coef);
  fit.cov_root = to_matrix(cov_root);
  fit.scale = scale;
  const MatrixView view = matrix_view(x);
  const Execution how = execution(threads, Py_None);
  auto found = unlocked([&] { return predict(fit, view, fit.cov_root.size() > 0, how); });
  return py::make_tuple(to_array(found.values), to_array(found.standard_errors));
}

/// Runs work(context, rows, scales) on one chunk of X, whose rows `multipliers` scales.
template <class Work>
auto ridge_on_chunk(const py::object& x, const py::object& multipliers, int threads,
                    const Work& work) {
  const MatrixView view = matrix_view(x);
  const Vector values = to_vector(multipliers);
  const MatrixView column(values);
  if (!multipliers.is_none()) {
    detail::require_length(values.size(), view.rows(), "whitener", "row of X");
    detail::require_finite(values, "whitener");
  }
  const auto scales =
      multipliers.is_none() ? detail::ridge::RowScales() : detail::ridge::RowScales(column, false);
  const Execution how = execution(threads, Py_None);
  return unlocked([&] {
    detail::Context context(how);
    return work(context, detail::ridge::RowReader(view, "X"), scales);
  });
}

py::array ridge_reduce(const py::object& x, const Array<double>& y, const py::object& multipliers,
                       int threads) {
  const VectorView response = vector_view(y);
  return to_array(
      ridge_on_chunk(x, multipliers, threads, [&](auto& context, const auto& rows, auto& scales) {
        detail::require_length(response.size(), rows.rows(), "y", "row of X");
        detail::require_finite(response, "y");
        return detail::matrix_of(detail::ridge::reduce_rows(context, rows, response, scales));
      }));
}

py::tuple ridge_rows(const py::object& x, const py::object& coef, const py::object& cov_root,
                     const py::object& multipliers, int threads) {
  const Vector b = to_vector(coef);
  const Matrix root = to_matrix(cov_root);
  auto values =
      ridge_on_chunk(x, multipliers, threads, [&](auto& context, const auto& rows, auto& scales) {
        detail::require(
            rows.cols() == b.size() && root.rows() == b.size() && root.cols() == b.size(), "X has ",
            rows.cols(), " columns, but the model has ", b.size());
        return detail::ridge::row_values(context, rows, b, root, scales);
      });
  return py::make_tuple(ridge_release(values.fitted), ridge_release(values.leverages));
}

}  // namespace

void bind_ridge(py::module_& module) {
  py::module_ ridge = module.def_submodule("ridge");
  ridge.def("fit", ridge_fit);
  ridge.def("predict", ridge_predict);
  ridge.def("reduce", ridge_reduce);
  ridge.def("rows", ridge_rows);
}

}  // namespace lars::python
