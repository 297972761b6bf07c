// The held-out errors of the least-squares fits to which the steps of a path lead.
//
// A step's held-out error is a quadratic along its whole line, so continuing that to lambda = 0
// needs no further predictions. Only the refits that the path stores are predicted.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/path/path.hpp"
#include "lars/selection/error_curve.hpp"

namespace lars::detail {

/// Appends to the solutions, for each step with a stored refit, its first knot and then that refit.
/// Returns those steps.
inline std::vector<Index> append_refits(Path& path) {
  const StoredRefits& refits = path.refits_;
  const auto append = [&](const auto& from, Index k) {
    for (Index e = from.starts[k]; e < from.starts[k + 1]; ++e) {
      path.columns.push_back(from.columns[e]);
      path.values.push_back(from.values[e]);
    }
    path.starts.push_back(length(path.values));
  };
  std::vector<Index> steps;
  for (Index r = 0; r < length(refits.places); ++r) {
    const Index k = StoredRefits::knot_of(refits.places[r]);
    if (refits.places[r] != StoredRefits::of_step(k)) continue;
    steps.push_back(k);
    append(path, k - 1);
    append(refits, r);
  }
  path.lambdas.conservativeResizeLike(Vector::Zero(length(path.starts) - 1));
  return steps;
}

/// A fold's errors with those of its refits. `errors_of` gives the held-out errors of any
/// solutions. The refits are appended to `path`, which is no longer a valid path afterwards.
template <class Errors>
FoldErrors relaxed_errors(Path& path, const Errors& errors_of) {
  const Index steps = path.n_steps();
  const std::vector<Index> stored = append_refits(path);
  const FoldErrors all = errors_of(path);
  FoldErrors fold{all.weight,
                  all.lambdas.head(steps + 1),
                  all.errors.head(steps + 1),
                  all.bends.head(steps),
                  Vector(steps),
                  Vector(steps)};
  for (Index k = 0; k < steps; ++k) {
    const double span = fold.lambdas[k] - fold.lambdas[k + 1];
    const double t = span > 0 ? fold.lambdas[k] / span : 1, h = fold.bends[k];
    const double error = fold.errors[k] + t * (fold.errors[k + 1] - fold.errors[k] + (t - 1) * h);
    fold.refit_errors[k] = std::max(error, 0.0);
    fold.refit_bends[k] = t * t * h;
  }
  for (Index r = 0; r < length(stored); ++r) {
    fold.refit_errors[stored[r] - 1] = all.errors[steps + 2 * r + 2];
    fold.refit_bends[stored[r] - 1] = all.bends[steps + 2 * r + 1];
  }
  return fold;
}

}  // namespace lars::detail
