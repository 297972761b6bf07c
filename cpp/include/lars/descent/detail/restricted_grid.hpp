// Solves the lambdas of a grid in turn, on the columns that a working set gives it.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/data/detail/data_access.hpp"
#include "lars/descent/detail/covariance_tracker.hpp"
#include "lars/descent/detail/descent.hpp"
#include "lars/descent/detail/objective.hpp"
#include "lars/model/detail/solution_list.hpp"
#include "lars/screening/detail/restricted_solver.hpp"

namespace lars::detail {

/// Whether to keep the inner products of `size` columns, of which each takes `column_cost` numbers
/// to read. A step then reads half of size^2 numbers, where naive mode reads every column twice.
inline bool prefers_covariance(const GridOptions& options, Index size, double column_cost) {
  if (options.mode != GridMode::automatic) return options.mode == GridMode::covariance;
  const auto side = static_cast<double>(size);
  return side <= 2 * column_cost + 100 && fits_in_memory(32 * side * side);
}

class RestrictedGrid final : public RestrictedSolver {
 public:
  /// Appends to `solutions`. `spare`, if positive, replaces the number of spare columns and caps
  /// every block. Tests use it.
  RestrictedGrid(const DataAccess& data, const Objective& objective, const GridOptions& options,
                 SolutionList& solutions, Index spare, Context& context)
      : data_(data),
        objective_(objective),
        options_(options),
        solutions_(solutions),
        context_(context),
        descent_(iterate_, data, spare > 0 ? spare : kUnlimited, context),
        spare_(spare) {
    const Problem& problem = data.problem();
    if (problem.gram) {
      iterate_.tracker = std::make_unique<GramTracker>(problem, context);
    } else if (options.mode != GridMode::naive && spare == 0 && options.audit_ == nullptr &&
               options.max_active >= data.cols() / 2) {
      if (auto gram = problem.design->compact_gram(context))
        iterate_.tracker = std::make_unique<OperatorTracker>(problem, std::move(gram));
    }
    complete_ = iterate_.tracker != nullptr;
  }

  /// Whether it can work on all columns at once, and so needs no screening.
  bool is_complete() const { return complete_; }
  const std::vector<Stage>& stages() const { return stages_; }
  const std::vector<Descent::Outcome>& outcomes() const { return outcomes_; }
  double rounding_floor() const { return iterate_.rounding_floor(); }

  /// Returns the coefficients of the unpenalised columns when all others are zero.
  std::vector<double> fit_unpenalised() {
    constexpr Index kLeastSteps = 1000;  // since the whole grid depends on this fit
    const std::vector<Index>& free = objective_.penalty().free;
    if (free.empty()) return {};
    data_.hold(free);
    assign(free);
    descent_.solve({}, std::max(options_.max_iter, kLeastSteps));
    std::vector<double> coefs;
    coefs.reserve(free.size());
    for (const Index j : free) coefs.push_back(iterate_.set[iterate_.tracker->place_of(j)].coef);
    return coefs;
  }

  /// Call this once the objective is calibrated and the working set has been assigned.
  void begin(std::vector<Stage> stages) {
    stages_ = std::move(stages);
    descent_.set_tolerance(objective_.tolerance().standardised);
    for (Index i = 0; i < iterate_.size(); ++i) {
      Coordinate x = objective_.coordinate(iterate_.tracker->columns()[i]);
      x.previous = x.coef = iterate_.set[i].coef;
      iterate_.set.set(i, x);
    }
  }

  /// Keeps `extend` from going beyond this many stages.
  void set_horizon(Index stages) { horizon_ = stages; }

  bool exceeds_max_active(Index solution) const {
    return stages_[solution].reported && nonzeros(solution) > options_.max_active;
  }

  bool is_finished() const override {
    const Index done = solutions_.size();
    return done == length(stages_) || (done > 0 && exceeds_max_active(done - 1));
  }

  /// A longer stretch saves checks, but wastes more solutions when it fails. The spare columns
  /// allow for twice the recent growth, and for the turnover within a large model.
  Pace pace() const override {
    constexpr double kLongestStretch = 12, kForesight = 0.75;
    constexpr Index kLeastSpare = 64;
    if (complete_) return {0, 1, 0};
    const double check = data_.problem().design->pass_cost() * static_cast<double>(data_.cols());
    const double stretch =
        std::min(kLongestStretch, 1.5 + std::sqrt(check / (descent_.last_cost() + 1)));
    Index spare =
        kLeastSpare + static_cast<Index>(2 * stretch * growth_) + iterate_.free_count() / 16;
    if (spare_ > 0) spare = spare_;
    if (options_.l1_ratio == 0) spare = data_.cols();
    return {spare, static_cast<Index>(stretch), kForesight};
  }

