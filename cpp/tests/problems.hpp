// Simulated data, and definitions to judge results by.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

#include "check.hpp"
#include "lars/data/matrix_view.hpp"
#include "lars/path/path.hpp"
#include "matrices.hpp"
// After lars, which silences the false warnings that GCC 12 gives for AVX-512.
#include <Eigen/SparseCore>

namespace check {

using lars::Index;
using lars::Matrix;
using lars::MatrixView;
using lars::Vector;
using matrices::gaussian;

struct Data {
  Matrix x;
  Vector y;
};

/// Correlated columns away from zero, of which the first and last explain y.
inline Data correlated(Index rows, Index cols, unsigned seed) {
  Matrix x = gaussian(rows, cols, seed).array() + 2;
  x.colwise() += Vector(gaussian(rows, 1, seed + 100));
  return {x, 2 * x.col(0) - x.col(cols - 1) + gaussian(rows, 1, seed + 200)};
}

/// Calls test(view) for one matrix in every kind of storage. Its values must be exact as floats.
template <class Test>
void for_each_storage(const Matrix& x, const Test& test) {
  const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = x;
  const Eigen::MatrixXf single = x.cast<float>();
  const Matrix reversed = x.reverse();
  const Eigen::SparseMatrix<double> csc = x.sparseView();
  const Eigen::SparseMatrix<float, Eigen::RowMajor, std::int64_t> csr = single.sparseView();
  const auto backwards =
      MatrixView::dense(reversed.data() + x.size() - 1, x.rows(), x.cols(), -1, -x.rows());
  for (const MatrixView& view : std::vector<MatrixView>{x, by_rows, single, backwards, csc, csr})
    test(view);
}

/// About a third zeros, one column far from zero, and all values exact as floats.
inline Data coarse(Index rows, Index cols, unsigned seed) {
  Data data = correlated(rows, cols, seed);
  data.x = (data.x * 256).array().round().max(400.0) - 400;
  data.x.col(1).array() += 1e6;
  return data;
}

inline lars::PathOptions with(lars::Method method, lars::Mode mode) {
  lars::PathOptions options;
  options.method = method;
  options.mode = mode;
  return options;
}

/// The worst violation of the standardised elastic net's optimality conditions.
inline double violation(const Data& data, const Vector& coef, double lambda, double ridge = 0) {
  const auto n = static_cast<double>(data.y.size());
  Vector residual = data.y;
  for (Index j = 0; j < coef.size(); ++j) residual -= coef[j] * data.x.col(j);
  double worst = 0;
  for (Index j = 0; j < coef.size(); ++j) {
    const Vector centred = data.x.col(j).array() - data.x.col(j).mean();
    const double rms = centred.norm() / std::sqrt(n);
    const double slope = centred.dot(residual) / (n * rms) - ridge * rms * coef[j];
    worst = std::max(worst, coef[j] == 0 ? std::abs(slope) - lambda
                                         : std::abs(slope - std::copysign(lambda, coef[j])));
  }
  return worst;
}

}  // namespace check
