// The problem after the reduction of X, in coordinates in which it has one solution.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/ridge/detail/balance.hpp"
#include "lars/ridge/detail/constraints.hpp"
#include "lars/ridge/detail/reparameterisation.hpp"

namespace lars::detail::ridge {

/// Chooses the coordinates c of a PenalisedSystem. Its basis scales the columns, solves the
/// constraints, makes the penalties' null spaces exact and leaves out redundant columns.
///
/// A direction is unidentified if neither the data nor any penalty acts on it, which does not
/// depend on theta. So those directions are found once, with each penalty in balance with the data
/// and each column of unit length, and no theta, however large, can later push a real direction
/// under the rank tolerance. The caller's coefficients are b = P basis c, where P projects out the
/// unidentified directions. That makes b the shortest solution in the caller's units.
class Problem {
 public:
  /// `factor` is the triangle of [WX Wy].
  Problem(Context& context, Panel factor, const std::vector<Term>& terms,
          const Constraints& constraints, double rank_tol)
      : context_(context), factor_(std::move(factor)) {
    const Balance balanced = balance(column_lengths(design()).cwiseAbs2(), terms);
    const Vector& lengths = balanced.lengths;
    balanced_ = balanced.log_theta;
    Panel basis(lengths.size(), lengths.size());
    for (Index j = 0; j < lengths.size(); ++j) basis(j, j) = 1 / lengths[j];
    basis = constraints.restrict(context, std::move(basis));
    full_rank_ = basis.cols();

    std::vector<Panel> pieces;
    pieces.reserve(terms.size());
    for (const Term& term : terms) pieces.push_back(express(term, basis, lengths));
    const Roots roots(pieces, basis.cols());
    groups_ = overlapping_groups(roots);
    base_ = reparameterise(basis, roots, groups_);
    drop_redundant_columns(lengths, std::max(rank_tol, kLeastRankTol));
    latest_ = base_;
  }

  /// The number of coordinates, which is the rank.
  Index size() const { return base_->size(); }
  Index full_rank() const { return full_rank_; }
  Index terms() const { return balanced_.size(); }
  /// The sets of penalties that overlap, directly or through others.
  const std::vector<TermSet>& groups() const { return groups_; }
  /// The log theta at which each penalty weighs as much as the data, or its fixed value if less.
  const Vector& balanced() const { return balanced_; }
  /// The triangle of WX, in the caller's coordinates.
  Panel design() const { return block_of(factor_, 0, 0, factor_.cols() - 1, factor_.cols() - 1); }

  /// The problem in coordinates that are accurate at this theta. They change only when overlapping
  /// penalties fall into other levels of weight.
  std::shared_ptr<const PenalisedSystem> system(const Vector& log_theta) {
    std::vector<TermSet> sets = dominant_sets(groups_, scales_, log_theta);
    if (sets != latest_sets_) {
      latest_ = sets.empty() ? base_ : reparameterise(base_->basis(), base_->roots(), sets);
      latest_sets_ = std::move(sets);
    }
    return latest_;
  }

  /// P times vectors of the caller's coefficients.
  Panel identified_part(Panel vectors) const {
    if (unidentified_.cols() == 0) return vectors;
    const Panel amounts = product(context_, transposed(unidentified_), vectors);
    const Panel excess = product(context_, unidentified_, amounts);
    for (Index j = 0; j < vectors.cols(); ++j) vectors.vector(j) -= excess.vector(j);
    return vectors;
  }

  /// The dimension of the null space of the whole penalty.
  Index nullity() const { return length(base_->unpenalised()); }

  /// log det(N'N), where N holds the caller's coefficients for the unpenalised coordinates.
  double null_space_log_determinant() const {
    const Panel vectors = identified_part(columns_of(base_->basis(), base_->unpenalised()));
    Panel upper = triangle_of(context_, vectors);
    for (Index j = 0; j < upper.cols(); ++j) {
      if (upper(j, j) == 0) upper(j, j) = kEpsilon * vectors.vector(j).cwiseAbs().maxCoeff();
    }
    return log_determinant(upper, upper.cols());
  }

