// Records least squares on the active columns, wherever the knots alone do not give it.
//
// Each step heads for least squares on its own columns, so the relaxed lasso is normally found by
// continuing a step to lambda = 0; see path/relax.hpp. That fails in two cases. The ends of a very
// short step differ in too few digits. And where a column leaves just as another enters, or as the
// path ends, the knot's columns are those of neither neighbouring step.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "lars/path/detail/cursor.hpp"

namespace lars::detail {

/// Like the cursor, it records the coefficients of the set's own columns.
class RefitLog {
 public:
  /// Records nothing if `trace` is null, or the path cannot be relaxed.
  RefitLog(const Cursor& cursor, Trace* trace) : cursor_(cursor) {
    const Task& task = cursor.task();
    if (task.rule.bound != Rule::Bound::all && !task.has_ridge()) trace_ = trace;
  }

  /// Call this after a move from this lambda, before the direction changes.
  void after_move(double from) {
    if (trace_ == nullptr || from - cursor_.lambda() >= kShortStep * from) return;
    add(StoredRefits::of_step(cursor_.point().knots), cursor_.set().direction().data());
  }

  /// Call this before a knot is recorded.
  void at_knot() {
    const Point& point = cursor_.point();
    const auto leaves = [](const Change& change) { return !change.enters; };
    const Index left = std::count_if(point.changes.begin(), point.changes.end(), leaves);
    if (trace_ == nullptr || left == 0) return;
    const Limits& limits = cursor_.task().limits;
    const bool may_end = point.knots >= limits.max_steps || point.lambda <= limits.pause;
    if (left == length(point.changes) && !may_end) return;

    // The columns that are entering come last in the factor, so the others' direction is that for
    // the leading part of z.
    const ActiveSet& set = cursor_.set();
    Index kept = set.size();
    while (kept > 0 && set.active()[kept - 1].coef == 0) --kept;
    Buffer<double> direction(round_up(set.size() + 1, kPad));
    std::copy_n(set.z(), kept, direction.data());
    set.factor().solve(direction.data());
    add(StoredRefits::of_knot(point.knots), direction.data());
  }

 private:
  void add(Index place, const double* direction) {
    if (!trace_->refit_places.empty() && trace_->refit_places.back() == place) return;
    const std::vector<ActiveColumn>& active = cursor_.set().active();
    trace_->refits.add_each(length(active), [&](Index i) {
      return std::pair{active[i].column, active[i].coef + cursor_.lambda() * direction[i]};
    });
    trace_->refits.close(0);
    trace_->refit_places.push_back(place);
  }

  const Cursor& cursor_;
  Trace* trace_ = nullptr;
};

}  // namespace lars::detail
