// Products of some rows of X with many vectors of coefficients: predictions and held-out errors.
#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "lars/data/detail/location.hpp"
#include "lars/data/detail/open_source.hpp"
#include "lars/data/detail/sparse_rows.hpp"

namespace lars::detail {

/// The coefficients of a few models, stored column of X by column of X.
class CoefficientTable {
 public:
  static constexpr Index kMostModels = 64;

  CoefficientTable(Index columns, Index models)
      : stride_(round_up(std::min(models, kMostModels), kPad)),
        values_(columns * stride_),
        listed_(columns) {}

  Index stride() const { return stride_; }
  const double* of(Index column) const { return values_.data() + column * stride_; }
  /// The columns that have been given a coefficient.
  const std::vector<Index>& used() const { return used_; }

  void set(Index column, Index model, double value) {
    if (std::exchange(listed_[column], 1) == 0) used_.push_back(column);
    values_[column * stride_ + model] = value;
  }

  void clear() {
    for (const Index column : used_) {
      std::fill_n(values_.data() + column * stride_, stride_, 0.0);
      listed_[column] = 0;
    }
    used_.clear();
  }

 private:
  Index stride_;
  Buffer<double> values_;
  std::vector<char> listed_;
  std::vector<Index> used_;
};

/// Walks through some rows of X a block at a time. Columns are numbered by their place in
/// `columns`. They are copied out and centred, except for sparse ones, whose means are taken off
/// the products.
class RowBlocks {
 public:
  /// `rows` must ascend. `means` is empty, or has the mean to take off each column. All three lists
  /// must outlive this object. The entries of a sparse X are checked to be finite.
  RowBlocks(const MatrixView& x, Ids rows, Ids columns, const std::vector<Location>& means,
            Context& context)
      : source_(open_source(x)),
        rows_(rows),
        means_(means),
        context_(context),
        height_(std::min<Index>(rows.size, x.is_sparse() ? 8192 : 240)),
        dense_place_(columns.size, -1) {
    for (Index u = 0; u < columns.size; ++u) {
      // A sparse column whose mean is far above its spread is treated as dense. Subtracting its
      // mean from the product would cancel digits, and such a column has few zeros anyway.
      const bool off_centre = !means.empty() && std::abs(means[u].mean()) > 3 * means[u].rms();
      if (x.is_sparse() && !off_centre) continue;
      dense_place_[u] = length(dense_);
      dense_.push_back(u);
      dense_columns_.push_back(columns[u]);
    }
    block_ = Panel(height_, length(dense_));
    if (x.is_sparse()) collect_entries(x, columns);
  }

  /// The most rows that a block has.
  Index height() const { return height_; }
  /// The rows of the present block.
  Ids rows() const { return rows_.slice(first_, count_); }

  /// Moves to the next block, and returns whether there is one.
  bool next() {
    first_ += count_;
    count_ = std::min(height_, rows_.size - first_);
    for (Index done = 0; done < count_ && !dense_.empty();) done += copy_rows(done);
    return count_ > 0;
  }

  /// Sets column q of `out` to the block times the coefficients of model q.
  void multiply(const CoefficientTable& table, Index models, Panel& out) {
    context_.poll();
    std::vector<const double*> inputs;
    factors_.clear();
    Vector shifts = Vector::Zero(models);
    for (const Index u : table.used()) {
      if (dense_place_[u] >= 0) {
        inputs.push_back(block_.col(dense_place_[u]));
        factors_.insert(factors_.end(), table.of(u), table.of(u) + models);
      } else if (!means_.empty()) {
        shifts -= means_[u].mean() * Eigen::Map<const Vector>(table.of(u), models);
      }
    }
    for (Index q = 0; q < models; ++q) out.vector(q).setConstant(shifts[q]);
    accumulate(Scattered{inputs.data()}, length(inputs), {factors_.data(), models, 1}, 1.0, 0,
               count_, out.col(0), out.stride(), models);
    if (length(inputs) < length(table.used())) add_entries(table, models, out);
  }

 private:
  void collect_entries(const MatrixView& x, Ids columns) {
    std::vector<Index> row_place(x.rows(), -1), column_place(x.cols(), -1);
    for (Index i = 0; i < rows_.size; ++i) row_place[rows_[i]] = i;
    for (Index u = 0; u < columns.size; ++u)
      column_place[columns[u]] = dense_place_[u] < 0 ? u : -1;
    entries_.assign(rows_.size, [&](const auto& add) {
      for_each_entry(x, context_, [&](Index i, Index j, double value) {
        require_finite_entry(value, "X", i, j);
        if (column_place[j] >= 0 && row_place[i] >= 0) add(row_place[i], column_place[j], value);
      });
    });
  }

  /// Copies the block's rows from `done` on that lie in one span of X. Returns how many there were.
  Index copy_rows(Index done) {
    constexpr Index kSpan = 1024, kColumns = 32;
    const Index *wanted = rows().begin() + done, top = *wanted;
    const Index count = std::lower_bound(wanted, rows().end(), top + kSpan) - wanted;
    const Index span = wanted[count - 1] - top + 1;
    scratch_.reserve(span, kColumns);
    double* to[kColumns];
    const double* found[kColumns];
    for (Index k = 0; k < kColumns; ++k) to[k] = scratch_.col(k);
    for (Index first = 0; first < length(dense_); first += kColumns) {
      context_.poll();
      const Ids some = Ids(dense_columns_).slice(first, std::min(kColumns, length(dense_) - first));
      source_->read_columns(some, top, span, to, found);
      for (Index k = 0; k < some.size; ++k) {
        const Location mean = means_.empty() ? Location() : means_[dense_[first + k]];
        const double size = 1 / mean.unit;
        double* column = block_.col(first + k) + done;
        for (Index i = 0; i < count; ++i) column[i] = mean.centre(found[k][wanted[i] - top]) * size;
      }
    }
    return count;
  }

  void add_entries(const CoefficientTable& table, Index models, Panel& out) const {
    for (Index q = 0; q < models; q += kPad) {
      for (Index i = 0; i < count_; i += kLanes) {
        Pack sums[kPad];
        entries_.combine<kPad>(first_ + i, table.of(0) + q, table.stride(), sums);
        for (Index k = 0; k < std::min(kPad, models - q); ++k) {
          store(out.col(q + k) + i, load(out.col(q + k) + i) + sums[k]);
        }
      }
    }
  }

  std::shared_ptr<const Source> source_;
  Ids rows_;
  const std::vector<Location>& means_;
  Context& context_;
  Index height_, first_ = 0, count_ = 0;
  std::vector<Index> dense_;          // the columns that are copied out
  std::vector<Index> dense_columns_;  // their numbers in X
  std::vector<Index> dense_place_;    // the inverse of dense_, or -1
  Panel block_, scratch_;
  SparseRows entries_;  // of the other columns, for all blocks
  std::vector<double> factors_;
};

}  // namespace lars::detail
