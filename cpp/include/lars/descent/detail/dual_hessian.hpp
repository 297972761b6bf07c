// The matrix I + K / ridge of the dual problem, where K is the sum of w_j z_j z_j' over some
// columns.
//
// K does not depend on lambda, and is updated as columns come and go. The factor cannot be updated
// for a new ridge. An old one still gives a direction of ascent, so it is kept until the extra
// steps have cost as much as a new one.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/data/detail/data_access.hpp"
#include "lars/data/detail/rank.hpp"

namespace lars::detail {

class DualHessian final : private InnerProducts {
 public:
  DualHessian(const DataAccess& data, Context& context) : data_(data), context_(context) {}

  /// What a lambda with this many free columns is likely to spend here, if its steps cost `steps`.
  double expected_cost(Index free, double steps) const {
    constexpr double kLambdasServed = 8, kTurnover = 1.0 / 16;
    const auto k = static_cast<double>(free);
    const double missing = std::max(0.0, k - static_cast<double>(members_.size()));
    return std::min(steps + factor_cost() / 4, factor_cost()) +
           (kTurnover * k + missing / kLambdasServed) * column_cost();
  }

  /// Gets ready for a step that costs `step_cost`, with these weights w. Returns false if the
  /// matrix does not fit in memory, or rounding has spoilt it.
  bool prepare(Ids columns, const double* weights, double ridge, double step_cost) {
    if (kernel_.cols() == 0) {
      if (!fits_in_memory(32 * static_cast<double>(rows()) * static_cast<double>(rows())))
        return false;
      kernel_ = Panel(rows(), rows());
    }
    spent_ += step_cost;
    if (factor_.size() > 0 && spent_ < factor_cost()) return true;
    spent_ = 0;
    update(columns, weights);
    inverse_ridge_ = 1 / ridge;
    factor_.clear();
    std::vector<Index> done;
    // Every exact squared pivot is at least one.
    extend_factor(
        factor_, done, *this, sequence(rows()), context_,
        [](Index, const double*, double square) { return square > 0.5 ? std::sqrt(square) : 0; });
    return factor_.size() == rows();
  }

  /// Overwrites a padded vector with the inverse times it.
  void solve(double* x) const {
    factor_.solve_transposed(x);
    factor_.solve(x);
  }

 private:
  static constexpr Index kBlock = 96;

  Index rows() const { return data_.problem().design->rows(); }
  /// Blocks do about 32 operations in the time that reading a number takes.
  double column_cost() const { return static_cast<double>(rows() * (rows() + 128)) / 32; }
  double factor_cost() const { return column_cost() * static_cast<double>(rows() + 192) / 3; }

  void products(Ids a, Ids b, double* out, Index stride) override {
    for (Index q = 0; q < b.size; ++q) {
      for (Index i = 0; i < a.size; ++i) {
        const Index low = std::min(a[i], b[q]), high = std::max(a[i], b[q]);
        out[i + q * stride] = kernel_(high, low) * inverse_ridge_ + (low == high ? 1 : 0);
      }
    }
  }

  void update(Ids columns, const double* weights) {
    changes_.resize(data_.cols());
    std::vector<Index> touched;
    for (const auto& [j, weight] : members_) {
      changes_[j] = -weight;
      touched.push_back(j);
    }
    members_.clear();
    for (Index i = 0; i < columns.size; ++i) {
      if (weights[i] == 0) continue;
      if (changes_[columns[i]] == 0) touched.push_back(columns[i]);
      changes_[columns[i]] += weights[i];
      members_.emplace_back(columns[i], weights[i]);
    }
    const auto is_unchanged = [&](Index j) { return changes_[j] == 0; };
    touched.erase(std::remove_if(touched.begin(), touched.end(), is_unchanged), touched.end());
    for (Index first = 0; first < length(touched); first += kBlock)
      add(Ids(touched).slice(first, std::min(kBlock, length(touched) - first)));
  }

  /// Adds these columns' changes to the lower triangle of K, and clears them.
  void add(Ids columns) {
    Panel plain(rows(), columns.size), scaled(rows(), columns.size);
    const double minus_one = -1;
    for (Index k = 0; k < columns.size; ++k) {
      data_.reader()->subtract(plain.col(k), columns.slice(k, 1), {&minus_one, 1, 0}, 1,
                               plain.col(k), 0);
      scaled.vector(k) = std::exchange(changes_[columns[k]], 0) * plain.vector(k);
    }
    const Index blocks = ceil_div(rows(), kBlock);
    const int parts =
        context_.parts(16 * column_cost() * static_cast<double>(columns.size), blocks);
    context_.run(parts, [&](int part) {
      for (Index left = part * kBlock; left < rows(); left += parts * kBlock) {
        context_.poll();
        accumulate(Strided{plain.col(0), plain.stride()}, columns.size,
                   {scaled.col(0) + left, scaled.stride(), 1}, 1.0, left, rows(), kernel_.col(left),
                   kernel_.stride(), std::min(kBlock, rows() - left));
      }
    });
  }

  const DataAccess& data_;
  Context& context_;
  Panel kernel_;                                   // K
  std::vector<std::pair<Index, double>> members_;  // its columns and their weights
  std::vector<double> changes_;                    // by column; all zero between calls
  Cholesky factor_;
  double inverse_ridge_ = 0;  // in the factor
  double spent_ = 0;          // on steps since it was formed
};

}  // namespace lars::detail
