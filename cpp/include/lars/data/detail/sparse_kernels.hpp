// The inner loops over one sparse column. `roots` holds the square root of each row's weight, or is
// null for none.
#pragma once

#include <algorithm>
#include <cstdint>

#include "lars/linalg/detail/kernels.hpp"

namespace lars::detail {

/// The stored entries of a column, by ascending row.
struct Line {
  const std::int32_t* rows;
  const double* values;
  Index count;

  /// Removes the entries in the rows before `row`, and returns them.
  Line take_above(Index row) {
    const Line above{rows, values, std::lower_bound(rows, rows + count, row) - rows};
    *this = {rows + above.count, values + above.count, count - above.count};
    return above;
  }
};

LARS_INLINE double weighted_value(const Line& line, Index e, const double* roots) {
  return roots == nullptr ? line.values[e] : line.values[e] * roots[line.rows[e]];
}

/// Calls loop(value), where value(e) is weighted entry e. The loop is compiled with and without
/// weights.
template <class Loop>
LARS_INLINE auto with_weighted_values(const Line& line, const double* roots, const Loop& loop) {
  if (roots == nullptr) return loop([&](Index e) { return line.values[e]; });
  return loop([&](Index e) { return line.values[e] * roots[line.rows[e]]; });
}

LARS_INLINE double sparse_dot(const Line line, const double* vector, const double* roots) {
  return with_weighted_values(line, roots, [&](auto value) {
    double total[4] = {};
    Index e = 0;
    for (; e + 4 <= line.count; e += 4) {
      LARS_UNROLL
      for (Index k = 0; k < 4; ++k) total[k] += value(e + k) * vector[line.rows[e + k]];
    }
    for (; e < line.count; ++e) total[0] += value(e) * vector[line.rows[e]];
    return (total[0] + total[1]) + (total[2] + total[3]);
  });
}

/// vector += factor * column.
LARS_INLINE void sparse_add(const Line line, double factor, double* vector, const double* roots) {
  with_weighted_values(line, roots, [&](auto value) {
    Index e = 0;
    for (; e + 2 <= line.count; e += 2) {
      const Index i = line.rows[e], j = line.rows[e + 1];
      const double first = vector[i] + factor * value(e);
      const double second = vector[j] + factor * value(e + 1);
      vector[i] = first;
      vector[j] = second;
    }
    if (e < line.count) vector[line.rows[e]] += factor * value(e);
  });
}

/// `Width` running sums, in vector registers.
template <int Width>
using Sums = Eigen::Array<double, Width, 1>;

/// A column's products with `Width` vectors that are stored row by row, summed in order.
template <int Width>
LARS_INLINE Sums<Width> table_sums(const Line line, const double* table, const double* roots) {
  return with_weighted_values(line, roots, [&](auto value) {
    Sums<Width> total = Sums<Width>::Zero();
    for (Index e = 0; e < line.count; ++e) {
      total += value(e) * Eigen::Map<const Sums<Width>>(table + Index{line.rows[e]} * Width);
    }
    return total;
  });
}

/// The same for kPad vectors whose table starts at row `top`. Two sums take turns, so that neither
/// waits for its last addition.
LARS_INLINE Sums<kPad> band_sums(const Line line, const double* table, Index top) {
  Sums<kPad> next = Sums<kPad>::Zero(), other = next;
  for (Index e = 0; e < line.count; ++e) {
    const Sums<kPad> total =
        next + line.values[e] * Eigen::Map<const Sums<kPad>>(table + (line.rows[e] - top) * kPad);
    next = other;
    other = total;
  }
  return next + other;
}

/// Writes entries [top, bottom) of up to kPad vectors, times `roots`, to a table row by row.
inline void interleave_vectors(Scattered vectors, Index count, const double* roots, Index top,
                               Index bottom, double* table) {
  for (Index i = top; i < bottom; i += kLanes) {
    for (Index q = 0; q < kPad; q += kLanes) {
      Pack tile[kLanes];
      LARS_UNROLL
      for (Index k = 0; k < kLanes; ++k) {
        tile[k] = load(vectors[std::min(q + k, count - 1)] + i) * load(roots + i);
      }
      transpose(tile);
      LARS_UNROLL
      for (Index k = 0; k < kLanes; ++k) store(table + (i - top + k) * kPad + q, tile[k]);
    }
  }
}

}  // namespace lars::detail
