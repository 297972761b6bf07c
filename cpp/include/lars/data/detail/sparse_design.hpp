// A sparse X, centred without being filled in.
//
// With stored values v, z_j = sqrt(w) (v_j - offset_j) / spread_j. Every vector that the solvers
// pass is a combination of such columns and the response, and so is orthogonal to sqrt(w) whenever
// an offset is not zero. Its product with z_j therefore needs the stored entries alone.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "lars/data/detail/inner_products.hpp"
#include "lars/data/detail/sparse_columns.hpp"

namespace lars::detail {

class SparseDesign final : public Design {
 public:
  /// Fills in the correlations of `target`, if there is one.
  SparseDesign(const Sample& sample, bool intercept, Target* target, Context& context)
      : Design(sample, intercept),
        columns_(sample, intercept, context),
        equal_weights_(sample.weights.equal()),
        inverse_(sample.cols()),
        errors_(round_up(sample.cols(), Estimates::kGroup)) {
    scaling_.locations = columns_.locations();
    for (Index j = 0; j < sample.cols(); ++j) inverse_[j] = scaling_.locations[j].inverse_spread();
    std::fill_n(errors_.data(), errors_.size(), 0x1p-22F);  // from storing estimates as floats
    if (target == nullptr) return;
    target->correlations.resize(sample.cols());
    const double* y = target->values.data();
    reader(context)->correlate(sequence(sample.cols()), &y, 1, target->correlations.data(), 0);
  }

  std::unique_ptr<Reader> reader(Context& context) const override;
  double column_cost() const override {
    return 4 + 2 * static_cast<double>(columns_.entries()) / static_cast<double>(columns_.cols());
  }
  double pass_cost() const override { return 12 * column_cost() + 60; }

 private:
  friend class SparseReader;
  SparseColumns columns_;
  bool equal_weights_;
  Vector inverse_;  // of the spreads
  Buffer<float> errors_;
};

class SparseReader final : public Reader {
 public:
  SparseReader(const SparseDesign& design, Context& context)
      : design_(design),
        columns_(design.columns_),
        roots_(design.roots_.data()),
        context_(context) {}

  void products(Ids a, Ids b, double* out, Index stride) override {
    if (b.size < kVectors) return products_by<1>(a, b, out, stride);
    products_by<kVectors>(a, b, out, stride);
  }

  void correlate(Ids a, Scattered vectors, Index count, double* out, Index stride) override {
    context_.share(work(a.size * count), a.size, 1, [&](Index first, Index last, int /*part*/) {
      for (Index q = 0; q < count; ++q) {
        const double* vector = vectors[q];
        for (Index i = first; i < last; ++i) {
          if ((i - first) % 4096 == 0) context_.poll();
          out[i + q * stride] = weighted_dot(columns_[a[i]], vector) * design_.inverse_[a[i]];
        }
      }
    });
  }

  void subtract(const double* start, Ids a, Multipliers factors, Index count, double* out,
                Index stride) override {
    const double fill = 16 * static_cast<double>(design_.rows() * count);
    context_.share(work(a.size * count) + fill, count, 1,
                   [&](Index first, Index last, int /*part*/) {
                     for (Index q = first; q < last; ++q) {
                       context_.poll();
                       double* to = out + q * stride;
                       double shift = 0;
                       for (Index i = 0; i < a.size; ++i)
                         shift += factors(i, q) * design_.inverse_[a[i]] * offset(a[i]);
                       for (Index i = 0; i < design_.rows(); i += kLanes) {
                         store(to + i, load(start + i) + shift * load(roots_ + i));
                       }
                       for (Index i = 0; i < a.size; ++i) {
                         if (factors(i, q) != 0)
                           take_off(columns_[a[i]], factors(i, q) * design_.inverse_[a[i]], to);
                       }
                     }
                   });
  }

  /// Centring moves every row, so that part of the changes is put off until the end.
  void sweep(Ids columns, double* residual, const Stepper& step) override {
    double shift = 0;
    for (Index i = 0; i < columns.size; ++i) {
      if (i % 4096 == 0) context_.poll();
      const Index j = columns[i];
      const SparseColumns::Line line = columns_[j];
      const double change =
          step(i, (weighted_dot(line, residual) + shift * offset(j)) * design_.inverse_[j]);
      if (change == 0) continue;
      const double factor = change * design_.inverse_[j];
      take_off(line, factor, residual);
      shift += factor * offset(j);
    }
    accumulate(&roots_, 1, {&shift, 0, 0}, 1.0, 0, design_.rows(), residual);
  }

