// Newton steps that may change the active set, for one lambda.
//
// A pass over a large factor is slow, so the step is not stopped for each coefficient that enters
// or leaves. Those that are likely to do so are the variables of a small problem, from which all
// others have been eliminated, and which is solved exactly. If the step then takes other
// coefficients across zero or a bound, they become variables too, and it is solved again.
#pragma once

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>
#include <vector>

#include "lars/descent/detail/free_factor.hpp"
#include "lars/descent/detail/reduced_problem.hpp"
#include "lars/descent/detail/stale_ridge.hpp"

namespace lars::detail {

class NewtonRefinement {
 public:
  /// `block` caps how many coefficients may enter, or leave, in one step.
  NewtonRefinement(Iterate& iterate, Index cols, double precision, Index block, Context& context)
      : iterate_(iterate),
        factor_(iterate, precision, context),
        context_(context),
        most_entering_(std::min(block, kMostEntering)),
        most_leaving_(std::min(block, kMostLeaving)),
        tied_(cols) {}

  void set_tolerance(double tolerance) { factor_.set_tolerance(tolerance); }

  void begin_lambda() {
    if (steps_ > 0) {
      usual_steps_ = (usual_steps_ + static_cast<double>(steps_)) / 2;
      usual_waste_ = (usual_waste_ + wasted_ - wasted_before_) / 2;
    }
    steps_ = 0;
    wasted_before_ = wasted_;
  }

  /// The expected cost of solving this lambda, in the tracker's units.
  double cost() const {
    constexpr double kLambdasServed = 8;  // by the columns that are appended now
    const auto k = static_cast<double>(iterate_.free_count());
    const double missing = std::max(0.0, k - static_cast<double>(factor_.basis().size()));
    constexpr double kTurnover = 1.0 / 32;  // the share of the model that enters at each lambda
    // What an old ridge wastes is spent once more, on rebuilding the factor.
    return usual_steps_ * step_cost() + 2 * usual_waste_ +
           (kTurnover * k + missing / kLambdasServed) * append_cost();
  }

  /// The iterate's slopes must be up to date. Returns false if the step made no progress.
  bool step() {
    const bool first = steps_++ == 0, was_cut = feasible_ < 1;
    if (factor_.is_stale() && wasted_ > rebuild_cost()) {
      factor_.clear();
      wasted_before_ -= std::exchange(wasted_, 0);
    }
    factor_.update();
    choose_variables(first);
    if (!first && factor_.is_stale()) wasted_ += step_cost();

    std::vector<Index> entering;
    std::vector<double> diagonal;
    for (Index v = 0; v < entering_; ++v) {
      entering.push_back(iterate_.tracker->columns()[variables_[v]]);
      diagonal.push_back(factor_.diagonal(iterate_.set[variables_[v]]));
    }
    SchurComplement complement(factor_.cholesky(), *iterate_.tracker, factor_.basis(),
                               slopes_.data(), entering, diagonal.data(), leaving_, context_);
    while (!find_step(complement)) complement.add_leaving(leaving_);
    const Progress progress = move();
    mark_ties();

    std::vector<Index> entered;
    for (Index v = 0; v < entering_; ++v) {
      if (iterate_.set[variables_[v]].is_free(iterate_.level)) entered.push_back(v);
    }
    factor_.append(complement, entering, entered);
    if (progress == Progress::overshot) factor_.increase_shift();
    if (factor_.is_stale()) {
      factor_.update();
      const auto k = static_cast<double>(factor_.basis().size());
      wasted_ +=
          static_cast<double>(correct_for_stale_ridge(factor_, iterate_, context_)) * k * k / 2;
    }
    return progress != Progress::none || first || was_cut;
  }

 private:
  enum class Progress { none, some, overshot };

  /// The reduced problem stays in the second cache with this many variables of each kind.
  static constexpr Index kMostEntering = 191, kMostLeaving = 256;

  /// A step reads the factor three times or so, at half a number for each entry of the square.
  double step_cost() const {
    const auto k = static_cast<double>(iterate_.free_count());
    return iterate_.tracker->step_cost(iterate_.free_count()) + 1.5 * k * k;
  }
  /// Appending works on blocks, and does about 32 operations in the time that reading a number
  /// takes.
  double append_cost() const {
    const auto k = static_cast<double>(iterate_.free_count());
    return k * (k / 32 + iterate_.tracker->product_cost());
  }
  double rebuild_cost() const {
    return static_cast<double>(iterate_.free_count()) * append_cost() / 2;
  }

