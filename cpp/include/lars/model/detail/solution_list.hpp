// Standardised solutions as a solver records them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// The rounding error of a correlation, relative to the terms that it is the sum of.
inline constexpr double kNoise = 48 * kEpsilon;

/// Standardised solutions, each as the list of its coefficients that are not zero. A solution is
/// built by adding its coefficients and then calling `close`.
struct SolutionList {
  std::vector<Index> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<double> values;
  std::vector<double> rss;

  Index size() const { return length(rss); }

  /// Reserves address space, of which only the part that is written takes memory.
  void reserve(Index solutions, Index entries) {
    const auto count = static_cast<std::size_t>(entries);
    starts.reserve(solutions + 1);
    rss.reserve(solutions);
    columns.reserve(count);
    values.reserve(count);
    prefer_huge_pages(columns.data(), count * sizeof(std::int32_t));
    prefer_huge_pages(values.data(), count * sizeof(double));
  }

  LARS_INLINE void add(Index column, double value) {
    if (value == 0) return;
    columns.push_back(static_cast<std::int32_t>(column));
    values.push_back(value);
  }

  /// Adds the pairs of a column and its coefficient that entry(0) to entry(count - 1) return.
  template <class Entry>
  void add_each(Index count, const Entry& entry) {
    Index end = length(values);
    columns.resize(end + count);
    values.resize(end + count);
    for (Index i = 0; i < count; ++i) {
      const auto [column, value] = entry(i);
      columns[end] = static_cast<std::int32_t>(column);
      values[end] = value;
      end += value != 0 ? 1 : 0;
    }
    columns.resize(end);
    values.resize(end);
  }

  void add_all(Ids all, const double* given) {
    add_each(all.size, [&](Index i) { return std::pair{all[i], given[i]}; });
  }

  /// Adds the coefficients of another list's solution k.
  void add_from(const SolutionList& other, Index k) {
    const Index first = other.starts[k], last = other.starts[k + 1];
    columns.insert(columns.end(), other.columns.begin() + first, other.columns.begin() + last);
    values.insert(values.end(), other.values.begin() + first, other.values.begin() + last);
  }

  void close(double residual_sum) {
    starts.push_back(length(values));
    rss.push_back(residual_sum);
  }

  void truncate(Index count) {
    starts.resize(count + 1);
    rss.resize(count);
    columns.resize(starts.back());
    values.resize(starts.back());
  }

  /// A copy of the solutions from `first` on.
  SolutionList tail(Index first) const {
    SolutionList part;
    part.reserve(size() - first, starts.back() - starts[first]);
    for (Index k = first; k < size(); ++k) {
      part.add_from(*this, k);
      part.close(rss[k]);
    }
    return part;
  }

  /// The most coefficients in any solution.
  Index widest() const {
    Index most = 0;
    for (Index k = 0; k < size(); ++k) most = std::max(most, starts[k + 1] - starts[k]);
    return most;
  }

  /// Drops the solutions for which `kept` is zero.
  void keep(const std::vector<char>& kept) {
    Index count = 0;
    for (Index k = 0, first = 0; k < size(); ++k) {
      const Index last = starts[k + 1];
      if (kept[k] != 0) {
        Index to = starts[count];
        for (Index e = first; e < last && count < k; ++e, ++to) {
          columns[to] = columns[e];
          values[to] = values[e];
        }
        starts[count + 1] = starts[count] + last - first;
        rss[count++] = rss[k];
      }
      first = last;
    }
    truncate(count);
  }

  Eigen::Map<const Vector> coefs(Index k) const {
    return {values.data() + starts[k], starts[k + 1] - starts[k]};
  }

  /// The size of the terms that cancel in solution k's residual: y and every column's share.
  double error_scale(Index k) const { return 1 + coefs(k).lpNorm<1>(); }
};

}  // namespace lars::detail
