// An active set over all columns of X'X, which follows one short path after another in the same
// memory.
//
// The inactive columns start in the order of X'X, and each entry or exit changes only one place. So
// a column of X'X is brought into their order by treating it whole, as if none had
// changed, and then mending those few places.
#pragma once

#include <vector>

#include "lars/data/detail/gram.hpp"
#include "lars/path/detail/active_set.hpp"
#include "lars/path/detail/task.hpp"

namespace lars::detail {

class GramSet final : public ActiveSet {
 public:
  GramSet(const Gram& gram, const Task& task)
      : gram_(gram), task_(task), known_(round_up(task.weights.size(), kPad)) {
    const Index cols = task.weights.size();
    all_.reset(cols);
    for (Index j = 0; j < cols; ++j) all_.push({j, task.weights[j]});
    for (Index j = cols - 1; j >= 0; --j) {
      if (task.weights[j] < kInfinity) continue;
      all_.pop(j);
      changed_.push_back(j);
    }
    excluded_ = length(changed_);
    FactorRows start;
    for (Index at = 0; at < all_.size(); ++at) start.inactive.push_back(all_[at]);
    load(start, 0, {});
  }

  /// Starts from the null model of a response with these correlations, which must be padded.
  void start(const double* correlations) {
    restart(all_);
    changed_.resize(excluded_);
    double* to = inactive().correlations.data();
    copy_padded(correlations, all_.size(), to);
    mend(to, [&](Index /*at*/, Index column) { return correlations[column]; });
  }

 private:
  /// Given values in the order of X'X, puts value(at, column) into the places that have changed,
  /// and zeros behind the last.
  template <class Value>
  LARS_INLINE void mend(double* values, const Value& value) const {
    const Index* columns = inactive().columns.data();
    const Index count = inactive().size();
    for (Index j = count / kLanes * kLanes, cols = all_.size(); j < cols; j += kLanes) {
      const Mask present = lane_numbers() < static_cast<double>(count - j);
      store(values + j, present ? detail::load(values + j) : Pack{});
    }
    for (const Index at : changed_) {
      if (at < count) values[at] = value(at, columns[at]);
    }
  }

  double square_pivot(Index at) override {
    tried_at_ = at;
    return 1 + task_.added_diagonal(inactive().columns[at]) - square_norm(above_.data(), size());
  }

  double make_row(Index column, double pivot, double residual) override {
    constexpr Index kPacks = 8;
    changed_.push_back(tried_at_);
    const double* products = gram_.column(column);
    const double scale = 1 / pivot;
    const Index count = inactive().size();
    Index at = 0;
    for (; at + (kPacks - 1) * kLanes < count; at += kPacks * kLanes)
      eliminate<kPacks>(products, at, scale);
    for (; at + kLanes < count; at += 2 * Index{kLanes}) eliminate<2>(products, at, scale);
    if (at < count) eliminate<1>(products, at, scale);
    mend(table_.col(size()),
         [&](Index place, Index j) { return (products[j] - known_[place]) * scale; });
    return residual;
  }

  /// Computes `Packs` packs of the new row of W, as if no place had changed.
  template <int Packs>
  LARS_INLINE void eliminate(const double* products, Index at, double scale) {
    Pack total[Packs] = {};
    LARS_UNROLL
    for (Index v = 0; v < Packs * Index{kLanes}; v += kPad) __builtin_prefetch(products + at + v);
    double* row = table_.col(0) + at;
    for (Index i = 0; i < size(); ++i, row += table_.stride()) {
      LARS_UNROLL
      for (Index v = 0; v < Packs; ++v) total[v] += above_[i] * detail::load(row + v * kLanes);
    }
    double* known = known_.data() + at;
    LARS_UNROLL
    for (Index v = 0; v < Packs; ++v) {
      store(known + v * kLanes, total[v]);
      store(row + v * kLanes, (detail::load(products + at + v * kLanes) - total[v]) * scale);
    }
  }

  void release_row(double /*residual*/) override { changed_.push_back(inactive().size() - 1); }

  const Gram& gram_;
  const Task& task_;
  Buffer<double> known_;  // by place: the part of the last entrant's products that W explained
  InactiveSet all_;
  std::vector<Index> changed_;  // the places that may not hold the column of their number
  Index excluded_ = 0;          // how many of them, the first, are of columns that never enter
  Index tried_at_ = 0;
};

}  // namespace lars::detail
