// Random matrices, and arithmetic on them that is quick to compile.
#pragma once

#include <random>

#include "lars/core/types.hpp"

namespace matrices {

using lars::Index;
using lars::Matrix;

inline Matrix gaussian(Index rows, Index cols, unsigned seed) {
  std::mt19937 generator(seed);
  std::normal_distribution<double> normal;
  Matrix a(rows, cols);
  for (Index k = 0; k < a.size(); ++k) a.data()[k] = normal(generator);
  return a;
}

inline Matrix times(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }
inline Matrix square(const Matrix& a) { return times(a.transpose(), a); }
/// The Frobenius norm of the difference, relative to that of `b`.
inline double mismatch(const Matrix& a, const Matrix& b) {
  return a == b ? 0 : (a - b).norm() / b.norm();
}

}  // namespace matrices
