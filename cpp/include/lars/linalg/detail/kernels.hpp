// The two register-tiled kernels behind every dense product: sums of scaled vectors, and tables
// of dot products. Vectors are reached through an accessor, so scattered columns need no packing.
// Every vector must be readable, and every output writable, up to a multiple of kLanes.
#pragma once

#include <algorithm>
#include <memory>
#include <type_traits>

#include "lars/linalg/detail/simd.hpp"

namespace lars::detail {

/// Vectors a fixed distance apart.
struct Strided {
  const double* first;
  Index stride;
  LARS_INLINE const double* operator[](Index i) const { return first + i * stride; }
};

/// Vectors anywhere in memory.
using Scattered = const double* const*;

/// A small matrix of multipliers: entry (i, q) scales input i for output q.
struct Multipliers {
  const double* first;
  Index input_stride, output_stride;
  LARS_INLINE double operator()(Index i, Index q) const {
    return first[i * input_stride + q * output_stride];
  }
  Multipliers from(Index i, Index q) const {
    return {first + i * input_stride + q * output_stride, input_stride, output_stride};
  }
};

inline constexpr int kTilePacks = 3;
inline constexpr int kTileOutputs = kRegisters == 32 ? 8 : 4;

/// One tile of `accumulate`: `Packs` packs of `Outputs` outputs, held in registers.
template <int Packs, int Outputs, class Inputs, class Factors>
LARS_INLINE void accumulate_tile(const Inputs& inputs, Index first, Index last, Index at,
                                 const Factors& factors, double scale, double* out, Index stride) {
  Pack total[Outputs][Packs] = {};
  for (Index i = first; i < last; ++i) {
    const double* input = inputs[i] + at;
    Pack x[Packs];
    LARS_UNROLL
    for (Index v = 0; v < Packs; ++v) {
      x[v] = load(input + v * kLanes);
      // The inputs are too many streams for the processor to follow by itself.
      if (v * kLanes % kPad == 0)
        __builtin_prefetch(input + round_up(Packs * Index{kLanes}, kPad) + v * kLanes, 0, 2);
    }
    LARS_UNROLL
    for (Index q = 0; q < Outputs; ++q) {
      const Pack factor = broadcast(factors(i, q));
      LARS_UNROLL
      for (Index v = 0; v < Packs; ++v) total[q][v] = multiply_add(factor, x[v], total[q][v]);
    }
  }
  LARS_UNROLL
  for (Index q = 0; q < Outputs; ++q) {
    LARS_UNROLL
    for (Index v = 0; v < Packs; ++v) {
      double* to = out + q * stride + at + v * kLanes;
      store(to, load(to) + scale * total[q][v]);
    }
  }
}

/// out += sum of `Count` inputs times their factors, streaming through all of them together.
template <int Count, class Inputs>
LARS_INLINE void accumulate_streams(const Inputs& inputs, Index first, Multipliers factors,
                                    double scale, Index begin, Index end, double* out) {
  const double* input[Count];
  Pack factor[Count];
  LARS_UNROLL
  for (int i = 0; i < Count; ++i) {
    input[i] = inputs[first + i];
    factor[i] = broadcast(scale * factors(first + i, 0));
  }
  for (Index at = begin; at < end; at += kLanes) {
    Pack total = load(out + at);
    LARS_UNROLL
    for (int i = 0; i < Count; ++i) total += factor[i] * load(input[i] + at);
    store(out + at, total);
  }
}

template <int Outputs, class Inputs>
void accumulate_outputs(const Inputs& inputs, Index first, Index last, Multipliers factors,
                        double scale, Index begin, Index end, double* out, Index stride) {
  constexpr Index kWidth = Index{kTilePacks} * kLanes;
  Index at = begin;
  for (; at + kWidth - kLanes < end; at += kWidth) {
    accumulate_tile<kTilePacks, Outputs>(inputs, first, last, at, factors, scale, out, stride);
  }
  for (; at < end; at += kLanes) {
    accumulate_tile<1, Outputs>(inputs, first, last, at, factors, scale, out, stride);
  }
}

/// One tile of `accumulate_packed`. `factors` holds kTileOutputs numbers for each input. While it
/// works, the tile requests the entries that follow it in the inputs listed in `ahead`.
template <int Packs>
LARS_INLINE void packed_tile(Scattered inputs, Index count, Index at, const double* factors,
                             Scattered ahead, double* out, Index stride, Index outputs) {
  for (Index q = 0; q < outputs; ++q) {
    LARS_UNROLL
    for (Index v = 0; v < Index{Packs} * kLanes; v += kPad)
      __builtin_prefetch(out + q * stride + v, 1, 2);
  }
  Pack total[kTileOutputs][Packs] = {};
  for (Index i = 0; i < count; ++i) {
    const double* input = inputs[i] + at;
    __builtin_prefetch(ahead[i] + at, 0, 2);
    Pack x[Packs];
    LARS_UNROLL
    for (Index v = 0; v < Packs; ++v) x[v] = load(input + v * kLanes);
    LARS_UNROLL
    for (Index q = 0; q < kTileOutputs; ++q) {
      const Pack factor = broadcast(factors[i * kTileOutputs + q]);
      LARS_UNROLL
      for (Index v = 0; v < Packs; ++v) total[q][v] = multiply_add(factor, x[v], total[q][v]);
    }
  }
  LARS_UNROLL
  for (Index q = 0; q < kTileOutputs; ++q) {
    if (q >= outputs) break;
    LARS_UNROLL
    for (Index v = 0; v < Packs; ++v) {
      double* to = out + q * stride + v * kLanes;
      store(to, load(to) + total[q][v]);
    }
  }
}

inline constexpr Index kPackedDepth = 96;     // inputs, of which a strip fills half the first cache
inline constexpr Index kPackedOutputs = 128;  // their factors take a part of the second

/// `accumulate` for at most kPackedDepth inputs and kPackedOutputs outputs. A strip of the inputs
/// stays in the first cache while a contiguous copy of the factors passes over it.
inline void accumulate_packed(Scattered inputs, Index count, Multipliers factors, double scale,
                              Index begin, Index end, double* out, Index stride, Index outputs,
                              double* packed) {
  constexpr Index kWidth = Index{kTilePacks} * kLanes;
  constexpr Index kLines = ceil_div(kWidth, kPad);
  for (Index q = 0; q < outputs; q += kTileOutputs) {
    for (Index i = 0; i < count; ++i) {
      for (Index k = 0; k < kTileOutputs; ++k) {
        packed[q * count + i * kTileOutputs + k] = q + k < outputs ? scale * factors(i, q + k) : 0;
      }
    }
  }
  const double* ahead[kLines][kPackedDepth];  // successive tiles request successive lines
  for (Index line = 0; line < kLines; ++line) {
    for (Index i = 0; i < count; ++i) ahead[line][i] = inputs[i] + kWidth + line * kPad;
  }
  const auto strip = [&](auto packs, Index at) {
    for (Index q = 0; q < outputs; q += kTileOutputs) {
      packed_tile<packs>(inputs, count, at, packed + q * count, ahead[q / kTileOutputs % kLines],
                         out + q * stride + at, stride, std::min<Index>(outputs - q, kTileOutputs));
    }
  };
  Index at = begin;
  for (; at + kWidth - kLanes < end; at += kWidth)
    strip(std::integral_constant<int, kTilePacks>{}, at);
  for (; at < end; at += kLanes) strip(std::integral_constant<int, 1>{}, at);
}

/// Entries [begin, end) of output q += scale * sum over i < count of factors(i, q) * inputs[i].
/// Output q starts at out + q * stride. `begin` is a multiple of kLanes.
template <class Inputs>
void accumulate(const Inputs& inputs, Index count, Multipliers factors, double scale, Index begin,
                Index end, double* out, Index stride = 0, Index outputs = 1) {
  if (outputs == 1) {
    Index i = 0;
    for (; i + 8 <= count; i += 8)
      accumulate_streams<8>(inputs, i, factors, scale, begin, end, out);
    for (; i + 2 <= count; i += 2)
      accumulate_streams<2>(inputs, i, factors, scale, begin, end, out);
    if (i < count) accumulate_streams<1>(inputs, i, factors, scale, begin, end, out);
    return;
  }
  const bool worth_packing = outputs > 2 * Index{kTileOutputs} && count >= 24 && end - begin >= 192;
  if (worth_packing) {
    const Index width =
        round_up(ceil_div(outputs, ceil_div(outputs, kPackedOutputs)), kTileOutputs);
    const std::unique_ptr<double[]> packed(new double[kPackedDepth * width]);
    const double* some[kPackedDepth];
    for (Index first = 0; first < count; first += kPackedDepth) {
      const Index depth = std::min(kPackedDepth, count - first);
      for (Index i = 0; i < depth; ++i) some[i] = inputs[first + i];
      for (Index q = 0; q < outputs; q += width) {
        accumulate_packed(some, depth, factors.from(first, q), scale, begin, end, out + q * stride,
                          stride, std::min(width, outputs - q), packed.get());
      }
    }
    return;
  }
  constexpr Index kDepth = 48;    // a block of inputs stays in the first two caches
  constexpr Index kLength = 480;  // while the outputs pass over it
  for (Index from = begin; from < end; from += kLength) {
    const Index to = std::min(end, from + kLength);
    for (Index first = 0; first < count; first += kDepth) {
      const Index last = std::min(count, first + kDepth);
      Index q = 0;
      const auto tiles = [&](auto width) {
        for (; q + width <= outputs; q += width) {
          accumulate_outputs<width>(inputs, first, last, factors.from(0, q), scale, from, to,
                                    out + q * stride, stride);
        }
      };
      tiles(std::integral_constant<int, kTileOutputs>{});
      tiles(std::integral_constant<int, 3>{});
      tiles(std::integral_constant<int, 1>{});
    }
  }
}

LARS_INLINE double dot(const double* a, const double* b, Index size) {
  Pack even{}, odd{};
  Index at = 0;
  for (; at + kLanes < size; at += 2 * Index{kLanes}) {
    even += load(a + at) * load(b + at);
    odd += load(a + at + kLanes) * load(b + at + kLanes);
  }
  if (at < size) even += load(a + at) * load(b + at);
  return sum(even + odd);
}

/// out += scale * in, for two padded vectors.
LARS_INLINE void add_scaled(double scale, const double* in, Index count, double* out) {
  for (Index i = 0; i < count; i += kLanes) store(out + i, load(out + i) + scale * load(in + i));
}

/// Up to this many numbers are quicker to take one at a time than to reduce as a pack.
inline constexpr Index kFew = 3;

/// The sum of term(x) over the entries x of a padded vector. term(0) must be zero.
template <class Term>
LARS_INLINE double sum_of(const double* values, Index count, const Term& term) {
  if (count <= kFew) {
    double total = 0;
    for (Index i = 0; i < count; ++i) total += term(values[i]);
    return total;
  }
  Pack total{};
  for (Index i = 0; i < count; i += kLanes) total += term(load(values + i));
  return sum(total);
}

LARS_INLINE double square_norm(const double* values, Index count) {
  return sum_of(values, count, [](auto x) { return x * x; });
}

inline constexpr int kDotLeft = kRegisters == 32 ? 8 : 4;
inline constexpr int kDotRight = 3;

/// A table of results: entry (i, q) belongs to left vector i and right vector q.
struct Table {
  double* first;
  Index left_stride, right_stride;
  LARS_INLINE double& operator()(Index i, Index q) const {
    return first[i * left_stride + q * right_stride];
  }
  Table from(Index i, Index q) const { return {&(*this)(i, q), left_stride, right_stride}; }
  Table transposed() const { return {first, right_stride, left_stride}; }

