// The problem after the reduction of X, in coordinates in which it has one solution.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/linalg/detail/null_space.hpp"

namespace lars::detail::ridge {

/// One penalty, theta |root b|^2, on the coefficients from `offset` on.
struct Term {
  Panel root;
  Index offset = 0;
  /// log theta if no estimated parameter changes it; otherwise NaN.
  double fixed_log_theta = kNaN;
};

/// Minimises |f - R c|^2 + sum_i theta_i |B_i c|^2 over c, with R upper triangular.
///
/// The directions that neither the data nor any penalty sees do not depend on theta. So they are
/// found once, with each penalty in balance with the data and each column of unit length, and no
/// theta, however large, can later push a real direction under the rank tolerance. The caller's
/// coefficients are b = P basis c. The basis holds the column scales, solves the constraints and
/// leaves out redundant columns. P projects out the unseen directions, which makes b the shortest
/// solution in the caller's units.
class Problem {
 public:
  /// `factor` is the triangle of [WX Wy].
  Problem(Context& context, const Panel& factor, const std::vector<Term>& terms,
          const Matrix& constraints, double rank_tol)
      : context_(context),
        balanced_(length(terms)),
        design_(block_of(factor, 0, 0, factor.cols() - 1, factor.cols() - 1)) {
    const Vector lengths = balance(terms);
    basis_ = Panel(lengths.size(), lengths.size());
    for (Index j = 0; j < lengths.size(); ++j) basis_(j, j) = 1 / lengths[j];
    if (constraints.rows() > 0) impose(constraints);
    full_rank_ = size();
    express(factor, terms);
    if (drop_redundant_columns(lengths, std::max(rank_tol, 16 * kEpsilon))) express(factor, terms);
  }

  /// The number of coordinates, which is the rank.
  Index size() const { return basis_.cols(); }
  Index full_rank() const { return full_rank_; }
  Index terms() const { return balanced_.size(); }
  /// The log theta at which each penalty weighs as much as the data, or its fixed value if less.
  const Vector& balanced() const { return balanced_; }

  /// [R f; 0 r], where r^2 is the part of the residual sum of squares that no c can remove.
  const Panel& data() const { return data_; }
  /// The rows of all B_i: those of term i are [first_row(i), first_row(i + 1)).
  Index first_row(Index term) const { return first_rows_[term]; }

  /// Those rows, each times the square root of its theta.
  Panel scaled_roots(const Vector& log_theta) const {
    const Vector scales = row_scales(log_theta);
    Panel scaled(roots_.rows(), size());
    for (Index j = 0; j < size(); ++j) scaled.vector(j) = roots_.vector(j).cwiseProduct(scales);
    return scaled;
  }

  /// [T z] from the QR factorisation of [B 0; R f], where B is the scaled roots.
  Panel triangle(const Vector& log_theta) const { return factorise(log_theta, data_); }

  /// What z would be if y were each column of X in turn.
  Panel reflected_design(const Vector& log_theta) const {
    const Index p = design_.cols();
    const Panel left = product(context_, design_, basis_);
    Panel rows(p, size() + p);
    std::copy_n(left.col(0), left.stride() * size(), rows.col(0));
    std::copy_n(design_.col(0), design_.stride() * p, rows.col(size()));
    return block_of(factorise(log_theta, rows), 0, size(), size(), p);
  }

  /// P basis inverse(T), for the triangle T at some theta.
  Panel inverse_factor(const Panel& triangle) const {
    Panel result = right_solve(context_, copy_of(basis_), triangle);
    if (unseen_.cols() == 0) return result;
    const Panel excess = product(context_, unseen_, product(context_, transposed(unseen_), result));
    for (Index j = 0; j < size(); ++j) result.vector(j) -= excess.vector(j);
    return result;
  }

