// Follows the paths of one response after another over a shared X'X, in memory that is reused.
//
// The steps are those of every path (homotopy.hpp). What is left out is the machinery around them
// that long or ill-conditioned paths need: blocks, checkpoints, safer arithmetic and refinement. A
// response that turns out to need any of that is declined, and the caller gives it to PathSolver.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/many/detail/choice.hpp"
#include "lars/path/detail/gram_set.hpp"
#include "lars/path/detail/make_task.hpp"
#include "lars/path/detail/solver.hpp"

namespace lars::detail {

/// The null model's RSS in the user's units. It is one in the standardised problem.
inline double null_rss(const Problem& problem) {
  const double rms = problem.target.location.rms();
  return static_cast<double>(problem.scaling().rows) * rms * rms;
}

/// Whether a standardised RSS is below `most` by more than its rounding error.
inline bool is_clearly_below(double rss, double error_scale, double most) {
  return rss + kNoise * error_scale * error_scale < most;
}

class Workspace {
 public:
  /// The most knots that a path over this many columns may take here. On a longer path, the active
  /// set's storage outgrows the cache, or its updates gather too much rounding error.
  static Index most_knots(Index cols) {
    return std::clamp<Index>((Index{1} << 18) / cols, 72, 512);
  }

  /// `problem` must hold X'X, and as yet no response. Before each call to `solve`, the caller sets
  /// its `y`, the location of its target, and the options' `min_lambda`.
  Workspace(const Problem& problem, const PathOptions& options, Context& context)
      : problem_(problem),
        options_(options),
        context_(context),
        data_(problem, context),
        penalty_(problem.scaling(), problem.target, options, options.ridge > 0),
        per_rms_(penalty_.to_user),
        ridges_(make_ridges(options, penalty_)),
        task_(make_task(options, penalty_, ridges_, data_)),
        set_(*problem.gram, task_),
        most_knots_(most_knots(data_.cols())) {
    for (const Location& at : problem.scaling().locations) {
      columns_.push_back({at.spread > 0 ? 1 / at.rms() : 0, at.mean()});
      if (at.spread == 0) continue;
      least_rms_ = std::max(least_rms_, 1e-250 * at.rms());
      most_rms_ = std::min(most_rms_, 1e250 * at.rms());
    }
  }

  /// Adds the model of the response with these padded correlations, or returns false.
  [[gnu::flatten]] bool solve(const double* correlations, const Choice& choice, Models& models) {
    rms_ = problem_.target.location.rms();
    const double rms = problem_.target.energy() > 0 ? rms_ : 1;
    penalty_.to_user = rms * per_rms_;
    // PathSolver has the checks for units that may overflow.
    if (!penalty_.free.empty() || !is_safe_square(penalty_.to_user) || rms <= least_rms_ ||
        rms >= most_rms_)
      return false;
    task_.limits.min_lambda = options_.min_lambda / penalty_.to_user;
    set_.start(correlations);
    std::vector<Change> changes = std::move(point_.changes);  // to keep its memory
    changes.clear();
    point_ = {};
    point_.changes = std::move(changes);
    point_.rss = problem_.target.energy();
    const bool needs_knots =
        choice.max_rss || choice.criterion || (task_.rule.greedy && options_.min_lambda > 0);
    try {
      return needs_knots ? solve_with_knots(choice, models) : solve_for_end(choice, models);
    } catch (const PrecisionLost&) {
      return false;
    }
  }

 private:
  struct Column {
    double per_rms, mean;
  };

  void follow(Cursor& cursor, Index count) const {
    task_.rule.greedy ? follow_stepwise(cursor, count) : follow_homotopy(cursor, count);
  }

  bool solve_for_end(const Choice& choice, Models& models) {
    Cursor cursor(set_, task_, point_);
    follow(cursor, most_knots_);
    if (!point_.status) return false;
    const Ending ending = examine_end(set_, task_, point_, context_);
    if (needs_rows(ending)) return false;
    const bool cut = ending.status == Status::min_lambda;
    const double lambda = cut ? options_.min_lambda : point_.lambda * penalty_.to_user;
    add_end(std::max(lambda, choice.lambda), models);
    if (!ending.collinear.empty()) add_collinear(ending, models);
    return true;
  }

