// Standardised solutions as a solver records them, and their conversion to the user's units.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <utility>
#include <vector>

#include "lars/data/detail/problem.hpp"
#include "lars/model/solutions.hpp"

namespace lars::detail {

/// The rounding error of a correlation, relative to the terms that it is the sum of.
inline constexpr double kNoise = 48 * kEpsilon;

/// Sparse rows of standardised coefficients.
struct Rows {
  std::vector<Index> starts{0};
  std::vector<std::int32_t> columns;
  std::vector<double> values;
  std::vector<double> rss;

  Index size() const { return length(rss); }

  /// Reserves address space, of which only the part that is written takes memory.
  void reserve(Index solutions, Index entries) {
    const auto count = static_cast<std::size_t>(entries);
    starts.reserve(solutions + 1);
    rss.reserve(solutions);
    columns.reserve(count);
    values.reserve(count);
    prefer_huge_pages(columns.data(), count * sizeof(std::int32_t));
    prefer_huge_pages(values.data(), count * sizeof(double));
  }

  LARS_INLINE void add(Index column, double value) {
    if (value == 0) return;
    columns.push_back(static_cast<std::int32_t>(column));
    values.push_back(value);
  }

  /// Adds the pairs of a column and its coefficient that entry(0) to entry(count - 1) return.
  template <class Entry>
  void add_each(Index count, const Entry& entry) {
    Index end = length(values);
    columns.resize(end + count);
    values.resize(end + count);
    for (Index i = 0; i < count; ++i) {
      const auto [column, value] = entry(i);
      columns[end] = static_cast<std::int32_t>(column);
      values[end] = value;
      end += value != 0 ? 1 : 0;
    }
    columns.resize(end);
    values.resize(end);
  }

  void add_all(Ids all, const double* coefs) {
    add_each(all.size, [&](Index i) { return std::pair{all[i], coefs[i]}; });
  }

  /// Adds the coefficients of another list's solution k.
  void add_from(const Rows& other, Index k) {
    const Index first = other.starts[k], last = other.starts[k + 1];
    columns.insert(columns.end(), other.columns.begin() + first, other.columns.begin() + last);
    values.insert(values.end(), other.values.begin() + first, other.values.begin() + last);
  }

  void close(double residual_sum) {
    starts.push_back(length(values));
    rss.push_back(residual_sum);
  }

  void truncate(Index count) {
    starts.resize(count + 1);
    rss.resize(count);
    columns.resize(starts.back());
    values.resize(starts.back());
  }

  /// The most coefficients in any row.
  Index widest() const {
    Index most = 0;
    for (Index k = 0; k < size(); ++k) most = std::max(most, starts[k + 1] - starts[k]);
    return most;
  }

  /// Drops the rows for which `kept` is zero.
  void keep(const std::vector<char>& kept) {
    Index count = 0;
    for (Index k = 0, first = 0; k < size(); ++k) {
      const Index last = starts[k + 1];
      if (kept[k] != 0) {
        Index to = starts[count];
        for (Index e = first; e < last && count < k; ++e, ++to) {
          columns[to] = columns[e];
          values[to] = values[e];
        }
        starts[count + 1] = starts[count] + last - first;
        rss[count++] = rss[k];
      }
      first = last;
    }
    truncate(count);
  }

  Eigen::Map<const Vector> row(Index k) const {
    return {values.data() + starts[k], starts[k + 1] - starts[k]};
  }

  /// The size of the terms that cancel in row k's residual: y and every column's share.
  double terms(Index k) const { return 1 + row(k).lpNorm<1>(); }
};

/// Computes the residuals of consecutive rows from that of an earlier one.
class Residuals {
 public:
  Residuals(const Design& design, Reader& reader)
      : reader_(reader), rows_(design.rows()), places_(design.scaling().cols(), -1) {}

  /// How many residuals to keep at a time.
  Index capacity() const { return std::clamp<Index>((Index{1} << 22) / rows_, 4, 256); }

  /// `start`, padded, is the residual of row `base`, or y if `base` is -1. Returns those of rows
  /// [first, last), which stay valid until the next call, and stores their sums of squares.
  const std::vector<const double*>& compute(Rows& rows, const double* start, Index base,
                                            Index first, Index last) {
    collect_changes(rows, base, first, last);
    const Index count = last - first;
    if (panel_.cols() < count) {
      panel_ = {};  // first, so that its memory can be used again
      panel_ = Panel(rows_, round_up(count, std::min<Index>(capacity(), 16)));
    }
    reader_.subtract(start, moved_, {changes_.data(), count, 1}, count, panel_.col(0),
                     panel_.stride());
    pointers_.resize(count);
    for (Index k = 0; k < count; ++k) {
      pointers_[k] = panel_.col(k);
      rows.rss[first + k] = dot(pointers_[k], pointers_[k], rows_);
    }
    return pointers_;
  }

 private:
  void collect_changes(const Rows& rows, Index base, Index first, Index last) {
    const Index count = last - first;
    moved_.clear();
    changes_.clear();
    changes_.reserve((rows.starts[last] - rows.starts[last - 1] + count) * count);
    const auto changes_of = [&](Index column) {
      if (places_[column] < 0) {
        places_[column] = static_cast<std::int32_t>(moved_.size());
        moved_.push_back(column);
        changes_.resize(changes_.size() + count);
      }
      return changes_.data() + places_[column] * count;
    };
    for (Index k = first; k < last; ++k) {
      for (Index e = rows.starts[k]; e < rows.starts[k + 1]; ++e) {
        changes_of(rows.columns[e])[k - first] = rows.values[e];
      }
    }
    for (Index e = base < 0 ? 0 : rows.starts[base]; base >= 0 && e < rows.starts[base + 1]; ++e) {
      Eigen::Map<Eigen::ArrayXd>(changes_of(rows.columns[e]), count) -= rows.values[e];
    }
    Index kept = 0;
    for (Index i = 0; i < length(moved_); ++i) {
      places_[moved_[i]] = -1;
      const double* row = changes_.data() + i * count;
      if (std::all_of(row, row + count, [](double change) { return change == 0; })) continue;
      if (kept < i) std::copy_n(row, count, changes_.data() + kept * count);
      moved_[kept++] = moved_[i];
    }
    moved_.resize(kept);
  }