 private:
  /// Reduces `rows` together with the scaled roots. The penalties supply the pivots, so that the
  /// rounding errors of a heavy penalty do not land in the rows of the data.
  Panel factorise(const Vector& log_theta, const Panel& rows) const {
    const Vector scales = row_scales(log_theta);
    Panel result(size(), rows.cols());
    std::vector<Index> pivot_rows(size(), -1);
    std::vector<Index> others;
    for (Index row = 0; row < roots_.rows(); ++row) {
      if (scales[row] == 0) continue;
      const Index lead = leads_[row];
      const auto weight = [&](Index i) { return std::abs(scales[i] * roots_(i, lead)); };
      Index other = row;
      Index& holder = pivot_rows[lead];
      if (holder < 0 || weight(row) > weight(holder)) std::swap(holder, other);
      if (other >= 0) others.push_back(other);
    }
    std::sort(others.begin(), others.end(),
              [&](Index a, Index b) { return leads_[a] < leads_[b]; });
    Panel overlap(length(others), size());
    for (Index j = 0; j < size(); ++j) {
      for (Index i = 0; i <= j; ++i) {
        if (pivot_rows[i] >= 0) result(i, j) = scales[pivot_rows[i]] * roots_(pivot_rows[i], j);
      }
      for (Index i = 0; i < overlap.rows(); ++i) {
        overlap(i, j) = scales[others[i]] * roots_(others[i], j);
      }
    }
    absorb_rows(context_, result, overlap);
    absorb_rows(context_, result, rows);
    return result;
  }

  Vector row_scales(const Vector& log_theta) const {
    Vector scales(roots_.rows());
    for (Index i = 0; i < terms(); ++i) {
      std::fill(scales.data() + first_row(i), scales.data() + first_row(i + 1),
                std::exp(log_theta[i] / 2));
    }
    return scales;
  }

  /// Sets each balanced theta to the median ratio of the data's diagonal to the penalty's, where
  /// that is more than rounding error. Returns the lengths of the columns at those values.
  Vector balance(const std::vector<Term>& all) {
    Vector data(design_.cols());
    for (Index j = 0; j < data.size(); ++j) data[j] = squared_length(design_, j);
    Vector squares = data;
    const double typical = data.sum() > 0 ? data.mean() : 1;
    for (Index i = 0; i < terms(); ++i) {
      const Term& term = all[i];
      std::vector<double> ratios;
      double largest = 0;
      for (Index j = 0; j < term.root.cols(); ++j) {
        largest = std::max(largest, squared_length(term.root, j));
      }
      for (Index j = 0; j < term.root.cols(); ++j) {
        const double penalty = squared_length(term.root, j);
        const double seen = data[term.offset + j];
        if (penalty > 1e-10 * largest && seen > 0)
          ratios.push_back(std::log(seen) - std::log(penalty));
      }
      if (ratios.empty()) ratios.push_back(largest > 0 ? std::log(typical / largest) : 0);
      const auto middle = ratios.begin() + (length(ratios) - 1) / 2;
      std::nth_element(ratios.begin(), middle, ratios.end());
      balanced_[i] = std::fmin(*middle, term.fixed_log_theta);
      for (Index j = 0; j < term.root.cols(); ++j) {
        squares[term.offset + j] += std::exp(balanced_[i]) * squared_length(term.root, j);
      }
      require(std::isfinite(squares.sum()), "penalties[", i, "] is too small beside X; rescale it");
    }
    for (double& square : squares) square = std::sqrt(square > 0 ? square : typical);
    return squares;
  }

  /// Solves each independent constraint for one coefficient. Rows count as independent if they are
  /// so in the caller's units or in ours.
  void impose(const Matrix& constraints) {
    constexpr double kRedundant = 1e-10;
    const auto unit_rows = [](const Panel& rows) {
      Panel columns = transposed(rows);
      for (Index i = 0; i < columns.cols(); ++i) {
        const double largest = columns.vector(i).cwiseAbs().maxCoeff();
        if (largest > 0) columns.vector(i) /= largest;
      }
      return transposed(columns);
    };
    const Panel given = unit_rows(panel_of(constraints));
    const Index rank = length(column_dependence(context_, copy_of(given), kRedundant).independent);
    const ColumnDependence split =
        column_dependence(context_, unit_rows(product(context_, given, basis_)), kRedundant, rank);
    require(!split.dependent.empty(), "constraints leave no freedom: they have rank ", size(),
            ", which sets all the coefficients to zero");
    basis_ = product(context_, basis_, split.null_vectors);
  }

