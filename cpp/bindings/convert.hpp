// Conversions between Python objects and the engine's types. The Python layer has already checked
// types and shapes; the engine checks values.
#pragma once

// First, because it sets the warnings for the intrinsics that Eigen includes.
#include "lars/core/types.hpp"
// clang-format off
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
// clang-format on

#include <chrono>
#include <vector>

#include "lars/core/detail/context.hpp"
#include "lars/data/matrix_view.hpp"

namespace lars::python {

namespace py = pybind11;

template <class Scalar>
using Array = py::array_t<Scalar, py::array::c_style | py::array::forcecast>;

template <class Scalar>
MatrixView view_of(const py::array& values, const py::handle& x) {
  const auto* data = static_cast<const Scalar*>(values.data());
  if (values.is(x)) {
    const auto size = static_cast<Index>(sizeof(Scalar));
    return MatrixView::dense(data, values.shape(0), values.shape(1), values.strides(0) / size,
                             values.strides(1) / size);
  }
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

/// Views what lars._input.as_matrix returns: a float array, or a Compressed.
inline MatrixView matrix_view(const py::handle& x) {
  const auto values = py::isinstance<py::array>(x) ? py::reinterpret_borrow<py::array>(x)
                                                   : x.attr("values").cast<py::array>();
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

/// A copy of a contiguous container; or, given the object that owns it, a read-only view.
template <class Container>
py::array to_array(const Container& values, const py::handle& owner = {}) {
  py::array array(static_cast<py::ssize_t>(values.size()), values.data(), owner);
  if (owner) array.attr("setflags")(false);
  return array;
}

inline py::array to_array(const Matrix& values) {
  return py::array_t<double, py::array::f_style>({values.rows(), values.cols()}, values.data());
}

/// Lets Ctrl-C end the call, and passes the fraction done to `progress` unless that is None.
/// `progress` must outlive the call.
inline Execution execution(int threads, const py::handle& progress) {
  using Clock = std::chrono::steady_clock;
  // Taking the interpreter's lock can cost milliseconds, so short fits never do.
  const auto quiet_until = Clock::now() + std::chrono::milliseconds(40);
  return {threads, [progress, quiet_until](double fraction) {
            if (Clock::now() < quiet_until) return true;
            const py::gil_scoped_acquire locked;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            if (!progress.is_none()) progress(fraction);
            return true;
          }};
}

/// Runs `work` without the interpreter's lock.
template <class Work>
auto unlocked(const Work& work) {
  const py::gil_scoped_release released;
  return work();
}

}  // namespace lars::python
