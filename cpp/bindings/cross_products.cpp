// Bindings of CrossProducts. Python sees them as values that never change, so that threads can
// share them and an interrupted update loses nothing.
#include "lars/data/cross_products.hpp"

#include "module.hpp"

namespace lars::python {
namespace {

using Access = detail::CrossProductsAccess;

CrossProducts products_of(const py::object& x, const Array<double>& y, const py::object& weights,
                          int threads) {
  const MatrixView view = matrix_view(x);
  const Vector shares = to_vector(weights);
  const Execution run = execution(threads, py::none());
  CrossProducts products;
  unlocked([&] { products.update(view, vector_view(y), shares, run); });
  return products;
}

py::list products_by_group(const py::object& x, const Array<double>& y, const py::object& weights,
                           const Array<Index>& labels, Index groups, int threads) {
  const MatrixView view = matrix_view(x);
  const Vector shares = to_vector(weights);
  const Execution run = execution(threads, py::none());
  const detail::Ids ids{labels.data(), labels.size()};
  py::list all;
  for (detail::Moments& moments : unlocked([&] {
         return detail::summarise_chunk(view, vector_view(y), shares, ids, groups, run);
       })) {
    CrossProducts products;
    Access::moments(products) = std::move(moments);
    all.append(std::move(products));
  }
  return all;
}

CrossProducts products_sum(const CrossProducts& a, const CrossProducts& b) {
  return unlocked([&] { return a + b; });
}

py::dict products_fields(const CrossProducts& products) {
  const detail::Moments& moments = Access::moments(products);
  const Index size = products.rows() == 0 ? 0 : products.cols() + 1;
  Vector units(size), origins(size), offsets(size), packed(size * (size + 1) / 2);
  Vector lows(size), highs(size);
  for (Index j = 0; j < size; ++j) {
    units[j] = moments.locations[j].unit;
    origins[j] = moments.locations[j].origin;
    offsets[j] = moments.locations[j].offset;
    lows[j] = moments.constants[j].low;
    highs[j] = moments.constants[j].high;
    packed.segment(j * (j + 1) / 2, j + 1) = moments.covariance.vector(j).head(j + 1);
  }
  py::dict fields;
  fields["n_samples"] = products.rows();
  fields["total_weight"] = products.total_weight();
  fields["units"] = to_array(units);
  fields["origins"] = to_array(origins);
  fields["offsets"] = to_array(offsets);
  fields["covariance"] = to_array(packed);
  fields["constant_lows"] = to_array(lows);
  fields["constant_highs"] = to_array(highs);
  return fields;
}

/// `fields` is empty, or has been checked by lars._results.layout.
CrossProducts products_from(const py::dict& fields) {
  CrossProducts products;
  if (fields.empty()) return products;
  const Vector units = to_vector(fields["units"]), origins = to_vector(fields["origins"]);
  const Vector offsets = to_vector(fields["offsets"]), packed = to_vector(fields["covariance"]);
  detail::Moments& moments = Access::moments(products);
  moments = {fields["n_samples"].cast<Index>(),
             fields["total_weight"].cast<double>(),
             {},
             detail::Panel(units.size(), units.size())};
  for (Index j = 0; j < units.size(); ++j) {
    moments.locations.push_back({units[j], origins[j], offsets[j]});
    moments.covariance.vector(j).head(j + 1) = packed.segment(j * (j + 1) / 2, j + 1);
  }
  moments.infer_constants(detail::kEpsilon);  // older files have no more to say
  if (fields.contains("constant_lows")) {
    const Vector lows = to_vector(fields["constant_lows"]);
    const Vector highs = to_vector(fields["constant_highs"]);
    for (Index j = 0; j < units.size(); ++j) moments.constants[j] = {lows[j], highs[j]};
  }
  return products;
}

}  // namespace

void bind_cross_products(py::module_& module) {
  py::class_<CrossProducts>(module, "CrossProducts", py::module_local())
      .def(py::init(&products_from))
      .def("fields", products_fields)
      .def("plus", products_sum)
      .def("totals", [](const CrossProducts& products) {
        return py::make_tuple(products.rows(), products.total_weight());
      });
  module.def("cross_products", products_of);
  module.def("cross_products_by_group", products_by_group);
}

}  // namespace lars::python
