// Takes one model from a response's path.
//
// Between two knots the fitted values move in a straight line, of length D. At a share s of the
// way, the residual sum of squares is therefore (1 - s) RSS_0 + s RSS_1 - s (1 - s) D^2.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "lars/many/models.hpp"

namespace lars::detail {

/// A Stop for one response.
struct Choice {
  double lambda = 0;
  std::optional<double> max_rss;
  std::optional<Criterion> criterion;

  static Choice of(const Stop& stop, Index response) {
    const auto own = [&](const Vector& values) { return values[values.size() > 1 ? response : 0]; };
    Choice choice{stop.lambda.size() > 0 ? own(stop.lambda) : 0, {}, stop.criterion};
    if (stop.max_rss.size() > 0) choice.max_rss = own(stop.max_rss);
    return choice;
  }
};

/// A point of a path.
struct Place {
  double step, rss;
};

/// The first point whose RSS is at most `most`, or else the last knot.
inline Place first_with_rss(const Path& path, double most) {
  require_usable_rss(path);
  if (path.rss[0] <= most) return {0, path.rss[0]};
  for (Index k = 1; k < path.size(); ++k) {
    const double before = path.rss[k - 1], after = path.rss[k];
    if (after == most) return {static_cast<double>(k), most};
    // The share solves bend s^2 - slope s + excess = 0, here in units of the RSS before.
    const double bend = path.step_sizes[k - 1] * path.step_sizes[k - 1] / before;
    const double slope = (before - after) / before + bend, excess = (before - most) / before;
    const double square = slope * slope - 4 * bend * excess;
    // A ridge term can make the RSS fall and rise again between two knots.
    if (after > most && (square <= 0 || slope <= 0 || slope >= 2 * bend)) continue;
    const double share = 2 * excess / (slope + std::sqrt(std::max(square, 0.0)));
    return {static_cast<double>(k - 1) + std::min(share, 1.0), most};
  }
  return {static_cast<double>(path.n_steps()), path.rss[path.n_steps()]};
}

/// Makes room for this many models, except for their coefficients.
inline void reserve_models(Models& models, Index count) {
  models.starts.reserve(count + 1);
  models.n_steps.reserve(count);
  for (auto* values : {&models.intercepts, &models.lambdas, &models.rss}) values->reserve(count);
}

/// Ends the model whose coefficients have just been added.
LARS_INLINE void close_model(Models& models, double intercept, double lambda, double rss,
                             Index steps) {
  models.starts.push_back(length(models.values));
  models.intercepts.push_back(intercept);
  models.lambdas.push_back(lambda);
  models.rss.push_back(rss);
  models.n_steps.push_back(static_cast<std::int32_t>(steps));
}

inline void note_collinear(Models& models, Ids columns, bool is_exact) {
  for (const Index j : columns) {
    const auto place = std::lower_bound(models.collinear.begin(), models.collinear.end(), j);
    if (place == models.collinear.end() || *place != j) models.collinear.insert(place, j);
    models.collinear_is_exact = models.collinear_is_exact && is_exact;
  }
}

/// Adds the chosen model of a path that goes no further than the choice's lambda.
inline void add_model(Models& models, const Path& path, const Choice& choice) {
  const Index knot = choice.criterion ? best_solution(path, *choice.criterion, noise_variance(path))
                                      : path.n_steps();
  const Place place = choice.max_rss ? first_with_rss(path, *choice.max_rss)
                                     : Place{static_cast<double>(knot), path.rss[knot]};
  const Model model = path.at_step(place.step);
  for (Index j = 0; j < model.coef.size(); ++j) {
    if (model.coef[j] == 0) continue;
    models.columns.push_back(static_cast<std::int32_t>(j));
    models.values.push_back(model.coef[j]);
  }
  close_model(models, model.intercept, std::max(model.lambda, choice.lambda), place.rss,
              static_cast<Index>(std::ceil(place.step)));
  note_collinear(models, path.collinear, path.collinear_is_exact && !path.stopped_short);
  models.stopped_short += path.stopped_short ? 1 : 0;
}

}  // namespace lars::detail
