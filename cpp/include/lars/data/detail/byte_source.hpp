// A dense matrix of bytes. It is as compact as a quantised copy would be, so it is screened in
// place.
#pragma once

#include <algorithm>

#include "lars/data/detail/dense_source.hpp"

namespace lars::detail {

template <class Byte>
class ByteSource final : public DenseSource<Byte> {
 public:
  using DenseSource<Byte>::DenseSource;

  bool can_multiply(Ids columns) const override {
    if (this->is_column_major()) return this->rows() >= kWidth;
    return this->is_row_major() && are_adjacent(columns);
  }

  void multiply(Ids columns, RoughProducts request) const override {
    if (!this->is_column_major()) return multiply_along_rows(columns[0], columns.size, request);
    float tails[kVectors * kWidth] = {};
    const Index rest = this->rows() % kWidth;
    for (Index q = 0; q < kVectors; ++q) {
      std::copy_n(request.vectors + q * padded_rows() + this->rows() - rest, rest,
                  tails + (q + 1) * kWidth - rest);
    }
    for (Index k = 0; k < columns.size; k += kTile)
      multiply_down_columns(columns, k, tails, request);
  }

 private:
  static constexpr int kVectors = RoughProducts::kVectors;
  static constexpr Index kWidth = 2 * Index{kLanes};  // of a pack of floats
  static constexpr Index kTile = kRegisters / 8;      // columns, or packs of them, in registers

  Index padded_rows() const { return round_up(this->rows(), RoughProducts::kRowPadding); }

  /// Multiplies the kTile columns from place `first` on. A short tile repeats its last column.
  /// `tails` has the last pack of each vector, with zeros where it overlaps the one before.
  void multiply_down_columns(Ids columns, Index first, const float* tails,
                             RoughProducts request) const {
    const Byte* column[kTile];
    const Byte* following[kTile];
    LARS_UNROLL
    for (Index k = 0; k < kTile; ++k) {
      column[k] = this->address(0, columns[std::min(first + k, columns.size - 1)]);
      following[k] = this->address(0, columns[std::min(first + kTile + k, columns.size - 1)]);
    }
    const Index last = this->rows() - kWidth, stride = padded_rows();
    Floats total[kVectors][kTile] = {};
    for (Index next = 0; next < this->rows(); next += kWidth) {
      const Index i = std::min(next, last);  // the last pack may overlap the one before
      Floats vector[kVectors];
      LARS_UNROLL
      for (Index q = 0; q < kVectors; ++q) {
        vector[q] =
            load_as<Floats>(next <= last ? request.vectors + q * stride + i : tails + q * kWidth);
      }
      LARS_UNROLL
      for (Index k = 0; k < kTile; ++k) {
        const Floats x = load_floats(column[k] + i);
        __builtin_prefetch(following[k] + i, 0, 2);
        LARS_UNROLL
        for (Index q = 0; q < kVectors; ++q) total[q][k] += x * vector[q];
      }
    }
    Pack halves[kVectors * kTile];
    LARS_UNROLL
    for (Index k = 0; k < kVectors * kTile; ++k)
      halves[k] = add_halves(total[k / kTile][k % kTile]);
    double results[kVectors * kTile];
    LARS_UNROLL
    for (Index k = 0; k < kVectors * kTile; k += kLanes) store(results + k, sums(halves + k));
    for (Index k = 0; k < std::min(kTile, columns.size - first); ++k) {
      for (Index q = 0; q < kVectors; ++q) {
        request.out[first + k + q * request.stride] = static_cast<float>(results[q * kTile + k]);
      }
    }
  }

  /// Takes a few rows at a time, so that X is read in long runs.
  void multiply_along_rows(Index first, Index count, RoughProducts request) const {
    constexpr Index kRows = 32;
    const Index rows = this->rows(), stride = padded_rows();
    const Index whole = count / (kTile * kWidth) * (kTile * kWidth);
    for (Index q = 0; q < kVectors; ++q) std::fill_n(request.out + q * request.stride, count, 0.0F);
    for (Index top = 0; top < rows; top += kRows) {
      const Index bottom = std::min(rows, top + kRows);
      for (Index j = 0; j < whole; j += kTile * kWidth) {
        add_row_tile(first + j, top, bottom, {request.vectors, request.out + j, request.stride});
      }
      for (Index i = top; i < bottom; ++i) {
        for (Index j = whole; j < count; ++j) {
          const auto x = static_cast<float>(*this->address(i, first + j));
          for (Index q = 0; q < kVectors; ++q) {
            request.out[j + q * request.stride] += x * request.vectors[q * stride + i];
          }
        }
      }
    }
  }

  void add_row_tile(Index j, Index top, Index bottom, RoughProducts request) const {
    const Index stride = padded_rows(), last = this->rows() - 1;
    Floats total[kTile][kVectors] = {};
    for (Index i = top; i < bottom; ++i) {
      __builtin_prefetch(this->address(std::min(i + bottom - top, last), j), 0, 2);
      LARS_UNROLL
      for (Index k = 0; k < kTile; ++k) {
        const Floats x = load_floats(this->address(i, j) + k * kWidth);
        LARS_UNROLL
        for (Index q = 0; q < kVectors; ++q) total[k][q] += x * request.vectors[q * stride + i];
      }
    }
    LARS_UNROLL
    for (Index k = 0; k < kTile; ++k) {
      LARS_UNROLL
      for (Index q = 0; q < kVectors; ++q) {
        float* to = request.out + q * request.stride + k * kWidth;
        store(to, load_as<Floats>(to) + total[k][q]);
      }
    }
  }
};

}  // namespace lars::detail
