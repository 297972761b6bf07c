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
      : cursor_(cursor), set_(cursor.set()), rule_(cursor.task().rule) {
    feasible_.reserve(set_.active().capacity());
  }

  /// Returns the next column to reach the bound in that direction. `horizon` is how many more knots
  /// will be asked for, at most.
  Entry solve(Index horizon) {
    cursor_.reopen();
    feasible_.assign(set_.size(), 0.0);
    restore_feasibility();
    for (bool changed_since_skip = false;;) {
      // The coefficients at the end of this segment are the largest that it can lead to.
      const double scale =
          cursor_.point().error_scale + cursor_.lambda() * set_.direction().lpNorm<1>();
      const EntryTest test{rule_, cursor_.lambda(), cursor_.least_final_correlation(scale),
                           cursor_.noise()};
      const Entry entry = first_entry(set_.inactive(), test);
      if (entry.odds < 0) {
        look_ahead(entry.at, test, horizon);
        if (admit(entry.at, scale) && cursor_.any_skipped()) changed_since_skip = true;
      } else if (std::exchange(changed_since_skip, false)) {
        cursor_.reopen();
      } else {
        return entry;
      }
    }
  }

 private:
  /// If the column at `at` is to be prepared in a batch, chooses the others for it.
  void look_ahead(Index at, const EntryTest& test, Index horizon) {
    constexpr Index kLeastBatch = 8;
    if (!set_.wants_batch(set_.inactive().columns[at])) return;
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
    feasible_.assign(set_.direction().data(), set_.direction().data() + set_.size());
    if (!cursor_.try_enter(at, entering_sign(at), error_scale)) return false;
    feasible_.push_back(0);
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
    for (Index blocker = move_to_blocker(); blocker >= 0; blocker = move_to_blocker()) {
      const bool is_entrant = set_.active()[blocker].column == entrant;
      cursor_.leave(blocker);
      feasible_.erase(feasible_.begin() + blocker);
      if (is_entrant) cursor_.skip(set_.inactive().size() - 1);
      stays = stays && !is_entrant;
    }
    return stays;
  }

  /// Whether a column's rate towards its own side is more than rounding.
  bool is_moving(const ActiveColumn& a, double rate) {
    return rate * cursor_.lambda() > cursor_.negligible(cursor_.task().ridge(a.column), 0) / 2 ||
           rate > kNegligibleRate * set_.direction().lpNorm<1>();
  }

  /// Moves the feasible direction towards the unconstrained one, until a constrained column's entry
  /// reaches zero. Returns that column's position, or -1 if there is none.
  Index move_to_blocker() {
    if (rule_.bound == Rule::Bound::none) return -1;
    const auto d = set_.direction();
    const double clear = cursor_.negligible() / cursor_.lambda();
    Index blocker = -1;
    double reach = kInfinity;
    for (Index i = 0; i < set_.size(); ++i) {
      const ActiveColumn& a = set_.active()[i];
      if (rule_.drops() && a.coef != 0) continue;
      const double to = a.sign * d[i];
      if (to > clear || a.sign == 0 || is_moving(a, to)) continue;
      const double from = std::max(a.sign * feasible_[i], 0.0);
      const double fraction = to < 0 ? from / (from - to) : 1;
      if (fraction < reach) {
        blocker = i;
        reach = fraction;
      }
    }
    for (Index i = 0; i < set_.size() && blocker >= 0; ++i)
      feasible_[i] += reach * (d[i] - feasible_[i]);
    return blocker;
  }

  Cursor& cursor_;
  ActiveSet& set_;
  Rule rule_;
  std::vector<double> feasible_;  // a direction that meets the constraints, by active column
};

}  // namespace lars::detail
