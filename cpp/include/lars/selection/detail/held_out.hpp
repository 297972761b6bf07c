// A fold's errors on its held-out rows, from the rows themselves or from their moments.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/data/detail/problem.hpp"
#include "lars/data/detail/rank.hpp"
#include "lars/model/solutions.hpp"
#include "lars/selection/error_curve.hpp"

namespace lars::detail {

/// Residuals are taken about the training means, not through the intercept, so that large offsets
/// do not cancel.
class HeldOut {
 public:
  HeldOut(const Solutions& fits, const Problem& training, Context& context)
      : fits_(fits),
        response_(training.target.location),
        context_(context),
        used_(distinct(fits.columns, fits.n_features)),
        places_(fits.n_features, -1),
        result_{0, fits.lambdas, Vector::Zero(fits.size()), Vector::Zero(fits.size() - 1)} {
    const Scaling& scaling = training.scaling();
    for (Index u = 0; u < length(used_); ++u) {
      places_[used_[u]] = u;
      const auto found = std::lower_bound(scaling.columns.begin(), scaling.columns.end(), used_[u]);
      inner_.push_back(found - scaling.columns.begin());
      means_.push_back(scaling.locations[inner_.back()]);
    }
  }

  /// `weights` is zero outside the held-out rows.
  FoldErrors on_rows(const MatrixView& x, const VectorView& y, const Vector& weights) {
    result_.weight = weights.sum();
    std::vector<Index> rows;
    for (Index i = 0; i < weights.size(); ++i) {
      if (weights[i] > 0) rows.push_back(i);
    }
    const Vector roots = (weights / result_.weight).cwiseSqrt();
    if (x.is_sparse()) {
      add_sparse_rows(x, y, roots, rows);
      return std::move(result_);
    }
    constexpr Index kRows = 128;
    for (Index first = 0; first < length(rows); first += kRows) {
      add_dense_rows(x, y, roots, Ids(rows).slice(first, std::min(kRows, length(rows) - first)));
    }
    return std::move(result_);
  }

  /// With v = (-b, 1), the error is v'C v plus the square of the mean residual.
  FoldErrors on_moments(const Moments& moments) {
    result_.weight = moments.weight;
    const Index width = moments.cols(), size = length(used_) + 1;
    std::vector<Index> inner = inner_;
    inner.push_back(width);
    means_.push_back(response_);
    Panel covariance(size, size);
    Vector gaps(size), units(size);
    for (Index j = 0; j < size; ++j) {
      const Location &here = moments.locations[inner[j]], &there = means_[j];
      units[j] = here.unit;
      gaps[j] = (here.origin - there.origin / there.unit * here.unit) +
                (here.offset - there.offset / there.unit * here.unit);
      for (Index i = 0; i <= j; ++i) {
        const auto [low, high] = std::minmax(inner[i], inner[j]);
        covariance(i, j) = covariance(j, i) = moments.covariance(low, high) + gaps[i] * gaps[j];
      }
    }
    for (Index first = 0; first < std::max<Index>(fits_.size() - 1, 1); first += kKnots - 1) {
      add_quadratic_forms(covariance, units, first, std::min(kKnots, fits_.size() - first));
    }
    return std::move(result_);
  }

 private:
  static constexpr Index kKnots = 32;

  static double about(const Location& mean, double value) { return mean.centre(value) / mean.unit; }

  /// Adds the squares of the residuals that `fill(k, residual)` computes from y.
  template <class Fill>
  void add_residuals(const VectorView& y, const Vector& roots, Ids rows, const Fill& fill) {
    Panel work(rows.size, 3);
    for (Index i = 0; i < rows.size; ++i)
      work(i, 2) = about(response_, y[rows[i]]) * roots[rows[i]];
    for (Index k = 0; k < fits_.size(); ++k) {
      context_.poll();
      auto residual = work.vector(k % 2);
      residual = work.vector(2);
      fill(k, residual.data());
      result_.errors[k] += residual.squaredNorm();
      if (k > 0) result_.bends[k - 1] += (residual - work.vector(1 - k % 2)).squaredNorm();
    }
  }

