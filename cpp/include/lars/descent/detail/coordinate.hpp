// The coefficients of the standardised elastic net, with their penalties and bounds.
#pragma once

#include <algorithm>

#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// The weights of the L1 and ridge terms at one lambda.
struct Level {
  double l1 = 0, l2 = 0;
};

/// A coefficient leaves zero or a bound only if its violation is above this share of its
/// tolerance. A copy of an active column violates its condition by rounding alone, and so stays
/// out.
inline constexpr double kEntryShare = 0.25;

/// One coefficient if `Value` is a double, or one in each lane if it is a Pack.
template <class Value>
struct BasicCoordinate {
  Value l1{}, l2{};  ///< its own factors on the two weights
  Value lower{}, upper{};
  Value tolerance{};  ///< on its optimality condition
  Value coef{};
  Value previous{};  ///< its coefficient at the previous lambda

  LARS_INLINE Value ridge(Level level) const { return level.l2 * l2; }
  LARS_INLINE Value threshold(Level level) const { return level.l1 * l1; }

  /// Chooses by whether it is free, which means that it is off its bounds and off the kink at zero.
  /// The objective is smooth in the free coefficients.
  LARS_INLINE Value if_free(Level level, Value then, Value otherwise) const {
    const Value kink = coef == 0 ? threshold(level) : Value{};
    return smaller(coef - lower, upper - coef) > 0 ? (kink == 0 ? then : otherwise) : otherwise;
  }
  bool is_free(Level level) const { return if_free(level, 1, 0) != 0; }

  /// The rates at which the objective falls as this coefficient alone moves up, and down.
  LARS_INLINE Value slope_up(Value correlation, Level level) const {
    const Value penalty = ridge(level) * coef + (coef < 0 ? -threshold(level) : threshold(level));
    return coef < upper ? correlation - penalty : Value{} - kInfinity;
  }
  LARS_INLINE Value slope_down(Value correlation, Level level) const {
    const Value penalty = ridge(level) * coef + (coef > 0 ? threshold(level) : -threshold(level));
    return coef > lower ? penalty - correlation : Value{} - kInfinity;
  }

  /// By how much it violates its optimality (KKT) condition. Negative values say how far it is
  /// from doing so.
  LARS_INLINE Value violation(Value correlation, Level level) const {
    return larger(slope_up(correlation, level), slope_down(correlation, level));
  }

  /// The nearest value that is within the bounds and not across the kink.
  LARS_INLINE Value confine(Value value, Level level) const {
    const Value side = threshold(level) > 0 ? coef : Value{};
    return smaller(larger(value, side > 0 ? Value{} : lower), side < 0 ? Value{} : upper);
  }
};

using Coordinate = BasicCoordinate<double>;

/// Coordinates, stored field by field. They are padded with ones that their bounds pin at zero.
class Coordinates {
 public:
  explicit Coordinates(Index size = 0) : fields_(size, kFields) {}

  Index size() const { return fields_.rows(); }
  double* coefs() { return fields_.col(kCoef); }
  double* previous() { return fields_.col(kPrevious); }

  LARS_INLINE Coordinate operator[](Index i) const { return read<double>(i); }
  /// The kLanes coordinates from i on.
  LARS_INLINE BasicCoordinate<Pack> lanes(Index i) const { return read<Pack>(i); }

  void set(Index i, const Coordinate& x) {
    const double values[kFields] = {x.l1, x.l2, x.lower, x.upper, x.tolerance, x.coef, x.previous};
    for (Index field = 0; field < kFields; ++field) fields_(i, field) = values[field];
  }

 private:
  enum Field : Index { kL1, kL2, kLower, kUpper, kTolerance, kCoef, kPrevious, kFields };

  template <class Value>
  LARS_INLINE BasicCoordinate<Value> read(Index i) const {
    const double* at = fields_.col(0) + i;
    const Index stride = fields_.stride();
    return {load_as<Value>(at + kL1 * stride),        load_as<Value>(at + kL2 * stride),
            load_as<Value>(at + kLower * stride),     load_as<Value>(at + kUpper * stride),
            load_as<Value>(at + kTolerance * stride), load_as<Value>(at + kCoef * stride),
            load_as<Value>(at + kPrevious * stride)};
  }

  Panel fields_;
};

}  // namespace lars::detail
