// The two passes over the rows of X: its reduction to a triangle, and the values for each row.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/ridge/detail/row_reader.hpp"

namespace lars::detail::ridge {

/// Sums of squares of numbers beyond these would leave the range of a double.
inline constexpr double kLargestData = 1e100;
inline constexpr double kSmallestData = 1e-100;

/// A diagonal W in the caller's memory: given by its entries or by their squares, or the identity.
class RowScales {
 public:
  RowScales() = default;
  RowScales(const MatrixView& column, bool squared) : column_(&column), squared_(squared) {}

  bool is_identity() const { return column_ == nullptr; }
  double operator[](Index i) const {
    if (is_identity()) return 1;
    return squared_ ? std::sqrt(entry(*column_, i, 0)) : entry(*column_, i, 0);
  }

  /// The number of rows that W sets to zero.
  Index zeros() const {
    Index count = 0;
    for (Index i = 0; !is_identity() && i < column_->rows(); ++i) {
      if (entry(*column_, i, 0) == 0) ++count;
    }
    return count;
  }

 private:
  const MatrixView* column_ = nullptr;
  bool squared_ = false;
};

inline void require_moderate(double size, const char* name) {
  require(size <= kLargestData, name, ", with any weights, is too large: its length exceeds ",
          kLargestData, "; rescale it");
  require(size == 0 || size >= kSmallestData, name,
          ", with any weights, is too small: it is below ", kSmallestData, "; rescale it");
}

/// Refuses the data if their factor shows a NaN, an overflow or an underflow.
inline void require_sound_factor(Context& context, const Panel& factor, const RowReader& x,
                                 const VectorView& y, const RowScales& scales) {
  const Index p = x.cols();
  double squares = 0;
  for (Index j = 0; j < p; ++j) squares += squared_length(factor, j);
  double x_size = std::sqrt(squares);
  double y_size = std::sqrt(squared_length(factor, p));
  if (!std::isfinite(x_size) || x_size == 0 || y_size == 0) {
    double most_scale = 0;
    for (Index i = 0; i < y.size(); ++i) {
      most_scale = std::max(most_scale, std::abs(scales[i]));
      y_size = std::max(y_size, std::abs(scales[i] * y[i]));
    }
    const double bound = most_scale * x.largest(context);
    if (x_size == 0 && bound < kSmallestData) x_size = bound;
  }
  require_moderate(x_size, "X");
  require_moderate(y_size, "y");
}

/// The upper triangle R, of size p + 1, with R'R = [WX Wy]'[WX Wy]. Each thread reduces its own
/// range of rows, a block at a time, and their triangles are stacked and reduced in turn.
inline Panel reduce_rows(Context& context, const RowReader& x, const VectorView& y,
                         const RowScales& scales) {
  const Index n = x.rows();
  const Index width = x.cols() + 1;
  const Index blocks = ceil_div(n, kBlockRows);
  const double work = volume(n, width, width + 16);
  const Index parts = context.parts(work, std::max<Index>(1, std::min(blocks, n / (2 * width))));
  require_memory(volume(8 * parts, width, width + kBlockRows), "use fewer columns or threads",
                 "reducing ", x.cols(), " columns");
  std::vector<Panel> triangles(parts);
  context.for_each(parts, work, [&](Index part, Context& local) {
    Panel triangle(width, width);
    Panel block(std::min(n, kBlockRows), width);
    Vector scale = Vector::Zero(block.rows());
    for (Index b = blocks * part / parts; b < blocks * (part + 1) / parts; ++b) {
      const Index first = b * kBlockRows;
      const Index count = x.read(first, block);
      block.vector(width - 1).setZero();
      std::copy_n(y.data() + first, count, block.col(width - 1));
      if (!scales.is_identity()) {
        for (Index i = 0; i < count; ++i) scale[i] = scales[first + i];
        for (Index j = 0; j < width; ++j) block.vector(j).array() *= scale.array();
      }
      absorb_block(local, triangle, block);
    }
    triangles[part] = std::move(triangle);
  });
  for (Index part = 1; part < parts; ++part) absorb_rows(context, triangles[0], triangles[part]);
  require_sound_factor(context, triangles[0], x, y, scales);
  return std::move(triangles[0]);
}

/// [WX Wy] for a full matrix W, and the number of rows of W that are zero.
inline std::pair<Panel, Index> whiten(Context& context, const RowReader& w, const RowReader& x,
                                      const VectorView& y) {
  const Index n = x.rows();
  const Index width = x.cols() + 1;
  require_memory(volume(16, n, width + kBlockRows), "whiten X and y in parts instead", "whitening ",
                 n, " rows");
  Panel data(n, width);
  x.read(0, data);
  data.vector(width - 1) = y;
  if (!std::isfinite(sum_of_squares(data))) x.largest(context);
  Panel result(n, width);
  Index zero_rows = 0;
  Panel block(std::min(n, kBlockRows), n);
  for (Index first = 0; first < n; first += kBlockRows) {
    const Index count = w.read(first, block);
    for (Index i = 0; i < count; ++i) {
      if (entries(block).row(i).isZero(0)) ++zero_rows;
    }
    const Panel rows = product(context, block, data);
    for (Index j = 0; j < width; ++j) std::copy_n(rows.col(j), count, result.col(j) + first);
  }
  require_moderate(std::isfinite(sum_of_squares(result)) ? 0 : kInfinity, "X or y");
  return {std::move(result), zero_rows};
}

struct RowValues {
  Vector fitted;
  Vector leverages;
};

/// Adds to `squares` the squared length of each row of block * root, for a lower triangle `root`.
inline void add_row_squares(const Panel& block, const Matrix& root, Panel& strip, double* squares) {
  const Index p = root.rows();
  for (Index j = 0; j < p; j += kTileOutputs) {
    const Index count = std::min<Index>(kTileOutputs, p - j);
    accumulate(Strided{block.col(j), block.stride()}, p - j, {&root(j, j), 1, p}, 1, 0,
               block.rows(), strip.col(0), strip.stride(), count);
    for (Index at = 0; at < block.rows(); at += kLanes) {
      Pack total = load(squares + at);
      for (Index q = 0; q < count; ++q) {
        const Pack value = load(strip.col(q) + at);
        total += value * value;
        store(strip.col(q) + at, Pack{});
      }
      store(squares + at, total);
    }
  }
}

/// X coef and, unless `root` is empty, the diagonal of W X root root' X'W'.
inline RowValues row_values(Context& context, const RowReader& x, const Vector& coef,
                            const Matrix& root, const RowScales& scales) {
  const Index n = x.rows();
  const bool with_leverages = root.size() > 0;
  RowValues values{Vector(n), Vector(with_leverages ? n : 0)};
  const double work = volume(n, x.cols(), root.cols() / 2 + 16);
  context.share(work, n, kBlockRows, [&](Index begin, Index end, int /*part*/) {
    Panel block(std::min(n, kBlockRows), x.cols());
    Panel strip(block.rows(), kTileOutputs);
    for (Index first = begin; first < end; first += kBlockRows) {
      context.poll();
      const Index count = x.read(first, block);
      Panel sums(block.rows(), 2);
      add_image(block, coef.data(), 1, sums.col(0));
      std::copy_n(sums.col(0), count, values.fitted.data() + first);
      if (!with_leverages) continue;
      add_row_squares(block, root, strip, sums.col(1));
      for (Index i = 0; i < count; ++i) {
        const double scale = scales[first + i];
        values.leverages[first + i] = scale * scale * sums(i, 1);
      }
    }
  });
  if (!std::isfinite(values.fitted.sum())) x.largest(context);
  return values;
}

}  // namespace lars::detail::ridge
