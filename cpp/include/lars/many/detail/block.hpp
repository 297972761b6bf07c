// Solves blocks of adjacent responses, each on one thread.
#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <optional>
#include <stdexcept>
#include <vector>

#include "lars/many/detail/workspace.hpp"

namespace lars::detail {

/// What all responses share. Nothing in it changes while they are solved.
struct SharedProblem {
  const Sample& sample;
  const Source& responses;
  const Stop& stop;
  const PathOptions& options;
  Index first_number;          ///< by which errors name the first response
  std::shared_ptr<Gram> gram;  ///< null if the paths work from X itself
  std::shared_ptr<const Design> design;
  bool paths_may_be_short;  ///< whether a Workspace is worth trying
};

/// Reads a few responses at a time as doubles.
class ResponseReader {
 public:
  ResponseReader(const Source& source, Index most)
      : source_(source), scratch_(source.rows(), most, false), ids_(most), to_(most), found_(most) {
    for (Index t = 0; t < most; ++t) to_[t] = scratch_.col(t);
  }

  void read(Index first, Index count) {
    for (Index t = 0; t < count; ++t) ids_[t] = first + t;
    source_.read_columns({ids_.data(), count}, 0, source_.rows(), to_.data(), found_.data());
  }

  Eigen::Map<const Vector> operator[](Index t) const { return {found_[t], source_.rows()}; }

 private:
  const Source& source_;
  Panel scratch_;
  std::vector<Index> ids_;
  std::vector<double*> to_;
  std::vector<const double*> found_;
};

/// How many responses to read, and to multiply by X', at a time.
inline Index batch_size(const Sample& sample) {
  const Index each = sample.rows() + sample.cols();
  return std::clamp<Index>((Index{1} << 22) / each, 3, 48);
}

class BlockSolver {
 public:
  /// For blocks of at most `most` responses.
  BlockSolver(const SharedProblem& shared, Index most, const Context& call)
      : shared_(shared),
        context_(call.serial()),
        options_(shared.options),
        problem_{shared.gram, shared.design, {}, &shared.sample},
        batch_(std::min(most, batch_size(shared.sample))),
        responses_(shared.responses, batch_),
        reader_(shared.design->reader(context_)),
        all_(sequence(shared.sample.cols())),
        standardised_(shared.sample.rows(), batch_),
        correlations_(shared.sample.cols(), batch_),
        locations_(batch_) {
    for (Index t = 0; t < batch_; ++t) vectors_.push_back(standardised_.col(t));
    if (shared.sample.rows() * shared.sample.cols() <= kMostHeld) reader_->hold(all_);
    if (shared.paths_may_be_short) workspace_.emplace(problem_, options_, context_);
  }

  Models solve(Index first, Index last) {
    Models models;
    reserve_models(models, last - first);
    models.columns.reserve(entries_);
    models.values.reserve(entries_);
    for (; first < last; first += batch_) {
      const Index count = std::min(batch_, last - first);
      prepare(first, count);
      for (Index t = 0; t < count; ++t) {
        const Index number = shared_.first_number + first + t;
        try {
          solve_one(t, Choice::of(shared_.stop, first + t), models);
        } catch (const InvalidInput& error) {
          refuse(error.code(), "response ", number, ": ", error.what());
        } catch (const std::overflow_error& error) {
          throw std::overflow_error(message("response ", number, ": ", error.what()));
        }
      }
    }
    entries_ = models.values.size() * 5 / 4;
    return models;
  }

 private:
  static constexpr Index kMostHeld = Index{1}
                                     << 19;  // entries of X of which to keep a standardised copy

  /// Standardises a batch of responses, and forms X'Y for them.
  void prepare(Index first, Index count) {
    context_.poll();
    responses_.read(first, count);
    for (Index t = 0; t < count; ++t) {
      locations_[t] =
          standardise_response(responses_[t], shared_.sample.weights, shared_.design->roots(),
                               options_.intercept, standardised_.col(t));
    }
    reader_->correlate(all_, vectors_.data(), count, correlations_.col(0), correlations_.stride());
  }

  void solve_one(Index t, const Choice& choice, Models& models) {
    const VectorView y = responses_[t];
    problem_.y = &y;
    problem_.target.location = locations_[t];
    options_.min_lambda = std::max(shared_.options.min_lambda, choice.lambda);
    if (!workspace_ || !workspace_->solve(correlations_.col(t), choice, models)) {
      problem_.target = make_target(y, shared_.sample.weights, options_.intercept);
      problem_.target.correlations = correlations_.vector(t);
      add_model(models, follow_path(choice), choice);
    }
    problem_.y = nullptr;
  }

  /// The path from PathSolver, as far as the choice needs it.
  Path follow_path(const Choice& choice) {
    PathSolver solver(problem_, options_, context_);
    if (!choice.max_rss) return solver.run();
    const double most = *choice.max_rss / null_rss(problem_);
    const Trace& trace = solver.trace();
    do {
      solver.advance();
    } while (!solver.is_finished() &&
             (trace.size() == 0 ||
              !is_clearly_below(trace.solutions.rss.back(), trace.knots.back().error_scale, most)));
    return solver.take_result();
  }

  const SharedProblem& shared_;
  Context context_;
  PathOptions options_;  // with the present response's lambda
  Problem problem_;      // with the present response
  Index batch_;
  std::size_t entries_ = 0;  // room for the coefficients of a block, judged by the last one
  ResponseReader responses_;
  std::unique_ptr<Reader> reader_;
  std::vector<Index> all_;
  Panel standardised_, correlations_;
  std::vector<const double*> vectors_;
  std::vector<Location> locations_;
  std::optional<Workspace> workspace_;
};

/// Lends a solver to one block after another, so that there are no more of them than threads.
class SolverPool {
 public:
  SolverPool(const SharedProblem& shared, Index most, const Context& call)
      : shared_(shared), most_(most), call_(call) {}

  /// Several threads may call this.
  Models solve(Index first, Index last) {
    std::unique_ptr<BlockSolver> solver = take();
    if (!solver) solver = std::make_unique<BlockSolver>(shared_, most_, call_);
    Models models = solver->solve(first, last);
    const std::lock_guard<std::mutex> lock(mutex_);
    idle_.push_back(std::move(solver));
    return models;
  }

 private:
  std::unique_ptr<BlockSolver> take() {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (idle_.empty()) return nullptr;
    std::unique_ptr<BlockSolver> solver = std::move(idle_.back());
    idle_.pop_back();
    return solver;
  }

  const SharedProblem& shared_;
  Index most_;
  const Context& call_;
  std::vector<std::unique_ptr<BlockSolver>> idle_;
  std::mutex mutex_;
};

}  // namespace lars::detail
