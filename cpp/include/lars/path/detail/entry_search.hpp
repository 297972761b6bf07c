// The vector kernels that find the inactive columns that reach the bound first.
//
// If nothing else changed, an inactive correlation would fall linearly from c to e = c - lambda a
// at lambda = 0, and the bound from lambda f to zero. So the column can only cross on the side of
// e. If its present distance from that side is g, it does so when lambda's fall and what is left of
// lambda are as g to |e|. We call that ratio the odds of the event: unlike the step, it keeps its
// digits whether the event is very near or very far.
//
// If e is within rounding of zero, the column never crosses by more than that. This one test keeps
// out copies and combinations of the active columns, tied columns that do not need to enter, and
// all columns once the residual is bound to vanish.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "lars/path/detail/columns.hpp"
#include "lars/path/detail/rule.hpp"
#include "lars/path/detail/tolerances.hpp"

namespace lars::detail {

struct Entry {
  Index at = -1;            ///< the column's place in the inactive set, or -1 if there is none
  double odds = kInfinity;  ///< negative if it is at the bound already
};

struct EntryTest {
  Rule rule;
  double lambda;
  double least_final;  ///< a column stays out unless |e| exceeds this
  double noise;        ///< in a correlation
};

/// The odds of kLanes inactive columns from j on, or infinity for those that never enter. Columns
/// at the bound get negative values, in the order of their numbers.
LARS_INLINE Pack entry_odds(const InactiveSet& set, Index j, const EntryTest& test) {
  constexpr double kBeforeAll = -0x1p52;
  const Pack c = load(set.correlations.data() + j);
  const Pack bound = test.lambda * load(set.weights.data() + j);
  const Pack end = (c - test.lambda * load(set.rates.data() + j)) * load(set.open.data() + j);
  const Pack reach = test.rule.positive ? end : magnitude(end);
  const Pack gap = bound - (end < 0 ? -c : c);
  const Pack tie = tie_tolerance(bound, test.noise);
  const Pack now = kBeforeAll + load(set.numbers.data() + j);
  Pack odds = gap <= tie ? now : gap / reach;
  if (test.rule.takes_all_ties()) {
    const Pack distance = magnitude(bound - magnitude(c));
    odds = larger(distance, kClearOfNoise * tie - bound) <= tie ? now : odds;
  }
  return reach > test.least_final ? odds : broadcast(kInfinity);
}

/// Of several columns at the bound, this returns the lowest-numbered.
inline Entry first_entry(const InactiveSet& set, const EntryTest& test) {
  Pack best = broadcast(kInfinity), best_place{}, place = lane_numbers();
  for (Index j = 0; j < set.size(); j += kLanes, place += kLanes) {
    const Pack odds = entry_odds(set, j, test);
    best_place = odds < best ? place : best_place;
    best = smaller(odds, best);
  }
  const double odds = least(best);
  if (odds == kInfinity) return {};
  return {static_cast<Index>(least(best == odds ? best_place : broadcast(kInfinity))), odds};
}

/// The `count` columns that would enter first if nothing changed, in that order.
inline std::vector<Index> likely_entrants(const InactiveSet& set, const EntryTest& test,
                                          Index count) {
  std::vector<std::pair<double, Index>> found;
  found.reserve(set.size());
  for (Index j = 0; j < set.size(); j += kLanes) {
    const Pack odds = entry_odds(set, j, test);
    for (Index lane = 0; lane < kLanes; ++lane) {
      if (odds[lane] < kInfinity) found.emplace_back(odds[lane], set.columns[j + lane]);
    }
  }
  std::vector<Index> columns(std::min(count, length(found)));
  std::partial_sort(found.begin(), found.begin() + length(columns), found.end());
  for (Index k = 0; k < length(columns); ++k) columns[k] = found[k].second;
  return columns;
}

struct Correlated {
  Index at = -1;
  double lambda = 0;  ///< its correlation over its weight
};

/// The open, penalised column with the largest correlation over its weight, among correlations
/// above `floor`. Of several within rounding of each other, this returns the lowest-numbered.
inline Correlated most_correlated(const InactiveSet& set, bool positive, double floor) {
  const auto size_of = [&](Index j) {
    const double c = set.correlations[j] * set.open[j];
    const double size = positive ? c : std::abs(c);
    return size > floor && set.weights[j] > 0 ? size : -kInfinity;
  };
  Correlated best;
  for (Index j = 0; j < set.size(); ++j) {
    if (size_of(j) > best.lambda * set.weights[j]) best = {j, size_of(j) / set.weights[j]};
  }
  for (Index j = 0; j < set.size() && best.at >= 0; ++j) {
    const double bound = best.lambda * set.weights[j];
    const bool tied = size_of(j) >= bound - tie_tolerance(bound, floor);
    if (tied && set.columns[j] < set.columns[best.at]) best.at = j;
  }
  return best;
}

}  // namespace lars::detail
