// Solutions that are made from other results, without a fit.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "lars/model/solutions.hpp"

namespace lars::detail {

/// Turns solutions for some columns of X into solutions for all `width` of them. Their column j is
/// column `used[j]` of X.
inline void widen(Solutions& fits, const std::vector<Index>& used, Index width) {
  require_length(length(used), fits.n_features, "used", "column of the fit");
  Vector scales = Vector::Ones(width);
  for (Index j = 0; j < fits.n_features; ++j) scales[used[j]] = fits.scales[j];
  for (std::int32_t& column : fits.columns) column = static_cast<std::int32_t>(used[column]);
  fits.scales = std::move(scales);
  fits.n_features = width;
}

/// The piecewise linear path through a table of coefficients with a row per knot, for
/// interpolation by step or by norm. `scales` has each column's factor in the L1 norm.
inline Solutions through_knots(const Matrix& knots, const Vector& scales) {
  require_length(scales.size(), knots.cols(), "scales", "column");
  Solutions fits;
  fits.n_features = knots.cols();
  fits.scales = scales;
  fits.intercepts = fits.lambdas = fits.l1_norms = Vector::Zero(knots.rows());
  fits.starts.push_back(0);
  for (Index k = 0; k < knots.rows(); ++k) {
    for (Index j = 0; j < knots.cols(); ++j) {
      if (knots(k, j) == 0) continue;
      fits.columns.push_back(static_cast<std::int32_t>(j));
      fits.values.push_back(knots(k, j));
      fits.l1_norms[k] += std::abs(knots(k, j)) * scales[j];
    }
    fits.starts.push_back(length(fits.values));
  }
  return fits;
}

}  // namespace lars::detail
