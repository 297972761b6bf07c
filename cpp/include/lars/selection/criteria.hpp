// Choosing a solution of a path or grid by an information criterion.
#pragma once

#include <cmath>
#include <optional>

#include "lars/path/path.hpp"
#include "lars/selection/detail/noise.hpp"

namespace lars {

enum class Criterion { cp, aic, bic, ebic };

namespace detail {

/// What a criterion adds to RSS / sigma2 for each solution. Cp and AIC differ only by a constant.
inline Vector complexity(const Solutions& fits, Criterion criterion) {
  if (criterion == Criterion::cp || criterion == Criterion::aic) return 2 * fits.df;
  Vector cost = std::log(observations(fits)) * fits.df;
  if (criterion == Criterion::ebic) cost += search_cost(fits, fits.df);
  return cost;
}

inline void require_usable_rss(const Solutions& fits) {
  require(fits.size() > 0, "the result is empty");
  require(std::isfinite(fits.rss[0]) && (fits.rss[0] > 0 || fits.size() == 1),
          "the residual sums of squares are outside the range of a double; rescale y");
}

/// The number of the first solution that minimises the criterion.
inline Index best_solution(const Solutions& fits, Criterion criterion, double variance) {
  const Vector score = distinct_share(fits) * fits.rss + variance * complexity(fits, criterion);
  Index best = 0;
  for (Index k = 1; k < fits.size(); ++k) {
    if (score[k] < score[best]) best = k;
  }
  return best;
}

inline Model minimise_criterion(const Solutions& fits, Criterion criterion, double variance) {
  return fits.at_step(static_cast<double>(best_solution(fits, criterion, variance)));
}

}  // namespace detail

/// The estimate of the noise variance that `select` uses by default; see docs/method.md.
inline double noise_variance(const Solutions& fits) {
  detail::require_usable_rss(fits);
  return detail::estimate_noise(fits, detail::Shrinkage::inexact);
}

/// The same for an exact path. Pass it as a Path, because the estimate depends on its method.
inline double noise_variance(const Path& path) {
  using detail::Shrinkage;
  detail::require_usable_rss(path);
  return detail::estimate_noise(
      path, path.method == Method::stepwise ? Shrinkage::none : Shrinkage::exact);
}

/// The first solution that minimises the criterion. `sigma2` is by default `noise_variance(fits)`.
inline Model select(const Solutions& fits, Criterion criterion,
                    std::optional<double> sigma2 = std::nullopt) {
  detail::require_usable_rss(fits);
  detail::require(!sigma2 || (*sigma2 > 0 && std::isfinite(*sigma2)),
                  "sigma2 must be positive and finite, got ", sigma2.value_or(0));
  return detail::minimise_criterion(fits, criterion, sigma2 ? *sigma2 : noise_variance(fits));
}

/// The same for an exact path.
inline Model select(const Path& path, Criterion criterion,
                    std::optional<double> sigma2 = std::nullopt) {
  if (sigma2) return select(static_cast<const Solutions&>(path), criterion, sigma2);
  return detail::minimise_criterion(path, criterion, noise_variance(path));
}

}  // namespace lars
