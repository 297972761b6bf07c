// Bindings of the audit, and of the work on one block of a wide X.
#include <deque>
#include <type_traits>

#include "calls.hpp"
#include "fields.hpp"
#include "lars/wide/detail/columns.hpp"
#include "module.hpp"

namespace lars::python {
namespace {

using detail::Audit, detail::BlockOptions, detail::Claims, detail::ColumnScores, detail::Findings;

template <class Fit, class Visit>
void visit_claims(Fit& fit, Visit& visit) {
  visit("weights", fit.weights);
  visit("residuals", fit.residuals);
  visit("levels", fit.levels);
  visit("allowances", fit.allowances);
  visit("tolerance", fit.tolerance);
  visit("given_tolerance", fit.given_tolerance);
}

/// The arrays are copies, since they may outlive the entries.
py::list claims_of(const Audit& audit) {
  py::list all;
  for (const Claims& fit : audit.claims()) {
    py::dict fields;
    const auto copy = [&](const char* name, const auto& value) {
      if constexpr (std::is_arithmetic_v<std::decay_t<decltype(value)>>) {
        fields[name] = value;
      } else {
        fields[name] = to_array(value);
      }
    };
    visit_claims(fit, copy);
    all.append(fields);
  }
  return all;
}

/// `block` is a lars.dask._strips.BlockOptions.
BlockOptions block_options(const py::object& block) {
  BlockOptions options;
  options.intercept = block.attr("intercept").cast<bool>();
  options.standardize = block.attr("standardize").cast<bool>();
  options.weights = to_vector(block.attr("weights"));
  options.penalty_factor = to_vector(block.attr("penalty_factor"));
  options.columns = to_list<Index>(block.attr("columns"));
  options.lower = to_vector(block.attr("lower"));
  options.upper = to_vector(block.attr("upper"));
  options.held = to_list<Index>(block.attr("held"));
  options.execution = execution(1, py::handle(Py_None));
  return options;
}

py::tuple score_block(const py::object& x, const Array<double>& y, const py::object& block) {
  const MatrixView view = matrix_view(x);
  const BlockOptions options = block_options(block);
  const ColumnScores found = unlocked([&] { return score_columns(view, vector_view(y), options); });
  return py::make_tuple(to_array(found.scores), to_array(found.scales), found.n_candidates);
}

py::tuple check_block(const py::object& x, const py::list& fits, const py::object& block) {
  const MatrixView view = matrix_view(x);
  const BlockOptions options = block_options(block);
  std::deque<Claims> claims;
  for (const py::handle fields : fits) {
    Importer importer{fields.cast<py::dict>()};
    visit_claims(claims.emplace_back(), importer);
  }
  const Findings found = unlocked([&] { return check_columns(view, claims, options); });
  return py::make_tuple(to_array(found.scores), to_array(found.valid));
}

/// Puts the scales of all columns into a result that has been widened to them.
void set_scales(Solutions& fits, const py::object& scales, Index candidates) {
  fits.scales = to_vector(scales);
  fits.n_candidates = candidates;
}

void set_audit(ModelOptions& options, Audit* audit) { options.audit_ = audit; }

}  // namespace

void bind_wide(py::module_& module) {
  py::class_<Audit>(module, "Audit", py::module_local())
      .def(py::init<Index>())
      .def("claims", claims_of)
      .def("confirm",
           [](Audit& audit, const py::object& valid) { audit.confirm(to_list<Index>(valid)); });
  module.attr("VIOLATOR") = Findings::kViolator;
  module.def("score_columns", score_block);
  module.def("check_columns", check_block);
  module.def("set_audit", set_audit, py::keep_alive<1, 2>());
  module.def("set_scales", set_scales);
}

}  // namespace lars::python
