// One model for each of many responses, and the rule that says which.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "lars/model/model.hpp"
#include "lars/selection/criteria.hpp"

namespace lars {

/// The point to take from each response's path: the first that `lambda`, `max_rss` or a limit in
/// the path's options reaches, or else the end.
struct Stop {
  /// The solution at this lambda. Empty, one for all responses, or one for each.
  Vector lambda;
  /// The first point whose residual sum of squares is at most this, in the same forms.
  Vector max_rss;
  /// In place of those two: the knot that `select` would choose.
  std::optional<Criterion> criterion;
};

struct Models {
  Index n_features = 0;
  bool has_intercept = true;

  /// Response k's non-zero coefficients, in the units of X and in no particular order, are at
  /// [starts[k], starts[k + 1]) in `columns` and `values`.
  std::vector<Index> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<double> values;

  /// One per response.
  std::vector<double> intercepts, lambdas, rss;
  /// How many steps of its path lead to each model. The last of them may be cut short.
  std::vector<std::int32_t> n_steps;

  /// The columns that some path left out as combinations of those in its model, ascending.
  std::vector<Index> collinear;
  /// Whether X itself confirmed all those combinations, so that no fitted values are affected.
  bool collinear_is_exact = true;
  /// How many paths may have ended above least squares.
  Index stopped_short = 0;

  Index size() const { return detail::length(lambdas); }

  Model operator[](Index k) const {
    detail::require(k >= 0 && k < size(), "there is no response ", k, " among ", size());
    Model model{Vector::Zero(n_features), intercepts[k], lambdas[k], has_intercept};
    for (Index e = starts[k]; e < starts[k + 1]; ++e) model.coef[columns[e]] = values[e];
    return model;
  }

  /// A dense matrix with a row per response.
  Matrix coefs() const {
    Matrix dense(size(), n_features);
    for (Index k = 0; k < size(); ++k) dense.row(k) = (*this)[k].coef;
    return dense;
  }

  /// A prediction for each row of X, with a column per response.
  Matrix predict(const MatrixView& x) const;
};

}  // namespace lars

#ifndef LARS_COMPILED

#include "lars/model/detail/predict.hpp"

namespace lars {

LARS_ENTRY_POINT Matrix Models::predict(const MatrixView& x) const {
  return detail::predict(
      x, {starts.data(), columns.data(), values.data(), intercepts.data(), size()}, n_features);
}

}  // namespace lars

#endif  // LARS_COMPILED
