// One linear model.
#pragma once

#include <vector>

#include "lars/data/matrix_view.hpp"

namespace lars {

struct Model {
  Vector coef;  ///< in the units of X
  double intercept = 0;
  double lambda = 0;
  bool has_intercept = true;
  /// The lasso's share of a relaxed lasso. The rest is least squares on the same columns.
  double gamma = 1;
  detail::AllocatorCheck allocator_check_ = {};

  /// The columns whose coefficient is not zero.
  std::vector<Index> active() const {
    std::vector<Index> columns;
    for (Index j = 0; j < coef.size(); ++j) {
      if (coef[j] != 0) columns.push_back(j);
    }
    return columns;
  }

  Vector predict(const MatrixView& x) const;

  /// R squared on these rows. If y is constant, it is one for perfect predictions and zero for any
  /// others.
  double score(const MatrixView& x, const VectorView& y,
               const VectorView& weights = Vector()) const;
};

}  // namespace lars

#ifndef LARS_COMPILED

#include "lars/model/detail/predict.hpp"
#include "lars/model/detail/score.hpp"

namespace lars {

LARS_ENTRY_POINT Vector Model::predict(const MatrixView& x) const {
  return detail::predict(x, coef, intercept);
}

LARS_ENTRY_POINT double Model::score(const MatrixView& x, const VectorView& y,
                                     const VectorView& weights) const {
  return detail::r_squared(predict(x), y, weights)[0];
}

}  // namespace lars

#endif  // LARS_COMPILED
