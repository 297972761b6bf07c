// Moments of a sparse X, from the outer products of each row's stored entries.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "lars/data/detail/moments.hpp"
#include "lars/data/detail/sparse_columns.hpp"

namespace lars::detail {

inline Moments summarise_sparse(const Sample& sample, const VectorView& y, Context& context) {
  const SparseColumns columns(sample, true, context);
  const Weights& weights = sample.weights;
  const Index cols = sample.cols();
  Moments moments{weights.used(), weights.total(), columns.locations(), Panel(cols + 1, cols + 1)};
  const Location response = locate(y, weights, true);
  moments.locations.push_back(response);

  std::vector<Index> ends(sample.rows() + 1);
  for (Index j = 0; j < cols; ++j) {
    for (Index e = 0; e < columns[j].count; ++e) ++ends[columns[j].rows[e] + 1];
  }
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  const std::vector<Index> starts = ends;
  std::vector<std::int32_t> places(columns.entries());
  std::vector<double> values(columns.entries());
  Panel& sums = moments.covariance;
  // Rows fill up in the order of the columns, so each holds just the upper triangle's entries.
  for (Index j = 0; j < cols; ++j) {
    context.report(0.5 * static_cast<double>(j) / static_cast<double>(cols));
    const Line line = columns[j];
    double* column = sums.col(j);
    for (Index e = 0; e < line.count; ++e) {
      const Index row = line.rows[e];
      if (weights[row] == 0) continue;
      places[ends[row]] = static_cast<std::int32_t>(j);
      values[ends[row]++] = line.values[e];
      const double term = weights.relative(row) * line.values[e];
      for (Index k = starts[row]; k < ends[row]; ++k) column[places[k]] += term * values[k];
      sums(j, cols) += term * response.centre(y[row]);
    }
    const double mean = moments.locations[j].offset, share = weights[weights.heaviest()];
    for (Index i = 0; i <= j; ++i)
      column[i] = column[i] * share - moments.locations[i].offset * mean;
    sums(j, cols) *= share;
    column[j] = std::max(column[j], 0.0);
  }
  sums(cols, cols) = response.spread * response.spread;
  return moments;
}

inline std::vector<Moments> summarise_sparse(const Sample& sample, const VectorView& y, Ids labels,
                                             Index groups, Context& context) {
  std::vector<Moments> result(groups);
  std::vector<double> shares(groups);
  for (Index i = 0; i < sample.rows(); ++i) {
    shares[labels.size == 0 ? 0 : labels[i]] += sample.weights[i];
  }
  for (Index g = 0; g < groups; ++g) {
    if (shares[g] == 0) continue;
    const Sample group{sample.x, sample.columns, group_weights(sample.weights, labels, g)};
    result[g] = summarise_sparse(group, y, context);
    if (labels.size > 0) result[g].weight = shares[g] * sample.weights.total();
  }
  return result;
}

}  // namespace lars::detail
