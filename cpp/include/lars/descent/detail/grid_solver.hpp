// Solves the elastic net at every lambda of a grid, from the largest down.
//
// Unless all of X'X is at hand, descent sees a working set: the columns in the model and those
// predicted to join it. After a few lambdas, one screening pass checks their solutions against all
// other columns, and descent resumes from the first that fails.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/descent/detail/descent.hpp"
#include "lars/descent/detail/schedule.hpp"
#include "lars/model/detail/rows.hpp"
#include "lars/screening/detail/screen.hpp"

namespace lars::detail {

/// Whether to cache inner products. `column_cost` is the numbers read per column of X.
inline bool prefers_covariance(const GridOptions& options, Index cols, double column_cost) {
  if (options.mode != GridMode::automatic) return options.mode == GridMode::covariance;
  // A move costs a number per column in the set, where naive mode's costs one per entry of X.
  const auto size = static_cast<double>(std::min(cols, options.max_active));
  return size <= 2 * column_cost + 100 && fits_in_memory(32 * size * size);
}

class GridSolver {
 public:
  /// `lambdas` is empty for the default grid. `spare` overrides the size of the working set.
  GridSolver(const Problem& problem, const GridOptions& options, const Vector& lambdas,
             Context& context, Index spare = 0)
      : problem_(problem),
        options_(options),
        given_(lambdas),
        context_(context),
        penalty_(problem.scaling(), problem.target, options, true),
        reader_(problem.gram ? nullptr : problem.design->reader(context)),
        tracker_(make_tracker()),
        descent_(problem, reader_.get(), *tracker_, set_, context),
        least_spare_(spare > 0 ? spare : 64),
        spare_(least_spare_) {}

  Grid run() {
    start();
    stages_ = schedule(options_, given_, scale_, problem_.scaling());
    while (rows_.size() < length(stages_) && !cut_) {
      const Index base = rows_.size();
      const Index end = std::min(length(stages_), base + (screen_ ? batch_ : 1));
      while (rows_.size() < end && (rows_.size() == base || !is_too_wide(rows_.size() - 1)))
        solve_next();
      if (screen_) verify(base);
      cut_ = rows_.size() > base && is_too_wide(rows_.size() - 1);
      context_.report(
          std::pow(static_cast<double>(rows_.size()) / static_cast<double>(stages_.size()), 2));
    }
    return finish();
  }

 private:
  std::unique_ptr<Tracker> make_tracker() const {
    const Scaling& scaling = problem_.scaling();
    if (problem_.gram ||
        prefers_covariance(options_, scaling.cols(), problem_.design->column_cost())) {
      return std::make_unique<CovarianceTracker>(problem_, reader_.get());
    }
    return std::make_unique<ResidualTracker>(*problem_.design, *reader_);
  }

  /// A column that may not move yet, or ever, is pinned at zero by its bounds.
  Coordinate coordinate(Index j, bool pinned = false) const {
    if (pinned || penalty_.l1[j] == kInfinity) return {0, 0, 0, 0};
    const Index column = problem_.scaling().columns[j];
    const double rms = problem_.scaling().locations[j].rms();
    const double y_rms = scale_.response;
    Coordinate x{penalty_.l1[j], penalty_.l2[j]};
    if (options_.lower.size() > 0) x.lower = options_.lower[column] * (rms / y_rms);
    if (options_.upper.size() > 0) x.upper = options_.upper[column] * (rms / y_rms);
    const double factor = options_.penalty_factor.size() > 0 ? options_.penalty_factor[column] : 1;
    x.tolerance = tolerance_ / y_rms / (options_.standardize ? 1 : rms);
    if (factor > 0 && factor < 1) x.tolerance *= factor;
    x.tolerance = std::min(x.tolerance, standardised_tolerance_);
    return x;
  }

  /// Fits the unpenalised columns, finds the scale of lambda and the tolerances, and fills the set.
  void start() {
    if (problem_.target.energy() > 0) scale_.response = problem_.target.location.rms();
    const Index cols = problem_.scaling().cols();
    tracker_->assign(problem_.gram ? sequence(cols) : penalty_.free, problem_.target.values.data());
    for (const Index j : tracker_->columns()) set_.push_back(coordinate(j, penalty_.l1[j] > 0));
    Vector correlations = problem_.target.correlations;
    if (!penalty_.free.empty()) descent_.solve({}, 0, std::max<Index>(options_.max_iter, 1000));
    if (problem_.gram) {
      correlations = Eigen::Map<const Vector>(tracker_->correlations(), cols);
    } else {
      open_screen(correlations);
    }

    double largest = 0, plain = 0;
    for (Index j = 0; j < cols; ++j) {
      if (penalty_.l1[j] == kInfinity) continue;
      const double rms = options_.standardize ? 1 : problem_.scaling().locations[j].rms();
      plain = std::max(plain, std::abs(problem_.target.correlations[j]) * rms);
      // A correlation that points out of the bounds cannot bring its column in.
      const double slope = coordinate(j).violation(correlations[j], {});
      if (penalty_.l1[j] == 0 || slope <= 3 * descent_.noise()) continue;
      largest = std::max(largest, slope);
      scale_.lasso = std::max(scale_.lasso, slope / penalty_.l1[j]);
      scale_.ridge = std::max(scale_.ridge, slope / std::max(penalty_.l2[j], 1e-300));
    }
    scale_.lasso *= penalty_.to_user;
    // The margin is for the rounding in anyone's check of the guarantee.
    tolerance_ = 0.95 * options_.tol * std::min(scale_.lasso, plain * scale_.response);
    standardised_tolerance_ = 0.95 * options_.tol * largest;
    for (Index i = 0; i < length(set_); ++i) {
      const double coef = set_[i].coef;
      set_[i] = coordinate(tracker_->columns()[i]);
      set_[i].before = set_[i].coef = coef;
    }
    if (screen_) refill({}, true, residual_.data());
  }

