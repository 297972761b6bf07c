// The work on one block of columns, for an X that is too wide to be in one place.
//
// The caller keeps a working set of columns, and fits to those with an Audit. `score_columns`
// ranks the columns of each block for the first set. `check_columns` then checks the audit's claims
// against each block, and ranks its columns for the next set. The fit is that of all columns once
// no claim is left. This is the batch screening of Qian et al. (2020), applied to the knots of a
// path.
#pragma once

#include <deque>
#include <vector>

#include "lars/wide/detail/block_check.hpp"

namespace lars::detail {

/// Measures a block with all rows of X, and ranks its columns by their correlations with y.
inline ColumnScores score_columns(const MatrixView& x, const VectorView& y,
                                  const BlockOptions& options) {
  Context context(options.execution);
  const Sample sample = make_sample(x, options);
  check(options, x.cols());
  require_response(y, x.rows());
  Target target = make_target(y, sample.weights, options.intercept);
  const auto design = make_design(sample, options.intercept, false, &target, context);
  const Penalty penalty(design->scaling(), target, options, false);
  ColumnScores found{Vector::Constant(x.cols(), -kInfinity),
                     scales_of(design->scaling(), options.standardize), penalty.candidates};
  for (Index k = 0; k < sample.cols(); ++k) {
    const Index j = sample.columns[k];
    if (penalty.l1[k] == kInfinity) continue;
    const double size = usable_size(target.correlations[k], options, j);
    found.scores[j] = penalty.l1[k] == 0 ? kInfinity : size / (penalty.l1[k] * penalty.unit);
  }
  return found;
}

/// Checks an audit's claims against a block with all rows of X. Each fit has its own weights, so
/// those of `options` have no effect.
inline Findings check_columns(const MatrixView& x, const std::deque<Claims>& claims,
                              const BlockOptions& options) {
  Context context(options.execution);
  require_not_empty(x);
  const std::vector<Index> columns = used_columns(options, x.cols());
  check(options, x.cols());
  Findings found{Vector::Constant(x.cols(), -kInfinity), {}};
  for (const Claims& fit : claims) {
    check(fit, x.rows());
    if (fit.size() == 0) {
      found.valid.push_back(0);
      continue;
    }
    const Sample sample{x, columns, Weights(fit.weights, x.rows())};
    BlockCheck block(sample, fit, options, found.scores, context);
    block.score();
    found.valid.push_back(block.count_valid());
  }
  for (const Index j : options.held) found.scores[j] = -kInfinity;
  return found;
}

}  // namespace lars::detail
