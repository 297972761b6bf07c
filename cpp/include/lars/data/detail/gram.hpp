// The inner products of all standardised columns, from moments or from the caller's X'X.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/data/detail/inner_products.hpp"
#include "lars/data/detail/moments.hpp"

namespace lars::detail {

class Gram final : public InnerProducts {
 public:
  /// `columns` says which of X's `width` columns the moments describe. `precision` is the relative
  /// rounding error of the numbers that they came from.
  Gram(Moments moments, std::vector<Index> columns, Index width, bool intercept, Context& context,
       double precision = kEpsilon)
      : scaling_{moments.rows, width, intercept, std::move(columns), std::move(moments.locations)},
        matrix_(std::move(moments.covariance)),
        precision_(precision) {
    std::vector<Location>& locations = scaling_.locations;
    const Index size = length(locations);
    Vector means = Vector::Zero(size), inverse(size);
    for (Index j = 0; j < size; ++j) {
      if (j % 64 == 63) context.poll();
      Location& at = locations[j];
      at.spread = std::sqrt(matrix_(j, j));
      if (!intercept) {
        means[j] = std::exchange(at.origin, 0) + std::exchange(at.offset, 0);
        at.spread = std::hypot(at.spread, means[j]);
      }
      inverse[j] = at.inverse_spread();
      auto column = matrix_.vector(j).head(j + 1).array();
      column = (column + means.head(j + 1).array() * means[j]) *
               (inverse.head(j + 1).array() * inverse[j]);
      column[j] = at.spread > 0 ? 1 : 0;
    }
    response_ = locations.back();
    locations.pop_back();
    mirror(context);
  }

  const Scaling& scaling() const { return scaling_; }
  double precision() const { return precision_; }
  /// Column j's inner products with all columns.
  const double* column(Index j) const { return matrix_.col(j); }

  /// The response that the moments included.
  Target target() const {
    return {response_, matrix_.vector(scaling_.cols()).head(scaling_.cols()), {}};
  }

  /// Changes nothing, so several threads may call it.
  void products(Ids a, Ids b, double* out, Index stride) override {
    for (Index q = 0; q < b.size; ++q) {
      const double* from = column(b[q]);
      for (Index i = 0; i < a.size; ++i) out[i + q * stride] = from[a[i]];
    }
  }

 private:
  void mirror(Context& context) {
    const Index size = scaling_.cols();
    const Index whole = size / kLanes * kLanes;
    for (Index j = 0; j < size; j += kLanes) {
      if (j % 64 == 56) context.poll();
      for (Index i = 0; i < j && j < whole; i += kLanes) {
        Pack tile[kLanes];
        LARS_UNROLL
        for (int q = 0; q < kLanes; ++q) tile[q] = load(matrix_.col(j + q) + i);
        transpose(tile);
        LARS_UNROLL
        for (int q = 0; q < kLanes; ++q) store(matrix_.col(i + q) + j, tile[q]);
      }
      for (Index q = j; q < std::min(size, j + kLanes); ++q) {
        for (Index i = j < whole ? j : 0; i < q; ++i) matrix_(q, i) = matrix_(i, q);
      }
    }
  }

  Scaling scaling_;
  Location response_;
  Panel matrix_;
  double precision_;
};

/// How far cross-products of this precision may be from consistent before they are refused.
inline double inconsistency_limit(double precision) { return std::max(1e-8, 1e3 * precision); }

}  // namespace lars::detail
