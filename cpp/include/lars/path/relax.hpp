// The relaxed lasso: a blend of a path's model and least squares on the same columns.
//
// On a step with active columns A and signs s, the coefficients are G_AA^-1 (X_A'y - lambda s).
// That is a line in lambda, and its point at zero is least squares on A. So no system has to be
// solved.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "lars/path/path.hpp"

namespace lars {
namespace detail {

inline void require_gamma(double gamma) {
  require(gamma >= 0 && gamma <= 1, "gamma must lie between 0 and 1, got ", gamma);
}

inline void require_relaxable(Method method, bool has_ridge) {
  require(method != Method::stepwise,
          "a stepwise path cannot be relaxed: its knots are least-squares fits already");
  require(method != Method::stagewise,
          "a stagewise path cannot be relaxed: its steps move only some of the columns in the "
          "model, so they do not lead to least squares; use refit");
  require(!has_ridge,
          "a path with a ridge term cannot be relaxed: its steps lead to ridge regression, not to "
          "least squares; use refit");
}

/// For a path that does not say whether it has a ridge term. Without one, the residual at the end
/// of a step's line is orthogonal to it. The step that explains most shows that best.
inline bool shows_ridge(const Path& path) {
  constexpr double kRounding = 1e-8;
  const Index steps = path.n_steps();
  if (steps == 0 || path.method == Method::stepwise) return false;
  Index k = 0;
  const double fall = (path.rss.head(steps) - path.rss.tail(steps)).maxCoeff(&k);
  const double ratio = path.lambdas[k + 1] / path.lambdas[k], length = path.step_sizes[k];
  return std::abs(fall * (1 - ratio) - length * length * (1 + ratio)) > kRounding * path.rss[0];
}

/// Whether every column of knot a is also one of knot b.
inline bool has_columns_of(const Path& path, Index b, Index a) {
  std::vector<char> held(path.n_features);
  for (Index e = path.starts[b]; e < path.starts[b + 1]; ++e) held[path.columns[e]] = 1;
  return std::all_of(path.columns.begin() + path.starts[a],
                     path.columns.begin() + path.starts[a + 1],
                     [&](Index j) { return held[j] != 0; });
}

inline std::optional<Model> stored_refit(const Path& path, Index place) {
  const StoredRefits& refits = path.refits_;
  const auto found = std::lower_bound(refits.places.begin(), refits.places.end(), place);
  if (found == refits.places.end() || *found != place) return std::nullopt;
  const Index r = found - refits.places.begin();
  Model model{Vector::Zero(path.n_features), refits.intercepts[r]};
  for (Index e = refits.starts[r]; e < refits.starts[r + 1]; ++e)
    model.coef[refits.columns[e]] = refits.values[e];
  return model;
}

/// Least squares on the columns that are active between knots k - 1 and k.
inline Model refit_of_step(const Path& path, Index k) {
  constexpr double kTooShort = 1e-9;  // to continue with six digits
  if (const auto stored = stored_refit(path, StoredRefits::of_step(k))) return *stored;
  const Model from = path.at_step(static_cast<double>(k - 1));
  Model to = path.at_step(static_cast<double>(k));
  require(from.lambda - to.lambda > kTooShort * from.lambda, "step ", k,
          " is too short to be relaxed from this copy of the path; fit it again");
  const double beyond = to.lambda / (from.lambda - to.lambda);
  to.coef += beyond * (to.coef - from.coef);
  to.intercept += beyond * (to.intercept - from.intercept);
  return to;
}

/// Least squares on the columns whose coefficient at knot k is not zero.
inline Model refit_of_knot(const Path& path, Index k) {
  if (k == 0 || path.lambdas[k] == 0) return path.at_step(static_cast<double>(k));
  if (const auto stored = stored_refit(path, StoredRefits::of_knot(k))) return *stored;
  const bool as_after =
      !has_columns_of(path, k, k - 1) && k < path.n_steps() && has_columns_of(path, k, k + 1);
  return refit_of_step(path, as_after ? k + 1 : k);
}

}  // namespace detail

/// `gamma` times the model at this lambda, plus 1 - `gamma` times least squares on its columns.
inline Model relax(const Path& path, double lambda, double gamma) {
  detail::require_gamma(gamma);
  Model model = path.at_lambda(lambda);
  if (gamma == 1) return model;
  detail::require_relaxable(path.method, path.has_ridge);
  Index k = 0;
  while (path.lambdas[k] > lambda) ++k;
  const Model refit = k == 0 || path.lambdas[k] == lambda ? detail::refit_of_knot(path, k)
                                                          : detail::refit_of_step(path, k);
  model.coef = gamma * model.coef + (1 - gamma) * refit.coef;
  model.intercept = gamma * model.intercept + (1 - gamma) * refit.intercept;
  model.gamma = gamma;
  return model;
}

}  // namespace lars
