// Completes a Newton step whose factor holds the larger ridge of an earlier lambda.
//
// The factor's matrix exceeds the Hessian by a diagonal E, so a step d = M^-1 h leaves the slopes
// E d. They can be removed in turn by further solves, without any product with G.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/descent/detail/free_factor.hpp"

namespace lars::detail {

/// Stops before any coefficient would cross zero or a bound. Returns the number of solves.
inline Index correct_for_stale_ridge(const FreeFactor& factor, Iterate& iterate, Context& context) {
  constexpr Index kMostSolves = 8;
  const Level level = iterate.level;
  Tracker& tracker = *iterate.tracker;
  const Index size = length(factor.basis());
  const double* correlations = tracker.correlations();
  Coordinates set(size);
  PlaceVector step, excess, coefs;
  for (PlaceVector* vector : {&step, &excess, &coefs}) vector->resize(size);
  for (Index i = 0; i < size; ++i) {
    const Index place = tracker.place_of(factor.basis()[i]);
    const Coordinate x = iterate.set[place];
    if (!x.is_free(level)) return 0;
    set.set(i, x);
    step[i] = x.slope_up(correlations[place], level);
    excess[i] = (factor.ridges()[i] - level.l2) * x.l2;
  }

  Index solves = 0, steps = 0;
  for (; solves < kMostSolves; ++steps) {
    Pack slack{};  // negative if a slope is above half its tolerance
    for (Index i = 0; i < size; i += kLanes) {
      const Pack allowed = larger(set.lanes(i).tolerance, broadcast(iterate.rounding_floor()));
      slack = smaller(slack, allowed / 2 - magnitude(load(&step[i])));
    }
    if (least(slack) == 0) break;
    factor.cholesky().solve_transposed(step.data());
    solve_shared(factor.cholesky(), step.data(), context);
    ++solves;
    Pack beyond{};
    for (Index i = 0; i < size; i += kLanes) {
      const auto x = set.lanes(i);
      const Pack wanted = x.coef + load(&step[i]);
      beyond += magnitude(x.confine(wanted, level) - wanted);
      store(&coefs[i], wanted);
      store(&step[i], load(&excess[i]) * load(&step[i]));
    }
    if (sum(beyond) != 0) break;
    std::copy_n(coefs.data(), size, set.coefs());
  }
  if (steps == 0) return solves;

  step.set_zero(iterate.size());
  for (Index i = 0; i < size; ++i) {
    const Index place = tracker.place_of(factor.basis()[i]);
    step[place] = set.coefs()[i] - iterate.set.coefs()[place];
    iterate.set.coefs()[place] = set.coefs()[i];
    iterate.add_travel(std::abs(step[place]));
  }
  tracker.aim(step.data());
  tracker.advance(1);
  return solves;
}

}  // namespace lars::detail
