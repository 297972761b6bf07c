// The sum of the outer products of many rows with themselves: the kernel behind X'X.
#pragma once

#include <algorithm>

#include "lars/core/detail/context.hpp"
#include "lars/linalg/detail/kernels.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// Rows are written into a block that holds groups of kPad columns one after another, so that the
/// kernel reads memory in order. `flush` adds the block's products to the upper triangle.
class OuterSum {
 public:
  OuterSum(Index width, Index capacity)
      : width_(width),
        capacity_(capacity),
        block_(ceil_div(width, kPad) * group_stride(capacity)),
        sums_(width, round_up(width, kPad)) {}

  /// Entry j of a row lies this far from the row's start.
  LARS_INLINE static Index place(Index j, Index capacity) {
    const auto column = static_cast<std::size_t>(j);
    return static_cast<Index>(column / kPad) * group_stride(capacity) +
           static_cast<Index>(column % kPad);
  }

  bool full() const { return filled_ == capacity_; }
  double* new_row() { return block_.data() + kPad * filled_++; }
  Panel& sums() { return sums_; }

  void flush(Context& context) {
    constexpr Index kCachedColumns = 216;  // of the block, in the second cache
    for (Index top = 0; top < width_ && filled_ > 0; top += kCachedColumns) {
      context.poll();
      const Index bottom = std::min(width_, top + kCachedColumns);
      for (Index j = top; j < width_;) {
        if (width_ - j > kTileOutputs / 2) {
          add_columns<kTileOutputs>(top, bottom, j);
          j += kTileOutputs;
        } else {
          add_columns<2>(top, bottom, j);
          j += 2;
        }
      }
    }
    filled_ = 0;
  }

 private:
  static constexpr Index group_stride(Index capacity) { return (capacity + 1) * kPad; }

  template <int Outputs>
  void add_columns(Index i, Index bottom, Index j) {
    constexpr Index kOne = kLanes;
    const Index end = round_up(std::min(bottom, j + Outputs), kLanes);
    // Two tiles of two packs run faster than one of three and one of one.
    for (; end - i >= 3 * kOne && end - i != 4 * kOne; i += 3 * kOne) add_tile<3, Outputs>(i, j);
    for (; end - i >= 2 * kOne; i += 2 * kOne) add_tile<2, Outputs>(i, j);
    if (i < end) add_tile<1, Outputs>(i, j);
  }

  template <int Packs, int Outputs>
  void add_tile(Index i, Index j) {
    const double* left[Packs];
    LARS_UNROLL
    for (Index v = 0; v < Packs; ++v) left[v] = block_.data() + place(i + v * kLanes, capacity_);
    const double* right = block_.data() + place(j, capacity_);
    LARS_UNROLL
    for (Index q = 0; q < Outputs; ++q) {
      LARS_UNROLL
      for (Index v = 0; v < Packs; ++v) __builtin_prefetch(sums_.col(j + q) + i + v * kLanes, 1, 2);
    }
    Pack total[Outputs][Packs] = {};
    for (Index at = 0, end = filled_ * kPad; at < end; at += kPad) {
      Pack x[Packs];
      LARS_UNROLL
      for (int v = 0; v < Packs; ++v) {
        x[v] = load(left[v] + at);
        if constexpr (kLanes == kPad) __builtin_prefetch(left[v] + at + 6 * kPad);
      }
      LARS_UNROLL
      for (int q = 0; q < Outputs; ++q) {
        const Pack factor = broadcast(right[at + q]);
        LARS_UNROLL
        for (int v = 0; v < Packs; ++v) total[q][v] += factor * x[v];
      }
    }
    LARS_UNROLL
    for (Index q = 0; q < Outputs; ++q) {
      LARS_UNROLL
      for (Index v = 0; v < Packs; ++v) {
        double* to = sums_.col(j + q) + i + v * kLanes;
        store(to, load(to) + total[q][v]);
      }
    }
  }

  Index width_, capacity_, filled_ = 0;
  Buffer<double> block_;
  Panel sums_;
};

}  // namespace lars::detail