  Reader& reader_;
  Index rows_;
  std::vector<std::int32_t> places_;  // by column, in moved_
  std::vector<Index> moved_;
  std::vector<double> changes_;
  Panel panel_;
  std::vector<const double*> pointers_;
};

/// A residual sum of squares from cross-products is a small difference of large terms when the fit
/// is nearly exact or nearly singular. Recomputes such sums from X if it is at hand; otherwise
/// refuses cross-products that make one clearly negative.
inline void mend_rss(Rows& rows, const Problem& problem, Context& context) {
  const double precision = problem.gram ? problem.gram->precision() : kEpsilon;
  Index first = rows.size();
  for (Index k = rows.size() - 1; k >= 0 && problem.target.energy() > 0; --k) {
    const double square = rows.terms(k) * rows.terms(k);
    if (rows.rss[k] < 1e10 * precision * square) first = k;
    require(problem.sample != nullptr || rows.rss[k] >= -inconsistency_limit(precision) * square,
            ErrorCode::negative_rss,
            "the cross-products imply a negative residual sum of squares (RSS); check that xtx, "
            "xty and yty come from the same data, all centred or none");
    // Within its rounding error of zero, a sum is an exact fit only if that error is small.
    const double error = 4 * precision * square;
    if (rows.rss[k] < error) {
      rows.rss[k] = error < 1e-4 && square < 1e6
                        ? 0
                        : std::max(rows.rss[k], precision * rows.row(k).squaredNorm());
    }
  }
  if (first == rows.size() || problem.sample == nullptr) return;
  const RowData data(problem, context);
  Residuals residuals(data.design(), data.reader());
  for (; first < rows.size(); first += residuals.capacity()) {
    residuals.compute(rows, data.y(), -1, first,
                      std::min(rows.size(), first + residuals.capacity()));
  }
}

/// Fills in everything but `lambdas` and `status`. `rank` caps the degrees of freedom.
inline void to_user_units(Rows rows, const Problem& problem, const Penalty& penalty,
                          bool standardize, Index rank, Solutions& out) {
  const Scaling& scaling = problem.scaling();
  const auto n = static_cast<double>(scaling.rows);
  const double y_rms = problem.target.location.rms();
  out.n_samples = scaling.rows;
  out.n_features = scaling.width;
  out.n_candidates = penalty.candidates;
  out.has_intercept = scaling.intercept;
  out.standardized = standardize;
  out.scales = Vector::Ones(scaling.width);
  struct Conversion {
    double factor, mean, scale;
    std::int32_t column;
  };
  std::vector<std::int32_t> places(scaling.cols(), -1);  // only a few columns ever enter
  std::vector<Conversion> conversions;
  for (Index j = 0; j < scaling.cols() && standardize; ++j) {
    out.scales[scaling.columns[j]] = scaling.locations[j].rms() * std::sqrt(n);
  }
  for (Vector* member : {&out.intercepts, &out.l1_norms, &out.rss, &out.df}) {
    member->resize(rows.size());
  }
  for (Index k = 0; k < rows.size(); ++k) {
    const double noise = kNoise * rows.terms(k);
    double fitted_mean = 0, norm = 0;
    for (Index e = rows.starts[k]; e < rows.starts[k + 1]; ++e) {
      const Index j = rows.columns[e];
      if (places[j] < 0) {
        places[j] = static_cast<std::int32_t>(conversions.size());
        const Location& at = scaling.locations[j];
        conversions.push_back({y_rms / at.rms(), at.mean(), out.scales[scaling.columns[j]],
                               static_cast<std::int32_t>(scaling.columns[j])});
        require(conversions.back().factor > 1e-305 && conversions.back().factor < 1e305,
                "the coefficient of column ", scaling.columns[j],
                " is outside the range of a double; rescale it or y");
      }
      const Conversion& to = conversions[places[j]];
      const double value = rows.values[e] *= to.factor;
      rows.columns[e] = to.column;
      fitted_mean += value * to.mean;
      norm += std::abs(value) * to.scale;
    }
    out.intercepts[k] = problem.target.location.mean() - fitted_mean;
    if (!std::isfinite(out.intercepts[k])) {
      throw std::overflow_error(
          "the coefficients are outside the range of a double; rescale X or y");
    }
    out.l1_norms[k] = norm;
    out.rss[k] = rows.rss[k] <= noise * noise ? 0 : rows.rss[k] * n * y_rms * y_rms;
    out.df[k] = static_cast<double>(std::min(rank, rows.starts[k + 1] - rows.starts[k]) +
                                    (scaling.intercept ? 1 : 0));
  }
  out.starts = std::move(rows.starts);
  out.columns = std::move(rows.columns);
  out.values = std::move(rows.values);
  if (out.values.capacity() > 4 * out.values.size()) {
    out.columns.shrink_to_fit();
    out.values.shrink_to_fit();
  }
}

}  // namespace lars::detail
