// What defines a path in standardised terms, and a position on it.
#pragma once

#include <optional>
#include <vector>

#include "lars/path/detail/columns.hpp"
#include "lars/path/detail/rule.hpp"
#include "lars/path/detail/tolerances.hpp"
#include "lars/path/detail/trace.hpp"

namespace lars::detail {

struct Limits {
  Index max_steps = kUnlimited, max_active = kUnlimited;
  double min_lambda = 0;
  double pause = 0;  ///< a stretch ends at the first knot at or below this lambda; the path goes on
};

struct Task {
  const Vector& weights;  ///< of the L1 penalty; infinite for the columns that never enter
  const Vector& ridges;   ///< added to the diagonal of X'X; empty for none
  Rule rule;
  Limits limits;
  Arithmetic arithmetic;
  double least_weight = 1;        ///< the lowest that is positive
  Index candidates = 0;           ///< how many columns can enter
  Index rank_limit = kUnlimited;  ///< the most that can be independent

  bool has_ridge() const { return ridges.size() > 0; }
  double ridge(Index column) const { return has_ridge() ? ridges[column] : 0; }
  /// All that is added to a column's squared length.
  double added_diagonal(Index column) const { return arithmetic.shift + ridge(column); }

  /// How far a correlation may pass the bound beyond its rounding error.
  double slack(double unit) const {
    return rule.bound == Rule::Bound::all && candidates > rank_limit ? kStagewiseViolation * unit
                                                                     : 0;
  }
};

/// A point of the path, but for its columns.
struct Point {
  double lambda = 0;
  double rss = 0;          ///< with the ridge term, as if that were further rows of X
  double error_scale = 1;  ///< the largest 1 + |b|_1 so far
  double unit = 0;         ///< see tolerances.hpp
  Index knots = 0;         ///< how many have been recorded
  Index entries_at_lambda = 0;
  std::vector<Change> changes;   ///< to the active set at this point, before the next step
  std::optional<Status> status;  ///< set once the path has ended
};

/// All that is needed to resume a path.
struct Checkpoint {
  Point point;
  std::vector<ActiveColumn> active;
  std::vector<InactiveColumn> stopped;  ///< the inactive columns whose coefficient is not zero
};

/// Appends knot k of `steps` to `trace`, whose open solution has the other columns' coefficients.
inline void finish_knot(const Trace& steps, Index k, const Task& task, Trace& trace) {
  const SolutionList& own = steps.solutions;
  SolutionList& solutions = trace.solutions;
  const bool is_whole = solutions.starts.back() == length(solutions.values);
  solutions.add_from(own, k);
  double rss = own.rss[k];
  const bool augmented = task.has_ridge() || task.arithmetic.shift > 0;
  for (Index e = solutions.starts.back(); e < length(solutions.values) && augmented; ++e) {
    rss -= task.added_diagonal(solutions.columns[e]) * solutions.values[e] * solutions.values[e];
  }
  solutions.close(rss);
  const auto changes = steps.changes.begin();
  trace.changes.insert(trace.changes.end(), changes + (k > 0 ? steps.knots[k - 1].changes : 0),
                       changes + steps.knots[k].changes);
  const double before = trace.size() > 0 ? trace.knots.back().error_scale : 1;
  const double whole = is_whole ? 1 : solutions.error_scale(solutions.size() - 1);
  const double scale = std::max({before, steps.knots[k].error_scale, whole});
  trace.knots.push_back(
      {steps.knots[k].lambda, steps.knots[k].distance, scale, length(trace.changes)});
}

/// The same for refit r of `steps`.
inline void finish_refit(const Trace& steps, Index r, Trace& trace) {
  trace.refits.add_from(steps.refits, r);
  trace.refits.close(0);
  trace.refit_places.push_back(steps.refit_places[r]);
}

}  // namespace lars::detail
