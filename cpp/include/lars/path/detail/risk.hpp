// Predicts which active columns may leave during a stretch, and checks that the others did not have
// to.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/path/detail/task.hpp"

namespace lars::detail {

/// With no more active columns than this, nothing is gained by leaving some out of the steps.
/// Stagewise columns leave so often that its limit is what the cache holds.
inline constexpr Index kFewActive = 32, kFewActiveInStagewise = 128;

class Risk {
 public:
  /// If `most` is positive, fewer columns than that are chosen on prediction alone. Tests use it.
  Risk(Rule rule, Index most) : rule_(rule), most_(most > 0 ? most - 1 : kUnlimited) {}

  /// The ascending positions of the columns that the steps must see.
  std::vector<Index> choose(const std::vector<ActiveColumn>& active) {
    std::sort(missed_.begin(), missed_.end());
    double usual_rate = 0;
    for (const ActiveColumn& a : active)
      usual_rate += std::abs(a.rate) / static_cast<double>(active.size());
    std::vector<Index> chosen;
    std::vector<std::pair<double, Index>> ranked;
    for (Index i = 0; i < length(active); ++i) {
      const ActiveColumn& a = active[i];
      if (a.coef == 0 || std::binary_search(missed_.begin(), missed_.end(), a.column)) {
        chosen.push_back(i);
      } else if (rule_.bound != Rule::Bound::none && a.sign != 0) {
        ranked.emplace_back(safety(a, usual_rate), i);
      }
    }
    const Index few = rule_.drops() ? kFewActive : kFewActiveInStagewise;
    const Index wanted = length(active) <= few ? few : static_cast<Index>(wanted_);
    const Index count = std::min({wanted, most_, length(ranked)});
    std::nth_element(ranked.begin(), ranked.begin() + count, ranked.end());
    for (Index k = 0; k < count; ++k) chosen.push_back(ranked[k].second);
    std::sort(chosen.begin(), chosen.end());
    return chosen;
  }

  /// How many knots of `steps` come before the first at which one of the `head` columns, which the
  /// steps did not see, should have left or become zero. Column i's change at knot k is at (k, i).
  Index count_valid(const std::vector<ActiveColumn>& head, const Panel& changes, const Trace& steps,
                    double unit) {
    const Index count = steps.size();
    Index valid = count;
    const Index before = length(missed_);
    const double least = count > 0 ? negligible_coef(steps.knots.back().error_scale, unit) : 0;
    const bool ends = count > 0 && steps.knots.back().lambda == 0;
    for (Index i = 0; i < length(head) && count > 0; ++i) {
      Index k = first_failure(head[i], changes.col(i), count, least);
      if (ends && std::abs(head[i].coef + changes(count - 1, i)) <= least)
        k = std::min(k, count - 1);
      if (k < count) missed_.push_back(head[i].column);
      valid = std::min(valid, k);
    }
    failed_ = length(missed_) - before;
    wanted_ =
        failed_ > 0 ? std::min(1.25 * wanted_ + 4, 1e9) : std::max(kLeastWanted, 0.9 * wanted_);
    return valid;
  }

  /// Until a stretch makes progress, missed columns only accumulate, so that the path always ends.
  void note_progress() { missed_.erase(missed_.begin(), missed_.end() - failed_); }

 private:
  static constexpr double kLeastWanted = 4;

  /// Ranks the columns. For the lassos, it is the fall in lambda that would take the coefficient to
  /// zero if its rate turned somewhat against it. A stagewise column leaves when its rate does.
  double safety(const ActiveColumn& a, double usual_rate) const {
    if (!rule_.drops()) return a.sign * a.rate;
    const double towards_zero = std::max(-a.sign * a.rate, 0.0) + 0.3 * usual_rate;
    return towards_zero > 0 ? a.sign * a.coef / towards_zero : kInfinity;
  }

  Index first_failure(const ActiveColumn& a, const double* changes, Index count,
                      double least) const {
    if (rule_.bound == Rule::Bound::none || a.sign == 0) return count;
    Index k = 0;
    if (rule_.drops()) {
      while (k < count && a.sign * (a.coef + changes[k]) > least) ++k;
    } else {
      while (k < count && a.sign * (changes[k] - (k > 0 ? changes[k - 1] : 0)) >= 0) ++k;
    }
    return k;
  }

  Rule rule_;
  Index most_;
  double wanted_ = 16;         // how many columns to choose on prediction
  std::vector<Index> missed_;  // the columns that should have been chosen
  Index failed_ = 0;           // how many of them the last stretch added
};

}  // namespace lars::detail
