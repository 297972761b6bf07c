// A sparse matrix as checked, sorted columns without repeated entries.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "lars/data/detail/sample.hpp"
#include "lars/data/detail/sparse_kernels.hpp"
#include "lars/data/detail/sparse_source.hpp"

namespace lars::detail {

/// The used columns of a sparse X, and where each lies. Sorted CSC doubles are used in place.
///
/// Centring is left to the reader, as a shift of every entry, stored or not. That would cancel in
/// a column whose mean dwarfs its spread; such a column is nearly full, and is stored here with
/// its origin already taken off. So stored values are x * unit - origin, with mean `offset`.
class SparseColumns {
 public:
  SparseColumns(const Sample& sample, bool centred, Context& context) : locations_(sample.cols()) {
    const MatrixView& x = sample.x;
    require(x.rows() <= std::numeric_limits<std::int32_t>::max(),
            "a sparse X may have at most 2147483647 rows, got ", x.rows());
    const bool sorted = check_structure(x);
    if (sorted && !x.storage().by_rows && sample.cols() == x.cols()) {
      borrow(x);
    } else {
      collect(sample, context);
      if (!sorted) merge_repeats(context);
    }
    if (!measure(sample.weights, centred, context)) {
      condition(sample, centred, context);
      measure(sample.weights, centred, context);
    }
  }
  SparseColumns(const SparseColumns&) = delete;
  SparseColumns& operator=(const SparseColumns&) = delete;

  Index cols() const { return length(locations_); }
  Index entries() const { return starts_.back(); }
  Index entries(Ids columns) const {
    Index count = 0;
    for (const Index j : columns) count += starts_[j + 1] - starts_[j];
    return count;
  }
  const std::vector<Location>& locations() const { return locations_; }
  Line operator[](Index j) const {
    return {rows_ + starts_[j], values_ + starts_[j], starts_[j + 1] - starts_[j]};
  }

  /// Column i of a list that is being walked. The start of a later one is requested from memory.
  LARS_INLINE Line walk(Ids columns, Index i) const {
    constexpr Index kAhead = 3, kEntries = 32;
    const Index later = starts_[columns[std::min(i + kAhead, columns.size - 1)]];
    LARS_UNROLL
    for (Index e = 0; e < kEntries; e += kPad) {
      __builtin_prefetch(values_ + later + e);
      if (e % (2 * kPad) == 0) __builtin_prefetch(rows_ + later + e);
    }
    return (*this)[columns[i]];
  }

 private:
  void borrow(const MatrixView& x) {
    with_indices(x, [&](const auto* indices, const auto* starts) {
      starts_.assign(starts, starts + x.cols() + 1);
      if (x.storage().wide_indices) own_rows_.assign(indices, indices + entries());
    });
    const MatrixView::Storage& s = x.storage();
    rows_ = s.wide_indices ? own_rows_.data() : static_cast<const std::int32_t*>(s.indices);
    if (has_floats(x)) {
      const auto* values = static_cast<const float*>(s.values);
      own_values_.assign(values, values + entries());
    }
    values_ = has_floats(x) ? own_values_.data() : static_cast<const double*>(s.values);
  }

