// The options and the result of an exact path.
#pragma once

#include <algorithm>
#include <cstdint>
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

namespace detail {

/// Least squares on the active columns, for the few steps and knots at which `relax` cannot find it
/// from the knots. The coefficients are stored as those of Solutions.
struct StoredRefits {
  /// The step or knot that each belongs to, in rising order.
  std::vector<Index> places;
  std::vector<Index> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<double> values;
  Vector intercepts;

  static Index of_knot(Index k) { return 2 * k; }
  static Index of_step(Index k) { return 2 * k - 1; }
  static Index knot_of(Index place) { return (place + 1) / 2; }
};

}  // namespace detail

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
  /// Whether the fit had a ridge term, which rules out `relax`.
  bool has_ridge = false;
  detail::StoredRefits refits_;

  Index n_steps() const { return size() - 1; }

  /// For each column, the largest lambda at which it enters. It is zero for a column that never
  /// does, and infinite for an unpenalised one that is in the model from the start.
  Vector entry_lambdas() const {
    Vector entries = Vector::Zero(n_features);
    for (Index e = 0; size() > 0 && e < starts[1]; ++e) entries[columns[e]] = detail::kInfinity;
    for (const Event& event : events) {
      const double lambda = lambdas[std::max<Index>(event.step - 1, 0)];
      if (event.enters) entries[event.column] = std::max(entries[event.column], lambda);
    }
    return entries;
  }
};

}  // namespace lars
