// An 8-bit quantised copy of a dense X, for passes that only have to bound correlations.
//
// A pass over X is limited by memory, so one over an eighth of the bytes is several times faster.
// The rounding error of every column is measured, which keeps the bounds rigorous.
//
// A 32-bit word holds four consecutive rows of a column, as the sum of q_k 256^k. Shifting it left
// by 8 (3 - k) bits and converting it to a float gives 2^24 (q_k + q_(k-1) / 256 + ...). The lower
// bytes are not masked off; instead each q_k is rounded with them in mind.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "lars/data/detail/inner_products.hpp"

namespace lars::detail {

/// Bounds the error of a single-precision product of two vectors of length one.
inline double single_sum_error(Index terms) {
  return static_cast<double>(terms + 16) * kSingleEpsilon / 2;
}

class QuantisedCopy {
 public:
  QuantisedCopy() = default;
  QuantisedCopy(Index rows, Index cols)
      : quads_(ceil_div(rows, 4)),
        cols_(round_up(cols, Estimates::kGroup)),
        words_(quads_ * cols_, false),
        steps_(cols_),
        errors_(cols_) {
    std::fill_n(words_.data() + quads_ * (cols_ - Estimates::kGroup), quads_ * Estimates::kGroup,
                0);
  }

  /// Encodes kLanes columns from j on, a run of rows at a time.
  class Encoder {
   public:
    Encoder() = default;
    /// `largest` bounds the size of each column's entries.
    explicit Encoder(Pack largest) : scale_(largest > 0 ? 126.0 / largest : Pack{}) {}

    /// Rows [first, first + count) are values(0) ... values(count - 1). `first` is a multiple of
    /// four, and values must be zero from `count` up to the next multiple.
    template <class Values>
    void add(QuantisedCopy& copy, Index j, Index first, Index count, const Values& values) {
      constexpr double kRounder = 0x1.8p52;
      std::int32_t* to = copy.words_.data() + j / kWidth * kWidth * copy.quads_ + j % kWidth;
      Pack error = error_;
      for (Index i = 0; i < count; i += 4) {
        Pack decoded{};
        LARS_UNROLL
        for (int k = 0; k < 4; ++k) {
          const Pack lower = decoded * (1.0 / 256);
          const Pack wanted = values(i + k) * scale_ - lower;
          const Pack digit = (wanted + kRounder) - kRounder;
          error += (wanted - digit) * (wanted - digit);
          decoded = digit + lower;
        }
        store(to + (first + i) / 4 * kWidth, __builtin_convertvector(decoded * 0x1p24, HalfWords));
      }
      error_ = error;
    }

    /// `inverse` scales each column to length one.
    void finish(QuantisedCopy& copy, Index j, Pack inverse) const {
      const double rounding = single_sum_error(4 * copy.quads_);
      const Pack step = scale_ > 0 ? inverse / scale_ : Pack{}, error = square_root(error_) * step;
      store(&copy.steps_[j], __builtin_convertvector(step * 0x1p-24, HalfFloats));
      store(&copy.errors_[j], __builtin_convertvector(error + (1 + error) * rounding, HalfFloats));
    }

   private:
    Pack scale_{}, error_{};
  };

  /// Makes column j zero.
  void drop(Index j) { steps_[j] = errors_[j] = 0; }

  void estimate(Scattered vectors, Index rows, Estimates& out, Context& context) const {
    Buffer<float> table(4 * quads_ * kVectors);
    for (Index i = 0; i < rows; ++i) {
      for (int q = 0; q < kVectors; ++q)
        table[i * kVectors + q] = static_cast<float>(vectors[q][i]);
    }
    out.errors = errors_.data();
    // The quantised copy of a column of length one has a length of at most two.
    out.rounding = 2 * single_sum_error(4 * quads_);
    const double work = 3 * static_cast<double>(rows) * static_cast<double>(cols_);
    context.share(work, cols_, Estimates::kGroup, [&](Index first, Index last, int /*part*/) {
      for (Index j = first; j < last; j += 2 * kWidth) {
        if (j % 4096 == 0 || quads_ > 4096) context.poll();
        estimate_group(j, table.data(), out);
      }
    });
  }

 private:
  static constexpr Index kWidth = 2 * Index{kLanes};  // columns that share a vector of words
  static constexpr int kVectors = Estimates::kVectors;

  void estimate_group(Index j, const float* table, Estimates& out) const {
    const std::int32_t* words = words_.data() + j * quads_;
    const std::int32_t* following = j + 4 * kWidth <= cols_ ? words + 2 * kWidth * quads_ : words;
    Floats total[2][kVectors] = {};
    for (Index quad = 0; quad < quads_; ++quad) {
      UnsignedWords word[2];
      LARS_UNROLL
      for (int half = 0; half < 2; ++half) {
        word[half] = load_as<UnsignedWords>(words + (half * quads_ + quad) * kWidth);
        __builtin_prefetch(following + (2 * quad + half) * kWidth, 0, 2);
      }
      LARS_UNROLL
      for (int k = 0; k < 4; ++k) {
        LARS_UNROLL
        for (int half = 0; half < 2; ++half) {
          const Floats x = __builtin_convertvector((Words)(word[half] << (24 - 8 * k)), Floats);
          LARS_UNROLL
          for (int q = 0; q < kVectors; ++q)
            total[half][q] += x * table[(4 * quad + k) * kVectors + q];
        }
      }
    }
    LARS_UNROLL
    for (int half = 0; half < 2; ++half) {
      const Index at = j + half * kWidth;
      LARS_UNROLL
      for (int q = 0; q < kVectors; ++q) {
        store(out.values.data() + q * out.stride + at,
              total[half][q] * load_as<Floats>(steps_.data() + at));
      }
    }
  }

  Index quads_ = 0, cols_ = 0;
  Buffer<std::int32_t> words_;
  Buffer<float> steps_, errors_;
};

}  // namespace lars::detail
