// Removes many columns from a Cholesky factor in one pass over it.
//
// Without those columns, the rows that held their pivots are left over, and the other rows are
// still a triangle. One Householder reflector for each remaining column clears that column's
// entries in the leftover rows into its pivot. The reflectors are applied to strips of columns that
// have been turned into vector lanes, so that the leftover rows of a strip stay in the first cache.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/core/detail/context.hpp"
#include "lars/linalg/detail/cholesky.hpp"

namespace lars::detail {

class ColumnRemoval {
 public:
  /// Removes the columns at the ascending `positions` from `factor`.
  ColumnRemoval(Cholesky& factor, Ids positions, Context& context)
      : positions_(positions), first_(positions.size > 0 ? positions[0] : factor.size()) {
    for (Index j = first_, removed = 0; j < factor.size(); ++j) {
      if (removed < positions.size && positions[removed] == j) {
        ++removed;
      } else {
        sources_.push_back(j);
        work_ += 2 * static_cast<double>(removed);
      }
    }
    vectors_ = Panel(positions.size, length(sources_));
    scales_.resize(sources_.size());
    if (!sources_.empty()) triangularise(factor, context);
    factor.truncate(first_ + length(sources_));
  }

  /// Treats the first `lanes` lanes of `table` as further columns of the old factor, with row i in
  /// table.col(i), and makes them columns of the new one. Returns their leftover rows.
  Panel apply(Panel& table, Index lanes, Context& context) const {
    Panel leftover(lanes, positions_.size, false);
    if (positions_.size == 0 || sources_.empty()) {
      for (Index l = 0; l < positions_.size; ++l)
        copy_padded(table.col(positions_[l]), lanes, leftover.col(l));
      return leftover;
    }
    const double work = work_ * static_cast<double>(lanes);
    context.share(work, lanes, kWidth, [&](Index begin, Index end, int /*part*/) {
      Buffer<double> rest(positions_.size * kWidth, false);
      for (Index at = begin; at < end; at += kWidth) {
        context.poll();
        for (Index l = 0; l < positions_.size; ++l) {
          copy_padded(table.col(positions_[l]) + at, kWidth, &rest[l * kWidth]);
        }
        reflect(0, length(sources_), table.col(0) + at, table.stride(), rest.data());
        for (Index l = 0; l < positions_.size; ++l) {
          copy_padded(&rest[l * kWidth], std::min(kWidth, end - at), leftover.col(l) + at);
        }
      }
    });
    return leftover;
  }

  /// The table must have room for a multiple of this many lanes.
  static constexpr Index kWidth = 4 * Index{kLanes};

 private:
  static constexpr Index kPacks = kWidth / kLanes;

  /// Up to kWidth of the remaining columns, from number `first` on, as lanes.
  struct ColumnStrip {
    Index first = 0, last = 0;
    Buffer<double> rows, rest;
  };

  /// How many leftover rows have an entry in the column of reflector k.
  Index height(Index k) const { return sources_[k] - first_ - k; }

  void triangularise(Cholesky& factor, Context& context) {
    const Index count = length(sources_);
    const double work = (work_ + 32 * static_cast<double>(first_)) * kWidth;
    const int parts = context.parts(work, ceil_div(count, kWidth));
    std::vector<ColumnStrip> strips(parts);
    for (Index first = 0; first < count; first += parts * kWidth) {
      context.poll();
      context.run(parts, [&](int part) {
        ColumnStrip& strip = strips[part];
        strip.first = std::min(count, first + part * kWidth);
        strip.last = std::min(count, strip.first + kWidth);
        read(factor, strip);
        if (strip.first < strip.last) reflect(0, first, strip);
      });
      for (ColumnStrip& strip : strips) {
        if (strip.first < strip.last) reflect(first, strip.first, strip);
        for (Index k = strip.first; k < strip.last; ++k) {
          make_reflector(k, strip);
          reflect(k, k + 1, strip);
        }
      }
      context.run(parts, [&](int part) { write(strips[part], factor); });
    }
  }

