// The coefficients of the working set, and how far they are from optimal at one lambda.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "lars/descent/detail/coordinate.hpp"
#include "lars/descent/detail/tracker.hpp"

namespace lars::detail {

/// Every Hessian gets at least this on its diagonal, which is just above the rounding error of the
/// curvature in any direction.
inline constexpr double kLeastShift = 256 * kEpsilon;

/// A vector with an entry per place, padded with zeros for the kernels.
class PlaceVector {
 public:
  /// Keeps no values.
  void resize(Index size) {
    values_.reserve(round_up(size, kPad));
    std::fill(data() + size, data() + round_up(size, kPad), 0.0);
  }
  void set_zero(Index size) {
    resize(size);
    std::fill_n(data(), size, 0.0);
  }
  void assign(const double* values, Index size) {
    resize(size);
    std::copy_n(values, size, data());
  }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  double& operator[](Index place) { return values_[place]; }
  double operator[](Index place) const { return values_[place]; }

 private:
  Buffer<double> values_;
};

/// What conjugate gradients and Newton's method both work on.
class Iterate {
 public:
  std::unique_ptr<Tracker> tracker;
  Coordinates set;  ///< by place
  Level level;

  Index size() const { return set.size(); }

  /// Checks every optimality condition, and updates what the methods below return.
  bool is_optimal() {
    // Rounding errors in the correlations grow with the distance that the coefficients have moved.
    constexpr double kLongestTravel = 16;  // times the error scale
    scale_ = 1 + Eigen::Map<const Vector>(set.coefs(), size()).lpNorm<1>();
    if (travelled_ > kLongestTravel * scale_) reset();
    const double* correlations = tracker->correlations();
    const Level weights = level;
    const Pack floor = broadcast(rounding_floor()), one = broadcast(1);
    slopes_.resize(size());
    Pack free{}, violators{};
    for (Index i = 0; i < size(); i += kLanes) {
      const auto x = set.lanes(i);
      const Pack up = x.slope_up(load(correlations + i), weights);
      const Pack down = x.slope_down(load(correlations + i), weights);
      const Pack violation = larger(up, down), allowed = larger(x.tolerance, floor);
      const Pack slope = up > down ? up : -down;
      store(&slopes_[i],
            x.if_free(weights, slope, violation > kEntryShare * allowed ? slope : Pack{}));
      free += x.if_free(weights, one, Pack{});
      violators += violation <= allowed ? Pack{} : one;
    }
    free_ = static_cast<Index>(sum(free));
    return sum(violators) == 0 && std::isfinite(scale_);
  }

  /// The direction of steepest descent, with zero for coefficients that should stay where they are.
  const PlaceVector& slopes() const { return slopes_; }
  Index free_count() const { return free_; }
  /// One plus the L1 norm of the coefficients: the size of the terms that cancel in a correlation.
  double error_scale() const { return scale_; }
  /// The violation that rounding alone can cause. No tolerance is taken to be smaller.
  double rounding_floor() const { return 16 * kEpsilon * scale_; }
  double allowed(const Coordinate& x) const { return std::max(x.tolerance, rounding_floor()); }

  /// Notes the L1 norm of a change in the coefficients.
  void add_travel(double distance) { travelled_ += distance; }

  /// Recomputes the tracker's state from the coefficients.
  void reset() {
    tracker->reset(set.coefs());
    travelled_ = 0;
  }

 private:
  PlaceVector slopes_;
  Index free_ = 0;
  double scale_ = 1, travelled_ = 0;
};

}  // namespace lars::detail
