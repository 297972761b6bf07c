// Covariance mode: the correlations are Z'y - G b, where G holds the working set's inner products.
#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "lars/descent/detail/tracker.hpp"
#include "lars/linalg/detail/symmetric_product.hpp"

namespace lars::detail {

/// What all ways of storing G share.
class CovarianceTracker : public Tracker {
 public:
  explicit CovarianceTracker(const Problem& problem)
      : Tracker(problem.scaling().cols()), target_(problem.target) {}

  void reset(const double* coefs) override {
    correlations_.reserve(round_up(size(), kPad));
    change_.reserve(round_up(size(), kPad));
    for (Index i = 0; i < size(); ++i) correlations_[i] = target_.correlations[columns()[i]];
    multiply(coefs, change_.data());
    advance(1);
  }

  double aim(const double* direction) override {
    multiply(direction, change_.data());
    return dot(direction, change_.data(), size());
  }

  void advance(double step) override {
    Eigen::Map<Vector>(correlations_.data(), size()) -=
        step * Eigen::Map<const Vector>(change_.data(), size());
  }

  const double* correlations() override { return correlations_.data(); }

  double rss(const double* coefs) override {
    double explained = 0;
    for (Index i = 0; i < size(); ++i) {
      explained += coefs[i] * (target_.correlations[columns()[i]] + correlations_[i]);
    }
    return target_.energy() - explained;
  }

  double product_cost() const override { return 2; }

 protected:
  /// out = G x.
  virtual void multiply(const double* x, double* out) = 0;

  /// The places at which x is not zero.
  const std::vector<Index>& support(const double* x) {
    support_.resize(size());
    Index count = 0;
    for (Index place = 0; place < size(); ++place) {
      support_[count] = place;
      count += x[place] != 0 ? 1 : 0;
    }
    support_.resize(count);
    return support_;
  }

 private:
  const Target& target_;
  Buffer<double> correlations_, change_;
  std::vector<Index> support_;
};

/// For a problem that has all of X'X. The set is every column, in order.
class GramTracker final : public CovarianceTracker {
 public:
  GramTracker(const Problem& problem, Context& context)
      : CovarianceTracker(problem), gram_(*problem.gram), context_(context) {
    set_columns(sequence(problem.scaling().cols()));
    for (const Index j : columns()) matrix_.push_back(gram_.column(j));
  }

  void assign(Ids /*columns*/) override {}

  void products(Ids a, Ids b, double* out, Index stride) override {
    // Each column of the longer list would cost a cache miss for every entry.
    if (a.size >= b.size) return gram_.products(a, b, out, stride);
    for (Index first = 0; first < a.size; first += kPad) {
      const Index last = std::min(a.size, first + kPad);
      for (Index q = 0; q < b.size; ++q) {
        for (Index i = first; i < last; ++i) out[i + q * stride] = matrix_[a[i]][b[q]];
      }
    }
  }

  double step_cost(Index moving) const override {
    return static_cast<double>(size()) * static_cast<double>(std::min(moving, size() / 2));
  }

 private:
  void multiply(const double* x, double* out) override {
    const std::vector<Index>& moving = support(x);
    if (2 * length(moving) > size())
      return symmetric_product(matrix_.data(), size(), x, out, context_);
    inputs_.clear();
    factors_.clear();
    for (const Index j : moving) {
      inputs_.push_back(matrix_[j]);
      factors_.push_back(x[j]);
    }
    std::fill_n(out, round_up(size(), kPad), 0.0);
    const double work = 8 * step_cost(length(moving));
    context_.share(work, size(), kPad, [&](Index first, Index last, int /*part*/) {
      accumulate(Scattered{inputs_.data()}, length(moving), {factors_.data(), 1, 0}, 1.0, first,
                 last, out);
    });
  }

  Gram& gram_;
  Context& context_;
  std::vector<const double*> matrix_, inputs_;
  std::vector<double> factors_;
};

/// For a design that offers a compact form of X'X. The set is every column, in order.
class OperatorTracker final : public CovarianceTracker {
 public:
  OperatorTracker(const Problem& problem, std::unique_ptr<GramOperator> gram)
      : CovarianceTracker(problem), gram_(std::move(gram)) {
    set_columns(sequence(problem.scaling().cols()));
  }

  void assign(Ids /*columns*/) override {}
  void products(Ids a, Ids b, double* out, Index stride) override {
    gram_->products(a, b, out, stride);
  }
  double step_cost(Index /*moving*/) const override { return gram_->cost(); }

 private:
  void multiply(const double* x, double* out) override { gram_->multiply(x, out); }

