// Computes the path of a standardised problem, in the cheapest arithmetic that has enough digits.
//
// It starts from inner products. If a pivot runs out of digits, or the end turns out not to be
// least squares, the path is resumed from its last safe knot: on an orthogonal factor of X where
// that can be formed, and otherwise with a larger shift on the diagonal of X'X.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "lars/data/detail/triangle.hpp"
#include "lars/path/detail/blocked_path.hpp"
#include "lars/path/detail/orthogonal_set.hpp"
#include "lars/path/detail/refinement.hpp"
#include "lars/path/detail/result.hpp"

namespace lars::detail {

class PathSolver {
 public:
  /// `spare`, if positive, makes the working set and every block that small. Tests use it.
  PathSolver(const Problem& problem, const PathOptions& options, Context& context, Index spare = 0)
      : problem_(problem),
        options_(options),
        context_(context),
        spare_(spare),
        data_(problem, context),
        penalty_(problem.scaling(), problem.target, options, options.ridge > 0),
        ridges_((options.ridge * penalty_.l2).cwiseMin(1e300)),
        task_{penalty_.l1,
              ridges_,
              Rule::of(options.method),
              {options.max_steps, options.max_active, options.min_lambda / penalty_.to_user},
              {data_.precision(), false, can_orthogonalise()},
              penalty_.least,
              penalty_.candidates,
              options.ridge > 0 ? kUnlimited : problem.scaling().rank_limit()},
        expected_(expected_size()) {}

  Path run() {
    const auto size = static_cast<double>(expected_);
    const double wide =
        task_.rule.bound == Rule::Bound::all ? 40 : 1.5;  // stagewise has many knots
    const double entries = size * size * (expected_ < penalty_.candidates ? wide : 0.7);
    trace_.reserve(expected_ + 8, static_cast<Index>(std::min(entries, 3e7)));
    for (;;) {
      try {
        if (checkpoint_.point.knots == 0) checkpoint_ = fit_unpenalised();
        trace_.truncate(checkpoint_.point.knots);
        const Ending ending = task_.arithmetic.orthogonal ? follow_orthogonal() : follow_blocked();
        return make_path(std::move(trace_), ending, task_, data_, penalty_, options_, context_);
      } catch (const PrecisionLost&) {
        choose_safer_arithmetic();
      }
    }
  }

  /// Whether inner products were not enough for this problem.
  bool needed_orthogonal_factor() const { return task_.arithmetic.orthogonal; }

 private:
  bool can_orthogonalise() const {
    return problem_.sample != nullptr && penalty_.candidates <= problem_.scaling().rows &&
           fits_in_memory(6 * moments_bytes(data_.cols()));
  }

  /// The most active columns that the path can have.
  Index expected_size() const {
    const Index candidates = penalty_.candidates, free = length(penalty_.free);
    const Index most =
        std::min({candidates, task_.rank_limit, std::min(options_.max_active, candidates) + 1,
                  std::min(options_.max_steps, candidates) + free + 1});
    if (options_.min_lambda == 0 && task_.has_ridge()) {
      require_memory(10 * static_cast<double>(most) * static_cast<double>(most),
                     "stop it with max_active or min_lambda", "with a ridge term, the path of all ",
                     most, " columns");
    }
    return most;
  }

  void choose_safer_arithmetic() {
    Arithmetic& arithmetic = task_.arithmetic;
    if (arithmetic.can_orthogonalise) {
      arithmetic = Arithmetic::of_orthogonal_factor();
      triangle_ = standardised_triangle(problem_, context_);
      return;
    }
    arithmetic.shift = arithmetic.larger_shift();
    if (arithmetic.shift <= inconsistency_limit(arithmetic.precision)) return;
    if (problem_.sample == nullptr) refuse_indefinite();
    throw std::runtime_error(
        "the path cannot be followed: the columns of X are too nearly dependent");
  }

