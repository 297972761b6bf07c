// Counts the distinct observations, where so many are repeated that the columns outnumber them.
//
// Copies of a row, as in a bootstrap sample, say nothing about the noise: a model that interpolates
// one copy interpolates them all. Rows are told apart by a 64-bit hash of their entries.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "lars/data/detail/problem.hpp"
#include "lars/model/solutions.hpp"

namespace lars::detail {

/// For each row, the sum of the hashes of the entries that have been added.
class RowHashes {
 public:
  explicit RowHashes(const Weights& weights) : weights_(weights), sums_(weights.size()) {}

  /// Zeros add nothing, so it does not matter whether they are stored.
  void add(Index row, Index column, double value) {
    if (value == 0) return;
    constexpr std::uint64_t kOdd = 0x9e3779b97f4a7c15;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    bits = (bits ^ (bits >> 32)) * kOdd + static_cast<std::uint64_t>(column);
    for (int round = 0; round < 2; ++round) bits = (bits ^ (bits >> 32)) * kOdd;
    sums_[row] += bits ^ (bits >> 32);
  }

  /// How many different hashes the rows with a weight have, up to `most`.
  Index count(Index most) const {
    std::unordered_set<std::uint64_t> seen;
    for (Index i = 0; i < length(sums_) && length(seen) < most; ++i) {
      if (weights_[i] > 0) seen.insert(sums_[i]);
    }
    return length(seen);
  }

  /// The rows with a weight whose hash another one has too.
  std::vector<Index> tied() const {
    std::unordered_map<std::uint64_t, Index> copies;
    for (Index i = 0; i < length(sums_); ++i) copies[sums_[i]] += weights_[i] > 0 ? 1 : 0;
    std::vector<Index> rows;
    for (Index i = 0; i < length(sums_); ++i) {
      if (weights_[i] > 0 && copies[sums_[i]] > 1) rows.push_back(i);
    }
    return rows;
  }

 private:
  const Weights& weights_;
  std::vector<std::uint64_t> sums_;
};

/// The number of distinct rows of [X y], up to `enough`.
/// X is read only if y has too few values, and a dense row only until it has been told apart.
inline Index count_distinct_rows(const Sample& sample, const VectorView& y, Index enough,
                                 Context& context) {
  RowHashes hashes(sample.weights);
  for (Index i = 0; i < y.size(); ++i) hashes.add(i, -1, y[i]);
  if (hashes.count(enough) == enough) return enough;
  if (sample.x.is_sparse()) {
    std::vector<char> used(sample.x.cols());
    for (const Index j : sample.columns) used[j] = 1;
    for_each_entry(sample.x, context, [&](Index i, Index j, double value) {
      if (used[j] != 0) hashes.add(i, j, value);
    });
    return hashes.count(enough);
  }
  constexpr Index kRows = 1024, kColumns = 64;
  const auto source = open_source(sample.x);
  Panel block(std::min(kRows, sample.rows()), kColumns);
  std::vector<Index> rows = hashes.tied();
  for (Index first = 0, next_look = 0; first < sample.cols(); first += kColumns) {
    const Ids columns = Ids(sample.columns).slice(first, std::min(kColumns, sample.cols() - first));
    for (auto run = rows.begin(), end = run; run != rows.end(); run = end) {
      context.poll();
      end = std::lower_bound(run, rows.end(), *run + kRows);
      source->copy_columns(columns, *run, end[-1] + 1 - *run, block);
      for (Index k = 0; k < columns.size; ++k) {
        for (auto row = run; row != end; ++row) hashes.add(*row, columns[k], block(*row - *run, k));
      }
    }
    if (first < next_look) continue;
    if (hashes.count(enough) == enough) return enough;
    rows = hashes.tied();
    next_look = 4 * first + kColumns;
  }
  return hashes.count(enough);
}

/// Sets `n_distinct`. Tall data are examined only if the fit is nearly exact, as it becomes if the
/// distinct rows are few.
inline void note_repeated_rows(const Problem& problem, Solutions& fits, Context& context) {
  constexpr double kNearlyExact = 1e-2;
  if (problem.sample == nullptr || problem.y == nullptr) return;
  const bool tall = fits.n_candidates < fits.n_samples;
  if (tall && !(fits.rss[fits.rss.size() - 1] < kNearlyExact * fits.null_rss)) return;
  const Index enough = std::min(fits.n_samples, fits.n_candidates);
  const Index count = count_distinct_rows(*problem.sample, *problem.y, enough, context);
  if (count < enough) fits.n_distinct = count;
}

}  // namespace lars::detail
