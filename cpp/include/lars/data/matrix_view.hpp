// The caller's matrix, in the caller's memory.
#pragma once

#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "lars/core/errors.hpp"

namespace Eigen {
template <class Derived>
class SparseCompressedBase;
template <class Scalar, int Options, class StorageIndex>
class SparseMatrix;
}  // namespace Eigen

namespace lars {
namespace detail {

class Source;

/// What a view's values are. data/detail/open_source.hpp has a reader for each.
enum class Format { float64, float32, int8, uint8, source };

template <class Scalar>
constexpr Format format_of() {
  if constexpr (std::is_same_v<Scalar, double>) {
    return Format::float64;
  } else if constexpr (std::is_same_v<Scalar, float>) {
    return Format::float32;
  } else if constexpr (std::is_same_v<Scalar, std::int8_t>) {
    return Format::int8;
  } else {
    static_assert(std::is_same_v<Scalar, std::uint8_t> || std::is_same_v<Scalar, bool>,
                  "values must be double, float, int8_t, uint8_t or bool");
    static_assert(sizeof(Scalar) == 1);
    return Format::uint8;
  }
}

}  // namespace detail

/// A read-only view of a dense matrix of double, float, int8_t, uint8_t or bool, or of a sparse one
/// of double or float. The matrix must outlive the view, unless it is a temporary Eigen matrix,
/// which the view keeps alive.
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

  /// These take over a temporary matrix, or copy it if it is const.
  template <class Derived>
  MatrixView(Eigen::PlainObjectBase<Derived>&& matrix)
      : MatrixView(owning(std::make_shared<Derived>(std::move(matrix.derived())))) {}
  template <class Derived>
  MatrixView(const Eigen::PlainObjectBase<Derived>&& matrix)
      : MatrixView(Derived(matrix.derived())) {}
  template <class Scalar, int Options, class Integer>
  MatrixView(Eigen::SparseMatrix<Scalar, Options, Integer>&& matrix) {
    const auto kept = std::make_shared<Eigen::SparseMatrix<Scalar, Options, Integer>>();
    kept->swap(matrix);
    *this = owning(kept);
  }
  template <class Scalar, int Options, class Integer>
  MatrixView(const Eigen::SparseMatrix<Scalar, Options, Integer>&& matrix)
      : MatrixView(Eigen::SparseMatrix<Scalar, Options, Integer>(matrix)) {}

  /// Entry (i, j) is values[i * row_stride + j * column_stride].
  template <class Scalar>
  static MatrixView dense(const Scalar* values, Index rows, Index cols, Index row_stride,
                          Index column_stride) {
    MatrixView view(values, detail::format_of<Scalar>(), rows, cols);
    view.storage_.row_stride = row_stride;
    view.storage_.column_stride = column_stride;
    return view;
  }

  /// Compressed sparse columns, or rows if `by_rows`. `values` and `indices` hold `count` entries;
  /// `starts` holds one more than there are columns (or rows). Entries may be unsorted or repeated.
  template <class Scalar, class Integer>
  static MatrixView compressed(const Scalar* values, const Integer* indices, const Integer* starts,
                               Index rows, Index cols, Index count, bool by_rows = false) {
    static_assert(std::is_floating_point_v<Scalar>, "sparse values must be doubles or floats");
    static_assert(std::is_signed_v<Integer> && (sizeof(Integer) == 4 || sizeof(Integer) == 8),
                  "indices must be signed integers of 32 or 64 bits");
    detail::require(starts != nullptr && count >= 0 && (count == 0 || indices != nullptr),
                    "a sparse matrix needs its indices and starts");
    MatrixView view(values, detail::format_of<Scalar>(), rows, cols, count == 0);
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

  /// Private: the layout.
  struct Storage {
    const void* values = nullptr;
    detail::Format format = detail::Format::float64;
    Index row_stride = 0, column_stride = 0;
    const void* indices = nullptr;
    const void* starts = nullptr;
    Index count = 0;
    bool wide_indices = false, by_rows = false;
  };
  const Storage& storage() const { return storage_; }

  /// Private: views a class derived from detail::Source.
  template <class Derived>
  static MatrixView of(const Derived& source) {
    const detail::Source* base = &source;
    return {base, detail::Format::source, source.rows(), source.cols()};
  }

 private:
  MatrixView(const void* values, detail::Format format, Index rows, Index cols,
             bool may_be_null = false)
      : rows_(rows), cols_(cols), storage_{values, format} {
    detail::require(rows >= 0 && cols >= 0, "a matrix cannot be ", rows, " by ", cols);
    detail::require(values != nullptr || may_be_null || rows == 0 || cols == 0,
                    "a matrix's values cannot be null");
  }

  template <class Plain>
  static MatrixView owning(const std::shared_ptr<Plain>& matrix) {
    MatrixView view(*matrix);
    view.owner_ = matrix;
    return view;
  }

  Index rows_ = 0, cols_ = 0;
  Storage storage_;
  std::shared_ptr<const void> owner_;
};

namespace detail {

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
