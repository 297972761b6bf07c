// Follows a path over a working set, a stretch of knots at a time.
//
// Each stretch is taken on a small problem: the inactive columns of the working set, and the active
// ones that are at risk of leaving. The coefficients of the other active columns are then recovered
// for all its knots at once, and the stretch is cut where one of them should have left. The working
// set makes the same check for the columns that should have entered. Coefficients and correlations
// are linear between knots, so a stretch whose knots pass both checks is exactly the path.
//
// To drop the end of a stretch, its start is simply followed again.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/path/detail/homotopy.hpp"
#include "lars/path/detail/reduced_set.hpp"
#include "lars/path/detail/risk.hpp"
#include "lars/screening/detail/working_set.hpp"

namespace lars::detail {

class BlockedPath final : public RestrictedSolver {
 public:
  /// Appends knots to `trace`, and moves `checkpoint` on to each point that is safe to resume from.
  /// `spare`, if positive, replaces the number of spare columns and caps every block. Tests use it.
  BlockedPath(const DataAccess& data, const Task& task, WorkingSet& working_set,
              Checkpoint& checkpoint, Trace& trace, Index expected, Index spare, Context& context)
      : data_(data),
        task_(task),
        working_set_(working_set),
        checkpoint_(checkpoint),
        trace_(trace),
        expected_(expected),
        spare_(spare),
        point_(checkpoint.point),
        stopped_(checkpoint.stopped),
        factor_(data.inner_products(), task, std::min(expected, kMostReserved), context),
        set_(factor_, data, task, context),
        risk_(task.rule, spare) {
    std::vector<Index> columns;
    std::vector<double> coefs;
    for (const ActiveColumn& a : checkpoint.active) {
      columns.push_back(a.column);
      coefs.push_back(a.coef);
    }
    const Index usual = std::min<Index>(expected, 128);
    steps_.reserve(usual + 8, usual * usual);
    data.hold(columns);
    factor_.start(checkpoint.active);
    for (const InactiveColumn& column : stopped_) {
      columns.push_back(column.column);
      coefs.push_back(column.coef);
    }
    working_set.start(*this, columns, coefs.data());
  }

  const Point& point() const { return point_; }
  const BlockFactor& factor() const { return factor_; }
  /// The most active columns that there have been between stretches.
  Index largest() const { return largest_; }

  /// For a finished path: the set from which its inactive columns can be examined.
  ActiveSet& final_set() {
    set_.open(factor_.split({}), {});
    return set_;
  }

  bool is_finished() const override { return point_.status.has_value(); }

  /// A longer stretch spreads the passes over X and the factor over more knots, but needs more
  /// spare columns, which make each step dearer.
  Pace pace() const override {
    const double foresight = task_.rule.greedy ? 0 : 0.7;
    if (spare_ > 0) return {spare_, spare_ / 2 + 1, foresight};
    // Stagewise columns leave at short notice, so long stretches would put them all at risk.
    const bool risky =
        task_.rule.bound == Rule::Bound::all && factor_.size() > kFewActiveInStagewise;
    const Index shortest = risky ? 24 : 72;
    const Index stretch =
        round_up(std::clamp<Index>(factor_.size() / 16, shortest, 192), kSideStrip);
    // A problem that stays in the cache as a whole has no use for blocks.
    if (data_.reader() == nullptr) return {0, task_.candidates <= 256 ? 512 : stretch, foresight};
    const Design& design = *data_.problem().design;
    const double pass = design.pass_cost() * static_cast<double>(task_.candidates);
    const double column = design.column_cost() + static_cast<double>(expected_) / 2;
    const Index balanced =
        std::min(static_cast<Index>(1.1 * std::sqrt(pass / column)), 4 * expected_ + 16);
    const Index spare = std::clamp<Index>(std::max(balanced, factor_.size() / 8), 32, 1024);
    // The residuals of stepwise jump, so each of its knots has to be screened for itself.
    return {spare, task_.rule.greedy ? Estimates::kVectors : std::min(stretch, spare / 2 + 1),
            foresight};
  }

