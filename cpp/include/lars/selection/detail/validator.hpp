// Cross-validation of any solver that can be paused.
//
// It works in rounds. The fit to all rows descends to one of its own solutions, and then each fold
// descends to that lambda and adds the held-out errors of its new solutions. Without `stop_early`,
// the first round goes all the way, and each fold is released as soon as it is done. With it, the
// folds stay alive between rounds. Those for which there is no room start again in each round.
#pragma once

#include <algorithm>
#include <deque>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "lars/path/relax.hpp"
#include "lars/selection/detail/relaxed_errors.hpp"
#include "lars/selection/detail/stopping.hpp"
#include "lars/selection/detail/training_sets.hpp"
#include "lars/selection/validator.hpp"

namespace lars::detail {

/// `Trial` is a solver with its options; see trials.hpp.
template <class Trial>
class Validator {
 public:
  using Fits = typename Trial::Fits;
  using Solver = typename Trial::Solver;

  /// It will be run `trials` times. `room` is the memory for folds that are kept alive; by default
  /// a quarter of all there is.
  Validator(TrainingSets sets, const Search& search, Index trials, Context& context,
            std::optional<double> room = std::nullopt)
      : sets_(std::move(sets)), search_(search), trials_(trials), context_(context), room_(room) {
    clear_folds();
  }

  CrossValidation<Fits> run(const Trial& trial) {
    CrossValidation<Fits> result;
    stage(0, 0);
    if (!all_) all_ = sets_.whole(context_);
    std::unique_ptr<Solver> whole = trial.whole(*all_, context_);
    const Vector grid = Trial::grid(*whole);
    if (search_.stop_early) {
      pass_minimum(trial, grid, *whole);
    } else {
      whole->descend_to(0);
    }
    result.path = whole->take_result();
    check_digits(*whole);
    whole.reset();
    if (is_last_trial()) all_.reset();
    const Fits& path = result.path;
    advance_folds(trial, grid, path.lambdas.minCoeff(), path.df[path.size() - 1], 1, false);
    conclude(result);
    ++trial_;
    return result;
  }

 private:
  static constexpr const char* kOutOfRange =
      "the held-out errors are outside the range of a double; rescale y";

  /// What a fold has found in the present trial.
  struct Record {
    FoldErrors errors;
    Vector df;
    Index unconverged = 0;
    bool has_all_columns = false;
  };

  struct Fold {
    explicit Fold(const Context& parent) : context(parent.serial()) {}

    Context context;
    std::optional<TrainingSet> set;
    std::unique_ptr<Solver> solver;
    Record record;
  };

  bool is_last_trial() const { return trial_ + 1 == trials_; }

  void clear_folds() {
    folds_.clear();
    for (Index f = 0; f < sets_.count(); ++f) folds_.emplace_back(context_);
  }

  /// Takes all fits down together, until the error has passed its minimum or `whole` ends.
  void pass_minimum(const Trial& trial, const Vector& grid, Solver& whole) {
    whole.descend_to(std::numeric_limits<double>::max());
    const double top = whole.lambda();
    Look last{top, whole.active()};
    while (!whole.is_finished()) {
      whole.descend_to(kPastMinimum * whole.lambda());
      const Look look{whole.lambda(), whole.active()};
      if (whole.is_finished() || !is_due(look, last)) continue;
      last = look;
      check_digits(whole);
      const double share = 1 - look.lambda / top;
      advance_folds(trial, grid, look.lambda, look.active, share * share, true);
      const ErrorCurve curve = curve_between(look.lambda, top);
      const double best = curve.choose(top, Trial::kContinuous).best;
      if (has_passed_minimum(curve, best, columns_gained(best))) return;
    }
  }

  /// Makes progress reports refer to the fit to all rows if `to` is zero, and otherwise to the
  /// folds on their way between these shares of their work.
  void stage(double from, double to) {
    const double summarised = sets_.on_moments() ? 0.5 : 0;
    const double each = (1 - summarised) / static_cast<double>(trials_);
    const double start = summarised + each * static_cast<double>(trial_);
    const double whole = each / static_cast<double>(sets_.count() + 1);
    context_.set_stage(to == 0 ? start : start + whole + (each - whole) * from,
                       start + whole + (each - whole) * to);
    share_ = to;
  }

  /// If cross-products had too few digits for all rows, they have too few for the folds.
  void check_digits(const Solver& whole) {
    if (!sets_.on_moments() || !Trial::needed_rows(whole)) return;
    sets_.use_rows();
    clear_folds();
  }

