// The residuals of recorded solutions.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "lars/data/detail/inner_products.hpp"
#include "lars/model/detail/solution_list.hpp"

namespace lars::detail {

/// Computes the residuals of consecutive solutions from that of an earlier one.
class Residuals {
 public:
  Residuals(const Design& design, Reader& reader)
      : reader_(reader), rows_(design.rows()), places_(design.scaling().cols(), -1) {}

  /// How many residuals to keep at a time.
  Index capacity() const { return std::clamp<Index>((Index{1} << 22) / rows_, 4, 256); }

  /// `start`, padded, is the residual of solution `base`, or y if `base` is -1. Returns those of
  /// solutions [first, last), which stay valid until the next call, and stores their sums of
  /// squares.
  const std::vector<const double*>& compute(SolutionList& solutions, const double* start,
                                            Index base, Index first, Index last) {
    collect_changes(solutions, base, first, last);
    const Index count = last - first;
    if (panel_.cols() < count) {
      const Index room = std::max(count, std::min(capacity(), 2 * panel_.cols()));
      panel_ = {};  // first, so that its memory can be used again
      panel_ = Panel(rows_, room, false);
      for (Index k = 0; k < room; ++k)
        std::fill(panel_.col(k) + rows_, panel_.col(k) + round_up(rows_, kPad), 0.0);
    }
    reader_.subtract(start, moved_, {changes_.data(), count, 1}, count, panel_.col(0),
                     panel_.stride());
    pointers_.resize(count);
    for (Index k = 0; k < count; ++k) {
      pointers_[k] = panel_.col(k);
      solutions.rss[first + k] = dot(pointers_[k], pointers_[k], rows_);
    }
    return pointers_;
  }

 private:
  void collect_changes(const SolutionList& solutions, Index base, Index first, Index last) {
    const Index count = last - first;
    moved_.clear();
    changes_.clear();
    changes_.reserve((solutions.starts[last] - solutions.starts[last - 1] + count) * count);
    const auto changes_of = [&](Index column) {
      if (places_[column] < 0) {
        places_[column] = static_cast<std::int32_t>(moved_.size());
        moved_.push_back(column);
        changes_.resize(changes_.size() + count);
      }
      return changes_.data() + places_[column] * count;
    };
    for (Index k = first; k < last; ++k) {
      for (Index e = solutions.starts[k]; e < solutions.starts[k + 1]; ++e) {
        changes_of(solutions.columns[e])[k - first] = solutions.values[e];
      }
    }
    for (Index e = base < 0 ? 0 : solutions.starts[base];
         base >= 0 && e < solutions.starts[base + 1]; ++e) {
      Eigen::Map<Eigen::ArrayXd>(changes_of(solutions.columns[e]), count) -= solutions.values[e];
    }
    Index kept = 0;
    for (Index i = 0; i < length(moved_); ++i) {
      places_[moved_[i]] = -1;
      const double* row = changes_.data() + i * count;
      if (std::all_of(row, row + count, [](double change) { return change == 0; })) continue;
      if (kept < i) std::copy_n(row, count, changes_.data() + kept * count);
      moved_[kept++] = moved_[i];
    }
    moved_.resize(kept);
  }

  Reader& reader_;
  Index rows_;
  std::vector<std::int32_t> places_;  // by column, in moved_
  std::vector<Index> moved_;
  std::vector<double> changes_;
  Panel panel_;
  std::vector<const double*> pointers_;
};

}  // namespace lars::detail
