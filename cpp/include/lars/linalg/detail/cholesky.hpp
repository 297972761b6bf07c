// An upper-triangular factor R of a matrix G = R'R that gains and loses columns.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/linalg/detail/kernels.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// A Givens rotation of two neighbouring rows.
struct Rotation {
  double cosine, sine;

  template <class Value>
  LARS_INLINE void apply(Value& upper, Value& lower) const {
    const Value rotated = cosine * upper + sine * lower;
    lower = cosine * lower - sine * upper;
    upper = rotated;
  }
};

/// Appending a column g with diagonal entry h adds the column (w, sqrt(h - w'w)), where R'w = g.
/// Removing one leaves a subdiagonal in the columns behind it, which rotations clear. Both cost
/// O(size^2). Columns are stored one after another, each padded with zeros to whole cache lines.
/// Vectors passed in must be padded likewise.
class Cholesky {
 public:
  explicit Cholesky(Index expected = 0) : values_(offset(round_up(expected, kPad))) {}

  Index size() const { return size_; }
  const double* column(Index j) const { return values_.data() + offset(j); }
  void clear() { size_ = 0; }

  void append(const double* above, double pivot) {
    values_.reserve(offset(round_up(size_ + 1, kPad)));
    inverse_.reserve(size_ + 1);
    double* to = writable(size_);
    std::copy_n(above, size_, to);
    to[size_] = pivot;
    std::fill(to + size_ + 1, to + height(size_), 0.0);
    inverse_[size_++] = 1 / pivot;
  }

  /// Returns the rotations used: the r-th mixes rows `gone` + r and `gone` + r + 1. Applying
  /// them to R'^-1 v and dropping its last entry gives the same for the smaller factor.
  const std::vector<Rotation>& remove(Index gone) {
    rotations_.clear();
    for (Index j = gone + 1; j < size_;) {
      const Index count = size_ - j >= kTogether ? kTogether : 1;
      if (count == kTogether) rotate_columns<kTogether>(j, gone, j - 1);
      for (Index q = j; q < j + count; ++q) {
        rotate_columns<1>(q, count == kTogether ? j - 1 : gone, q - 1, gone);
        shift_left(q);
      }
      j += count;
    }
    --size_;
    return rotations_;
  }

  /// Overwrites x with R^-1 x.
  void solve(double* x) const {
    for (Index last = size_; last > 0;) {
      const Index first = (last - 1) / kPad * kPad;
      const Strided block{column(first), height(first)};
      for (Index j = last - 1; j >= first; --j) {
        const double value = x[j] *= inverse_[j];
        for (Index i = first; i < j; ++i) x[i] -= value * block[j - first][i];
      }
      accumulate(block, last - first, {x + first, 1, 0}, -1.0, 0, first, x);
      last = first;
    }
  }

  /// The same for the entries from `first` on, which do not depend on the others.
  void solve_tail(double* x, Index first) const {
    for (Index j = size_ - 1; j >= first; --j) {
      const double value = x[j] *= inverse_[j];
      const double* r = column(j);
      for (Index i = first; i < j; ++i) x[i] -= value * r[i];
    }
  }

  /// The same for `width` right-hand sides, a multiple of kLanes. Entry i of side q is at
  /// x[i * width + q], and is zero from size() up to the next multiple of kPad.
  void solve(double* x, Index width) const {
    for (Index first = (size_ - 1) / kPad * kPad; first >= 0 && size_ > 0; first -= kPad) {
      const Index count = std::min(kPad, size_ - first);
      const double* r[kPad];
      LARS_UNROLL
      for (Index j = 0; j < kPad; ++j) r[j] = column(first + std::min(j, count - 1));
      for (double* side = x; side < x + width; side += kLanes) {
        double* block = side + first * width;
        for (Index j = count - 1; j >= 0; --j) {
          const Pack value = load(block + j * width) * inverse_[first + j];
          store(block + j * width, value);
          for (Index i = 0; i < j; ++i) {
            store(block + i * width, load(block + i * width) - r[j][first + i] * value);
          }
        }
        Pack solved[kPad];
        LARS_UNROLL
        for (Index j = 0; j < kPad; ++j) solved[j] = load(block + j * width);
        for (Index i = 0; i < first; ++i) {
          Pack even = load(side + i * width), odd{};
          LARS_UNROLL
          for (Index j = 0; j < kPad; j += 2) {
            even -= r[j][i] * solved[j];
            odd -= r[j + 1][i] * solved[j + 1];
          }
          store(side + i * width, even + odd);
        }
      }
    }
  }

