// Cross-products as input: accumulated from chunks of rows, or given by the caller.
#pragma once

#include <utility>

#include "lars/core/execution.hpp"
#include "lars/data/detail/moments.hpp"

namespace lars {

namespace detail {

struct CrossProductsAccess;

}  // namespace detail

/// Running means and centred cross-products of X and y, for any number of rows.
class CrossProducts {
 public:
  CrossProducts() = default;
  CrossProducts(const CrossProducts& other) : moments_(other.moments_.copy()) {}
  CrossProducts(CrossProducts&& other) noexcept : moments_(std::exchange(other.moments_, {})) {}
  CrossProducts& operator=(CrossProducts other) noexcept {
    std::swap(moments_, other.moments_);
    return *this;
  }
  ~CrossProducts() = default;

  /// Adds rows. Weights are relative to those of all other chunks, with one as the default.
  /// If this throws, the totals are as they were.
  void update(const MatrixView& x, const VectorView& y, const VectorView& weights = Vector(),
              const Execution& execution = {});

  CrossProducts& operator+=(const CrossProducts& other) {
    if (other.rows() > 0) require_width(other.cols());
    if (&other == this) {
      moments_.merge(moments_.copy());
    } else {
      moments_.merge(other.moments_);
    }
    return *this;
  }
  friend CrossProducts operator+(CrossProducts a, const CrossProducts& b) {
    a += b;
    return a;
  }

  /// The rows so far that have a positive weight.
  Index rows() const { return moments_.rows; }
  /// Zero until there are rows.
  Index cols() const { return rows() == 0 ? 0 : moments_.cols(); }
  double total_weight() const { return moments_.weight; }

 private:
  friend struct detail::CrossProductsAccess;

  void require_width(Index width) const {
    detail::require(rows() == 0 || width == cols(), "the new rows have ", width,
                    " columns, but the earlier ones have ", cols());
  }

  detail::Moments moments_;
};

/// The caller's own cross-products; about the means if the fit has an intercept.
struct GramInput {
  /// X'X: square, or one row or column that holds the upper triangle, column by column.
  MatrixView xtx;
  Vector xty;
  double yty = 0;
  Index n = 0;
  /// The means yield the intercepts. Empty and zero stand for data that were already centred.
  Vector x_mean = {};
  double y_mean = 0;
  /// Set this if any product was computed in single precision. A float `xtx` implies it.
  bool single_precision = false;
};

namespace detail {

struct CrossProductsAccess {
  static const Moments& moments(const CrossProducts& products) { return products.moments_; }
  static Moments& moments(CrossProducts& products) { return products.moments_; }
};

}  // namespace detail
}  // namespace lars

#ifndef LARS_COMPILED

#include "lars/data/detail/summarise.hpp"

namespace lars {

LARS_ENTRY_POINT void CrossProducts::update(const MatrixView& x, const VectorView& y,
                                            const VectorView& weights, const Execution& execution) {
  require_width(x.cols());
  detail::Moments chunk = std::move(detail::summarise_chunk(x, y, weights, {}, 1, execution)[0]);
  if (rows() == 0) {
    moments_ = std::move(chunk);
  } else {
    moments_.merge(chunk);
  }
}

}  // namespace lars

#endif  // LARS_COMPILED
