// Anderson extrapolation: the mix of the last few iterates whose changes cancel best.
#pragma once

#include <cmath>

#include "lars/linalg/detail/cholesky.hpp"

namespace lars::detail {

class Anderson {
 public:
  void reset() { count_ = 0; }

  /// Notes an iterate. Every few calls, replaces it by an extrapolation and returns true.
  bool extrapolate(Vector& iterate) {
    if (count_ == 0) history_.resize(iterate.size(), kDepth + 1);
    history_.col(count_++) = iterate;
    if (count_ <= kDepth) return false;
    count_ = 0;

    // The weights minimise |sum of w_i (x_(i+1) - x_i)| and sum to one.
    for (Index i = 0; i < kDepth; ++i) history_.col(i) = history_.col(i + 1) - history_.col(i);
    Cholesky factor(kDepth);
    alignas(64) double column[kPad] = {};
    for (Index j = 0; j < kDepth; ++j) {
      for (Index i = 0; i < j; ++i) column[i] = history_.col(i).dot(history_.col(j));
      factor.solve_transposed(column);
      const double whole = history_.col(j).squaredNorm();
      const double square = whole * (1 + 1e-12) - Eigen::Map<Vector>(column, j).squaredNorm();
      if (!(square > 0)) return false;
      factor.append(column, std::sqrt(square));
    }
    std::fill_n(column, kDepth, 1.0);
    factor.solve_transposed(column);
    factor.solve(column);
    const double total = Eigen::Map<Vector>(column, kDepth).sum();
    double earlier = 0;  // the weight of the iterates before change i
    for (Index i = 1; i < kDepth; ++i) {
      earlier += column[i - 1] / total;
      iterate -= earlier * history_.col(i);
    }
    return iterate.allFinite();
  }

 private:
  static constexpr Index kDepth = 5;
  Matrix history_;
  Index count_ = 0;
};

}  // namespace lars::detail