  /// Writes the data and the penalties in the present basis, each as rows of a triangle.
  void express(const Panel& factor, const std::vector<Term>& all) {
    const Index p = basis_.rows();
    Panel extended(p + 1, size() + 1);
    for (Index j = 0; j < size(); ++j) std::copy_n(basis_.col(j), p, extended.col(j));
    extended(p, size()) = 1;
    data_ = product(context_, factor, extended);
    if (size() < p) data_ = triangle_of(context_, data_);

    std::vector<Panel> pieces;
    first_rows_.assign(1, 0);
    leads_.clear();
    for (const Term& term : all) {
      const Panel basis = block_of(basis_, term.offset, 0, term.root.cols(), size());
      pieces.push_back(echelon(product(context_, term.root, basis)));
      first_rows_.push_back(length(leads_));
    }
    roots_ = Panel(length(leads_), size());
    for (Index i = 0; i < terms(); ++i) {
      for (Index j = 0; j < size(); ++j) {
        std::copy_n(pieces[i].col(j), pieces[i].rows(), roots_.col(j) + first_row(i));
      }
    }
  }

  /// The rows of a root's triangle that are more than rounding error. Notes where each begins.
  Panel echelon(const Panel& root) {
    const Support used = columns_in_use(root, 0, root.rows());
    const Index width = used.last - used.first;
    const Panel upper = triangle_of(context_, block_of(root, 0, used.first, root.rows(), width));
    std::vector<bool> real(width);
    for (Index j = 0; j < width; ++j) {
      const double rounding = 64 * kEpsilon * std::sqrt(squared_length(upper, j));
      for (Index i = 0; i <= j; ++i) real[i] = real[i] || std::abs(upper(i, j)) > rounding;
    }
    Panel rows(std::count(real.begin(), real.end(), true), size());
    for (Index i = 0, row = 0; i < width; ++i) {
      if (!real[i]) continue;
      for (Index j = i; j < width; ++j) rows(row, used.first + j) = upper(i, j);
      leads_.push_back(used.first + i);
      ++row;
    }
    return rows;
  }

  /// Returns whether there were any. The norm of the inverse clears most problems cheaply.
  bool drop_redundant_columns(const Vector& lengths, double tolerance) {
    Panel whole = block_of(triangle(balanced_), 0, 0, size(), size());
    const Panel inverse = right_solve(context_, identity_panel(size()), whole);
    if (std::sqrt(sum_of_squares(inverse)) * tolerance < 1) return false;
    const ColumnDependence split = column_dependence(context_, std::move(whole), tolerance);
    if (split.dependent.empty()) return false;

    unseen_ = product(context_, basis_, split.null_vectors);
    // Rounding error on a short column would be large in the caller's units.
    const double rounding = std::min(tolerance, 1e-11);
    for (Index k = 0; k < unseen_.cols(); ++k) {
      for (Index j = 0; j < unseen_.rows(); ++j) {
        if (std::abs(unseen_(j, k)) * lengths[j] < rounding) unseen_(j, k) = 0;
      }
    }
    for (int pass = 0; pass < 2; ++pass) {
      const Panel upper = triangle_of(context_, unseen_);
      unseen_ = right_solve(context_, std::move(unseen_), upper);
    }
    basis_ = transposed(rows_of(transposed(basis_), split.independent));
    return true;
  }

  Context& context_;
  Vector balanced_;
  Panel design_;  // the triangle of WX, in the caller's coordinates
  Panel basis_, data_, roots_;
  Panel unseen_;  // orthonormal
  std::vector<Index> first_rows_, leads_;
  Index full_rank_ = 0;
};

}  // namespace lars::detail::ridge
