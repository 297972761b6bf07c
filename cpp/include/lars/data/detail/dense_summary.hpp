// Moments from one pass over a dense X, for all rows or for each of several groups of rows.
//
// Rows are shifted by an origin near the mean, so that the correction for the rest of the mean
// cancels nothing. The origin is the median of a few rows. If the result shows that it was poor,
// or that squares left the range of a double, those columns are located exactly and the pass is
// repeated.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/data/detail/moments.hpp"
#include "lars/data/detail/open_source.hpp"
#include "lars/linalg/detail/outer_sum.hpp"

namespace lars::detail {

class DenseSummary {
 public:
  /// `labels` gives each row's group, or is empty for a single group.
  DenseSummary(const Sample& sample, const VectorView& y, Ids labels, Index groups,
               Context& context)
      : sample_(sample),
        source_(open_source(sample.x)),
        y_(y),
        labels_(labels),
        cols_(sample.cols()),
        shifts_(cols_ + 1, 2 * groups),
        result_(groups),
        context_(context) {}

  std::vector<Moments> run() {
    guess_origins();
    pass();
    if (repair_origins()) pass();
    for (Moments& moments : result_) {
      if (moments.rows > 0) finish(moments);
    }
    return std::move(result_);
  }

 private:
  Index groups() const { return length(result_); }
  Index group_of(Index row) const { return labels_.size == 0 ? 0 : labels_[row]; }

  /// The listed rows of [X y], one in each column of the result.
  Panel read_probes(Ids rows) const {
    Panel values(cols_ + 1, rows.size);
    std::vector<Index> packs(ceil_div(cols_, kLanes));
    for (Index k = 0; k < length(packs); ++k) packs[k] = k * kLanes;
    for (Index k = 0; k < rows.size; ++k) {
      double* row = values.col(k);
      source_->read_rows(sample_.columns, rows[k], 1, {&row, packs.data()});
      row[cols_] = y_[rows[k]];
    }
    return values;
  }

  void guess_origins() {
    constexpr Index kProbes = 5;
    std::vector<std::vector<Index>> probes(groups());
    if (labels_.size == 0 && sample_.weights.equal()) {
      result_[0].rows = sample_.rows();
      for (Index k = 0; k < kProbes; ++k) {
        probes[0].push_back((2 * k + 1) * sample_.rows() / (2 * kProbes));
      }
    } else {
      for (Index i = 0; i < sample_.rows(); ++i)
        result_[group_of(i)].rows += sample_.weights[i] > 0;
      std::vector<Index> seen(groups());
      for (Index i = 0; i < sample_.rows(); ++i) {
        const Index g = group_of(i);
        if (sample_.weights[i] > 0 && seen[g]++ % ceil_div(result_[g].rows, kProbes) == 0) {
          probes[g].push_back(i);
        }
      }
    }
    for (Index g = 0; g < groups(); ++g) {
      result_[g].locations.resize(cols_ + 1);
      const Index count = length(probes[g]);
      const Panel values = read_probes(probes[g]);
      for (Index j = 0; j <= cols_ && count > 0; ++j) {
        std::array<double, kProbes> sorted{};
        for (Index k = 0; k < count; ++k) {
          double next = values(j, k);
          for (Index i = 0; i < k; ++i) {
            next = std::max(next, std::exchange(sorted[i], std::min(sorted[i], next)));
          }
          sorted[k] = next;
        }
        result_[g].locations[j].origin = sorted[count / 2];
      }
    }
  }

  /// Sums the outer products of sqrt(w) [x - origin, y - origin, 1].
  void pass() {
    for (Index g = 0; g < groups(); ++g) {
      for (Index j = 0; j <= cols_; ++j) {
        shifts_(j, 2 * g) = result_[g].locations[j].origin;
        shifts_(j, 2 * g + 1) = result_[g].locations[j].unit;
      }
    }
    const auto width = static_cast<double>(cols_ + 2);
    const double work = static_cast<double>(sample_.rows()) * width * (width / 2 + 16);
    // Each thread has sums of its own, which should stay small beside X.
    const Index affordable = sample_.rows() / (8 * groups() * (cols_ + 2));
    const bool two_fit = fits_in_memory(4 * static_cast<double>(groups()) * moments_bytes(cols_));
    const int parts = context_.parts(work, std::max<Index>(affordable, two_fit ? 2 : 1));
    std::vector<std::vector<OuterSum>> sums(parts);
    context_.run(parts, [&](int part) {
      sums[part] = sum_rows(sample_.rows() * part / parts, sample_.rows() * (part + 1) / parts);
    });
    for (Index g = 0; g < groups(); ++g) {
      Panel& total = result_[g].covariance = std::move(sums[0][g].sums());
      for (int part = 1; part < parts; ++part) {
        for (Index j = 0; j < cols_ + 2; ++j) {
          if (j % 64 == 63) context_.poll();
          total.vector(j).head(j + 1) += sums[part][g].sums().vector(j).head(j + 1);
        }
      }
    }
  }

