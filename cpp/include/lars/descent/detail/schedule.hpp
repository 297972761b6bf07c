// The lambdas at which the elastic net is solved.
//
// On the standardised problem, the weight of the L1 term is lambda * l1_ratio / sd(y), but that of
// the ridge term is lambda * (1 - l1_ratio), whatever the units of y. So no one range of lambda
// suits both terms unless sd(y) is one, and the default grid covers the ranges of both.
// Without standardisation each column has a range of its own, and the grid covers those too.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "lars/data/detail/sample.hpp"
#include "lars/descent/grid.hpp"

namespace lars::detail {

/// One lambda to solve at.
struct Stage {
  double lambda;
  bool reported;  ///< if not, it only provides a warm start
};

/// What the data say about the range of lambda.
struct LambdaScale {
  /// The smallest L1 weight that keeps every penalised coefficient at zero.
  double lasso = 0;
  /// A ridge weight of this over t keeps each standardised coefficient below about t.
  double ridge = 0;
  /// The standard deviation of y, or its root mean square if there is no intercept.
  double response = 1;
  /// The greatest correlation between y and a standardised column.
  double correlation = 0;
  /// Without standardisation, the least standard deviation of a column that the grid must bring in.
  double least_spread = kInfinity;
};

/// Pure ridge has no null model. Its grid starts where this L1 share would have one.
inline constexpr double kLeastL1Ratio = 1e-3;

inline double min_ratio(const GridOptions& options, Index rows, Index cols) {
  return options.lambda_min_ratio.value_or(rows < std::max(cols, options.full_width_) ? 1e-2
                                                                                      : 1e-4);
}

/// The lambda at which neither term weighs more on any column, on that column's own scale, than the
/// greatest correlation does. `eigenvalue` is what the ridge term competes with.
inline double lambda_for_small_units(const LambdaScale& scale, double share, double eigenvalue) {
  const double spread = scale.least_spread;
  const double lasso = share > 0 ? spread * scale.response / share : kInfinity;
  const double ridge = share < 1 ? spread * spread * eigenvalue / (1 - share) : kInfinity;
  return scale.correlation * std::min(lasso, ridge);
}

inline std::vector<double> geometric(double first, double ratio, Index count) {
  std::vector<double> values(count);
  const auto steps = static_cast<double>(std::max<Index>(count - 1, 1));
  for (Index k = 0; k < count; ++k) {
    values[k] = first * std::pow(ratio, static_cast<double>(k) / steps);
  }
  return values;
}

inline std::vector<double> default_lambdas(const GridOptions& options, const LambdaScale& scale,
                                           const Scaling& scaling) {
  // Standardised coefficients below the first bound make a nearly null model. Those below the
  // second make one that cannot be told from the null model.
  constexpr double kNearlyNull = 1e-2, kAsGoodAsNull = 1e-6;
  // A grid that went this much further could underflow.
  constexpr double kLeastEnd = 1e-100;
  if (scale.lasso == 0) return {0.0};
  const Index count = options.n_lambdas;
  const double share = options.l1_ratio, ratio = min_ratio(options, scaling.rows, scaling.width);
  double first = scale.lasso / std::max(share, kLeastL1Ratio);
  if (options.standardize_response || options.lambda_min_ratio) {
    return geometric(first, ratio, count);
  }

  // Ridge shrinks until its weight is far below the mean nonzero eigenvalue of the correlations.
  const auto width = static_cast<double>(std::max(scaling.width, options.full_width_));
  const double eigenvalue = std::max(1.0, width / static_cast<double>(scaling.rows));
  // The usual end stays, unless a column in small units would not even be halfway to its own.
  const double own = lambda_for_small_units(scale, share, eigenvalue);
  const auto is_too_soon = [&](double end) {
    return end > std::sqrt(ratio) * own && own > kLeastEnd * end;
  };
  if (share == 1) {
    return geometric(first, is_too_soon(ratio * first) ? ratio * own / first : ratio, count);
  }

  // At the last lambda, each term is at least as weak as it would be if sd(y) were one.
  const double first_for_unit_y = first / scale.response;
  double last = ratio * (share > 0 ? std::min(first, first_for_unit_y) : first_for_unit_y);
  if (share < kLeastL1Ratio) {
    first = std::max(first_for_unit_y, scale.ridge / kNearlyNull);
    if (share > 0) first = std::min(first, scale.lasso / share);
    if (scale.ridge > 0) last = std::min(last, ratio * scale.ridge * eigenvalue);
  }
  if (is_too_soon(last)) last = ratio * own;
  // If y is in huge units, the null model lies far above the lambdas at which anything happens.
  const double second = std::max(first_for_unit_y, scale.ridge / (1 - share) / kAsGoodAsNull);
  if (first <= second || count < 3) return geometric(first, last / first, count);
  std::vector<double> lambdas = geometric(second, last / second, count - 1);
  lambdas.insert(lambdas.begin(), first);
  return lambdas;
}

/// `given` is empty for the default grid.
inline std::vector<Stage> schedule(const GridOptions& options, const Vector& given,
                                   const LambdaScale& scale, const Scaling& scaling) {
  std::vector<double> lambdas(given.data(), given.data() + given.size());
  std::sort(lambdas.begin(), lambdas.end(), std::greater<>());
  if (lambdas.empty()) lambdas = default_lambdas(options, scale, scaling);

  // After a long jump far too many columns would enter, so it is taken in shorter ones. Far below
  // the null model the L1 term keeps hardly any column out, and they would only cost time.
  constexpr double kLongestJump = 0.6, kDeepest = 1e-5;
  const double top = scale.lasso / std::max(options.l1_ratio, kLeastL1Ratio);
  std::vector<Stage> stages;
  double reached = top;
  for (const double lambda : lambdas) {
    while (options.l1_ratio > 0 && kLongestJump * reached > std::max(lambda, kDeepest * top)) {
      stages.push_back({reached *= kLongestJump, false});
    }
    stages.push_back({lambda, true});
    reached = std::min(reached, lambda);
  }
  return stages;
}

}  // namespace lars::detail
