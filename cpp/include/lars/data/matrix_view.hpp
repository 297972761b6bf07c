// The caller's matrix, in the caller's memory.
#pragma once

#include <cstdint>
#include <type_traits>

#include "lars/core/errors.hpp"

namespace Eigen {
template <class Derived>
class SparseCompressedBase;
}

namespace lars {

/// A read-only view of a dense or sparse matrix of doubles or floats. It owns nothing: the
/// matrix must outlive the call that it is passed to.
class MatrixView {
 public:
  /// Views an Eigen matrix, map or block, in either storage order.
  template <class Derived>
  MatrixView(const Eigen::DenseBase<Derived>& matrix) {
    static_assert((Derived::Flags & Eigen::DirectAccessBit) != 0,
                  "evaluate the expression into a matrix first");
    const Derived& x = matrix.derived();
    *this = dense(x.data(), x.rows(), x.cols(), x.rowStride(), x.colStride());
  }

  /// Views a compressed Eigen sparse matrix or map, in either storage order.
  template <class Derived>
  MatrixView(const Eigen::SparseCompressedBase<Derived>& matrix) {
    detail::require(matrix.isCompressed(), "call makeCompressed() on a sparse X first");
    const auto* starts = matrix.outerIndexPtr();
    *this = compressed(matrix.valuePtr(), matrix.innerIndexPtr(), starts, matrix.rows(),
                       matrix.cols(), starts[matrix.outerSize()], Derived::IsRowMajor);
  }

  /// Entry (i, j) is values[i * row_stride + j * column_stride].
  template <class Scalar>
  static MatrixView dense(const Scalar* values, Index rows, Index cols, Index row_stride,
                          Index column_stride) {
    MatrixView view(values, rows, cols);
    view.storage_.row_stride = row_stride;
    view.storage_.column_stride = column_stride;
    return view;
  }

  /// Compressed sparse columns, or rows if `by_rows`. `values` and `indices` hold `count` entries;
  /// `starts` holds one more than there are columns (or rows). Entries may be unsorted or repeated.
  template <class Scalar, class Integer>
  static MatrixView compressed(const Scalar* values, const Integer* indices, const Integer* starts,
                               Index rows, Index cols, Index count, bool by_rows = false) {
    static_assert(std::is_signed_v<Integer> && (sizeof(Integer) == 4 || sizeof(Integer) == 8),
                  "indices must be signed integers of 32 or 64 bits");
    detail::require(starts != nullptr && count >= 0 && (count == 0 || indices != nullptr),
                    "a sparse matrix needs its indices and starts");
    MatrixView view(values, rows, cols, count == 0);
    view.storage_.indices = indices;
    view.storage_.starts = starts;
    view.storage_.count = count;
    view.storage_.wide_indices = sizeof(Integer) == 8;
    view.storage_.by_rows = by_rows;
    return view;
  }

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  bool is_sparse() const { return storage_.starts != nullptr; }

  /// The layout, for the library's own use.
  struct Storage {
    const void* values = nullptr;
    bool single = false;
    Index row_stride = 0, column_stride = 0;
    const void* indices = nullptr;
    const void* starts = nullptr;
    Index count = 0;
    bool wide_indices = false, by_rows = false;
  };
  const Storage& storage() const { return storage_; }

 private:
  template <class Scalar>
  MatrixView(const Scalar* values, Index rows, Index cols, bool may_be_null = false)
      : rows_(rows), cols_(cols) {
    static_assert(std::is_same_v<Scalar, double> || std::is_same_v<Scalar, float>,
                  "values must be doubles or floats");
    detail::require(rows >= 0 && cols >= 0, "a matrix cannot be ", rows, " by ", cols);
    detail::require(values != nullptr || may_be_null || rows == 0 || cols == 0,
                    "a matrix's values cannot be null");
    storage_.values = values;
    storage_.single = std::is_same_v<Scalar, float>;
  }

  Index rows_ = 0, cols_ = 0;
  Storage storage_;
};

namespace detail {

/// Calls visit(values) with the matrix's values as a pointer to their own type.
template <class Visit>
void with_values(const MatrixView& x, const Visit& visit) {
  if (x.storage().single) {
    visit(static_cast<const float*>(x.storage().values));
  } else {
    visit(static_cast<const double*>(x.storage().values));
  }
}

/// One entry of a dense matrix; not for inner loops.
inline double entry(const MatrixView& x, Index i, Index j) {
  double value = 0;
  with_values(x, [&](const auto* values) {
    value = values[i * x.storage().row_stride + j * x.storage().column_stride];
  });
  return value;
}

inline void require_finite_entry(double value, const char* name, Index row, Index column) {
  require(std::isfinite(value), name, " contains ", non_finite_name(value), " at row ", row,
          ", column ", column, "; all values must be finite");
}

inline void require_not_empty(const MatrixView& x) {
  require(x.rows() > 0, "X has no rows; it needs at least one");
  require(x.cols() > 0, "X has no columns; it needs at least one");
}

}  // namespace detail
}  // namespace lars
