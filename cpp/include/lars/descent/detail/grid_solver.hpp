// Solves the elastic net at every lambda of a grid, from the largest down.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/descent/detail/restricted_grid.hpp"
#include "lars/model/detail/distinct_rows.hpp"
#include "lars/model/detail/user_units.hpp"
#include "lars/screening/detail/working_set.hpp"

namespace lars::detail {

class GridSolver {
 public:
  /// `lambdas` is empty for the default grid. `spare`, if positive, replaces the number of spare
  /// columns in the working set and caps every block. Tests use it.
  GridSolver(const Problem& problem, const GridOptions& options, const Vector& lambdas,
             Context& context, Index spare = 0)
      : options_(options),
        context_(context),
        data_(problem, context),
        objective_(problem, options),
        solver_(data_, objective_, options, solutions_, spare, context) {
    const Penalty& penalty = objective_.penalty();
    const AuditLog log(options.audit_, problem, penalty);
    if (solver_.is_complete()) {
      working_set_ = std::make_unique<CompleteSet>(data_, penalty.l1, solutions_);
    } else {
      const bool positive = options.lower.size() > 0 && options.lower.minCoeff() == 0;
      working_set_ = std::make_unique<ScreenedSet>(data_, penalty.l1, positive, solutions_, log);
    }
    working_set_->start(solver_, penalty.free, solver_.fit_unpenalised().data());
    Vector correlations = problem.target.correlations;
    if (!penalty.free.empty()) working_set_->correlate(sequence(data_.cols()), correlations.data());
    objective_.calibrate(correlations, 3 * solver_.rounding_floor());
    log.set_tolerances(objective_.tolerance().standardised, objective_.tolerance().given);
    solver_.begin(schedule(options, lambdas, objective_.scale(), problem.scaling()));
  }

  bool is_finished() const { return solver_.is_finished(); }

  /// All the lambdas to be reported, from the largest down.
  Vector grid() const {
    std::vector<double> lambdas;
    for (const Stage& stage : solver_.stages()) {
      if (stage.reported) lambdas.push_back(stage.lambda);
    }
    return Eigen::Map<const Vector>(lambdas.data(), length(lambdas));
  }
  /// The last solution's lambda, and how many of its coefficients are not zero.
  double lambda() const { return solver_.stages()[solutions_.size() - 1].lambda; }
  double active() const {
    return static_cast<double>(solutions_.coefs(solutions_.size() - 1).size());
  }

  /// How many of the reported solutions do not meet the tolerance.
  Index unconverged() const {
    Index count = 0;
    for (Index k = 0; k < solutions_.size(); ++k)
      count += solver_.stages()[k].reported && !solver_.outcomes()[k].converged ? 1 : 0;
    return count;
  }

  /// Goes on to the first lambda of the grid at or below this one, or to the end.
  void descend_to(double target) {
    const Vector lambdas = grid();
    advance_to(
        std::max((lambdas.array() > target).count() + 1, (lambdas.array() >= target).count()));
  }

  /// Copies the reported solutions that are new since the last call, after the last one that was
  /// not, and returns the number of the first.
  Index copy_recent(Solutions& part) {
    const Index from = std::max<Index>(std::exchange(seen_, solutions_.size()) - 1, 0);
    std::vector<char> reported;
    Index first = 0;
    for (Index k = 0; k < solutions_.size(); ++k) {
      const bool is_reported = solver_.stages()[k].reported;
      if (k >= from) reported.push_back(static_cast<char>(is_reported));
      first += k < from && is_reported ? 1 : 0;
    }
    SolutionList recent = solutions_.tail(from);
    recent.keep(reported);
    part.lambdas = grid().segment(first, recent.size());
    to_user_units(std::move(recent), data_.problem(), objective_.penalty(), false, kUnlimited,
                  part);
    return first;
  }

  /// Goes on until the first `count` lambdas of the grid are solved, or the grid ends.
  void advance_to(Index count) {
    const std::vector<Stage>& stages = solver_.stages();
    Index horizon = 0;
    while (horizon < length(stages) && count > 0) count -= stages[horizon++].reported ? 1 : 0;
    solver_.set_horizon(horizon);
    while (solutions_.size() < horizon && !is_finished()) {
      working_set_->advance(solver_);
      const double share =
          static_cast<double>(solutions_.size()) / static_cast<double>(stages.size());
      context_.report(share * share);
    }
  }

  /// Gives up the solutions so far. Nothing else may be called afterwards.
  Grid take_result() {
    const std::vector<Stage>& stages = solver_.stages();
    std::vector<char> kept(solutions_.size());
    for (Index k = 0; k < solutions_.size(); ++k)
      kept[k] = static_cast<char>(stages[k].reported && !solver_.exceeds_max_active(k));
    const Index count = std::count(kept.begin(), kept.end(), 1);
    require(count > 0, "even the first lambda has more than max_active = ", options_.max_active,
            " coefficients that are not zero");
    Grid grid;
    grid.l1_ratio = options_.l1_ratio;
    grid.status = is_finished() ? Status::complete : Status::stop_early;
    if (kept.back() == 0) grid.status = Status::max_active;
    grid.lambdas.resize(count);
    grid.converged.resize(count);
    grid.n_iter.resize(count);
    for (Index k = 0, to = 0; k < length(kept); ++k) {
      if (kept[k] == 0) continue;
      grid.lambdas[to] = stages[k].lambda;
      grid.converged[to] = solver_.outcomes()[k].converged;
      grid.n_iter[to++] = solver_.outcomes()[k].iterations;
    }
    grid.starts_at_null = objective_.gives_null_model(grid.lambdas[0]);
    solutions_.keep(kept);
    if (solver_.is_complete()) mend_rss(solutions_, data_.problem(), context_);
    const Index rank = rank_used();
    to_user_units(std::move(solutions_), data_.problem(), objective_.penalty(),
                  options_.standardize, rank, grid);
    objective_.snap_to_bounds(grid);
    note_repeated_rows(data_.problem(), grid, context_);
    return grid;
  }

  Grid run() {
    advance_to(kUnlimited);
    return take_result();
  }

 private:
  /// Finding the rank of a large model would cost as much as fitting it, so that gets a bound.
  Index rank_used() {
    constexpr Index kMostColumns = 256;
    const Index limit = std::min(data_.problem().scaling().rank_limit(), solutions_.widest());
    if (limit > kMostColumns) return limit;
    return rank_of(data_.inner_products(), distinct(solutions_.columns, data_.cols()), limit,
                   kEpsilon, context_);
  }

  const GridOptions& options_;
  Context& context_;
  DataAccess data_;
  Objective objective_;
  SolutionList solutions_;
  RestrictedGrid solver_;
  std::unique_ptr<WorkingSet> working_set_;
  Index seen_ = 0;  // how many solutions `copy_recent` has looked at
};

}  // namespace lars::detail
