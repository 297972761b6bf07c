// The present point of a path, and the elementary moves from it that every method is made of.
//
// An active column's weight is its actual correlation over lambda, not the nominal penalty weight,
// from which it differs by rounding. Every step then heads for least squares on the active set, so
// the RSS falls. Coefficients and correlations are only ever updated, so each knot is the exact
// solution of a problem within rounding of the given one.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "lars/path/detail/pivots.hpp"

namespace lars::detail {

/// A fall in lambda, and where it ends. Neither can be computed accurately from the other.
struct Step {
  double length, lambda;
};

class Cursor {
 public:
  /// Records its knots in `trace`, with the coefficients of the set's own columns.
  Cursor(ActiveSet& set, const Task& task, Point& point, Trace& trace)
      : set_(set), task_(task), point_(point), trace_(&trace) {}
  /// Records nothing, for a caller that needs only the end of the path.
  Cursor(ActiveSet& set, const Task& task, Point& point) : set_(set), task_(task), point_(point) {}

  ActiveSet& set() const { return set_; }
  const Task& task() const { return task_; }
  const Point& point() const { return point_; }
  double lambda() const { return point_.lambda; }
  void set_lambda(double lambda) { point_.lambda = lambda; }

  /// The rounding error of a correlation, at this error scale.
  double noise(double error_scale) const {
    return task_.arithmetic.noise(set_.cancelling_terms(error_scale, lambda()), error_scale);
  }
  double noise() const { return noise(point_.error_scale); }

  /// A column stays out if its correlation would end within this of zero.
  double least_final_correlation(double error_scale) const {
    const bool full = set_.full_size() >= task_.rank_limit;
    return task_.slack(point_.unit) +
           (full ? task_.arithmetic.skippable(error_scale, point_.unit) : noise(error_scale));
  }

  /// A coefficient is rounding if it is this small, after a change of this size. The defaults give
  /// the largest such value.
  double negligible(double ridge = 0, double change = kInfinity) const {
    return negligible_coef(set_.cancelling_terms(point_.error_scale, lambda()), point_.unit, ridge,
                           change);
  }

  /// Begins a path at this lambda. Unpenalised columns that their own fit did not need join it.
  void start(double lambda) {
    point_.lambda = lambda;
    point_.unit = lambda * task_.least_weight;
    if (task_.rule.positive || !set_.inactive().has_unpenalised()) return;
    for (Index at = set_.inactive().size() - 1; at >= 0; --at) {
      if (set_.inactive().weights[at] > 0) continue;
      Pivot pivot(set_, at, task_);
      if (pivot.is_dependent()) continue;
      pivot.require_digits();
      set_.enter(at, pivot.square(), 0, lambda);
    }
  }

  /// Lets an inactive column enter, or skips it as collinear and returns false.
  bool try_enter(Index at, double sign, double error_scale) {
    InactiveSet& inactive = set_.inactive();
    if (++point_.entries_at_lambda > cycle_length(set_.size() + inactive.size())) {
      throw PrecisionLost();
    }
    Pivot pivot(set_, at, task_);
    const double end = std::abs(inactive.final_correlation(at, lambda()));
    if (pivot.is_dependent() && end <= task_.arithmetic.skippable(error_scale, point_.unit)) {
      skip(at);
      return false;
    }
    pivot.require_digits();
    note({inactive.columns[at], sign, true});
    set_.enter(at, pivot.square(), sign, lambda());
    return true;
  }

  /// Makes active column i the last inactive one.
  void leave(Index i) {
    const ActiveColumn leaver = set_.active()[i];
    note({leaver.column, leaver.sign, false});
    set_.leave(i, lambda(), task_.weights[leaver.column]);
  }

  /// Keeps an inactive column out until `reopen`.
  void skip(Index at) {
    set_.inactive().open[at] = 0;
    any_skipped_ = true;
  }
  bool any_skipped() const { return any_skipped_; }
  void reopen() {
    InactiveSet& inactive = set_.inactive();
    if (std::exchange(any_skipped_, false)) std::fill_n(inactive.open.data(), inactive.size(), 1.0);
  }

  /// Makes this knot's changes final. If a limit forbids the step that they lead to, ends the path
  /// without the columns that were about to enter, and returns false.
  bool depart() {
    if (point_.knots > task_.limits.max_steps) {
      point_.status = Status::max_steps;
    } else if (nonzeros() > task_.limits.max_active) {
      point_.status = Status::max_active;
    }
    for (const Change& change : point_.changes) {
      if (!point_.status) {
        if (trace_ != nullptr) trace_->changes.push_back(change);
      } else if (change.enters) {
        withdraw(change.column);
      }
    }
    point_.changes.clear();
    return !point_.status;
  }

