// Turns the trace of a path into a Path, in the user's units.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/data/detail/data_access.hpp"
#include "lars/model/detail/distinct_rows.hpp"
#include "lars/model/detail/user_units.hpp"
#include "lars/path/detail/ending.hpp"
#include "lars/path/detail/stepwise.hpp"

namespace lars::detail {

/// The steps treat the ridge term as further rows of X. This takes their share out of the
/// distances.
inline void remove_ridge_from_distances(Trace& trace, const Vector& ridges) {
  const SolutionList& solutions = trace.solutions;
  Vector change = Vector::Zero(ridges.size());
  for (Index k = 1; k < trace.size(); ++k) {
    const Index first = solutions.starts[k - 1], middle = solutions.starts[k],
                last = solutions.starts[k + 1];
    for (Index e = first; e < last; ++e) {
      change[solutions.columns[e]] += e < middle ? -solutions.values[e] : solutions.values[e];
    }
    double square = trace.knots[k].distance * trace.knots[k].distance;
    for (Index e = first; e < last; ++e) {
      const double moved = std::exchange(change[solutions.columns[e]], 0);
      square -= ridges[solutions.columns[e]] * moved * moved;
    }
    trace.knots[k].distance = std::sqrt(std::max(square, 0.0));
  }
}

/// The rank of the columns that ever have a coefficient, as far as it limits the degrees of
/// freedom. Active columns are independent unless there is a ridge term, but those that stagewise
/// has stopped need not be.
inline Index rank_used(const SolutionList& solutions, const Ending& ending, const Task& task,
                       const DataAccess& data, Context& context) {
  const Index limit = data.problem().scaling().rank_limit();
  if (!task.has_ridge() && task.rule.bound != Rule::Bound::all) return limit;
  const Index known = task.has_ridge() ? 0 : ending.rank,
              most = std::min(solutions.widest(), limit);
  if (known >= most) return limit;
  const std::vector<Index> columns = distinct(solutions.columns, data.cols());
  return std::max(known, rank_of(data.inner_products(), columns, most, data.precision(), context));
}

/// The refits that come after knot `first`, with places that count from it.
inline StoredRefits make_refits(const Trace& trace, Index first, const Problem& problem,
                                const Penalty& penalty) {
  std::vector<Index> places;
  for (const Index place : trace.refit_places) {
    if (place > StoredRefits::of_knot(first))
      places.push_back(place - StoredRefits::of_knot(first));
  }
  if (places.empty()) return {};
  Solutions fits;
  to_user_units(trace.refits.tail(trace.refits.size() - length(places)), problem, penalty, false,
                kUnlimited, fits);
  return {std::move(places), std::move(fits.starts), std::move(fits.columns),
          std::move(fits.values), std::move(fits.intercepts)};
}

inline Path make_path(Trace trace, const Ending& ending, const Task& task, const DataAccess& data,
                      const Penalty& penalty, const PathOptions& options, Context& context) {
  const Problem& problem = data.problem();
  const Scaling& scaling = problem.scaling();
  Path path;
  path.method = options.method;
  path.status = ending.status;
  path.has_ridge = task.has_ridge();
  path.refits_ = make_refits(trace, 0, problem, penalty);
  path.collinear_is_exact = ending.collinear_is_exact && !ending.collinear.empty();
  for (const Index j : ending.collinear) path.collinear.push_back(scaling.columns[j]);
  std::sort(path.collinear.begin(), path.collinear.end());

  if (task.has_ridge()) remove_ridge_from_distances(trace, task.ridges);
  const bool cut = path.status == Status::min_lambda;
  if (cut && task.rule.greedy) shorten_last_step(trace, task.limits.min_lambda);
  const double length_unit =
      problem.target.location.rms() * std::sqrt(static_cast<double>(scaling.rows));
  path.lambdas.resize(trace.size());
  path.step_sizes.resize(trace.size() - 1);
  path.events.reserve(trace.changes.size());
  for (Index k = 0; k < trace.size(); ++k) {
    path.lambdas[k] = trace.knots[k].lambda * penalty.to_user;
    if (k == 0) continue;
    path.step_sizes[k - 1] = trace.knots[k].distance * length_unit;
    for (Index e = trace.knots[k - 1].changes; e < trace.knots[k].changes; ++e) {
      path.events.push_back({k, scaling.columns[trace.changes[e].column], trace.changes[e].enters});
    }
  }
  if (cut) path.lambdas[trace.size() - 1] = options.min_lambda;
  if (problem.gram || task.arithmetic.orthogonal) mend_rss(trace.solutions, problem, context);
  // Only an RSS that comes from the rows has the digits to show an exact fit.
  const bool exact = problem.sample != nullptr && trace.solutions.rss.back() <= kExactFit;
  path.stopped_short = ending.stopped_short && !exact;
  const Index rank = rank_used(trace.solutions, ending, task, data, context);
  to_user_units(std::move(trace.solutions), problem, penalty, options.standardize, rank, path);
  note_repeated_rows(problem, path, context);
  return path;
}

}  // namespace lars::detail
