// The two ways to know the correlations of a working set while its coefficients change.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "lars/data/detail/problem.hpp"

namespace lars::detail {

/// Says whether sizes fit in memory, and asks the system only once.
class MemoryBudget {
 public:
  bool allows(double bytes) {
    constexpr double kAlwaysFits = 64e6;
    if (bytes >= kAlwaysFits && limit_ == 0) limit_ = memory_limit();
    return bytes < kAlwaysFits || bytes < limit_;
  }

 private:
  double limit_ = 0;
};

/// Columns have places in the set, and `products` takes their column numbers.
class Tracker : public InnerProducts {
 public:
  explicit Tracker(Index cols) : places_(cols, -1) {}

  const std::vector<Index>& columns() const { return columns_; }
  Index size() const { return length(columns_); }
  Index place_of(Index column) const { return places_[column]; }

  /// Makes this the set. `residual` is that of the present coefficients, if X is at hand.
  void assign(std::vector<Index> columns, const double* residual) {
    std::vector<Index> origins(columns.size());
    for (Index i = 0; i < length(columns); ++i) origins[i] = places_[columns[i]];
    for (const Index j : columns_) places_[j] = -1;
    columns_ = std::move(columns);
    for (Index i = 0; i < size(); ++i) places_[columns_[i]] = static_cast<std::int32_t>(i);
    correlations_.reserve(round_up(size(), kPad));
    rearrange(origins, residual);
  }

  /// By place, for the present coefficients.
  virtual const double* correlations() = 0;
  /// Visits the places in turn; `step` returns each one's change.
  virtual void sweep(Ids places, const Reader::Stepper& step) = 0;
  /// Announces places that are about to move for the first time.
  virtual void prepare(Ids /*places*/) {}
  /// Changes several coefficients at once.
  virtual void move(Ids places, const double* changes) = 0;
  /// The same, when the new correlations at the places in `known` are known to be `values`.
  virtual void move_knowing(Ids places, const double* changes, Ids /*known*/,
                            const double* /*values*/) {
    move(places, changes);
  }
  /// The residual sum of squares, given the coefficients by place.
  virtual double rss(const Vector& coefs) = 0;
  /// The numbers that a sweep reads if this many coefficients change.
  virtual double sweep_cost(Index moving) const = 0;
  /// The numbers that one inner product reads.
  virtual double product_cost() const = 0;
  /// Whether `correlations` costs nothing.
  virtual bool is_current() const = 0;

 protected:
  /// `origins` has each place's former place, or -1.
  virtual void rearrange(const std::vector<Index>& origins, const double* residual) = 0;

  std::vector<Index> columns_at(Ids places) const {
    std::vector<Index> columns(places.size);
    for (Index i = 0; i < places.size; ++i) columns[i] = columns_[places[i]];
    return columns;
  }

  std::vector<Index> columns_;
  std::vector<std::int32_t> places_;
  Buffer<double> correlations_;
};

/// Naive mode: keeps the residual, and computes correlations when they are needed.
class ResidualTracker final : public Tracker {
 public:
  ResidualTracker(const Design& design, Reader& reader)
      : Tracker(design.scaling().cols()),
        design_(design),
        reader_(reader),
        residual_(round_up(design.rows(), kPad)) {}

  const double* correlations() override {
    const double* residual = residual_.data();
    if (!current_) reader_.correlate(columns_, &residual, 1, correlations_.data(), 0);
    current_ = true;
    return correlations_.data();
  }

  void sweep(Ids places, const Reader::Stepper& step) override {
    current_ = false;
    if (places.size == size()) return reader_.sweep(columns_, residual_.data(), step);
    reader_.sweep(columns_at(places), residual_.data(),
                  [&](Index i, double correlation) { return step(places[i], correlation); });
  }

  void move(Ids places, const double* changes) override {
    current_ = false;
    reader_.subtract(residual_.data(), columns_at(places), {changes, 1, 0}, 1, residual_.data(), 0);
  }

  void products(Ids a, Ids b, double* out, Index stride) override {
    reader_.products(a, b, out, stride);
  }
  double rss(const Vector& /*coefs*/) override {
    return dot(residual_.data(), residual_.data(), design_.rows());
  }
  double sweep_cost(Index moving) const override {
    return (design_.column_cost() + 40) * static_cast<double>(size() + moving);
  }
  double product_cost() const override { return design_.column_cost(); }
  bool is_current() const override { return current_; }

 private:
  void rearrange(const std::vector<Index>& /*origins*/, const double* residual) override {
    reader_.hold(columns_);
    std::copy_n(residual, design_.rows(), residual_.data());
    current_ = false;
  }

  const Design& design_;
  Reader& reader_;
  Buffer<double> residual_;
  bool current_ = false;
};

/// Covariance mode: updates the correlations with a column's inner products, which are cached when
/// its coefficient first moves. If the problem has all of X'X, that is the cache.
class CovarianceTracker final : public Tracker {
 public:
  CovarianceTracker(const Problem& problem, Reader* reader)
      : Tracker(problem.scaling().cols()), problem_(problem), reader_(reader) {}

