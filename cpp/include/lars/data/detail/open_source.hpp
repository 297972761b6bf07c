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

/// Refuses a matrix that holds NaN or infinity. It is read in its order in memory.
inline void require_finite_dense(const MatrixView& x, const char* name, Context& context) {
  const auto source = open_source(x, name);
  if (source->precision() == 0) return;
  const std::vector<Index> all = sequence(x.cols());
  const bool by_columns = source->is_column_major();
  const Index run = std::min<Index>(by_columns ? x.rows() : x.cols(), 2048);
  Panel line(run, 1);
  double* scratch = line.col(0);
  std::vector<Index> packs(ceil_div(run, kLanes));
  for (Index k = 0; k * kLanes < run; ++k) packs[k] = k * kLanes;
  for (Index outer = 0; outer < (by_columns ? x.cols() : x.rows()); ++outer) {
    if (outer % 64 == 0 || run > 1024) context.poll();
    for (Index first = 0, end = by_columns ? x.rows() : x.cols(); first < end; first += run) {
      const Index count = std::min(run, end - first);
      const double* found = scratch;
      if (by_columns) {
        source->read_columns({&outer, 1}, first, count, &scratch, &found);
      } else {
        source->read_rows(Ids(all).slice(first, count), outer, 1, {&scratch, packs.data()});
      }
      if (std::isfinite(Eigen::Map<const Vector>(found, count).sum())) continue;
      for (Index k = first; k < first + count; ++k) {
        require_finite_entry(found[k - first], name, by_columns ? k : outer,
                             by_columns ? outer : k);
      }
    }
  }
}

}  // namespace lars::detail
