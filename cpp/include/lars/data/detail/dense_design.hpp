// A dense X in the caller's memory. Columns are standardised as they are read.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <vector>

#include "lars/data/detail/dense_survey.hpp"

namespace lars::detail {

class DenseDesign final : public Design {
 public:
  /// Fills in the correlations of `target`, if there is one. Only a sketched design can estimate.
  DenseDesign(const Sample& sample, bool intercept, bool sketched, Target* target, Context& context)
      : Design(sample, intercept), x_(sample.x) {
    scaling_.locations.resize(sample.cols());
    if (target != nullptr) target->correlations.resize(sample.cols());
    if (sketched) sketch_ = Sketch(rows_, sample.cols());
    const double work = 32 * static_cast<double>(rows_) * static_cast<double>(sample.cols());
    context.share(work, sample.cols(), Estimates::kGroup, [&](Index first, Index last, int) {
      DenseSurvey(sample, roots_.data(), scaling_, target, sketched ? &sketch_ : nullptr, context)
          .run(first, last);
    });
  }

  std::unique_ptr<Reader> reader(Context& context) const override;
  double column_cost() const override { return static_cast<double>(rows_); }
  double pass_cost() const override { return static_cast<double>(rows_) + 60; }
  const Sketch& sketch() const { return sketch_; }

  /// Writes rows [top, top + count) of each standardised column to its destination, with padding.
  void read(Ids columns, Index top, Index count, double* const* to) const {
    const MatrixView::Storage& layout = x_.storage();
    with_values(x_, [&](const auto* values) {
      values += top * layout.row_stride;
      if (layout.row_stride != 1) gather_rows(values, columns, count, to);
      for (Index k = 0; k < columns.size; ++k) {
        const Location& at = scaling_.locations[columns[k]];
        if (layout.row_stride == 1) {
          standardise(values + scaling_.columns[columns[k]] * layout.column_stride, at, top, count,
                      to[k]);
        } else {
          standardise(to[k], at, top, count, to[k]);
        }
      }
    });
  }

 private:
  /// Every entry is a cache miss, so many are requested before any is used.
  template <class Scalar>
  void gather_rows(const Scalar* values, Ids columns, Index count, double* const* to) const {
    const Index step = x_.storage().row_stride;
    for (Index top = 0; top < count; top += kPad) {
      const Index rows = std::min(kPad, count - top);
      for (Index k = 0; k < columns.size; ++k) {
        const Scalar* from =
            values + top * step + scaling_.columns[columns[k]] * x_.storage().column_stride;
        const Index later = top + 2 * kPad <= count ? kPad * step : 0;
        for (Index i = 0; i < rows; ++i) {
          __builtin_prefetch(from + i * step + later, 0, 2);
          to[k][top + i] = from[i * step];
        }
      }
    }
  }

  template <class Scalar>
  void standardise(const Scalar* from, Location at, Index top, Index count, double* to) const {
    const double* roots = roots_.data() + top;
    const double inverse = at.inverse_spread();
    Index i = 0;
    for (; i + kLanes <= count; i += kLanes) {
      store(to + i, at.centre(load(from + i)) * load(roots + i) * inverse);
    }
    for (; i < count; ++i) to[i] = at.centre(static_cast<double>(from[i])) * roots[i] * inverse;
    std::fill(to + count, to + round_up(count, kPad), 0.0);
  }

  MatrixView x_;
  Sketch sketch_;
};

/// Keeps standardised copies of the held columns while they are a small part of X, and reads all
/// others through a scratch panel.
class DenseReader final : public Reader {
 public:
  DenseReader(const DenseDesign& design, Context& context)
      : design_(design),
        context_(context),
        rows_(design.rows()),
        most_held_(std::max(design.scaling().cols() / 10, kAlwaysAffordable / rows_)),
        slots_(design.scaling().cols(), nullptr) {}

  void hold(Ids columns) override {
    columns.size = std::min(columns.size, most_held_);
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
    for (const Index j : fresh) to.push_back(slots_[j] = take_slot());
    context_.share(work(length(fresh), 48), length(fresh), 1, [&](Index first, Index last, int) {
      for (; first < last; first += kBlock) {
        context_.poll();
        design_.read(Ids(fresh).slice(first, std::min(kBlock, last - first)), 0, rows_, &to[first]);
      }
    });
  }

  void products(Ids a, Ids b, double* out, Index stride) override {
    clear(a.size, b.size, out, stride);
    const bool split_a = a.size >= b.size;
    const double amount = work(a.size, b.size + 4);
    in_parallel(amount, split_a ? a.size : b.size, [&](Index first, Index last, Scratch& scratch) {
      const Ids left = split_a ? a.slice(first, last - first) : a;
      const Ids right = split_a ? b : b.slice(first, last - first);
      double* to = out + first * (split_a ? 1 : stride);
      for_each_run(0, rows_, [&](Index top, Index count) {
        for_each_block(right, top, count, scratch.right, [&](Index q, Scattered some, Index size) {
          add_products(left, top, count, some, size, to + q * stride, stride, scratch);
        });
      });
    });
  }

