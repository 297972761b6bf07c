// Choosing a row of a path or grid by an information criterion.
#pragma once

#include <cmath>
#include <optional>

#include "lars/model/solutions.hpp"

namespace lars {

enum class Criterion { cp, aic, bic, ebic };

namespace detail {

/// What a criterion adds to RSS / sigma2 for each row. Cp and AIC differ only by a constant.
inline Vector complexity(const Solutions& fits, Criterion criterion) {
  if (criterion == Criterion::cp || criterion == Criterion::aic) return 2 * fits.df;
  Vector cost = std::log(static_cast<double>(fits.n_samples)) * fits.df;
  if (criterion == Criterion::bic) return cost;
  // Twice the log of the number of models of this size. That falls again past half the columns,
  // which would reward adding them, so it is held at its peak.
  std::vector<double> log_count{0};
  for (Index k = 0; k < fits.size(); ++k) {
    const Index size = std::min(static_cast<Index>(fits.df[k]) - (fits.has_intercept ? 1 : 0),
                                fits.n_candidates / 2);
    for (Index m = length(log_count); m <= size; ++m) {
      log_count.push_back(
          log_count.back() +
          std::log(static_cast<double>(fits.n_candidates - m + 1) / static_cast<double>(m)));
    }
    cost[k] += 2 * log_count[size];
  }
  return cost;
}

/// The last row's residual variance, unless that row may have been free to interpolate. Then it is
/// that of the row with the least n log RSS plus extended-BIC cost, among those with df <= n / 2.
inline double estimate_noise(const Solutions& fits) {
  const auto n = static_cast<double>(fits.n_samples);
  const bool narrow = fits.n_candidates + (fits.has_intercept ? 1 : 0) < fits.n_samples;
  const double last = fits.sigma2();
  if (last == 0 || (last > 0 && (narrow || fits.df[fits.size() - 1] <= n / 2))) return last;
  const Vector cost = complexity(fits, Criterion::ebic);
  const auto score = [&](Index k) { return n * std::log(fits.rss[k]) + cost[k]; };
  Index best = 0;
  for (Index k = 1; k < fits.size(); ++k) {
    if (fits.df[k] <= n / 2 && score(k) < score(best)) best = k;
  }
  return fits.rss[best] / std::max(n - fits.df[best], 1.0);
}

}  // namespace detail

/// The estimate of the noise variance that `select` uses by default.
inline double noise_variance(const Solutions& fits) { return detail::estimate_noise(fits); }

/// The model at the first row that minimises the criterion. Without `sigma2`, the noise variance is
/// estimated as docs/method.md describes.
inline Model select(const Solutions& fits, Criterion criterion,
                    std::optional<double> sigma2 = std::nullopt) {
  detail::require(fits.size() > 0, "the result is empty");
  detail::require(!sigma2 || (*sigma2 > 0 && std::isfinite(*sigma2)),
                  "sigma2 must be positive and finite, got ", sigma2.value_or(0));
  detail::require(std::isfinite(fits.rss[0]) && (fits.rss[0] > 0 || fits.size() == 1),
                  "the residual sums of squares are outside the range of a double; rescale y");
  const double variance = sigma2 ? *sigma2 : detail::estimate_noise(fits);
  const Vector score = fits.rss + variance * detail::complexity(fits, criterion);
  Index best = 0;
  for (Index k = 1; k < fits.size(); ++k) {
    if (score[k] < score[best]) best = k;
  }
  return fits.at_step(static_cast<double>(best));
}

}  // namespace lars