  void choose_variables(bool first) {
    const Level level = iterate_.level;
    places_.clear();
    for (const Index j : factor_.basis()) places_.push_back(iterate_.tracker->place_of(j));
    choose_entering(first);
    leaving_.clear();
    slopes_.resize(places_.size());
    is_leaving_.assign(places_.size(), 0);
    for (Index i = 0; i < length(places_); ++i) {
      const Coordinate x = iterate_.set[places_[i]];
      slopes_[i] = iterate_.slopes()[places_[i]];
      // At a new lambda, a coefficient may leave if repeating its last move would stop it.
      const double ahead = x.coef + (x.coef - x.previous);
      const bool doubtful =
          first && x.confine(ahead, level) != ahead && length(leaving_) < most_leaving_ / 2;
      if (doubtful || !x.is_free(level)) add_leaving(i);
    }
  }

  /// Takes the KKT violators, and some of the columns that are nearest to becoming one. After a
  /// step that was cut short it takes none, since they could enter and leave in turn for ever.
  void choose_entering(bool first) {
    const double* correlations = iterate_.tracker->correlations();
    std::vector<char> in_basis(iterate_.size());
    for (const Index place : places_) in_basis[place] = 1;
    ranking_.clear();
    Index violators = 0;
    for (Index place = 0; place < iterate_.size(); ++place) {
      const Coordinate x = iterate_.set[place];
      if (in_basis[place] != 0 || x.lower == x.upper) continue;
      const bool violates = iterate_.slopes()[place] != 0;
      // A copy of an active column has that column's slope, which the step will remove.
      if (tied_[iterate_.tracker->columns()[place]] != 0 && (first || !violates)) continue;
      violators += violates ? 1 : 0;
      ranking_.emplace_back(!violates, -x.violation(correlations[place], iterate_.level), place);
    }
    // With the slopes, they fill whole vectors of right-hand sides.
    const Index wanted = round_up(violators + violators / 4 + 3, kPad) - 1;
    entering_ = std::min({wanted, length(ranking_), feasible_ < 1 ? 0 : most_entering_,
                          length(places_) / 2 + kPad - 1});
    std::partial_sort(ranking_.begin(), ranking_.begin() + entering_, ranking_.end());
    variables_.clear();
    for (Index v = 0; v < entering_; ++v) variables_.push_back(std::get<2>(ranking_[v]));
  }

  void add_leaving(Index position) {
    leaving_.push_back(position);
    is_leaving_[position] = 1;
    variables_.push_back(places_[position]);
  }

  /// Solves the reduced problem for the step. If that takes other coefficients across a limit, it
  /// makes the earliest of them variables, lists them in `leaving_` and returns false.
  bool find_step(SchurComplement& complement) {
    const Level level = iterate_.level;
    const double* correlations = iterate_.tracker->correlations();
    const Index count = length(variables_);
    Buffer<double> reduced(round_up(count + 1, kPad));
    solution_.clear();
    for (Index v = 0; v < count; ++v) {
      Coordinate& x = solution_.emplace_back(iterate_.set[variables_[v]]);
      x.tolerance = iterate_.allowed(x);
      reduced[v] = correlations[variables_[v]] - x.ridge(level) * x.coef;
    }
    const Panel hessian = complement.reduce(reduced.data());
    problem_.solve(solution_, level.l1, hessian, std::move(reduced), factor_.shift(), context_);
    Vector step(count);
    for (Index v = 0; v < count; ++v)
      step[v] = solution_[v].coef - iterate_.set[variables_[v]].coef;
    const Buffer<double> rest = complement.expand(step);

    direction_.set_zero(iterate_.size());
    for (Index v = 0; v < count; ++v) direction_[variables_[v]] = step[v];
    // Those that come within this multiple of the step are likely to cross once others have left.
    constexpr double kReach = 1.5;
    std::vector<std::pair<double, Index>> crossings;  // the share of the step; the position
    for (Index i = 0; i < length(places_); ++i) {
      if (is_leaving_[i] != 0) continue;
      const Coordinate x = iterate_.set[places_[i]];
      direction_[places_[i]] = rest[i];
      const double wanted = x.coef + kReach * rest[i], limit = x.confine(wanted, level);
      if (limit != wanted) crossings.emplace_back((limit - x.coef) / rest[i], i);
    }
    std::sort(crossings.begin(), crossings.end());
    feasible_ = crossings.empty() ? 1 : std::min(1.0, crossings[0].first);
    const Index left = count - entering_;
    if (feasible_ == 1 || left >= most_leaving_) return true;
    leaving_.clear();
    crossings.resize(std::min(length(crossings), std::max(3 * kPad, left)));
    for (const auto& crossing : crossings) add_leaving(crossing.second);
    return false;
  }