  void read(const Cholesky& factor, ColumnStrip& strip) const {
    if (strip.first == strip.last) return;
    const Index rows = Cholesky::height(sources_[strip.last - 1]);
    if (strip.rows.size() == 0) {
      strip.rows = Buffer<double>(round_up(factor.size(), kPad) * kWidth, false);
      strip.rest = Buffer<double>(positions_.size * kWidth);
    }
    for (Index lane = 0; lane < kWidth; lane += kLanes) {
      const double* columns[kLanes];
      Index heights[kLanes];
      for (Index q = 0; q < kLanes; ++q) {
        const Index k = std::min(strip.first + lane + q, strip.last - 1);
        columns[q] = factor.column(sources_[k]);
        heights[q] = Cholesky::height(sources_[k]);
      }
      for (Index i = 0; i < rows; i += kLanes) {
        Pack tile[kLanes];
        LARS_UNROLL
        for (Index q = 0; q < kLanes; ++q) tile[q] = i < heights[q] ? load(columns[q] + i) : Pack{};
        transpose(tile);
        LARS_UNROLL
        for (Index q = 0; q < kLanes; ++q) store(&strip.rows[(i + q) * kWidth + lane], tile[q]);
      }
    }
    for (Index l = 0; l < height(strip.last - 1); ++l) {
      std::copy_n(&strip.rows[positions_[l] * kWidth], kWidth, &strip.rest[l * kWidth]);
    }
  }

  void write(const ColumnStrip& strip, Cholesky& factor) const {
    for (Index k = strip.first; k < strip.last; k += kLanes) {
      const Index count = std::min<Index>(kLanes, strip.last - k), whole = first_ + k;
      const double* from = strip.rows.data() + (k - strip.first);
      double* columns[kLanes];
      for (Index q = 0; q < kLanes; ++q)
        columns[q] = factor.writable(whole + std::min(q, count - 1));
      Index i = 0;
      for (; i + kLanes <= whole && count == kLanes; i += kLanes) {
        Pack tile[kLanes];
        LARS_UNROLL
        for (Index q = 0; q < kLanes; ++q) tile[q] = load(from + (i + q) * kWidth);
        transpose(tile);
        LARS_UNROLL
        for (Index q = 0; q < kLanes; ++q) store(columns[q] + i, tile[q]);
      }
      for (Index q = 0; q < count; ++q) {
        for (Index r = i; r < whole + q; ++r) columns[q][r] = from[r * kWidth + q];
        factor.set_pivot(whole + q, from[(whole + q) * kWidth + q]);
      }
    }
  }

  /// Reflector k is I - scale v v', where v is one in the pivot's row. It leaves minus the new
  /// pivot there, so `reflect` also negates that row.
  void make_reflector(Index k, const ColumnStrip& strip) {
    const Index lane = k - strip.first;
    const double pivot = strip.rows[sources_[k] * kWidth + lane];
    double* v = vectors_.col(k);
    for (Index l = 0; l < height(k); ++l) v[l] = strip.rest[l * kWidth + lane];
    const double norm = std::sqrt(pivot * pivot + dot(v, v, height(k)));
    Eigen::Map<Vector>(v, height(k)) *= 1 / (pivot + norm);
    scales_[k] = 1 + pivot / norm;
  }

  void reflect(Index first, Index last, ColumnStrip& strip) const {
    reflect(first, last, strip.rows.data(), kWidth, strip.rest.data());
  }

  /// Applies reflectors [first, last) to kWidth lanes, and moves their rows up into place. One pass
  /// over the leftover rows finishes a reflector and forms the next one's products.
  void reflect(Index first, Index last, double* rows, Index stride, double* rest) const {
    Pack change[kPacks] = {};
    for (Index k = first; k <= last && first < last; ++k) {
      const Index next = std::min(k, last - 1);
      const double* finished = vectors_.col(std::max(k - 1, first));
      const double* started = vectors_.col(next);
      const double* row = rows + sources_[next] * stride;
      __builtin_prefetch(row + 4 * stride);
      Pack product[kPacks] = {};
      for (Index l = 0, count = height(next); l < count; ++l) {
        LARS_UNROLL
        for (Index v = 0; v < kPacks; ++v) {
          double* at = rest + l * kWidth + v * kLanes;
          const Pack value = load(at) - finished[l] * change[v];
          store(at, value);
          product[v] += started[l] * value;
        }
      }
      if (k == last) return;
      LARS_UNROLL
      for (Index v = 0; v < kPacks; ++v) {
        const Pack value = load(row + v * kLanes);
        change[v] = scales_[k] * (value + product[v]);
        store(rows + (first_ + k) * stride + v * kLanes, change[v] - value);
      }
    }
  }

  Ids positions_;
  Index first_;                 // the columns before this stay as they are
  std::vector<Index> sources_;  // the old positions of the later ones that remain
  Panel vectors_;               // v in the leftover rows, for each of those
  std::vector<double> scales_;
  double work_ = 0;  // multiply-adds for one lane
};

}  // namespace lars::detail
