// The two solvers with their options, as the validator runs them.
//
// `max_active` and `max_steps` limit the models that can be returned. A fold may need more columns
// or steps for the same lambda, so it runs without them, as far as the fit to all rows went.
#pragma once

#include <memory>

#include "lars/descent/detail/grid_solver.hpp"
#include "lars/path/detail/solver.hpp"

namespace lars::detail {

class PathTrial {
 public:
  using Fits = Path;
  using Solver = PathSolver;
  /// Whether the solutions between knots are exact, and so can be chosen.
  static constexpr bool kContinuous = true;

  explicit PathTrial(const PathOptions& options) : options_(options), uncapped_(options) {
    uncapped_.max_active = uncapped_.max_steps = kUnlimited;
    uncapped_.min_lambda = 0;
  }

  std::unique_ptr<Solver> whole(const Problem& problem, Context& context) const {
    return std::make_unique<Solver>(problem, options_, context);
  }
  std::unique_ptr<Solver> fold(const Problem& problem, const Vector& /*grid*/,
                               Context& context) const {
    return std::make_unique<Solver>(problem, uncapped_, context);
  }

  static Vector grid(const Solver& /*whole*/) { return {}; }
  static bool needed_rows(const Solver& whole) { return whole.needed_orthogonal_factor(); }
  static Index unconverged(const Solver& /*fold*/) { return 0; }
  static void add_unconverged(Index /*count*/, Path& /*path*/) {}

 private:
  const PathOptions& options_;
  PathOptions uncapped_;
};

/// Every fold is fitted on the grid of all rows.
class GridTrial {
 public:
  using Fits = Grid;
  using Solver = GridSolver;
  static constexpr bool kContinuous = false;

  GridTrial(const GridOptions& options, double l1_ratio) : options_(options), uncapped_(options) {
    options_.l1_ratio = uncapped_.l1_ratio = l1_ratio;
    uncapped_.max_active = kUnlimited;
  }

  std::unique_ptr<Solver> whole(const Problem& problem, Context& context) const {
    return std::make_unique<Solver>(problem, options_, options_.lambdas, context);
  }
  std::unique_ptr<Solver> fold(const Problem& problem, const Vector& grid, Context& context) const {
    return std::make_unique<Solver>(problem, uncapped_, grid, context);
  }

  static Vector grid(const Solver& whole) { return whole.grid(); }
  static bool needed_rows(const Solver& /*whole*/) { return false; }
  static Index unconverged(const Solver& fold) { return fold.unconverged(); }
  static void add_unconverged(Index count, Grid& grid) { grid.unconverged_in_folds += count; }

 private:
  GridOptions options_, uncapped_;
};

}  // namespace lars::detail
