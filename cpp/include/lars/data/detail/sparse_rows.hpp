// A copy of some entries of a sparse matrix that is stored by rows.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "lars/data/detail/sparse_kernels.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// Each entry has a value and a place, which stands for its column.
class SparseRows {
 public:
  /// walk(add) calls add(row, place, value) for every entry. It is called twice.
  template <class Walk>
  void assign(Index rows, const Walk& walk) {
    starts_.assign(round_up(rows, kPad) + 2, 0);
    Index* const starts = starts_.data();
    walk([starts](Index row, Index /*place*/, double /*value*/) { ++starts[row + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    if (entries_.size() < starts_.back()) entries_ = Buffer<Entry>(starts_.back() * 9 / 8, false);
    walk([starts, entries = entries_.data()](Index row, Index place, double value) {
      Entry* entry = entries + starts[row + 1]++;
      __builtin_prefetch(entry, 1);  // stores alone would wait for their cache lines one by one
      *entry = {value, place};
    });
  }

  /// Calls visit(place, product) for each pair of entries that `line` and a column have in one row.
  template <class Visit>
  void for_each_overlap(const Line line, const double* roots, const Visit& visit) const {
    const Entry* entries = entries_.data();
    for (Index e = 0; e < line.count; ++e) {
      const double value = weighted_value(line, e, roots);
      const Index row = line.rows[e];
      for (Index k = starts_[row], end = starts_[row + 1]; k < end; ++k) {
        visit(entries[k].place, value * entries[k].value);
      }
    }
  }

  /// sums[place] += the weighted product of `line` with the column at that place.
  void add_overlaps(const Line line, const double* roots, double* sums) const {
    for_each_overlap(line, roots, [sums](Index place, double product) { sums[place] += product; });
  }

  /// `factors` holds `Outputs` numbers for each place, `stride` apart. Sets sums[q] to the kLanes
  /// rows from `top` on of the combination of the columns that has the factors q.
  template <int Outputs>
  void combine(Index top, const double* factors, Index stride, Pack* sums) const {
    constexpr Index kPacks = Outputs / kLanes;
    const Entry* entries = entries_.data();
    for (Index lane = 0; lane < kLanes; ++lane) {
      Pack total[kPacks] = {};
      for (Index k = starts_[top + lane], end = starts_[top + lane + 1]; k < end; ++k) {
        const double* row = factors + entries[k].place * stride;
        LARS_UNROLL
        for (Index v = 0; v < kPacks; ++v) total[v] += entries[k].value * load(row + v * kLanes);
      }
      LARS_UNROLL
      for (Index v = 0; v < kPacks; ++v) sums[v * kLanes + lane] = total[v];
    }
    for (Index v = 0; v < kPacks; ++v) transpose(sums + v * kLanes);
  }

 private:
  struct Entry {
    double value;
    Index place;
  };

  std::vector<Index> starts_;
  Buffer<Entry> entries_;
};

}  // namespace lars::detail
