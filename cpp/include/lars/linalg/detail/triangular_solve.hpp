// Solves with a Cholesky factor for many right-hand sides at once.
//
// Entry i of every right-hand side is in sides.col(i), so the vector lanes run across the sides and
// each entry of the factor is broadcast from where it is stored. A strip of the sides stays in the
// first cache while a block of the factor passes over it.
#pragma once

#include <algorithm>
#include <type_traits>

#include "lars/core/detail/context.hpp"
#include "lars/linalg/detail/cholesky.hpp"

namespace lars::detail {

/// The sides that one tile of registers covers. Multiples of this are solved fastest.
inline constexpr Index kSideStrip = Index{kTilePacks} * kLanes;
/// The rows of the sides that are read from the first cache together.
inline constexpr Index kSolveDepth = 96;

/// Multipliers (i, q) that lie down kTileOutputs columns, which are a stride apart.
struct DownColumns {
  const double* first;
  Index stride;
  LARS_INLINE double operator()(Index i, Index q) const { return first[i + q * stride]; }
  LARS_INLINE void prefetch(Index i) const {
    __builtin_prefetch(first + kSolveDepth + i + (i & (kTileOutputs - 1)) * stride, 0, 2);
  }
};

/// Multipliers (i, q) that are entries `top` + q of column i.
struct AcrossColumns {
  Scattered columns;
  Index top;
  Index later;  ///< an entry of each column to request from memory meanwhile
  LARS_INLINE double operator()(Index i, Index q) const { return columns[i][top + q]; }
  LARS_INLINE void prefetch(Index i) const {
    __builtin_prefetch(columns[i] + top + kPad);
    __builtin_prefetch(columns[i] + later, 0, 2);
  }
};

/// Output q -= the sum over i < count of factors(i, q) times input i, for `Packs` packs of each.
template <int Packs, class Factors>
[[gnu::noinline]] void subtract_tile(Strided inputs, Index count, Factors factors, double* out,
                                     Index stride, Index outputs) {
  for (Index q = 0; q < std::min<Index>(outputs, kTileOutputs); ++q) {
    LARS_UNROLL
    for (Index v = 0; v < Packs * Index{kLanes}; v += kPad)
      __builtin_prefetch(out + q * stride + v, 1, 2);
  }
  Pack total[kTileOutputs][Packs] = {};
  for (Index i = 0; i < count; ++i) {
    Pack x[Packs];
    LARS_UNROLL
    for (Index v = 0; v < Packs; ++v) x[v] = load(inputs[i] + v * kLanes);
    factors.prefetch(i);
    LARS_UNROLL
    for (Index q = 0; q < kTileOutputs; ++q) {
      const Pack factor = broadcast(factors(i, q));
      LARS_UNROLL
      for (Index v = 0; v < Packs; ++v) total[q][v] = multiply_add(factor, x[v], total[q][v]);
    }
  }
  LARS_UNROLL
  for (Index q = 0; q < kTileOutputs; ++q) {
    if (q == outputs) return;
    LARS_UNROLL
    for (Index v = 0; v < Packs; ++v) {
      double* to = out + q * stride + v * kLanes;
      store(to, load(to) - total[q][v]);
    }
  }
}

/// A range of lanes, of at most kSideStrip, in the rows of a panel.
class Strip {
 public:
  Strip(Panel& sides, Index begin, Index end)
      : first_(sides.col(0) + begin),
        stride_(sides.stride()),
        packs_(ceil_div(std::min(kSideStrip, end - begin), kLanes)) {}

  Strided rows(Index first) const { return {row(first), stride_}; }

  /// Row `first` + q, for q < outputs, loses the sum of factors(i, q) times input i.
  template <class Factors>
  void subtract(Strided inputs, Index count, Factors factors, Index first, Index outputs) const {
    static_assert(kTilePacks == 3);
    const auto tile = packs_ == 3   ? subtract_tile<3, Factors>
                      : packs_ == 2 ? subtract_tile<2, Factors>
                                    : subtract_tile<1, Factors>;
    if (count > 0) tile(inputs, count, factors, row(first), stride_, outputs);
  }

