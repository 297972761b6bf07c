// The penalised least-squares problem in one set of coordinates, and its QR factorisation.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/linalg/detail/stacked_qr.hpp"

namespace lars::detail::ridge {

/// The square roots B_i of the penalties, one on top of the other.
class Roots {
 public:
  Roots() = default;
  Roots(const std::vector<Panel>& pieces, Index width) {
    for (const Panel& piece : pieces) first_.push_back(first_.back() + piece.rows());
    rows_ = Panel(first_.back(), width);
    for (Index i = 0; i < terms(); ++i) {
      for (Index j = 0; j < width; ++j) {
        std::copy_n(pieces[i].col(j), count(i), rows_.col(j) + first(i));
      }
    }
  }

  /// The same terms with other entries.
  Roots with(Panel rows) const {
    Roots result;
    result.rows_ = std::move(rows);
    result.first_ = first_;
    return result;
  }

  Index terms() const { return length(first_) - 1; }
  /// B_i is the `count(i)` rows from `first(i)` on.
  Index first(Index term) const { return first_[term]; }
  Index count(Index term) const { return first_[term + 1] - first_[term]; }
  const Panel& rows() const { return rows_; }
  Panel of(Index term) const { return block_of(rows_, first(term), 0, count(term), rows_.cols()); }

  /// The numbers of the rows of these terms.
  std::vector<Index> row_numbers(Ids some) const {
    std::vector<Index> numbers;
    for (const Index i : some) {
      for (Index row = first(i); row < first(i + 1); ++row) numbers.push_back(row);
    }
    return numbers;
  }

  /// For each row, the square root of its theta.
  Vector row_scales(const Vector& log_theta) const {
    Vector scales(rows_.rows());
    for (Index i = 0; i < terms(); ++i) {
      std::fill_n(scales.data() + first(i), count(i), std::exp(log_theta[i] / 2));
    }
    return scales;
  }

  /// B, in which each row is multiplied by the square root of its theta.
  Panel scaled(const Vector& log_theta) const {
    const Vector scales = row_scales(log_theta);
    Panel result(rows_.rows(), rows_.cols());
    for (Index j = 0; j < rows_.cols(); ++j) {
      result.vector(j) = rows_.vector(j).cwiseProduct(scales);
    }
    return result;
  }

 private:
  Panel rows_;
  std::vector<Index> first_{0};
};

/// Minimises |f - R c|^2 + sum_i theta_i |B_i c|^2 over c, where R and each B_i are upper
/// triangular. The caller's coefficients are `basis` times c.
class PenalisedSystem {
 public:
  /// `factor` is the triangle of [WX Wy] in the caller's coordinates. `roots` act on c.
  PenalisedSystem(Context& context, const Panel& factor, Panel basis, const Roots& roots)
      : basis_(std::move(basis)) {
    const Index p = basis_.rows();
    Panel extended(p + 1, size() + 1);
    for (Index j = 0; j < size(); ++j) std::copy_n(basis_.col(j), p, extended.col(j));
    extended(p, size()) = 1;
    data_ = product(context, factor, extended);
    if (size() < p || !entries(data_).isUpperTriangular(0)) data_ = triangle_of(context, data_);

    std::vector<Panel> pieces(roots.terms());
    for (Index i = 0; i < roots.terms(); ++i) pieces[i] = echelon_form(context, roots.of(i));
    roots_ = Roots(pieces, size());
    for (Index j = 0; j < size(); ++j) {
      if (squared_length(roots_.rows(), j) == 0) unpenalised_.push_back(j);
    }
  }

  /// The number of coordinates.
  Index size() const { return basis_.cols(); }
  const Panel& basis() const { return basis_; }
  /// [R f; 0 r], where r^2 is the part of the residual sum of squares that no c can remove.
  const Panel& data() const { return data_; }
  const Roots& roots() const { return roots_; }
  /// The coordinates on which no penalty acts.
  const std::vector<Index>& unpenalised() const { return unpenalised_; }

  /// The upper triangle U with U'U = sum_i theta_i B_i'B_i, followed by `extra` columns of zeros.
  /// Each of its rows starts as the heaviest row of a root that begins in that column, so that
  /// only the rows of overlapping penalties need any work.
  Panel penalty_triangle(Context& context, const Vector& log_theta, Index extra) const {
    const Panel& rows = roots_.rows();
    const Vector scales = roots_.row_scales(log_theta);
    std::vector<Index> pivot_rows(size(), -1);
    std::vector<Index> others;
    for (Index row = 0; row < rows.rows(); ++row) {
      const Index lead = leads_[row];
      const auto weight = [&](Index i) { return std::abs(scales[i] * rows(i, lead)); };
      Index other = row;
      Index& holder = pivot_rows[lead];
      if (holder < 0 || weight(row) > weight(holder)) std::swap(holder, other);
      if (other >= 0) others.push_back(other);
    }
    std::sort(others.begin(), others.end(),
              [&](Index a, Index b) { return leads_[a] < leads_[b]; });
    Panel result(size(), size() + extra);
    Panel overlap(length(others), size());
    for (Index j = 0; j < size(); ++j) {
      for (Index i = 0; i <= j; ++i) {
        if (pivot_rows[i] >= 0) result(i, j) = scales[pivot_rows[i]] * rows(pivot_rows[i], j);
      }
      for (Index i = 0; i < overlap.rows(); ++i) {
        overlap(i, j) = scales[others[i]] * rows(others[i], j);
      }
    }
    absorb_rows(context, result, overlap);
    return result;
  }

 private:
  /// An entry of a triangular factor below this fraction of its column's length is rounding error.
  static constexpr double kFactorRounding = 64 * kEpsilon;

  /// The rows of a root's triangle that are more than rounding error. Notes where each begins.
  Panel echelon_form(Context& context, const Panel& root) {
    const Support used = columns_in_use(root, 0, root.rows());
    const Index width = used.last - used.first;
    const Panel upper = triangle_of(context, block_of(root, 0, used.first, root.rows(), width));
    std::vector<bool> kept(width);
    for (Index j = 0; j < width; ++j) {
      const double rounding = kFactorRounding * std::sqrt(squared_length(upper, j));
      for (Index i = 0; i <= j; ++i) kept[i] = kept[i] || std::abs(upper(i, j)) > rounding;
    }
    Panel rows(std::count(kept.begin(), kept.end(), true), size());
    for (Index i = 0, row = 0; i < width; ++i) {
      if (!kept[i]) continue;
      for (Index j = i; j < width; ++j) rows(row, used.first + j) = upper(i, j);
      leads_.push_back(used.first + i);
      ++row;
    }
    return rows;
  }

  Panel basis_, data_;
  Roots roots_;
  std::vector<Index> leads_;  // for each row of the roots, the column in which it begins
  std::vector<Index> unpenalised_;
};

}  // namespace lars::detail::ridge
