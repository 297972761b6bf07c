// An ActiveSet that decides what to do about columns whose pivot vanishes.
//
// Such a column is a combination of the members to working precision. If its correlation can stray
// from the bound only by rounding, it is skipped, until the members change. If it would stray
// further, it must enter, and a jitter of a few rounding units is added to G's whole diagonal so
// that the factor exists. That changes the optimality conditions no more than rounding G did.
#pragma once

#include <algorithm>
#include <cmath>
#include <unordered_set>
#include <vector>

#include "lars/path/detail/active_set.hpp"
#include "lars/path/detail/trace.hpp"

namespace lars::detail {

class GuardedSet : public ActiveSet {
 public:
  GuardedSet(InnerProducts& source, const Penalty& penalty, double ridge, Index members,
             Index waiting, Index rank_limit, double precision, Context& context)
      : ActiveSet(source, penalty, ridge, members, waiting, context),
        ridged_(ridge > 0),
        rank_limit_(ridged_ ? kUnlimited : rank_limit),
        wide_(penalty.candidates > rank_limit_),
        precision_(precision),
        context_(context) {}

  bool ridged() const { return ridged_; }
  bool can_interpolate() const { return wide_; }
  /// The most members that there have been.
  Index largest() const { return largest_; }

  /// A column stays out if its correlation at lambda = 0 would be at most this.
  double entry_tolerance(double terms, double unit) const {
    return size() >= rank_limit_ ? dependent_tolerance(terms, unit) : (kNoise + jitter()) * terms;
  }

  /// Lets the column waiting at `at` enter, or closes it and returns false. `end` is the size of
  /// its correlation at lambda = 0.
  bool try_enter(Index at, const Member& member, double end, double terms, double unit) {
    const double square = try_pivot(at);
    if (is_dependent(square) && end <= dependent_tolerance(terms, unit)) {
      context_.poll();
      close(at);
      return false;
    }
    force_enter(at, square, member);
    if (precision_ > kEpsilon) outweigh_input_error();
    return true;
  }

  bool any_closed() const { return any_closed_; }

  /// Keeps a column out until `reopen`.
  void close(Index at) {
    waiting().open[at] = 0;
    any_closed_ = true;
  }

  void reopen() {
    if (any_closed_) std::fill_n(waiting().open.data(), waiting().size(), 1.0);
    any_closed_ = false;
  }

  /// Makes free members of the waiting columns that are independent, and forgets the others.
  void absorb_waiting() {
    for (Index at = waiting().size() - 1; at >= 0; --at) {
      const double square = try_pivot(at);
      if (!is_dependent(square)) force_enter(at, square, {waiting().columns[at]});
    }
    redundant_ = waiting().columns;
    evict([](Index /*column*/) { return true; });
  }

  /// Returns to the members from before these changes. Each column's first says what it was.
  void undo(std::vector<Change> changes) {
    reopen();
    std::unordered_set<Index> changed;
    const auto is_later = [&](const Change& change) {
      return !changed.insert(change.column).second;
    };
    changes.erase(std::remove_if(changes.begin(), changes.end(), is_later), changes.end());
    for (Index i = size() - 1; i >= 0; --i) {
      if (changed.count(members().columns[i]) > 0) leave(i, 0);
    }
    for (const Change& change : changes) {
      if (change.enters) continue;
      const Index at = place_of(change.column);
      force_enter(at, try_pivot(at), {change.column, change.sign, change.pull});
    }
  }

  /// Raises the jitter.
  void stiffen() {
    double wanted = jitter();
    do {
      wanted = std::max(2 * wanted, 16 * precision_);
      if (wanted > inconsistency_limit(precision_)) refuse_indefinite();
    } while (!refactorise(wanted));
  }

  /// The columns left out as combinations of the members, among the unpenalised and those waiting
  /// for which `matters(place)` holds.
  template <class Matters>
  std::vector<Index> collinear(const Matters& matters) {
    std::vector<Index> columns = redundant_;
    for (Index at = 0; at < waiting().size(); ++at) {
      if (!matters(at)) continue;
      context_.poll();
      if (is_dependent(try_pivot(at))) columns.push_back(waiting().columns[at]);
    }
    return columns;
  }

 private:
  [[noreturn]] static void refuse_indefinite() {
    refuse(ErrorCode::not_positive_semidefinite,
           "xtx is not positive semi-definite, so it is not the cross-products of any data");
  }

  double dependent_tolerance(double terms, double unit) const {
    return (128 * precision_ + jitter()) * terms + 1e-10 * unit;
  }

  /// For the column last tried.
  bool is_dependent(double square) {
    if (size() < rank_limit_ && square > 1e3 * std::sqrt(precision_)) return false;
    const double scale = sensitivity();
    if (square < -inconsistency_limit(precision_) * scale) refuse_indefinite();
    return size() >= rank_limit_ || square <= (8 * precision_ + 2 * jitter()) * scale;
  }

  /// The error in single-precision input has eigenvalues up to about this level, and the path would
  /// follow the negative ones to a worse fit. The direction shows when G's own are as small.
  void outweigh_input_error() {
    const double level = 4 * precision_ * std::sqrt(static_cast<double>(size()));
    const double* d = direction();
    if (pull_norm() * pull_norm() >= level * dot(d, d, size())) return;
    while (jitter() < level) stiffen();
  }

  void force_enter(Index at, double square, const Member& member) {
    // A pivot near its own rounding error would overshoot least squares in that direction.
    while (square < 1e3 * std::sqrt(precision_) &&
           !(square > std::max(4 * precision_, jitter() / 2) * sensitivity())) {
      stiffen();
      square = try_pivot(at);
    }
    context_.poll();
    enter(at, square, member);
    largest_ = std::max(largest_, size());
  }

  Index place_of(Index column) const {
    const std::vector<Index>& columns = waiting().columns;
    return std::find(columns.begin(), columns.end(), column) - columns.begin();
  }

  bool ridged_;
  Index rank_limit_;
  bool wide_;
  double precision_;
  Context& context_;
  std::vector<Index> redundant_;
  bool any_closed_ = false;
  Index largest_ = 0;
};

}  // namespace lars::detail