  const double* correlations() override { return correlations_.data(); }

  void sweep(Ids places, const Reader::Stepper& step) override {
    for (const Index& place : places) {
      const double change = step(place, correlations_[place]);
      if (change != 0) move({&place, 1}, &change);
    }
  }

  void move(Ids places, const double* changes) override {
    prepare(places);
    pointers_.clear();
    for (const Index place : places) pointers_.push_back(cached(place));
    accumulate(Scattered{pointers_.data()}, places.size, {changes, 1, 0}, -1.0, 0, size(),
               correlations_.data());
  }

  /// X'X is symmetric, so the unknown correlations need only their own columns of it.
  void move_knowing(Ids places, const double* changes, Ids known, const double* values) override {
    if (!whole_ || size() - known.size >= places.size) return move(places, changes);
    Buffer<double> dense(round_up(size(), kPad));
    for (Index i = 0; i < places.size; ++i) dense[places[i]] = changes[i];
    std::vector<char> is_known(size());
    for (Index i = 0; i < known.size; ++i) {
      is_known[known[i]] = 1;
      correlations_[known[i]] = values[i];
    }
    for (Index place = 0; place < size(); ++place) {
      if (is_known[place] == 0) correlations_[place] -= dot(cached(place), dense.data(), size());
    }
  }

  void prepare(Ids places) override {
    if (whole_) return;
    std::vector<Index> missing;
    for (const Index place : places) {
      if (cache_[place].size() == 0) missing.push_back(place);
    }
    if (missing.empty()) return;
    entered_ += length(missing);
    require_memory(8 * static_cast<double>(entered_) * static_cast<double>(size()),
                   "use the naive mode", "the inner products of ", entered_, " columns");
    fill(sequence(size()), missing);
  }

  void products(Ids a, Ids b, double* out, Index stride) override {
    std::vector<Index> rows(a.size), wanted(b.size);
    for (Index i = 0; i < a.size; ++i) rows[i] = places_[a[i]];
    for (Index q = 0; q < b.size; ++q) wanted[q] = places_[b[q]];
    prepare(rows);
    for (Index i = 0; i < a.size; ++i) {
      const double* from = cached(rows[i]);
      for (Index q = 0; q < b.size; ++q) out[i + q * stride] = from[wanted[q]];
    }
  }

  double rss(const Vector& coefs) override {
    double explained = 0;
    for (Index i = 0; i < size(); ++i) {
      explained += coefs[i] * (problem_.target.correlations[columns_[i]] + correlations_[i]);
    }
    return problem_.target.energy() - explained;
  }
  double sweep_cost(Index moving) const override {
    return static_cast<double>(size() + 40) * static_cast<double>(moving + 1);
  }
  double product_cost() const override { return 4; }
  bool is_current() const override { return true; }

 private:
  const double* cached(Index place) const {
    return whole_ ? problem_.gram->column(place) : cache_[place].data();
  }

  /// With all of X'X, the set is every column, in order, from the start.
  void rearrange(const std::vector<Index>& origins, const double* residual) override {
    whole_ = problem_.gram != nullptr;
    if (whole_) {
      std::copy_n(problem_.target.correlations.data(), size(), correlations_.data());
      return;
    }
    reader_->hold(columns_);
    std::vector<Buffer<double>> cache(size());
    std::vector<Index> fresh, entered;
    Buffer<double> spare;
    for (Index i = 0; i < size(); ++i) {
      if (origins[i] < 0) fresh.push_back(i);
      if (origins[i] < 0 || cache_[origins[i]].size() == 0) continue;
      entered.push_back(i);
      spare.reserve(round_up(size(), kPad));
      const double* old = cache_[origins[i]].data();
      for (Index r = 0; r < size(); ++r) spare[r] = old[std::max<Index>(origins[r], 0)];
      cache[i] = std::exchange(spare, std::move(cache_[origins[i]]));
    }
    cache_ = std::move(cache);
    entered_ = length(entered);
    fill(fresh, entered);
    reader_->correlate(columns_, &residual, 1, correlations_.data(), 0);
  }

  void fill(const std::vector<Index>& rows, const std::vector<Index>& places) {
    constexpr Index kBlock = 192;
    const std::vector<Index> left = columns_at(rows), right = columns_at(places);
    for (Index first = 0; first < length(places); first += kBlock) {
      const Index count = std::min(kBlock, length(places) - first);
      block_.reserve(length(rows) * count);
      reader_->products(left, Ids(right).slice(first, count), block_.data(), length(rows));
      for (Index q = 0; q < count; ++q) {
        Buffer<double>& column = cache_[places[first + q]];
        column.reserve(round_up(size(), kPad));
        for (Index i = 0; i < length(rows); ++i) column[rows[i]] = block_[i + q * length(rows)];
      }
    }
  }

  const Problem& problem_;
  Reader* reader_;
  bool whole_ = false;
  std::vector<Buffer<double>> cache_;  // by place; empty until the column enters
  Index entered_ = 0;
  Buffer<double> block_;
  std::vector<const double*> pointers_;
};

}  // namespace lars::detail
