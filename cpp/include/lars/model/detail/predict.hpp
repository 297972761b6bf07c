// Predictions of linear models. The work grows with the columns that they use, not with all of X.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "lars/data/detail/row_blocks.hpp"

namespace lars::detail {

/// A view of models whose coefficients are stored as in `Solutions`, none of them zero.
struct SparseModels {
  const Index* starts;
  const std::int32_t* columns;
  const double *values, *intercepts;
  Index size;

  SparseModels slice(Index first, Index count) const {
    return {starts + first, columns, values, intercepts + first, std::min(count, size - first)};
  }

  /// The columns that some model uses, in ascending order.
  std::vector<Index> active(Index width) const {
    std::vector<char> used(width);
    for (Index e = starts[0]; e < starts[size]; ++e) used[columns[e]] = 1;
    std::vector<Index> found;
    for (Index j = 0; j < width; ++j) {
      if (used[j] != 0) found.push_back(j);
    }
    return found;
  }
};

/// Sets a column of `result` for each model, in one pass over the `active` columns of X.
inline void predict_together(const MatrixView& x, const std::vector<Index>& active,
                             const SparseModels& models, Eigen::Ref<Matrix> result,
                             Context& context) {
  std::vector<Index> place(x.cols());
  for (Index u = 0; u < length(active); ++u) place[active[u]] = u;
  std::vector<CoefficientTable> tables;
  constexpr Index kModels = CoefficientTable::kMostModels;
  for (Index q = 0; q < models.size; ++q) {
    if (q % kModels == 0) tables.emplace_back(length(active), models.size - q);
    for (Index e = models.starts[q]; e < models.starts[q + 1]; ++e)
      tables.back().set(place[models.columns[e]], q % kModels, models.values[e]);
  }

  const std::vector<Index> rows = sequence(x.rows());
  const std::vector<Location> no_means;
  RowBlocks blocks(x, rows, active, no_means, context);
  Panel products(blocks.height(), std::min(kModels, models.size));
  while (blocks.next()) {
    const Ids some = blocks.rows();
    for (Index q = 0; q < models.size; ++q) {
      if (q % kModels == 0) {
        blocks.multiply(tables[q / kModels], std::min(kModels, models.size - q), products);
      }
      for (Index i = 0; i < some.size; ++i) {
        result(some[0] + i, q) = models.intercepts[q] + products(i, q % kModels);
      }
    }
  }
}

/// A column of predictions for each model. Of a dense X, only the models' own columns are read.
inline Matrix predict(const MatrixView& x, const SparseModels& models, Context& context) {
  constexpr Index kMostCoefficients = 1 << 21;  // that are held in dense tables at a time
  const std::vector<Index> active = models.active(x.cols());
  const Index group =
      round_up(1 + kMostCoefficients / (1 + length(active)), CoefficientTable::kMostModels);
  Matrix result(x.rows(), models.size);
  for (Index q = 0; q < models.size; q += group) {
    const SparseModels some = models.slice(q, group);
    predict_together(x, active, some, result.middleCols(q, some.size), context);
  }
  // NaN or infinity in an active column shows in the predictions for its row.
  if (x.is_sparse() || std::isfinite(result.sum())) return result;
  for (Index i = 0; i < x.rows(); ++i) {
    context.poll();
    if (result.row(i).allFinite()) continue;
    for (const Index j : active) require_finite_entry(entry(x, i, j), "X", i, j);
  }
  return result;
}

/// The same for models of `width` columns. All of X must be finite.
inline Matrix predict(const MatrixView& x, const SparseModels& models, Index width) {
  require(x.cols() == width, "X has ", x.cols(), " columns, but the model has ", width);
  Context context(Execution{});
  if (!x.is_sparse()) require_finite_dense(x, "X", context);
  return predict(x, models, context);
}

inline Vector predict(const MatrixView& x, const Vector& coef, double intercept) {
  std::vector<std::int32_t> columns;
  std::vector<double> values;
  for (Index j = 0; j < coef.size(); ++j) {
    if (coef[j] == 0) continue;
    columns.push_back(static_cast<std::int32_t>(j));
    values.push_back(coef[j]);
  }
  const Index starts[] = {0, length(values)};
  return predict(x, {starts, columns.data(), values.data(), &intercept, 1}, coef.size());
}

}  // namespace lars::detail
