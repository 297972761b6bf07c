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

#include "lars/data/detail/constants.hpp"
#include "lars/data/detail/location.hpp"
#include "lars/data/matrix_view.hpp"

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

  /// Row i's weight divided by the largest. Equal weights become exactly one, so that weighted sums
  /// of integers stay exact, also within a fold.
  double relative(Index i) const { return equal() ? 1 : shares_[i] / shares_[heaviest_]; }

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

/// The weights with all rows outside one group set to zero.
inline Weights group_weights(const Weights& weights, Ids labels, Index group) {
  if (labels.size == 0) return weights;
  Vector kept(weights.size());
  for (Index i = 0; i < kept.size(); ++i) kept[i] = labels[i] == group ? weights[i] : 0;
  return {kept, kept.size()};
}

/// The used columns of X, with their weights. Solvers number columns by their place in `columns`.
struct Sample {
  MatrixView x;
  std::vector<Index> columns;
  Weights weights;

  Index rows() const { return x.rows(); }
  Index cols() const { return length(columns); }
};

/// The mean and spread of finite values. `scratch` has room for a copy of them. A constant gets a
/// spread of exactly zero.
inline Location locate(const VectorView& values, const Weights& weights, bool centred,
                       double* scratch) {
  Eigen::Map<Vector> kept(scratch, values.size());
  kept = values;
  if (weights.used() < weights.size()) {
    for (Index i = 0; i < kept.size(); ++i) {
      if (weights[i] == 0) kept[i] = values[weights.heaviest()];
    }
  }
  Location at;
  at.unit = unit_for(kept.cwiseAbs().maxCoeff());
  if (at.unit != 1) kept *= at.unit;
  if (centred) {
    const double first = kept[weights.heaviest()];
    at.origin = first + weights.mean(kept.array() - first);
    at.offset = weights.mean(kept.array() - at.origin);
  }
  at.spread = std::sqrt(weights.mean((kept.array() - at.origin - at.offset).square()));
  return at;
}

inline Location locate(const VectorView& values, const Weights& weights, bool centred) {
  Vector scratch(values.size());
  return locate(values, weights, centred, scratch.data());
}

/// The same for a column of X, at any scale but with several passes. Refuses NaN and infinity.
inline Location locate_column(const Source& x, Index j, const Weights& weights, bool centred) {
  Panel values(x.rows(), 1);
  x.copy_columns({&j, 1}, 0, x.rows(), values);
  for (Index i = 0; i < x.rows(); ++i) require_finite_entry(values(i, 0), "X", i, j);
  return locate(values.vector(0), weights, centred);
}

/// Adds the values of the rows from `top` on that have weight to the range of their group. `labels`
/// gives each row's group, or is empty for a single group.
inline void add_to_ranges(const double* values, Index top, Index count, const Weights& weights,
                          Ids labels, ValueRange* ranges) {
  for (Index i = top; i < top + count; ++i) {
    if (weights[i] > 0) ranges[labels.size == 0 ? 0 : labels[i]].add(values[i - top]);
  }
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

/// Writes the standardised y to `out`. `roots` are those of the weights.
[[gnu::flatten]] inline Location standardise_response(const VectorView& y, const Weights& weights,
                                                      const double* roots, bool centred,
                                                      double* out) {
  Location at = locate(y, weights, centred, out);
  if (centred && may_be_constant(at.mean(), at.rms())) {
    ValueRange range;
    add_to_ranges(y.data(), 0, y.size(), weights, {}, &range);
    if (range.constants(kEpsilon).any()) at.spread = 0;
  }
  const double inverse = at.inverse_spread();
  for (Index i = 0; i < y.size(); ++i) {
    out[i] = roots[i] > 0 ? roots[i] * (at.centre(y[i]) * inverse) : 0;
  }
  return at;
}

/// Standardises y, leaving the correlations to the caller.
inline Target make_target(const VectorView& y, const Weights& weights, bool centred) {
  Target target{{}, {}, Buffer<double>(round_up(y.size(), kPad))};
  target.location =
      standardise_response(y, weights, weights.roots().data(), centred, target.values.data());
  return target;
}

}  // namespace lars::detail
