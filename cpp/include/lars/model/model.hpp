// One linear model.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/dense_rows.hpp"
#include "lars/data/detail/sparse_structure.hpp"
#include "lars/linalg/detail/kernels.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars {
namespace detail {

inline void require_finite_dense(const MatrixView& x, const char* name, Context& context) {
  const std::vector<Index> columns = sequence(x.cols());
  const Index block = std::max<Index>(256, (Index{1} << 22) / x.cols());
  for (Index top = 0; top < x.rows(); top += block) {
    context.poll();
    const Index rows = std::min(block, x.rows() - top);
    Pack zeros{};
    read_rows(x, columns, top, rows, [&](Index, Index, Pack values) { zeros += values * 0.0; });
    for (Index i = top; i < top + rows && sum(zeros) != 0; ++i) {
      for (const Index j : columns) require_finite_entry(entry(x, i, j), name, i, j);
    }
  }
}

/// X * coefs + intercepts, for a model in each column of `coefs`.
inline Matrix predict(const MatrixView& x, const Eigen::Ref<const Matrix>& coefs,
                      const VectorView& intercepts, const Execution& execution) {
  require(x.cols() == coefs.rows(), "X has ", x.cols(), " columns, but the model has ",
          coefs.rows());
  Context context(execution);
  Matrix result = intercepts.transpose().replicate(x.rows(), 1);
  if (x.is_sparse()) {
    check_structure(x);
    for_each_entry(x, context, [&](Index i, Index j, double value) {
      require_finite_entry(value, "X", i, j);
      for (Index q = 0; q < coefs.cols(); ++q) result(i, q) += value * coefs(j, q);
    });
    return result;
  }
  require_finite_dense(x, "X", context);
  std::vector<Index> active;
  for (Index j = 0; j < x.cols(); ++j) {
    if ((coefs.row(j).array() != 0).any()) active.push_back(j);
  }
  constexpr Index kRows = 96;
  Matrix factors(active.size(), coefs.cols());
  for (Index k = 0; k < length(active); ++k) factors.row(k) = coefs.row(active[k]);
  Panel block(kRows, length(active)), sums(kRows, coefs.cols());
  for (Index top = 0; top < x.rows() && !active.empty(); top += kRows) {
    context.poll();
    const Index rows = std::min(kRows, x.rows() - top);
    for (Index k = 0; k < length(active); ++k) {
      for (Index i = 0; i < rows; ++i) block(i, k) = entry(x, top + i, active[k]);
    }
    for (Index q = 0; q < coefs.cols(); ++q) sums.vector(q).setZero();
    accumulate(Strided{block.col(0), block.stride()}, length(active),
               {factors.data(), 1, factors.rows()}, 1.0, 0, rows, sums.col(0), sums.stride(),
               coefs.cols());
    for (Index q = 0; q < coefs.cols(); ++q)
      result.col(q).segment(top, rows) += sums.vector(q).head(rows);
  }
  return result;
}

}  // namespace detail

struct Model {
  Vector coef;  ///< in the units of X
  double intercept = 0;
  double lambda = 0;
  bool has_intercept = true;

  /// The columns whose coefficient is not zero.
  std::vector<Index> active() const {
    std::vector<Index> columns;
    for (Index j = 0; j < coef.size(); ++j) {
      if (coef[j] != 0) columns.push_back(j);
    }
    return columns;
  }

  Vector predict(const MatrixView& x) const {
    return detail::predict(x, coef, Vector::Constant(1, intercept), {});
  }
};

}  // namespace lars
