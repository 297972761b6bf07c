// A fold's errors on its held-out rows, from the rows themselves or from their moments.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/data/detail/problem.hpp"
#include "lars/data/detail/rank.hpp"
#include "lars/data/detail/row_blocks.hpp"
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
    constexpr Index kKnotsInTable = CoefficientTable::kMostModels;
    RowBlocks blocks(x, rows, used_, means_, context_);
    CoefficientTable table(length(used_), fits_.size());
    Panel products(blocks.height(), std::min(kKnotsInTable, fits_.size()));
    while (blocks.next()) {
      const Index count = blocks.rows().size;
      Vector centred(count), scales(count), residual(count), previous(count);
      for (Index i = 0; i < count; ++i) {
        centred[i] = response_.centre(y[blocks.rows()[i]]) / response_.unit;
        scales[i] = roots[blocks.rows()[i]];
      }
      for (Index k = 0; k < fits_.size(); ++k) {
        if (k % kKnotsInTable == 0) {
          const Index knots = std::min(kKnotsInTable, fits_.size() - k);
          fill(table, k, knots);
          blocks.multiply(table, knots, products);
        }
        previous.swap(residual);
        residual = (centred - products.vector(k % kKnotsInTable).head(count)).cwiseProduct(scales);
        result_.errors[k] += residual.squaredNorm();
        if (k > 0) result_.bends[k - 1] += (residual - previous).squaredNorm();
      }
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

  void fill(CoefficientTable& table, Index first, Index count) const {
    table.clear();
    for (Index q = 0; q < count; ++q) {
      for (Index e = fits_.starts[first + q]; e < fits_.starts[first + q + 1]; ++e) {
        table.set(places_[fits_.columns[e]], q, fits_.values[e]);
      }
    }
  }

  void add_quadratic_forms(const Panel& covariance, const Vector& units, Index first, Index count) {
    context_.poll();
    const Index last = covariance.rows() - 1;
    Panel v(last + 1, count), product(last + 1, count);
    Index reach = 0;  // columns are in order of entry, so early knots use only the first few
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
      // Huge coefficients that cancel can give a small error by rounding alone, so a bound on that
      // rounding is added.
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
