// What can be said about the end of a path: which columns it skipped, and whether it reached least
// squares.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "lars/path/detail/pivots.hpp"

namespace lars::detail {

struct Ending {
  Status status = Status::complete;
  /// The columns that were left out as combinations of the active ones.
  std::vector<Index> collinear;
  /// On a complete path, the inactive columns whose pivot is so small that a correlation at the
  /// level of rounding could hide a better fit.
  std::vector<InactiveColumn> doubtful;
  /// The least squared pivot among those that are not dependent.
  double least_square_pivot = 1;
  bool stopped_short = false, collinear_is_exact = false;
  Index rank = 0;  ///< no more than that of the columns that were ever active
};

/// Whether the column would have been of use if it were independent. Where the active columns span
/// everything, or the path was cut short, that holds only for those that ran along the bound.
inline bool was_passed_over(const InactiveColumn& column, const Task& task, const Point& point) {
  if (column.coef != 0) return false;
  const bool narrow =
      point.status == Status::complete && task.candidates <= task.rank_limit && point.knots > 1;
  if (!task.rule.positive && (narrow || column.weight == 0)) return true;
  const double rate = task.rule.positive ? column.rate : std::abs(column.rate);
  return !task.rule.greedy && point.knots > 1 &&
         std::abs(rate - column.weight) < 10 * kSkippedViolation * rate;
}

/// A quick test, for a path that was cut short, that clears most packs of inactive columns.
inline bool may_be_passed_over(const InactiveSet& inactive, Index j) {
  const Pack rates = magnitude(load(inactive.rates.data() + j));
  const Pack weights = load(inactive.weights.data() + j);
  return lanes_less(smaller(magnitude(rates - weights), weights),
                    10 * kSkippedViolation * rates + std::numeric_limits<double>::min()) != 0;
}

/// `set` holds the inactive columns of a path that has ended at `point`.
inline Ending examine_end(ActiveSet& set, const Task& task, const Point& point, Context& context) {
  Ending ending;
  ending.status = point.status.value_or(Status::complete);
  const bool has_room = ending.status == Status::complete && set.full_size() < task.rank_limit;
  const double small = 2 * task.arithmetic.skippable(point.error_scale, point.unit) +
                       task.arithmetic.noise(point.error_scale);
  for (Index at = 0; at < set.inactive().size(); ++at) {
    if (ending.status != Status::complete && at % kLanes == 0 &&
        !may_be_passed_over(set.inactive(), at)) {
      at += kLanes - 1;
      continue;
    }
    const InactiveColumn column = set.inactive()[at];
    const bool passed_over = was_passed_over(column, task, point);
    const bool could_gain = has_room && column.correlation > -small;
    if (!passed_over && !could_gain) continue;
    context.poll();
    Pivot pivot(set, at, task);
    if (could_gain && pivot.is_small()) ending.doubtful.push_back(column);
    if (!pivot.is_dependent()) {
      if (could_gain)
        ending.least_square_pivot = std::min(ending.least_square_pivot, pivot.square());
    } else if (passed_over) {
      ending.collinear.push_back(column.column);
    }
  }
  return ending;
}

/// The least squared pivot of a factor.
inline double least_square_pivot(const Cholesky& factor) {
  double pivot = 1;
  for (Index i = 0; i < factor.size(); ++i) pivot = std::min(pivot, factor.column(i)[i]);
  return pivot * pivot;
}

/// Whether a complete path may have ended above least squares, judged from inner products alone. An
/// error in a column's correlation costs its square over the column's squared pivot. Beside an
/// ill-conditioned active set, a column that seems dependent may just continue its falling
/// spectrum.
inline bool may_be_short(const Ending& ending, bool ill_conditioned, const Cholesky& factor,
                         const Task& task, const Point& point) {
  const Arithmetic& arithmetic = task.arithmetic;
  const double scale = point.error_scale;
  const double interpolating = arithmetic.interpolating_rss();
  if (point.rss + arithmetic.precision * scale * scale <= interpolating) return false;
  const double noise = (kNoise + 4 * arithmetic.precision) * scale;
  const double pivot = std::min(ending.least_square_pivot, least_square_pivot(factor));
  const auto is_correlated = [&](const InactiveColumn& column) {
    return std::abs(column.correlation) > noise + task.slack(point.unit);
  };
  const double rss = std::max(point.rss, interpolating);
  return arithmetic.shift > 0 || (ill_conditioned && !ending.doubtful.empty()) ||
         noise * noise / pivot > kExcessRss * rss ||
         std::any_of(ending.doubtful.begin(), ending.doubtful.end(), is_correlated);
}

}  // namespace lars::detail
