// The problems of one cross-validation: that of all rows, and that of each fold's training rows.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "lars/data/detail/given_products.hpp"
#include "lars/selection/detail/fold_plan.hpp"
#include "lars/selection/detail/held_out.hpp"

namespace lars::detail {

/// A copy of a sparse matrix that has entries only in the rows with a positive weight.
class SparseSubset {
 public:
  SparseSubset(const MatrixView& x, const Vector& weights, Context& context)
      : rows_(x.rows()),
        cols_(x.cols()),
        by_rows_(x.storage().by_rows),
        starts_((by_rows_ ? rows_ : cols_) + 1) {
    for_each_entry(x, context, [&](Index i, Index j, double value) {
      if (weights[i] == 0) return;
      values_.push_back(value);
      indices_.push_back(by_rows_ ? j : i);
      ++starts_[(by_rows_ ? i : j) + 1];
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  }

  MatrixView view() const {
    return MatrixView::compressed(values_.data(), indices_.data(), starts_.data(), rows_, cols_,
                                  length(values_), by_rows_);
  }

 private:
  Index rows_, cols_;
  bool by_rows_;
  std::vector<Index> starts_, indices_;
  std::vector<double> values_;
};

/// A problem, with the rows that it refers to if they are its own.
struct TrainingSet {
  std::unique_ptr<Sample> rows;
  Problem problem;
  /// The held-out rows of a sparse X, which could otherwise be read only by a pass over all of it.
  std::optional<SparseSubset> held_out = {};
};

/// Works from each fold's moments where it can, and otherwise from the rows.
class TrainingSets {
 public:
  /// `sample`, `y` and `folds` must outlive this object.
  TrainingSets(const Sample& sample, const VectorView& y, const Folds& folds, bool intercept,
               bool with_gram, Context& context)
      : sample_(&sample),
        y_(&y),
        plan_(std::make_unique<FoldPlan>(folds, sample.weights)),
        columns_(sample.columns),
        width_(sample.x.cols()),
        count_(plan_->count()),
        intercept_(intercept),
        with_gram_(with_gram) {
    // Merging all other folds for each fold costs more than a pass if the folds are tiny.
    const bool few = count_ <= std::max<Index>(16, sample.rows() / 50);
    const double bytes = 4 * static_cast<double>(count_) * moments_bytes(sample.cols());
    if (with_gram && plan_->is_partition() && few && fits_in_memory(bytes)) {
      parts_ = summarise(sample, y, plan_->labels(), count_, context);
    }
  }

  TrainingSets(const std::vector<CrossProducts>& folds, const ModelOptions& options)
      : count_(length(folds)), intercept_(options.intercept) {
    require(folds.size() >= 2, "cross-validation needs at least 2 folds, got ", folds.size());
    require_no_weights(options);
    width_ = folds[0].cols();
    for (std::size_t f = 0; f < folds.size(); ++f) {
      require(folds[f].rows() > 0, "fold ", f, " is empty: it has no rows with a positive weight");
      require(folds[f].cols() == width_, "fold ", f, " has ", folds[f].cols(),
              " columns, but fold 0 has ", width_);
    }
    columns_ = used_columns(options, width_);
    parts_.reserve(folds.size());
    for (const CrossProducts& fold : folds) {
      parts_.push_back(CrossProductsAccess::moments(fold).subset(columns_));
    }
  }

  Index count() const { return count_; }
  /// Each row's fold; empty unless the folds divide rows that are at hand.
  std::vector<Index> labels() const { return plan_ ? plan_->labels() : std::vector<Index>(); }
  bool on_moments() const { return !parts_.empty(); }
  /// Gives up the moments, which have too few digits. The rows must be at hand.
  void use_rows() { parts_.clear(); }

  Problem whole(Context& context) const {
    Problem all = on_moments() ? merged(-1, context)
                               : make_problem(*sample_, *y_, intercept_, with_gram_, context);
    all.sample = sample_;
    all.y = y_;
    return all;
  }

  TrainingSet fold(Index f, Context& context) const {
    if (on_moments()) return {nullptr, merged(f, context)};
    auto rows = std::make_unique<Sample>(
        Sample{sample_->x, columns_, {plan_->weights(f, false), sample_->rows()}});
    Problem problem = make_problem(*rows, *y_, intercept_, with_gram_, context);
    TrainingSet set{std::move(rows), std::move(problem)};
    if (sample_->x.is_sparse()) set.held_out.emplace(sample_->x, plan_->weights(f, true), context);
    return set;
  }

  /// The held-out errors of solutions of fold f's problem.
  FoldErrors errors(Index f, const Solutions& fits, const TrainingSet& set,
                    Context& context) const {
    HeldOut held_out(fits, set.problem, context);
    if (on_moments()) return held_out.on_moments(parts_[f]);
    const MatrixView x = set.held_out ? set.held_out->view() : sample_->x;
    return held_out.on_rows(x, *y_, plan_->weights(f, true));
  }

  /// The work of preparing one fold.
  double work() const { return on_moments() ? 0 : 32 * rows() * cols(); }

  /// About the memory of one fold's problem, and of a solver with this many active columns.
  double bytes(double active) const {
    const double held = 1.5 * active + 300, solver = 200 * cols() + 40 * active * held;
    if (with_gram_) return solver + 2 * moments_bytes(length(columns_));
    const double residuals = 8 * std::min(256 * rows(), 4e6) + 100 * rows();
    if (!sample_->x.is_sparse()) return solver + residuals + rows() * (cols() + 8 * held);
    return solver + residuals + 40 * static_cast<double>(sample_->x.storage().count);
  }

 private:
  double rows() const { return static_cast<double>(sample_->rows()); }
  double cols() const { return static_cast<double>(columns_.size()); }

  /// The problem of all parts but one. Training sums are merged, never subtracted, so a column that
  /// is constant in them stays so.
  Problem merged(Index left_out, Context& context) const {
    Moments rest;
    for (Index f = 0; f < count_; ++f) {
      context.poll();
      if (f != left_out) rest.merge(parts_[f]);
    }
    return gram_problem(std::move(rest), columns_, width_, intercept_, context);
  }

  const Sample* sample_ = nullptr;
  const VectorView* y_ = nullptr;
  std::unique_ptr<FoldPlan> plan_;
  std::vector<Index> columns_;
  Index width_ = 0, count_;
  bool intercept_, with_gram_ = true;
  std::vector<Moments> parts_;
};

}  // namespace lars::detail
