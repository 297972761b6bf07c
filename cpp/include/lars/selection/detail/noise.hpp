// The noise variance, for data on which the last solution can interpolate.
//
// A penalised solution's RSS includes its shrinkage, and overstates the noise severalfold when the
// signal is strong. Least squares on the same columns does not, and its RSS needs no refit: along a
// segment of a path, RSS = RSS_LS + q lambda^2, so the segment's two ends determine RSS_LS. The
// estimate is RSS_LS / (n - df) of the refit that has the least extended BIC.
//
// That criterion needs a variance itself. With n log RSS in its place it often prefers the null
// model, since the lasso takes in many useless columns before the last useful one, and each is
// charged as if it had been the best of all. So a pilot estimate comes from half the cost.
//
// Between two solutions of a lasso grid, the same secant gives a weighted mean of the RSS_LS of the
// segments that it spans. For stagewise it refits only the columns that move, and a ridge term
// leaves part of its shrinkage in the result. Those estimates err towards more noise.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/model/solutions.hpp"

namespace lars::detail {

/// The rounding error of a stored RSS is at most about this times the first RSS.
inline constexpr double kRssRounding = 64 * kEpsilon;

/// How a sequence's solutions were found.
enum class Shrinkage {
  none,     ///< by least squares, as in stepwise selection
  exact,    ///< as the knots of a penalised path
  inexact,  ///< to a tolerance, as on a grid
};

/// What the extended BIC adds to the BIC for each df: twice the log of the number of models of that
/// size. That falls again past half the columns, which would reward adding them, so it is held at
/// its peak.
inline Vector search_cost(const Solutions& fits, const Vector& df) {
  Vector cost(df.size());
  std::vector<double> log_count{0};
  for (Index k = 0; k < df.size(); ++k) {
    const Index size = std::clamp<Index>(static_cast<Index>(df[k]) - (fits.has_intercept ? 1 : 0),
                                         0, fits.n_candidates / 2);
    for (Index m = length(log_count); m <= size; ++m) {
      log_count.push_back(
          log_count.back() +
          std::log(static_cast<double>(fits.n_candidates - m + 1) / static_cast<double>(m)));
    }
    cost[k] = 2 * log_count[size];
  }
  return cost;
}

/// The RSS at lambda 0 on the secant, in lambda^2, through solutions k - 1 and k. Its rounding
/// error is added, so that a very short segment cannot pass for a good fit.
inline double continued_rss(const Solutions& fits, Index k) {
  const double ratio = fits.lambdas[k] / fits.lambdas[k - 1];
  if (!(ratio < 1)) return fits.rss[k];
  const double reach = ratio * ratio / ((1 - ratio) * (1 + ratio));
  const double rounding = (1 + 2 * reach) * kRssRounding * fits.rss[0];
  const double rss = fits.rss[k] - reach * (fits.rss[k - 1] - fits.rss[k]) + rounding;
  return rss > 0 ? std::min(rss, fits.rss[k]) : fits.rss[k];
}

/// Least squares on the columns that are active on the way to each solution.
struct Refits {
  Vector rss, df;
};

inline Refits refits(const Solutions& fits, Shrinkage shrinkage) {
  Refits result{fits.rss, fits.df};
  std::vector<Index> last_active(fits.n_features, -1);
  for (Index k = 1; k < fits.size() && shrinkage != Shrinkage::none; ++k) {
    result.rss[k] = continued_rss(fits, k);
    // An error in one RSS moves the secants on its two sides in opposite directions.
    if (shrinkage == Shrinkage::inexact && fits.size() > 2) {
      const double neighbour = continued_rss(fits, k + 1 < fits.size() ? k + 1 : k - 1);
      result.rss[k] = std::clamp(neighbour, result.rss[k], fits.rss[k]);
    }
    // A column that leaves at solution k was still active on the way there.
    for (Index e = fits.starts[k]; e < fits.starts[k + 1]; ++e) last_active[fits.columns[e]] = k;
    for (Index e = fits.starts[k - 1]; e < fits.starts[k]; ++e) {
      if (last_active[fits.columns[e]] != k) ++result.df[k];
    }
  }
  result.rss = result.rss.cwiseMax(kRssRounding * fits.rss[0]);
  return result;
}

/// The number of observations that count as independent.
inline double observations(const Solutions& fits) {
  return static_cast<double>(fits.n_distinct > 0 ? fits.n_distinct : fits.n_samples);
}

/// The share of an RSS that falls to those observations.
inline double distinct_share(const Solutions& fits) {
  return observations(fits) / static_cast<double>(fits.n_samples);
}

/// The last solution's residual variance if it cannot have interpolated the noise, and otherwise
/// that of the best refit with df <= n / 2.
inline double estimate_noise(const Solutions& fits, Shrinkage shrinkage) {
  const double n = observations(fits);
  const auto variance = [&](double rss, double df) {
    return distinct_share(fits) * rss / (df < n ? n - df : n);
  };
  const Index end = fits.size() - 1;
  const bool tall = static_cast<double>(fits.n_candidates + (fits.has_intercept ? 1 : 0)) < n;
  const bool low_rank = fits.lambdas[end] == 0 && fits.df[end] <= n / 2;
  if (fits.df[end] < n && (tall || low_rank)) return variance(fits.rss[end], fits.df[end]);

  const Refits found = refits(fits, shrinkage);
  const Vector &rss = found.rss, &df = found.df;
  const Vector cost = std::log(n) * df + search_cost(fits, df);
  // Every solution of a pure ridge has all columns, and the first is closest to the null model.
  const auto variance_of_best = [&](const auto& score) {
    Index best = 0;
    double least = kInfinity;
    for (Index k = 0; k <= end; ++k) {
      if (df[k] > n / 2 || !(score(k) < least)) continue;
      best = k;
      least = score(k);
    }
    return variance(rss[best], df[best]);
  };
  // A column gains more by chance when fewer residual degrees of freedom are left, so their number
  // takes the place of n. Only a greedy search gains enough to pay the full cost.
  const bool greedy = shrinkage == Shrinkage::none;
  const double pilot = variance_of_best(
      [&](Index k) { return std::log(rss[k]) + (greedy ? 1 : 0.5) * cost[k] / (n - df[k]); });
  if (greedy) return pilot;
  return variance_of_best([&](Index k) { return distinct_share(fits) * rss[k] + pilot * cost[k]; });
}

}  // namespace lars::detail