  /// Computes the residual and the correlations of the unpenalised fit.
  void open_screen(Vector& correlations) {
    const Design& design = *problem_.design;
    const bool positive = options_.lower.size() > 0 && options_.lower.minCoeff() == 0;
    screen_ = std::make_unique<Screen>(design, *reader_, penalty_.l1, positive);
    residuals_ = std::make_unique<Residuals>(design, *reader_);
    residual_ = Buffer<double>(problem_.target.values.size());
    std::copy_n(problem_.target.values.data(), design.rows(), residual_.data());
    if (!set_.empty()) {
      const double* residual = residual_.data();
      reader_->subtract(residual, penalty_.free, {descent_.coefs().data(), 1, 0}, 1,
                        residual_.data(), 0);
      reader_->correlate(sequence(correlations.size()), &residual, 1, correlations.data(), 0);
    }
    screen_->rank(correlations);
    if (options_.l1_ratio == 0) spare_ = least_spare_ = penalty_.candidates;
  }

  Level level_of(Index stage) const {
    const double lambda = stages_[stage].lambda;
    return {
        std::min(lambda * options_.l1_ratio / penalty_.to_user, 1e150),
        lambda * (1 - options_.l1_ratio) / (options_.standardize_response ? scale_.response : 1)};
  }

  bool is_too_wide(Index row) const {
    return stages_[row].reported && rows_.starts[row + 1] - rows_.starts[row] > options_.max_active;
  }

  void solve_next() {
    const Index k = rows_.size();
    double momentum = 0;
    if (k >= 2 && !std::exchange(resumed_, false) &&
        stages_[k - 2].lambda > stages_[k - 1].lambda) {
      momentum = std::min(1.5, (stages_[k - 1].lambda - stages_[k].lambda) /
                                   (stages_[k - 2].lambda - stages_[k - 1].lambda));
    }
    outcomes_.resize(k);
    outcomes_.push_back(descent_.solve(level_of(k), momentum, options_.max_iter));
    for (Index i = 0; i < length(set_); ++i) rows_.add(tracker_->columns()[i], set_[i].coef);
    rows_.close(screen_ ? 0 : tracker_->rss(descent_.coefs()));
  }

  /// Checks the rows from `base` on against the columns outside the set, and drops the wrong ones.
  void verify(Index base) {
    const Index count = rows_.size() - base;
    const double* from = base > 0 ? residual_.data() : problem_.target.values.data();
    const auto& residuals = residuals_->compute(rows_, from, base - 1, base, rows_.size());
    std::vector<double> levels(count);
    for (Index k = 0; k < count; ++k) levels[k] = level_of(base + k).l1;
    const auto judge = [&](Index j, Index first, const double* products, Index stride, Index size) {
      const Coordinate x = coordinate(j);
      const double allowed = std::max(x.tolerance, descent_.noise());
      Index k = 0;
      while (k < size && x.violation(products[k * stride], {levels[first + k], 0}) <= allowed) ++k;
      return k;
    };
    auto [good, offenders, easy] = length(set_) < penalty_.candidates
                                       ? screen_->check(residuals, levels, 1, judge)
                                       : Screen::Verdict{count, {}};
    if (good > 0) std::copy_n(residuals[good - 1], problem_.design->rows(), residual_.data());
    if (good < count) resume_from(base + good);
    if (easy) ++batch_;
    adapt(good == count, length(offenders));
    offenders.resize(std::min(length(offenders), std::max(spare_, length(set_))));
    if (rows_.size() == length(stages_) || length(set_) == penalty_.candidates) return;
    refill(offenders, good > 0, residuals[std::min(good, count - 1)]);
  }

  /// Takes a rejected row as the start for its own lambda. `refill` then brings the tracker along.
  void resume_from(Index row) {
    for (Coordinate& x : set_) x.before = x.coef = 0;
    for (const Index k : {row - 1, row}) {
      for (Index e = k < 0 ? 0 : rows_.starts[k]; k >= 0 && e < rows_.starts[k + 1]; ++e) {
        const Index place = tracker_->place_of(rows_.columns[e]);
        if (place >= 0) (k == row ? set_[place].coef : set_[place].before) = rows_.values[e];
      }
    }
    rows_.truncate(row);
    resumed_ = true;
  }

