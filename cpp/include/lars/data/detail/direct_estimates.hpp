// Screening passes over X itself, for a Source that can multiply in single precision.
//
// With u = sqrt(w) * v, the product of z_j and v is (x_j . u - mean_j * sum(u)) / rms_j. The only
// error is the rounding in the sums, which is relative to the length of the uncentred column.
#pragma once

#include <algorithm>
#include <cmath>

#include "lars/data/detail/quantised_copy.hpp"

namespace lars::detail {

class DirectEstimates {
 public:
  DirectEstimates() = default;
  DirectEstimates(const Scaling& scaling, Index rows)
      : inverse_(round_up(scaling.cols(), Estimates::kGroup)),
        means_(inverse_.size()),
        errors_(inverse_.size()) {
    for (Index j = 0; j < scaling.cols(); ++j) {
      const Location& at = scaling.locations[j];
      const double inverse = at.inverse_spread() * at.unit, mean = at.mean() * inverse;
      // Tiny weights can make a column's spread too small for floats. It then gets no estimate.
      const bool known = inverse < 1e20;
      inverse_[j] = known ? static_cast<float>(inverse) : 0;
      means_[j] = known ? static_cast<float>(mean) : 0;
      errors_[j] =
          known ? static_cast<float>(std::sqrt(1 + mean * mean) * single_sum_error(rows)) : 1;
    }
  }

  void estimate(const Source& x, Ids columns, const double* roots, Scattered vectors,
                Estimates& out, Context& context) const {
    constexpr int kVectors = Estimates::kVectors;
    static_assert(kVectors == RoughProducts::kVectors);
    const Index stride = round_up(x.rows(), RoughProducts::kRowPadding);
    Buffer<float> table(kVectors * stride);
    double totals[kVectors];
    for (Index q = 0; q < kVectors; ++q) {
      totals[q] = dot(vectors[q], roots, x.rows());
      for (Index i = 0; i < x.rows(); ++i)
        table[q * stride + i] = static_cast<float>(vectors[q][i] * roots[i]);
    }
    out.errors = errors_.data();
    const Index band = std::clamp<Index>(round_up((Index{1} << 26) / x.rows(), 64), 64, 4096);
    const double work = 3 * static_cast<double>(x.rows()) * static_cast<double>(columns.size);
    context.share(work, columns.size, 64, [&](Index first, Index last, int /*part*/) {
      for (; first < last; first += band) {
        context.poll();
        const Index count = std::min(band, last - first);
        float* values = out.values.data() + first;
        x.multiply(columns.slice(first, count), {table.data(), values, out.stride});
        for (Index q = 0; q < kVectors; ++q) {
          standardise(values + q * out.stride, first, count, static_cast<float>(totals[q]));
        }
      }
    });
  }

 private:
  void standardise(float* values, Index first, Index count, float total) const {
    for (Index k = 0; k < count; k += 2 * Index{kLanes}) {
      store(values + k, load_as<Floats>(values + k) * load_as<Floats>(inverse_.data() + first + k) -
                            load_as<Floats>(means_.data() + first + k) * total);
    }
  }

  Buffer<float> inverse_;  // of each column's root mean square
  Buffer<float> means_;    // in multiples of it
  Buffer<float> errors_;
};

}  // namespace lars::detail
