// An X that is read a block at a time. Columns are standardised as they are read.
#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "lars/data/detail/column_statistics.hpp"
#include "lars/data/detail/constant_columns.hpp"
#include "lars/data/detail/direct_estimates.hpp"

namespace lars::detail {

class DenseDesign final : public Design {
 public:
  /// Fills in the correlations of `target`, if there is one. Only a design that is to be `screened`
  /// can estimate.
  DenseDesign(const Sample& sample, bool intercept, bool screened, Target* target, Context& context)
      : Design(sample, intercept),
        source_(open_source(sample.x)),
        quantised_(screened && !source_->can_multiply(sample.columns)) {
    scaling_.locations.resize(sample.cols());
    if (target != nullptr) target->correlations.resize(sample.cols());
    if (quantised_) copy_ = QuantisedCopy(rows_, sample.cols());
    const double work = 32 * static_cast<double>(rows_) * static_cast<double>(sample.cols());
    context.share(work, sample.cols(), Estimates::kGroup, [&](Index first, Index last, int) {
      ColumnStatistics(*source_, sample, roots_.data(), scaling_, target,
                       quantised_ ? &copy_ : nullptr, context)
          .run(first, last);
    });
    for (const Index j : flatten_constants(sample, scaling_, context)) {
      if (target != nullptr) target->correlations[j] = 0;
      if (quantised_) copy_.drop(j);
    }
    if (screened && !quantised_) direct_ = DirectEstimates(scaling_, rows_);
  }

  std::unique_ptr<Reader> reader(Context& context) const override;
  double column_cost() const override { return static_cast<double>(rows_); }
  double pass_cost() const override { return static_cast<double>(rows_) + 60; }

  void estimate(Scattered vectors, Estimates& out, Context& context) const {
    if (quantised_) return copy_.estimate(vectors, rows_, out, context);
    direct_.estimate(*source_, scaling_.columns, roots_.data(), vectors, out, context);
  }

  /// Writes rows [top, top + count) of each standardised column to its destination, with padding.
  void read(Ids columns, Index top, Index count, double* const* to) const {
    constexpr Index kMost = 96;
    // Converted numbers should still be in the cache, but rows are best read in long runs.
    const Index batch = source_->is_column_major() ? 1 : kMost;
    Index in_x[kMost];
    const double* found[kMost];
    for (Index first = 0; first < columns.size; first += batch) {
      const Ids some = columns.slice(first, std::min(batch, columns.size - first));
      for (Index k = 0; k < some.size; ++k) in_x[k] = scaling_.columns[some[k]];
      source_->read_columns({in_x, some.size}, top, count, to + first, found);
      for (Index k = 0; k < some.size; ++k) {
        standardise(found[k], scaling_.locations[some[k]], top, count, to[first + k]);
      }
    }
  }

 private:
  void standardise(const double* from, Location at, Index top, Index count, double* to) const {
    const double* roots = roots_.data() + top;
    const double inverse = at.inverse_spread();
    Index i = 0;
    for (; i + kLanes <= count; i += kLanes) {
      store(to + i, at.centre(load(from + i)) * load(roots + i) * inverse);
    }
    for (; i < count; ++i) to[i] = at.centre(from[i]) * roots[i] * inverse;
    std::fill(to + count, to + round_up(count, kPad), 0.0);
  }

  std::shared_ptr<const Source> source_;
  bool quantised_;
  QuantisedCopy copy_;
  DirectEstimates direct_;
};

/// Keeps standardised copies of the held columns, and reads all others through a scratch panel.
class DenseReader final : public Reader {
 public:
  DenseReader(const DenseDesign& design, Context& context)
      : design_(design),
        context_(context),
        rows_(design.rows()),
        slots_(design.scaling().cols(), nullptr) {}

  void hold(Ids columns) override {
    std::vector<double*> kept(columns.size);
    for (Index k = 0; k < columns.size; ++k) kept[k] = std::exchange(slots_[columns[k]], nullptr);
    for (const Index j : held_) {
      if (slots_[j] != nullptr) free_.push_back(std::exchange(slots_[j], nullptr));
    }
    held_.assign(columns.begin(), columns.end());
    std::vector<Index> fresh;
    for (Index k = 0; k < columns.size; ++k) {
      slots_[columns[k]] = kept[k];
      if (kept[k] == nullptr) fresh.push_back(columns[k]);
    }
    std::sort(fresh.begin(), fresh.end());
    std::vector<double*> to;
    to.reserve(fresh.size());
    reserve_slots(length(fresh));
    for (const Index j : fresh) {
      to.push_back(slots_[j] = free_.back());
      free_.pop_back();
    }
    context_.share(work(length(fresh), 48), length(fresh), 1, [&](Index first, Index last, int) {
      for (; first < last; first += kBlock) {
        context_.poll();
        design_.read(Ids(fresh).slice(first, std::min(kBlock, last - first)), 0, rows_, &to[first]);
      }
    });
  }

