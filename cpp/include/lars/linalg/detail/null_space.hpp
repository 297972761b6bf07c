// Numerical rank and null space, by Householder QR with column pivoting.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/linalg/detail/stacked_qr.hpp"

namespace lars::detail {

/// A reflector I - v v' that acts on the entries from `first` on.
class Reflector {
 public:
  /// Maps those entries of a column of `a` onto the first of them.
  Reflector(const Panel& a, Index column, Index first)
      : begin_(first / kLanes * kLanes), vector_(a.rows(), 1) {
    std::copy(a.col(column) + first, a.col(column) + a.rows(), vector_.col(0) + first);
    const double square = squared_length(vector_, 0);
    if (square < kNegligibleSquare) {
      vector_ = Panel(a.rows(), 1);
      return;
    }
    image_ = -std::copysign(std::sqrt(square), vector_(first, 0));
    vector_(first, 0) -= image_;
    vector_.vector(0) *= 1 / std::sqrt(-image_ * vector_(first, 0));
  }

  /// The one entry that is left of the column.
  double image() const { return image_; }
  const double* vector() const { return vector_.col(0); }

  double dot_with(const double* x) const {
    return dot(vector() + begin_, x + begin_, vector_.rows() - begin_);
  }
  void apply(double* x) const { add_multiple(-dot_with(x), vector(), begin_, vector_.rows(), x); }

 private:
  Index begin_;
  Panel vector_;
  double image_ = 0;
};

/// A split of a matrix's columns into independent ones and the rest, each in their own order.
struct ColumnDependence {
  std::vector<Index> independent, dependent;
  /// Column k is a null vector: one at dependent[k], and zero at the other dependent columns.
  Panel null_vectors;
};

/// Each step takes the column that is farthest from the span of those taken, among the columns
/// whose distance exceeds their own tolerance. Until `least_rank` are taken, any column will do if
/// there is no such one. With the factor [R1 R2], the null space is [-R1 \ R2; I].
inline ColumnDependence column_dependence(Context& context, Panel a, const Vector& tolerances,
                                          Index least_rank = 0) {
  const Index width = a.cols();
  std::vector<Index> order = sequence(width);
  Panel factor(std::min(a.rows(), width), width);  // takes each finished row out of `a`
  Vector squares(width);
  for (Index j = 0; j < width; ++j) squares[j] = squared_length(a, j);

  Index rank = 0;
  for (; rank < factor.rows(); ++rank) {
    context.poll();
    const auto merit = [&](Index j) {
      return std::pair(std::sqrt(squares[j]) > tolerances[order[j]], squares[j]);
    };
    Index best = rank;
    for (Index j = rank + 1; j < width; ++j) {
      if (merit(j) > merit(best)) best = j;
    }
    if (squares[best] < kNegligibleSquare || (rank >= least_rank && !merit(best).first)) break;
    std::swap(order[rank], order[best]);
    for (Panel* part : {&a, &factor}) part->vector(rank).swap(part->vector(best));
    const Reflector reflector(a, rank, rank);
    for (Index j = rank; j < width; ++j) {
      reflector.apply(a.col(j));
      factor(rank, j) = std::exchange(a(rank, j), 0);
      squares[j] = squared_length(a, j);
    }
  }

  ColumnDependence split{{}, {}, Panel(width, width - rank)};
  std::vector<Index> place(width);
  for (Index j = 0; j < width; ++j) place[order[j]] = j;
  for (Index j = 0; j < width; ++j) {
    (place[j] < rank ? split.independent : split.dependent).push_back(j);
    if (place[j] < rank) continue;
    context.poll();
    double* weights = factor.col(place[j]);
    back_substitute(factor, rank, weights);
    double* null_vector = split.null_vectors.col(length(split.dependent) - 1);
    for (Index i = 0; i < rank; ++i) null_vector[order[i]] = -weights[i];
    null_vector[j] = 1;
  }
  return split;
}

/// The same, with one tolerance for all columns.
inline ColumnDependence column_dependence(Context& context, Panel a, double tolerance,
                                          Index least_rank = 0) {
  const Vector tolerances = Vector::Constant(a.cols(), tolerance);
  return column_dependence(context, std::move(a), tolerances, least_rank);
}

/// A quick test that each column of a square upper triangle is farther than its tolerance from the
/// span of all the others. That distance is one over the length of its row of the inverse.
inline bool has_independent_columns(Context& context, const Panel& triangle,
                                    const Vector& tolerances) {
  const Panel rows = transposed(right_solve(context, identity_panel(triangle.cols()), triangle));
  for (Index j = 0; j < rows.cols(); ++j) {
    if (!(std::sqrt(squared_length(rows, j)) * tolerances[j] < 1)) return false;
  }
  return true;
}

}  // namespace lars::detail
