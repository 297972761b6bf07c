// Products of X as it is stored, without centring or scaling. Unlike a Design, they need no pass
// for the columns' statistics, which would cost several times as much as one product.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "lars/data/detail/open_source.hpp"
#include "lars/linalg/detail/kernels.hpp"

namespace lars::detail {

class PlainProducts {
 public:
  /// The entries of X are not checked to be finite.
  PlainProducts(const MatrixView& x, Context& context)
      : x_(x), source_(open_source(x)), context_(context) {}

  /// Subtracts X times `coefs` from the first columns of `out`.
  void subtract(const Eigen::Ref<const Matrix>& coefs, Panel& out) const {
    const Index count = coefs.cols();
    if (x_.is_sparse()) {
      const Matrix sums = sparse_product(coefs.transpose(), false);
      for (Index q = 0; q < count; ++q) out.vector(q) -= sums.row(q);
      return;
    }
    std::vector<Index> active;
    std::vector<double> values;
    for (Index j = 0; j < coefs.rows(); ++j) {
      if ((coefs.row(j).array() == 0).all()) continue;
      active.push_back(j);
      for (const double value : coefs.row(j)) values.push_back(value);
    }
    const Multipliers factors{values.data(), count, 1};
    for_each_block(active, [&](Scattered block, Index first, Index size, Index top, Index rows) {
      accumulate(block, size, factors.from(first, 0), -1.0, 0, rows, out.col(0) + top, out.stride(),
                 count);
    });
  }

  /// X' times the first `count` columns of `vectors`.
  Matrix correlate(const Panel& vectors, Index count) const {
    if (x_.is_sparse()) {
      Matrix by_rows(count, x_.rows());
      for (Index q = 0; q < count; ++q) by_rows.row(q) = vectors.vector(q);
      return sparse_product(by_rows, true).transpose();
    }
    Matrix products = Matrix::Zero(x_.cols(), count);
    std::vector<const double*> right(count);
    for_each_block(
        sequence(x_.cols()), [&](Scattered block, Index first, Index size, Index top, Index rows) {
          for (Index q = 0; q < count; ++q) right[q] = vectors.col(q) + top;
          add_dots(block, size, right.data(), count, rows, &products(first, 0), products.rows());
        });
    return products;
  }

 private:
  /// `left` times X if it has a column for each row of X, and otherwise `left` times X'.
  Matrix sparse_product(const Matrix& left, bool by_rows) const {
    const Index count = left.rows();
    Matrix sums = Matrix::Zero(count, by_rows ? x_.cols() : x_.rows());
    for_each_entry(x_, context_, [&](Index i, Index j, double value) {
      const Index from = by_rows ? i : j, to = by_rows ? j : i;
      if (count == 1) {
        sums.data()[to] += value * left.data()[from];
      } else {
        sums.col(to) += value * left.col(from);
      }
    });
    return sums;
  }

  /// Copies these columns out in padded blocks that fit the cache. Each block has `size` columns
  /// from place `first` on and `rows` rows from `top` on, for visit(block, first, size, top, rows).
  template <class Visit>
  void for_each_block(Ids columns, const Visit& visit) const {
    constexpr Index kWidth = 48;
    const Index height = std::min<Index>(source_->is_column_major() ? 1280 : 256, x_.rows());
    Panel block(height, kWidth);
    const double* pointers[kWidth];
    for (Index k = 0; k < kWidth; ++k) pointers[k] = block.col(k);
    for (Index top = 0; top < x_.rows(); top += height) {
      const Index rows = std::min(height, x_.rows() - top);
      if (rows < height) std::fill_n(block.col(0), kWidth * block.stride(), 0.0);
      for (Index first = 0; first < columns.size; first += kWidth) {
        context_.poll();
        const Index size = std::min(kWidth, columns.size - first);
        source_->copy_columns(columns.slice(first, size), top, rows, block);
        visit(pointers, first, size, top, rows);
      }
    }
  }

  MatrixView x_;
  std::shared_ptr<const Source> source_;
  Context& context_;
};

}  // namespace lars::detail