  void products(Ids a, Ids b, double* out, Index stride) override {
    Table table{out, 1, stride};
    if (a.size < b.size) {
      std::swap(a, b);
      table = table.transposed();
    }
    if (b.size == 0) return;
    in_parallel(work(a.size, b.size + 4), a.size, [&](Index first, Index last, Scratch& scratch) {
      table.from(first, 0).clear(last - first, b.size);
      for_each_run(0, rows_, [&](Index top, Index rows) {
        for_each_block(b, top, rows, kMostInBlock, scratch.right,
                       [&](Index q, Scattered some, Index count) {
                         add_products(a.slice(first, last - first), top, rows, some, count,
                                      table.from(first, q), scratch);
                       });
      });
    });
  }

  void correlate(Ids a, Scattered vectors, Index count, double* out, Index stride) override {
    const Table table{out, 1, stride};
    in_parallel(work(a.size, count + 48), a.size, [&](Index first, Index last, Scratch& scratch) {
      table.from(first, 0).clear(last - first, count);
      std::vector<const double*> right(count);
      for_each_run(0, rows_, [&](Index top, Index rows) {
        for (Index q = 0; q < count; ++q) right[q] = vectors[q] + top;
        add_products(a.slice(first, last - first), top, rows, right.data(), count,
                     table.from(first, 0), scratch);
      });
    });
  }

  void subtract(const double* start, Ids a, Multipliers factors, Index count, double* out,
                Index stride) override {
    in_parallel(work(a.size, count + 4), rows_, [&](Index first, Index last, Scratch& scratch) {
      for_each_run(first, last, [&](Index top, Index rows) {
        for (Index q = 0; q < count && start != out; ++q) {
          std::copy_n(start + top, rows, out + q * stride + top);
        }
        for_each_block(a, top, rows, count > kBlock ? kPackedDepth : kBlock, scratch.left,
                       [&](Index i, Scattered columns, Index size) {
                         accumulate(columns, size, factors.from(i, 0), -1.0, 0, rows, out + top,
                                    stride, count);
                       });
      });
    });
  }

  void estimate(Scattered vectors, Estimates& out) override {
    design_.estimate(vectors, out, context_);
  }

 private:
  static constexpr Index kRun = 2560;         // rows at a time
  static constexpr Index kBlock = 24;         // columns that are read from X at a time
  static constexpr Index kMostInBlock = 384;  // the same, with the held ones
  static_assert(kRun % kDotRun == 0);

  struct Scratch {
    Panel left, right;
  };

  double work(Index columns, Index each) const {
    return static_cast<double>(rows_) * static_cast<double>(columns) * static_cast<double>(each);
  }

  void reserve_slots(Index wanted) {
    if (wanted <= length(free_)) return;
    const Index count = std::max(wanted - length(free_), std::min(16384 / rows_, length(slots_)));
    Panel& panel = storage_.emplace_back(rows_, count);
    for (Index k = count; k-- > 0;) free_.push_back(panel.col(k));
  }

  template <class Job>
  void in_parallel(double amount, Index count, const Job& job) {
    const int parts = context_.parts(amount, ceil_div(count, kPad));
    if (length(scratch_) < parts) scratch_.resize(parts);
    context_.split(parts, count, kPad,
                   [&](Index first, Index last, int part) { job(first, last, scratch_[part]); });
  }

  template <class Visit>
  static void for_each_run(Index first, Index last, const Visit& visit) {
    for (Index top = first; top < last; top += kRun) visit(top, std::min(kRun, last - top));
  }

  /// Calls visit(first, pointers, count) for blocks of columns. Those that are not held are read
  /// into `scratch`, at most `most_reads` for a block.
  template <class Visit>
  void for_each_block(Ids columns, Index top, Index rows, Index most_reads, Panel& scratch,
                      const Visit& visit) {
    const double* pointers[kMostInBlock];
    double* to[kMostInBlock];
    Index missing[kMostInBlock];
    for (Index first = 0, count = 0; first < columns.size; first += count) {
      const Index most = std::min(kMostInBlock, columns.size - first);
      Index reads = 0;
      for (count = 0; count < most && (count % kPad != 0 || reads + kPad <= most_reads); ++count) {
        const Index j = columns[first + count];
        if (slots_[j] != nullptr) {
          pointers[count] = slots_[j] + top;
          continue;
        }
        if (reads == 0) scratch.reserve(rows, std::min(most, most_reads));
        pointers[count] = to[reads] = scratch.col(reads);
        missing[reads++] = j;
      }
      if (reads > 0 || count * rows > 4096) context_.poll();
      if (reads > 0) design_.read({missing, reads}, top, rows, to);
      visit(first, pointers, count);
    }
  }

  void add_products(Ids a, Index top, Index rows, Scattered right, Index count, Table out,
                    Scratch& scratch) {
    // Each block passes over all of `right`, so many vectors call for large blocks.
    const Index reads = count > kBlock ? 4 * kBlock : kBlock;
    for_each_block(a, top, rows, reads, scratch.left, [&](Index i, Scattered left, Index size) {
      add_dots(left, size, right, count, rows, out.from(i, 0));
    });
  }

  const DenseDesign& design_;
  Context& context_;
  Index rows_;
  std::vector<double*> slots_;  // by column; null unless held
  std::vector<Index> held_;
  std::vector<double*> free_;
  std::vector<Panel> storage_;
  std::vector<Scratch> scratch_;  // one per thread
};

inline std::unique_ptr<Reader> DenseDesign::reader(Context& context) const {
  return std::make_unique<DenseReader>(*this, context);
}

}  // namespace lars::detail
