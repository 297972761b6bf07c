// Triangular solves for a few right-hand sides, with the factor shared out between threads.
//
// Such solves are limited by reading the factor, so dividing the sides would gain nothing. Instead,
// the threads divide the rectangle above each diagonal block, and one of them solves the block.
#pragma once

#include <algorithm>

#include "lars/linalg/detail/triangular_solve.hpp"

namespace lars::detail {

/// Overwrites x with R^-1 x.
inline void solve_shared(const Cholesky& factor, double* x, Context& context) {
  constexpr Index kBlock = 128;
  for (Index last = factor.size(); last > 0;) {
    const Index top = (last - 1) / kBlock * kBlock;
    const auto subtract = [&](Index first, Index end_column, Index begin, Index end) {
      accumulate(Strided{factor.column(first), Cholesky::height(first)}, end_column - first,
                 {x + first, 1, 0}, -1.0, begin, end, x);
    };
    for (Index end = last; end > top;) {
      const Index first = (end - 1) / kPad * kPad;
      for (Index j = end - 1; j >= first; --j) {
        const double value = x[j] *= factor.inverse_pivot(j);
        const double* column = factor.column(j);
        for (Index i = first; i < j; ++i) x[i] -= value * column[i];
      }
      subtract(first, end, top, first);
      end = first;
    }
    if (top == 0) return;
    context.poll();
    context.share(16 * static_cast<double>(top * (last - top)), top, kPad,
                  [&](Index begin, Index end, int /*part*/) {
                    for (Index first = top; first < last; first += kPad)
                      subtract(first, std::min(last, first + kPad), begin, end);
                  });
    last = top;
  }
}

/// Overwrites every lane of `sides` with R'^-1 times it. Entry i of all sides is in sides.col(i).
inline void solve_transposed_shared(const Cholesky& factor, Panel& sides, Context& context) {
  const Index lanes = sides.rows();
  // Subtracts from rows [left, right) what rows [top, top + count) account for.
  const auto subtract = [&](const Strip& strip, Index top, Index count, Index left, Index right) {
    strip.subtract(strip.rows(top), count,
                   DownColumns{factor.column(left) + top, Cholesky::height(left)}, left,
                   right - left);
  };
  for (Index first = 0; first < factor.size(); first += kSolveDepth) {
    const Index last = std::min(factor.size(), first + kSolveDepth);
    const double work =
        static_cast<double>(first * (last - first)) * static_cast<double>(lanes + 16);
    context.share(work, last - first, kPad, [&](Index begin, Index end, int /*part*/) {
      for (Index top = 0; top < first; top += kSolveDepth) {
        if (top == 0) context.poll();
        for (Index at = 0; at < lanes; at += kSideStrip) {
          const Strip strip(sides, at, lanes);
          for (Index left = first + begin; left < first + end; left += kTileOutputs)
            subtract(strip, top, kSolveDepth, left, std::min(last, left + kTileOutputs));
        }
      }
    });
    for (Index at = 0; at < lanes; at += kSideStrip) {
      const Strip strip(sides, at, lanes);
      for (Index left = first; left < last; left += kTileOutputs) {
        const Index right = std::min(last, left + kTileOutputs);
        subtract(strip, first, left - first, left, right);
        for (Index j = left; j < right; ++j) {
          const auto entry = [r = factor.column(j)](Index i) { return r[i]; };
          strip.eliminate(j, left, j, entry, factor.inverse_pivot(j));
        }
      }
    }
  }
}

}  // namespace lars::detail
