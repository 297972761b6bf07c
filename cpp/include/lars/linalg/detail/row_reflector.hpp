// A Householder reflector for a matrix that is stored by rows.
#pragma once

#include <cmath>

#include "lars/linalg/detail/kernels.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// Maps a given column to a positive multiple of the first unit vector.
class RowReflector {
 public:
  /// The column must not be zero. Its trailing zeros cost nothing.
  explicit RowReflector(const VectorView& column) {
    Index count = column.size();
    while (count > 1 && column[count - 1] == 0) --count;
    vector_ = column.head(count);
    const double norm = vector_.norm();
    flip_ = column[0] < 0 ? 1 : -1;
    vector_[0] -= flip_ * norm;
    scale_ = 1 / (norm * std::abs(vector_[0]));
  }

  /// Reflects another column.
  void apply(double* column) const {
    Eigen::Map<Vector> x(column, vector_.size());
    x -= (scale_ * vector_.dot(x)) * vector_;
    x[0] *= flip_;
  }

  /// Reflects `lanes` columns, whose rows are table.col(first), table.col(first + 1) and so on.
  void apply(Panel& table, Index first, Index lanes) const {
    Buffer<double> products(round_up(lanes, kPad));
    accumulate(Strided{table.col(first), table.stride()}, vector_.size(), {vector_.data(), 1, 0},
               scale_, 0, lanes, products.data());
    for (Index i = 0; i < vector_.size(); ++i) {
      accumulate(Strided{products.data(), 0}, 1, {&vector_[i], 0, 0}, -1.0, 0, lanes,
                 table.col(first + i));
    }
    table.vector(first).head(lanes) *= flip_;
  }

 private:
  Vector vector_;
  double scale_;
  double flip_;  // the sign of the image, which is taken out of the first row again
};

}  // namespace lars::detail
