// Turns the user's penalties, bounds and tolerance into those of the standardised problem.
#pragma once

#include <algorithm>
#include <cmath>

#include "lars/data/detail/problem.hpp"
#include "lars/descent/detail/coordinate.hpp"
#include "lars/descent/detail/schedule.hpp"

namespace lars::detail {

/// The length of column j in the problem as the user stated it.
inline double given_length(const Scaling& scaling, const ModelOptions& options, Index j) {
  return options.standardize ? 1 : scaling.locations[j].rms();
}

/// How far an optimality condition may be violated.
struct Tolerance {
  double standardised = 0;  ///< by any standardised column, whatever its units
  double given = 0;         ///< by the columns as the user stated them

  /// What both allow for standardised column j.
  double of(const Scaling& scaling, const ModelOptions& options, Index j) const {
    const Vector& factors = options.penalty_factor;
    const double factor = factors.size() > 0 ? factors[scaling.columns[j]] : 1;
    const double share = factor > 0 && factor < 1 ? factor : 1;
    return std::min(given / given_length(scaling, options, j) * share, standardised);
  }
};

class Objective {
 public:
  Objective(const Problem& problem, const GridOptions& options)
      : problem_(problem),
        options_(options),
        penalty_(problem.scaling(), problem.target, options, true) {
    if (problem.target.energy() > 0) scale_.response = problem.target.location.rms();
  }

  const Penalty& penalty() const { return penalty_; }
  const LambdaScale& scale() const { return scale_; }
  const Tolerance& tolerance() const { return tolerance_; }

  /// Sets the scale of lambda and the tolerances, which are zero until then. The correlations are
  /// those after the unpenalised columns have been fitted, and are known to within `noise`.
  void calibrate(const Vector& correlations, double noise) {
    constexpr double kMargin = 0.95;  // for the rounding in anyone's check of the guarantee
    double largest = 0, plain = 0;
    for (Index j = 0; j < correlations.size(); ++j) {
      if (penalty_.l1[j] == kInfinity) continue;
      plain = std::max(plain, std::abs(problem_.target.correlations[j]) *
                                  given_length(problem_.scaling(), options_, j));
      // A correlation that points out of the bounds cannot bring its column in.
      const double slope = correlations[j] > 0 ? (upper(j) > 0 ? correlations[j] : 0)
                                               : (lower(j) < 0 ? -correlations[j] : 0);
      if (penalty_.l1[j] == 0 || slope <= noise) continue;
      largest = std::max(largest, slope);
      scale_.lasso = std::max(scale_.lasso, slope / penalty_.l1[j]);
      scale_.ridge = std::max(scale_.ridge, slope / std::max(penalty_.l2[j], 1e-300));
      if (must_enter(slope)) {
        // A factor below one makes up for small units. A larger one is meant to keep a column out.
        const double spread =
            std::max(problem_.scaling().locations[j].rms(), 1 / (penalty_.l1[j] * penalty_.unit));
        scale_.least_spread = std::min(scale_.least_spread, spread);
      }
    }
    scale_.lasso *= penalty_.to_user;
    scale_.correlation = largest;
    tolerance_.standardised = kMargin * options_.tol * largest;
    tolerance_.given = kMargin * options_.tol * std::min(scale_.lasso / scale_.response, plain);
  }

  /// A column that can never enter is pinned at zero by its bounds.
  Coordinate coordinate(Index j) const {
    if (penalty_.l1[j] == kInfinity) return {};
    const double rms = problem_.scaling().locations[j].rms();
    Coordinate x{penalty_.l1[j], penalty_.l2[j], -kInfinity, kInfinity};
    if (options_.lower.size() > 0) x.lower = lower(j) * (rms / scale_.response);
    if (options_.upper.size() > 0) x.upper = upper(j) * (rms / scale_.response);
    x.tolerance = tolerance_.of(problem_.scaling(), options_, j);
    return x;
  }

  Level level(double lambda) const {
    constexpr double kLargest = 1e150;  // its square is finite
    const double ridge = lambda * (1 - options_.l1_ratio);
    return {std::min(lambda * options_.l1_ratio / penalty_.to_user, kLargest),
            options_.standardize_response ? ridge / scale_.response : ridge};
  }

  bool gives_null_model(double lambda) const {
    constexpr double kRounding = 1e-12;  // of a first lambda that the user has computed
    return lambda * options_.l1_ratio >= scale_.lasso * (1 - kRounding);
  }

  /// Converting units can move a coefficient off its bound by rounding.
  void snap_to_bounds(Grid& grid) const {
    for (const Vector* bounds : {&options_.lower, &options_.upper}) {
      for (Index e = 0; e < length(grid.values) && bounds->size() > 0; ++e) {
        const double bound = (*bounds)[grid.columns[e]];
        if (bound != 0 && grid.values[e] / bound > 1 - 4 * kEpsilon) grid.values[e] = bound;
      }
    }
  }

 private:
  /// Whether the default grid must reach a column with this correlation, however small its units.
  /// In wide data, the correlation must exceed what the extended BIC puts down to chance. A grid
  /// for some columns of X must not depend on which they are.
  bool must_enter(double correlation) const {
    if (options_.standardize || options_.full_width_ > 0) return false;
    const auto n = static_cast<double>(problem_.scaling().rows);
    const auto p = static_cast<double>(problem_.scaling().width);
    return n >= p || n * correlation * correlation > std::log(n * p * p);
  }

  double by_column(const Vector& option, Index j, double otherwise) const {
    return option.size() > 0 ? option[problem_.scaling().columns[j]] : otherwise;
  }
  double lower(Index j) const { return by_column(options_.lower, j, -kInfinity); }
  double upper(Index j) const { return by_column(options_.upper, j, kInfinity); }

  const Problem& problem_;
  const GridOptions& options_;
  Penalty penalty_;
  LambdaScale scale_;
  Tolerance tolerance_;
};

}  // namespace lars::detail
