// Factorising a set of standardised columns, and finding its numerical rank.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/inner_products.hpp"
#include "lars/linalg/detail/triangular_solve.hpp"

namespace lars::detail {

/// A squared pivot above this cannot be mistaken for rounding unless its column is a combination of
/// the others with huge multipliers, so its sensitivity need not be computed.
inline double safe_square_pivot(double precision) { return 1e3 * std::sqrt(precision); }

/// The rounding error, over the precision, of the squared pivot of a column whose factor entries
/// are `above`: 1 + |alpha|^2, where alpha expresses it in the factor's columns.
inline double pivot_sensitivity(const Cholesky& factor, const double* above, Buffer<double>& work) {
  work.reserve(round_up(factor.size() + 1, kPad));
  std::copy_n(above, factor.size(), work.data());
  factor.solve(work.data());
  return 1 + Eigen::Map<const Vector>(work.data(), factor.size()).squaredNorm();
}

/// Extends the factor of the columns `basis` by others, a block at a time. Given a column, its
/// entries above the diagonal and its squared pivot, `pivot_for` returns the pivot to append it
/// with, or zero to skip it.
template <class PivotFor>
void extend_factor(Cholesky& factor, std::vector<Index>& basis, InnerProducts& source, Ids columns,
                   Context& context, const PivotFor& pivot_for) {
  const Index most = std::min<Index>(columns.size, 48);
  Panel known(most, factor.size() + columns.size), inner(most, most);
  Buffer<double> above(round_up(factor.size() + columns.size + 1, kPad));
  for (Index first = 0; first < columns.size; first += most) {
    context.poll();
    const Ids block = columns.slice(first, std::min(most, columns.size - first));
    const Index before = factor.size();
    source.products(block, basis, known.col(0), known.stride());
    source.products(block, block, inner.col(0), inner.stride());
    solve_many_transposed(factor, known, 0, block.size, context);
    std::vector<Index> taken;
    for (Index q = 0; q < block.size; ++q) {
      for (Index i = 0; i < before; ++i) above[i] = known(q, i);
      for (Index i = 0; i < length(taken); ++i) above[before + i] = inner(q, taken[i]);
      factor.solve_transposed(above.data(), before);
      const double known_part = Eigen::Map<const Vector>(above.data(), factor.size()).squaredNorm();
      const double pivot = pivot_for(block[q], above.data(), inner(q, q) - known_part);
      if (pivot == 0) continue;
      factor.append(above.data(), pivot);
      basis.push_back(block[q]);
      taken.push_back(q);
    }
  }
}

/// Counts independent columns, up to `limit`.
inline Index rank_of(InnerProducts& source, Ids columns, Index limit, double precision,
                     Context& context) {
  Cholesky factor;
  std::vector<Index> basis;
  Buffer<double> work;
  const auto pivot_for = [&](Index /*column*/, const double* above, double square) {
    const bool dependent = square < safe_square_pivot(precision) &&
                           square <= 8 * precision * pivot_sensitivity(factor, above, work);
    return dependent ? 0 : std::sqrt(square);
  };
  for (Index first = 0, count = 0; first < columns.size && factor.size() < limit; first += count) {
    count = std::min(std::max<Index>(limit - factor.size(), 48), columns.size - first);
    extend_factor(factor, basis, source, columns.slice(first, count), context, pivot_for);
  }
  return std::min(factor.size(), limit);
}

/// The distinct numbers in `columns`, in order of first appearance. All are below `bound`.
inline std::vector<Index> distinct(const std::vector<std::int32_t>& columns, Index bound) {
  std::vector<char> seen(bound);
  std::vector<Index> all;
  for (const Index j : columns) {
    if (seen[j] == 0) all.push_back(j);
    seen[j] = 1;
  }
  return all;
}

}  // namespace lars::detail