  std::unique_ptr<GramOperator> gram_;
};

/// Computes a column's inner products when it joins the set, and keeps the upper triangle of G.
class CachingTracker final : public CovarianceTracker {
 public:
  CachingTracker(const Problem& problem, Reader& reader, Context& context)
      : CovarianceTracker(problem), reader_(reader), context_(context) {}

  static double bytes(Index size) {
    return 4 * static_cast<double>(size) * static_cast<double>(size);
  }

  void assign(Ids wanted) override {
    std::vector<char> kept(size());
    std::vector<Index> fresh;
    for (const Index j : wanted) {
      if (place_of(j) < 0) {
        fresh.push_back(j);
      } else {
        kept[place_of(j)] = 1;
      }
    }
    for (Index place = size() - 1; place >= 0; --place) {
      if (kept[place] == 0) erase(place);
    }
    for (Index first = 0; first < length(fresh); first += kBlock) {
      append(Ids(fresh).slice(first, std::min(kBlock, length(fresh) - first)));
    }
  }

  void products(Ids a, Ids b, double* out, Index stride) override {
    // In the order of their places, the entries of b come from memory in runs.
    constexpr Index kCachedColumns = 512;
    std::vector<std::pair<Index, Index>> order(b.size);
    for (Index q = 0; q < b.size; ++q) order[q] = {place_of(b[q]), q};
    if (b.size > kCachedColumns) std::sort(order.begin(), order.end());
    const double work = 64 * static_cast<double>(a.size * b.size);
    context_.share(work, a.size, kPad, [&](Index begin, Index end, int /*part*/) {
      for (Index first = begin; first < end; first += kPad) {
        const Index count = std::min(kPad, end - first);
        Index rows[kPad];
        for (Index i = 0; i < count; ++i) rows[i] = place_of(a[first + i]);
        for (const auto& [j, q] : order) {
          for (Index i = 0; i < count; ++i) out[first + i + q * stride] = entry(rows[i], j);
        }
      }
    });
  }

  double step_cost(Index /*moving*/) const override { return bytes(size()) / 8; }

 private:
  static constexpr Index kBlock = 192;  // columns whose products are computed together

  double entry(Index i, Index j) const { return matrix_[std::max(i, j)][std::min(i, j)]; }

  /// The square blocks on the diagonal are stored in full.
  void set(Index i, Index j, double value) {
    if (i / kPad <= j / kPad) matrix_[j][i] = value;
    if (j / kPad <= i / kPad) matrix_[i][j] = value;
  }

  void erase(Index place) {
    const Index last = size() - 1;
    for (Index i = 0; i < last && place < last; ++i) {
      set(i, place, matrix_[last][i == place ? last : i]);
    }
    erase_column(place);
  }

  void append(Ids fresh) {
    const Index before = size();
    for (const Index j : fresh) push_column(j);
    while (length(matrix_) < size()) {
      const Index height = length(matrix_) + kPad;
      Buffer<double>& group = storage_.emplace_back(height * kPad);
      for (Index q = 0; q < kPad; ++q) matrix_.push_back(group.data() + q * height);
    }
    block_.reserve(size() * fresh.size);
    reader_.products(columns(), fresh, block_.data(), size());
    context_.share(32 * static_cast<double>(size() * fresh.size), fresh.size, 1,
                   [&](Index first, Index last, int /*part*/) {
                     for (Index q = first; q < last; ++q)
                       std::copy_n(&block_[q * size()], before + q + 1, matrix_[before + q]);
                   });
    for (Index j = before; j < size(); ++j) {
      for (Index i = j / kPad * kPad; i < j; ++i) matrix_[i][j] = matrix_[j][i];
    }
  }

  void multiply(const double* x, double* out) override {
    // Reading part of a column along a row takes a cache line for every entry.
    const std::vector<Index>& moving = support(x);
    if (4 * kPad * length(moving) > size())
      return symmetric_product(matrix_.data(), size(), x, out, context_);
    std::fill_n(out, round_up(size(), kPad), 0.0);
    for (const Index j : moving) {
      Eigen::Map<Vector>(out, j) += x[j] * Eigen::Map<const Vector>(matrix_[j], j);
      for (Index i = j; i < size(); ++i) out[i] += x[j] * matrix_[i][j];
    }
  }

  Reader& reader_;
  Context& context_;
  std::vector<Buffer<double>> storage_;  // kPad columns each
  std::vector<double*> matrix_;          // where each column starts
  Buffer<double> block_;
};

}  // namespace lars::detail
