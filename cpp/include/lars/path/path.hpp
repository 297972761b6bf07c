// The options and the result of an exact path.
#pragma once

#include <vector>

#include "lars/data/problem.hpp"
#include "lars/model/solutions.hpp"

namespace lars {

enum class Method { lar, lasso, positive_lasso, stagewise, stepwise };

/// Whether to work from X'X or from X itself. The results are the same.
enum class Mode { automatic, gram, direct };

struct PathOptions : ModelOptions {
  Method method = Method::lasso;
  Mode mode = Mode::automatic;
  /// The weight of a quadratic penalty that is the same all along the path.
  double ridge = 0;
  Index max_steps = kUnlimited;
  /// The last knot is the solution at exactly this lambda.
  double min_lambda = 0;
};

/// Step k leads from knot k - 1 to knot k. At its start, `column` begins or ceases to move.
struct Event {
  Index step = 0;
  Index column = 0;
  bool enters = true;
};

/// The knots of a piecewise linear path. Knot 0 is the null model.
struct Path : Solutions {
  Method method = Method::lasso;
  /// For each step, the distance that the fitted values travel.
  Vector step_sizes;
  std::vector<Event> events;
  /// Columns that stayed out because they are combinations of those in the model.
  std::vector<Index> collinear;
  /// Whether X itself confirmed those combinations, so that the fitted values are not affected.
  bool collinear_is_exact = false;
  /// Whether the columns are so nearly dependent that the path may end above least squares.
  bool stopped_short = false;

  Index n_steps() const { return size() - 1; }
};

}  // namespace lars
