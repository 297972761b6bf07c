// The way from a solver's standardised solutions to a result in the user's units.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include "lars/data/detail/problem.hpp"
#include "lars/model/detail/residuals.hpp"
#include "lars/model/solutions.hpp"

namespace lars::detail {

/// Whether an RSS from cross-products of this precision is accurate enough to be left as it is.
inline bool has_ten_digits(double rss, double error_scale, double precision) {
  return rss >= 1e10 * precision * error_scale * error_scale;
}

/// A residual sum of squares from cross-products is a small difference of large terms when the fit
/// is nearly exact or nearly singular. Recomputes such sums from X if it is at hand; otherwise
/// refuses cross-products that make one clearly negative.
inline void mend_rss(SolutionList& solutions, const Problem& problem, Context& context) {
  // An RSS that is smaller than its rounding error counts as an exact fit only if that error is
  // below the first limit, and the squared error scale is below the second.
  constexpr double kSmallError = 1e-4, kModerateSquare = 1e6;
  const double precision = problem.gram ? problem.gram->precision() : kEpsilon;
  Index first = solutions.size();
  for (Index k = solutions.size() - 1; k >= 0 && problem.target.energy() > 0; --k) {
    const double square = solutions.error_scale(k) * solutions.error_scale(k);
    if (!has_ten_digits(solutions.rss[k], solutions.error_scale(k), precision)) first = k;
    require(
        problem.sample != nullptr || solutions.rss[k] >= -inconsistency_limit(precision) * square,
        ErrorCode::negative_rss,
        "the cross-products imply a negative residual sum of squares (RSS); check that xtx, "
        "xty and yty come from the same data, all centred or none");
    const double error = 4 * precision * square;
    if (solutions.rss[k] < error) {
      solutions.rss[k] =
          error < kSmallError && square < kModerateSquare
              ? 0
              : std::max(solutions.rss[k], precision * solutions.coefs(k).squaredNorm());
    }
  }
  if (first == solutions.size() || problem.sample == nullptr) return;
  const RowData data(problem, context);
  Residuals residuals(data.design(), data.reader());
  for (; first < solutions.size(); first += residuals.capacity()) {
    residuals.compute(solutions, data.y(), -1, first,
                      std::min(solutions.size(), first + residuals.capacity()));
  }
}

/// Fills in everything but `lambdas` and `status`. `rank` caps the degrees of freedom.
inline void to_user_units(SolutionList solutions, const Problem& problem, const Penalty& penalty,
                          bool standardize, Index rank, Solutions& out) {
  const Scaling& scaling = problem.scaling();
  const auto n = static_cast<double>(scaling.rows);
  const double y_rms = problem.target.location.rms();
  out.n_samples = scaling.rows;
  out.n_features = scaling.width;
  out.n_candidates = penalty.candidates;
  out.has_intercept = scaling.intercept;
  out.standardized = standardize;
  out.null_rss = problem.target.energy() * n * y_rms * y_rms;
  out.scales = scales_of(scaling, standardize);
  struct Conversion {
    double factor, mean, scale;
    std::int32_t column;
  };
  std::vector<std::int32_t> places(scaling.cols(), -1);  // only a few columns ever enter
  std::vector<Conversion> conversions;
  for (Vector* member : {&out.intercepts, &out.l1_norms, &out.rss, &out.df}) {
    member->resize(solutions.size());
  }
  for (Index k = 0; k < solutions.size(); ++k) {
    const double noise = kNoise * solutions.error_scale(k);
    double fitted_mean = 0, norm = 0;
    for (Index e = solutions.starts[k]; e < solutions.starts[k + 1]; ++e) {
      const Index j = solutions.columns[e];
      if (places[j] < 0) {
        places[j] = static_cast<std::int32_t>(conversions.size());
        const Location& at = scaling.locations[j];
        conversions.push_back({y_rms / at.rms(), at.mean(), out.scales[scaling.columns[j]],
                               static_cast<std::int32_t>(scaling.columns[j])});
        require(conversions.back().factor > 1e-305 && conversions.back().factor < 1e305,
                "the coefficient of column ", scaling.columns[j],
                " is outside the range of a double; rescale it or y");
      }
      const Conversion& to = conversions[places[j]];
      const double value = solutions.values[e] *= to.factor;
      solutions.columns[e] = to.column;
      fitted_mean += value * to.mean;
      norm += std::abs(value) * to.scale;
    }
    out.intercepts[k] = problem.target.location.mean() - fitted_mean;
    if (!std::isfinite(out.intercepts[k])) {
      throw std::overflow_error(
          "the coefficients are outside the range of a double; rescale X or y");
    }
    out.l1_norms[k] = norm;
    out.rss[k] = solutions.rss[k] <= noise * noise ? 0 : solutions.rss[k] * n * y_rms * y_rms;
    out.df[k] = static_cast<double>(std::min(rank, solutions.starts[k + 1] - solutions.starts[k]) +
                                    (scaling.intercept ? 1 : 0));
  }
  out.starts = std::move(solutions.starts);
  out.columns = std::move(solutions.columns);
  out.values = std::move(solutions.values);
  if (out.values.capacity() > 4 * out.values.size()) {
    out.columns.shrink_to_fit();
    out.values.shrink_to_fit();
  }
}

}  // namespace lars::detail
