// The entry points for exact paths.
#pragma once

#include <algorithm>
#include <vector>

#include "lars/data/cross_products.hpp"
#include "lars/path/path.hpp"

namespace lars {

/// The whole path of y on X.
Path fit(const MatrixView& x, const VectorView& y, const PathOptions& options = {});

/// The path of accumulated rows. `options.mode` has no effect.
Path fit(const CrossProducts& products, const PathOptions& options = {});

/// The path from X'X, X'y, y'y and n alone. `options.mode` has no effect.
Path fit_gram(const GramInput& input, const PathOptions& options = {});

/// A path for each column of Y. X is prepared once, and the targets run in parallel.
std::vector<Path> fit_many(const MatrixView& x, const Eigen::Ref<const Matrix>& ys,
                           const PathOptions& options = {});

/// Least squares on the model's active columns.
Model refit(const Model& model, const MatrixView& x, const VectorView& y,
            const VectorView& weights = Vector(), const Execution& execution = {});

}  // namespace lars

#ifndef LARS_COMPILED

#include "lars/data/detail/given_products.hpp"
#include "lars/path/detail/solver.hpp"

namespace lars {
namespace detail {

inline void check(const PathOptions& options) {
  require_non_negative(options.ridge, "ridge");
  require_non_negative(options.min_lambda, "min_lambda");
  require(options.max_steps >= 0, "max_steps must not be negative, got ", options.max_steps);
}

/// How many columns a path is likely to take in.
inline double expected_size(const Sample& sample, const PathOptions& options) {
  const Index rank = options.ridge > 0 ? kUnlimited : sample.weights.used();
  return static_cast<double>(
      std::min({sample.cols(), rank, options.max_active, options.max_steps}));
}

/// Whether forming X'X is the cheaper way to `fits` paths. Costs are in nanoseconds on the
/// machine of docs/performance.md; only their ratios matter.
inline bool prefers_gram(const Sample& sample, const PathOptions& options, Index fits = 1) {
  if (options.audit_ != nullptr) return false;
  if (options.mode != Mode::automatic) return options.mode == Mode::gram;
  if (!fits_in_memory(4 * moments_bytes(sample.cols()))) return false;
  const auto n = static_cast<double>(sample.rows()), p = static_cast<double>(sample.cols());
  const double k = expected_size(sample, options), count = static_cast<double>(fits);
  const double spare = std::min(p, std::max(32.0, std::sqrt(p)));
  double gram = 3 * p * p + count * 0.3 * k * k * std::max(p - k / 2, 0.0) / 2;
  double direct = 0;
  if (sample.x.is_sparse()) {
    const double entries =
        static_cast<double>(sample.x.storage().count) * p / static_cast<double>(sample.x.cols());
    gram += 20 * entries + 0.7 * entries * entries / n;
    direct = count * (k * (4 * n + 2 * (k + 2 * spare) * entries / p) + (1 + k / 16) * 4 * entries);
  } else {
    gram += n * p * (1 + p / 45);
    direct = 2 * n * p + count * n * (k * (0.5 * spare + 0.15 * k) + (1 + k / 8) * 0.25 * p);
  }
  return gram < direct + count * 0.3 * k * k * spare + 2e4;
}

inline Path fit(const MatrixView& x, const VectorView& y, const PathOptions& options, Index spare) {
  Context context(options.execution);
  check(options);
  const Sample sample = make_sample(x, options);
  require_response(y, x.rows());
  const Problem problem =
      make_problem(sample, y, options.intercept, prefers_gram(sample, options), context);
  return PathSolver(problem, options, context, spare).run();
}

}  // namespace detail

LARS_ENTRY_POINT Path fit(const MatrixView& x, const VectorView& y, const PathOptions& options) {
  return detail::fit(x, y, options, 0);
}

LARS_ENTRY_POINT Path fit(const CrossProducts& products, const PathOptions& options) {
  detail::Context context(options.execution);
  detail::check(options);
  const detail::Problem problem = detail::make_problem(products, options, context);
  return detail::PathSolver(problem, options, context).run();
}

LARS_ENTRY_POINT Path fit_gram(const GramInput& input, const PathOptions& options) {
  detail::Context context(options.execution);
  detail::check(options);
  const detail::Problem problem = detail::GramReader(input).problem(options, context);
  return detail::PathSolver(problem, options, context).run();
}

LARS_ENTRY_POINT std::vector<Path> fit_many(const MatrixView& x, const Eigen::Ref<const Matrix>& ys,
                                            const PathOptions& options) {
  using namespace detail;
  Context context(options.execution);
  check(options);
  const Sample sample = make_sample(x, options);
  require(ys.rows() == x.rows(), "Y has ", ys.rows(), " rows, but X has ", x.rows());
  require(ys.cols() > 0, "Y has no columns; it needs at least one");
  require_finite_dense(ys, "Y", context);

  const bool with_gram = prefers_gram(sample, options, ys.cols());
  const VectorView first = ys.col(0);
  const auto gram =
      with_gram ? make_problem(sample, first, options.intercept, true, context).gram : nullptr;
  const auto design = make_design(sample, options.intercept, !with_gram, nullptr, context);
  const std::vector<Index> all = sequence(sample.cols());
  const double size = expected_size(sample, options);
  const double work = 16 * size * size * size + 2e4 * size;

  std::vector<Path> paths(ys.cols());
  const Index batch = std::clamp<Index>((Index{1} << 22) / (x.rows() + sample.cols()), 4, 256);
  for (Index begin = 0; begin < ys.cols(); begin += batch) {
    const Index count = std::min(batch, ys.cols() - begin);
    std::vector<Target> targets;
    std::vector<const double*> vectors;
    for (Index t = 0; t < count; ++t) {
      targets.push_back(make_target(ys.col(begin + t), sample.weights, options.intercept));
      vectors.push_back(targets.back().values.data());
    }
    Matrix correlations(sample.cols(), count);
    design->reader(context)->correlate(all, vectors.data(), count, correlations.data(),
                                       sample.cols());
    context.set_stage(static_cast<double>(begin) / static_cast<double>(ys.cols()),
                      static_cast<double>(begin + count) / static_cast<double>(ys.cols()));
    context.for_each(count, work, [&](Index t, Context& own) {
      const VectorView y = ys.col(begin + t);
      Problem problem{gram, design, std::move(targets[t]), &sample, &y};
      problem.target.correlations = correlations.col(t);
      paths[begin + t] = PathSolver(problem, options, own).run();
    });
  }
  return paths;
}

LARS_ENTRY_POINT Model refit(const Model& model, const MatrixView& x, const VectorView& y,
                             const VectorView& weights, const Execution& execution) {
  detail::require(x.cols() == model.coef.size(), "X has ", x.cols(), " columns, but the model has ",
                  model.coef.size());
  PathOptions options;
  options.intercept = model.has_intercept;
  options.weights = weights;
  options.execution = execution;
  options.penalty_factor = Vector::Constant(x.cols(), detail::kInfinity);
  for (const Index j : model.active()) options.penalty_factor[j] = 0;
  return fit(x, y, options).at_step(0);
}

}  // namespace lars

#endif  // LARS_COMPILED
