// Turns the options of a path into its Task.
#pragma once

#include "lars/data/detail/data_access.hpp"
#include "lars/path/detail/task.hpp"

namespace lars::detail {

/// What the ridge term adds to the diagonal of X'X; empty if there is none.
inline Vector make_ridges(const PathOptions& options, const Penalty& penalty) {
  return (options.ridge * penalty.l2).cwiseMin(1e300);
}

/// The task refers to `penalty` and `ridges`, which must outlive it.
inline Task make_task(const PathOptions& options, const Penalty& penalty, const Vector& ridges,
                      const DataAccess& data) {
  const Problem& problem = data.problem();
  const bool can_orthogonalise = problem.sample != nullptr && options.audit_ == nullptr &&
                                 penalty.candidates <= problem.scaling().rows &&
                                 fits_in_memory(6 * moments_bytes(data.cols()));
  return {penalty.l1,
          ridges,
          Rule::of(options.method),
          {options.max_steps, options.max_active, options.min_lambda / penalty.to_user},
          {data.precision(), false, can_orthogonalise},
          penalty.least,
          penalty.candidates,
          options.ridge > 0 ? kUnlimited : problem.scaling().rank_limit()};
}

}  // namespace lars::detail
