// Iterative refinement of a path's least-squares end, against X itself.
//
// From inner products alone, the end has an error in proportion to the square of X's condition
// number. Corrections that are computed from the true residual remove one of those two factors. The
// refined residual is orthogonal to the active columns to working precision, so it also tells an
// exact combination of them from a column that differs from one in its tenth digit.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/problem.hpp"
#include "lars/model/detail/residuals.hpp"
#include "lars/path/detail/block_factor.hpp"
#include "lars/path/detail/ending.hpp"

namespace lars::detail {

/// Whether the end is so ill-conditioned that refining it gains digits that matter.
template <class Factor>
bool needs_refinement(const Factor& factor, const Point& point) {
  constexpr double kSquarePivot = 1e-5, kMeanCoef = 30;
  const auto is_zero = [](const ActiveColumn& a) { return a.coef == 0; };
  // With a coefficient at zero the fit is exact, and that zero should stay.
  if (factor.size() == 0 || std::any_of(factor.active().begin(), factor.active().end(), is_zero)) {
    return false;
  }
  return least_square_pivot(factor.factor()) < kSquarePivot ||
         point.error_scale > kMeanCoef * static_cast<double>(factor.size());
}

class Refinement {
 public:
  /// The trace must end at lambda = 0, with the factor's active columns.
  Refinement(const RowData& data, const BlockFactor& factor, const Task& task, Trace& trace)
      : data_(data),
        factor_(factor),
        task_(task),
        trace_(trace),
        solutions_(trace.solutions),
        last_(trace.size() - 1),
        residual_(round_up(data.design().rows(), kPad)),
        correction_(Vector::Zero(factor.size())) {
    Residuals residuals(data.design(), data.reader());
    const double* residual = residuals.compute(solutions_, data.y(), -1, last_, last_ + 1)[0];
    std::copy_n(residual, data.design().rows(), residual_.data());
    centre_residual();
    iterate();
  }

  /// Corrects the last knot, unless that would break a sign or let another column pass the bound.
  void apply() {
    if (!keeps_signs() || !others_stay_out()) return;
    Vector by_column = Vector::Zero(task_.weights.size());
    for (Index i = 0; i < factor_.size(); ++i)
      by_column[factor_.active_columns()[i]] = correction_[i];
    for (Index e = solutions_.starts[last_]; e < solutions_.starts[last_ + 1]; ++e) {
      solutions_.values[e] += by_column[solutions_.columns[e]];
    }
    solutions_.rss[last_] = square_residual();
    excess_ = remaining_excess_;
  }

  /// Whether the last knot may be above least squares.
  bool is_short(const std::vector<InactiveColumn>& doubtful) const {
    const double rounding = kNoise * trace_.knots.back().error_scale, rss = square_residual();
    const bool wide = task_.candidates > task_.rank_limit;
    if (solutions_.rss[last_] <=
        (wide ? task_.arithmetic.interpolating_rss() : rounding * rounding))
      return false;
    if (task_.arithmetic.shift > 0 || excess_ > kExcessRss * rss + rounding * rounding) return true;
    std::vector<Index> columns;
    columns.reserve(doubtful.size());
    for (const InactiveColumn& column : doubtful) columns.push_back(column.column);
    const Vector correlations = correlate(columns);
    for (Index k = 0; k < length(doubtful); ++k) {
      const double c = correlations[k] - task_.ridge(columns[k]) * doubtful[k].coef;
      // The values of a column that lies far from zero were rounded before they were centred.
      const Location& at = data_.design().scaling().locations[columns[k]];
      const double precision = kNoise + kEpsilon * std::abs(at.mean()) / at.rms();
      if ((task_.rule.positive ? c : std::abs(c)) > precision * std::sqrt(rss)) return true;
    }
    return false;
  }

 private:
  static constexpr int kMostRounds = 8;

  double square_residual() const {
    return dot(residual_.data(), residual_.data(), data_.design().rows());
  }

  Vector correlate(Ids columns) const {
    Vector correlations(columns.size);
    const double* residual = residual_.data();
    data_.reader().correlate(columns, &residual, 1, correlations.data(), 0);
    return correlations;
  }

  /// Rounding in the columns' means leaves a little of the intercept in the residual.
  void centre_residual() {
    if (!data_.design().scaling().intercept) return;
    const double* roots = data_.design().roots();
    const Index rows = data_.design().rows();
    add_scaled(-dot(roots, residual_.data(), rows), roots, rows, residual_.data());
  }

  /// Corrects the residual until the gain in the RSS stops falling, or is lost in rounding.
  void iterate() {
    const Index k = factor_.size();
    const std::vector<Index>& columns = factor_.active_columns();
    Buffer<double> change(round_up(k + 1, kPad));
    for (int round = 0; round < kMostRounds; ++round) {
      const Vector correlations = correlate(columns);
      for (Index i = 0; i < k; ++i) {
        change[i] =
            correlations[i] - task_.ridge(columns[i]) * (factor_.active()[i].coef + correction_[i]);
      }
      factor_.factor().solve_transposed(change.data());
      const double gain = dot(change.data(), change.data(), k);
      if (round == 0) excess_ = gain;
      if (!(gain < remaining_excess_ / 2)) return;
      remaining_excess_ = gain;
      if (gain <= kEpsilon * kEpsilon * square_residual()) return;
      factor_.factor().solve(change.data());
      correction_ += Eigen::Map<const Vector>(change.data(), k);
      data_.reader().subtract(residual_.data(), columns, {change.data(), 1, 0}, 1, residual_.data(),
                              0);
    }
  }

  bool keeps_signs() const {
    if (task_.rule.bound == Rule::Bound::none) return true;
    const double last_step = trace_.knots[std::max<Index>(last_ - 1, 0)].lambda;
    for (Index i = 0; i < factor_.size(); ++i) {
      const ActiveColumn& a = factor_.active()[i];
      const double constrained = task_.rule.drops() ? a.coef : last_step * a.rate;
      if (a.sign * (constrained + correction_[i]) < 0) return false;
    }
    return true;
  }

  bool others_stay_out() const {
    Vector c = correlate(sequence(task_.weights.size()));
    for (Index e = solutions_.starts[last_]; e < solutions_.starts[last_ + 1]; ++e) {
      c[solutions_.columns[e]] -= task_.ridge(solutions_.columns[e]) * solutions_.values[e];
    }
    for (const Index j : factor_.active_columns()) c[j] = 0;
    if (!task_.rule.positive) c = c.cwiseAbs();
    const double allowed = 4 * kNoise * trace_.knots.back().error_scale;
    return (c.array() <= allowed || task_.weights.array() == kInfinity).all();
  }

  const RowData& data_;
  const BlockFactor& factor_;
  const Task& task_;
  const Trace& trace_;
  SolutionList& solutions_;
  Index last_;
  Buffer<double> residual_;
  Vector correction_;  // by active column
  double excess_ = 0;  // of the last knot's RSS over least squares on the active columns
  double remaining_excess_ = kInfinity;  // the same after the correction
};

}  // namespace lars::detail
