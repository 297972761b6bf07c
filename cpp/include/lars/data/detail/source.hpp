// The contract between the library and a way of storing X.
//
// Every part of the library reads X through a Source, a block at a time, so one virtual call serves
// many numbers. A new way of storing X derives from Source and implements `read_columns`; the other
// virtual methods only make it faster. `MatrixView::of` then passes it to any function.
//
// Where X is sparse, the designs, the cross-products and RowBlocks also walk its stored entries.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

/// The spacing of floats relative to their size. kEpsilon is that of doubles.
inline constexpr double kSingleEpsilon = 0x1p-23;

/// What a row's entries become as they are read: (x * units[j] - origins[j]) * root.
struct RowShift {
  const double* units;
  const double* origins;
  double root;
};

/// Receives a block of X as packs along its rows. The pack of row i that starts at the block's
/// column j is stored at rows[i] + packs[j / kLanes].
struct RowPacks {
  double* const* rows;
  const Index* packs;
  const RowShift* shifts = nullptr;  ///< one per row, or none

  LARS_INLINE void put(Index i, Index j, Pack x) const {
    if (shifts != nullptr) {
      x = (x * load(shifts[i].units + j) - load(shifts[i].origins + j)) * shifts[i].root;
    }
    store(rows[i] + packs[static_cast<std::size_t>(j) / kLanes], x);
  }
};

/// A request for the products of some columns with a few vectors, in single precision.
struct RoughProducts {
  static constexpr int kVectors = 4;
  static constexpr Index kRowPadding = 16;

  const float* vectors;  ///< one after another, each padded with zeros to a multiple of kRowPadding
  float* out;            ///< column k and vector q at k + q * stride
  Index stride;
};

/// A matrix that can be read as doubles. Several threads may read it at once.
class Source {
 public:
  virtual ~Source() = default;

  Index rows() const { return rows_; }
  Index cols() const { return cols_; }
  /// The relative spacing of the stored numbers; zero if they are integers.
  double precision() const { return precision_; }

  /// Points found[k] at rows [top, top + count) of columns[k]. The numbers are written to
  /// scratch[k], unless they already lie in memory as consecutive doubles.
  virtual void read_columns(Ids columns, Index top, Index count, double* const* scratch,
                            const double** found) const = 0;

  /// Puts the same block along its rows, with zeros in the lanes past the last column. `columns`
  /// must ascend.
  virtual void read_rows(Ids columns, Index top, Index count, RowPacks to) const {
    Panel block(count, kLanes);
    for (Index j = 0; j < columns.size; j += kLanes) {
      const Ids some = columns.slice(j, std::min<Index>(kLanes, columns.size - j));
      copy_columns(some, top, count, block);
      for (Index i = 0; i < count; ++i) {
        double lanes[kLanes] = {};
        for (Index k = 0; k < some.size; ++k) lanes[k] = block(i, k);
        to.put(i, j, load(lanes));
      }
    }
  }

  /// Whether a column's entries lie together in memory, rather than a row's.
  virtual bool is_column_major() const { return true; }

  /// Whether `multiply` is so quick for these columns that screening needs no quantised copy.
  virtual bool can_multiply(Ids /*columns*/) const { return false; }
  virtual void multiply(Ids /*columns*/, RoughProducts /*request*/) const {}

  /// Copies rows [top, top + count) of the listed columns to the top left of `block`.
  void copy_columns(Ids columns, Index top, Index count, Panel& block) const {
    std::vector<double*> to(columns.size);
    std::vector<const double*> found(columns.size);
    for (Index k = 0; k < columns.size; ++k) to[k] = block.col(k);
    read_columns(columns, top, count, to.data(), found.data());
    for (Index k = 0; k < columns.size; ++k) {
      if (found[k] != to[k]) std::copy_n(found[k], count, to[k]);
    }
  }

 protected:
  Source(Index rows, Index cols, double precision)
      : rows_(rows), cols_(cols), precision_(precision) {}

 private:
  Index rows_, cols_;
  double precision_;
};

}  // namespace lars::detail