  void collect(const Sample& sample, Context& context) {
    std::vector<Index> place(sample.x.cols(), -1);
    for (Index j = 0; j < cols(); ++j) place[sample.columns[j]] = j;
    starts_.assign(cols() + 1, 0);
    for_each_entry(sample.x, context, [&](Index, Index column, double) {
      if (place[column] >= 0) ++starts_[place[column] + 1];
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (Index& next : place) next = next < 0 ? next : starts_[next];
    own(std::vector<std::int32_t>(entries()), std::vector<double>(entries()));
    for_each_entry(sample.x, context, [&](Index row, Index column, double value) {
      if (place[column] < 0) return;
      own_rows_[place[column]] = static_cast<std::int32_t>(row);
      own_values_[place[column]++] = value;
    });
  }

  /// Sorts each column by row, and adds up the entries that share a row.
  void merge_repeats(Context& context) {
    std::vector<std::pair<std::int32_t, double>> column;
    Index kept = 0;
    for (Index j = 0; j < cols(); ++j) {
      if (j % 64 == 0) context.poll();
      column.clear();
      for (Index e = std::exchange(starts_[j], kept); e < starts_[j + 1]; ++e) {
        column.emplace_back(own_rows_[e], own_values_[e]);
      }
      // By the row alone, since a value may be NaN.
      std::sort(column.begin(), column.end(),
                [](const auto& a, const auto& b) { return a.first < b.first; });
      for (const auto& [row, value] : column) {
        if (kept > starts_[j] && own_rows_[kept - 1] == row) {
          own_values_[kept - 1] += value;
        } else {
          own_rows_[kept] = row;
          own_values_[kept++] = value;
        }
      }
    }
    starts_.back() = kept;
  }

  /// Finds offsets and spreads. Returns whether all of them can be trusted.
  bool measure(const Weights& weights, bool centred, Context& context) {
    bool trusted = true;
    const double share = weights[weights.heaviest()];
    for (Index j = 0; j < cols(); ++j) {
      if (j % 1024 == 0) context.poll();
      const Line line = (*this)[j];
      double mean = 0, square = 0;
      for (Index e = 0; e < line.count; ++e) {
        const double term = weights.relative(line.rows[e]) * line.values[e];
        mean += term;
        square += term * line.values[e];
      }
      mean *= share;
      square *= share;
      Location& at = locations_[j];
      at.offset = centred ? mean : 0;
      at.spread = std::sqrt(std::max(0.0, square - at.offset * at.offset));
      if (square == 0 && largest(line, weights) == 0) continue;
      trusted = trusted && is_safe_square(square) && !cancels(at.offset, square);
    }
    return trusted;
  }

  static bool cancels(double mean, double square) { return mean * mean > 0.9 * square; }

  static double largest(const Line& line, const Weights& weights) {
    double size = 0;
    for (Index e = 0; e < line.count; ++e) {
      if (weights[line.rows[e]] > 0) size = std::max(size, std::abs(line.values[e]));
    }
    return size;
  }

  /// Copies the columns, rescaling the extreme ones and shifting the nearly constant ones.
  void condition(const Sample& sample, bool centred, Context& context) {
    const Weights& weights = sample.weights;
    std::vector<Index> starts{0};
    std::vector<std::int32_t> rows;
    std::vector<double> values;
    rows.reserve(entries() + entries() / 8);  // a shifted column was nearly full already
    values.reserve(rows.capacity());
    prefer_huge_pages(values.data(), values.capacity() * sizeof(double));
    const auto keep = [&](Index row, double value) {
      rows.push_back(static_cast<std::int32_t>(row));
      values.push_back(value);
    };
    for (Index j = 0; j < cols(); ++j) {
      context.poll();
      const Line line = (*this)[j];
      Location& at = locations_[j];
      at.unit = unit_for(largest(line, weights));
      double mean = 0, square = 0;
      for (Index e = 0; e < line.count; ++e) {
        require_finite_entry(line.values[e], "X", line.rows[e], sample.columns[j]);
        const double weight = weights[line.rows[e]];
        if (weight == 0) continue;
        keep(line.rows[e], line.values[e] * at.unit);
        mean += weight * values.back();
        square += weight * values.back() * values.back();
      }
      if (centred && cancels(mean, square)) {
        Vector full = Vector::Zero(sample.rows());
        for (Index e = 0; e < line.count; ++e) full[line.rows[e]] = line.values[e];
        at = locate(full, weights, true);
        rows.resize(starts.back());
        values.resize(starts.back());
        for (Index i = 0; i < sample.rows(); ++i) {
          if (weights[i] > 0) keep(i, full[i] * at.unit - at.origin);
        }
      }
      starts.push_back(length(rows));
    }
    starts_ = std::move(starts);
    own(std::move(rows), std::move(values));
  }

  void own(std::vector<std::int32_t> rows, std::vector<double> values) {
    own_rows_ = std::move(rows);
    own_values_ = std::move(values);
    rows_ = own_rows_.data();
    values_ = own_values_.data();
  }

  std::vector<Location> locations_;
  std::vector<Index> starts_;
  const std::int32_t* rows_ = nullptr;
  const double* values_ = nullptr;
  std::vector<std::int32_t> own_rows_;
  std::vector<double> own_values_;
};

}  // namespace lars::detail
