// Finds the waiting column that reaches the bound first.
//
// If nothing else changed, a waiting correlation would fall linearly from c to e = c - lambda a at
// lambda = 0, and the bound from lambda f to zero. So the column can only cross on the side of e,
// and does so at the fraction gap / (gap + |e|) of the way, where gap is its present distance from
// that side. If e is within rounding of zero, it never crosses by more than that. This one test
// keeps out copies and combinations of the members, tied columns that do not need to enter, and
// all columns once the residual is bound to vanish.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/path/detail/members.hpp"
#include "lars/path/detail/rule.hpp"

namespace lars::detail {

struct Entrant {
  Index at = -1;            ///< its place among the waiting, or -1 if there is none
  double step = kInfinity;  ///< how far lambda falls first; zero for a tie
};

struct EntryTolerances {
  double end;  ///< a column stays out if |e| <= end
  double tie;  ///< it is at the bound if gap <= tie + kRelativeTie * lambda * f
};

inline constexpr double kRelativeTie = 1e-12;

/// For kLanes waiting columns from j on: the fraction of lambda after which each enters, or
/// infinity. Tied columns get negative keys, in the order of their numbers.
LARS_INLINE Pack entry_keys(const Waiting& waiting, Index j, double lambda, const Rule& rule,
                            EntryTolerances tolerances) {
  constexpr double kBeforeAll = -0x1p52;
  const Pack c = load(waiting.correlations.data() + j);
  const Pack bound = lambda * load(waiting.weights.data() + j);
  const Pack end = (c - lambda * load(waiting.rates.data() + j)) * load(waiting.open.data() + j);
  const Pack reach = rule.positive ? end : magnitude(end);
  const Pack gap = bound - (end < 0 ? -c : c);
  const Pack tie = tolerances.tie + kRelativeTie * bound;
  const Pack now = kBeforeAll + load(waiting.numbers.data() + j);
  Pack key = gap <= tie ? now : gap / (gap + reach);
  key = gap + reach > 0 ? key : broadcast(kInfinity);
  if (rule.takes_all_ties()) {
    key = larger(magnitude(bound - magnitude(c)), 1e3 * tie - bound) <= tie ? now : key;
  }
  return reach > tolerances.end ? key : broadcast(kInfinity);
}

/// Of several tied columns, this returns the lowest-numbered.
inline Entrant first_entrant(const Waiting& waiting, double lambda, const Rule& rule,
                             EntryTolerances tolerances) {
  Pack best = broadcast(kInfinity), best_place{}, place = lane_numbers();
  for (Index j = 0; j < waiting.size(); j += kLanes, place += kLanes) {
    const Pack key = entry_keys(waiting, j, lambda, rule, tolerances);
    best_place = key < best ? place : best_place;
    best = smaller(key, best);
  }
  const double key = least(best);
  if (key == kInfinity) return {};
  const double at = least(best == key ? best_place : broadcast(kInfinity));
  return {static_cast<Index>(at), key < 0 ? 0 : key * lambda};
}

/// The places of the `count` columns that would enter first if nothing changed.
inline std::vector<Index> first_entrants(const Waiting& waiting, double lambda, const Rule& rule,
                                         EntryTolerances tolerances, Index count) {
  std::vector<double> keys(count, kInfinity);
  std::vector<Index> places(count, -1);
  for (Index j = 0; j < waiting.size(); j += kLanes) {
    const Pack key = entry_keys(waiting, j, lambda, rule, tolerances);
    if (least(key) >= keys.back()) continue;
    for (Index lane = 0; lane < kLanes; ++lane) {
      if (key[lane] >= keys.back()) continue;
      Index i = count - 1;
      for (; i > 0 && keys[i - 1] > key[lane]; --i) {
        keys[i] = keys[i - 1];
        places[i] = places[i - 1];
      }
      keys[i] = key[lane];
      places[i] = j + lane;
    }
  }
  places.erase(std::find(places.begin(), places.end(), -1), places.end());
  return places;
}

/// The open column with the largest correlation over its weight, above `floor`. Its `step` is that
/// ratio. Of several within rounding of each other, this returns the lowest-numbered.
inline Entrant most_correlated(const Waiting& waiting, bool positive, double floor) {
  const auto pull = [&](Index j) {
    const double c = waiting.correlations[j] * waiting.open[j];
    const double size = positive ? c : std::abs(c);
    return size > floor && waiting.weights[j] > 0 ? size : -kInfinity;
  };
  Entrant best{-1, 0};
  for (Index j = 0; j < waiting.size(); ++j) {
    if (pull(j) > best.step * waiting.weights[j]) best = {j, pull(j) / waiting.weights[j]};
  }
  for (Index j = 0; j < waiting.size() && best.at >= 0; ++j) {
    const bool tied = pull(j) + floor >= (1 - kRelativeTie) * best.step * waiting.weights[j];
    if (tied && waiting.columns[j] < waiting.columns[best.at]) best.at = j;
  }
  return best;
}

}  // namespace lars::detail
