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
  bool alone = false;       ///< true only if no other column is at the bound
};

struct EntryTest {
  Rule rule;
  double lambda;
  double least_final;  ///< a column stays out unless |e| exceeds this
  double noise;        ///< in a correlation
  bool any_skipped;    ///< whether some column is not open
};

/// Up to this many columns are searched one at a time, which is quicker than reducing a pack.
inline constexpr Index kFewColumns = 3;

/// How the inactive columns from j on approach the bound: a pack of them, or one.
template <class Value, bool AnySkipped = true>
struct Approach {
  Value bound, correlation;
  Value gap;    ///< g
  Value reach;  ///< |e|, or e where only positive correlations count; zero for a skipped column

  LARS_INLINE Approach(const InactiveSet& set, Index j, const EntryTest& test)
      : bound(test.lambda * load_as<Value>(set.weights.data() + j)),
        correlation(load_as<Value>(set.correlations.data() + j)) {
    Value end = correlation - test.lambda * load_as<Value>(set.rates.data() + j);
    if constexpr (AnySkipped) end *= load_as<Value>(set.open.data() + j);
    gap = bound - times_sign(correlation, end);
    reach = magnitude_unless(test.rule.positive, end);
  }
};

/// Keeps the least of the values that it is shown, and the first place that has it.
template <class Value>
struct Least {
  Value values = kInfinity + Value{}, places{};

  LARS_INLINE void add(Value more, Index first) {
    places = more < values ? counting_from<Value>(first) : places;
    values = smaller(more, values);
  }

  LARS_INLINE Entry result() const {
    const double value = least(values);
    if (value == kInfinity) return {};
    return {static_cast<Index>(least(values == value ? places : kInfinity + Value{})), value};
  }
};

/// The odds of the inactive columns from j on, or infinity for those that never enter. Columns at
/// the bound get negative values, in the order of their numbers.
template <class Value>
LARS_INLINE Value entry_odds(const InactiveSet& set, Index j, const EntryTest& test) {
  constexpr double kBeforeAll = -0x1p52;
  const auto [bound, c, gap, reach] = Approach<Value>(set, j, test);
  const Value tie = tie_tolerance(bound, test.noise);
  const Value now = kBeforeAll + load_as<Value>(set.numbers.data() + j);
  Value odds = gap <= tie ? now : gap / reach;
  if (test.rule.takes_all_ties()) {
    const Value distance = magnitude(bound - magnitude(c));
    odds = larger(distance, kClearOfNoise * tie - bound) <= tie ? now : odds;
  }
  return reach > test.least_final ? odds : kInfinity + Value{};
}

/// The lowest-numbered column that enters at once, if there is one.
[[gnu::noinline]] inline Entry first_at_bound(const InactiveSet& set, const EntryTest& test) {
  // Twice the tolerance makes sure that this cheap test misses no column at the bound.
  const double nearly = test.lambda - 2 * tie_tolerance(test.lambda, 0), noise = 2 * test.noise;
  Least<double> first;
  Index found = 0;
  const double* correlations = set.correlations.data();
  const double* weights = set.weights.data();
  const Index count = set.size();
  for (Index j = 0; j < count; j += kLanes) {
    unsigned lanes =
        lanes_less(nearly * load(weights + j) - noise, magnitude(load(correlations + j)));
    for (; __builtin_expect(lanes != 0, 0); lanes &= lanes - 1, ++found) {
      const Index at = j + __builtin_ctz(lanes);
      if (at >= count) break;
      first.add(entry_odds<double>(set, at, test), at);
    }
  }
  if (!(first.values < 0)) return {};
  return {static_cast<Index>(first.places), first.values, found == 1};
}

/// The soonest entry in each lane. Odds are compared by multiplying them out, since a division for
/// every column would take most of the time.
struct Soonest {
  Pack gaps = broadcast(1), reaches{}, places{};

