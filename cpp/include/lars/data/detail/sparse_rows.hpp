// A copy of some sparse columns that is stored by rows.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "lars/data/detail/sparse_columns.hpp"

namespace lars::detail {

/// Each entry records its column's place in the list, and its value times the root of its weight.
class SparseRows {
 public:
  void assign(const SparseColumns& all, Ids columns, const double* roots, Index rows,
              Context& context) {
    starts_.assign(round_up(rows, kPad) + 2, 0);
    for (Index place = 0; place < columns.size; ++place) {
      const Line line = all.walk(columns, place);
      for (Index e = 0; e < line.count; ++e) ++starts_[line.rows[e] + Index{2}];
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    if (entries_.size() < starts_.back()) entries_ = Buffer<Entry>(starts_.back() * 9 / 8, false);
    for (Index place = 0; place < columns.size; ++place) {
      if (place % 1024 == 0) context.poll();
      const Line line = all.walk(columns, place);
      for (Index e = 0; e < line.count; ++e) {
        entries_[starts_[line.rows[e] + Index{1}]++] = {weighted_value(line, e, roots),
                                                        static_cast<std::int32_t>(place)};
      }
    }
  }

  /// sums[place] += the weighted product of `line` with the column at that place.
  void add_overlaps(const Line line, const double* roots, double* sums) const {
    const Entry* entries = entries_.data();
    for (Index e = 0; e < line.count; ++e) {
      const double value = weighted_value(line, e, roots);
      const Index row = line.rows[e];
      for (Index k = starts_[row], end = starts_[row + 1]; k < end; ++k) {
        sums[entries[k].place] += value * entries[k].value;
      }
    }
  }

  /// `factors` holds `Outputs` numbers for each column. Sets sums[q] to the kLanes rows from `top`
  /// on of the combination of the columns that has the factors q.
  template <int Outputs>
  void combine(Index top, const double* factors, Pack* sums) const {
    constexpr Index kPacks = Outputs / kLanes;
    const Entry* entries = entries_.data();
    for (Index lane = 0; lane < kLanes; ++lane) {
      Pack total[kPacks] = {};
      for (Index k = starts_[top + lane], end = starts_[top + lane + 1]; k < end; ++k) {
        const double* row = factors + Index{entries[k].place} * Outputs;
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
    std::int32_t place;
  };

  std::vector<Index> starts_;
  Buffer<Entry> entries_;
};

}  // namespace lars::detail
