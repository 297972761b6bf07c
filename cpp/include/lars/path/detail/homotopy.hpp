// The loop that follows a path from knot to knot.
//
// LAR, the lassos and stagewise are one homotopy (Efron, Hastie, Johnstone and Tibshirani, 2004):
// at a knot, find the direction; move along it to the next event; repeat. Stepwise selection is the
// same loop with a greedy choice of direction, and steps that go all the way to least squares.
#pragma once

#include "lars/path/detail/direction.hpp"
#include "lars/path/detail/next_event.hpp"
#include "lars/path/detail/refit_log.hpp"
#include "lars/path/detail/stepwise.hpp"

namespace lars::detail {

/// Records up to `count` knots of any method but stepwise. Refits go to `refits`, if given.
inline void follow_homotopy(Cursor& cursor, Index count, Trace* refits = nullptr) {
  const Point& point = cursor.point();
  DirectionSolver direction(cursor);
  RefitLog log(cursor, refits);
  const auto step = [&](Entry next) {
    const double from = cursor.lambda();
    move_to_next_event(cursor, next);
    log.after_move(from);
  };
  // The active set is found again at the first point, since the columns may have changed.
  Entry entry = point.knots > 0 ? direction.solve(count) : Entry();
  for (; count > 0 && !point.status; --count) {
    if (point.knots == 0) {
      const bool positive = cursor.task().rule.positive;
      cursor.start(most_correlated(cursor.set().inactive(), positive, cursor.noise()).lambda);
    } else if (cursor.depart()) {
      step(entry);
    } else {
      return;
    }
    // An event that changes nothing, such as the arrival of a collinear column, is no knot.
    while (!cursor.is_at_end()) {
      entry = direction.solve(count);
      if (!point.changes.empty()) break;
      step(entry);
    }
    log.at_knot();
    cursor.record();
    if (cursor.lambda() <= cursor.task().limits.pause) return;
  }
}

/// Follows the path from `point` over the set's columns, and records up to `count` knots.
inline void follow(ActiveSet& set, const Task& task, Point& point, Index count, Trace& trace) {
  if (count == 0) return;
  Cursor cursor(set, task, point, trace);
  if (task.rule.greedy) {
    follow_stepwise(cursor, count);
  } else {
    follow_homotopy(cursor, count, &trace);
  }
}

}  // namespace lars::detail
