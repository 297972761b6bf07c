// The entry point for one model for each of many responses.
//
// X is prepared once, and threads take blocks of responses in turn. X is prepared on one thread and
// each block is solved on one, so no sum is ever split, and the result is the same to the last bit
// for any number of threads.
#pragma once

#include <algorithm>
#include <cmath>

#include "lars/many/models.hpp"
#include "lars/path/fit.hpp"

namespace lars {

/// For each column of Y, the one model of its path that `stop` describes. No path is kept.
Models solve_many(const MatrixView& x, const MatrixView& ys, const Stop& stop,
                  const PathOptions& options = {});

}  // namespace lars

#ifndef LARS_COMPILED

#include "lars/many/detail/block.hpp"
#include "lars/many/detail/collector.hpp"

namespace lars {
namespace detail {

inline void check(const Stop& stop, Index responses) {
  for (const auto& [values, name] : {std::pair{&stop.lambda, "lam"}, {&stop.max_rss, "max_rss"}}) {
    if (values->size() > 1) require_length(values->size(), responses, name, "response");
    for (const double value : *values) require_non_negative(value, name);
    require(values->size() == 0 || !stop.criterion, "criterion chooses a knot by itself, so ", name,
            " cannot be given too");
  }
}

/// Refuses NaN and infinity before any path is followed.
inline void require_finite_responses(const Source& ys, Index batch, Index first_number,
                                     Context& context) {
  ResponseReader responses(ys, batch);
  for (Index first = 0; first < ys.cols(); first += batch) {
    context.poll();
    const Index count = std::min(batch, ys.cols() - first);
    responses.read(first, count);
    for (Index t = 0; t < count; ++t) {
      const auto y = responses[t];
      if (std::isfinite(y.sum())) continue;
      for (Index i = 0; i < y.size(); ++i) {
        const Index number = first_number + first + t;
        require(std::isfinite(y[i]), "response ", number, ": Y contains ", non_finite_name(y[i]),
                " at row ", i, ", column ", number, "; all values must be finite");
      }
    }
  }
}

/// Paths that stop early spend their time on starting, which X'X makes far cheaper. The costs are
/// in the units of `prefers_gram`.
inline bool gram_pays_for_short_paths(const Sample& sample, Index responses) {
  const auto n = static_cast<double>(sample.rows()), p = static_cast<double>(sample.cols());
  const double entries =
      sample.x.is_sparse() ? static_cast<double>(sample.x.storage().count) : n * p;
  return 3 * p * p + entries * entries / n / 45 <
             static_cast<double>(responses) * (1e4 + 50 * p + entries / 2) &&
         fits_in_memory(4 * moments_bytes(sample.cols()));
}

/// Blocks are long enough to share a pass over X, and short enough to share out evenly.
inline Index block_size(const Sample& sample, Index responses, double work_each) {
  const double pass = 16 * static_cast<double>(sample.rows()) * static_cast<double>(sample.cols());
  const Index batch = batch_size(sample);
  const double least = std::clamp((4 * pass + 1e6) / work_each, 1.0, static_cast<double>(batch));
  const Index size = std::max(responses / 64, static_cast<Index>(least));
  return size < batch ? size : batch * std::min<Index>(size / batch, 16);
}

/// Errors call the first response `first_number`.
inline Models solve_responses(const MatrixView& x, const MatrixView& ys, const Stop& stop,
                              const PathOptions& options, Index first_number) {
  check(options);
  const Sample sample = make_sample(x, options);
  const Index count = ys.cols();
  require(ys.rows() == x.rows(), "Y has ", ys.rows(), " rows, but X has ", x.rows());
  require(count > 0, "Y has no columns; it needs at least one");
  require(options.audit_ == nullptr, "solve_many takes no audit");
  check(stop, count);
  Context context(options.execution), serial = context.serial();
  const auto responses = open_source(ys, "Y");
  require_finite_responses(*responses, std::min(count, batch_size(sample)), first_number, serial);

  const bool stops_early = stop.lambda.any() || stop.max_rss.any() || options.min_lambda > 0;
  const bool with_gram =
      prefers_gram(sample, options, count) ||
      (options.mode == Mode::automatic && stops_early && gram_pays_for_short_paths(sample, count));
  const double size = expected_size(sample, options);
  // A long path that goes on to interpolate nearly always needs PathSolver's refinement at its end.
  const bool interpolates = size >= static_cast<double>(sample.weights.used());
  const auto longest =
      static_cast<double>(interpolates ? 32 : Workspace::most_knots(sample.cols()));
  const Vector none = Vector::Zero(x.rows());
  const SharedProblem shared{
      sample,
      *responses,
      stop,
      options,
      first_number,
      with_gram ? make_problem(sample, none, options.intercept, true, serial).gram : nullptr,
      make_design(sample, options.intercept, !with_gram, nullptr, serial),
      with_gram && (stops_early || size < longest)};

  const double work = 16 * size * size * size + 1e4 * (size + 1) +
                      static_cast<double>(x.rows()) * static_cast<double>(sample.cols() + 32);
  const Index block = block_size(sample, count, work), blocks = ceil_div(count, block);
  Collector collector(count);
  SolverPool solvers(shared, std::min(block, count), context);
  context.for_each(blocks, work * static_cast<double>(block), [&](Index b, Context& /*own*/) {
    collector.add(b * block, solvers.solve(b * block, std::min(count, (b + 1) * block)));
  });
  Models models = collector.finish();
  models.n_features = x.cols();
  models.has_intercept = options.intercept;
  return models;
}

}  // namespace detail

LARS_ENTRY_POINT Models solve_many(const MatrixView& x, const MatrixView& ys, const Stop& stop,
                                   const PathOptions& options) {
  return detail::solve_responses(x, ys, stop, options, 0);
}

}  // namespace lars

#endif  // LARS_COMPILED
