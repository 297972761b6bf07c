// The columns that move, the columns that wait, and the linear algebra between them.
//
// Let G be the inner products, A the members and s their pulls (sign times penalty weight). As
// lambda falls by t, the coefficients move by t d and the waiting correlations by -t a, where
//
//     G_AA d = s,   a = G_.A d.
//
// With R'R = G_AA, we keep z = R'^-1 s and W = R'^-1 G_A. for the waiting columns. Then d = R^-1 z
// and a = W'z. An entering column's part of R is already in W, and it adds one row to W and one
// entry to z. A leaving column is rotated out of R, W and z together.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/inner_products.hpp"
#include "lars/data/detail/problem.hpp"
#include "lars/data/detail/rank.hpp"
#include "lars/path/detail/forecast.hpp"
#include "lars/path/detail/members.hpp"

namespace lars::detail {

class ActiveSet {
 public:
  /// Storage for `members` and `waiting` columns is set aside; it grows if they are exceeded.
  ActiveSet(InnerProducts& source, const Penalty& penalty, double ridge, Index members,
            Index waiting, Context& context)
      : source_(source),
        penalty_(penalty),
        ridge_(ridge),
        context_(context),
        factor_(members),
        table_(waiting, members) {
    reserve(members, waiting);
  }

  Index size() const { return members_.size(); }
  Members& members() { return members_; }
  const Members& members() const { return members_; }
  Waiting& waiting() { return waiting_; }
  const Waiting& waiting() const { return waiting_; }
  double ridge_of(Index column) const { return ridge_ > 0 ? ridge_ * penalty_.l2[column] : 0; }
  double jitter() const { return jitter_; }

  /// d, by member, padded with zeros.
  const double* direction() {
    if (!solved_) {
      if (peak_ > 0 && peak_ > 4 * pull_norm()) recompute_rates();
      const Index padded = round_up(size(), kPad);
      std::copy_n(z_.data(), padded, direction_.data());
      if (!forecast_.solve(factor_, direction_.data())) {
        solve_direction();
      }
      solved_ = true;
    }
    return direction_.data();
  }

  const Cholesky& factor() const { return factor_; }

  /// |z|, the speed at which the fitted values move.
  double pull_norm() const { return std::sqrt(dot(z_.data(), z_.data(), size())); }

  /// Adds waiting columns with their present correlations.
  void add(Ids columns, const double* correlations) {
    const Index first = waiting_.size();
    forecast_.discard();
    reserve(size(), first + columns.size);
    for (Index i = 0; i < columns.size; ++i)
      waiting_.push(columns[i], correlations[i], penalty_.l1[columns[i]]);
    fill_table(first);
  }

  /// Forgets the waiting columns for which `stale(column)` holds.
  template <class Stale>
  void evict(const Stale& stale) {
    std::vector<std::pair<Index, Index>> moves;
    const Index before = waiting_.size();
    forecast_.discard();
    for (Index at = before - 1; at >= 0; --at) {
      if (!stale(waiting_.columns[at])) continue;
      moves.emplace_back(at, waiting_.size() - 1);
      waiting_.pop(at);
    }
    for (Index i = 0; i < size(); ++i) {
      double* row = table_.col(i);
      for (const auto& [to, from] : moves) row[to] = row[from];
      std::fill(row + waiting_.size(), row + before, 0.0);
    }
  }

  /// Whether the column waiting at `at` should enter with a new forecast. That pays if W and R are
  /// large, and if several columns have lately entered for each that left.
  bool wants_forecast(Index at) const {
    constexpr Index kCachedNumbers = 50000;
    return size() * (size() / 2 + waiting_.size()) > kCachedNumbers &&
           std::max(usual_run_, static_cast<double>(run_)) >= 5 &&
           forecast_.find(waiting_.columns[at]) < 0;
  }

  void forecast(Ids places) {
    forecast_.make(places, waiting_.columns, table_, factor_, direction(), source_, context_);
  }