  void adapt(bool passed, Index offenders) {
    if (passed) {
      batch_ = std::min({batch_ + 1, Index{8}, residuals_->capacity()});
      spare_ = std::max(least_spare_, spare_ - spare_ / 16);
    } else {
      batch_ = std::max<Index>(1, batch_ * 2 / 3);
      spare_ = std::min(spare_ + spare_ / 4 + std::min(offenders, spare_), penalty_.candidates);
    }
  }

  /// Replaces the columns at zero by the most promising. Without progress the set only grows.
  void refill(const std::vector<Index>& offenders, bool may_evict, const double* residual) {
    const std::vector<Index>& old = tracker_->columns();
    for (Index i = 0; i < length(set_); ++i) {
      screen_->set_held(old[i], !may_evict || set_[i].coef != 0 || set_[i].l1 == 0);
    }
    for (const Index j : offenders) screen_->set_held(j, true);
    std::vector<Index> columns = screen_->propose(spare_);
    columns.insert(columns.end(), offenders.begin(), offenders.end());
    std::copy_if(old.begin(), old.end(), std::back_inserter(columns),
                 [&](Index j) { return screen_->is_held(j); });
    std::sort(columns.begin(), columns.end());
    std::vector<Coordinate> set;
    set.reserve(columns.size());
    for (const Index j : columns) {
      screen_->set_held(j, true);
      const Index place = tracker_->place_of(j);
      set.push_back(place < 0 ? coordinate(j) : set_[place]);
    }
    set_ = std::move(set);
    tracker_->assign(std::move(columns), residual);
  }

  Grid finish() {
    std::vector<char> kept(rows_.size());
    for (Index k = 0; k < rows_.size(); ++k)
      kept[k] = static_cast<char>(stages_[k].reported && !is_too_wide(k));
    const Index count = std::count(kept.begin(), kept.end(), 1);
    require(count > 0, "even the first lambda has more than max_active = ", options_.max_active,
            " coefficients that are not zero");
    Grid grid;
    grid.l1_ratio = options_.l1_ratio;
    grid.status = cut_ ? Status::max_active : Status::complete;
    grid.lambdas.resize(count);
    grid.converged.resize(count);
    grid.n_iter.resize(count);
    for (Index k = 0, row = 0; k < length(kept); ++k) {
      if (kept[k] == 0) continue;
      grid.lambdas[row] = stages_[k].lambda;
      grid.converged[row] = outcomes_[k].converged;
      grid.n_iter[row++] = outcomes_[k].iterations;
    }
    grid.starts_at_null = grid.lambdas[0] * options_.l1_ratio >= scale_.lasso * (1 - 1e-12);
    rows_.keep(kept);
    if (problem_.gram) mend_rss(rows_, problem_, context_);
    const Index rank = rank_used();
    to_user_units(std::move(rows_), problem_, penalty_, options_.standardize, rank, grid);
    snap_to_bounds(grid);
    return grid;
  }

  /// Finding the rank of a large model would cost as much as fitting it, so that gets a bound.
  Index rank_used() {
    constexpr Index kMostColumns = 256;
    const Index limit = std::min(problem_.scaling().rank_limit(), rows_.widest());
    if (limit > kMostColumns) return limit;
    InnerProducts& source = problem_.gram ? static_cast<InnerProducts&>(*problem_.gram) : *reader_;
    return rank_of(source, distinct(rows_.columns, problem_.scaling().cols()), limit, kEpsilon,
                   context_);
  }

  /// Converting units can move a coefficient off its bound by rounding.
  void snap_to_bounds(Grid& grid) const {
    for (const Vector* bounds : {&options_.lower, &options_.upper}) {
      for (Index e = 0; e < length(grid.values) && bounds->size() > 0; ++e) {
        const double bound = (*bounds)[grid.columns[e]];
        if (bound != 0 && grid.values[e] / bound > 1 - 4 * kEpsilon) grid.values[e] = bound;
      }
    }
  }

  const Problem& problem_;
  const GridOptions& options_;
  const Vector& given_;
  Context& context_;
  Penalty penalty_;
  std::unique_ptr<Reader> reader_;
  std::unique_ptr<Tracker> tracker_;
  std::vector<Coordinate> set_;  // by the tracker's places
  Descent descent_;
  std::unique_ptr<Screen> screen_;
  std::unique_ptr<Residuals> residuals_;
  Buffer<double> residual_;  // of the last verified row
  std::vector<Stage> stages_;
  Rows rows_;
  std::vector<Descent::Outcome> outcomes_;
  LambdaScale scale_;
  // Each column meets both: the first in the user's units, the second on its own scale.
  double tolerance_ = 0, standardised_tolerance_ = 0;
  Index least_spare_, spare_, batch_ = 4;
  bool resumed_ = false, cut_ = false;
};

}  // namespace lars::detail
