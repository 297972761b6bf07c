// Sharpens the estimates of a screening pass with what earlier exact products revealed.
//
// An estimate of z_j . v from a quantised copy is off by e_j . v, where e_j is that column's fixed
// quantisation error. Once the exact product is known for some v, so is e_j . v. For a later v' it
// has changed by at most |e_j| |v' - v|, and residuals turn slowly along a path. So the columns
// that are examined often, which are those near the bound, get estimates with a small part of the
// error.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/data/detail/inner_products.hpp"

namespace lars::detail {

class Calibration {
 public:
  /// Corrects estimates that were made for the unit vectors in `directions`, and their errors.
  void apply(const Panel& directions, Estimates& estimates) {
    if (columns_.empty()) return;
    double farthest = 0;
    for (int q = 0; q < Estimates::kVectors; ++q) {
      farthest = std::max(farthest, (directions.vector(q) - reference_).norm());
    }
    errors_.assign(estimates.errors, estimates.errors + estimates.stride);
    for (const Index j : columns_) {
      Known& known = known_[j];
      const double distance = travelled_ - known.travelled + farthest;
      const double error = errors_[j] * distance + 2 * estimates.rounding;
      known.applied = error < errors_[j];
      if (!known.applied) continue;
      errors_[j] = static_cast<float>(error);
      for (int q = 0; q < Estimates::kVectors; ++q) {
        estimates.values[j + q * estimates.stride] += known.correction;
      }
    }
    estimates.errors = errors_.data();
  }

  /// Makes this unit vector the one that the coming calls of `learn` are about.
  void move_to(const VectorView& direction) {
    if (reference_.size() > 0) travelled_ += (direction - reference_).norm();
    reference_ = direction;
  }

  /// Column j's exact product exceeded its estimate, as `apply` left it, by this much.
  void learn(Index j, double excess, Index cols) {
    known_.resize(cols);
    Known& known = known_[j];
    if (!known.listed) columns_.push_back(j);
    known = {travelled_, static_cast<float>(excess) + (known.applied ? known.correction : 0), true,
             false};
  }

 private:
  struct Known {
    double travelled = 0;  ///< when the correction was measured
    float correction = 0;
    bool listed = false, applied = false;
  };

  Vector reference_;
  double travelled_ = 0;  // the length of the line through all references so far
  std::vector<Index> columns_;
  std::vector<Known> known_;  // by column
  std::vector<float> errors_;
};

}  // namespace lars::detail