  void estimate(Scattered vectors, Estimates& out) override {
    Buffer<double> table(design_.rows() * kVectors, false);
    for (Index i = 0; i < design_.rows(); ++i) {
      for (int q = 0; q < kVectors; ++q) table[i * kVectors + q] = vectors[q][i] * roots_[i];
    }
    out.errors = design_.errors_.data();
    context_.share(work(columns_.cols()), columns_.cols(), 16, [&](Index first, Index last, int) {
      for (Index j = first; j < last; ++j) {
        if (j % 4096 == 0) context_.poll();
        const auto total = sums<kVectors>(j, table.data());
        for (int q = 0; q < kVectors; ++q) {
          out.values[j + q * out.stride] = static_cast<float>(total[q] * design_.inverse_[j]);
        }
      }
    });
  }

 private:
  static constexpr int kVectors = Estimates::kVectors;

  double work(Index columns) const {
    return 16 * design_.column_cost() * static_cast<double>(columns);
  }
  double offset(Index j) const { return design_.scaling().locations[j].offset; }

  LARS_INLINE double weighted_dot(const SparseColumns::Line& line, const double* vector) const {
    double total = 0;
    if (design_.equal_weights_) {
      for (Index e = 0; e < line.count; ++e) total += line.values[e] * vector[line.rows[e]];
      return total * roots_[0];
    }
    for (Index e = 0; e < line.count; ++e) {
      total += line.values[e] * roots_[line.rows[e]] * vector[line.rows[e]];
    }
    return total;
  }

  LARS_INLINE void take_off(const SparseColumns::Line& line, double factor, double* vector) const {
    if (design_.equal_weights_) {
      factor *= roots_[0];
      for (Index e = 0; e < line.count; ++e) vector[line.rows[e]] -= factor * line.values[e];
      return;
    }
    for (Index e = 0; e < line.count; ++e) {
      vector[line.rows[e]] -= factor * (line.values[e] * roots_[line.rows[e]]);
    }
  }

  /// The products of column j's stored values with `Count` vectors, stored row by row.
  template <int Count>
  LARS_INLINE Eigen::Array<double, Count, 1> sums(Index j, const double* table) const {
    using Row = Eigen::Array<double, Count, 1>;
    const SparseColumns::Line line = columns_[j];
    Row total = Row::Zero();
    for (Index e = 0; e < line.count; ++e) {
      total += line.values[e] * Eigen::Map<const Row>(table + Index{line.rows[e]} * Count);
    }
    return total;
  }

  /// Spreads `Count` of b's columns into a table at a time, and runs a's columns over it.
  template <int Count>
  void products_by(Ids a, Ids b, double* out, Index stride) {
    const int parts = context_.parts(work(a.size * b.size) / Count, ceil_div(b.size, Count));
    if (length(tables_) < parts) tables_.resize(parts);
    context_.split(parts, b.size, Count, [&](Index first, Index last, int part) {
      Buffer<double>& table = tables_[part];
      table.reserve(design_.rows() * Count);
      for (Index q = first; q < last; q += Count) {
        context_.poll();
        const Ids group = b.slice(q, std::min<Index>(Count, last - q));
        double means[Count] = {};
        for (Index k = 0; k < group.size; ++k) {
          spread<Count>(group[k], design_.inverse_[group[k]], table.data() + k);
          means[k] = offset(group[k]) * design_.inverse_[group[k]];
        }
        for (Index i = 0; i < a.size; ++i) {
          const auto total = sums<Count>(a[i], table.data());
          for (Index k = 0; k < group.size; ++k) {
            out[i + (q + k) * stride] =
                (total[k] - offset(a[i]) * means[k]) * design_.inverse_[a[i]];
          }
        }
        for (Index k = 0; k < group.size; ++k) spread<Count>(group[k], 0, table.data() + k);
      }
    });
  }

  template <int Count>
  void spread(Index j, double factor, double* table) const {
    const SparseColumns::Line line = columns_[j];
    for (Index e = 0; e < line.count; ++e) {
      const Index row = line.rows[e];
      table[row * Count] = line.values[e] * roots_[row] * roots_[row] * factor;
    }
  }

  const SparseDesign& design_;
  const SparseColumns& columns_;
  const double* roots_;
  Context& context_;
  std::vector<Buffer<double>> tables_;  // one per thread; all zero between calls
};

inline std::unique_ptr<Reader> SparseDesign::reader(Context& context) const {
  return std::make_unique<SparseReader>(*this, context);
}

}  // namespace lars::detail
