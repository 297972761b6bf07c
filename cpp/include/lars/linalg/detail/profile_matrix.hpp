// Products and triangular solves that treat a panel as a profile (skyline) matrix. They skip the
// leading and trailing zeros of each tile of rows and columns, so that triangular and block
// matrices cost no more than their shape needs.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/core/detail/context.hpp"
#include "lars/linalg/detail/kernels.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// The rows that the kernels hold in registers at once.
inline constexpr Index kTileRows = Index{kTilePacks} * kLanes;

inline Eigen::Map<Matrix, 0, Eigen::OuterStride<>> entries(Panel& a) {
  return {a.col(0), a.rows(), a.cols(), Eigen::OuterStride<>(a.stride())};
}

/// A copy of the block of `a` that starts at (row, column).
inline Panel block_of(const Panel& a, Index row, Index column, Index rows, Index cols) {
  Panel block(rows, cols);
  for (Index j = 0; j < cols; ++j) std::copy_n(a.col(column + j) + row, rows, block.col(j));
  return block;
}

inline Panel copy_of(const Panel& a) { return block_of(a, 0, 0, a.rows(), a.cols()); }

inline Panel rows_of(const Panel& a, Ids rows) {
  Panel chosen(rows.size, a.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < rows.size; ++i) chosen(i, j) = a(rows[i], j);
  }
  return chosen;
}

inline Panel columns_of(const Panel& a, Ids columns) {
  Panel chosen(a.rows(), columns.size);
  for (Index j = 0; j < columns.size; ++j) std::copy_n(a.col(columns[j]), a.rows(), chosen.col(j));
  return chosen;
}

inline Panel panel_of(const Matrix& a) {
  Panel copy(a.rows(), a.cols());
  for (Index j = 0; j < a.cols(); ++j) std::copy_n(a.col(j).data(), a.rows(), copy.col(j));
  return copy;
}

inline Matrix matrix_of(const Panel& a) {
  Matrix copy(a.rows(), a.cols());
  for (Index j = 0; j < a.cols(); ++j) std::copy_n(a.col(j), a.rows(), copy.col(j).data());
  return copy;
}

inline Panel identity_panel(Index size) {
  Panel identity(size, size);
  for (Index j = 0; j < size; ++j) identity(j, j) = 1;
  return identity;
}

inline Panel transposed(const Panel& a) {
  Panel result(a.cols(), a.rows());
  for (Index j = 0; j < a.cols(); j += kLanes) {
    for (Index i = 0; i < a.rows(); i += kLanes) {
      Pack tile[kLanes];
      LARS_UNROLL
      for (Index k = 0; k < kLanes; ++k) {
        tile[k] = j + k < a.cols() ? load(a.col(j + k) + i) : Pack{};
      }
      transpose(tile);
      LARS_UNROLL
      for (Index k = 0; k < kLanes; ++k) {
        if (i + k < a.rows()) store(result.col(i + k) + j, tile[k]);
      }
    }
  }
  return result;
}

inline double squared_length(const Panel& a, Index column) {
  return dot(a.col(column), a.col(column), a.rows());
}

inline double sum_of_squares(const Panel& a) {
  double total = 0;
  for (Index j = 0; j < a.cols(); ++j) total += squared_length(a, j);
  return total;
}

inline Vector column_lengths(const Panel& a) {
  Vector lengths(a.cols());
  for (Index j = 0; j < a.cols(); ++j) lengths[j] = std::sqrt(squared_length(a, j));
  return lengths;
}

/// log det(t't), where t is the leading `size` columns of an upper triangle.
inline double log_determinant(const Panel& triangle, Index size) {
  double total = 0;
  for (Index j = 0; j < size; ++j) total += 2 * std::log(std::abs(triangle(j, j)));
  return total;
}

/// Entries [begin, end) of `out` += factor * in. `begin` is a multiple of kLanes.
LARS_INLINE void add_multiple(double factor, const double* in, Index begin, Index end,
                              double* out) {
  for (Index i = begin; i < end; i += kLanes) store(out + i, load(out + i) + factor * load(in + i));
}

/// The positions [first, last) outside which everything is zero.
struct Support {
  Index first, last;
};

template <class IsZero>
Support support_of(Index count, const IsZero& is_zero) {
  Support support{0, count};
  while (support.first < count && is_zero(support.first)) ++support.first;
  while (support.last > support.first && is_zero(support.last - 1)) --support.last;
  return support;
}

LARS_INLINE bool all_zero(Pack magnitudes) { return sum(magnitudes) == 0; }

