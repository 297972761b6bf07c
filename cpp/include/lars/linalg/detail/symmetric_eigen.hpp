// Eigenvalues and eigenvectors of a symmetric matrix. Unlike Eigen's solver, this one can be
// cancelled, and it adds next to nothing to the time that the library takes to compile.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "lars/linalg/detail/null_space.hpp"

namespace lars::detail {

/// Householder reduction to a tridiagonal matrix, then implicit QR steps with Wilkinson's shift.
/// The eigenvalues are in no particular order. Entries must be small enough to square.
/// Throws std::runtime_error if the steps do not converge, as when an entry is not finite.
class SymmetricEigen {
 public:
  /// An eigenvalue takes about two steps on average. This is the usual allowance.
  static constexpr Index kMostStepsEach = 30;

  SymmetricEigen(Context& context, Panel a, Index most_steps_each = kMostStepsEach)
      : values_(a.rows()), subdiagonal_(a.rows()), vectors_(identity_panel(a.rows())) {
    const double negligible = kEpsilon * std::sqrt(sum_of_squares(a));
    if (!std::isfinite(negligible)) fail(a.rows());
    tridiagonalise(context, a);
    Index steps_left = most_steps_each * a.rows();
    for (Index last = a.rows() - 1; last > 0;) {
      Index first = last;
      while (first > 0 && std::abs(subdiagonal_[first - 1]) > negligible) --first;
      if (first == last) {
        --last;
        continue;
      }
      if (steps_left-- == 0) fail(a.rows());
      context.poll();
      chase_bulge(first, last);
    }
  }

  const Vector& values() const { return values_; }
  const Panel& vectors() const { return vectors_; }

 private:
  [[noreturn]] static void fail(Index size) {
    throw std::runtime_error(
        message("the eigenvalues of a symmetric matrix of size ", size, " did not converge"));
  }

  void tridiagonalise(Context& context, Panel& a) {
    const Index size = a.rows();
    std::vector<Reflector> reflectors;
    for (Index k = 0; k < size; ++k) {
      context.poll();
      values_[k] = a(k, k);
      if (k + 1 == size) break;
      const Reflector& reflector = reflectors.emplace_back(a, k, k + 1);
      subdiagonal_[k] = reflector.image();
      // Reflecting both sides subtracts v w' + w v', where w = A v - (v'A v / 2) v.
      const double* v = reflector.vector();
      const Index begin = (k + 1) / kLanes * kLanes;
      Panel w(size, 1);
      for (Index j = k + 1; j < size; ++j) w(j, 0) = reflector.dot_with(a.col(j));
      add_multiple(-reflector.dot_with(w.col(0)) / 2, v, begin, size, w.col(0));
      for (Index j = k + 1; j < size; ++j) {
        add_multiple(-w(j, 0), v, begin, size, a.col(j));
        add_multiple(-v[j], w.col(0), begin, size, a.col(j));
      }
    }
    constexpr Index kCachedColumns = 16;
    for (Index first = 0; first < size; first += kCachedColumns) {
      context.poll();
      const Index last = std::min(size, first + kCachedColumns);
      for (Index k = last - 2; k >= 0; --k) {
        for (Index j = std::max(first, k + 1); j < last; ++j) reflectors[k].apply(vectors_.col(j));
      }
    }
  }

  /// One QR step on the unreduced part from `first` to `last`.
  void chase_bulge(Index first, Index last) {
    Vector& d = values_;
    Vector& e = subdiagonal_;
    const double gap = (d[last - 1] - d[last]) / 2;
    const double square = e[last - 1] * e[last - 1];
    const double shift =
        d[last] - square / (gap + std::copysign(std::sqrt(gap * gap + square), gap));
    double kept = d[first] - shift;
    double bulge = e[first];
    for (Index k = first; k < last; ++k) {
      const double radius = std::sqrt(kept * kept + bulge * bulge);
      if (radius == 0) return;
      const double c = kept / radius;
      const double s = bulge / radius;
      if (k > first) e[k - 1] = radius;
      const double mixed = s * (d[k + 1] - d[k]) + 2 * c * e[k];
      d[k] += s * mixed;
      d[k + 1] -= s * mixed;
      kept = e[k] = c * mixed - e[k];
      if (k + 1 < last) {
        bulge = s * e[k + 1];
        e[k + 1] *= c;
      }
      rotate(vectors_.col(k), vectors_.col(k + 1), c, s);
    }
  }

  void rotate(double* a, double* b, double c, double s) const {
    for (Index i = 0, size = vectors_.rows(); i < size; i += kLanes) {
      const Pack x = load(a + i);
      const Pack y = load(b + i);
      store(a + i, c * x + s * y);
      store(b + i, c * y - s * x);
    }
  }

  Vector values_, subdiagonal_;
  Panel vectors_;
};

}  // namespace lars::detail
