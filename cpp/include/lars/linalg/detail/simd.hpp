// Vectors as wide as the instruction set that the including file is compiled for.
#pragma once

#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

#include "lars/core/types.hpp"

#ifdef __AVX__
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define LARS_INLINE [[gnu::always_inline]] inline
#define LARS_UNROLL _Pragma("GCC unroll 16")

namespace lars::detail {

#if defined(__AVX512F__)
inline constexpr int kLanes = 8;
#elif defined(__AVX__)
inline constexpr int kLanes = 4;
#else
inline constexpr int kLanes = 2;
#endif

#if defined(__AVX512F__) || defined(__aarch64__)
inline constexpr int kRegisters = 32;
#else
inline constexpr int kRegisters = 16;
#endif

/// Buffers are padded with zeros to a multiple of this many numbers: one cache line.
inline constexpr Index kPad = 8;

using Pack = double __attribute__((vector_size(8 * kLanes)));
using Mask = decltype(Pack{} < Pack{});
using Floats = float __attribute__((vector_size(8 * kLanes)));
using Words = std::int32_t __attribute__((vector_size(8 * kLanes)));
using UnsignedWords = std::uint32_t __attribute__((vector_size(8 * kLanes)));
using HalfFloats = float __attribute__((vector_size(4 * kLanes)));
using HalfWords = std::int32_t __attribute__((vector_size(4 * kLanes)));

template <class Wide, class Scalar>
LARS_INLINE Wide load_as(const Scalar* from) {
  Wide value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

LARS_INLINE Pack load(const double* from) { return load_as<Pack>(from); }
LARS_INLINE Pack load(const float* from) {
  // GCC would convert in two halves.
#if defined(__AVX512F__)
  return _mm512_maskz_cvtps_pd(0xFF, _mm256_loadu_ps(from));
#elif defined(__AVX__)
  return _mm256_cvtps_pd(_mm_loadu_ps(from));
#elif defined(__aarch64__)
  return (Pack)vcvt_f64_f32(vld1_f32(from));
#else
  return __builtin_convertvector(load_as<HalfFloats>(from), Pack);
#endif
}

/// A pack's worth of signed or unsigned bytes.
template <class Byte, class = std::enable_if_t<sizeof(Byte) == 1>>
LARS_INLINE Pack load(const Byte* from) {
#if defined(__AVX512F__)
  const __m128i bytes = _mm_cvtsi64_si128(load_as<std::int64_t>(from));
  return _mm512_maskz_cvtepi32_pd(
      0xFF, std::is_signed_v<Byte> ? _mm256_cvtepi8_epi32(bytes) : _mm256_cvtepu8_epi32(bytes));
#elif defined(__AVX__)
  const __m128i bytes = _mm_cvtsi32_si128(load_as<std::int32_t>(from));
  return _mm256_cvtepi32_pd(std::is_signed_v<Byte> ? _mm_cvtepi8_epi32(bytes)
                                                   : _mm_cvtepu8_epi32(bytes));
#else
  return Pack{static_cast<double>(from[0]), static_cast<double>(from[1])};
#endif
}

/// Twice as many bytes, as floats.
template <class Byte>
LARS_INLINE Floats load_floats(const Byte* from) {
#if defined(__AVX512F__)
  const auto bytes = load_as<__m128i>(from);
  const auto words = (Words)(std::is_signed_v<Byte> ? _mm512_maskz_cvtepi8_epi32(0xFFFF, bytes)
                                                    : _mm512_maskz_cvtepu8_epi32(0xFFFF, bytes));
#elif defined(__AVX2__)
  const __m128i bytes = _mm_set1_epi64x(load_as<std::int64_t>(from));
  const auto words =
      (Words)(std::is_signed_v<Byte> ? _mm256_cvtepi8_epi32(bytes) : _mm256_cvtepu8_epi32(bytes));
#elif defined(__aarch64__)
  const uint8x8_t bytes = vcreate_u8(load_as<std::uint32_t>(from));
  const int16x8_t halves = std::is_signed_v<Byte> ? vmovl_s8(vreinterpret_s8_u8(bytes))
                                                  : vreinterpretq_s16_u16(vmovl_u8(bytes));
  const auto words = (Words)vmovl_s16(vget_low_s16(halves));
#else
  Words words{};
  LARS_UNROLL
  for (int lane = 0; lane < 2 * kLanes; ++lane) words[lane] = +from[lane];
#endif
  return __builtin_convertvector(words, Floats);
}

template <class Scalar, class Wide>
LARS_INLINE void store(Scalar* to, Wide value) {
  std::memcpy(to, &value, sizeof value);
}

/// a * b + total, with all three in registers. Left to itself, GCC keeps an operand of the largest
/// tiles on the stack, which costs a quarter of their speed.
LARS_INLINE Pack multiply_add(Pack a, Pack b, Pack total) {
#if defined(__x86_64__) && defined(__FMA__) && !defined(__clang__)
  __asm__("vfmadd231pd {%2, %1, %0|%0, %1, %2}" : "+v"(total) : "v"(a), "v"(b));
  return total;
#else
  return a * b + total;
#endif
}

LARS_INLINE Pack broadcast(double value) { return value - Pack{}; }

template <class Wide>
LARS_INLINE Wide larger(Wide a, Wide b) {
  return a > b ? a : b;
}
template <class Wide>
LARS_INLINE Wide smaller(Wide a, Wide b) {
  return a < b ? a : b;
}
LARS_INLINE Pack magnitude(Pack a) { return (Pack)((Mask)a & INT64_MAX); }
LARS_INLINE Floats magnitude(Floats a) { return (Floats)((Words)a & INT32_MAX); }

LARS_INLINE Pack square_root(Pack a) {
#if defined(__AVX512F__)
  return _mm512_maskz_sqrt_pd(0xFF, a);
#elif defined(__AVX__)
  return _mm256_sqrt_pd(a);
#else
  return Pack{__builtin_sqrt(a[0]), __builtin_sqrt(a[1])};
#endif
}

/// Bit i is set if a < b in lane i.
LARS_INLINE unsigned lanes_less(Pack a, Pack b) {
#if defined(__AVX512F__)
  return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
#elif defined(__AVX__)
  return _mm256_movemask_pd((Pack)(a < b));
#else
  const Mask found = a < b;
  return static_cast<unsigned>((found[0] & 1) | (found[1] & 2));
#endif
}

/// a with its sign reversed in the lanes where `by` has a negative one.
LARS_INLINE Pack times_sign(Pack a, Pack by) { return (Pack)((Mask)a ^ ((Mask)by & INT64_MIN)); }

/// a if `keep_sign`, and otherwise its magnitude, without a branch.
LARS_INLINE Pack magnitude_unless(bool keep_sign, Pack a) {
  return (Pack)((Mask)a & (keep_sign ? -1 : INT64_MAX));
}

/// Keeps the compiler from turning a short loop into a call to the C library, which is far slower.
LARS_INLINE void keep_loop() { __asm__(""); }

/// Copies a padded vector that is often short.
LARS_INLINE void copy_padded(const double* from, Index count, double* to) {
  for (Index i = 0; i < count; i += kPad) {
    std::memcpy(to + i, from + i, kPad * sizeof(double));
    keep_loop();
  }
}

/// In every pair of `Width`-lane groups, takes the first (or second) group of a, then that of b.
template <int Width, bool Second, int... Lane>
LARS_INLINE Pack interleave(Pack a, Pack b, std::integer_sequence<int, Lane...> /*lanes*/) {
  constexpr int kShift = Second ? Width : 0;
#ifdef __clang__
  return __builtin_shufflevector(a, b, (Lane + kShift + ((Lane & Width) ? kLanes - Width : 0))...);
#else
  return __builtin_shuffle(a, b, Mask{(Lane + kShift + ((Lane & Width) ? kLanes - Width : 0))...});
#endif
}

template <int Width, bool Second>
LARS_INLINE Pack interleave(Pack a, Pack b) {
  return interleave<Width, Second>(a, b, std::make_integer_sequence<int, kLanes>{});
}

/// Transposes a square tile of kLanes packs.
template <int Width = 1>
LARS_INLINE void transpose(Pack* tile) {
  LARS_UNROLL
  for (int i = 0; i < kLanes; ++i) {
    if ((i & Width) != 0) continue;
    const Pack first = interleave<Width, false>(tile[i], tile[i + Width]);
    tile[i + Width] = interleave<Width, true>(tile[i], tile[i + Width]);
    tile[i] = first;
  }
  if constexpr (2 * Width < kLanes) transpose<2 * Width>(tile);
}

/// Lane i of the result is the sum of the lanes of tile[i]. Overwrites the tile.
template <int Width = 1>
LARS_INLINE Pack sums(Pack* tile) {
  LARS_UNROLL
  for (int i = 0; i < kLanes; i += 2 * Width) {
    tile[i] = interleave<Width, false>(tile[i], tile[i + Width]) +
              interleave<Width, true>(tile[i], tile[i + Width]);
  }
  if constexpr (2 * Width < kLanes) return sums<2 * Width>(tile);
  return tile[0];
}

template <int Width = 1>
LARS_INLINE double sum(Pack a) {
  a = interleave<Width, false>(a, a) + interleave<Width, true>(a, a);
  if constexpr (2 * Width < kLanes) return sum<2 * Width>(a);
  return a[0];
}

/// A pack whose lanes have the same sum as those of `a`.
LARS_INLINE Pack add_halves(Floats a) {
  float lanes[2 * kLanes];
  store(lanes, a);
  return load(lanes) + load(lanes + kLanes);
}

template <int Width = 1>
LARS_INLINE double least(Pack a) {
  a = smaller(interleave<Width, false>(a, a), interleave<Width, true>(a, a));
  if constexpr (2 * Width < kLanes) return least<2 * Width>(a);
  return a[0];
}

LARS_INLINE Pack lane_numbers() {
  Pack numbers{};
  LARS_UNROLL
  for (int lane = 0; lane < kLanes; ++lane) numbers[lane] = lane;
  return numbers;
}

// A double counts as a pack of one lane, for kernels that also run on a handful of numbers.
LARS_INLINE double magnitude(double a) { return __builtin_fabs(a); }
LARS_INLINE double magnitude_unless(bool keep_sign, double a) {
  return keep_sign ? a : magnitude(a);
}
LARS_INLINE double times_sign(double a, double by) { return a * __builtin_copysign(1.0, by); }
LARS_INLINE double least(double a) { return a; }

template <class Value>
inline constexpr Index kLanesOf = std::is_same_v<Value, Pack> ? kLanes : 1;

/// first, first + 1, and so on.
template <class Value>
LARS_INLINE Value counting_from(Index first) {
  if constexpr (std::is_same_v<Value, Pack>) {
    return lane_numbers() + static_cast<double>(first);
  } else {
    return static_cast<double>(first);
  }
}

}  // namespace lars::detail