  /// The start of the path. The unpenalised columns are fitted by following their own path to its
  /// end.
  Checkpoint fit_unpenalised() {
    Checkpoint start;
    start.point.rss = problem_.target.energy();
    if (penalty_.free.empty()) return start;
    Vector weights = Vector::Constant(data_.cols(), kInfinity);
    for (const Index j : penalty_.free) weights[j] = 1;
    const Rule rule = Rule::of(task_.rule.positive ? Method::positive_lasso : Method::lar);
    const Task task{weights,
                    ridges_,
                    rule,
                    {},
                    task_.arithmetic,
                    1,
                    length(penalty_.free),
                    problem_.scaling().rank_limit()};
    Checkpoint end = start;
    Trace trace;
    if (task.arithmetic.orthogonal) {
      OrthogonalSet set(triangle_, task, start, context_);
      follow(set, task, end.point, kUnlimited, trace);
      end.active = set.active();
    } else {
      CompleteSet all(data_, weights, trace.solutions);
      BlockedPath path(data_, task, all, end, trace, task.candidates, spare_, context_);
      while (!path.is_finished()) all.advance(path);
      end = path.position();
    }
    start.point.rss = end.point.rss;
    start.point.error_scale = end.point.error_scale;
    for (const ActiveColumn& a : end.active) {
      start.active.push_back({a.column, task_.rule.positive ? a.sign : 0, 0, a.coef});
    }
    return start;
  }

  Ending follow_blocked() {
    const auto working_set =
        make_working_set(data_, penalty_.l1, task_.rule.positive, trace_.solutions);
    BlockedPath path(data_, task_, *working_set, checkpoint_, trace_, expected_, spare_, context_);
    while (!path.is_finished()) {
      working_set->advance(path);
      report(path.factor().size());
    }
    Ending ending = examine_end(path.final_set(), task_, path.point(), context_);
    ending.rank = path.largest();
    if (ending.status != Status::complete) return ending;

    const bool ill_conditioned = needs_refinement(path.factor(), path.point());
    if (problem_.sample != nullptr && (ill_conditioned || !ending.doubtful.empty())) {
      const RowData rows(problem_, context_);
      Refinement refinement(rows, path.factor(), task_, trace_);
      if (ill_conditioned) refinement.apply();
      ending.stopped_short = refinement.is_short(ending.doubtful);
    } else if (problem_.sample == nullptr) {
      ending.stopped_short =
          may_be_short(ending, ill_conditioned, path.factor().factor(), task_, path.point());
    }
    if (ending.stopped_short && task_.arithmetic.can_orthogonalise) throw PrecisionLost();
    ending.collinear_is_exact = problem_.sample != nullptr && !ending.stopped_short;
    return ending;
  }

  Ending follow_orthogonal() {
    constexpr Index kKnotsPerReport = 16;
    OrthogonalSet set(triangle_, task_, checkpoint_, context_);
    Point point = checkpoint_.point;
    Index largest = 0;
    for (Trace steps; !point.status; steps.truncate(0)) {
      follow(set, task_, point, kKnotsPerReport, steps);
      for (Index k = 0; k < steps.size(); ++k) finish_knot(steps, k, task_, trace_);
      largest = std::max(largest, set.size());
      report(set.size());
    }
    Ending ending = examine_end(set, task_, point, context_);
    ending.rank = largest;
    if (ending.status != Status::complete) return ending;
    const double noise = kNoise * set.cancelling_terms(point.error_scale, 0);
    const auto is_correlated = [&](const InactiveColumn& column) {
      return std::abs(column.correlation) > noise;
    };
    ending.stopped_short =
        task_.arithmetic.shift > 0 ||
        std::any_of(ending.doubtful.begin(), ending.doubtful.end(), is_correlated);
    ending.collinear_is_exact = !ending.stopped_short;
    return ending;
  }

  void report(Index active) {
    const double from = problem_.gram ? 0.5 : 0;  // forming X'X has had the first half
    const double share = static_cast<double>(active) / static_cast<double>(expected_ + 1);
    context_.report(from + (1 - from) * share * share);
  }

  const Problem& problem_;
  const PathOptions& options_;
  Context& context_;
  Index spare_;
  DataAccess data_;
  Penalty penalty_;
  Vector ridges_;
  Task task_;
  Index expected_;
  Checkpoint checkpoint_;
  Trace trace_;
  Panel triangle_;  // of the orthogonal factor, once that is needed
};

}  // namespace lars::detail