  /// Sets this many rows and columns to zero. One of the strides must be one.
  void clear(Index left, Index right) const {
    if (left_stride != 1) return transposed().clear(right, left);
    for (Index q = 0; q < right; ++q) std::fill_n(first + q * right_stride, left, 0.0);
  }
};

/// Adds the products of entries [begin, end) of up to kDotLeft vectors with `Right` others. A short
/// tile repeats its last vector, so that equal vectors get equal results wherever they stand.
/// Meanwhile the same entries of `Ahead` more vectors are requested from memory.
template <int Right, int Ahead>
LARS_INLINE void add_dot_tile(Scattered a, Index count, Scattered b, Index begin, Index end,
                              Scattered ahead, Table out) {
  const double* left[kDotLeft];
  LARS_UNROLL
  for (Index i = 0; i < kDotLeft; ++i) left[i] = a[std::min(i, count - 1)];
  Pack total[Right][kDotLeft] = {};
  for (Index at = begin; at < end; at += kLanes) {
    Pack right[Right];
    LARS_UNROLL
    for (int q = 0; q < Right; ++q) right[q] = load(b[q] + at);
    if constexpr (Ahead > 0) {
      LARS_UNROLL
      for (int k = 0; k < Ahead; ++k) __builtin_prefetch(ahead[k] + at, 0, 2);
    }
    LARS_UNROLL
    for (int i = 0; i < kDotLeft; ++i) {
      const Pack x = load(left[i] + at);
      LARS_UNROLL
      for (int q = 0; q < Right; ++q) total[q][i] = multiply_add(x, right[q], total[q][i]);
    }
  }
  double results[Right][kDotLeft];
  LARS_UNROLL
  for (int q = 0; q < Right; ++q) {
    LARS_UNROLL
    for (int i = 0; i < kDotLeft; i += kLanes) store(results[q] + i, sums(total[q] + i));
  }
  for (Index q = 0; q < Right; ++q) {
    double* to = &out(0, q);
    if (count >= kDotLeft && out.left_stride == 1) {
      for (int i = 0; i < kDotLeft; i += kLanes) store(to + i, load(to + i) + load(results[q] + i));
    } else {
      for (Index i = 0; i < std::min<Index>(count, kDotLeft); ++i) out(i, q) += results[q][i];
    }
  }
}

/// out[i + q * stride] += a[i] . b[q], for up to kDotLeft vectors a and `Right` vectors b.
template <int Right>
void dot_tile(Scattered a, Index count, Scattered b, Index size, double* out, Index stride) {
  add_dot_tile<Right, 0>(a, count, b, 0, size, nullptr, {out, 1, stride});
}

/// Long dot products are summed in runs of this length, of which kDotLeft fit in the first cache.
inline constexpr Index kDotRun = 2560 / kDotLeft;

/// One run of kDotLeft vectors a against all of b. `next` lists the kDotLeft runs that will follow,
/// each less `begin`.
inline void add_dot_run(Scattered a, Index count, Scattered b, Index b_count, Index begin,
                        Index end, Scattered next, Table out) {
  Index q = 0;
  for (; q + kDotRight <= b_count; q += kDotRight) {
    if (out.left_stride == 1) {
      for (Index k = q; k < q + kDotRight; ++k) __builtin_prefetch(&out(kDotLeft - 1, k), 1, 2);
    }
    add_dot_tile<kDotRight, 2>(a, count, b + q, begin, end, next + q / kDotRight * 2 % kDotLeft,
                               out.from(0, q));
  }
  if (q + 2 == b_count) add_dot_tile<2, 0>(a, count, b + q, begin, end, next, out.from(0, q));
  if (q + 1 == b_count) add_dot_tile<1, 0>(a, count, b + q, begin, end, next, out.from(0, q));
}

/// out(i, q) += a[i] . b[q], over `size` entries that are padded with zeros. It is quickest if a is
/// the longer list. A result depends on its two vectors alone, and not on which of them is in a.
inline void add_dots(Scattered a, Index a_count, Scattered b, Index b_count, Index size,
                     Table out) {
  constexpr Index kCachedRuns = 53760 / kDotRun;  // of b, in the second cache
  if (b_count == 0) return;
  const Index width = round_up(ceil_div(b_count, ceil_div(b_count, kCachedRuns)), kDotRight);
  const Index height = std::max<Index>(kCachedRuns / width, 1) * kDotRun;
  const double* next[kDotLeft] = {};
  for (Index q = 0; q < b_count; q += width) {
    for (Index top = 0; top < size; top += height) {
      const Index bottom = std::min(size, top + height);
      for (Index i = 0; i < a_count; i += kDotLeft) {
        for (Index begin = top; begin < bottom; begin += kDotRun) {
          const Index end = std::min(bottom, begin + kDotRun);
          for (Index k = 0; k < kDotLeft && b_count >= kDotRight; ++k) {
            next[k] = end < bottom ? a[std::min(i + k, a_count - 1)] + kDotRun
                                   : a[std::min(i + kDotLeft + k, a_count - 1)] + (top - begin);
          }
          add_dot_run(a + i, a_count - i, b + q, std::min(width, b_count - q), begin, end, next,
                      out.from(i, q));
        }
      }
    }
  }
}

/// The same for out[i + q * stride].
inline void add_dots(Scattered a, Index a_count, Scattered b, Index b_count, Index size,
                     double* out, Index stride) {
  add_dots(a, a_count, b, b_count, size, {out, 1, stride});
}

}  // namespace lars::detail
