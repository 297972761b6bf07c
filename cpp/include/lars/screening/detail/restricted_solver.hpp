// What a solver must do to run on a working set: a subset of the columns that changes over time.
#pragma once

#include <vector>

#include "lars/core/types.hpp"

namespace lars::detail {

/// How a solver would like to be driven at the point that it has reached.
struct Pace {
  Index spare;       ///< columns to offer it, beyond those that it needs
  Index stretch;     ///< the most solutions to compute between two checks
  double foresight;  ///< how far ahead to predict the columns that enter, in stretches
};

/// It appends its solutions to the list that the working set was given, and they are numbered by
/// their places there.
class RestrictedSolver {
 public:
  virtual ~RestrictedSolver() = default;

  virtual bool is_finished() const = 0;
  virtual Pace pace() const = 0;

  /// The columns that must stay in the working set.
  virtual std::vector<Index> needed() const = 0;
  /// Makes these, in no particular order, the working set. They include the needed ones.
  virtual void assign(const std::vector<Index>& columns) = 0;

  /// Appends up to `count` solutions, as if no other columns existed.
  virtual void extend(Index count) = 0;
  /// Keeps the first `count` of the solutions that `extend` has just appended, and drops the rest.
  virtual void accept(Index count) = 0;

  /// A column can stay out of this solution if its correlation is below the level times its weight.
  virtual double level(Index solution) const = 0;
  /// No correlation this small violates the solution's optimality conditions.
  virtual double allowance(Index solution) const = 0;
  /// Given a column outside the working set and its correlations with `count` solutions from
  /// `first` on, `stride` apart, returns how many of them hold before it must be taken in.
  virtual Index count_valid(Index column, Index first, const double* correlations, Index stride,
                            Index count) const = 0;
};

}  // namespace lars::detail