  /// The squared pivot that the column waiting at `at` would have. Call this before `enter`.
  double try_pivot(Index at) {
    double* above = above_.data();
    const Index foreseen = forecast_.find(waiting_.columns[at]);
    const Index known = foreseen < 0 ? 0 : forecast_.base();
    if (foreseen >= 0) std::copy_n(forecast_.above(foreseen), known, above);
    for (Index i = known; i < size(); ++i) above[i] = table_(at, i);
    std::fill(above + size(), above + round_up(size(), kPad), 0.0);
    return diagonal(waiting_.columns[at]) - dot(above, above, size());
  }

  /// For the column last tried: the rounding error of its squared pivot, over the precision.
  double sensitivity() { return pivot_sensitivity(factor_, above_.data(), work_); }

  void enter(Index at, double square_pivot, Member member) {
    const Index k = size();
    reserve(k + 1, 0);
    const double pivot = std::sqrt(square_pivot);
    z_[k] = (member.pull - dot(above_.data(), z_.data(), k)) / pivot;
    factor_.append(above_.data(), pivot);
    members_.push(member);
    waiting_.pop(at);
    ++run_;
    const Index foreseen = forecast_.find(member.column);
    if (foreseen < 0) forecast_.discard();
    // W's new row and the new direction are independent, and each fills a core's cache.
    const bool alone = k < 192 || foreseen >= 0 || peak_ > 4 * pull_norm();
    const int parts = alone ? 1 : context_.parts(16 * static_cast<double>(k * k), 2);
    context_.run(parts, [&](int part) {
      if (part == 0) {
        add_row(at, foreseen, pivot);
      } else {
        solve_direction();
      }
    });
    solved_ = parts > 1;
  }

  /// Sends member i back to wait, as the last waiting column.
  void leave(Index i, double lambda) {
    context_.poll();
    const Member member = members_[i];
    const Index at = waiting_.size(), last = size() - 1;
    forecast_.discard();
    if (run_ > 0)
      usual_run_ +=
          (static_cast<double>(std::min<Index>(std::exchange(run_, 0), 24)) - usual_run_) / 4;
    peak_ = std::max(peak_ * (1 + 1.0 / 128), pull_norm());
    reserve(size(), at + 1);
    waiting_.push(member.column, lambda * member.pull, penalty_.l1[member.column]);
    waiting_.rates[at] = member.pull;
    for (Index r = 0; r <= i; ++r) table_(at, r) = factor_.column(i)[r];
    members_.erase(i);
    for (const Rotation rotation : factor_.remove(i)) {
      rotation.apply(z_[i], z_[i + 1]);
      double *upper = table_.col(i), *lower = table_.col(i + 1);
      for (Index j = 0; j <= at; j += kLanes) {
        Pack top = load(upper + j), bottom = load(lower + j);
        rotation.apply(top, bottom);
        store(upper + j, top);
        store(lower + j, bottom);
      }
      ++i;
    }
    accumulate(Strided{table_.col(last), 0}, 1, {&z_[last], 0, 0}, -1.0, 0, at + 1,
               waiting_.rates.data());
    std::fill_n(table_.col(last), at + 1, 0.0);
    z_[last] = 0;
    solved_ = false;
  }

  /// Sets every member's pull to zero, so that nothing moves.
  void stand_still() {
    std::fill_n(members_.pulls.data(), size(), 0.0);
    forecast_.discard();
    std::fill_n(z_.data(), size(), 0.0);
    std::fill_n(waiting_.rates.data(), waiting_.size(), 0.0);
    peak_ = 0;
    solved_ = false;
  }

  /// Starts afresh with `jitter` added to G's diagonal. Returns false if that is too little.
  bool refactorise(double jitter) {
    jitter_ = jitter;
    forecast_.discard();
    factor_.clear();
    const std::vector<Index>& columns = members_.columns;
    double* above = above_.data();
    for (Index k = 0; k < size(); ++k) {
      context_.poll();
      source_.products({columns.data(), k}, {&columns[k], 1}, above, 0);
      factor_.solve_transposed(above);
      const double square = diagonal(columns[k]) - Eigen::Map<Vector>(above, k).squaredNorm();
      if (!(square > jitter / 2)) return false;
      factor_.append(above, std::sqrt(square));
    }
    fill_table(0);
    recompute_rates();
    solved_ = false;
    return true;
  }

 private:
  Strided rows() const { return {table_.col(0), table_.stride()}; }
  double diagonal(Index column) const { return 1 + jitter_ + ridge_of(column); }

