// Copies blocks of rows out of the caller's matrix, whatever its storage.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "lars/data/detail/sparse_structure.hpp"
#include "lars/linalg/detail/stacked_qr.hpp"

namespace lars::detail::ridge {

class RowReader {
 public:
  /// `name` is the argument's name in errors.
  RowReader(const MatrixView& x, const char* name) : x_(x), name_(name) {
    if (x.is_sparse()) inspect_sparse();
  }

  Index rows() const { return x_.rows(); }
  Index cols() const { return x_.cols(); }

  /// Fills the leading columns of `block` with the rows from `first` on, and with zeros below the
  /// last of them. Returns how many rows there were.
  Index read(Index first, Panel& block) const {
    const Index count = std::min(block.rows(), rows() - first);
    if (x_.is_sparse() || count < block.rows()) {
      std::fill_n(block.col(0), block.stride() * cols(), 0.0);
    }
    with_values(x_, [&](const auto* values) {
      if (x_.is_sparse()) {
        read_sparse(values, first, count, block);
      } else {
        read_dense(values + first * x_.storage().row_stride, count, block);
      }
    });
    return count;
  }

  /// The largest magnitude of an entry. Refuses one that is not finite. X is searched only to
  /// explain a suspicious result, which saves a pass over it.
  double largest(Context& context) const {
    double found = 0;
    Panel block(kBlockRows, cols());
    for (Index first = 0; first < rows(); first += kBlockRows) {
      context.poll();
      const Index count = read(first, block);
      for (Index i = 0; i < count; ++i) {
        for (Index j = 0; j < cols(); ++j) {
          if (!std::isfinite(block(i, j))) require_finite_entry(block(i, j), name_, first + i, j);
          found = std::max(found, std::abs(block(i, j)));
        }
      }
    }
    return found;
  }

 private:
  template <class Scalar>
  void read_dense(const Scalar* values, Index count, Panel& block) const {
    const Index down = x_.storage().row_stride;
    const Index across = x_.storage().column_stride;
    const Index packed = down == 1 || across == 1 ? count / kLanes * kLanes : 0;
    const Index whole = down == 1 ? cols() : cols() / kLanes * kLanes;
    if (down == 1) {
      for (Index j = 0; j < whole; ++j) {
        const Scalar* from = values + j * across;
        double* to = block.col(j);
        for (Index i = 0; i < packed; i += kLanes) store(to + i, load(from + i));
      }
    } else {
      for (Index i = 0; i < packed; i += kLanes) {
        for (Index j = 0; j < whole; j += kLanes) {
          Pack tile[kLanes];
          LARS_UNROLL
          for (Index k = 0; k < kLanes; ++k) tile[k] = load(values + (i + k) * down + j);
          transpose(tile);
          LARS_UNROLL
          for (Index k = 0; k < kLanes; ++k) store(block.col(j + k) + i, tile[k]);
        }
      }
    }
    for (Index j = 0; j < cols(); ++j) {
      for (Index i = j < whole ? packed : 0; i < count; ++i) {
        block(i, j) = values[i * down + j * across];
      }
    }
  }

  template <class Scalar>
  void read_sparse(const Scalar* values, Index first, Index count, Panel& block) const {
    if (x_.storage().by_rows) {
      for (Index i = 0; i < count; ++i) {
        for (Index k = start(first + i); k < start(first + i + 1); ++k) {
          block(i, index(k)) += values[k];
        }
      }
      return;
    }
    for (Index j = 0; j < cols(); ++j) {
      const Index end = start(j + 1);
      Index k = start(j);
      for (Index above = end; k < above;) {
        const Index middle = k + (above - k) / 2;
        if (index(sorted(middle)) < first) {
          k = middle + 1;
        } else {
          above = middle;
        }
      }
      for (; k < end && index(sorted(k)) < first + count; ++k) {
        block(index(sorted(k)) - first, j) += values[sorted(k)];
      }
    }
  }

  /// Checks the structure, and orders the entries of each column if the caller has not.
  void inspect_sparse() {
    if (check_structure(x_, name_) || x_.storage().by_rows) return;
    order_ = sequence(x_.storage().count);
    for (Index j = 0; j < cols(); ++j) {
      std::sort(order_.begin() + start(j), order_.begin() + start(j + 1),
                [this](Index a, Index b) { return index(a) < index(b); });
    }
  }

  Index integer(const void* array, Index k) const {
    return x_.storage().wide_indices ? static_cast<const std::int64_t*>(array)[k]
                                     : static_cast<const std::int32_t*>(array)[k];
  }
  Index start(Index line) const { return integer(x_.storage().starts, line); }
  Index index(Index k) const { return integer(x_.storage().indices, k); }
  Index sorted(Index k) const { return order_.empty() ? k : order_[k]; }

  MatrixView x_;
  const char* name_;
  std::vector<Index> order_;
};

}  // namespace lars::detail::ridge
