// Square roots of penalty matrices, which also show whether they are positive semi-definite.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "lars/data/matrix_view.hpp"
#include "lars/linalg/detail/profile_matrix.hpp"

namespace lars::detail::ridge {

/// How far from symmetric or semi-definite a penalty may be, relative to its largest entry.
inline constexpr double kPenaltySlack = 1e-6;

/// In a penalty with a unit diagonal, a pivot of at most this many roundings for each column is
/// zero. If the caller gives the rank, one rounding for each column is the limit.
inline constexpr double kPivotRoundings = 32;

/// One penalty, theta |root b|^2, on the coefficients from `offset` on.
struct Term {
  Panel root;
  Index offset = 0;
  /// Whether the root is known to have independent rows, however faint some of them are.
  bool rank_is_known = false;
  /// log theta if no estimated parameter changes it; otherwise NaN.
  double fixed_log_theta = kNaN;
};

/// A matrix B with B'B = S, by at most `most` steps of Cholesky factorisation with pivoting on
/// S_ij / (units_i units_j). There is none if what the steps leave exceeds kPenaltySlack.
inline std::optional<Panel> pivoted_root(Context& context, const Matrix& s, const Vector& units,
                                         Index most, double least_pivot) {
  const Index size = s.rows();
  Panel rest(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) rest(i, j) = (s(i, j) / 2 + s(j, i) / 2) / units[i] / units[j];
  }
  Vector diagonal = entries(rest).diagonal();
  Panel columns(size, most);
  Index rank = 0;
  // Takes from a column of `rest` what the steps so far account for.
  const auto reduce = [&](Index j, double* column) {
    context.poll();
    accumulate(Strided{columns.col(0), columns.stride()}, rank,
               {columns.col(0) + j, columns.stride(), 0}, -1, 0, size, column);
  };
  std::vector<bool> taken(size);
  for (; rank < most; ++rank) {
    const Index pivot = std::max_element(diagonal.data(), diagonal.data() + size) - diagonal.data();
    if (diagonal[pivot] <= least_pivot) break;
    double* column = columns.col(rank);
    std::copy_n(rest.col(pivot), size, column);
    reduce(pivot, column);
    const double inverse = 1 / std::sqrt(diagonal[pivot]);
    bool semidefinite = true;
    for (Index i = 0; i < size; ++i) {
      column[i] = taken[i] ? 0 : column[i] * inverse;
      diagonal[i] -= column[i] * column[i];
      semidefinite = semidefinite && diagonal[i] >= -kPenaltySlack;
    }
    if (!semidefinite) break;
    taken[pivot] = true;
    diagonal[pivot] = 0;
  }
  for (Index j = 0; j < size; ++j) {
    if (taken[j]) continue;
    reduce(j, rest.col(j));
    for (Index i = 0; i < size; ++i) {
      if (!(std::abs(rest(i, j)) <= kPenaltySlack)) return std::nullopt;
    }
  }
  Panel root(rank, size);
  for (Index j = 0; j < size; ++j) {
    for (Index k = 0; k < rank; ++k) root(k, j) = columns(j, k) * units[j];
  }
  return root;
}

inline void require_finite_matrix(const Matrix& a, const char* name) {
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) require_finite_entry(a(i, j), name, i, j);
  }
}

/// A matrix B with B'B = S, and a row for each unit of rank. Refuses what is no penalty.
inline Panel penalty_root(Context& context, const Matrix& s, std::optional<Index> rank,
                          const std::string& name) {
  require_finite_matrix(s, name.c_str());
  const Index size = s.rows();
  const double largest = s.cwiseAbs().maxCoeff();
  if (largest == 0) return {0, size};
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < j; ++i) {
      require(std::abs(s(i, j) - s(j, i)) <= kPenaltySlack * largest, name.c_str(),
              " is not symmetric: entry [", i, ", ", j, "] is ", s(i, j), ", but its mirror is ",
              s(j, i));
    }
  }
  // A unit diagonal keeps every coefficient's units out of the decision on the rank. But where a
  // diagonal entry is itself rounding error, only a common unit can work.
  const Vector common = Vector::Constant(size, std::sqrt(largest));
  Vector own = common;
  for (Index j = 0; j < size; ++j) {
    if (s(j, j) > 0) own[j] = std::sqrt(s(j, j));
  }
  const double rounding = kEpsilon * static_cast<double>(size) * (rank ? 1 : kPivotRoundings);
  for (const Vector* units : {&std::as_const(own), &common}) {
    auto root = pivoted_root(context, s, *units, rank.value_or(size), rounding);
    if (root) return std::move(*root);
  }
  if (rank) {
    refuse("ranks gives ", name.c_str(), " the rank ", *rank, ", but its rank is ",
           penalty_root(context, s, std::nullopt, name).rows());
  }
  refuse(name.c_str(), " is not positive semi-definite: it has a negative eigenvalue");
}

}  // namespace lars::detail::ridge
