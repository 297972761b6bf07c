// Bindings of the generalised ridge solver.
#include <utility>
#include <vector>

#include "module.hpp"
// After module.hpp, which must be the first to include Eigen and Python.
#include "lars/ridge/gcv_ridge.hpp"
#include "names.hpp"

namespace lars::python {
namespace {

/// Takes a list of lars._inputs.ridge_settings.Penalty.
std::vector<RidgePenalty> ridge_penalties(const py::list& items) {
  std::vector<RidgePenalty> penalties;
  for (const py::handle item : items) {
    penalties.push_back({to_matrix(item.attr("matrix")), item.attr("offset").cast<Index>()});
    if (!item.attr("rank").is_none()) penalties.back().rank = item.attr("rank").cast<Index>();
  }
  return penalties;
}

/// The caller's threads, and a callback through which Ctrl-C stops the work.
Execution ridge_execution(const RidgeOptions& options) {
  return execution(options.execution.threads, Py_None);
}

/// Hands a vector's memory to NumPy.
py::array ridge_release(Vector& values) {
  auto* held = new Vector(std::move(values));
  return to_array(*held,
                  py::capsule(held, [](void* owned) { delete static_cast<Vector*>(owned); }));
}

py::dict ridge_fields(RidgeFit fit) {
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
  put("criterion", py::str(name_of(fit.criterion)));
  put("n_score", py::int_(fit.n_score));
  put("zero_weights", py::int_(fit.zero_weights));
  put("interpolates", py::bool_(fit.interpolates));
  const RidgeInfo& info = fit.info;
  put("info", py::make_tuple(info.iterations, info.score_evaluations, info.gradient_rms,
                             info.hessian_positive_definite, info.full_rank));
  return result;
}

py::dict ridge_fit(const py::object& x, const Array<double>& y, const Array<double>& weights,
                   const py::object& whitener, const py::list& items, RidgeOptions options) {
  const std::vector<RidgePenalty> penalties = ridge_penalties(items);
  if (!whitener.is_none()) options.whitener = matrix_view(whitener);
  options.execution = ridge_execution(options);
  const MatrixView view = matrix_view(x);
  return ridge_fields(unlocked([&] {
    return detail::ridge::solve(view, vector_view(y), vector_view(weights), penalties, options);
  }));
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

// The rest are the steps of a fit whose rows are spread over Dask's workers.

void ridge_check(Index columns, const py::list& items, const RidgeOptions& options) {
  const std::vector<RidgePenalty> penalties = ridge_penalties(items);
  const Execution how = ridge_execution(options);
  unlocked([&] {
    detail::Context context(how);
    return detail::ridge::Specification(context, penalties, options, columns);
  });
}

/// Runs work(context, rows, scales) on one thread for one chunk of X, which has weights, a diagonal
/// whitener or neither.
template <class Work>
auto ridge_on_chunk(const py::object& x, const py::object& weights, const py::object& whitener,
                    const Work& work) {
  const MatrixView view = matrix_view(x);
  const bool weighted = !weights.is_none();
  const Vector values = to_vector(weighted ? weights : whitener);
  const MatrixView column(values);
  detail::ridge::RowScales scales;
  if (weighted || !whitener.is_none()) {
    detail::require_length(values.size(), view.rows(), weighted ? "weights" : "whitener",
                           "row of X");
    scales = detail::ridge::RowScales(column, weighted);
  }
  const Execution how = execution(1, Py_None);
  return unlocked([&] {
    detail::Context context(how);
    return work(context, detail::ridge::RowReader(view, "X"), scales);
  });
}

py::tuple ridge_reduce(const py::object& x, const Array<double>& y, const py::object& weights,
                       const py::object& whitener) {
  const VectorView response = vector_view(y);
  const auto [triangle, zero_weights] =
      ridge_on_chunk(x, weights, whitener, [&](auto& context, const auto& rows, auto& scales) {
        detail::require_length(response.size(), rows.rows(), "y", "row of X");
        detail::require_finite(response, "y");
        return std::pair(detail::ridge::reduce_rows(context, rows, response, scales),
                         scales.zeros());
      });
  return py::make_tuple(to_array(detail::matrix_of(triangle)), zero_weights);
}

detail::Panel ridge_triangle(const py::object& given) {
  const Matrix triangle = to_matrix(given);
  detail::require(triangle.rows() == triangle.cols() && triangle.rows() > 1,
                  "a triangle must be square, with a column for y and at least one for X");
  return detail::panel_of(triangle);
}

py::array ridge_merge(const py::object& first, const py::object& second) {
  detail::Panel triangle = ridge_triangle(first);
  const detail::Panel rows = ridge_triangle(second);
  detail::require(rows.cols() == triangle.cols(), "the triangles differ in size");
  const Execution how = execution(1, Py_None);
  return to_array(unlocked([&] {
    detail::Context context(how);
    detail::absorb_rows(context, triangle, rows);
    return detail::matrix_of(triangle);
  }));
}

py::dict ridge_estimate(const py::object& given, Index rows, Index zero_weights,
                        const py::list& items, const RidgeOptions& options) {
  detail::Panel triangle = ridge_triangle(given);
  const std::vector<RidgePenalty> penalties = ridge_penalties(items);
  const Execution how = ridge_execution(options);
  return ridge_fields(unlocked([&] {
    detail::Context context(how);
    const detail::ridge::Specification model(context, penalties, options, triangle.cols() - 1);
    return detail::ridge::estimate(context, std::move(triangle), {rows, zero_weights}, model,
                                   options);
  }));
}

py::array ridge_hat(const py::object& x, const py::object& coef, const py::object& cov_root,
                    const py::object& weights, const py::object& whitener) {
  const Vector b = to_vector(coef);
  const Matrix root = to_matrix(cov_root);
  auto values =
      ridge_on_chunk(x, weights, whitener, [&](auto& context, const auto& rows, auto& scales) {
        detail::require(
            rows.cols() == b.size() && root.rows() == b.size() && root.cols() == b.size(), "X has ",
            rows.cols(), " columns, but the model has ", b.size());
        return detail::ridge::row_values(context, rows, b, root, scales);
      });
  return ridge_release(values.leverages);
}

}  // namespace

void bind_ridge(py::module_& module) {
  py::module_ ridge = module.def_submodule("ridge");
  ridge.def("fit", ridge_fit);
  ridge.def("predict", ridge_predict);
  ridge.def("check", ridge_check);
  ridge.def("reduce", ridge_reduce);
  ridge.def("merge", ridge_merge);
  ridge.def("estimate", ridge_estimate);
  ridge.def("hat", ridge_hat);
}

}  // namespace lars::python
