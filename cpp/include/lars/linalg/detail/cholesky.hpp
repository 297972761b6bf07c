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

  /// Rotates `count` pairs of entries of two padded rows.
  void apply_to_rows(double* upper, double* lower, Index count) const {
    for (Index j = 0; j < count; j += kLanes) {
      Pack top = load(upper + j), bottom = load(lower + j);
      apply(top, bottom);
      store(upper + j, top);
      store(lower + j, bottom);
    }
  }
};

/// Appending a column g with diagonal entry h adds the column (w, sqrt(h - w'w)), where R'w = g.
/// Removing one leaves a subdiagonal in the columns behind it, which rotations clear. Both cost
/// O(size^2). Columns are stored one after another, each padded with zeros to whole cache lines.
/// Vectors passed in must be padded likewise.
class Cholesky {
 public:
  explicit Cholesky(Index expected = 0) { reserve(expected); }

  /// Room comes in whole groups of kPad columns, since the blocked solves read all of the last one.
  [[gnu::noinline]] void reserve(Index size) {
    if (size <= capacity_) return;
    capacity_ = round_up(size, kPad);
    values_.reserve(offset(capacity_));
    inverse_.reserve(capacity_);
  }

  Index size() const { return size_; }
  const double* column(Index j) const { return values_.data() + offset(j); }
  double inverse_pivot(Index j) const { return inverse_[j]; }
  /// The entries that are stored for column j. Each group of kPad columns has one height.
  static Index height(Index j) { return (j / kPad + 1) * kPad; }

  void clear() { size_ = 0; }
  void truncate(Index size) { size_ = size; }

  /// To replace column j, write its entries above the diagonal here and then call `set_pivot`.
  double* writable(Index j) { return values_.data() + offset(j); }
  void set_pivot(Index j, double pivot) {
    double* to = writable(j);
    to[j] = pivot;
    std::fill(to + j + 1, to + height(j), 0.0);
    inverse_[j] = 1 / pivot;
  }

  void append(const double* above, double pivot) {
    if (size_ == capacity_) reserve(2 * size_ + 1);
    const Index j = size_++, whole = j / kPad * kPad;
    double* to = writable(j);
    copy_padded(above, whole, to);
    std::fill_n(to + whole, kPad, 0.0);
    for (Index i = whole; i < j; ++i) {
      to[i] = above[i];
      keep_loop();
    }
    to[j] = pivot;
    inverse_[j] = 1 / pivot;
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
  LARS_INLINE void solve(double* x) const {
    const Strided block{column(0), kPad};
    if (size_ > kPad) solve_later_blocks(x);
    if (size_ > kFew) return solve_diagonal_block(block, 0, std::min(size_, kPad), x);
    for (Index j = size_ - 1; j >= 0; --j) {
      const double value = x[j] *= inverse_[j];
      for (Index i = 0; i < j; ++i) x[i] -= value * block[j][i];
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

 private:
  static constexpr int kTogether = 4;  // a column's rotations are a chain; interleave several

  static Index offset(Index j) {
    const Index block = j / kPad;
    return kPad * kPad * block * (block + 1) / 2 + j % kPad * height(j);
  }

  /// Back substitution in all but the first kPad rows, which it leaves ready for theirs.
  [[gnu::noinline]] void solve_later_blocks(double* x) const {
    for (Index last = size_; last > kPad;) {
      const Index first = (last - 1) / kPad * kPad;
      const Strided block{column(first), height(first)};
      solve_diagonal_block(block, first, last - first, x);
      accumulate(block, last - first, {x + first, 1, 0}, -1.0, 0, first, x);
      last = first;
    }
  }

  /// Back substitution in the `count` rows and columns from `first` on, held in registers.
  LARS_INLINE void solve_diagonal_block(Strided block, Index first, Index count, double* x) const {
    constexpr int kPacks = kPad / kLanes;
    Pack part[kPacks];
    LARS_UNROLL
    for (Index v = 0; v < kPacks; ++v) part[v] = load(x + first + v * kLanes);
    LARS_UNROLL
    for (int j = kPad - 1; j >= 0; --j) {
      if (j >= count) continue;
      const Pack value = broadcast(part[j / kLanes][j % kLanes]) * inverse_[first + j];
      LARS_UNROLL
      for (Index v = 0; v <= j / kLanes; ++v) {
        const Pack rows = lane_numbers() + static_cast<double>(v * kLanes - j);
        const Pack rest = part[v] - value * load(block[j] + first + v * kLanes);
        part[v] = rows < 0 ? rest : rows == 0 ? value : part[v];
      }
    }
    LARS_UNROLL
    for (Index v = 0; v < kPacks; ++v) store(x + first + v * kLanes, part[v]);
  }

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

  Index size_ = 0, capacity_ = 0;
  Buffer<double> values_;
  Buffer<double> inverse_;  // of the diagonal
  std::vector<Rotation> rotations_;
};

}  // namespace lars::detail