  /// Overwrites x with R'^-1 x, given that its first `solved` entries are done.
  void solve_transposed(double* x, Index solved = 0) const {
    for (Index first = solved; first < size_;) {
      const Index base = first / kPad * kPad;
      const Index last = std::min(size_, base + kPad);
      const double* columns[kPad] = {};
      double known[kPad] = {};
      for (Index j = first; j < last; ++j) columns[j - first] = column(j);
      for (Index q = 0; q < last - first; q += kDotLeft) {
        dot_tile<1>(columns + q, last - first - q, &x, base, known + q, 0);
      }
      for (Index j = first; j < last; ++j) {
        double value = x[j] - known[j - first];
        for (Index i = base; i < j; ++i) value -= columns[j - first][i] * x[i];
        x[j] = value * inverse_[j];
      }
      first = last;
    }
  }

  /// The same for many right-hand sides: entry i of sides [begin, end) is in rows.col(i).
  void solve_transposed(Panel& rows, Index begin, Index end) const {
    const Index stride = rows.stride();
    for (Index first = 0; first < size_; first += kPad) {
      const Index count = std::min(kPad, size_ - first);
      accumulate(Strided{rows.col(0), stride}, first, {column(first), 1, height(first)}, -1.0,
                 begin, end, rows.col(first), stride, count);
      for (Index j = first; j < first + count; ++j) {
        const double* r = column(j);
        for (Index at = begin; at < end; at += kLanes) {
          Pack value = load(rows.col(j) + at);
          for (Index i = first; i < j; ++i) value -= r[i] * load(rows.col(i) + at);
          store(rows.col(j) + at, value * inverse_[j]);
        }
      }
    }
  }

 private:
  static constexpr int kTogether = 4;  // a column's rotations are a chain; interleave several

  static Index height(Index j) { return (j / kPad + 1) * kPad; }
  static Index offset(Index j) {
    const Index block = j / kPad;
    return kPad * kPad * block * (block + 1) / 2 + j % kPad * height(j);
  }
  double* writable(Index j) { return values_.data() + offset(j); }

  /// Applies the rotations of rows [from, to) to `Count` columns. The first is that of `origin`.
  template <int Count>
  void rotate_columns(Index first, Index from, Index to, Index origin = -1) {
    if (origin < 0) origin = from;
    double* columns[Count];
    double carried[Count];
    LARS_UNROLL
    for (int q = 0; q < Count; ++q) {
      columns[q] = writable(first + q);
      carried[q] = columns[q][from];
    }
    for (Index row = from; row < to; ++row) {
      const Rotation rotation = rotations_[row - origin];
      LARS_UNROLL
      for (int q = 0; q < Count; ++q) {
        double lower = columns[q][row + 1];
        rotation.apply(carried[q], lower);
        columns[q][row] = carried[q];
        carried[q] = lower;
      }
    }
    LARS_UNROLL
    for (int q = 0; q < Count; ++q) columns[q][to] = carried[q];
  }

  /// Clears column j's last entry with a new rotation, and moves the column into place j - 1.
  void shift_left(Index j) {
    double* from = writable(j);
    const double pivot = std::sqrt(from[j - 1] * from[j - 1] + from[j] * from[j]);
    inverse_[j - 1] = 1 / pivot;
    rotations_.push_back({from[j - 1] / pivot, from[j] / pivot});
    from[j - 1] = pivot;
    std::copy_n(from, j, writable(j - 1));
  }

  Index size_ = 0;
  Buffer<double> values_;
  Buffer<double> inverse_;  // of the diagonal
  std::vector<Rotation> rotations_;
};

}  // namespace lars::detail
