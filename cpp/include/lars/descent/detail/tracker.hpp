// Keeps the correlations of a working set with the residual up to date while its coefficients move.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "lars/data/detail/problem.hpp"

namespace lars::detail {

class ResidualTracker;

/// Each column of the working set has a place, which the tracker chooses. Vectors are indexed by
/// place and padded with zeros, but `products` takes column numbers. Costs are rough times in
/// nanoseconds, of which only the ratios matter.
class Tracker : public InnerProducts {
 public:
  explicit Tracker(Index cols) : places_(cols, -1) {}

  const std::vector<Index>& columns() const { return columns_; }
  Index size() const { return length(columns_); }
  /// Negative for a column outside the set.
  Index place_of(Index column) const { return places_[column]; }

  /// Makes these columns the set. Call `reset` next.
  virtual void assign(Ids columns) = 0;
  /// Starts afresh from these coefficients.
  virtual void reset(const double* coefs) = 0;
  /// Chooses a direction d for the coefficients, and returns the squared length of Z d.
  virtual double aim(const double* direction) = 0;
  /// Moves the coefficients by this multiple of the direction.
  virtual void advance(double step) = 0;

  virtual const double* correlations() = 0;
  /// The residual sum of squares, given the present coefficients.
  virtual double rss(const double* coefs) = 0;

  /// The cost of a step in which `moving` coefficients change.
  virtual double step_cost(Index moving) const = 0;
  /// The cost of one inner product among many.
  virtual double product_cost() const = 0;

  /// Null in covariance mode, which has no residual.
  virtual ResidualTracker* naive() { return nullptr; }

 protected:
  void push_column(Index column) {
    places_[column] = static_cast<std::int32_t>(size());
    columns_.push_back(column);
  }

  /// Gives the place to the last column.
  void erase_column(Index place) {
    places_[columns_.back()] = static_cast<std::int32_t>(place);
    places_[columns_[place]] = -1;
    columns_[place] = columns_.back();
    columns_.pop_back();
  }

  void set_columns(Ids columns) {
    while (size() > 0) erase_column(size() - 1);
    for (const Index j : columns) push_column(j);
  }

 private:
  std::vector<Index> columns_;
  std::vector<std::int32_t> places_;
};

/// Naive mode: keeps the residual, and reads the columns twice for each step.
class ResidualTracker final : public Tracker {
 public:
  ResidualTracker(const Problem& problem, Reader& reader)
      : Tracker(problem.scaling().cols()),
        problem_(problem),
        reader_(reader),
        vectors_(problem.design->rows(), 3) {}

  void assign(Ids columns) override {
    set_columns(columns);
    packed_ = reader_.pack(columns);
    correlations_.reserve(round_up(size(), kPad));
  }

  void reset(const double* coefs) override {
    std::copy_n(problem_.target.values.data(), vectors_.rows(), vectors_.col(kResidual));
    aim(coefs);
    advance(1);
  }

  double aim(const double* direction) override {
    moving_.resize(size());
    factors_.resize(size());
    Index count = 0;
    for (Index place = 0; place < size(); ++place) {
      moving_[count] = columns()[place];
      factors_[count] = direction[place];
      count += direction[place] != 0 ? 1 : 0;
    }
    if (packed_ && 4 * count > size()) {
      reader_.subtract_packed(direction, vectors_.col(kChange));
    } else {
      reader_.subtract(vectors_.col(kZero), {moving_.data(), count}, {factors_.data(), 1, 0}, 1,
                       vectors_.col(kChange), 0);
    }
    return square(kChange);
  }

  void advance(double step) override {
    vectors_.vector(kResidual) += step * vectors_.vector(kChange);
    current_ = false;
  }

  const double* correlations() override {
    if (!std::exchange(current_, true)) correlate(vectors_.col(kResidual), correlations_.data());
    return correlations_.data();
  }

  ResidualTracker* naive() override { return this; }
  Eigen::Map<const Vector> residual() const { return vectors_.vector(kResidual); }

  /// The set's correlations with any padded vector.
  void correlate(const double* vector, double* out) {
    if (packed_) return reader_.correlate_packed(vector, out);
    reader_.correlate(columns(), &vector, 1, out, 0);
  }

  double rss(const double* /*coefs*/) override { return square(kResidual); }

  void products(Ids a, Ids b, double* out, Index stride) override {
    reader_.products(a, b, out, stride);
  }

  double step_cost(Index moving) const override {
    const Design& design = *problem_.design;
    return design.column_cost() * static_cast<double>(size() + moving) / (packed_ ? 1.5 : 1) +
           static_cast<double>(design.rows());
  }
  double product_cost() const override { return 2 + problem_.design->column_cost() / 12; }

 private:
  enum Role : Index { kResidual, kChange, kZero };  // of each column of vectors_

  double square(Role role) const {
    return dot(vectors_.col(role), vectors_.col(role), vectors_.rows());
  }

  const Problem& problem_;
  Reader& reader_;
  Panel vectors_;
  Buffer<double> correlations_;
  bool packed_ = false;
  bool current_ = false;  // whether the correlations are those of the residual
  std::vector<Index> moving_;
  std::vector<double> factors_;
};

}  // namespace lars::detail
