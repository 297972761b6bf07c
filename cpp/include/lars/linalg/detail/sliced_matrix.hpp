// A sparse matrix laid out for many products with single vectors.
//
// Columns are cut into segments, which are sorted by length and interleaved kSlice at a time (the
// sliced ELLPACK format). The inner loops then have independent sums and predictable ends. They are
// limited by memory, so rows and values are stored in half the bytes wherever that loses nothing.
// Segments are sorted only within a window, so a run of columns that a product does not use is
// skipped.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <vector>

#include "lars/core/detail/context.hpp"
#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

class SlicedMatrix {
 public:
  /// column(j) returns the `rows`, `values` and `count` of column j's entries.
  template <class Column>
  void assign(Index rows, Index cols, const Column& column, Context& context) {
    rows_ = rows;
    cols_ = cols;
    const std::vector<Segment> segments = cut(column, context);
    const Index slices = ceil_div(length(segments), kSlice);
    starts_.assign(1, 0);
    for (Index s = 0; s < slices; ++s) {
      starts_.push_back(starts_.back() + kSlice * segments[s * kSlice].count);
    }
    owners_.assign(slices * kSlice, 0);
    for (Index k = 0; k < length(segments); ++k) owners_[k] = segments[k].column;
    with_entries([&](auto& all_rows, auto& all_values) {
      resize(all_rows);
      resize(all_values);
      for (Index k = 0; k < slices * kSlice; ++k) {
        if (k % 4096 == 0) context.poll();
        Index at = starts_[k / kSlice] + k % kSlice;
        if (k < length(segments)) {
          const auto entries = column(segments[k].column);
          for (Index e = segments[k].first; e < segments[k].first + segments[k].count; ++e) {
            put(all_rows[at], entries.rows[e]);
            put(all_values[at], entries.values[e]);
            at += kSlice;
          }
        }
        for (; at < starts_[k / kSlice + 1]; at += kSlice) {
          all_rows[at] = 0;
          all_values[at] = 0;
        }
      }
    });
  }

  Index entries() const { return starts_.back(); }

  /// out = A'x.
  void multiply_transposed(const double* x, double* out, Context& context) {
    share(context, cols_, out, [&](const auto* rows, const auto* values, Index s, double* to) {
      double total[kSlice] = {};
      for (Index at = starts_[s], end = starts_[s + 1]; at < end; at += kSlice) {
        __builtin_prefetch(values + at + kAhead);
        __builtin_prefetch(rows + at + kAhead);
        LARS_UNROLL
        for (Index q = 0; q < kSlice; ++q) total[q] += values[at + q] * x[rows[at + q]];
      }
      LARS_UNROLL
      for (Index q = 0; q < kSlice; ++q) to[owners_[s * kSlice + q]] += total[q];
    });
  }

  /// out = A x.
  void multiply(const double* x, double* out, Context& context) {
    share(context, rows_, out, [&](const auto* rows, const auto* values, Index s, double* to) {
      double factors[kSlice];
      LARS_UNROLL
      for (Index q = 0; q < kSlice; ++q) factors[q] = x[owners_[s * kSlice + q]];
      if (std::all_of(factors, factors + kSlice, [](double f) { return f == 0; })) return;
      for (Index at = starts_[s], end = starts_[s + 1]; at < end; at += kSlice) {
        __builtin_prefetch(values + at + kAhead);
        __builtin_prefetch(rows + at + kAhead);
        LARS_UNROLL
        for (Index q = 0; q < kSlice; ++q) to[rows[at + q]] += values[at + q] * factors[q];
      }
    });
  }

 private:
  static constexpr Index kSlice = 8;
  static constexpr Index kLongest = 128;  // entries in a segment, which limits the padding
  static constexpr Index kWindow = 512;   // segments that are sorted together
  static constexpr Index kAhead = 256;    // entries that are requested from memory in advance

  struct Segment {
    std::int32_t column, first, count;
  };

  template <class To, class From>
  static void put(To& to, From value) {
    to = static_cast<To>(value);
  }

  template <class Scalar>
  void resize(Buffer<Scalar>& buffer) const {
    if (buffer.size() < entries() + kAhead) buffer = Buffer<Scalar>(2 * entries() + kAhead, false);
  }

  /// Returns the segments, in each window from the longest down, and notes whether all values are
  /// floats.
  template <class Column>
  std::vector<Segment> cut(const Column& column, Context& context) {
    const auto is_float = [](double value) {
      return std::abs(value) <= std::numeric_limits<float>::max() &&
             static_cast<float>(value) == value;
    };
    std::vector<Segment> segments;
    single_ = true;
    for (Index j = 0; j < cols_; ++j) {
      if (j % 4096 == 0) context.poll();
      const auto entries = column(j);
      single_ = single_ && std::all_of(entries.values, entries.values + entries.count, is_float);
      for (Index first = 0; first < entries.count; first += kLongest) {
        Segment& segment = segments.emplace_back();
        put(segment.column, j);
        put(segment.first, first);
        put(segment.count, std::min(kLongest, entries.count - first));
      }
    }
    std::vector<Segment> sorted(segments.size());
    for (Index first = 0; first < length(segments); first += kWindow) {
      const Index last = std::min(length(segments), first + kWindow);
      Index positions[kLongest + 1] = {first};
      for (Index k = first; k < last; ++k) ++positions[kLongest - segments[k].count + 1];
      std::partial_sum(positions, positions + kLongest, positions);
      for (Index k = first; k < last; ++k)
        sorted[positions[kLongest - segments[k].count]++] = segments[k];
    }
    return sorted;
  }

  template <class Visit>
  void with_entries(const Visit& visit) {
    if (rows_ <= std::numeric_limits<std::uint16_t>::max()) {
      return single_ ? visit(short_rows_, floats_) : visit(short_rows_, doubles_);
    }
    return single_ ? visit(long_rows_, floats_) : visit(long_rows_, doubles_);
  }

  /// Calls add(rows, values, slice, to) for every slice. Each thread adds into a vector of its own.
  template <class Add>
  void share(Context& context, Index size, double* out, const Add& add) {
    const int parts =
        context.parts(24 * static_cast<double>(entries()), entries() / (size + 1) + 1);
    if (parts > 1) others_.reserve(size, parts - 1);
    const auto first_slice = [&](int part) {
      return std::lower_bound(starts_.begin(), starts_.end(), entries() * part / parts) -
             starts_.begin();
    };
    context.run(parts, [&](int part) {
      double* to = part == 0 ? out : others_.col(part - 1);
      std::fill_n(to, size, 0.0);
      with_entries([&](const auto& rows, const auto& values) {
        for (Index s = first_slice(part), last = first_slice(part + 1); s < last; ++s) {
          if (s % 4096 == 4095) context.poll();
          add(rows.data(), values.data(), s, to);
        }
      });
    });
    for (Index part = 1; part < parts; ++part) {
      Eigen::Map<Vector>(out, size) += others_.vector(part - 1).head(size);
    }
  }

  Index rows_ = 0, cols_ = 0;
  std::vector<Index> starts_{0};      // of each slice's entries
  std::vector<std::int32_t> owners_;  // the column of each segment
  bool single_ = false;
  Buffer<std::uint16_t> short_rows_;
  Buffer<std::int32_t> long_rows_;
  Buffer<float> floats_;
  Buffer<double> doubles_;
  Panel others_;
};

}  // namespace lars::detail