  [[gnu::noinline]] void add_collinear(const Ending& ending, Models& models) const {
    for (const Index j : ending.collinear) {
      note_collinear(models, {&problem_.scaling().columns[j], 1},
                     ending.status == Status::complete);
    }
  }

  [[gnu::noinline]] bool solve_with_knots(const Choice& choice, Models& models) {
    trace_.truncate(0);
    Cursor cursor(set_, task_, point_, trace_);
    const double most = choice.max_rss ? *choice.max_rss / null_rss(problem_) : -1;
    while (!point_.status) {
      if (point_.knots >= most_knots_) return false;
      follow(cursor, choice.max_rss ? 1 : most_knots_);
      if (!point_.status && is_clearly_below(plain_rss(), point_.error_scale, most))
        point_.status = Status::max_steps;
    }
    Ending ending = examine_end(set_, task_, point_, context_);
    if (needs_rows(ending)) return false;
    ending.rank = set_.size();
    ending.collinear_is_exact = ending.status == Status::complete;
    Trace knots;
    knots.reserve(trace_.size(), length(trace_.solutions.values));
    for (Index k = 0; k < trace_.size(); ++k) finish_knot(trace_, k, task_, knots);
    add_model(models,
              make_path(std::move(knots), ending, task_, data_, penalty_, options_, context_),
              choice);
    return true;
  }

  /// Whether the end has to be refined, or checked against X.
  bool needs_rows(const Ending& ending) const {
    return ending.status == Status::complete &&
           (!ending.doubtful.empty() || needs_refinement(set_, point_));
  }

  template <class Visit>
  void for_each_coef(const Visit& visit) const {
    for (const ActiveColumn& a : set_.active()) {
      if (a.coef != 0) visit(a.column, a.coef);
    }
    const InactiveSet& inactive = set_.inactive();
    for (Index at = 0; at < inactive.size() && task_.rule.bound == Rule::Bound::all; ++at) {
      if (inactive.coefs[at] != 0) visit(inactive.columns[at], inactive.coefs[at]);
    }
  }

  /// The RSS at the present point, without the ridge term.
  double plain_rss() const {
    double rss = point_.rss;
    if (!task_.has_ridge()) return rss;
    for_each_coef([&](Index j, double coef) { rss -= ridges_[j] * coef * coef; });
    return rss;
  }

  /// `plain_rss`, recomputed from X if it has lost too many digits.
  double final_rss() {
    const double rss = plain_rss();
    return has_ten_digits(rss, point_.error_scale, kEpsilon) ? rss : mended_rss(rss);
  }

  [[gnu::noinline]] double mended_rss(double rss) {
    end_.truncate(0);
    for_each_coef([&](Index j, double coef) { end_.add(j, coef); });
    end_.close(rss);
    mend_rss(end_, problem_, context_);
    const double noise = kNoise * end_.error_scale(0);
    return end_.rss[0] <= noise * noise ? 0 : end_.rss[0];
  }

  /// Adds the present point, in the user's units.
  void add_end(double lambda, Models& models) {
    const std::vector<Index>& numbers = problem_.scaling().columns;
    double fitted_mean = 0;
    for_each_coef([&](Index j, double coef) {
      const double value = coef * (rms_ * columns_[j].per_rms);
      models.columns.push_back(static_cast<std::int32_t>(numbers[j]));
      models.values.push_back(value);
      fitted_mean += value * columns_[j].mean;
    });
    close_model(models, problem_.target.location.mean() - fitted_mean, lambda,
                final_rss() * null_rss(problem_), point_.knots - 1);
  }

  const Problem& problem_;
  const PathOptions& options_;
  Context& context_;
  DataAccess data_;
  Penalty penalty_;
  double per_rms_;  // the user's lambda over this problem's, for a response with a spread of one
  Vector ridges_;
  Task task_;
  GramSet set_;
  Index most_knots_;
  std::vector<Column> columns_;
  // A response with a root mean square in this range has coefficients that a double can hold.
  double least_rms_ = 0, most_rms_ = 1e250;
  double rms_ = 0;  // of the present response
  Point point_;
  SolutionList end_;
  Trace trace_;
};

}  // namespace lars::detail
