// How well predictions fit a response.
#pragma once

#include "lars/data/detail/sample.hpp"

namespace lars::detail {

/// R squared for each column of `predictions`. If y is constant, it is one for perfect predictions
/// and zero for any others. `given` is empty for equal weights.
inline Vector r_squared(const Matrix& predictions, const VectorView& y, const VectorView& given) {
  require(predictions.rows() > 0, "X has no rows; it needs at least one");
  require_length(y.size(), predictions.rows(), "y", "row of X");
  require_finite(y, "y");
  const Weights weights(given, y.size());
  const Location at = locate(y, weights, true);
  Vector scores(predictions.cols()), errors(y.size());
  for (Index q = 0; q < predictions.cols(); ++q) {
    for (Index i = 0; i < y.size(); ++i) errors[i] = weights[i] > 0 ? predictions(i, q) - y[i] : 0;
    if (at.spread == 0) {
      scores[q] = (errors.array() == 0).all() ? 1 : 0;
    } else {
      scores[q] = 1 - weights.mean((errors.array() * at.unit / at.spread).square());
    }
  }
  return scores;
}

}  // namespace lars::detail
