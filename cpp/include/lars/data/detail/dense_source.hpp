// A dense matrix in the caller's memory, with any strides.
#pragma once

#include <algorithm>
#include <limits>
#include <type_traits>

#include "lars/data/detail/source.hpp"
#include "lars/data/matrix_view.hpp"

namespace lars::detail {

/// Whether the numbers rise by one from each to the next.
inline bool are_adjacent(Ids columns) {
  const auto apart = [](Index a, Index b) { return b != a + 1; };
  return std::adjacent_find(columns.begin(), columns.end(), apart) == columns.end();
}

template <class Scalar>
class DenseSource : public Source {
 public:
  explicit DenseSource(const MatrixView& x)
      : Source(x.rows(), x.cols(), std::numeric_limits<Scalar>::epsilon()),
        values_(static_cast<const Scalar*>(x.storage().values)),
        down_(x.storage().row_stride),
        across_(x.storage().column_stride) {}

  bool is_column_major() const final { return down_ == 1; }

  void read_columns(Ids columns, Index top, Index count, double* const* scratch,
                    const double** found) const final {
    std::copy_n(scratch, columns.size, found);
    if (down_ == 1) {
      for (Index k = 0; k < columns.size; ++k) {
        found[k] = as_doubles(address(top, columns[k]), count, scratch[k]);
      }
      return;
    }
    const bool tiled = across_ == 1 && count >= kLanes && are_adjacent(columns);
    const Index whole = tiled ? columns.size / kLanes * kLanes : 0;
    if (whole > 0) transpose_rows(address(top, columns[0]), count, whole, scratch);
    gather_columns(columns.slice(whole, columns.size - whole), top, count, scratch + whole);
  }

  void read_rows(Ids columns, Index top, Index count, RowPacks to) const final {
    if (down_ == 1 && count >= kLanes) return transpose_columns(columns, top, count, to);
    constexpr Index kRowsAhead = 4;
    const bool adjacent =
        across_ == 1 && columns[columns.size - 1] - columns[0] == columns.size - 1;
    const Index whole = adjacent ? columns.size / kLanes * kLanes : 0;
    for (Index i = 0; i < count; ++i) {
      const Scalar* row = address(top + i, columns[0]);
      const Scalar* later = address(top + std::min(i + kRowsAhead, count - 1), columns[0]);
      Index j = 0;
      for (; j < whole; j += kLanes) {
        __builtin_prefetch(later + j, 0, 2);
        to.put(i, j, load(row + j));
      }
      for (; j < columns.size; j += kLanes) {
        double lanes[kLanes] = {};
        for (Index k = j; k < std::min(j + kLanes, columns.size); ++k) {
          lanes[k - j] = *address(top + i, columns[k]);
        }
        to.put(i, j, load(lanes));
      }
    }
  }

 protected:
  LARS_INLINE const Scalar* address(Index i, Index j) const {
    return values_ + i * down_ + j * across_;
  }
  bool is_row_major() const { return across_ == 1; }

 private:
  static const double* as_doubles(const Scalar* from, [[maybe_unused]] Index count,
                                  [[maybe_unused]] double* scratch) {
    if constexpr (std::is_same_v<Scalar, double>) {
      return from;
    } else {
      Index i = 0;
      for (; i + kLanes <= count; i += kLanes) store(scratch + i, load(from + i));
      std::copy(from + i, from + count, scratch + i);
      return scratch;
    }
  }

  /// Turns at least kLanes rows of adjacent entries into columns.
  void transpose_rows(const Scalar* first, Index count, Index width, double* const* to) const {
    for (Index next = 0; next < count; next += kLanes) {
      const Index i = std::min(next, count - kLanes);  // the last tile may overlap the one before
      const Index later = i + 2 * Index{kLanes} <= count ? kLanes * down_ : 0;
      for (Index j = 0; j < width; j += kLanes) {
        Pack tile[kLanes];
        LARS_UNROLL
        for (Index k = 0; k < kLanes; ++k) {
          tile[k] = load(first + (i + k) * down_ + j);
          __builtin_prefetch(first + (i + k) * down_ + j + later, 0, 2);
        }
        transpose(tile);
        LARS_UNROLL
        for (Index k = 0; k < kLanes; ++k) store(to[j + k] + i, tile[k]);
      }
    }
  }

  /// Every entry is a cache miss, so many are requested before any is used.
  void gather_columns(Ids columns, Index top, Index count, double* const* to) const {
    for (Index first = 0; first < count; first += kPad) {
      const Index height = std::min(kPad, count - first);
      const Index later = first + 2 * kPad <= count ? kPad * down_ : 0;
      for (Index k = 0; k < columns.size; ++k) {
        const Scalar* from = address(top + first, columns[k]);
        for (Index i = 0; i < height; ++i) {
          __builtin_prefetch(from + i * down_ + later, 0, 2);
          to[k][first + i] = from[i * down_];
        }
      }
    }
  }

  /// Turns columns of at least kLanes adjacent entries into rows.
  void transpose_columns(Ids columns, Index top, Index count, RowPacks to) const {
    for (Index j = 0; j < columns.size; j += kLanes) {
      const Scalar* starts[kLanes];
      const Scalar* following[kLanes];
      LARS_UNROLL
      for (Index lane = 0; lane < kLanes; ++lane) {
        starts[lane] = address(top, columns[std::min(j + lane, columns.size - 1)]);
        following[lane] = address(top, columns[std::min(j + kLanes + lane, columns.size - 1)]);
      }
      const Mask present = lane_numbers() < static_cast<double>(columns.size - j);
      for (Index next = 0; next < count; next += kLanes) {
        const Index i = std::min(next, count - kLanes);  // the last tile may overlap the one before
        Pack tile[kLanes];
        LARS_UNROLL
        for (int lane = 0; lane < kLanes; ++lane) {
          tile[lane] = load(starts[lane] + i);
          __builtin_prefetch(following[lane] + i, 0, 2);
        }
        transpose(tile);
        LARS_UNROLL
        for (int k = 0; k < kLanes; ++k) to.put(i + k, j, (Pack)((Mask)tile[k] & present));
      }
    }
  }

  const Scalar* values_;
  Index down_, across_;
};

}  // namespace lars::detail
