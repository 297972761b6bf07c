// The Cholesky factor of the free coefficients' Hessian, kept from one lambda to the next.
//
// The Hessian is G + ridge. The factor is that of M = G + D, where each entry of the diagonal D is
// the ridge when its column was appended, plus a small shift that makes dependent columns safe.
// Lambda only falls, so M is at least the Hessian, and a step computed with M cannot overshoot.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/data/detail/rank.hpp"
#include "lars/descent/detail/iterate.hpp"
#include "lars/descent/detail/schur_complement.hpp"
#include "lars/linalg/detail/column_removal.hpp"

namespace lars::detail {

class FreeFactor {
 public:
  /// `precision` is the relative rounding error of the inner products.
  FreeFactor(Iterate& iterate, double precision, Context& context)
      : iterate_(iterate), precision_(precision), context_(context) {}

  const Cholesky& cholesky() const { return factor_; }
  /// The factor's columns, in order.
  const std::vector<Index>& basis() const { return basis_; }
  /// For each of them, the weight of the ridge term when it was appended.
  const std::vector<double>& ridges() const { return ridges_; }
  double shift() const { return shift_; }
  double diagonal(const Coordinate& x) const { return x.ridge(iterate_.level) + shift_; }
  /// Whether some columns were appended with a larger ridge than the present one.
  bool is_stale() const { return !basis_.empty() && ridge_ > iterate_.level.l2; }

  /// A step d leaves a violation of shift * d, so the shift may be a small share of the tolerance.
  /// The larger it is, the less rounding moves the coefficients of dependent columns.
  void set_tolerance(double tolerance) {
    constexpr double kShare = 1e-4, kMost = 1e-10;
    shift_ = std::max(shift_, std::min(kShare * tolerance, kMost));
    clear();
  }

  void clear() {
    factor_.clear();
    basis_.clear();
    ridges_.clear();
  }

  /// Empties the factor because rounding has outweighed the shift. Returns false if a larger shift
  /// would be more than rounding can explain.
  bool increase_shift() {
    if (4 * shift_ >= 16 * inconsistency_limit(precision_)) return false;
    shift_ *= 4;
    clear();
    return true;
  }

  /// Appends the free columns that are missing, and removes those that are no longer free. Removal
  /// takes a pass over the factor, so a large one keeps a few of them until there are more.
  void update() {
    Index tolerated = length(basis_) / kSmall;
    if (iterate_.level.l2 > ridge_) clear();
    std::vector<Index> gone;
    for (Index i = 0; i < length(basis_); ++i) {
      const Index place = iterate_.tracker->place_of(basis_[i]);
      if (place < 0) tolerated = 0;
      if (place < 0 || !iterate_.set[place].is_free(iterate_.level)) gone.push_back(i);
    }
    if (length(gone) > tolerated) remove(gone);
    while (!extend()) refuse_or_increase_shift();
  }

  /// Appends the `chosen` among the entering columns of a Schur complement of this factor.
  void append(const SchurComplement& complement, Ids entering, Ids chosen) {
    if (!complement.append_to(factor_, chosen, shift_ / 2)) return refuse_or_increase_shift();
    for (const Index e : chosen) basis_.push_back(entering[e]);
    ridges_.resize(basis_.size(), iterate_.level.l2);
  }

 private:
  void refuse_or_increase_shift() {
    require(increase_shift(), ErrorCode::not_positive_semidefinite,
            "the cross-products are not positive semi-definite");
  }

  void remove(const std::vector<Index>& positions) {
    if (length(basis_) < kSmall) {
      for (Index i = length(positions) - 1; i >= 0; --i) factor_.remove(positions[i]);
    } else {
      const ColumnRemoval removal(factor_, positions, context_);
    }
    for (Index i = length(positions) - 1; i >= 0; --i) {
      basis_.erase(basis_.begin() + positions[i]);
      ridges_.erase(ridges_.begin() + positions[i]);
    }
  }

  /// The smallest coefficients are the likeliest to leave, so they go last, where that is cheap.
  /// Every exact squared pivot is at least the shift. Returns false if one is clearly below it.
  bool extend() {
    constexpr Index kBlock = 95;  // with the slopes, a whole number of strips
    if (basis_.empty()) ridge_ = iterate_.level.l2;
    Tracker& tracker = *iterate_.tracker;
    std::vector<char> present(iterate_.size());
    for (const Index j : basis_) present[tracker.place_of(j)] = 1;
    std::vector<std::pair<double, Index>> missing;
    for (Index place = 0; place < iterate_.size(); ++place) {
      const Coordinate x = iterate_.set[place];
      if (present[place] == 0 && x.is_free(iterate_.level))
        missing.emplace_back(-std::abs(x.coef), place);
    }
    std::sort(missing.begin(), missing.end());
    for (Index first = 0; first < length(missing); first += kBlock) {
      context_.poll();
      std::vector<Index> block;
      std::vector<double> diagonals;
      for (Index i = first; i < std::min(length(missing), first + kBlock); ++i) {
        block.push_back(tracker.columns()[missing[i].second]);
        diagonals.push_back(diagonal(iterate_.set[missing[i].second]));
      }
      const std::vector<double> slopes(basis_.size());
      const SchurComplement complement(factor_, tracker, basis_, slopes.data(), block,
                                       diagonals.data(), {}, context_);
      if (!complement.append_to(factor_, sequence(length(block)), shift_ / 2)) return false;
      basis_.insert(basis_.end(), block.begin(), block.end());
      ridges_.resize(basis_.size(), iterate_.level.l2);
    }
    return true;
  }

  static constexpr Index kSmall = 128;  // columns, below which single removals are faster

  Iterate& iterate_;
  double precision_;
  Context& context_;
  Cholesky factor_;
  std::vector<Index> basis_;
  std::vector<double> ridges_;
  double ridge_ = 0;  // the largest in the factor
  double shift_ = kLeastShift;
};

}  // namespace lars::detail
