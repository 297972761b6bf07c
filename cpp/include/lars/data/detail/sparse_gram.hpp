// The inner products of all columns of a sparse X whose rows are short, such as one-hot data.
//
// With stored values V, their weighted means m and the inverse spreads S, the inner products are
// S (V'W V - m m') S. Few pairs of columns share a row, so V'W V is itself sparse, and for tall
// data it has fewer entries than X.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

#include "lars/data/detail/inner_products.hpp"
#include "lars/data/detail/sparse_columns.hpp"
#include "lars/data/detail/sparse_rows.hpp"
#include "lars/linalg/detail/sliced_matrix.hpp"

namespace lars::detail {

class SparseGram final : public GramOperator {
 public:
  /// Returns null unless a product with it would be clearly cheaper than two passes over X.
  /// `roots` holds the root of each row's weight, or is null if all of them are `common_root`.
  static std::unique_ptr<SparseGram> make(const SparseColumns& columns, const Scaling& scaling,
                                          Index rows, const double* roots, double common_root,
                                          Context& context) {
    // Forming it takes one step for each pair of entries in a row.
    constexpr double kLongestRows = 24;
    const auto entries = static_cast<double>(columns.entries());
    if (rows < columns.cols() || entries > kLongestRows * static_cast<double>(rows)) return nullptr;
    std::vector<std::int32_t> counts(rows);
    double pairs = 0;
    for (Index j = 0; j < columns.cols(); ++j) {
      if (j % 1024 == 0) context.poll();
      const Line line = columns[j];
      for (Index e = 0; e < line.count; ++e) pairs += 2.0 * counts[line.rows[e]]++ + 1;
    }
    if (pairs > kLongestRows * entries) return nullptr;
    auto gram = std::make_unique<SparseGram>(scaling, common_root * common_root, context);
    if (!gram->form(columns, rows, roots, 2 * columns.entries())) return nullptr;
    return gram;
  }

  SparseGram(const Scaling& scaling, double weight, Context& context)
      : context_(context),
        weight_(weight),
        means_(scaling.cols()),
        inverse_(scaling.cols()),
        work_(Vector::Zero(scaling.cols())) {
    for (Index j = 0; j < scaling.cols(); ++j) {
      means_[j] = scaling.locations[j].offset;
      inverse_[j] = scaling.locations[j].inverse_spread();
    }
  }

  void multiply(const double* x, double* out) override {
    const Index size = means_.size();
    scaled_ = Eigen::Map<const Vector>(x, size).cwiseProduct(inverse_);
    Eigen::Map<Vector> result(out, size);
    Index moving = 0;  // entries in the columns that x uses
    for (Index j = 0; j < size; ++j) moving += x[j] != 0 ? starts_[j + 1] - starts_[j] : 0;
    if (3 * moving > starts_.back()) {
      matrix_.multiply_transposed(scaled_.data(), out, context_);
    } else {
      result.setZero();
      for (Index j = 0; j < size; ++j) {
        if (x[j] != 0) sparse_add(column(j), scaled_[j], out, nullptr);
      }
    }
    result = (weight_ * result - means_.dot(scaled_) * means_).cwiseProduct(inverse_);
  }

  double cost() const override { return static_cast<double>(starts_.back()); }

  void products(Ids a, Ids b, double* out, Index stride) override {
    for (Index k = 0; k < a.size; ++k) {
      const Index i = a[k];
      sparse_add(column(i), weight_, work_.data(), nullptr);
      for (Index q = 0; q < b.size; ++q) {
        const Index j = b[q];
        out[k + q * stride] = (work_[j] - means_[i] * means_[j]) * (inverse_[i] * inverse_[j]);
      }
      for (Index e = starts_[i]; e < starts_[i + 1]; ++e) work_[rows_[e]] = 0;
    }
  }

 private:
  Line column(Index j) const {
    return {rows_.data() + starts_[j], values_.data() + starts_[j], starts_[j + 1] - starts_[j]};
  }

  /// Returns false as soon as there are more than `most` entries.
  bool form(const SparseColumns& columns, Index rows, const double* roots, Index most) {
    SparseRows by_rows;
    by_rows.assign(rows, [&](const auto& add) {
      for (Index j = 0; j < columns.cols(); ++j) {
        if (j % 1024 == 0) context_.poll();
        const Line line = columns[j];
        for (Index e = 0; e < line.count; ++e) add(line.rows[e], j, weighted_value(line, e, roots));
      }
    });
    std::vector<Index> last_met(columns.cols(), -1);
    for (Index j = 0; j < columns.cols(); ++j) {
      if (j % 16 == 0) context_.poll();
      by_rows.for_each_overlap(columns[j], roots, [&](Index i, double product) {
        if (std::exchange(last_met[i], j) != j) rows_.push_back(static_cast<std::int32_t>(i));
        work_[i] += product;
      });
      if (length(rows_) > most) return false;
      for (Index e = starts_.back(); e < length(rows_); ++e) {
        values_.push_back(std::exchange(work_[rows_[e]], 0));
      }
      starts_.push_back(length(rows_));
    }
    matrix_.assign(columns.cols(), columns.cols(), [this](Index j) { return column(j); }, context_);
    return true;
  }

  Context& context_;
  double weight_;  // the factor that the stored products lack
  Vector means_, inverse_;
  Vector work_;  // all zero between calls
  Vector scaled_;
  std::vector<Index> starts_{0};
  std::vector<std::int32_t> rows_;  // in no order
  std::vector<double> values_;
  SlicedMatrix matrix_;
};

}  // namespace lars::detail
