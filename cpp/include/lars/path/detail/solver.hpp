// Computes the path of a standardised problem, in the cheapest arithmetic that has enough digits.
//
// It starts from inner products. If a pivot runs out of digits, or the end turns out not to be
// least squares, the path is resumed from its last safe knot: on an orthogonal factor of X where
// that can be formed, and otherwise with a larger shift on the diagonal of X'X.
//
// The caller may take the path a stretch at a time, and look at its knots in between.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "lars/data/detail/triangle.hpp"
#include "lars/path/detail/blocked_path.hpp"
#include "lars/path/detail/make_task.hpp"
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
        ridges_(make_ridges(options, penalty_)),
        task_(make_task(options, penalty_, ridges_, data_)),
        expected_(expected_size()) {
    const auto size = static_cast<double>(expected_);
    const double wide =
        task_.rule.bound == Rule::Bound::all ? 40 : 1.5;  // stagewise has many knots
    const double entries = size * size * (expected_ < penalty_.candidates ? wide : 0.7);
    trace_.reserve(expected_ + 8, static_cast<Index>(std::min(entries, 3e7)));
  }

  bool is_finished() const { return finished_; }
  /// The knots so far. A change of arithmetic takes the last ones back, and finds them again.
  const Trace& trace() const { return trace_; }
  /// The last knot's lambda, in the user's units; infinite before the first.
  double lambda() const {
    return trace_.size() > 0 ? trace_.knots.back().lambda * penalty_.to_user : kInfinity;
  }

  /// How many coefficients of the last knot are not zero.
  double active() const {
    return static_cast<double>(trace_.solutions.coefs(trace_.size() - 1).size());
  }

  /// Adds a stretch of knots, which may be empty. The path must not be finished.
  void advance() {
    try {
      if (!blocked_ && !orthogonal_) resume();
      finished_ = orthogonal_ ? advance_orthogonal() : advance_blocked();
    } catch (const PrecisionLost&) {
      release();
      choose_safer_arithmetic();
      trace_.truncate(checkpoint_.point.knots);
      seen_ = std::min(seen_, trace_.size());
    }
    if (is_finished()) release();
  }

  /// Goes on to the first knot at or below this lambda, or to the end. Zero stands for the end.
  void descend_to(double target) {
    if (target == 0) require_room_for_end();
    task_.limits.pause = target / penalty_.to_user;
    while (!is_finished() && (target == 0 || lambda() > target)) advance();
    task_.limits.pause = 0;
  }

  /// Copies the knots that are new since the last call, after the last one that was not, and
  /// returns the number of the first.
  Index copy_recent(Path& part) {
    const Index first = std::max<Index>(std::exchange(seen_, trace_.size()) - 1, 0);
    part.lambdas.resize(trace_.size() - first);
    for (Index k = first; k < trace_.size(); ++k)
      part.lambdas[k - first] = trace_.knots[k].lambda * penalty_.to_user;
    to_user_units(trace_.solutions.tail(first), problem_, penalty_, false, kUnlimited, part);
    part.refits_ = make_refits(trace_, first, problem_, penalty_);
    return first;
  }

  /// Gives up the path. If it is not finished, it ends at its last knot, with the status
  /// `stop_early`. Nothing else may be called afterwards.
  Path take_result() {
    if (!is_finished()) {
      task_.limits.max_steps = std::max<Index>(trace_.size() - 1, 0);
      while (!is_finished()) advance();
      if (ending_.status == Status::max_steps) ending_.status = Status::stop_early;
    }
    return make_path(std::move(trace_), ending_, task_, data_, penalty_, options_, context_);
  }

  Path run() {
    descend_to(0);
    return take_result();
  }

  /// Whether inner products were not enough for this problem.
  bool needed_orthogonal_factor() const { return task_.arithmetic.orthogonal; }

 private:
  /// The most active columns that the path can have.
  Index expected_size() const {
    const Index candidates = penalty_.candidates, free = length(penalty_.free);
    return std::min({candidates, task_.rank_limit, std::min(options_.max_active, candidates) + 1,
                     std::min(options_.max_steps, candidates) + free + 1});
  }

  void require_room_for_end() const {
    if (options_.min_lambda > 0 || !task_.has_ridge()) return;
    require_memory(10 * static_cast<double>(expected_) * static_cast<double>(expected_),
                   "stop it with max_active or min_lambda", "with a ridge term, the path of all ",
                   expected_, " columns");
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

  /// Sets up the present arithmetic at the checkpoint.
  void resume() {
    if (checkpoint_.point.knots == 0) checkpoint_ = fit_unpenalised();
    if (task_.arithmetic.orthogonal) {
      orthogonal_ = std::make_unique<OrthogonalSet>(triangle_, task_, checkpoint_, context_);
      point_ = checkpoint_.point;
      largest_ = 0;
      return;
    }
    working_set_ = make_working_set(data_, penalty_.l1, task_.rule.positive, trace_.solutions,
                                    {options_.audit_, problem_, penalty_});
    blocked_ = std::make_unique<BlockedPath>(data_, task_, *working_set_, checkpoint_, trace_,
                                             expected_, spare_, context_);
  }

  void release() {
    blocked_.reset();
    working_set_.reset();
    orthogonal_.reset();
  }

  /// Returns whether the path has ended.
  bool advance_blocked() {
    working_set_->advance(*blocked_);
    report(blocked_->factor().size());
    if (blocked_->is_finished()) ending_ = end_of(*blocked_);
    return blocked_->is_finished();
  }

  /// Returns whether the path has ended.
  bool advance_orthogonal() {
    constexpr Index kKnotsPerReport = 16;
    Trace steps;
    follow(*orthogonal_, task_, point_, kKnotsPerReport, steps);
    for (Index k = 0; k < steps.size(); ++k) finish_knot(steps, k, task_, trace_);
    for (Index r = 0; r < steps.refits.size(); ++r) finish_refit(steps, r, trace_);
    largest_ = std::max(largest_, orthogonal_->size());
    report(orthogonal_->size());
    if (point_.status) ending_ = end_of(*orthogonal_);
    return point_.status.has_value();
  }

  Ending end_of(BlockedPath& path) {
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

  Ending end_of(OrthogonalSet& set) {
    Ending ending = examine_end(set, task_, point_, context_);
    ending.rank = largest_;
    if (ending.status != Status::complete) return ending;
    const double noise = kNoise * set.cancelling_terms(point_.error_scale, 0);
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
  Index seen_ = 0;  // how many of its knots `copy_recent` has given out
  bool finished_ = false;
  Ending ending_;
  // The state from inner products:
  std::unique_ptr<WorkingSet> working_set_;
  std::unique_ptr<BlockedPath> blocked_;
  // or from an orthogonal factor, once that is needed:
  Panel triangle_;
  std::unique_ptr<OrthogonalSet> orthogonal_;
  Point point_;
  Index largest_ = 0;  // the most active columns that it has had
};

}  // namespace lars::detail
