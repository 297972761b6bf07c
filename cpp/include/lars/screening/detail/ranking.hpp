// A score for each column, and the quick choice of the best among those outside the working set.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

class Ranking {
 public:
  /// Columns with an infinite weight are never candidates. The arrays have `padded` entries.
  Ranking(const Vector& weights, Index padded)
      : weights_(weights), cols_(weights.size()), scores_(padded), openness_(padded) {
    for (Index j = 0; j < cols_; ++j) set_held(j, false);
  }

  double* scores() { return scores_.data(); }

  void set_held(Index j, bool held) {
    openness_[j] = held ? -1.0F : weights_[j] < kInfinity ? 1.0F : 0.0F;
  }
  bool is_held(Index j) const { return openness_[j] < 0; }
  bool is_candidate(Index j) const { return openness_[j] > 0; }
  /// For kLanes columns from j on: one for the candidates, and zero or less for the others.
  LARS_INLINE Pack openness(Index j) const { return load(openness_.data() + j); }

  /// The `count` candidates with the highest scores, of which the best `leading` come first. Ties
  /// favour low numbers.
  std::vector<Index> best(Index count, Index leading) const {
    std::vector<std::pair<double, Index>> found;  // with negated scores
    double cut = first_cut(count);
    const auto trim = [&] {
      if (length(found) <= count) return;
      std::nth_element(found.begin(), found.begin() + count, found.end());
      cut = -found[count].first;
      found.resize(count);
    };
    for (Index first = 0; first < cols_; first += kLanes) {
      if (least(-load(scores_.data() + first)) >= -cut) continue;
      for (Index j = first; j < first + kLanes; ++j) {
        if (scores_[j] > cut && is_candidate(j)) found.emplace_back(-scores_[j], j);
      }
      if (length(found) > 2 * count) trim();
    }
    trim();
    std::nth_element(found.begin(), found.begin() + std::min(leading, length(found)), found.end());
    std::vector<Index> columns;
    columns.reserve(found.size());
    for (const auto& entry : found) columns.push_back(entry.second);
    return columns;
  }

 private:
  /// A score that more than `count` candidates exceed, or minus infinity. It is taken from the best
  /// of each group of interleaved columns: those are distinct, and most are among the best of all.
  double first_cut(Index count) const {
    const Index groups = round_up(2 * count + 2, kLanes), rounds = cols_ / groups;
    if (rounds < 4) return -kInfinity;
    std::vector<double> best(groups, -kInfinity);
    for (Index first = 0; first < rounds * groups; first += groups) {
      for (Index g = 0; g < groups; g += kLanes) {
        const Pack score =
            openness(first + g) > 0 ? load(scores_.data() + first + g) : broadcast(-kInfinity);
        store(&best[g], larger(load(&best[g]), score));
      }
    }
    std::nth_element(best.begin(), best.begin() + count, best.end(), std::greater<>());
    return std::nextafter(best[count], -kInfinity);
  }

  const Vector& weights_;
  Index cols_;
  Buffer<double> scores_;
  Buffer<float> openness_;
};

}  // namespace lars::detail
