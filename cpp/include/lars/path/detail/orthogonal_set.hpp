// An active set that works from an orthogonal factor of X, for columns that are nearly dependent.
//
// Inner products square the condition number, so they lose all digits once it nears 1e8. This set
// starts from the triangle T with [X y] = Q T. With the active columns first, its leading rows are
// R and W, and the rows below, V, hold what is left of the inactive columns and of the response
// outside the active span. An entering column's pivot is the length of its part of V, and one
// reflection of V yields the new row. Correlations are recomputed from V at every knot, so their
// errors are in proportion to the residual and not to the coefficients.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/linalg/detail/row_reflector.hpp"
#include "lars/linalg/detail/stacked_qr.hpp"
#include "lars/path/detail/active_set.hpp"
#include "lars/path/detail/task.hpp"

namespace lars::detail {

class OrthogonalSet final : public ActiveSet {
 public:
  /// `triangle` is T for all standardised columns and then the response.
  OrthogonalSet(const Panel& triangle, const Task& task, const Checkpoint& from, Context& context)
      : context_(context) {
    recomputes_correlations_ = true;
    FactorRows start{inactive_columns(task, from), from.active, {}};
    const Index k = length(start.active), count = length(start.inactive);
    depth_ = k + count + 1;
    std::vector<Index> order;
    Vector coefs(k + count);
    const auto append = [&](Index column, double coef) {
      coefs[length(order)] = coef;
      order.push_back(column);
    };
    for (const ActiveColumn& a : start.active) append(a.column, a.coef);
    for (const InactiveColumn& column : start.inactive) append(column.column, column.coef);
    const Panel factor = reordered(triangle, order, task);

    residual_ = factor.vector(depth_ - 1);
    for (Index j = 0; j < k + count; ++j) residual_ -= coefs[j] * factor.vector(j);
    // Whatever rounding has left of the residual in the active span is what the path removes next.
    const double lambda = from.point.knots > 0 ? from.point.lambda : kInfinity;
    start.rows = Panel(depth_, depth_);
    for (Index j = 0; j < k + count; ++j) {
      const Index lane = j < k ? count + j : j - k;
      for (Index i = 0; i <= j; ++i) start.rows(lane, i) = factor(i, j);
      const double rate = factor.vector(j).head(k).dot(residual_.head(k)) / lambda;
      (j < k ? start.active[j].weight : start.inactive[j - k].rate) = rate;
    }
    for (Index i = 0; i < k; ++i) start.rows(depth_ - 1, i) = residual_[i] / lambda;
    load(start, depth_, {});
    move_correlations(0, from.point.knots > 0 ? lambda : 0);
  }

 private:
  void recompute_correlations(double lambda) override {
    InactiveSet& columns = inactive();
    std::fill_n(columns.correlations.data(), columns.size(), 0.0);
    add_scaled(lambda, columns.rates.data(), columns.size(), columns.correlations.data());
    accumulate(Strided{table_.col(size()), table_.stride()}, depth_ - size(),
               {&residual_[size()], 1, 0}, 1.0, 0, columns.size(), columns.correlations.data());
  }

  static std::vector<InactiveColumn> inactive_columns(const Task& task, const Checkpoint& from) {
    Vector coefs = Vector::Zero(task.weights.size());
    for (const InactiveColumn& stopped : from.stopped) coefs[stopped.column] = stopped.coef;
    Vector weights = task.weights;
    for (const ActiveColumn& a : from.active) weights[a.column] = kInfinity;
    std::vector<InactiveColumn> columns;
    for (Index j = 0; j < weights.size(); ++j) {
      if (weights[j] < kInfinity) columns.push_back({j, weights[j], coefs[j]});
    }
    return columns;
  }

  /// The triangle of these columns and the response, with the ridge and the shift as further rows.
  /// Its diagonal is not negative.
  Panel reordered(const Panel& triangle, Ids order, const Task& task) const {
    Panel factor(depth_, depth_), rows(triangle.rows(), depth_);
    for (Index j = 0; j < order.size; ++j) {
      factor(j, j) = std::sqrt(task.added_diagonal(order[j]));
      rows.vector(j) = triangle.vector(order[j]);
    }
    rows.vector(order.size) = triangle.vector(triangle.cols() - 1);
    absorb_rows(context_, factor, rows);
    const Vector signs = 1 - 2 * (entries(factor).diagonal().array() < 0).cast<double>();
    for (Index j = 0; j < depth_; ++j) factor.vector(j).array() *= signs.array();
    return factor;
  }

  double recomputed_terms(double error_scale, double lambda) const override {
    const double outside = residual_.tail(depth_ - size()).norm();
    const bool only_rounding = outside <= 4 * kEpsilon * error_scale;
    return only_rounding ? error_scale : std::hypot(outside, lambda * speed());
  }

  double square_pivot(Index at) override {
    remainder_.resize(depth_ - size());
    for (Index i = size(); i < depth_; ++i) remainder_[i - size()] = table_(at, i);
    return remainder_.squaredNorm();
  }

  double make_row(Index /*column*/, double /*pivot*/, double /*residual*/) override {
    context_.poll();
    const RowReflector reflector(remainder_);
    reflector.apply(table_, size(), inactive().size());
    reflector.apply(&residual_[size()]);
    return residual_[size()];
  }

  void release_row(double residual) override { residual_[size()] = residual; }

  Context& context_;
  Index depth_ = 0;
  Vector residual_;   // by row; that in the rows of the active columns is lambda z instead
  Vector remainder_;  // the part of V of the column last tried
};

}  // namespace lars::detail
