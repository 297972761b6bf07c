// The options and the results of the work on one block of columns.
#pragma once

#include <vector>

#include "lars/data/problem.hpp"

namespace lars::detail {

/// The options of the fit, with columns numbered within the block.
struct BlockOptions : ModelOptions {
  /// Those of a grid. For the positive lasso, `lower` is all zeros.
  Vector lower, upper;
  /// The columns that are in the working set already.
  std::vector<Index> held;
};

struct ColumnScores {
  /// One per column, and comparable between blocks. The working set must have all columns whose
  /// score is infinite, which are the unpenalised ones. Minus infinity means that it cannot enter.
  Vector scores;
  /// The block's parts of `Solutions::scales` and `Solutions::n_candidates`.
  Vector scales;
  Index n_candidates = 0;
};

struct Findings {
  /// A score from here on marks a column at which a fit's check stopped. One above zero marks a
  /// column that is beyond the bound of some later solution.
  static constexpr double kViolator = 2;

  /// One per column, and comparable between blocks: the higher, the sooner it should be fetched.
  Vector scores;
  /// For each fit, how many of its solutions hold for this block, from the first on.
  std::vector<Index> valid;
};

}  // namespace lars::detail
