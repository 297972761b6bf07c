// The rows and columns that a fit uses, and how they are brought to a common scale.
//
// Every solver sees the same standardised problem. With weights w that sum to one, column j is
//
//     z_j = sqrt(w) * (x_j - mean_j) / rms_j,
//
// of length one (zero if the column is constant), and the response is treated alike. The means
// are zero without an intercept. Whether the user asked to standardise only changes the penalty.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/matrix_view.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// Row weights that sum to one.
class Weights {
 public:
  /// `given` is empty for equal weights.
  Weights(const VectorView& given, Index rows) : size_(rows), used_(rows) {
    require_weights(given, rows);
    if (given.size() == 0) {
      total_ = static_cast<double>(rows);
      return;
    }
    const double largest = given.maxCoeff(&heaviest_);
    require(largest > 0, "weights are all zero; at least one must be positive");
    shares_ = given / largest;
    used_ = (shares_.array() > 0).count();
    const double sum = shares_.sum();
    shares_ /= sum;
    total_ = largest * sum;
  }

  Index size() const { return size_; }
  /// How many rows have a positive weight.
  Index used() const { return used_; }
  Index heaviest() const { return heaviest_; }
  /// The sum of the weights as they were given.
  double total() const { return total_; }
  bool equal() const { return shares_.size() == 0; }
  double operator[](Index i) const { return equal() ? 1 / total_ : shares_[i]; }

  /// The square roots, padded for the kernels.
  Buffer<double> roots() const {
    Buffer<double> roots(round_up(size_, kPad));
    Eigen::Map<Vector> all(roots.data(), size_);
    if (equal()) {
      all.setConstant(std::sqrt(1 / total_));
    } else {
      all = shares_.cwiseSqrt();
    }
    return roots;
  }

  template <class Values>
  double mean(const Values& values) const {
    return equal() ? values.sum() / total_ : (values * shares_.array()).sum();
  }

 private:
  Index size_, used_, heaviest_ = 0;
  double total_ = 0;
  Vector shares_;
};

/// The used columns of X, with their weights. Solvers number columns by their place in `columns`.
struct Sample {
  MatrixView x;
  std::vector<Index> columns;
  Weights weights;

  Index rows() const { return x.rows(); }
  Index cols() const { return length(columns); }
};

/// A power of two that brings numbers of this size to where their squares are safe.
inline double unit_for(double size) {
  if (size == 0 || (size > 1e-100 && size < 1e100)) return 1;
  return std::ldexp(1.0, std::clamp(-std::ilogb(size), -1000, 1000));
}

/// Whether a mean square is far from both overflow and underflow.
inline bool is_safe_square(double value) { return value > 1e-250 && value < 1e250; }

/// Where one column lies. In multiples of 1 / unit, its mean is origin + offset and its root mean
/// square about that is spread. The mean is in two parts so that timestamps lose no digits.
struct Location {
  double unit = 1, origin = 0, offset = 0, spread = 0;

  double mean() const { return (origin + offset) / unit; }
  double rms() const { return spread / unit; }

  template <class Value>
  LARS_INLINE Value centre(Value x) const {
    return x * unit - origin - offset;
  }
  double inverse_spread() const { return spread > 0 ? 1 / spread : 0; }
};

/// Locates finite values. A constant gets a spread of exactly zero.
inline Location locate(const VectorView& values, const Weights& weights, bool centred) {
  Vector kept = values;
  if (weights.used() < weights.size()) {
    for (Index i = 0; i < kept.size(); ++i) {
      if (weights[i] == 0) kept[i] = values[weights.heaviest()];
    }
  }
  Location at;
  at.unit = unit_for(kept.cwiseAbs().maxCoeff());
  kept *= at.unit;
  if (centred) {
    const double first = kept[weights.heaviest()];
    at.origin = first + weights.mean(kept.array() - first);
    at.offset = weights.mean(kept.array() - at.origin);
  }
  at.spread = std::sqrt(weights.mean((kept.array() - at.origin - at.offset).square()));
  return at;
}

/// Locates a column of a dense matrix, slowly and surely. Refuses NaN and infinity.
inline Location locate_column(const MatrixView& x, Index j, const Weights& weights, bool centred) {
  Vector values(x.rows());
  for (Index i = 0; i < x.rows(); ++i) {
    values[i] = entry(x, i, j);
    require_finite_entry(values[i], "X", i, j);
  }
  return locate(values, weights, centred);
}

/// What turns a standardised solution back into the units of X.
struct Scaling {
  Index rows = 0;   ///< with a positive weight
  Index width = 0;  ///< of X, unused columns included
  bool intercept = true;
  std::vector<Index> columns;
  std::vector<Location> locations;

  Index cols() const { return length(columns); }
  Index rank_limit() const { return rows - (intercept ? 1 : 0); }
};

/// The standardised response.
struct Target {
  Location location;
  Vector correlations;    ///< with every standardised column
  Buffer<double> values;  ///< absent when only cross-products are known

  /// Its squared length.
  double energy() const { return location.spread > 0 ? 1 : 0; }
};

/// Standardises y, leaving the correlations to the caller.
inline Target make_target(const VectorView& y, const Weights& weights, bool centred) {
  Target target{locate(y, weights, centred), {}, weights.roots()};
  const double inverse = target.location.inverse_spread();
  for (Index i = 0; i < y.size(); ++i) {
    if (target.values[i] > 0) target.values[i] *= target.location.centre(y[i]) * inverse;
  }
  return target;
}

}  // namespace lars::detail
