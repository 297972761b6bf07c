// The checks of all the arguments that have no value per row, and the model that they specify.
#pragma once

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "lars/ridge/detail/constraints.hpp"
#include "lars/ridge/detail/link.hpp"

namespace lars::detail::ridge {

inline void require_positive(double value, const char* name) {
  require(value > 0 && std::isfinite(value), name, " must be positive and finite, got ", value);
}

inline void validate_settings(const RidgeOptions& options, Index p) {
  require_positive(options.gamma, "gamma");
  require_positive(options.scale.value_or(1), "scale");
  require_positive(options.tol, "tol");
  require_non_negative(options.ridge, "ridge");
  require_non_negative(options.extra_rss, "extra_rss");
  require(options.n_score.value_or(1) > 0, "n_score must be positive, got ",
          options.n_score.value_or(1));
  require(options.max_halvings >= 0, "max_halvings must not be negative, got ",
          options.max_halvings);
  require(options.rank_tol >= 0 && options.rank_tol < 1,
          "rank_tol must be at least 0 and less than 1, got ", options.rank_tol);
  const Matrix& h = options.fixed_penalty;
  require(h.size() == 0 || (h.rows() == p && h.cols() == p), "fixed_penalty is ", h.rows(), " by ",
          h.cols(), ", but X has ", p, " columns; it must be square and of that size");
}

inline RidgeCriterion chosen_criterion(const RidgeOptions& options) {
  const RidgeCriterion kind =
      options.criterion.value_or(options.scale ? RidgeCriterion::ubre : RidgeCriterion::gcv);
  require(kind >= RidgeCriterion::gcv && kind <= RidgeCriterion::reml,
          "criterion must be gcv, ubre or reml");
  require(kind != RidgeCriterion::ubre || options.scale,
          "the criterion ubre needs scale, the known variance of the errors; gcv and reml do not");
  require(kind != RidgeCriterion::gcv || !options.scale,
          "the criterion gcv cannot use a known scale; leave scale out, or choose ubre or reml");
  return kind;
}

/// The caller's penalties, then the fixed penalty and the ridge if there are any.
inline std::vector<Term> make_terms(Context& context, const std::vector<RidgePenalty>& penalties,
                                    const RidgeOptions& options, Index p) {
  validate_settings(options, p);
  double rows = 0;
  for (const RidgePenalty& penalty : penalties) rows += static_cast<double>(penalty.matrix.rows());
  // At its peak, a fit holds about this many p by p matrices, and this many copies of the roots.
  constexpr double kSquares = 20;
  constexpr double kRootCopies = 10;
  const auto width = static_cast<double>(p);
  require_memory(8 * width * (kSquares * width + kRootCopies * rows), "use fewer columns",
                 "a ridge fit of ", p, " columns");
  std::vector<Term> terms;
  for (const auto& [matrix, offset, rank] : penalties) {
    const std::string name = message("penalties[", terms.size(), "]");
    const Index size = matrix.rows();
    require(size > 0 && matrix.cols() == size, name.c_str(), " is ", size, " by ", matrix.cols(),
            "; it must be square and not empty");
    require(offset >= 0, "the offset of ", name.c_str(), " must not be negative, got ", offset);
    require(offset <= p - size, name.c_str(), " overruns X: it has size ", size, " and offset ",
            offset, ", but X has ", p, " columns (offsets count from 0)");
    require(rank.value_or(0) >= 0 && rank.value_or(0) <= size, "ranks gives ", name.c_str(),
            " the rank ", rank.value_or(0), ", but it must be from 0 to the size, ", size);
    terms.push_back({penalty_root(context, matrix, rank, name), offset, rank.has_value()});
  }
  if (options.fixed_penalty.size() > 0) {
    terms.push_back({penalty_root(context, options.fixed_penalty, std::nullopt, "fixed_penalty")});
  }
  if (options.ridge > 0) {
    Panel root(p, p);
    for (Index j = 0; j < p; ++j) root(j, j) = std::sqrt(options.ridge);
    terms.push_back({std::move(root), 0, true});
  }
  return terms;
}

/// A model for p columns. Making one checks its arguments without reading any data.
struct Specification {
  Specification(Context& context, const std::vector<RidgePenalty>& penalties,
                const RidgeOptions& options, Index p)
      : criterion(chosen_criterion(options)),
        terms(make_terms(context, penalties, options, p)),
        link(options, length(penalties), length(terms) - length(penalties)),
        constraints(context, options.constraints, p) {
    for (Index i = 0; i < length(terms); ++i) terms[i].fixed_log_theta = link.fixed_log_theta(i);
  }

  RidgeCriterion criterion;
  std::vector<Term> terms;
  Link link;
  Constraints constraints;
};

}  // namespace lars::detail::ridge