/// The columns in which rows [begin, end) have an entry. `begin` is a multiple of kLanes.
inline Support columns_in_use(const Panel& a, Index begin, Index end) {
  return support_of(a.cols(), [&](Index j) {
    Pack total{};
    for (Index i = begin; i < end; i += kLanes) total += magnitude(load(a.col(j) + i));
    return all_zero(total);
  });
}

/// The rows, in whole packs, in which columns [begin, end) have an entry.
inline Support rows_in_use(const Panel& a, Index begin, Index end) {
  const Support packs = support_of(ceil_div(a.rows(), kLanes), [&](Index pack) {
    Pack total{};
    for (Index j = begin; j < end; ++j) total += magnitude(load(a.col(j) + pack * kLanes));
    return all_zero(total);
  });
  return {packs.first * kLanes, std::min(packs.last * kLanes, a.rows())};
}

inline double volume(Index a, Index b, Index c) {
  return static_cast<double>(a) * static_cast<double>(b) * static_cast<double>(c);
}

/// Calls job(begin, end) for each tile of rows. Threads take turns, which balances a triangle.
template <class Job>
void for_row_tiles(Context& context, Index rows, double work, const Job& job) {
  const int parts = context.parts(work / 8, ceil_div(rows, kTileRows));
  context.run(parts, [&](int part) {
    for (Index begin = part * kTileRows; begin < rows; begin += parts * kTileRows) {
      context.poll();
      job(begin, std::min(rows, begin + kTileRows));
    }
  });
}

/// The first `rows` rows of a * b. Its padding is zero only if these are all the rows.
inline Panel product(Context& context, const Panel& a, const Panel& b, Index rows = kUnlimited) {
  Panel result(std::min(rows, a.rows()), b.cols());
  std::vector<Support> strips;
  for (Index j = 0; j < b.cols(); j += kTileOutputs) {
    strips.push_back(rows_in_use(b, j, std::min(b.cols(), j + kTileOutputs)));
  }
  const double work = volume(result.rows(), a.cols(), b.cols());
  for_row_tiles(context, result.rows(), work, [&](Index begin, Index end) {
    const Support tile = columns_in_use(a, begin, end);
    for (Index j = 0; j < b.cols(); j += kTileOutputs) {
      const Support strip = strips[j / kTileOutputs];
      const Index first = std::max(tile.first, strip.first);
      const Index count = std::min(tile.last, strip.last) - first;
      if (count <= 0) continue;
      accumulate(Strided{a.col(first), a.stride()}, count, {b.col(j) + first, 1, b.stride()}, 1,
                 begin, end, result.col(j), result.stride(),
                 std::min<Index>(kTileOutputs, b.cols() - j));
    }
  });
  return result;
}

/// out += scale * a * x, for a padded `out`.
inline void add_image(const Panel& a, const double* x, double scale, double* out) {
  accumulate(Strided{a.col(0), a.stride()}, a.cols(), {x, 1, 0}, scale, 0, a.rows(), out);
}

/// a * inverse(t), where t is the leading upper triangle of `triangle` with a's width.
inline Panel right_solve(Context& context, Panel a, const Panel& triangle) {
  const Index width = a.cols();
  for_row_tiles(context, a.rows(), volume(a.rows(), width, width), [&](Index begin, Index end) {
    const Index lead = columns_in_use(a, begin, end).first;
    for (Index strip = lead; strip < width; strip += kTileOutputs) {
      const Index count = std::min<Index>(kTileOutputs, width - strip);
      accumulate(Strided{a.col(lead), a.stride()}, strip - lead,
                 {triangle.col(strip) + lead, 1, triangle.stride()}, -1, begin, end, a.col(strip),
                 a.stride(), count);
      for (Index j = strip; j < strip + count; ++j) {
        const double inverse = 1 / triangle(j, j);
        for (Index at = begin; at < end; at += kLanes) {
          Pack value = load(a.col(j) + at);
          for (Index i = strip; i < j; ++i) value -= triangle(i, j) * load(a.col(i) + at);
          store(a.col(j) + at, value * inverse);
        }
      }
    }
  });
  return a;
}

/// Overwrites x with inverse(t) * x, where t is the leading `size` columns of an upper triangle.
inline void back_substitute(const Panel& triangle, Index size, double* x) {
  for (Index j = size - 1; j >= 0; --j) {
    const double value = x[j] / triangle(j, j);
    const Index whole = j / kLanes * kLanes;
    add_multiple(-value, triangle.col(j), 0, whole, x);
    for (Index i = whole; i < j; ++i) x[i] -= value * triangle(i, j);
    x[j] = value;
  }
}

}  // namespace lars::detail
