// The options that define a regression problem.
#pragma once

#include <vector>

#include "lars/core/execution.hpp"
#include "lars/data/matrix_view.hpp"

namespace lars {

namespace detail {
class Audit;
}

/// The options that exact paths and the elastic net share.
struct ModelOptions {
  bool intercept = true;
  /// Whether the penalty applies to coefficients of columns with a root mean square of one.
  bool standardize = true;
  /// One per row; empty for equal weights. Zero drops a row.
  Vector weights;
  /// One per column; empty for all ones. Zero leaves a column unpenalised, infinity excludes it.
  Vector penalty_factor;
  /// The columns to use; empty for all. The others keep a coefficient of zero.
  std::vector<Index> columns;
  /// Stop before more than this many coefficients are not zero.
  Index max_active = kUnlimited;
  Execution execution;
  /// Private. If X is only a working set of columns, this records what the fit assumes about the
  /// others.
  detail::Audit* audit_ = nullptr;
};

}  // namespace lars
