// Problems made from cross-products alone: accumulated ones, or the caller's own X'X.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/data/cross_products.hpp"
#include "lars/data/detail/problem.hpp"

namespace lars::detail {

inline void require_no_weights(const ModelOptions& options) {
  require(options.weights.size() == 0,
          "weights cannot be applied to cross-products; use them when forming the products");
}

inline Problem make_problem(const CrossProducts& products, const ModelOptions& options,
                            Context& context) {
  require(products.rows() > 0, "the cross-products hold no rows; call update first");
  require_no_weights(options);
  const std::vector<Index> columns = used_columns(options, products.cols());
  return gram_problem(CrossProductsAccess::moments(products).subset(columns), columns,
                      products.cols(), options.intercept, context);
}

/// Reads X'X from either of its layouts, and refuses what no data could have produced.
class GramReader {
 public:
  explicit GramReader(const GramInput& input)
      : input_(input),
        width_(input.xty.size()),
        precision_(
            std::max(input.single_precision ? kSingleEpsilon : kEpsilon, precision_of(input.xtx))) {
    const MatrixView& xtx = input.xtx;
    require(width_ > 0, "xty is empty; it needs one value per column");
    require(!xtx.is_sparse(), "xtx must be dense");
    packed_ = xtx.rows() != width_ || xtx.cols() != width_;
    require(!packed_ || (std::min(xtx.rows(), xtx.cols()) == 1 &&
                         xtx.rows() * xtx.cols() == width_ * (width_ + 1) / 2),
            "xtx is ", xtx.rows(), " by ", xtx.cols(), ", but xty has length ", width_,
            ", so it must be ", width_, " by ", width_, " or packed into ",
            width_ * (width_ + 1) / 2, " values");
    require(input.n >= 1, "n must be at least 1, got ", input.n);
    require_finite(input.xty, "xty");
    require_non_negative(input.yty, "yty");
    if (input.x_mean.size() > 0) require_length(input.x_mean.size(), width_, "x_mean", "column");
    require_finite(input.x_mean, "x_mean");
    require(std::isfinite(input.y_mean), "y_mean must be finite, got ", input.y_mean);
  }

  Problem problem(const ModelOptions& options, Context& context) const {
    require_no_weights(options);
    require(options.intercept || (input_.x_mean.size() == 0 && input_.y_mean == 0),
            "x_mean and y_mean need an intercept: without one, products are about zero");
    const std::vector<Index> columns = used_columns(options, width_);
    const Index size = length(columns);
    require_memory(moments_bytes(size), "use fewer columns", "a copy of xtx");
    const auto n = static_cast<double>(input_.n);
    Moments moments{input_.n, n, std::vector<Location>(size + 1), Panel(size + 1, size + 1)};
    Vector roots(size + 1);
    for (Index j = 0; j <= size; ++j) {
      const double square = j == size ? input_.yty : at(columns[j], columns[j]);
      const double mean = j < size && input_.x_mean.size() > 0 ? input_.x_mean[columns[j]] : 0;
      // Centring a constant column can leave a slightly negative sum of squares.
      if (square < -64 * precision_ * n * mean * mean) {
        refuse("xtx has a negative diagonal: ", square, " in column ", columns[j]);
      }
      roots[j] = std::sqrt(std::max(square, 0.0));
      Location& location = moments.locations[j];
      location.unit = unit_for(roots[j]);
      location.origin = (j == size ? input_.y_mean : mean) * location.unit;
    }
    const double largest = roots.head(size).maxCoeff();
    const double largest_xty = input_.xty.cwiseAbs().maxCoeff();
    for (Index j = 0; j <= size; ++j) {
      context.poll();
      for (Index i = 0; i <= j; ++i) {
        // Centring can leave rounding errors beside a constant column's zero diagonal.
        const bool varying = roots[i] > 0 && roots[j] > 0;
        const double usual = j == size ? largest_xty : largest * largest;
        const double bound =
            varying ? roots[i] * roots[j] : inconsistency_limit(precision_) * usual;
        const double value = j < size   ? checked(columns[i], columns[j], bound, varying)
                             : i < size ? checked_xty(columns[i], bound)
                                        : input_.yty;
        if (!varying) continue;
        moments.covariance(i, j) =
            value * moments.locations[i].unit * moments.locations[j].unit / n;
      }
    }
    note_constants(moments);
    return gram_problem(std::move(moments), columns, width_, options.intercept, context,
                        precision_);
  }

 private:
  /// A small sum of squares may also come from a few rows that really differ. In a column of small
  /// integers, even one such row makes it at least a half.
  void note_constants(Moments& moments) const {
    moments.infer_constants(precision_);
    for (Index j = 0; j <= moments.cols(); ++j) {
      const double squares = moments.rms(j) * moments.rms(j) * moments.weight;
      if (squares >= 0.5 && std::abs(moments.locations[j].mean()) < kSmallIntegers)
        moments.constants[j] = {};
    }
  }

  /// i <= j if the matrix is packed.
  double at(Index i, Index j) const {
    const Index place = j * (j + 1) / 2 + i;
    const double value = !packed_                 ? entry(input_.xtx, i, j)
                         : input_.xtx.rows() == 1 ? entry(input_.xtx, 0, place)
                                                  : entry(input_.xtx, place, 0);
    require_finite_entry(value, "xtx", i, j);
    return value;
  }

  double checked(Index i, Index j, double bound, bool varying) const {
    const double upper = at(i, j), lower = packed_ ? upper : at(j, i);
    const double slack = varying ? inconsistency_limit(precision_) * bound : bound;
    require(std::abs(upper - lower) <= slack, ErrorCode::not_symmetric,
            "xtx is not symmetric: it has ", upper, " at [", i, ", ", j, "] and ", lower, " at [",
            j, ", ", i, "]");
    require(std::abs(upper) <= bound + slack, ErrorCode::not_positive_semidefinite,
            "xtx is not positive semi-definite: ", upper, " at [", i, ", ", j,
            "] is too large for the diagonal");
    return upper / 2 + lower / 2;
  }

  double checked_xty(Index j, double bound) const {
    require(std::abs(input_.xty[j]) <= bound * (1 + inconsistency_limit(precision_)),
            ErrorCode::negative_rss,
            "the cross-products imply a negative residual sum of squares (RSS): xty[", j,
            "] = ", input_.xty[j], " is too large for xtx and yty");
    return input_.xty[j];
  }

  const GramInput& input_;
  Index width_;
  double precision_;
  bool packed_ = false;
};

}  // namespace lars::detail