  /// Row j becomes (row j - the sum over i in [first, last) of factor(i) times row i) * scale.
  template <class Factor>
  void eliminate(Index j, Index first, Index last, const Factor& factor, double scale) const {
    for (Index at = 0; at < packs_ * kLanes; at += kLanes) {
      Pack value = load(row(j) + at);
      for (Index i = first; i < last; ++i) value -= factor(i) * load(row(i) + at);
      store(row(j) + at, value * scale);
    }
  }

 private:
  double* row(Index i) const { return first_ + i * stride_; }

  double* first_;
  Index stride_, packs_;
};

/// For lanes [begin, end): row r < rows of `sides` loses the sum over i < count of columns[i][r]
/// times input i. The columns must be padded.
inline void subtract_columns(Scattered columns, Strided inputs, Index count, Index rows,
                             Panel& sides, Index begin, Index end) {
  constexpr Index kCachedRows = 192;  // of the columns, in the second cache
  const Index strips = ceil_div(end - begin, kSideStrip);
  for (Index first = 0; first < count; first += kSolveDepth) {
    const Index depth = std::min(kSolveDepth, count - first);
    for (Index top = 0; top < rows; top += kCachedRows) {
      const Index bottom = std::min(rows, top + kCachedRows);
      Index tiles = 0;  // the next rows are requested evenly over all tiles of these
      for (Index at = begin; at < end; at += kSideStrip) {
        const Strip strip(sides, at, end);
        for (Index r = top; r < bottom; r += kTileOutputs) {
          const Index later = std::min(rows - 1, bottom + tiles++ * kTileOutputs / strips);
          strip.subtract({inputs[first] + at, inputs.stride}, depth,
                         AcrossColumns{columns + first, r, later}, r, bottom - r);
        }
      }
    }
  }
}

/// Overwrites the sides in lanes [begin, end) with R^-1 times them.
inline void solve_many(const Cholesky& factor, Panel& sides, Index begin, Index end,
                       Context& context) {
  const double* columns[kSolveDepth];
  for (Index last = factor.size(); last > 0;) {
    context.poll();
    const Index first = (last - 1) / kSolveDepth * kSolveDepth;
    for (Index j = first; j < last; ++j) columns[j - first] = factor.column(j);
    for (Index at = begin; at < end; at += kSideStrip) {
      const Strip strip(sides, at, end);
      for (Index bottom = last; bottom > first;) {
        const Index top = (bottom - 1) / kTileOutputs * kTileOutputs;
        strip.subtract(
            strip.rows(bottom), last - bottom,
            AcrossColumns{columns + (bottom - first), top, std::max<Index>(top - 2 * kPad, 0)}, top,
            bottom - top);
        for (Index j = bottom - 1; j >= top; --j) {
          const auto entry = [&](Index i) { return columns[i - first][j]; };
          strip.eliminate(j, j + 1, bottom, entry, factor.inverse_pivot(j));
        }
        bottom = top;
      }
    }
    subtract_columns(columns, {sides.col(first), sides.stride()}, last - first, first, sides, begin,
                     end);
    last = first;
  }
}

/// Overwrites the sides in lanes [begin, end) with R'^-1 times them.
inline void solve_many_transposed(const Cholesky& factor, Panel& sides, Index begin, Index end,
                                  Context& context) {
  for (Index first = 0; first < factor.size(); first += kSolveDepth) {
    context.poll();
    const Index last = std::min(factor.size(), first + kSolveDepth);
    for (Index top = 0; top <= first; top += kSolveDepth) {
      for (Index at = begin; at < end; at += kSideStrip) {
        const Strip strip(sides, at, end);
        for (Index left = first; left < last; left += kTileOutputs) {
          const Index right = std::min(last, left + kTileOutputs);
          strip.subtract(strip.rows(top), std::min(kSolveDepth, left - top),
                         DownColumns{factor.column(left) + top, Cholesky::height(left)}, left,
                         right - left);
          for (Index j = left; j < right && top == first; ++j) {
            const auto entry = [r = factor.column(j)](Index i) { return r[i]; };
            strip.eliminate(j, left, j, entry, factor.inverse_pivot(j));
          }
        }
      }
    }
  }
}

}  // namespace lars::detail
