// Coordinates in which the null spaces of the penalties are exact.
//
// A penalty's root is zero on its null space only up to rounding error, and a large theta magnifies
// that error until it outweighs the data. The remedy is to make the null vectors coordinates, and
// to store zeros in their columns. Where penalties overlap, a heavy one can drown a light one in
// the same way, so the same is done for the heaviest penalties, for those with the next heaviest,
// and so on. Each column then has the scale of the heaviest penalty that truly acts on it, and the
// accuracy of Householder QR does not depend on the scales of columns. The idea is that of Wood
// (2011), Journal of the Royal Statistical Society B 73, 3-36, appendix B.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "lars/linalg/detail/null_space.hpp"
#include "lars/ridge/detail/penalised_system.hpp"

namespace lars::detail::ridge {

/// Some penalties, by their numbers in ascending order.
using TermSet = std::vector<Index>;

/// What decisions about rank need to know of one penalty's root.
struct RootScale {
  /// The length of its longest column.
  double norm = 0;
  /// For each coordinate, the length that rounding error in the penalty can give to that column.
  Vector errors;
  /// A lower bound on its rank.
  Index least_rank = 0;
};

/// Splits the penalties into groups, so that no two groups act on the same coordinate.
inline std::vector<TermSet> overlapping_groups(const Roots& roots) {
  std::vector<Index> labels = sequence(roots.terms());
  for (Index j = 0; j < roots.rows().cols(); ++j) {
    Index label = -1;
    for (Index i = 0; i < roots.terms(); ++i) {
      if (roots.rows().vector(j).segment(roots.first(i), roots.count(i)).isZero(0)) continue;
      if (label < 0) label = labels[i];
      const Index old = labels[i];
      if (old != label) std::replace(labels.begin(), labels.end(), old, label);
    }
  }
  std::vector<TermSet> groups(roots.terms());
  for (Index i = 0; i < roots.terms(); ++i) {
    if (roots.count(i) > 0) groups[labels[i]].push_back(i);
  }
  groups.erase(std::remove(groups.begin(), groups.end(), TermSet()), groups.end());
  return groups;
}

/// Penalties within this factor of each other can share coordinates: the rounding error of the
/// heaviest is then at most 1e-8 of the lightest.
inline constexpr double kLevelRatio = 1e8;

/// Sorts each group into levels of similar weight. Returns the group without its lightest level,
/// then without its two lightest levels, and so on.
inline std::vector<TermSet> dominant_sets(const std::vector<TermSet>& groups,
                                          const std::vector<RootScale>& scales,
                                          const Vector& log_theta) {
  const auto weight = [&](Index i) { return log_theta[i] + 2 * std::log(scales[i].norm); };
  std::vector<TermSet> sets;
  for (TermSet rest : groups) {
    while (!rest.empty()) {
      double lightest = kInfinity;
      for (const Index i : rest) lightest = std::min(lightest, weight(i));
      const auto is_light = [&](Index i) {
        return !(weight(i) > lightest + std::log(kLevelRatio));
      };
      rest.erase(std::remove_if(rest.begin(), rest.end(), is_light), rest.end());
      if (!rest.empty()) sets.push_back(rest);
    }
  }
  return sets;
}

/// A change of coordinates that replaces some of them by null vectors.
class Reparameterisation {
 public:
  /// Makes the null space of each set's sum exact. A set must lie within any earlier set that it
  /// overlaps.
  Reparameterisation(Context& context, const Roots& roots, const std::vector<RootScale>& scales,
                     const std::vector<TermSet>& sets)
      : change_(identity_panel(roots.rows().cols())), null_for_(roots.rows().cols()) {
    for (const TermSet& set : sets) isolate_null_space(context, roots, scales, set);
    Panel rows = product(context, roots.rows(), change_);
    for (Index j = 0; j < rows.cols(); ++j) {
      for (const Index i : null_for_[j])
        std::fill_n(rows.col(j) + roots.first(i), roots.count(i), 0);
    }
    roots_ = roots.with(std::move(rows));
  }

  /// The old coordinates are this times the new ones. Its determinant is one.
  const Panel& change() const { return change_; }
  /// The roots in the new coordinates.
  const Roots& roots() const { return roots_; }

 private:
  /// The null space does not depend on theta, so it is found with every root at the same size.
  void isolate_null_space(Context& context, const Roots& roots,
                          const std::vector<RootScale>& scales, const TermSet& set) {
    std::vector<Panel> pieces;
    Vector variances = Vector::Zero(change_.cols());
    Index least_rank = 0;
    for (const Index i : set) {
      entries(pieces.emplace_back(roots.of(i))) /= scales[i].norm;
      variances += (scales[i].errors / scales[i].norm).cwiseAbs2();
      least_rank = std::max(least_rank, scales[i].least_rank);
    }
    const Roots stack(pieces, change_.cols());
    std::vector<Index> columns;
    for (Index j = 0; j < change_.cols(); ++j) {
      if (null_for_[j].empty() && squared_length(stack.rows(), j) > 0) columns.push_back(j);
    }
    const Index width = length(columns);
    if (width <= least_rank) return;
    Vector tolerances(width);
    for (Index k = 0; k < width; ++k) tolerances[k] = std::sqrt(variances[columns[k]]);

    Panel block = columns_of(stack.rows(), columns);
    if (block.rows() >= width) {
      block = triangle_of(context, block);
      if (has_independent_columns(context, block, tolerances)) return;
    }
    const auto split = column_dependence(context, std::move(block), tolerances, least_rank);
    for (Index k = 0; k < length(split.dependent); ++k) {
      const Index j = columns[split.dependent[k]];
      for (Index i = 0; i < width; ++i) change_(columns[i], j) = split.null_vectors(i, k);
      null_for_[j] = set;
    }
  }

  Panel change_;
  std::vector<TermSet> null_for_;  // for each coordinate, the penalties that must not act on it
  Roots roots_;
};

}  // namespace lars::detail::ridge
