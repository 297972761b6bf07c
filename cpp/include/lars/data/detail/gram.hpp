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
      Location& at = locations[j];
      at.spread = std::sqrt(matrix_(j, j));
      if (!intercept) {
        means[j] = std::exchange(at.origin, 0) + std::exchange(at.offset, 0);
        at.spread = std::hypot(at.spread, means[j]);
      } else if (moments.constants[j].any()) {
        at.spread = 0;
      }
      inverse[j] = at.inverse_spread();
    }
    standardise(means, inverse, context);
    response_ = locations.back();
    locations.pop_back();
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
  /// Scales the upper triangle and mirrors it. Threads take bands of columns in turn.
  void standardise(const Vector& means, const Vector& inverse, Context& context) {
    constexpr Index kBand = 4 * kPad;
    const Index size = means.size();
    const double work = 32 * static_cast<double>(size) * static_cast<double>(size);
    const int parts = context.parts(work, ceil_div(size, kBand));
    context.run(parts, [&](int part) {
      for (Index first = part * kBand; first < size; first += parts * kBand) {
        if (first > 0) context.poll();
        for (Index j = first; j < std::min(size, first + kBand); ++j) {
          auto column = matrix_.vector(j).head(j + 1).array();
          column = (column + means.head(j + 1).array() * means[j]) *
                   (inverse.head(j + 1).array() * inverse[j]);
          column[j] = inverse[j] > 0 ? 1 : 0;
        }
        mirror(first, std::min(size - 1, first + kBand));  // y's column stays as it is
      }
    });
  }

  /// Copies columns [first, last) of the upper triangle to those rows of the lower one.
  void mirror(Index first, Index last) {
    const Index whole = std::max(first, last / kLanes * kLanes);
    for (Index i = 0; i < first; i += kLanes) {
      for (Index j = first; j < whole; j += kLanes) {
        Pack tile[kLanes];
        LARS_UNROLL
        for (int q = 0; q < kLanes; ++q) tile[q] = load(matrix_.col(j + q) + i);
        transpose(tile);
        LARS_UNROLL
        for (int q = 0; q < kLanes; ++q) store(matrix_.col(i + q) + j, tile[q]);
      }
    }
    for (Index j = first; j < last; ++j) {
      for (Index i = j < whole ? first : 0; i < j; ++i) matrix_(j, i) = matrix_(i, j);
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