  /// Moves along the direction. Coefficients that fall to within rounding of zero become zero, so
  /// that they leave together.
  void move(Step step) {
    const double square_speed = set_.square_speed();
    if (trace_ != nullptr) distance_ += step.length * std::sqrt(square_speed);
    point_.rss -= step.length * square_speed * (lambda() + step.lambda);
    if (step.lambda < lambda()) point_.entries_at_lambda = 0;
    const auto d = set_.direction();
    const bool drops = task_.rule.drops();
    const double clear = negligible();
    ActiveColumn* active = set_.active().data();
    for (Index i = 0; i < d.size(); ++i) {
      ActiveColumn& a = active[i];
      const double change = step.length * d[i];
      const double before = std::exchange(a.coef, a.coef + change);
      a.rate = d[i];
      const double size = drops && a.sign != 0 ? a.sign * a.coef : std::abs(a.coef);
      if (size > clear || (!drops && step.lambda > 0)) continue;
      if (before * change < 0 && size <= negligible(task_.ridge(a.column), change)) a.coef = 0;
    }
    point_.lambda = step.lambda;
    set_.move_correlations(step.length, step.lambda);
  }

  /// Whether the path ends at this lambda.
  bool is_at_end() const { return lambda() * (1 - kRelativeTie / 10) <= task_.limits.min_lambda; }

  /// Records the present point as a knot.
  void record() {
    const double scale = 1 + l1_norm();
    point_.error_scale = std::max(point_.error_scale, scale);
    if (!std::isfinite(point_.rss + scale))
      throw std::overflow_error("the path overflows; rescale X");
    if (trace_ != nullptr) add_knot(*trace_);
    ++point_.knots;
    if (!is_at_end()) return;
    const bool complete = lambda() == 0 && (task_.limits.min_lambda == 0 || point_.knots == 1);
    point_.status = complete ? Status::complete : Status::min_lambda;
  }

 private:
  bool keeps_inactive_coefs() const { return task_.rule.bound == Rule::Bound::all; }

  [[gnu::noinline]] void add_knot(Trace& trace) {
    SolutionList& solutions = trace.solutions;
    const std::vector<ActiveColumn>& active = set_.active();
    solutions.add_each(length(active),
                       [&](Index i) { return std::pair{active[i].column, active[i].coef}; });
    if (keeps_inactive_coefs())
      solutions.add_all(set_.inactive().columns, set_.inactive().coefs.data());
    solutions.close(point_.rss);
    trace.knots.push_back(
        {lambda(), std::exchange(distance_, 0), point_.error_scale, length(trace.changes)});
  }

  double l1_norm() const {
    double norm = set_.background().l1_norm;
    for (const ActiveColumn& a : set_.active()) norm += std::abs(a.coef);
    if (!keeps_inactive_coefs()) return norm;
    const InactiveSet& inactive = set_.inactive();
    return norm + Eigen::Map<const Vector>(inactive.coefs.data(), inactive.size()).lpNorm<1>();
  }

  /// How many coefficients will not be zero after the next step.
  Index nonzeros() const {
    Index count = set_.full_size() + set_.background().stopped;
    const InactiveSet& inactive = set_.inactive();
    for (Index at = 0; at < inactive.size() && keeps_inactive_coefs(); ++at) {
      count += inactive.coefs[at] != 0 ? 1 : 0;
    }
    return count;
  }

  /// Keeps the net changes: a column that enters and leaves at one point has not changed.
  void note(const Change& change) {
    std::vector<Change>& changes = point_.changes;
    for (auto other = changes.begin(); other != changes.end(); ++other) {
      if (other->column != change.column || other->sign != change.sign) continue;
      changes.erase(other);
      return;
    }
    changes.push_back(change);
  }

  void withdraw(Index column) {
    for (Index i = set_.size() - 1; i >= 0; --i) {
      if (set_.active()[i].column == column) set_.leave(i, lambda(), task_.weights[column]);
    }
  }

  ActiveSet& set_;
  const Task& task_;
  Point& point_;
  Trace* trace_ = nullptr;
  double distance_ = 0;  // that the fitted values have travelled since the last knot
  bool any_skipped_ = false;
};

}  // namespace lars::detail
