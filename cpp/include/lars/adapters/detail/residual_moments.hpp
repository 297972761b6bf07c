// The moments of a model's residual r in the units of X and y: the weighted means <x r> and <r^2>.
// With an intercept, r is centred.
#pragma once

#include <algorithm>

#include "lars/data/detail/plain_products.hpp"
#include "lars/data/problem.hpp"
#include "lars/selection/detail/fold_plan.hpp"

namespace lars::detail {

/// Reads X and y for the moments of any number of models. Their values must be finite, and must
/// outlive it. Of the options, only the intercept, the weights and the callback count.
class MomentReader {
 public:
  MomentReader(const MatrixView& x, const VectorView& y, const ModelOptions& options)
      : y_(y),
        cols_(x.cols()),
        intercept_(options.intercept),
        weights_(options.weights, x.rows()),
        context_(options.execution),
        products_(x, context_) {
    require_not_empty(x);
    require_length(y.size(), x.rows(), "y", "row of X");
  }

  /// <x r> of the null model, for each column x.
  Vector null_correlations() const {
    Panel residual = copies_of_y(1);
    centre_and_weigh(weights_, residual.vector(0));
    return products_.correlate(residual, 1);
  }

  /// <r^2> of the null model.
  double null_mean_square() const { return centre_and_weigh(weights_, copies_of_y(1).vector(0)); }

  /// Calls visit(k, <x r>, <r^2>) for the model in each column k of `coefs`.
  template <class Visit>
  void for_each_model(const Eigen::Ref<const Matrix>& coefs, const Visit& visit) const {
    require_length(coefs.rows(), cols_, "each model", "column of X");
    for (Index first = 0; first < coefs.cols(); first += batch()) {
      const Index count = std::min(batch(), coefs.cols() - first);
      Panel residuals = copies_of_y(count);
      products_.subtract(coefs.middleCols(first, count), residuals);
      Vector squares(count);
      for (Index q = 0; q < count; ++q)
        squares[q] = centre_and_weigh(weights_, residuals.vector(q));
      const Matrix correlations = products_.correlate(residuals, count);
      for (Index q = 0; q < count; ++q) visit(first + q, correlations.col(q), squares[q]);
    }
  }

  /// The largest |<x r>| of the null model on the training rows of any fold.
  double largest_correlation(const Folds& folds) const {
    const FoldPlan plan(folds, weights_);
    double largest = 0;
    for (Index first = 0; first < plan.count(); first += batch()) {
      const Index count = std::min(batch(), plan.count() - first);
      Panel residuals = copies_of_y(count);
      for (Index q = 0; q < count; ++q) {
        centre_and_weigh(Weights(plan.weights(first + q, false), y_.size()), residuals.vector(q));
      }
      largest = std::max(largest, products_.correlate(residuals, count).lpNorm<Eigen::Infinity>());
    }
    return largest;
  }

 private:
  /// How many residuals to hold at a time.
  Index batch() const { return std::max<Index>((Index{1} << 22) / std::max(y_.size(), cols_), 1); }

  Panel copies_of_y(Index count) const {
    Panel copies(y_.size(), count);
    for (Index q = 0; q < count; ++q) copies.vector(q) = y_;
    return copies;
  }

  /// Centres a residual, multiplies it by the weights, and returns its mean square.
  double centre_and_weigh(const Weights& weights, Eigen::Map<Vector> residual) const {
    if (intercept_) {
      const double first = residual[weights.heaviest()];
      residual.array() -= first;  // so that a constant becomes exactly zero
      residual.array() -= weights.mean(residual.array());
    }
    double square = 0;
    for (Index i = 0; i < residual.size(); ++i) {
      const double weighted = weights[i] * residual[i];
      square += weighted * residual[i];
      residual[i] = weighted;
    }
    return square;
  }

  const VectorView& y_;
  Index cols_;
  bool intercept_;
  Weights weights_;
  Context context_;
  PlainProducts products_;
};

}  // namespace lars::detail
