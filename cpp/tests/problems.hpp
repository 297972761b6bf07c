// Simulated data, and definitions to judge results by.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>

#include "lars/core/types.hpp"

namespace check {

using lars::Index;
using lars::Matrix;
using lars::Vector;

inline Matrix gaussian(Index rows, Index cols, unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  Matrix values(rows, cols);
  std::generate_n(values.data(), values.size(), [&] { return normal(random); });
  return values;
}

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

inline bool near(const Matrix& actual, const Matrix& expected, double tolerance = 1e-9) {
  return actual.rows() == expected.rows() && actual.cols() == expected.cols() &&
         (actual - expected).lpNorm<Eigen::Infinity>() <=
             tolerance * expected.lpNorm<Eigen::Infinity>();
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
