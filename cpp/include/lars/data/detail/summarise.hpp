// The moments of X and y, for all rows or for each of several groups of rows.
#pragma once

#include <utility>
#include <vector>

#include "lars/data/detail/constant_columns.hpp"
#include "lars/data/detail/dense_summary.hpp"
#include "lars/data/detail/sparse_summary.hpp"

namespace lars::detail {

/// The moments of each group of rows. `labels` is empty for a single group. y must be finite.
inline std::vector<Moments> summarise(const Sample& sample, const VectorView& y, Ids labels,
                                      Index groups, Context& context) {
  require_memory(static_cast<double>(groups) * moments_bytes(sample.cols()),
                 "use fewer columns, or a mode that works on X itself", "the cross-products of ",
                 sample.cols(), " columns");
  std::vector<Moments> parts = sample.x.is_sparse()
                                   ? summarise_sparse(sample, y, labels, groups, context)
                                   : DenseSummary(sample, y, labels, groups, context).run();
  note_constants(sample, y, labels, parts, context);
  return parts;
}

inline Moments summarise(const Sample& sample, const VectorView& y, Context& context) {
  return std::move(summarise(sample, y, {}, 1, context)[0]);
}

/// Checks a chunk and returns the moments of each group of its rows. It may have no rows, or none
/// with a positive weight. `labels` is empty for a single group.
inline std::vector<Moments> summarise_chunk(const MatrixView& x, const VectorView& y,
                                            const VectorView& weights, Ids labels, Index groups,
                                            const Execution& execution) {
  Context context(execution);
  require(x.cols() > 0, "X has no columns; it needs at least one");
  require_length(y.size(), x.rows(), "y", "row of X");
  require_finite(y, "y");
  require_weights(weights, x.rows());
  if (labels.size > 0) require_length(labels.size, x.rows(), "folds", "row of X");
  for (const Index label : labels)
    require(label >= 0 && label < groups, "there is no fold ", label);
  if (x.rows() == 0) return std::vector<Moments>(groups);
  const bool weightless = weights.size() > 0 && weights.maxCoeff() == 0;  // X is still checked
  const Sample sample{
      x, sequence(x.cols()), {weights.head(weightless ? 0 : weights.size()), x.rows()}};
  require(std::isfinite(sample.weights.total()), "the weights' sum overflows; rescale them");
  std::vector<Moments> moments = summarise(sample, y, labels, groups, context);
  for (Moments& group : moments) {
    if (weightless || group.rows == 0) group = {};
  }
  return moments;
}

}  // namespace lars::detail
