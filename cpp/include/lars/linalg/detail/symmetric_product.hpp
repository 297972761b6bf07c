// A symmetric matrix times a vector, in one pass over its upper triangle.
//
// The product is limited by memory, so each entry that is read serves both its row and its column.
#pragma once

#include <algorithm>
#include <cmath>

#include "lars/core/detail/context.hpp"
#include "lars/linalg/detail/kernels.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// Adds what columns [first, last) of the triangle contribute. `first` is a multiple of kPad.
inline void add_symmetric_columns(Scattered columns, Index first, Index last, const double* x,
                                  double* out) {
  for (Index j = first; j < last; j += kDotLeft) {
    const Index top = j / kPad * kPad, count = std::min<Index>(kDotLeft, last - j);
    const double* column[kDotLeft];
    Pack factor[kDotLeft], total[kDotLeft] = {};
    LARS_UNROLL
    for (Index q = 0; q < kDotLeft; ++q) {
      column[q] = columns[j + std::min(q, count - 1)];
      factor[q] = broadcast(q < count ? x[j + q] : 0);
    }
    for (Index i = 0; i < top; i += kLanes) {
      const Pack value = load(x + i);
      Pack result = load(out + i);
      LARS_UNROLL
      for (Index q = 0; q < kDotLeft; ++q) {
        const Pack entry = load(column[q] + i);
        total[q] += entry * value;
        result += entry * factor[q];
      }
      store(out + i, result);
    }
    LARS_UNROLL
    for (Index q = 0; q < kDotLeft; ++q) {
      for (Index i = top; i < top + kPad; i += kLanes)
        total[q] += load(column[q] + i) * load(x + i);
      if (q < count) out[j + q] += sum(total[q]);
    }
  }
}

/// out = A x. Column j of A must be given down to the next multiple of kPad after row j, with
/// finite values in any rows beyond `size`. x is padded with zeros.
inline void symmetric_product(Scattered columns, Index size, const double* x, double* out,
                              Context& context) {
  constexpr Index kBetweenPolls = 512;  // columns
  const auto side = static_cast<double>(size);
  const int parts = context.parts(4 * side * side, ceil_div(size, kPad));
  Panel others = parts > 1 ? Panel(size, parts - 1) : Panel();
  std::fill_n(out, round_up(size, kPad), 0.0);
  const auto cut = [&](int part) {  // into equal areas
    const double share = std::sqrt(static_cast<double>(part) / parts);
    return std::min(size, round_up(static_cast<Index>(side * share), kPad));
  };
  context.run(parts, [&](int part) {
    for (Index j = cut(part), last = cut(part + 1); j < last; j += kBetweenPolls) {
      if (j > 0) context.poll();
      add_symmetric_columns(columns, j, std::min(last, j + kBetweenPolls), x,
                            part == 0 ? out : others.col(part - 1));
    }
  });
  for (Index part = 1; part < parts; ++part)
    Eigen::Map<Vector>(out, size) += others.vector(part - 1);
}

}  // namespace lars::detail
