// The rule that says whether a column is constant but for rounding. An example is a total of
// shares, which should be one in every row.
//
// Each value stands for all numbers within a few rounding units of it. A column is
// constant if one number lies in all of those intervals. The rule looks at the extreme values and
// not at the variance, so one row that really differs is enough to make a column vary. And the
// intersection for all rows is that of the intersections for any chunks of them, so the verdict
// does not depend on how the rows were divided.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "lars/data/detail/source.hpp"

namespace lars::detail {

/// Integers below this are never mistaken for rounded floats. Larger ones, such as dates, could be.
inline constexpr double kSmallIntegers = 65536;

/// In rounding units, for values below kSmallIntegers. It covers the error in a sum of a few
/// thousand numbers, and is well below the 128 units between such integers when stored as floats.
inline constexpr double kRoundingAllowance = 32;
/// For larger values, which may be timestamps that differ only in their last digits. It is also the
/// allowance for a root mean square, which is several times less than the greatest error.
inline constexpr double kTightAllowance = 8;

/// The constants that a column could be. The default is that there are none.
struct Constants {
  double low = 1, high = -1;

  /// For a column whose values, of this precision, run from `least` to `most`.
  static Constants of(double least, double most, double precision) {
    const bool is_small = std::max(std::abs(least), std::abs(most)) < kSmallIntegers;
    return within(least, most, (is_small ? kRoundingAllowance : kTightAllowance) * precision);
  }

  /// The numbers that are within this relative distance of both `least` and `most`.
  static Constants within(double least, double most, double distance) {
    constexpr double kLargest = std::numeric_limits<double>::max();
    const double reach = distance * std::max(std::abs(least), std::abs(most));
    return {std::max(most - reach, -kLargest), std::min(least + reach, kLargest)};
  }

  /// For a column of which only the mean and the root mean square about it are known.
  static Constants of_moments(double mean, double rms, double precision) {
    return within(mean - rms, mean + rms, kTightAllowance * precision);
  }

  bool any() const { return low <= high; }
  void intersect(const Constants& other) {
    low = std::max(low, other.low);
    high = std::min(high, other.high);
  }
};

/// Whether a column with this mean and root mean square about it deserves a closer look.
inline bool may_be_constant(double mean, double rms) {
  return rms <= 2 * kRoundingAllowance * kSingleEpsilon * std::abs(mean);
}

/// Collects the finite values of one column.
class ValueRange {
 public:
  void add(double value) {
    least_ = std::min(least_, value);
    most_ = std::max(most_, value);
    small_floats_ =
        small_floats_ && std::abs(value) < kSmallIntegers && static_cast<float>(value) == value;
  }

  /// `precision` is that of the type that holds the values. Different values that are all exactly
  /// floats were evidently floats before, as happens to y and to frames of mixed types.
  Constants constants(double precision) const {
    return Constants::of(least_, most_,
                         small_floats_ && least_ < most_ ? kSingleEpsilon : precision);
  }

 private:
  double least_ = kInfinity, most_ = -kInfinity;
  bool small_floats_ = true;
};

}  // namespace lars::detail
