// The triangular factor of a matrix that arrives a block of rows at a time.
#pragma once

#include <algorithm>
#include <cmath>

#include "lars/linalg/detail/profile_matrix.hpp"

namespace lars::detail {

/// With so many rows, a group of reflectors and the columns that it acts on fit the first cache.
inline constexpr Index kBlockRows = 240;

/// A column whose sum of squares is below this counts as zero, as its square root is inexact.
inline constexpr double kNegligibleSquare = 1e-280;

/// Householder reflectors that clear up to kWidth columns of a block A into the upper triangle R
/// that is stacked on top of it.
///
/// The reflector of column j is I - t v v', where v is u in row j of R and the column a_j in the
/// rows of A. With r = R_jj and b = -sign(r) |(r, a_j)|, u = r - b and t = -1 / (b u). Applying the
/// reflectors in turn subtracts sum_j w_j v_j from a column c, where
///
///     w_j = t_j (v_j'c - sum_{i < j} (a_j'a_i) w_i).
///
/// So w is a small triangular matrix times the dot products V'c, and a few columns at a time are
/// read once, used twice and written once.
class ReflectorGroup {
 public:
  static constexpr Index kWidth = kDotLeft;

  /// Clears columns from `first` on, in which only `height` rows of the block have entries.
  ReflectorGroup(Panel& triangle, Panel& block, Index first, Index height)
      : triangle_(triangle), block_(block), first_(first), height_(height) {
    const Index count = std::min(kWidth, triangle.rows() - first);
    for (Index j = 0; j < kWidth; ++j) vectors_[j] = block.col(first + std::min(j, count - 1));
    for (Index j = 0; j < count; ++j) clear_column(j, count);
  }

  /// Reflects the columns [begin, end), which lie to the right of the group.
  void apply(Index begin, Index end) const {
    for (; begin + kDotRight <= end; begin += kDotRight) reflect<kDotRight>(begin);
    for (; begin < end; ++begin) reflect<1>(begin);
  }

 private:
  void clear_column(Index j, Index count) {
    double dots[kWidth] = {};
    dot_tile<1>(vectors_, count, vectors_ + j, height_, dots, 0);
    if (dots[j] < kNegligibleSquare) return;
    const Index row = first_ + j;
    const double pivot = triangle_(row, row);
    const double diagonal = -std::copysign(std::sqrt(pivot * pivot + dots[j]), pivot);
    heads_[j] = pivot - diagonal;
    const double t = -1 / (diagonal * heads_[j]);
    triangle_(row, row) = diagonal;
    for (Index k = j + 1; k < count; ++k) {
      const double w = t * (heads_[j] * triangle_(row, first_ + k) + dots[k]);
      triangle_(row, first_ + k) -= w * heads_[j];
      add_multiple(-w, vectors_[j], 0, height_, block_.col(first_ + k));
    }
    for (Index k = 0; k < j; ++k) {
      double total = 0;
      for (Index i = k; i < j; ++i) total += dots[i] * mixing_[k][i];
      mixing_[k][j] = -t * total;
    }
    mixing_[j][j] = t;
  }

  template <int Count>
  void reflect(Index column) const {
    double* columns[Count];
    double dots[Count][kWidth];
    LARS_UNROLL
    for (Index q = 0; q < Count; ++q) {
      columns[q] = block_.col(column + q);
      const double* top = triangle_.col(column + q) + first_;
      LARS_UNROLL
      for (Index i = 0; i < kWidth; i += kLanes) {
        store(dots[q] + i, load(heads_ + i) * load(top + i));
      }
    }
    dot_tile<Count>(vectors_, kWidth, columns, height_, dots[0], kWidth);

    double w[Count][kWidth];
    LARS_UNROLL
    for (Index q = 0; q < Count; ++q) {
      double* top = triangle_.col(column + q) + first_;
      LARS_UNROLL
      for (Index i = 0; i < kWidth; i += kLanes) {
        Pack total{};
        LARS_UNROLL
        for (Index k = 0; k < kWidth; ++k) total += dots[q][k] * load(mixing_[k] + i);
        store(w[q] + i, total);
        store(top + i, load(top + i) - total * load(heads_ + i));
      }
    }
    subtract<Count>(w, columns);
  }

  template <int Count>
  LARS_INLINE void subtract(const double (*w)[kWidth], double* const* columns) const {
    Pack factors[Count][kWidth];
    const double* vectors[kWidth];
    LARS_UNROLL
    for (Index k = 0; k < kWidth; ++k) {
      vectors[k] = vectors_[k];
      LARS_UNROLL
      for (Index q = 0; q < Count; ++q) factors[q][k] = broadcast(w[q][k]);
    }
    for (Index at = 0, end = height_; at < end; at += kLanes) {
      Pack values[Count];
      LARS_UNROLL
      for (Index q = 0; q < Count; ++q) values[q] = load(columns[q] + at);
      LARS_UNROLL
      for (Index k = 0; k < kWidth; ++k) {
        const Pack v = load(vectors[k] + at);
        LARS_UNROLL
        for (Index q = 0; q < Count; ++q) values[q] -= factors[q][k] * v;
      }
      LARS_UNROLL
      for (Index q = 0; q < Count; ++q) store(columns[q] + at, values[q]);
    }
  }

  Panel& triangle_;
  Panel& block_;
  Index first_, height_;
  const double* vectors_[kWidth] = {};
  double heads_[kWidth] = {};
  double mixing_[kWidth][kWidth] = {};  // w_j = sum over k of mixing_[k][j] * (v_k'c)
};

/// Replaces the upper triangle R by that of [R; block], so that R'R grows by block'block, and
/// overwrites the block. Rows cost nothing until the column of their first entry, if they are
/// sorted by it. Columns beyond the triangle's square are right-hand sides: they are only
/// reflected.
inline void absorb_block(Context& context, Panel& triangle, Panel& block) {
  const Index width = block.cols();
  Index height = 0;
  for (Index first = 0; first < triangle.rows(); first += ReflectorGroup::kWidth) {
    const Index next = std::min(triangle.rows(), first + ReflectorGroup::kWidth);
    if (height < block.rows()) {
      const Support rows = rows_in_use(block, first, next);
      if (rows.first < rows.last) height = std::max(height, rows.last);
    }
    if (height == 0) continue;
    const ReflectorGroup group(triangle, block, first, height);
    const double work = volume(height, ReflectorGroup::kWidth, width - next) / 2;
    context.share(work, width - next, kDotRight, [&](Index begin, Index end, int /*part*/) {
      group.apply(next + begin, next + end);
    });
  }
  context.poll();
}

/// The same for any number of rows, which are left as they are.
inline void absorb_rows(Context& context, Panel& triangle, const Panel& rows) {
  for (Index first = 0; first < rows.rows(); first += kBlockRows) {
    Panel block = block_of(rows, first, 0, std::min(kBlockRows, rows.rows() - first), rows.cols());
    absorb_block(context, triangle, block);
  }
}

/// The square upper triangle R with R'R = a'a.
inline Panel triangle_of(Context& context, const Panel& a) {
  Panel triangle(a.cols(), a.cols());
  absorb_rows(context, triangle, a);
  return triangle;
}

}  // namespace lars::detail