  /// Takes every fold down to `lambda`, where the fit to all rows has `active` columns.
  void advance_folds(const Trial& trial, const Vector& grid, double lambda, double active,
                     double share, bool goes_on) {
    const bool keeps = goes_on || !is_last_trial();
    if (keeps && !room_) room_ = memory_limit() / 4;
    const double kept = keeps ? *room_ / sets_.bytes(goes_on ? active : 0) : 0;
    const double size = active + 1, before = share_;
    stage(before, share);
    context_.for_each(sets_.count(), sets_.work() + 16 * size * size * size + 2e4 * size,
                      [&](Index f, Context& /*own*/) {
                        Fold& fold = folds_[f];
                        // A single fold may use all the threads.
                        advance(trial, grid, f, lambda,
                                sets_.count() == 1 ? context_ : fold.context);
                        const bool has_room = static_cast<double>(f + 1) <= kept;
                        if (!goes_on || !has_room) fold.solver.reset();
                        if (!has_room) fold.set.reset();
                      });
    context_.set_stage(0, 0);  // between rounds, the fit to all rows adds no progress
  }

  void advance(const Trial& trial, const Vector& grid, Index f, double lambda, Context& context) {
    Fold& fold = folds_[f];
    Record& record = fold.record;
    if (record.df.size() > 0 && record.errors.lambdas.minCoeff() <= lambda) return;
    if (!fold.set) fold.set = sets_.fold(f, context);
    if (!fold.solver) fold.solver = trial.fold(fold.set->problem, grid, context);
    fold.solver->descend_to(lambda);
    Fits part;
    const Index first = fold.solver->copy_recent(part);
    record.unconverged = Trial::unconverged(*fold.solver);
    const FoldErrors errors = errors_of(part, f, context);
    record.errors.weight = errors.weight;
    for (Vector FoldErrors::* member :
         {&FoldErrors::lambdas, &FoldErrors::errors, &FoldErrors::bends, &FoldErrors::refit_errors,
          &FoldErrors::refit_bends}) {
      replace_from(first, errors.*member, record.errors.*member);
    }
    replace_from(first, part.df, record.df);
    record.has_all_columns = fold.solver->active() >= static_cast<double>(part.n_candidates);
    require(errors.errors.allFinite() && errors.bends.allFinite(), kOutOfRange);
  }

  FoldErrors errors_of(Fits& part, Index f, Context& context) const {
    const auto held_out = [&](const Solutions& fits) {
      return sets_.errors(f, fits, *folds_[f].set, context);
    };
    if constexpr (Trial::kContinuous) {
      if (search_.relax) return relaxed_errors(part, held_out);
    }
    return held_out(part);
  }

  static void replace_from(Index first, const Vector& values, Vector& all) {
    if (values.size() == 0) return;
    all.conservativeResize(first + values.size());
    all.tail(values.size()) = values;
  }

  /// How many columns the folds have gained between them below this lambda; infinite if there are
  /// none left to gain.
  double columns_gained(double lambda) const {
    double total = 0;
    bool has_all = true;
    for (const Fold& fold : folds_) {
      const Record& record = fold.record;
      const Index last = record.df.size() - 1;
      Index k = 0;
      while (k < last && record.errors.lambdas[k] > lambda) ++k;
      total += record.df[last] - record.df[k];
      has_all = has_all && record.has_all_columns;
    }
    return has_all ? kInfinity : total;
  }

  ErrorCurve curve_between(double lowest, double top) const {
    std::vector<FoldErrors> errors;
    errors.reserve(folds_.size());
    for (const Fold& fold : folds_) errors.push_back(fold.record.errors);
    return {std::move(errors), lowest, Trial::kContinuous ? kInfinity : top};
  }

  void conclude(CrossValidation<Fits>& result) {
    Fits& path = result.path;
    // Squares below these have lost digits to underflow, or will as the error falls.
    constexpr double kLeastError = 1e-290, kLeastRss = 1e-280;
    for (const Fold& fold : folds_) {
      require(
          fold.record.errors.errors[0] > kLeastError || path.size() == 1 || path.rss[0] > kLeastRss,
          kOutOfRange);
    }
    result.labels = sets_.labels();
    result.curve = curve_between(path.lambdas.minCoeff(), path.lambdas[0]);
    choose(result);
    for (Fold& fold : folds_)
      Trial::add_unconverged(std::exchange(fold.record, {}).unconverged, path);
  }

  void choose(CrossValidation<Fits>& result) const {
    const Fits& path = result.path;
    const ErrorCurve& curve = result.curve;
    const auto [best, one_se] = curve.choose(path.lambdas[0], Trial::kContinuous);
    result.best = path.at_lambda(best);
    result.one_se = path.at_lambda(one_se);
    result.falling_at = falling_edge(curve, path, best);
    if constexpr (Trial::kContinuous) {
      if (!search_.relax) return;
      const auto [least, within] = curve.choose_relaxed(path.lambdas[0]);
      result.best = relax(path, least.lambda, least.gamma);
      result.one_se = relax(path, within.lambda, within.gamma);
      // `falling_at` was judged on the plain lasso's curve. It does not apply if the relaxed choice
      // has a much larger lambda.
      if (least.lambda > 2 * best) result.falling_at = Edge::none;
    }
  }

  TrainingSets sets_;
  const Search& search_;
  Index trials_, trial_ = 0;
  Context& context_;
  std::optional<double> room_;
  double share_ = 0;  // of the folds' work in this trial that has been reported
  std::optional<Problem> all_;
  std::deque<Fold> folds_;
};

}  // namespace lars::detail
