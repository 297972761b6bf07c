// Reads a block of a dense matrix as packs along its rows, whatever its layout in memory.
#pragma once

#include <algorithm>

#include "lars/data/matrix_view.hpp"
#include "lars/linalg/detail/simd.hpp"

namespace lars::detail {

template <class Scalar>
LARS_INLINE Pack gather(const Scalar* row, Ids columns, Index j, Index stride) {
  double values[kLanes] = {};
  const Index count = std::min<Index>(kLanes, columns.size - j);
  for (Index lane = 0; lane < count; ++lane) values[lane] = row[columns[j + lane] * stride];
  return load(values);
}

template <class Scalar, class Sink>
void read_down_columns(const Scalar* values, Index stride, Ids columns, Index rows,
                       const Sink& sink) {
  const Index whole = rows / kLanes * kLanes;
  for (Index j = 0; j < columns.size; j += kLanes) {
    const Scalar* starts[kLanes];
    const Scalar* following[kLanes];
    LARS_UNROLL
    for (Index lane = 0; lane < kLanes; ++lane) {
      starts[lane] = values + columns[std::min(j + lane, columns.size - 1)] * stride;
      following[lane] = values + columns[std::min(j + kLanes + lane, columns.size - 1)] * stride;
    }
    const Mask present = lane_numbers() < static_cast<double>(columns.size - j);
    for (Index next = 0; next < rows && whole > 0; next += kLanes) {
      const Index i = std::min(next, rows - kLanes);  // the last tile may overlap the one before
      Pack tile[kLanes];
      LARS_UNROLL
      for (int lane = 0; lane < kLanes; ++lane) {
        tile[lane] = load(starts[lane] + i);
        __builtin_prefetch(following[lane] + i, 0, 2);
      }
      transpose(tile);
      LARS_UNROLL
      for (int row = 0; row < kLanes; ++row) sink(i + row, j, (Pack)((Mask)tile[row] & present));
    }
    if (whole == 0) {
      for (Index i = 0; i < rows; ++i) sink(i, j, gather(values + i, columns, j, stride));
    }
  }
}

template <class Scalar, class Sink>
void read_along_rows(const Scalar* values, Index row_stride, Index column_stride, Ids columns,
                     Index rows, const Sink& sink) {
  constexpr Index kRowsAhead = 4;
  const bool adjacent =
      column_stride == 1 && columns[columns.size - 1] - columns[0] == columns.size - 1;
  const Index whole = adjacent ? columns.size / kLanes * kLanes : 0;
  for (Index i = 0; i < rows; ++i) {
    const Scalar* row = values + i * row_stride;
    const Scalar* later = values + std::min(i + kRowsAhead, rows - 1) * row_stride + columns[0];
    const Scalar* first = row + columns[0] * column_stride;
    Index j = 0;
    for (; j < whole; j += kLanes) {
      __builtin_prefetch(later + j, 0, 2);
      sink(i, j, load(first + j));
    }
    for (; j < columns.size; j += kLanes) sink(i, j, gather(row, columns, j, column_stride));
  }
}

/// Calls sink(i, j, pack) with the entries of row `first` + i in columns[j ... j + kLanes), for
/// i below `rows`. Lanes past the last column are zero. `columns` must ascend. The sink may see
/// a pack twice.
template <class Sink>
void read_rows(const MatrixView& x, Ids columns, Index first, Index rows, const Sink& sink) {
  const MatrixView::Storage& layout = x.storage();
  with_values(x, [&](const auto* values) {
    values += first * layout.row_stride;
    if (layout.row_stride == 1) {
      read_down_columns(values, layout.column_stride, columns, rows, sink);
    } else {
      read_along_rows(values, layout.row_stride, layout.column_stride, columns, rows, sink);
    }
  });
}

}  // namespace lars::detail