 private:
  /// A smaller `rank_tol` would take rounding error for an independent column.
  static constexpr double kLeastRankTol = 16 * kEpsilon;
  /// The rounding error of a penalty of size k is at most k times this, relative to its diagonal.
  static constexpr double kPenaltyRounding = 4 * kEpsilon;
  /// Smaller entries of an unidentified direction are rounding error. They are set to zero, since
  /// on a short column they would be large in the caller's units.
  static constexpr double kNullVectorRounding = 1e-11;

  /// Returns a term's root in this basis, and notes its scale. A part of the root counts as
  /// rounding error only if it is tiny beside the longest column both in the caller's units and
  /// in units of `lengths`, since either can make a real part look tiny.
  Panel express(const Term& term, const Panel& basis, const Vector& lengths) {
    const Index width = term.root.cols();
    const Panel block = block_of(basis, term.offset, 0, width, basis.cols());
    const bool switched_off = term.fixed_log_theta == -kInfinity;
    Panel root = switched_off ? Panel(0, basis.cols()) : product(context_, term.root, block);

    const Vector given = column_lengths(term.root);
    const Vector units = lengths.segment(term.offset, width);
    const double relative = std::sqrt(kPenaltyRounding * static_cast<double>(width));
    const double longest = given.maxCoeff();
    const double longest_in_units = given.cwiseQuotient(units).maxCoeff();
    Vector errors = Vector::Zero(width);
    for (Index j = 0; j < width; ++j) {
      if (given[j] > 0) errors[j] = relative * std::min(longest, longest_in_units * units[j]);
    }
    RootScale& scale = scales_.emplace_back(RootScale{longest_in_units, Vector(basis.cols())});
    for (Index j = 0; j < basis.cols(); ++j) {
      scale.errors[j] = errors.cwiseProduct(block.vector(j)).norm();
    }
    if (term.rank_is_known) scale.least_rank = root.rows() - (basis.rows() - basis.cols());
    return root;
  }

  std::shared_ptr<const PenalisedSystem> reparameterise(const Panel& basis, const Roots& roots,
                                                        const std::vector<TermSet>& sets) const {
    const Reparameterisation exact(context_, roots, scales_, sets);
    return std::make_shared<PenalisedSystem>(
        context_, factor_, product(context_, basis, exact.change()), exact.roots());
  }

  void drop_redundant_columns(const Vector& lengths, double tolerance) {
    Panel whole = base_->penalty_triangle(context_, balanced_, 0);
    absorb_rows(context_, whole, block_of(base_->data(), 0, 0, size(), size()));
    if (has_independent_columns(context_, whole, Vector::Constant(size(), tolerance))) return;
    const ColumnDependence split = column_dependence(context_, std::move(whole), tolerance);
    if (split.dependent.empty()) return;

    unidentified_ = product(context_, base_->basis(), split.null_vectors);
    const double rounding = std::min(tolerance, kNullVectorRounding);
    for (Index k = 0; k < unidentified_.cols(); ++k) {
      for (Index j = 0; j < unidentified_.rows(); ++j) {
        if (std::abs(unidentified_(j, k)) * lengths[j] < rounding) unidentified_(j, k) = 0;
      }
    }
    // One pass of orthogonalisation loses accuracy on columns that are nearly parallel.
    for (int pass = 0; pass < 2; ++pass) {
      const Panel upper = triangle_of(context_, unidentified_);
      unidentified_ = right_solve(context_, std::move(unidentified_), upper);
    }

    for (RootScale& scale : scales_) {
      scale.errors = rows_of(panel_of(scale.errors), split.independent).vector(0);
      scale.least_rank -= length(split.dependent);
    }
    const Roots& roots = base_->roots();
    base_ = std::make_shared<PenalisedSystem>(
        context_, factor_, columns_of(base_->basis(), split.independent),
        roots.with(columns_of(roots.rows(), split.independent)));
  }

  Context& context_;
  Panel factor_;
  Vector balanced_;
  Index full_rank_ = 0;
  std::vector<RootScale> scales_;
  std::vector<TermSet> groups_;
  Panel unidentified_;  // orthonormal columns
  // In `base_`, the null space of each group is exact. In `latest_`, so are those of its sets.
  std::shared_ptr<const PenalisedSystem> base_, latest_;
  std::vector<TermSet> latest_sets_;
};

}  // namespace lars::detail::ridge
