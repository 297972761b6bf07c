// Forward stepwise selection: the most correlated column enters, and the fit moves to least
// squares.
//
// A knot's lambda is the largest correlation that is left there, over its weight, and so can rise.
#pragma once

#include <map>

#include "lars/path/detail/cursor.hpp"
#include "lars/path/detail/entry_search.hpp"

namespace lars::detail {

/// The column to enter next, of those that are not being skipped.
inline Correlated next_stepwise(const Cursor& cursor) {
  const double floor = cursor.least_final_correlation(cursor.point().error_scale);
  return most_correlated(cursor.set().inactive(), false, floor);
}

/// Lets the most correlated column enter that is not collinear, and sets lambda by it.
inline void enter_stepwise(Cursor& cursor) {
  cursor.reopen();
  for (;;) {
    const Correlated next = next_stepwise(cursor);
    cursor.set_lambda(next.lambda);
    if (cursor.is_at_end() || cursor.try_enter(next.at, 1, cursor.point().error_scale)) return;
  }
}

/// Records up to `count` knots.
inline void follow_stepwise(Cursor& cursor, Index count) {
  for (; count > 0 && !cursor.point().status; --count) {
    if (cursor.point().knots == 0) {
      cursor.start(next_stepwise(cursor).lambda);
    } else if (cursor.depart()) {
      cursor.move({cursor.lambda(), 0});
      cursor.set().stand_still();
    } else {
      return;
    }
    enter_stepwise(cursor);
    cursor.record();
    if (cursor.lambda() <= cursor.task().limits.pause) return;
  }
}

/// Pulls the last knot back to where lambda, taken as linear in the last step, has this value.
inline void shorten_last_step(Trace& trace, double lambda) {
  const Index k = trace.size() - 1;
  if (k == 0) return;
  Knot& knot = trace.knots[k];
  const double share =
      (trace.knots[k - 1].lambda - lambda) / (trace.knots[k - 1].lambda - knot.lambda);
  SolutionList& solutions = trace.solutions;
  std::map<Index, double> coefs;
  for (Index e = solutions.starts[k - 1]; e < solutions.starts[k + 1]; ++e) {
    coefs[solutions.columns[e]] +=
        (e < solutions.starts[k] ? 1 - share : share) * solutions.values[e];
  }
  const double rss = (1 - share) * solutions.rss[k - 1] + share * solutions.rss[k] -
                     share * (1 - share) * knot.distance * knot.distance;
  solutions.truncate(k);
  for (const auto& [column, coef] : coefs) solutions.add(column, coef);
  solutions.close(rss);
  knot.distance *= share;
}

}  // namespace lars::detail
