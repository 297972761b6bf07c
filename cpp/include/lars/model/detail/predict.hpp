// Predictions of linear models.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/data/detail/row_blocks.hpp"

namespace lars::detail {

/// X * coefs + intercepts, for a model in each column of `coefs`.
inline Matrix predict(const MatrixView& x, const Eigen::Ref<const Matrix>& coefs,
                      const VectorView& intercepts, const Execution& execution) {
  require(x.cols() == coefs.rows(), "X has ", x.cols(), " columns, but the model has ",
          coefs.rows());
  Context context(execution);
  if (!x.is_sparse()) require_finite_dense(x, "X", context);
  std::vector<char> used(x.cols());
  for (Index q = 0; q < coefs.cols(); ++q) {
    for (Index j = 0; j < x.cols(); ++j) {
      if (coefs(j, q) != 0) used[j] = 1;
    }
  }
  std::vector<Index> active;
  for (Index j = 0; j < x.cols(); ++j) {
    if (used[j] != 0) active.push_back(j);
  }

  std::vector<CoefficientTable> tables;
  constexpr Index kModels = CoefficientTable::kMostModels;
  for (Index q = 0; q < coefs.cols(); ++q) {
    if (q % kModels == 0) tables.emplace_back(length(active), coefs.cols() - q);
    for (Index u = 0; u < length(active); ++u) {
      if (coefs(active[u], q) != 0) tables.back().set(u, q % kModels, coefs(active[u], q));
    }
  }

  const std::vector<Index> rows = sequence(x.rows());
  const std::vector<Location> no_means;
  RowBlocks blocks(x, rows, active, no_means, context);
  Panel products(blocks.height(), std::min(kModels, coefs.cols()));
  Matrix result(x.rows(), coefs.cols());
  while (blocks.next()) {
    const Ids some = blocks.rows();
    for (Index q = 0; q < coefs.cols(); ++q) {
      if (q % kModels == 0) {
        blocks.multiply(tables[q / kModels], std::min(kModels, coefs.cols() - q), products);
      }
      for (Index i = 0; i < some.size; ++i) {
        result(some[0] + i, q) = intercepts[q] + products(i, q % kModels);
      }
    }
  }
  return result;
}

}  // namespace lars::detail