  void correlate(Ids a, Scattered vectors, Index count, double* out, Index stride) override {
    clear(a.size, count, out, stride);
    in_parallel(work(a.size, count + 48), a.size, [&](Index first, Index last, Scratch& scratch) {
      std::vector<const double*> right(count);
      for_each_run(0, rows_, [&](Index top, Index rows) {
        for (Index q = 0; q < count; ++q) right[q] = vectors[q] + top;
        add_products(a.slice(first, last - first), top, rows, right.data(), count, out + first,
                     stride, scratch);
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
        for_each_block(a, top, rows, scratch.left, [&](Index i, Scattered columns, Index size) {
          accumulate(columns, size, factors.from(i, 0), -1.0, 0, rows, out + top, stride, count);
        });
      });
    });
  }

  void sweep(Ids columns, double* residual, const Stepper& step) override {
    const Index block = std::clamp<Index>(65536 / rows_, kPad, kBlock);
    for (Index first = 0; first < columns.size; first += block) {
      context_.poll();
      const Ids some = columns.slice(first, std::min(block, columns.size - first));
      for_each_block(some, 0, rows_, whole_, [&](Index, Scattered z, Index count) {
        for (Index k = 0; k < count; ++k) {
          const double change = step(first + k, dot(z[k], residual, rows_));
          if (change != 0) accumulate(z + k, 1, {&change, 0, 0}, -1.0, 0, rows_, residual);
        }
      });
    }
  }

  void estimate(Scattered vectors, Estimates& out) override {
    design_.sketch().estimate(vectors, rows_, out, context_);
  }

 private:
  static constexpr Index kAlwaysAffordable = 1 << 20;  // numbers
  static constexpr Index kRun = 1024;                  // rows at a time
  static constexpr Index kBlock = 48;                  // columns at a time

  struct Scratch {
    Panel left, right;
  };

  double work(Index columns, Index each) const {
    return static_cast<double>(rows_) * static_cast<double>(columns) * static_cast<double>(each);
  }

  static void clear(Index rows, Index cols, double* out, Index stride) {
    for (Index q = 0; q < cols; ++q) std::fill_n(out + q * stride, rows, 0.0);
  }

  double* take_slot() {
    if (free_.empty()) {
      const Index count = std::clamp<Index>(16384 / rows_, 1, most_held_);
      Panel& panel = storage_.emplace_back(rows_, count);
      for (Index k = count; k-- > 0;) free_.push_back(panel.col(k));
    }
    double* slot = free_.back();
    free_.pop_back();
    return slot;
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

  /// Calls visit(first, pointers, count) for blocks of columns, reading those that are not held.
  template <class Visit>
  void for_each_block(Ids columns, Index top, Index rows, Panel& scratch, const Visit& visit) {
    const double* pointers[kBlock];
    double* to[kBlock];
    Index missing[kBlock];
    for (Index first = 0; first < columns.size; first += kBlock) {
      const Index count = std::min(kBlock, columns.size - first);
      Index reads = 0;
      for (Index k = 0; k < count; ++k) {
        const Index j = columns[first + k];
        if (slots_[j] != nullptr) {
          pointers[k] = slots_[j] + top;
          continue;
        }
        if (reads == 0) scratch.reserve(rows, count);
        pointers[k] = to[reads] = scratch.col(reads);
        missing[reads++] = j;
      }
      if (reads > 0) {
        context_.poll();
        design_.read({missing, reads}, top, rows, to);
      }
      visit(first, pointers, count);
    }
  }

  void add_products(Ids a, Index top, Index rows, Scattered right, Index count, double* out,
                    Index stride, Scratch& scratch) {
    if (count > 1) context_.poll();
    for_each_block(a, top, rows, scratch.left, [&](Index i, Scattered left, Index size) {
      add_dots(left, size, right, count, rows, out + i, stride);
    });
  }

  const DenseDesign& design_;
  Context& context_;
  Index rows_, most_held_;
  std::vector<double*> slots_;  // by column; null unless held
  std::vector<Index> held_;
  std::vector<double*> free_;
  std::vector<Panel> storage_;
  std::vector<Scratch> scratch_;  // one per thread
  Panel whole_;                   // columns at full length, for sweeps
};

inline std::unique_ptr<Reader> DenseDesign::reader(Context& context) const {
  return std::make_unique<DenseReader>(*this, context);
}

}  // namespace lars::detail
