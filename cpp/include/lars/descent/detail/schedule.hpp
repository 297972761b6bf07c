// The lambdas at which the elastic net is solved.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "lars/data/detail/sample.hpp"
#include "lars/descent/grid.hpp"

namespace lars::detail {

struct Stage {
  double lambda;
  bool reported;  ///< if not, it only provides a warm start
};

inline double min_ratio(const GridOptions& options, Index rows, Index cols) {
  return options.lambda_min_ratio.value_or(rows < cols ? 1e-2 : 1e-4);
}

/// `given` is empty for the default grid. `first` is the lasso's first lambda.
inline std::vector<Stage> schedule(const GridOptions& options, const Vector& given, double first,
                                   const Scaling& scaling) {
  // Pure ridge has no null model, and starts where a very small L1 share would have one.
  const double top = first / std::max(options.l1_ratio, 1e-3);
  std::vector<double> lambdas(given.data(), given.data() + given.size());
  std::sort(lambdas.begin(), lambdas.end(), std::greater<>());
  const double ratio = min_ratio(options, scaling.rows, scaling.width);
  const auto last = static_cast<double>(std::max<Index>(options.n_lambdas - 1, 1));
  for (Index k = 0; given.size() == 0 && k < (first > 0 ? options.n_lambdas : 1); ++k) {
    lambdas.push_back(top * std::pow(ratio, static_cast<double>(k) / last));
  }

  // After a long jump far too many columns would enter, so it is taken in shorter ones.
  constexpr double kLongest = 0.6;
  std::vector<Stage> stages;
  double reached = top;
  for (const double lambda : lambdas) {
    while (options.l1_ratio > 0 && kLongest * reached > std::max(lambda, 1e-5 * top)) {
      stages.push_back({reached *= kLongest, false});
    }
    stages.push_back({lambda, true});
    reached = std::min(reached, lambda);
  }
  return stages;
}

}  // namespace lars::detail
