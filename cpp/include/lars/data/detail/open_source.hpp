// Finds the Source that reads a MatrixView.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "lars/data/detail/byte_source.hpp"
#include "lars/data/detail/sparse_source.hpp"

namespace lars::detail {

/// `name` is the argument's name in errors.
inline std::shared_ptr<const Source> open_source(const MatrixView& x, const char* name = "X") {
  if (x.is_sparse()) return std::make_shared<SparseSource>(x, name);
  switch (x.storage().format) {
    case Format::float64:
      return std::make_shared<DenseSource<double>>(x);
    case Format::float32:
      return std::make_shared<DenseSource<float>>(x);
    case Format::int8:
      return std::make_shared<ByteSource<std::int8_t>>(x);
    case Format::uint8:
      return std::make_shared<ByteSource<std::uint8_t>>(x);
    case Format::source:
      break;
  }
  return {std::shared_ptr<void>(), static_cast<const Source*>(x.storage().values)};  // not owned
}

/// Source::precision, without the cost of checking a sparse matrix.
inline double precision_of(const MatrixView& x) {
  return x.is_sparse() ? SparseSource::precision_of(x) : open_source(x)->precision();
}

/// One entry of a dense argument other than X, such as xtx.
inline double entry(const MatrixView& x, Index i, Index j) {
  const MatrixView::Storage& s = x.storage();
  const Index place = i * s.row_stride + j * s.column_stride;
  if (s.format == Format::float64) return static_cast<const double*>(s.values)[place];
  if (s.format == Format::float32) return static_cast<const float*>(s.values)[place];
  Panel value(1, 1);
  open_source(x)->copy_columns({&j, 1}, i, 1, value);
  return value(0, 0);
}

/// Refuses a matrix that holds NaN or infinity.
inline void require_finite_dense(const MatrixView& x, const char* name, Context& context) {
  const auto source = open_source(x, name);
  if (source->precision() == 0) return;
  const std::vector<Index> all = sequence(x.cols());
  const Index height = std::min<Index>(x.rows(), source->is_column_major() ? 4096 : 64);
  const Index width = std::min<Index>(x.cols(), source->is_column_major() ? 8 : 512);
  Panel block(height, width);
  std::vector<double*> scratch(width);
  std::vector<const double*> found(width);
  for (Index k = 0; k < width; ++k) scratch[k] = block.col(k);
  for (Index top = 0; top < x.rows(); top += height) {
    const Index count = std::min(height, x.rows() - top);
    for (Index first = 0; first < x.cols(); first += width) {
      context.poll();
      const Ids some = Ids(all).slice(first, std::min(width, x.cols() - first));
      source->read_columns(some, top, count, scratch.data(), found.data());
      for (Index k = 0; k < some.size; ++k) {
        if (std::isfinite(Eigen::Map<const Vector>(found[k], count).sum())) continue;
        for (Index i = 0; i < count; ++i) require_finite_entry(found[k][i], name, top + i, some[k]);
      }
    }
  }
}

}  // namespace lars::detail
