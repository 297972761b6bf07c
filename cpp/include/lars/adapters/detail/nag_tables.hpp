// A path as the tables `b` and `fitsum` of NAG's G02MAF and G02MBF; see docs/nag.md.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "lars/core/detail/machine.hpp"
#include "lars/path/path.hpp"

namespace lars::detail {

struct NagLayout {
  std::vector<Index> columns;  ///< those that get a row of `b`
  bool rescale = true;         ///< whether `b` is in the units of X, and not for unit columns
  bool intercept = true;       ///< whether the degrees of freedom count one
  Index max_steps = kUnlimited;
  /// If `merge` is set, a step joins the next one unless it is at least `min_step` long and lowers
  /// the correlation by more than `tolerance`.
  bool merge = false;
  double min_step = 0, tolerance = 0;
  double zero_rss = 0;   ///< an RSS up to this share of the null model's counts as zero
  double y_mean = 0;     ///< the mean that was taken from y
  double extra_rss = 0;  ///< added to every RSS
};

struct NagTables {
  Matrix b;  ///< a column for each step, and then the scale factors
  Matrix fitsum;
  bool cut_short = false;  ///< whether the path goes on past the last step
  bool saturated = false;  ///< whether the last model leaves no degrees of freedom
  bool exact = false;      ///< whether it leaves some, but no residual
};

/// The knots that remain after short steps are merged.
inline std::vector<Index> merged_knots(const Path& path, const NagLayout& layout) {
  if (!layout.merge) return sequence(path.size());
  const Vector correlations = path.correlations();
  std::vector<Index> knots{0};
  double distance = 0;
  for (Index k = 1; k < path.size(); ++k) {
    distance += path.step_sizes[k - 1];
    const double fall = correlations[knots.back()] - correlations[k];
    if (distance < layout.min_step || fall <= layout.tolerance) continue;
    knots.push_back(k);
    distance = 0;
  }
  return knots;
}

inline Matrix nag_estimates(const Path& path, const std::vector<Index>& knots,
                            const NagLayout& layout) {
  const Index rows = length(layout.columns), steps = length(knots) - 1;
  require_memory(8 * static_cast<double>(rows) * static_cast<double>(steps + 1), "lower mnstep",
                 "a table of ", rows, " variables and ", steps, " steps");
  Matrix b(rows, steps + 1);
  for (Index i = 0; i < rows; ++i) {
    const double scale = path.scales[layout.columns[i]];
    b(i, steps) = scale > 0 ? 1 / scale : 1;
  }
  for (Index s = 0; s < steps; ++s) {
    const Vector coef = path.at_step(static_cast<double>(knots[s + 1])).coef;
    for (Index i = 0; i < rows; ++i) {
      b(i, s) = coef[layout.columns[i]] / (layout.rescale ? 1 : b(i, steps));
    }
  }
  return b;
}

inline NagTables nag_tables(const Path& path, const NagLayout& layout) {
  std::vector<Index> knots = merged_knots(path, layout);
  const Index steps = std::min(length(knots) - 1, layout.max_steps);
  NagTables tables;
  tables.cut_short = path.status == Status::max_steps || steps + 1 < length(knots);
  knots.resize(steps + 1);
  tables.b = nag_estimates(path, knots, layout);

  const auto n = static_cast<double>(path.n_samples);
  const Vector rss = path.rss.array() + layout.extra_rss, correlations = path.correlations();
  const Vector df = (path.df.array() - path.df[0] + (layout.intercept ? 1 : 0)).min(n);
  const Index last = knots.back();
  tables.saturated = df[last] == n;
  tables.exact = !tables.saturated && rss[last] <= layout.zero_rss * rss[0];
  const double sigma2 =
      tables.saturated ? std::numeric_limits<double>::max() : rss[last] / (n - df[last]);
  const auto cp = [&](Index k) { return tables.exact ? kNaN : rss[k] / sigma2 - n + 2 * df[k]; };

  tables.fitsum.resize(6, steps + 1);
  for (Index s = 0; s < steps; ++s) {
    const Index from = knots[s], to = knots[s + 1];
    tables.fitsum.col(s) << path.l1_norms[to], rss[to], df[to], cp(to), correlations[from],
        path.step_sizes.segment(from, to - from).sum();
  }
  tables.fitsum.col(steps) << layout.y_mean, rss[0], df[0], cp(0), sigma2, 0;
  return tables;
}

}  // namespace lars::detail
