// A sequence of models from the null model on: what exact paths and grids have in common.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "lars/model/model.hpp"

namespace lars {

/// Why a sequence ends where it does.
enum class Status { complete, max_steps, max_active, min_lambda, stop_early };

struct Solutions {
  Index n_samples = 0;     ///< rows with a positive weight
  Index n_features = 0;    ///< columns of X
  Index n_candidates = 0;  ///< columns that were allowed to enter
  /// If rows are repeated, and the distinct ones are fewer than the candidates: their number. The
  /// criteria then use it as n. Otherwise, and from cross-products, it is zero.
  Index n_distinct = 0;
  bool has_intercept = true;
  bool standardized = true;
  /// Whether the first solution also holds at every larger lambda. It always does on an exact path.
  bool starts_at_null = true;
  Status status = Status::complete;

  /// Solution k's non-zero coefficients, in the units of X and in no particular order, are at
  /// [starts[k], starts[k + 1]) in `columns` and `values`.
  std::vector<Index> starts;
  std::vector<std::int32_t> columns;
  std::vector<double> values;

  /// One per solution.
  Vector intercepts, lambdas, l1_norms, rss, df;
  /// One per column: l1_norms is the sum of these times the coefficients' sizes.
  Vector scales;
  /// The RSS without any column; NaN if it is not known.
  double null_rss = detail::kNaN;
  detail::AllocatorCheck allocator_check_ = {};

  Index size() const { return lambdas.size(); }

  /// A dense matrix with a row per model.
  Matrix coefs() const {
    Matrix dense = Matrix::Zero(size(), n_features);
    for (Index k = 0; k < size(); ++k) {
      for (Index e = starts[k]; e < starts[k + 1]; ++e) dense(k, columns[e]) = values[e];
    }
    return dense;
  }

  /// The greatest correlation with the residual, on the scale of Efron et al. (2004).
  Vector correlations() const {
    const auto n = static_cast<double>(n_samples);
    return lambdas * (standardized ? std::sqrt(n) : n);
  }

  /// The share of the null model's RSS that each solution explains; zero if there is none to
  /// explain. The null model has the intercept, if there is one, and no columns.
  Vector r2() const {
    require_solutions();
    const double total = std::isnan(null_rss) && starts[1] == 0 ? rss[0] : null_rss;
    return total == 0 ? Vector::Zero(size()) : Vector(1 - rss.array() / total);
  }

  /// The last solution's residual variance; NaN if it leaves no degrees of freedom.
  double sigma2() const {
    require_solutions();
    const double freedom = static_cast<double>(n_samples) - df[size() - 1];
    return freedom > 0 ? rss[size() - 1] / freedom : detail::kNaN;
  }

  /// Mallows's Cp of every solution; NaN unless sigma2 is positive.
  Vector cp() const {
    const double variance = sigma2() > 0 ? sigma2() : detail::kNaN;
    return rss.array() / variance - static_cast<double>(n_samples) + 2 * df.array();
  }

  /// The model at the number of a solution, or at a fraction between two.
  Model at_step(double step) const {
    require_solutions();
    detail::require(step >= 0 && step <= static_cast<double>(size() - 1),
                    "step must lie between 0 and ", size() - 1, ", got ", step);
    return blend(static_cast<Index>(step), step - std::floor(step));
  }

  /// The model where lambda first falls to this value.
  Model at_lambda(double lambda) const {
    require_solutions();
    detail::require(lambda >= 0, "lam must not be negative or NaN, got ", lambda);
    detail::require(lambda <= lambdas[0] || starts_at_null, "lam = ", lambda,
                    " is above the first lambda of the grid, ", lambdas[0]);
    Index k = 0;
    while (k < size() && lambdas[k] > lambda) ++k;
    detail::require(k < size(), "lam = ", lambda,
                    " is past the end: the fit stopped at lambda = ", lambdas[size() - 1]);
    Model model = k == 0 ? blend(0, 0)
                         : blend(k - 1, (lambdas[k - 1] - lambda) / (lambdas[k - 1] - lambdas[k]));
    model.lambda = lambda;
    return model;
  }

  /// The first model with this L1 norm: that of `l1_norms` if `scaled`, else in the units of X.
  Model at_norm(double norm, bool scaled = true) const {
    require_solutions();
    detail::require(norm >= 0, "norm must not be negative or NaN, got ", norm);
    Index k = 0;
    while (k < size() && norm_of(k, scaled) < norm) ++k;
    if (k == 0) return blend(0, 0);
    if (k < size()) return blend(k - 1, crossing(k - 1, norm, scaled));
    detail::require(lambdas[k - 1] == 0, "norm = ", norm,
                    " is past the end: the fit stopped at a norm of ", norm_of(k - 1, scaled));
    return blend(k - 1, 0);
  }

  /// The first model with this fraction of the last solution's norm. One gives the last solution.
  Model at_fraction(double fraction, bool scaled = true) const {
    require_solutions();
    detail::require(fraction >= 0 && fraction <= 1, "fraction must lie between 0 and 1, got ",
                    fraction);
    if (fraction == 1) return blend(size() - 1, 0);
    return at_norm(fraction * norm_of(size() - 1, scaled), scaled);
  }

 private:
  void require_solutions() const { detail::require(size() > 0, "the result is empty"); }

  double norm_of(Index k, bool scaled) const {
    if (scaled) return l1_norms[k];
    double total = 0;
    for (Index e = starts[k]; e < starts[k + 1]; ++e) total += std::abs(values[e]);
    return total;
  }

  Model blend(Index k, double onward) const {
    Model model{Vector::Zero(n_features), 0, 0, has_intercept};
    for (const auto& [row, share] : {std::pair{k, 1 - onward}, std::pair{k + 1, onward}}) {
      if (share == 0) continue;
      for (Index e = starts[row]; e < starts[row + 1]; ++e)
        model.coef[columns[e]] += share * values[e];
      model.intercept += share * intercepts[row];
      model.lambda += share * lambdas[row];
    }
    return model;
  }

  /// How far from solution k to the next the norm is reached. It bends where a coefficient crosses
  /// zero.
  double crossing(Index k, double norm, bool scaled) const {
    const double first = norm_of(k, scaled), last = norm_of(k + 1, scaled);
    if (norm == last) return 1;
    const Vector from = blend(k, 0).coef;
    std::vector<std::pair<double, double>> bends;  // where, and by how much the slope rises
    double slope = last - first;
    for (Index e = starts[k + 1]; e < starts[k + 2]; ++e) {
      const double before = from[columns[e]];
      if (before == 0 || (before > 0) == (values[e] > 0)) continue;
      const double scale = scaled ? scales[columns[e]] : 1;
      bends.emplace_back(before / (before - values[e]), 2 * scale * std::abs(before - values[e]));
      slope -= 2 * scale * std::abs(values[e]);
    }
    std::sort(bends.begin(), bends.end());
    double at = 0, value = first;
    for (const auto& [place, rise] : bends) {
      if (value + slope * (place - at) >= norm) break;
      value += slope * (place - at);
      at = place;
      slope += rise;
    }
    return std::clamp(at + (norm - value) / slope, 0.0, 1.0);
  }
};

}  // namespace lars
