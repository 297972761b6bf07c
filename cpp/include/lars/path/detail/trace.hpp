// The knots of a path in standardised terms.
#pragma once

#include <vector>

#include "lars/model/detail/solution_list.hpp"
#include "lars/path/path.hpp"

namespace lars::detail {

/// A column entered or left the active set, with this sign.
struct Change {
  Index column;
  double sign;
  bool enters;
};

struct Knot {
  double lambda = 0;
  double distance = 0;     ///< that the fitted values travelled from the knot before
  double error_scale = 1;  ///< the largest 1 + |b|_1 so far
  Index changes = 0;       ///< how many there were before this knot
};

struct Trace {
  SolutionList solutions;
  std::vector<Knot> knots;
  std::vector<Change> changes;
  /// Those of refit_log.hpp, and their places as in StoredRefits.
  SolutionList refits;
  std::vector<Index> refit_places;

  Index size() const { return length(knots); }

  /// Makes room for this many knots, which have this many coefficients between them.
  void reserve(Index count, Index entries) {
    solutions.reserve(count, entries);
    knots.reserve(count);
    changes.reserve(count);
  }

  void truncate(Index count) {
    solutions.truncate(count);
    knots.resize(count);
    changes.resize(count > 0 ? knots.back().changes : 0);
    while (!refit_places.empty() && StoredRefits::knot_of(refit_places.back()) >= count)
      refit_places.pop_back();
    refits.truncate(length(refit_places));
  }
};

}  // namespace lars::detail