  void reserve(Index members, Index waiting) {
    table_.reserve(waiting, members);
    for (Buffer<double>* by_member : {&z_, &direction_, &above_}) {
      by_member->reserve(round_up(members + 1, kPad));
    }
    members_.reserve(members);
    waiting_.reserve(waiting);
  }

  void solve_direction() {
    std::copy_n(z_.data(), round_up(size(), kPad), direction_.data());
    factor_.solve(direction_.data());
  }

  /// Brings W and the rates up to date for the newest member, which waited at `at`.
  void add_row(Index at, Index foreseen, double pivot) {
    constexpr Index kAhead = 16;
    const Index k = size() - 1, last = waiting_.size();
    for (Index i = 0; i < k; ++i) {
      if (i + kAhead < k) {
        __builtin_prefetch(&table_(at, i + kAhead), 1);
        __builtin_prefetch(&table_(last, i + kAhead), 1);
      }
      table_(at, i) = table_(last, i);
      table_(last, i) = 0;
    }
    double* row = table_.col(k);
    if (foreseen >= 0) {
      std::copy_n(forecast_.take(foreseen, at, last), last, row);
    } else {
      source_.products(waiting_.columns, {&members_.columns[k], 1}, row, 0);
    }
    const Index known = foreseen < 0 ? 0 : forecast_.base();
    accumulate(Strided{table_.col(known), table_.stride()}, k - known,
               {above_.data() + known, 1, 0}, -1.0, 0, last, row);
    double* rates = waiting_.rates.data();
    const double inverse = 1 / pivot, z = z_[k];
    for (Index j = 0; j < last; j += kLanes) {
      const Pack entries = load(row + j) * inverse;
      store(row + j, entries);
      store(rates + j, load(rates + j) + z * entries);
    }
  }

  /// Computes W and the rates for the waiting columns from `first` on.
  void fill_table(Index first) {
    constexpr Index kBatch = 48;
    const std::vector<Index>& columns = members_.columns;
    const Index k = size();
    for (; first < waiting_.size() && k > 0; first += kBatch) {
      context_.poll();
      const Index count = std::min(kBatch, waiting_.size() - first);
      if (batch_.cols() < k) batch_ = Panel(kBatch, std::max(k, table_.cols()));
      for (Index i = 0; i < k; ++i)
        std::fill_n(batch_.col(i) + count, round_up(count, kPad) - count, 0.0);
      source_.products(Ids(waiting_.columns).slice(first, count), columns, batch_.col(0),
                       batch_.stride());
      alignas(64) double rates[kBatch] = {};
      const auto work = static_cast<double>(count * k * k);
      context_.share(work, count, kPad, [&](Index begin, Index end, int /*part*/) {
        factor_.solve_transposed(batch_, begin, end);
        accumulate(Strided{batch_.col(0), batch_.stride()}, k, {z_.data(), 1, 0}, 1.0, begin, end,
                   rates);
      });
      std::copy_n(rates, count, waiting_.rates.data() + first);
      for (Index i = 0; i < k; ++i) std::copy_n(batch_.col(i), count, table_.col(i) + first);
    }
  }

  /// Updates leave errors in proportion to the largest z that they have handled. This clears them.
  void recompute_rates() {
    forecast_.discard();
    std::copy_n(members_.pulls.data(), size(), z_.data());
    factor_.solve_transposed(z_.data());
    std::fill_n(waiting_.rates.data(), waiting_.size(), 0.0);
    accumulate(rows(), size(), {z_.data(), 1, 0}, 1.0, 0, waiting_.size(), waiting_.rates.data());
    peak_ = 0;
  }

  InnerProducts& source_;
  const Penalty& penalty_;
  double ridge_, jitter_ = 0;
  Context& context_;
  Members members_;
  Waiting waiting_;
  Cholesky factor_;
  Panel table_;  // W: member i's row is table_.col(i), and everything outside W is zero
  Panel batch_;
  Buffer<double> z_, direction_, above_, work_;
  Forecast forecast_;
  Index run_ = 0;  // the columns that have entered since one left
  double usual_run_ = 0;
  double peak_ = 0;  // the largest |z| that a column has left since the rates were computed
  bool solved_ = false;
};

}  // namespace lars::detail