  LARS_INLINE void add(Pack gap, Pack reach, Pack place, double least_reach) {
    const Mask sooner = (reach > least_reach) & (gap * reaches < gaps * reach);
    gaps = sooner ? gap : gaps;
    reaches = sooner ? reach : reaches;
    places = sooner ? place : places;
  }
};

/// The first entry, if no column is at the bound.
template <bool AnySkipped>
[[gnu::noinline]] Entry first_arrival(const InactiveSet& set, const EntryTest& test) {
  Soonest even, odd;  // two, so that one comparison need not wait for the last
  Pack place = lane_numbers();
  for (Index j = 0, count = set.size(); j < count; j += kLanes, place += kLanes) {
    const Approach<Pack, AnySkipped> one(set, j, test);
    even.add(one.gap, one.reach, place, test.least_final);
    j += kLanes;
    if (j >= count) break;
    const Approach<Pack, AnySkipped> other(set, j, test);
    odd.add(other.gap, other.reach, place += kLanes, test.least_final);
  }
  even.add(odd.gaps, odd.reaches, odd.places, 0);
  return Least<Pack>{even.gaps / even.reaches, even.places}.result();
}

/// Of several columns at the bound, this returns the lowest-numbered. Pass `may_be_tied = false` if
/// there is known to be none.
LARS_INLINE Entry first_entry(const InactiveSet& set, const EntryTest& test, bool may_be_tied) {
  if (set.size() <= kFewColumns) {
    Index first = -1;
    double lowest = kInfinity;
    for (Index at = 0; at < set.size(); ++at) {
      const double odds = entry_odds<double>(set, at, test);
      if (odds < lowest) first = at;
      lowest = std::min(lowest, odds);
    }
    return {first, lowest};
  }
  const Entry tied = may_be_tied ? first_at_bound(set, test) : Entry();
  if (tied.at >= 0) return tied;
  return test.any_skipped ? first_arrival<true>(set, test) : first_arrival<false>(set, test);
}

/// The `count` columns that would enter first if nothing changed, in that order.
inline std::vector<Index> likely_entrants(const InactiveSet& set, const EntryTest& test,
                                          Index count) {
  std::vector<std::pair<double, Index>> found;
  found.reserve(set.size());
  for (Index j = 0; j < set.size(); j += kLanes) {
    const Pack odds = entry_odds<Pack>(set, j, test);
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

template <class Value>
Correlated most_correlated_by(const InactiveSet& set, bool positive, double floor) {
  constexpr Value kNone = kInfinity + Value{};
  const auto weights = [&](Index j) { return load_as<Value>(set.weights.data() + j); };
  const auto sizes = [&](Index j) {
    const Value c =
        load_as<Value>(set.correlations.data() + j) * load_as<Value>(set.open.data() + j);
    const Value size = weights(j) > 0 ? magnitude_unless(positive, c) : Value{};
    return size > floor ? size : -kNone;
  };
  Value best{}, best_weights = 1 + Value{};
  for (Index j = 0; j < set.size(); j += kLanesOf<Value>) {
    const auto greater = sizes(j) * best_weights > best * weights(j);
    best = greater ? sizes(j) : best;
    best_weights = greater ? weights(j) : best_weights;
  }
  const double lambda = -least(-best / best_weights);
  if (lambda == 0) return {};
  Least<Value> tied;
  for (Index j = 0; j < set.size(); j += kLanesOf<Value>) {
    const Value bound = lambda * weights(j);
    const auto is_tied = sizes(j) >= bound - tie_tolerance(bound, floor);
    tied.add(is_tied ? load_as<Value>(set.numbers.data() + j) : kNone, j);
  }
  return {tied.result().at, lambda};
}

/// The open, penalised column with the largest correlation over its weight, among correlations
/// above `floor`. Of several within rounding of each other, this returns the lowest-numbered.
inline Correlated most_correlated(const InactiveSet& set, bool positive, double floor) {
  return set.size() <= kFewColumns ? most_correlated_by<double>(set, positive, floor)
                                   : most_correlated_by<Pack>(set, positive, floor);
}

}  // namespace lars::detail