  std::vector<Index> needed() const override {
    std::vector<Index> columns;
    for (Index i = 0; i < iterate_.size(); ++i) {
      const Coordinate x = iterate_.set[i];
      if (x.coef != 0 || x.previous != 0 || x.l1 == 0)
        columns.push_back(iterate_.tracker->columns()[i]);
    }
    return columns;
  }

  void assign(const std::vector<Index>& columns) override {
    std::vector<Coordinate> coordinates;
    coordinates.reserve(columns.size());
    for (const Index j : columns) {
      const Index place = iterate_.size() > 0 ? iterate_.tracker->place_of(j) : -1;
      coordinates.push_back(place < 0 ? objective_.coordinate(j) : iterate_.set[place]);
    }
    choose_tracker(length(columns));
    iterate_.tracker->assign(columns);
    iterate_.set = Coordinates(iterate_.tracker->size());
    for (Index i = 0; i < length(columns); ++i) {
      iterate_.set.set(iterate_.tracker->place_of(columns[i]), coordinates[i]);
    }
    iterate_.reset();
  }

  void extend(Index count) override {
    base_ = solutions_.size();
    for (Index k = base_; k < std::min(base_ + count, horizon_) && !is_finished(); ++k) {
      outcomes_.push_back(descent_.solve(objective_.level(stages_[k].lambda), options_.max_iter));
      const double* coefs = iterate_.set.coefs();
      solutions_.add_all(iterate_.tracker->columns(), coefs);
      solutions_.close(iterate_.tracker->rss(coefs));
      const Index added = nonzeros(k) - (k > 0 ? nonzeros(k - 1) : 0);
      growth_ = (growth_ + static_cast<double>(std::max<Index>(added, 0))) / 2;
    }
  }

  /// The first rejected solution is the start for its own lambda.
  void accept(Index count) override {
    const Index kept = base_ + count;
    if (kept == solutions_.size()) return;
    recall(kept, iterate_.set.coefs());
    recall(std::max<Index>(kept - 1, 0), iterate_.set.previous());
    solutions_.truncate(kept);
    outcomes_.resize(kept);
    descent_.resume();
  }

  double level(Index solution) const override {
    return objective_.level(stages_[solution].lambda).l1;
  }
  double allowance(Index /*solution*/) const override { return iterate_.rounding_floor(); }

  Index count_valid(Index column, Index first, const double* correlations, Index stride,
                    Index count) const override {
    const Coordinate x = objective_.coordinate(column);
    const double allowed = iterate_.allowed(x);
    Index k = 0;
    while (k < count && x.violation(correlations[k * stride], {level(first + k), 0}) <= allowed)
      ++k;
    return k;
  }

 private:
  Index nonzeros(Index solution) const {
    return solutions_.starts[solution + 1] - solutions_.starts[solution];
  }

  /// Writes a solution's coefficients by place.
  void recall(Index solution, double* coefs) const {
    std::fill_n(coefs, iterate_.size(), 0.0);
    for (Index e = solutions_.starts[solution]; e < solutions_.starts[solution + 1]; ++e) {
      const Index place = iterate_.tracker->place_of(solutions_.columns[e]);
      if (place >= 0) coefs[place] = solutions_.values[e];
    }
  }

  /// A set that has outgrown covariance mode does not go back to it.
  void choose_tracker(Index size) {
    if (complete_ || naive_) return;
    const Problem& problem = data_.problem();
    naive_ = !prefers_covariance(options_, size, problem.design->column_cost());
    if (naive_) {
      iterate_.tracker = std::make_unique<ResidualTracker>(problem, *data_.reader());
      return;
    }
    require_memory(CachingTracker::bytes(size), "use the naive mode", "the inner products of ",
                   size, " columns");
    if (!iterate_.tracker)
      iterate_.tracker = std::make_unique<CachingTracker>(problem, *data_.reader(), context_);
  }

  const DataAccess& data_;
  const Objective& objective_;
  const GridOptions& options_;
  SolutionList& solutions_;
  Context& context_;
  Iterate iterate_;
  Descent descent_;
  std::vector<Stage> stages_;
  std::vector<Descent::Outcome> outcomes_;  // one for each solution
  Index spare_, horizon_ = kUnlimited;
  Index base_ = 0;     // the first solution of the latest stretch
  double growth_ = 0;  // how many columns the model has lately gained at each lambda
  bool complete_ = false, naive_ = false;
};

}  // namespace lars::detail
