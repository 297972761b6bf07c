// The step along a segment to its end: an entry, a coefficient that reaches zero, or the last
// lambda.
#pragma once

#include <algorithm>
#include <cmath>

#include "lars/path/detail/cursor.hpp"
#include "lars/path/detail/entry_search.hpp"

namespace lars::detail {

struct Exit {
  Index position;  ///< in the active set, or -1 if no coefficient reaches zero
  double odds;     ///< as for an Entry
};

/// The coefficient that reaches zero first, of those that do so before an event with these odds and
/// would pass zero by more than rounding.
inline Exit first_exit(Cursor& cursor, double odds) {
  Exit first{-1, odds};
  if (!cursor.task().rule.drops()) return first;
  ActiveSet& set = cursor.set();
  const auto d = set.direction();
  const ActiveColumn* active = set.active().data();
  const double lambda = cursor.lambda();
  for (Index i = 0; i < d.size(); ++i) {
    const ActiveColumn& a = active[i];
    const double change = lambda * d[i], beyond = -a.sign * (a.coef + change);
    if (!(a.sign * a.coef < first.odds * beyond)) continue;
    if (beyond > cursor.negligible(cursor.task().ridge(a.column), change))
      first = {i, a.sign * a.coef / beyond};
  }
  return first;
}

/// Moves to the first event, and puts its column exactly at the bound or at zero.
[[gnu::flatten, gnu::noinline]] inline void move_to_next_event(Cursor& cursor, Entry entry) {
  const Exit exit = first_exit(cursor, entry.odds);
  const double odds = exit.odds;
  const double from = cursor.lambda(), last = cursor.task().limits.min_lambda;
  const double to = from / (1 + odds);
  cursor.move(to <= last ? Step{from - last, last} : Step{to * odds, to});
  if (to <= last) return;
  if (exit.position >= 0) {
    cursor.set().active()[exit.position].coef = 0;
  } else {
    InactiveSet& inactive = cursor.set().inactive();
    inactive.correlations[entry.at] =
        std::copysign(to * inactive.weights[entry.at], inactive.final_correlation(entry.at, to));
  }
}

}  // namespace lars::detail
