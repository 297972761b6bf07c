// The mean and spread of a column, in a form that is safe at any scale.
#pragma once

#include <algorithm>
#include <cmath>

#include "lars/linalg/detail/simd.hpp"

namespace lars::detail {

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

}  // namespace lars::detail
