// A sparse X, centred without being filled in.
//
// With stored values v, z_j = sqrt(w) (v_j - offset_j) / spread_j. Every vector that the solvers
// pass is a combination of such columns and the response, and so is orthogonal to sqrt(w) whenever
// an offset is not zero. Its product with z_j therefore needs the stored entries alone.
#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "lars/data/detail/constant_columns.hpp"
#include "lars/data/detail/inner_products.hpp"
#include "lars/data/detail/sparse_columns.hpp"
#include "lars/data/detail/sparse_gram.hpp"
#include "lars/data/detail/sparse_rows.hpp"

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
    flatten_constants(sample, scaling_, context);
    for (Index j = 0; j < sample.cols(); ++j) inverse_[j] = scaling_.locations[j].inverse_spread();
    std::fill_n(errors_.data(), errors_.size(), 0x1p-22F);  // from storing estimates as floats
    if (target == nullptr) return;
    target->correlations.resize(sample.cols());
    const double* y = target->values.data();
    reader(context)->correlate(sequence(sample.cols()), &y, 1, target->correlations.data(), 0);
  }

  std::unique_ptr<Reader> reader(Context& context) const override;
  std::unique_ptr<GramOperator> compact_gram(Context& context) const override {
    return SparseGram::make(columns_, scaling_, rows_, equal_weights_ ? nullptr : roots_.data(),
                            equal_weights_ ? roots_[0] : 1, context);
  }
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
    Table table{out, 1, stride};
    if (a.size < b.size) {
      std::swap(a, b);
      table = table.transposed();
    }
    if (b.size == 0) return;
    // For each entry of a, `products_by_rows` takes a step for each entry of b in the same row, and
    // `products_by_groups` takes one for each group of b's columns.
    const Index per_row = columns_.entries(b) / design_.rows();
    if (b.size > 2 && per_row + 2 < 2 * ceil_div(b.size, kWidth)) {
      products_by_rows(a, b, table);
    } else if (b.size > 2) {
      products_by_groups<kWidth>(a, b, table);
    } else {
      products_by_groups<1>(a, b, table);
    }
  }

  void correlate(Ids a, Scattered vectors, Index count, double* out, Index stride) override {
    const Table table{out, 1, stride};
    const Index entries = columns_.entries(a);
    if (count > 2 && entries > design_.rows()) {  // enough to repay copying the vectors
      const Index groups = ceil_div(count, kWidth);
      const int parts = context_.parts(4 * work(entries, a.size) * static_cast<double>(groups));
      if (groups >= 2 * Index{parts}) {
        return context_.split(parts, count, kWidth, [&](Index first, Index last, int /*part*/) {
          correlate_by_groups(a, entries, vectors + first, last - first, table.from(0, first));
        });
      }
      return share_columns(parts, a, [&](Index first, Index last) {
        correlate_by_groups(a.slice(first, last - first), entries * (last - first) / a.size,
                            vectors, count, table.from(first, 0));
      });
    }
    const int parts = context_.parts(work(entries, a.size) * static_cast<double>(count));
    share_columns(parts, a, [&](Index first, Index last) {
      for (Index q = 0; q < count; ++q) {
        for (Index i = first; i < last; ++i) {
          if ((i - first) % 4096 == 0) context_.poll();
          table(i, q) = weighted_dot(columns_.walk(a, i), vectors[q]) * design_.inverse_[a[i]];
        }
      }
    });
  }

  void subtract(const double* start, Ids a, Multipliers factors, Index count, double* out,
                Index stride) override {
    const double each = work(columns_.entries(a) + design_.rows(), a.size);
    if (count >= kWidth) {
      copy_by_rows(a);
      return context_.share(each * static_cast<double>(count), count, kWidth,
                            [&](Index first, Index last, int /*part*/) {
                              subtract_by_rows(start, a, factors.from(0, first), last - first,
                                               out + first * stride, stride);
                            });
    }
    context_.share(each * static_cast<double>(count), count, 1, [&](Index first, Index last, int) {
      for (Index q = first; q < last; ++q)
        subtract_one(start, a, factors.from(0, q), out + q * stride);
    });
  }

  bool pack(Ids columns) override {
    packed_.assign(
        design_.rows(), columns.size, [&](Index i) { return columns_[columns[i]]; }, context_);
    packed_inverse_.resize(columns.size);
    packed_offsets_.resize(columns.size);
    for (Index i = 0; i < columns.size; ++i) {
      packed_inverse_[i] = design_.inverse_[columns[i]];
      packed_offsets_[i] = offset(columns[i]);
    }
    return true;
  }

  void correlate_packed(const double* vector, double* out) override {
    if (weights() != nullptr) {
      weighted_ = by_row(vector).cwiseProduct(by_row(roots_));
      vector = weighted_.data();
    }
    packed_.multiply_transposed(vector, out, context_);
    Eigen::Map<Vector>(out, packed_inverse_.size()).array() *=
        common_root() * packed_inverse_.array();
  }

  void subtract_packed(const double* factors, double* out) override {
    scaled_ =
        packed_inverse_.cwiseProduct(Eigen::Map<const Vector>(factors, packed_inverse_.size()));
    packed_.multiply(scaled_.data(), out, context_);
    Eigen::Map<Eigen::ArrayXd> result(out, design_.rows());
    result = (scaled_.dot(packed_offsets_) - result) * by_row(roots_).array();
  }

  void estimate(Scattered vectors, Estimates& out) override {
    Buffer<double> table(design_.rows() * kVectors, false);
    for (Index i = 0; i < design_.rows(); ++i) {
      for (int q = 0; q < kVectors; ++q) table[i * kVectors + q] = vectors[q][i] * roots_[i];
    }
    out.errors = design_.errors_.data();
    context_.share(2 * work(columns_.entries(), columns_.cols()), columns_.cols(), 16,
                   [&](Index first, Index last, int) {
                     for (Index j = first; j < last; ++j) {
                       if (j % 4096 == 0) context_.poll();
                       const auto total = table_sums<kVectors>(columns_[j], table.data(), nullptr);
                       for (int q = 0; q < kVectors; ++q) {
                         out.values[j + q * out.stride] =
                             static_cast<float>(total[q] * design_.inverse_[j]);
                       }
                     }
                   });
  }

 private:
  static constexpr int kVectors = Estimates::kVectors;
  static constexpr int kWidth = kPad;  // vectors in a group: a row of their table is a cache line

  static double work(Index entries, Index columns) {
    return 24 * static_cast<double>(entries + 4 * columns);
  }
  Eigen::Map<const Vector> by_row(const double* values) const { return {values, design_.rows()}; }
  double offset(Index j) const { return design_.scaling().locations[j].offset; }

  /// The roots of the weights, or null if they are equal. `common_root` is the factor left over.
  const double* weights() const { return design_.equal_weights_ ? nullptr : roots_; }
  double common_root() const { return design_.equal_weights_ ? roots_[0] : 1; }

  double weighted_dot(const Line& line, const double* vector) const {
    return sparse_dot(line, vector, weights()) * common_root();
  }
  void take_off(const Line& line, double factor, double* vector) const {
    sparse_add(line, -factor * common_root(), vector, weights());
  }

  /// Calls job(first, last) for ranges of the columns that have about equally many entries.
  template <class Job>
  void share_columns(int parts, Ids a, const Job& job) {
    if (parts == 1) return job(0, a.size);
    std::vector<Index> cuts(parts + 1, a.size);
    const double each = work(columns_.entries(a), a.size) / parts;
    double done = 0;
    for (Index i = 0, part = 0; i < a.size; ++i) {
      if (part < parts && done >= each * static_cast<double>(part)) cuts[part++] = i;
      done += work(columns_[a[i]].count, 1);
    }
    context_.run(parts, [&](int part) {
      if (cuts[part] < cuts[part + 1]) job(cuts[part], cuts[part + 1]);
    });
  }

  /// Fills `by_rows_` with the weighted entries of these columns.
  void copy_by_rows(Ids columns) {
    by_rows_.assign(design_.rows(), [&](const auto& add) {
      const double* roots = weights();
      for (Index place = 0; place < columns.size; ++place) {
        if (place % 1024 == 0) context_.poll();
        const Line line = columns_.walk(columns, place);
        for (Index e = 0; e < line.count; ++e)
          add(line.rows[e], place, weighted_value(line, e, roots));
      }
    });
  }

  /// Turns the sum over the rows that two columns share into their inner product. Every way of
  /// forming that sum adds the same terms in the same order, so all of them agree exactly.
  double product(double overlap, Index i, Index j) const {
    const double mean = overlap * (common_root() * common_root());
    return (mean - offset(i) * offset(j)) * (design_.inverse_[i] * design_.inverse_[j]);
  }

  /// Looks up each entry of a in a copy of b that is stored by rows.
  void products_by_rows(Ids a, Ids b, Table out) {
    copy_by_rows(b);
    const int parts = context_.parts(work(2 * columns_.entries(a) + a.size * b.size, a.size));
    share_columns(parts, a, [&](Index first, Index last) {
      Panel sums(b.size, kPad);  // several columns at once, to fill whole cache lines of `out`
      for (Index i = first; i < last; i += kPad) {
        if ((i - first) % 256 == 0) context_.poll();
        const Ids some = a.slice(i, std::min(kPad, last - i));
        for (Index k = 0; k < some.size; ++k)
          by_rows_.add_overlaps(columns_.walk(a, i + k), weights(), sums.col(k));
        store_products(sums, some, b, out.from(i, 0));
      }
    });
  }

  /// Leaves `sums` zero.
  void store_products(Panel& sums, Ids a, Ids b, Table out) const {
    for (Index q = 0; q < b.size; ++q) {
      for (Index k = 0; k < a.size; ++k)
        out(k, q) = product(std::exchange(sums(q, k), 0), a[k], b[q]);
    }
  }

  /// Spreads `Width` of b's columns into a table at a time, and runs a's columns over it.
  template <int Width>
  void products_by_groups(Ids a, Ids b, Table out) {
    table_.reserve(design_.rows() * Width);
    const double amount = work(columns_.entries(a), a.size);
    for (Index q = 0; q < b.size; q += Width) {
      const Ids group = b.slice(q, std::min<Index>(Width, b.size - q));
      spread<Width>(group, 1);
      share_columns(context_.parts(amount), a, [&](Index first, Index last) {
        for (Index i = first; i < last; ++i) {
          if ((i - first) % 4096 == 0) context_.poll();
          const auto total = table_sums<Width>(columns_.walk(a, i), table_.data(), weights());
          for (Index k = 0; k < group.size; ++k) out(i, q + k) = product(total[k], a[i], group[k]);
        }
      });
      spread<Width>(group, 0);
    }
  }

  template <int Width>
  void spread(Ids group, double factor) {
    for (Index k = 0; k < group.size; ++k) {
      const Line line = columns_[group[k]];
      for (Index e = 0; e < line.count; ++e) {
        table_[Index{line.rows[e]} * Width + k] = weighted_value(line, e, weights()) * factor;
      }
    }
  }

  /// Copies kWidth vectors at a time into a table by rows. If the columns are long, the rows are
  /// taken in bands whose part of the table fits the second cache.
  void correlate_by_groups(Ids a, Index entries, Scattered vectors, Index count, Table out) const {
    constexpr Index kCachedRows = 8192, kLeastEntriesInBand = 12;
    const Index rows = design_.rows();
    const Index bands =
        std::clamp<Index>(entries / (a.size * kLeastEntriesInBand), 1, ceil_div(rows, kCachedRows));
    const Index height = round_up(ceil_div(rows, bands), kPad);
    Buffer<double> table(height * kWidth, false);
    std::vector<Line> parts(a.size * bands);
    for (Index i = 0; i < a.size; ++i) {
      Line rest = columns_[a[i]];
      for (Index band = 0; band < bands; ++band) {
        parts[band * a.size + i] = band + 1 < bands ? rest.take_above((band + 1) * height) : rest;
      }
    }
    for (Index q = 0; q < count; q += kWidth) {
      const Index width = std::min<Index>(kWidth, count - q);
      for (Index top = 0; top < rows; top += height) {
        interleave_vectors(vectors + q, width, roots_, top, std::min(rows, top + height),
                           table.data());
        const Line* part = parts.data() + top / height * a.size;
        for (Index i = 0; i < a.size; ++i) {
          if (i % 4096 == 0) context_.poll();
          const Sums<kWidth> total = band_sums(part[i], table.data(), top) * design_.inverse_[a[i]];
          for (Index k = 0; k < width; ++k)
            out(i, q + k) = total[k] + (top > 0 ? out(i, q + k) : 0);
        }
      }
    }
  }

  void subtract_one(const double* start, Ids a, Multipliers factors, double* out) const {
    double shift = 0;
    for (Index i = 0; i < a.size; ++i)
      shift += factors(i, 0) * design_.inverse_[a[i]] * offset(a[i]);
    for (Index i = 0; i < design_.rows(); i += kLanes) {
      store(out + i, load(start + i) + shift * load(roots_ + i));
    }
    for (Index i = 0; i < a.size; ++i) {
      if (i % 4096 == 0) context_.poll();
      if (factors(i, 0) != 0)
        take_off(columns_.walk(a, i), factors(i, 0) * design_.inverse_[a[i]], out);
    }
  }

  /// Sums each row's entries against a table of the factors, two groups of outputs at a time.
  void subtract_by_rows(const double* start, Ids a, Multipliers factors, Index count, double* out,
                        Index stride) const {
    constexpr int kOutputs = 2 * kWidth;
    Buffer<double> table(a.size * kOutputs, false);
    for (Index q = 0; q < count; q += kOutputs) {
      const Index width = std::min<Index>(kOutputs, count - q);
      double shifts[kOutputs] = {};
      for (Index i = 0; i < a.size; ++i) {
        for (Index k = 0; k < kOutputs; ++k) {
          const double factor = k < width ? factors(i, q + k) * design_.inverse_[a[i]] : 0;
          table[i * kOutputs + k] = factor * common_root();
          shifts[k] += factor * offset(a[i]);
        }
      }
      for (Index top = 0; top < design_.rows(); top += kLanes) {
        if (top % 4096 == 0) context_.poll();
        Pack sums[kOutputs];
        by_rows_.combine<kOutputs>(top, table.data(), kOutputs, sums);
        for (Index k = 0; k < width; ++k) {
          store(out + (q + k) * stride + top,
                load(start + top) + shifts[k] * load(roots_ + top) - sums[k]);
        }
      }
    }
  }

  const SparseDesign& design_;
  const SparseColumns& columns_;
  const double* roots_;
  Context& context_;
  Buffer<double> table_;  // all zero between calls
  SparseRows by_rows_;
  SlicedMatrix packed_;
  Vector packed_inverse_, packed_offsets_, weighted_, scaled_;
};

inline std::unique_ptr<Reader> SparseDesign::reader(Context& context) const {
  return std::make_unique<SparseReader>(*this, context);
}

}  // namespace lars::detail
