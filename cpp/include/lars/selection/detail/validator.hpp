// Cross-validation of any solver that returns a sequence of solutions.
#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "lars/data/detail/given_products.hpp"
#include "lars/selection/detail/falling_edge.hpp"
#include "lars/selection/detail/fold_plan.hpp"
#include "lars/selection/detail/held_out.hpp"
#include "lars/selection/validator.hpp"

namespace lars::detail {

class Validator {
 public:
  struct WholeFit {
    const Solutions& solutions;
    /// Whether cross-products had too few digits for it, and so would have for the folds.
    bool needed_rows = false;
  };

  struct Solver {
    /// Fits all rows, keeps the result and returns it.
    std::function<WholeFit(const Problem&, Context&)> whole;
    /// Fits a fold's training rows over the range of lambda that `whole` covered. Several threads
    /// may call it at once.
    std::function<Solutions(const Problem&, Context&)> fold;
    /// Whether the solutions between knots are exact, and so can be chosen.
    bool continuous;
  };

  Validator(Solver solver, const ModelOptions& options, Validation& result, Context& context)
      : solver_(std::move(solver)), options_(options), result_(result), context_(context) {}

  void run(const Sample& sample, const VectorView& y, const Folds& folds, bool with_gram) {
    const FoldPlan plan(folds, sample.weights);
    result_.labels = plan.labels();
    // Merging all other folds for each fold costs more than a pass if the folds are tiny.
    const bool few = plan.count() <= std::max<Index>(16, sample.rows() / 50);
    const double bytes = 4 * static_cast<double>(plan.count()) * moments_bytes(sample.cols());
    std::vector<Moments> parts;
    if (with_gram && plan.is_partition() && few && fits_in_memory(bytes)) {
      parts = summarise(sample, y, plan.labels(), plan.count(), context_);
    }
    const double done = parts.empty() ? 1 / static_cast<double>(plan.count() + 1) : kMomentsDone;
    context_.set_stage(parts.empty() ? 0 : kSummarised, done);
    const WholeFit whole = [&] {
      Problem all = parts.empty() ? make_problem(sample, y, options_.intercept, with_gram, context_)
                                  : merged(parts, -1, sample.columns, sample.x.cols(), context_);
      all.sample = &sample;
      all.y = &y;
      return solver_.whole(all, context_);
    }();
    if (!parts.empty() && !whole.needed_rows) {
      return validate_on_moments(whole.solutions, parts, sample.columns, sample.x.cols());
    }
    const double pass =
        32 * static_cast<double>(sample.rows()) * static_cast<double>(sample.cols());
    validate(whole.solutions, plan.count(), pass, done, [&](Index f, Context& own) {
      const Sample rows{sample.x, sample.columns, {plan.weights(f, false), sample.rows()}};
      Problem problem = make_problem(rows, y, options_.intercept, with_gram, own);
      const Solutions fits = solver_.fold(problem, own);
      return HeldOut(fits, problem, own).on_rows(sample.x, y, plan.weights(f, true));
    });
  }

  void run(const std::vector<CrossProducts>& folds) {
    require(folds.size() >= 2, "cross-validation needs at least 2 folds, got ", folds.size());
    require_no_weights(options_);
    for (std::size_t f = 0; f < folds.size(); ++f) {
      require(folds[f].rows() > 0, "fold ", f, " is empty: it has no rows with a positive weight");
      require(folds[f].cols() == folds[0].cols(), "fold ", f, " has ", folds[f].cols(),
              " columns, but fold 0 has ", folds[0].cols());
    }
    const std::vector<Index> columns = used_columns(options_, folds[0].cols());
    std::vector<Moments> parts;
    parts.reserve(folds.size());
    for (const CrossProducts& fold : folds) {
      parts.push_back(CrossProductsAccess::moments(fold).subset(columns));
    }
    const Index width = folds[0].cols();
    context_.set_stage(kSummarised, kMomentsDone);
    const WholeFit whole = solver_.whole(merged(parts, -1, columns, width, context_), context_);
    validate_on_moments(whole.solutions, parts, columns, width);
  }

 private:
  /// The progress after forming the folds' moments, and after fitting all rows from them.
  static constexpr double kSummarised = 0.5, kMomentsDone = 0.55;

  /// The problem of all parts but one. Training sums are merged, never subtracted, so a column that
  /// is constant in them stays so.
  Problem merged(const std::vector<Moments>& parts, Index left_out,
                 const std::vector<Index>& columns, Index width, Context& context) const {
    Moments rest;
    for (Index f = 0; f < length(parts); ++f) {
      context.poll();
      if (f != left_out) rest.merge(parts[f]);
    }
    return gram_problem(std::move(rest), columns, width, options_.intercept, context);
  }

  void validate_on_moments(const Solutions& whole, const std::vector<Moments>& parts,
                           const std::vector<Index>& columns, Index width) {
    validate(whole, length(parts), 0, kMomentsDone, [&](Index f, Context& own) {
      const Problem problem = merged(parts, f, columns, width, own);
      const Solutions fits = solver_.fold(problem, own);
      return HeldOut(fits, problem, own).on_moments(parts[f]);
    });
  }

  void validate(const Solutions& whole, Index count, double setup, double done,
                const std::function<FoldErrors(Index, Context&)>& errors_of) {
    std::vector<FoldErrors> folds(count);
    const double size = whole.df[whole.size() - 1] + 1;
    context_.set_stage(done, 1);
    context_.for_each(count, setup + 16 * size * size * size + 2e4 * size,
                      [&](Index f, Context& own) { folds[f] = errors_of(f, own); });
    // Squares below these have lost digits to underflow, or will as the error falls.
    constexpr double kLeastError = 1e-290, kLeastRss = 1e-280;
    for (const FoldErrors& fold : folds) {
      require(fold.errors.allFinite() && fold.bends.allFinite() &&
                  (fold.errors[0] > kLeastError || whole.size() == 1 || whole.rss[0] > kLeastRss),
              "the held-out errors are outside the range of a double; rescale y");
    }
    const bool between = solver_.continuous;
    const ErrorCurve& curve = result_.curve = ErrorCurve(std::move(folds), whole.lambdas.minCoeff(),
                                                         between ? kInfinity : whole.lambdas[0]);
    const auto [best, one_se] = curve.choose(whole.lambdas[0], between);
    result_.best = whole.at_lambda(best);
    result_.one_se = whole.at_lambda(one_se);
    result_.falling_at = falling_edge(curve, whole, best);
  }

  Solver solver_;
  const ModelOptions& options_;
  Validation& result_;
  Context& context_;
};

}  // namespace lars::detail
