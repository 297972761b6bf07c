// Drives a solver that sees only some of the columns, and makes sure that its solutions hold for
// all.
//
// The solver computes a stretch of solutions on the columns in its model and those predicted to
// enter next. One screening pass then checks the stretch against all other columns. The solutions
// before the first KKT violation are kept, the violators join the set, and the set is refilled.
// When X'X is at hand, or few columns may enter, the set simply holds them all.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/data/detail/data_access.hpp"
#include "lars/model/detail/residuals.hpp"
#include "lars/screening/detail/audit_log.hpp"
#include "lars/screening/detail/restricted_solver.hpp"
#include "lars/screening/detail/screen.hpp"

namespace lars::detail {

class WorkingSet {
 public:
  virtual ~WorkingSet() = default;

  /// Gives the solver its first columns. It starts from the last solution in the list if there is
  /// one, and these are the columns and coefficients that it starts with.
  virtual void start(RestrictedSolver& solver, Ids columns, const double* coefs) = 0;
  /// Lets the solver add a stretch of solutions, which may be empty, that hold for all columns.
  virtual void advance(RestrictedSolver& solver) = 0;
  /// For use in `assign`: the columns' correlations with the last accepted solution's residual.
  virtual void correlate(Ids columns, double* out) = 0;
};

/// The set of all columns that may enter, which needs no check.
class CompleteSet final : public WorkingSet {
 public:
  /// `weights` is infinite for the columns that never enter.
  CompleteSet(const DataAccess& data, const Vector& weights, const SolutionList& solutions)
      : data_(data), weights_(weights), solutions_(solutions) {}

  void start(RestrictedSolver& solver, Ids columns, const double* coefs) override {
    support_.assign(columns.begin(), columns.end());
    coefs_.assign(coefs, coefs + columns.size);
    std::vector<Index> all;
    all.reserve(weights_.size());
    for (Index j = 0; j < weights_.size(); ++j) {
      if (weights_[j] < kInfinity) all.push_back(j);
    }
    data_.hold(all);
    solver.assign(all);
  }

  void advance(RestrictedSolver& solver) override {
    const Index base = solutions_.size();
    solver.extend(solver.pace().stretch);
    solver.accept(solutions_.size() - base);
  }

  void correlate(Ids columns, double* out) override {
    const Vector& with_response = data_.problem().target.correlations;
    Eigen::Map<Vector> correlations(out, columns.size);
    for (Index i = 0; i < columns.size; ++i) out[i] = with_response[columns[i]];
    for (Index k = 0; k < length(support_) && columns.size > 0; ++k) {
      Vector products(columns.size);
      data_.inner_products().products(columns, {&support_[k], 1}, products.data(), 0);
      correlations -= coefs_[k] * products;
    }
  }

 private:
  const DataAccess& data_;
  const Vector& weights_;
  const SolutionList& solutions_;
  std::vector<Index> support_;
  std::vector<double> coefs_;
};

/// A set that is checked against X. It also replaces each solution's RSS by that of its residual.
class ScreenedSet final : public WorkingSet {
 public:
  /// The data must have a reader. If `one_sided`, negative correlations do not count. The
  /// accepted solutions go to `log`, to be checked against the columns that the data lack.
  ScreenedSet(const DataAccess& data, const Vector& weights, bool one_sided,
              SolutionList& solutions, AuditLog log = {})
      : target_(data.problem().target),
        reader_(*data.reader()),
        solutions_(solutions),
        log_(log),
        screen_(*data.problem().design, reader_, weights, one_sided),
        residuals_(*data.problem().design, reader_),
        rows_(data.problem().design->rows()),
        candidates_((weights.array() < kInfinity).count()),
        residual_(round_up(rows_, kPad)) {}

  /// That of the last accepted solution, padded.
  const double* residual() const { return residual_.data(); }

  void start(RestrictedSolver& solver, Ids columns, const double* coefs) override {
    reader_.subtract(target_.values.data(), columns, {coefs, 1, 0}, 1, residual_.data(), 0);
    Vector correlations = target_.correlations;
    if (columns.size > 0) correlate(sequence(correlations.size()), correlations.data());
    screen_.rank(correlations);
    stretch_ = std::min(kFirstStretch, solver.pace().stretch);
    refill(solver, {}, true);
  }

  void advance(RestrictedSolver& solver) override {
    const Index base = solutions_.size();
    solver.extend(std::min(stretch_, residuals_.capacity()));
    const Index count = solutions_.size() - base;
    if (count == 0) return solver.accept(0);
    const double* from = base > 0 ? residual_.data() : target_.values.data();
    const auto& residuals = residuals_.compute(solutions_, from, base - 1, base, base + count);
    Screen::Verdict verdict = check(solver, residuals, base);
    if (verdict.good > 0) std::copy_n(residuals[verdict.good - 1], rows_, residual_.data());
    for (Index k = base; k < base + verdict.good; ++k) {
      if (needs_check(solver, k))
        log_.add(residuals[k - base], solver.level(k), solver.allowance(k));
    }
    solver.accept(verdict.good);
    if (solver.is_finished()) return;
    adapt(solver.pace(), verdict, count);
    // The later violators come from solutions that were already wrong.
    verdict.violators.resize(std::min(length(verdict.violators), spare(solver.pace()) / 2 + 1));
    refill(solver, verdict.violators, verdict.good > 0);
  }

