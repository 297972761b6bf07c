// Finds the active set at a knot, and with it the direction of the next segment.
//
// Let E be the columns at the bound and s their signed penalty weights. The direction solves
//
//     minimise d'G d / 2 - s'd over E,  with sign_j d_j >= 0 for the constrained j.
//
// LAR constrains no column, the lassos those whose coefficient is zero, and stagewise all. Lawson
// and Hanson's active-set method solves this from the last active set. Without ties, that comes to
// a single column entering or leaving; with them, it needs no special case.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/path/detail/cursor.hpp"
#include "lars/path/detail/entry_search.hpp"

namespace lars::detail {

class DirectionSolver {
 public:
  explicit DirectionSolver(Cursor& cursor)
      : cursor_(cursor), set_(cursor.set()), rule_(cursor.task().rule) {}

  /// Returns the next column to reach the bound in that direction. `horizon` is how many more knots
  /// will be asked for, at most.
  [[gnu::flatten, gnu::noinline]] Entry solve(Index horizon) {
    cursor_.reopen();
    for (ActiveColumn& a : set_.active()) a.feasible = 0;
    restore_feasibility();
    double clear_of = -1;  // no inactive column is tied with the bound, at this level of noise
    for (bool changed_since_skip = false;;) {
      // The coefficients at the end of this segment are the largest that it can lead to.
      const double scale =
          cursor_.point().error_scale + cursor_.lambda() * set_.direction_l1_norm();
      const EntryTest test{rule_, cursor_.lambda(), cursor_.least_final_correlation(scale),
                           cursor_.noise(), cursor_.any_skipped()};
      const Entry entry = first_entry(set_.inactive(), test, test.noise > clear_of);
      if (entry.odds < 0) {
        if (set_.takes_batches() && set_.wants_batch(set_.inactive().columns[entry.at]))
          look_ahead(test, horizon);
        const Index others = set_.inactive().size() - 1;
        if (admit(entry.at, scale) && cursor_.any_skipped()) changed_since_skip = true;
        const bool clear =
            entry.alone && set_.inactive().size() == others && !cursor_.any_skipped();
        clear_of = clear ? test.noise : -1;
      } else if (std::exchange(changed_since_skip, false)) {
        cursor_.reopen();
      } else {
        return entry;
      }
    }
  }

 private:
  /// Prepares the next entry in a batch with those that are likely to follow it.
  [[gnu::noinline]] void look_ahead(const EntryTest& test, Index horizon) {
    constexpr Index kLeastBatch = 8;
    const std::vector<Index> likely = likely_entrants(set_.inactive(), test, horizon + kLeastBatch);
    std::vector<Index> batch;
    for (Index k = 0; k < length(likely) && (k < horizon || length(batch) < kLeastBatch); ++k) {
      if (set_.wants_batch(likely[k])) batch.push_back(likely[k]);
    }
    set_.prepare(batch);
  }

  /// The outer iteration of Lawson and Hanson's method. Returns whether the column stays active.
  bool admit(Index at, double error_scale) {
    const Index column = set_.inactive().columns[at];
    const auto d = set_.direction();
    for (Index i = 0; i < set_.size(); ++i) set_.active()[i].feasible = d[i];
    if (!cursor_.try_enter(at, entering_sign(at), error_scale)) return false;
    return restore_feasibility(column);
  }

  double entering_sign(Index at) const {
    const InactiveSet& inactive = set_.inactive();
    const double bound = cursor_.lambda() * inactive.weights[at];
    if (inactive.weights[at] == 0 && !rule_.positive) return 0;
    // LAR also takes in a tied column whose correlation would fall faster than the bound.
    const bool tied = rule_.takes_all_ties() && bound > kClearOfNoise * cursor_.noise();
    const double side =
        tied ? inactive.correlations[at] : inactive.final_correlation(at, cursor_.lambda());
    return side < 0 ? -1 : 1;
  }

  /// The inner iteration: removes columns until the direction meets the constraints. The entrant
  /// can only be among them if its correlation was rounding, so it is then skipped, and this
  /// returns false.
  bool restore_feasibility(Index entrant = -1) {
    bool stays = true;
    for (;;) {
      const Index blocker = move_to_blocker();
      if (blocker < 0) return stays;
      const bool is_entrant = set_.active()[blocker].column == entrant;
      cursor_.leave(blocker);
      if (is_entrant) cursor_.skip(set_.inactive().size() - 1);
      stays = stays && !is_entrant;
    }
  }

  /// Whether a column's rate towards its own side is more than rounding.
  bool is_moving(const ActiveColumn& a, double rate) {
    return rate * cursor_.lambda() > cursor_.negligible(cursor_.task().ridge(a.column), 0) / 2 ||
           rate > kNegligibleRate * set_.direction_l1_norm();
  }

  /// Moves the feasible direction towards the unconstrained one, until a constrained column's entry
  /// reaches zero. Returns that column's position, or -1 if there is none.
  Index move_to_blocker() {
    if (rule_.bound == Rule::Bound::none) return -1;
    const auto d = set_.direction();
    const double clear = cursor_.negligible();
    Index blocker = -1;
    double reach = kInfinity;
    const ActiveColumn* active = set_.active().data();
    const bool drops = rule_.drops();
    for (Index i = 0; i < d.size(); ++i) {
      const ActiveColumn& a = active[i];
      if (drops && a.coef != 0) continue;
      const double to = a.sign * d[i];
      if (to * cursor_.lambda() > clear || a.sign == 0 || is_moving(a, to)) continue;
      const double from = std::max(a.sign * a.feasible, 0.0);
      const double fraction = to < 0 ? from / (from - to) : 1;
      if (fraction < reach) {
        blocker = i;
        reach = fraction;
      }
    }
    for (Index i = 0; i < set_.size() && blocker >= 0; ++i) {
      double& feasible = set_.active()[i].feasible;
      feasible += reach * (d[i] - feasible);
    }
    return blocker;
  }

  Cursor& cursor_;
  ActiveSet& set_;
  Rule rule_;
};

}  // namespace lars::detail
