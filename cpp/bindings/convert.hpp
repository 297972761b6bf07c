// Conversions between Python objects and the engine's types. The Python layer has already checked
// types and shapes; the engine checks values.
#pragma once

// First, because it includes Eigen and Python in the order that they need.
#include "gil.hpp"
// clang-format off
#include <pybind11/numpy.h>
// clang-format on

#include <algorithm>
#include <vector>

#include "lars/core/detail/context.hpp"
#include "lars/data/matrix_view.hpp"
#include "lars/model/model.hpp"

namespace lars::python {

template <class Scalar>
using Array = py::array_t<Scalar, py::array::c_style | py::array::forcecast>;

template <class Scalar>
MatrixView dense_view(const py::array& values) {
  const auto size = static_cast<Index>(sizeof(Scalar));
  return MatrixView::dense(static_cast<const Scalar*>(values.data()), values.shape(0),
                           values.shape(1), values.strides(0) / size, values.strides(1) / size);
}

template <class Scalar>
MatrixView view_of(const py::array& values, const py::handle& x) {
  if (values.is(x)) return dense_view<Scalar>(values);
  const auto* data = static_cast<const Scalar*>(values.data());
  const auto indices = x.attr("indices").cast<py::array>();
  const auto starts = x.attr("starts").cast<py::array>();
  const auto shape = x.attr("shape").cast<py::tuple>();
  const auto compressed = [&](auto integer) {
    using Integer = decltype(integer);
    return MatrixView::compressed(data, static_cast<const Integer*>(indices.data()),
                                  static_cast<const Integer*>(starts.data()),
                                  shape[0].cast<Index>(), shape[1].cast<Index>(), values.size(),
                                  x.attr("by_rows").cast<bool>());
  };
  return indices.itemsize() == 4 ? compressed(std::int32_t{}) : compressed(std::int64_t{});
}

/// Views what lars._inputs.arrays.as_matrix returns: an array of floats or bytes, or a Compressed.
inline MatrixView matrix_view(const py::handle& x) {
  const auto values = py::isinstance<py::array>(x) ? py::reinterpret_borrow<py::array>(x)
                                                   : x.attr("values").cast<py::array>();
  if (values.itemsize() == 1) {
    return values.dtype().kind() == 'i' ? dense_view<std::int8_t>(values)
                                        : dense_view<std::uint8_t>(values);
  }
  return values.itemsize() == 4 ? view_of<float>(values, x) : view_of<double>(values, x);
}

inline Eigen::Map<const Vector> vector_view(const Array<double>& values) {
  return {values.data(), values.size()};
}

/// A copy; empty for None.
inline Vector to_vector(const py::handle& values) {
  return values.is_none() ? Vector() : Vector(vector_view(values.cast<Array<double>>()));
}

/// A copy of a two-dimensional array; empty for None.
inline Matrix to_matrix(const py::handle& values) {
  if (values.is_none()) return {};
  const auto array = values.cast<py::array_t<double, py::array::f_style | py::array::forcecast>>();
  return Eigen::Map<const Matrix>(array.data(), array.shape(0), array.shape(1));
}

/// A copy; empty for None.
template <class Scalar>
std::vector<Scalar> to_list(const py::handle& values) {
  if (values.is_none()) return {};
  const auto array = values.cast<Array<Scalar>>();
  return {array.data(), array.data() + array.size()};
}

/// A copy of a contiguous container. NumPy's own copying would release the GIL; see gil.hpp.
template <class Container>
py::array to_array(const Container& values) {
  py::array_t<typename Container::value_type> array(static_cast<py::ssize_t>(values.size()));
  std::copy_n(values.data(), values.size(), array.mutable_data());
  return array;
}

inline py::array to_array(const Matrix& values) {
  py::array_t<double, py::array::f_style> array({values.rows(), values.cols()});
  std::copy_n(values.data(), values.size(), array.mutable_data());
  return array;
}

/// A read-only view of a contiguous container, which keeps the container's owner alive.
template <class Container>
py::array to_array(const Container& values, const py::handle& owner) {
  py::array array(static_cast<py::ssize_t>(values.size()), values.data(), owner);
  array.attr("setflags")(false);
  return array;
}

/// The coefficients, the intercept and lambda.
inline py::tuple model_tuple(const Model& model) {
  return py::make_tuple(to_array(model.coef), model.intercept, model.lambda);
}

}  // namespace lars::python
