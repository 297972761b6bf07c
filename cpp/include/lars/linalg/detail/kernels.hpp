// The two register-tiled kernels behind every dense product: sums of scaled vectors, and tables
// of dot products. Vectors are reached through an accessor, so scattered columns need no packing.
// Every vector must be readable, and every output writable, up to a multiple of kLanes.
#pragma once

#include <algorithm>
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
      for (Index v = 0; v < Packs; ++v) total[q][v] += factor * x[v];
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

inline constexpr int kDotLeft = kRegisters == 32 ? 8 : 4;
inline constexpr int kDotRight = 3;

/// Dot products of up to kDotLeft vectors with `Right` others. A short tile repeats its last
/// vector, so that equal vectors get equal results wherever they stand.
template <int Right>
void dot_tile(Scattered a, Index count, Scattered b, Index size, double* out, Index stride) {
  const double* left[kDotLeft];
  LARS_UNROLL
  for (Index i = 0; i < kDotLeft; ++i) left[i] = a[std::min(i, count - 1)];
  Pack total[Right][kDotLeft] = {};
  for (Index at = 0; at < size; at += kLanes) {
    Pack right[Right];
    LARS_UNROLL
    for (int q = 0; q < Right; ++q) right[q] = load(b[q] + at);
    LARS_UNROLL
    for (int i = 0; i < kDotLeft; ++i) {
      const Pack x = load(left[i] + at);
      LARS_UNROLL
      for (int q = 0; q < Right; ++q) total[q][i] += x * right[q];
    }
  }
  double results[Right][kDotLeft];
  LARS_UNROLL
  for (int q = 0; q < Right; ++q) {
    LARS_UNROLL
    for (int i = 0; i < kDotLeft; i += kLanes) store(results[q] + i, sums(total[q] + i));
  }
  for (Index q = 0; q < Right; ++q) {
    double* to = out + q * stride;
    if (count >= kDotLeft) {
      for (int i = 0; i < kDotLeft; i += kLanes) store(to + i, load(to + i) + load(results[q] + i));
    } else {
      for (Index i = 0; i < count; ++i) to[i] += results[q][i];
    }
  }
}

/// out[i + q * stride] += a[i] . b[q], over `size` entries that are padded with zeros.
inline void add_dots(Scattered a, Index a_count, Scattered b, Index b_count, Index size,
                     double* out, Index stride) {
  constexpr Index kCachedNumbers = 40000;  // of b, in the second cache
  const Index block = round_up(kCachedNumbers / (size + 1) + 1, kDotRight);
  for (Index first = 0; first < b_count; first += block) {
    const Index last = std::min(b_count, first + block);
    for (Index i = 0; i < a_count; i += kDotLeft) {
      Index q = first;
      for (; q + kDotRight <= last; q += kDotRight) {
        dot_tile<kDotRight>(a + i, a_count - i, b + q, size, out + i + q * stride, stride);
      }
      for (; q < last; ++q) {
        dot_tile<1>(a + i, a_count - i, b + q, size, out + i + q * stride, stride);
      }
    }
  }
}

}  // namespace lars::detail