  /// Besides the active columns: the unpenalised, those at the bound, and those whose ridge term
  /// the screen would not see.
  std::vector<Index> needed() const override {
    std::vector<Index> columns = factor_.active_columns();
    const double noise = task_.arithmetic.noise(point_.error_scale);
    for (const InactiveColumn& column : factor_.inactive()) {
      if (reaches_bound(size_of(column.correlation), point_.lambda * column.weight, noise) ||
          column.weight == 0 || (task_.has_ridge() && column.coef != 0)) {
        columns.push_back(column.column);
      }
    }
    for (Index j = 0; j < task_.weights.size() && !started_; ++j) {
      if (task_.weights[j] == 0) columns.push_back(j);
    }
    for (Index k = 0; k < length(stopped_) && task_.has_ridge(); ++k)
      columns.push_back(stopped_[k].column);
    return columns;
  }

  void assign(const std::vector<Index>& columns) override {
    started_ = true;
    std::vector<char> wanted(task_.weights.size());
    std::vector<Index> added;
    added.reserve(columns.size());
    for (const Index j : columns) {
      wanted[j] = 1;
      if (!factor_.holds(j)) added.push_back(j);
    }
    std::sort(added.begin(), added.end());
    factor_.evict([&](const InactiveColumn& column) {
      const bool unwanted = wanted[column.column] == 0;
      if (unwanted && column.coef != 0) stopped_.push_back(column);
      return unwanted;
    });

    factor_.add(describe(added));
  }

  void extend(Index count) override {
    Background stopped;
    stopped.stopped = length(stopped_);
    for (const InactiveColumn& column : stopped_) stopped.l1_norm += std::abs(column.coef);
    set_.open(factor_.split(risk_.choose(factor_.active())), stopped);
    take_steps(count);
    set_.expand(steps_, point_.lambda, head_changes_);
    const Index valid = risk_.count_valid(factor_.active(), head_changes_, steps_, reached_.unit);
    for (Index k = 0; k < valid; ++k) append_knot(k);
    append_refits();
  }

  void accept(Index count) override {
    trace_.truncate(point_.knots + count);
    move_head(count);
    if (count < steps_.size()) {
      set_.rewind();
      take_steps(count);
    }
    factor_.join(set_, [&](Index column) { return set_.above(column); });
    factor_.count_steps(count + 1);
    largest_ = std::max(largest_, factor_.size());
    point_ = reached_;
    if (count == 0) return;
    risk_.note_progress();
    point_.error_scale = trace_.knots.back().error_scale;
    const double noise = task_.arithmetic.noise(point_.error_scale);
    // Stepwise has no weights that could take up the difference between two arithmetics.
    if (!is_finished() && !task_.rule.greedy &&
        is_safe_to_resume(point_.lambda * task_.least_weight, noise)) {
      checkpoint_ = position();
    }
  }

  Checkpoint position() const {
    Checkpoint here{point_, factor_.active(), stopped_};
    for (const InactiveColumn& column : factor_.inactive()) {
      if (column.coef != 0) here.stopped.push_back(column);
    }
    return here;
  }

  double level(Index knot) const override { return trace_.knots[knot].lambda; }

  double allowance(Index knot) const override {
    return 2 *
           (task_.arithmetic.noise(trace_.knots[knot].error_scale) + task_.slack(reached_.unit));
  }

  Index count_valid(Index column, Index first, const double* correlations, Index stride,
                    Index count) const override {
    // The allowance only grows along the path.
    const double weight = task_.weights[column], most = allowance(first + count - 1);
    for (Index k = 0; k < count; ++k) {
      const double size = size_of(correlations[k * stride]), bound = level(first + k) * weight;
      if (size > bound - tie_tolerance(bound, most) &&
          reaches_bound(size, bound, allowance(first + k)))
        return k;
    }
    return count;
  }