  void correlate(Ids columns, double* out) override {
    const double* residual = residual_.data();
    reader_.correlate(columns, &residual, 1, out, 0);
  }

 private:
  static constexpr Index kFirstStretch = 8;

  /// A level of zero gives no bound, but needs no check if nothing is left to explain.
  bool needs_check(const RestrictedSolver& solver, Index k) const {
    return solver.level(k) != 0 || std::sqrt(solutions_.rss[k]) > solver.allowance(k);
  }

  Screen::Verdict check(const RestrictedSolver& solver, const std::vector<const double*>& residuals,
                        Index base) {
    const Index count = length(residuals), last = base + count - 1;
    if (length(columns_) == candidates_) return {count, {}, true};
    std::vector<double> levels(count);
    for (Index k = 0; k < count; ++k) levels[k] = solver.level(base + k);
    if (!needs_check(solver, last)) levels.pop_back();
    const auto judge = [&](Index j, Index first, const double* products, Index stride, Index size) {
      return solver.count_valid(j, base + first, products, stride, size);
    };
    Screen::Verdict verdict = screen_.check(residuals, levels, solver.pace().foresight, judge);
    if (verdict.good == length(levels)) verdict.good = count;
    return verdict;
  }

  Index spare(Pace pace) const {
    const double wanted = std::ceil(surplus_ * static_cast<double>(pace.spare));
    return static_cast<Index>(std::min(wanted, static_cast<double>(candidates_)));
  }

  /// Aims at stretches that fail now and then, since a pass costs more than a few wasted solutions.
  /// Stretches that fail almost at once call for more columns.
  void adapt(Pace pace, const Screen::Verdict& verdict, Index count) {
    if (verdict.good == count) {
      if (count == stretch_) stretch_ = (verdict.easy ? 3 : 2) * stretch_ + 2;
      surplus_ = std::max(1.0, 0.85 * surplus_);
    } else {
      // A pass costs no less if some of its anchors are unused.
      stretch_ = std::max<Index>((stretch_ + verdict.good + 1) / 2, Estimates::kVectors);
      const bool early = verdict.good == 0 || (failed_ && 8 * verdict.good < pace.stretch);
      if (early && spare(pace) < candidates_) surplus_ *= 1.5;
    }
    failed_ = verdict.good < count;
    stretch_ = std::min(stretch_, pace.stretch);
  }

  /// Adds the violators and the most promising columns. Bringing a column in costs more than
  /// keeping it for a while, so one is evicted only once it has fallen well behind. After a stretch
  /// without progress none is, so that the fit always ends.
  void refill(RestrictedSolver& solver, const std::vector<Index>& violators, bool may_evict) {
    const Index room = std::max<Index>(spare(solver.pace()) - length(violators), 1);
    std::vector<Index> next;
    const auto take = [&](Index j) {
      if (!screen_.is_held(j)) next.push_back(j);
      screen_.set_held(j, true);
    };
    std::vector<char> was_held(target_.correlations.size());
    for (const Index j : columns_) {
      screen_.set_held(j, false);
      was_held[j] = 1;
    }
    for (const Index j : solver.needed()) take(j);
    for (const Index j : violators) take(j);
    const std::vector<Index> ranked = screen_.propose(room + room / 2, room);

    for (Index k = 0; k < length(ranked); ++k) {
      if (k < room || was_held[ranked[k]] != 0) take(ranked[k]);
    }
    if (!may_evict) std::for_each(columns_.begin(), columns_.end(), take);
    columns_ = std::move(next);
    reader_.hold(columns_);
    solver.assign(columns_);
  }

  const Target& target_;
  Reader& reader_;
  SolutionList& solutions_;
  AuditLog log_;
  Screen screen_;
  Residuals residuals_;
  Index rows_, candidates_;
  Buffer<double> residual_;
  std::vector<Index> columns_;
  Index stretch_ = 1;
  bool failed_ = false;  // whether the last stretch did
  double surplus_ = 1;   // the spare columns over those that the solver asks for
};

/// The kind of working set that suits the data.
inline std::unique_ptr<WorkingSet> make_working_set(const DataAccess& data, const Vector& weights,
                                                    bool one_sided, SolutionList& solutions,
                                                    AuditLog log = {}) {
  if (data.reader() == nullptr) return std::make_unique<CompleteSet>(data, weights, solutions);
  return std::make_unique<ScreenedSet>(data, weights, one_sided, solutions, log);
}

}  // namespace lars::detail