  /// Takes the step, or as much of it as is feasible and lowers the objective.
  Progress move() {
    const Level level = iterate_.level;
    Tracker& tracker = *iterate_.tracker;
    const double* correlations = tracker.correlations();
    double descent = 0, curvature = 0, norm = 0;
    for (Index i = 0; i < iterate_.size(); ++i) {
      const Coordinate x = iterate_.set[i];
      const double d = direction_[i];
      if (d == 0) continue;
      descent += d > 0 ? d * x.slope_up(correlations[i], level)
                       : -d * x.slope_down(correlations[i], level);
      // Beyond zero, the L1 term rises at the rate at which it fell.
      const double end = x.coef + feasible_ * d;
      if (x.coef * end < 0) descent -= 2 * x.threshold(level) * std::abs(end) / feasible_;
      curvature += x.ridge(level) * d * d;
      norm += std::abs(d);
    }
    if (!std::isfinite(norm) || !(descent > 0)) {
      feasible_ = 1;
      return Progress::none;
    }
    curvature += tracker.aim(direction_.data());
    const bool overshot = feasible_ * curvature > 2 * descent;
    const double length = overshot ? descent / curvature : feasible_;
    tracker.advance(length);
    iterate_.add_travel(length * norm);
    double* coefs = iterate_.set.coefs();
    for (Index i = 0; i < detail::length(places_); ++i) {
      if (is_leaving_[i] != 0) continue;
      const Coordinate x = iterate_.set[places_[i]];
      // Rounding must not leave the coefficient that stops the step just short of its limit.
      const double d = direction_[places_[i]], beyond = x.coef + (1 + 8 * kEpsilon) * length * d;
      const double limit = x.confine(beyond, level);
      coefs[places_[i]] = limit != beyond ? limit : x.coef + length * d;
    }
    for (Index v = 0; v < detail::length(variables_); ++v) {
      const Coordinate x = iterate_.set[variables_[v]];
      coefs[variables_[v]] =
          length == 1 ? solution_[v].coef
                      : std::clamp(x.coef + length * direction_[variables_[v]], x.lower, x.upper);
    }
    return overshot ? Progress::overshot : Progress::some;
  }

  void mark_ties() {
    constexpr double kTied = 1e-3;  // of the tolerance
    const double* correlations = iterate_.tracker->correlations();
    for (Index i = 0; i < iterate_.size(); ++i) {
      const Coordinate x = iterate_.set[i];
      const double distance = std::abs(x.violation(correlations[i], iterate_.level));
      tied_[iterate_.tracker->columns()[i]] =
          static_cast<char>(x.coef == 0 && distance <= kTied * x.tolerance);
    }
  }

  Iterate& iterate_;
  FreeFactor factor_;
  ReducedProblem problem_;
  Context& context_;
  Index most_entering_, most_leaving_;
  std::vector<char> tied_;  // by column: whether the last step left it exactly at its threshold
  Index steps_ = 0;         // at this lambda
  double usual_steps_ = 2;  // at each lambda
  double wasted_ = 0;  // the cost of the steps that a factor with the present ridge may have saved
  double wasted_before_ = 0, usual_waste_ = 0;  // before this lambda, and at each

  // By position in the factor:
  std::vector<Index> places_;
  std::vector<double> slopes_;
  std::vector<char> is_leaving_;

  std::vector<Index> variables_;      // the places of the reduced problem's variables
  Index entering_ = 0;                // how many of them, from the first on, are outside the factor
  std::vector<Index> leaving_;        // the positions in the factor of those added last
  std::vector<Coordinate> solution_;  // of the reduced problem
  std::vector<std::tuple<bool, double, Index>> ranking_;  // violators first; the slack; the place
  PlaceVector direction_;
  double feasible_ = 1;  // the share of the step that takes no other coefficient across a limit
};

}  // namespace lars::detail