 private:
  static constexpr Index kMostReserved = 4096;

  double size_of(double correlation) const {
    return task_.rule.positive ? correlation : std::abs(correlation);
  }

  /// The ascending columns that are about to join the factor.
  std::vector<InactiveColumn> describe(const std::vector<Index>& columns) {
    std::vector<double> correlations(columns.size());
    working_set_.correlate(columns, correlations.data());
    std::vector<InactiveColumn> described(columns.size());
    for (Index k = 0; k < length(columns); ++k) {
      described[k] = {columns[k], task_.weights[columns[k]], 0, correlations[k]};
    }
    const auto returns = [&](const InactiveColumn& stopped) {
      const auto found = std::lower_bound(columns.begin(), columns.end(), stopped.column);
      if (found == columns.end() || *found != stopped.column) return false;
      InactiveColumn& column = described[found - columns.begin()];
      column.coef = stopped.coef;
      column.correlation -= task_.ridge(stopped.column) * stopped.coef;
      return true;
    };
    stopped_.erase(std::remove_if(stopped_.begin(), stopped_.end(), returns), stopped_.end());
    return described;
  }

  void take_steps(Index count) {
    steps_.truncate(0);
    reached_ = point_;
    follow(set_, task_, reached_, count, steps_);
  }

  /// Completes knot k of the stretch with the columns that its steps did not see.
  void append_knot(Index k) {
    const std::vector<ActiveColumn>& head = factor_.active();
    trace_.solutions.add_each(length(head), [&](Index i) {
      return std::pair{head[i].column, head[i].coef + head_changes_(k, i)};
    });
    trace_.solutions.add_each(
        length(stopped_), [&](Index i) { return std::pair{stopped_[i].column, stopped_[i].coef}; });
    finish_knot(steps_, k, task_, trace_);
  }

  /// The same for the stretch's refits, which are points at lambda = 0. `accept` drops those of the
  /// knots that it drops.
  void append_refits() {
    if (steps_.refit_places.empty()) return;
    Trace ends;
    ends.solutions = steps_.refits;
    ends.knots.resize(steps_.refit_places.size());
    Panel changes;
    set_.expand(ends, point_.lambda, changes);
    const std::vector<ActiveColumn>& head = factor_.active();
    for (Index r = 0; r < ends.size(); ++r) {
      trace_.refits.add_each(length(head), [&](Index i) {
        return std::pair{head[i].column, head[i].coef + changes(r, i)};
      });
      finish_refit(steps_, r, trace_);
    }
  }

  /// Moves the coefficients of the block factor to the last of `count` knots.
  void move_head(Index count) {
    if (count == 0) return;
    const Index k = count - 1;
    const double fall =
        (k > 0 ? steps_.knots[k - 1].lambda : point_.lambda) - steps_.knots[k].lambda;
    std::vector<ActiveColumn>& head = factor_.active();
    for (Index i = 0; i < length(head); ++i) {
      head[i].coef += head_changes_(k, i);
      if (fall > 0)
        head[i].rate = (head_changes_(k, i) - (k > 0 ? head_changes_(k - 1, i) : 0)) / fall;
    }
  }

  const DataAccess& data_;
  const Task& task_;
  WorkingSet& working_set_;
  Checkpoint& checkpoint_;
  Trace& trace_;
  Index expected_, spare_, largest_ = 0;
  bool started_ = false;
  Point point_, reached_;                // at the start of the stretch, and after its steps
  std::vector<InactiveColumn> stopped_;  // those with a coefficient that the factor does not hold
  BlockFactor factor_;
  ReducedSet set_;
  Risk risk_;
  Trace steps_;  // the stretch, with the coefficients of the set's own columns alone
  Panel head_changes_;
};

}  // namespace lars::detail