  std::vector<OuterSum> sum_rows(Index first, Index last) {
    const Index capacity = std::min<Index>(round_up(last - first + 1, 8), groups() > 1 ? 128 : 256);
    std::vector<OuterSum> sums;
    sums.reserve(groups());
    for (Index g = 0; g < groups(); ++g) sums.emplace_back(cols_ + 2, capacity);
    std::vector<RowShift> rows;
    std::vector<double*> places;
    rows.reserve(capacity);
    places.reserve(capacity);
    std::vector<Index> packs(ceil_div(cols_, kLanes));
    for (Index k = 0; k < length(packs); ++k) packs[k] = OuterSum::place(k * kLanes, capacity);
    const Weights& weights = sample_.weights;
    for (Index start = first; start < last; start += length(rows)) {
      rows.clear();
      places.clear();
      bool full = false;
      for (Index i = start; i < last && !full; ++i) {
        const Index g = group_of(i);
        places.push_back(sums[g].new_row());
        rows.push_back({shifts_.col(2 * g + 1), shifts_.col(2 * g),
                        weights.equal() ? 1 : std::sqrt(weights[i])});
        full = sums[g].full();
      }
      source_->read_rows(sample_.columns, start, length(rows),
                         {places.data(), packs.data(), rows.data()});
      for (Index i = 0; i < length(rows); ++i) {
        const RowShift& row = rows[i];
        places[i][OuterSum::place(cols_, capacity)] =
            (y_[start + i] * row.units[cols_] - row.origins[cols_]) * row.root;
        places[i][OuterSum::place(cols_ + 1, capacity)] = row.root;
      }
      for (OuterSum& sum : sums) sum.flush(context_);
      context_.report(0.5 * static_cast<double>(start - first) / static_cast<double>(last - first));
    }
    return sums;
  }

  /// Returns whether the pass must be repeated.
  bool repair_origins() {
    bool repeat = false;
    for (Index g = 0; g < groups(); ++g) {
      const Panel& sums = result_[g].covariance;
      const double weight = sums(cols_ + 1, cols_ + 1);
      std::vector<Index> doubtful;
      for (Index j = 0; j <= cols_; ++j) {
        const double square = sums(j, j) / weight, mean = sums(j, cols_ + 1) / weight;
        if (result_[g].rows == 0 ? sums(j, j) == 0 : is_sound(square, mean, g, j)) continue;
        doubtful.push_back(j);
      }
      if (doubtful.empty()) continue;
      const Weights weights =
          result_[g].rows == 0 ? sample_.weights : group_weights(sample_.weights, labels_, g);
      for (const Index j : doubtful) {
        context_.poll();
        const Location at = j == cols_ ? locate(y_, weights, true)
                                       : locate_column(*source_, sample_.columns[j], weights, true);
        if (sums(j, j) == 0 && at.spread == 0) continue;
        result_[g].locations[j] = at;
        repeat = true;
      }
    }
    return repeat;
  }

  bool is_sound(double square, double mean, Index g, Index j) const {
    const double origin = std::abs(result_[g].locations[j].origin);
    // For values of moderate size, a zero means a constant column and cannot be an underflow.
    if (square == 0) return origin > 1e-100 && origin < 1e100;
    return is_safe_square(square) && mean * mean < 0.9 * square;
  }

  void finish(Moments& moments) const {
    Panel& sums = moments.covariance;
    const double weight = sums(cols_ + 1, cols_ + 1);
    moments.weight = sample_.weights.equal() ? weight : weight * sample_.weights.total();
    const Vector means = sums.vector(cols_ + 1).head(cols_ + 1) / weight;
    for (Index j = 0; j <= cols_; ++j) {
      if (j % 64 == 63) context_.poll();
      auto column = sums.vector(j).head(j + 1);
      column = column * (1 / weight) - means[j] * means.head(j + 1);
      require(std::isfinite(column[j]), "a row of weight zero is too far out of scale; drop it");
      column[j] = std::max(column[j], 0.0);
      moments.locations[j].offset = means[j];
    }
  }

  const Sample& sample_;
  std::shared_ptr<const Source> source_;
  const VectorView& y_;
  Ids labels_;
  Index cols_;
  Panel shifts_;  // each group's origins and units
  std::vector<Moments> result_;
  Context& context_;
};

}  // namespace lars::detail
