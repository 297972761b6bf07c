// The GCV and UBRE scores.
#pragma once

#include <cmath>
#include <optional>

#include "lars/ridge/detail/solution.hpp"

namespace lars::detail::ridge {

/// With s = rss + extra_rss and the residual degrees of freedom d = n - gamma trace,
///
///     GCV = n s / d^2,     UBRE = s / n - 2 scale d / n + scale.
///
/// GCV has a pole at d = 0 and falls to a false minimum beyond it, so there it counts as infinite.
struct Criterion {
  double n = 0;
  double gamma = 1;
  double extra_rss = 0;
  std::optional<double> known_scale;
  /// The rounding error in the length of a residual vector.
  double residual_rounding = 0;

  double rss(const Summary& at) const { return at.rss + extra_rss; }
  double freedom(const Summary& at) const { return n - gamma * at.trace; }

  double score(const Summary& at) const {
    const double d = freedom(at);
    if (known_scale) return size(at) - *known_scale;
    return d > least_freedom(at) ? n * rss(at) / (d * d) : kInfinity;
  }

  /// The score without UBRE's constant: a positive number that tolerances are relative to.
  double size(const Summary& at) const {
    return known_scale ? (rss(at) + 2 * *known_scale * gamma * at.trace) / n : score(at);
  }

  /// The rounding error to expect in the score, relative to its size.
  double rounding(const Summary& at) const {
    const double spread = residual_rounding * (2 * std::sqrt(at.rss) + residual_rounding);
    const double trace_error = 32 * kEpsilon * gamma * at.trace;
    if (known_scale) return 8 * kEpsilon + (spread + *known_scale * trace_error) / (n * size(at));
    return 8 * kEpsilon + spread / rss(at) + trace_error / freedom(at);
  }

  double scale(const Summary& at) const {
    if (known_scale) return *known_scale;
    return n - at.trace > least_freedom(at) ? rss(at) / (n - at.trace) : kNaN;
  }

  /// The derivatives of the score, divided by its size.
  Derivatives derivatives(const Summary& at, const Sensitivity& sensitivity) const {
    const Derivatives& s = sensitivity.rss();
    const Derivatives& t = sensitivity.trace();
    const double by_rss = known_scale ? 1 / (n * size(at)) : 1 / rss(at);
    const double by_trace = 2 * gamma * (known_scale ? *known_scale * by_rss : 1 / freedom(at));
    Derivatives result{by_rss * s.gradient + by_trace * t.gradient,
                       by_rss * s.hessian + by_trace * t.hessian};
    if (known_scale) return result;
    for (Index j = 0; j < s.gradient.size(); ++j) {
      for (Index i = 0; i < s.gradient.size(); ++i) {
        const double mixed = s.gradient[i] * t.gradient[j] + s.gradient[j] * t.gradient[i];
        result.hessian(i, j) +=
            by_trace * (by_rss * mixed + 1.5 * by_trace * t.gradient[i] * t.gradient[j]);
      }
    }
    return result;
  }

 private:
  /// Fewer residual degrees of freedom than this are rounding error in the trace.
  static double least_freedom(const Summary& at) { return 1e-10 * at.trace; }
};

}  // namespace lars::detail::ridge