  void add_dense_rows(const MatrixView& x, const VectorView& y, const Vector& roots, Ids rows) {
    Panel block(rows.size, length(used_));
    for (Index u = 0; u < length(used_); ++u) {
      for (Index i = 0; i < rows.size; ++i) {
        block(i, u) = about(means_[u], entry(x, rows[i], used_[u])) * roots[rows[i]];
      }
    }
    std::vector<const double*> columns;
    add_residuals(y, roots, rows, [&](Index k, double* residual) {
      columns.clear();
      for (Index e = fits_.starts[k]; e < fits_.starts[k + 1]; ++e) {
        columns.push_back(block.col(places_[fits_.columns[e]]));
      }
      accumulate(Scattered{columns.data()}, length(columns),
                 {fits_.values.data() + fits_.starts[k], 1, 0}, -1.0, 0, rows.size, residual);
    });
  }

  void add_sparse_rows(const MatrixView& x, const VectorView& y, const Vector& roots, Ids rows) {
    std::vector<Index> place(x.rows(), -1);
    for (Index i = 0; i < rows.size; ++i) place[rows[i]] = i;
    std::vector<std::vector<std::pair<Index, double>>> entries(used_.size());
    for_each_entry(x, context_, [&](Index i, Index j, double value) {
      if (place[i] >= 0 && places_[j] >= 0)
        entries[places_[j]].emplace_back(place[i], value * roots[i]);
    });
    add_residuals(y, roots, rows, [&](Index k, double* residual) {
      double shift = 0;
      for (Index e = fits_.starts[k]; e < fits_.starts[k + 1]; ++e) {
        const Index u = places_[fits_.columns[e]];
        shift += fits_.values[e] * means_[u].mean();
        for (const auto& [i, value] : entries[u]) residual[i] -= fits_.values[e] * value;
      }
      for (Index i = 0; i < rows.size; ++i) residual[i] += shift * roots[rows[i]];
    });
  }

  void add_quadratic_forms(const Panel& covariance, const Vector& units, Index first, Index count) {
    context_.poll();
    const Index last = covariance.rows() - 1;
    Panel v(last + 1, count), product(last + 1, count);
    Index reach = 0;  // columns are in order of entry, so early rows use only the first few
    for (Index q = 0; q < count; ++q) {
      for (Index e = fits_.starts[first + q]; e < fits_.starts[first + q + 1]; ++e) {
        const Index u = places_[fits_.columns[e]];
        v(u, q) = -fits_.values[e] / units[u];
        reach = std::max(reach, u + 1);
      }
      v(last, q) = 1 / units[last];
      product.vector(q) = v(last, q) * covariance.vector(last);
    }
    accumulate(Strided{covariance.col(0), covariance.stride()}, reach, {v.col(0), 1, v.stride()},
               1.0, 0, reach, product.col(0), product.stride(), count);
    Vector sizes(last + 1);
    for (Index j = 0; j <= last; ++j) sizes[j] = std::sqrt(covariance(j, j));
    for (Index q = 0; q < count; ++q) {
      product(last, q) = covariance.vector(last).dot(v.vector(q));
      // Adding the rounding error keeps huge, cancelling coefficients from looking good.
      const double terms = sizes.dot(v.vector(q).cwiseAbs());
      result_.errors[first + q] =
          std::max(0.0, v.vector(q).dot(product.vector(q))) + kEpsilon * terms * terms;
      if (q == 0) continue;
      result_.bends[first + q - 1] = std::max(
          0.0, (v.vector(q) - v.vector(q - 1)).dot(product.vector(q) - product.vector(q - 1)));
    }
  }

  const Solutions& fits_;
  Location response_;
  Context& context_;
  std::vector<Index> used_;    // the columns of X that ever have a coefficient
  std::vector<Index> places_;  // the inverse of used_
  std::vector<Index> inner_;   // their numbers in the training problem
  std::vector<Location> means_;
  FoldErrors result_;
};

}  // namespace lars::detail
