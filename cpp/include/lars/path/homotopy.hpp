// The loop that follows a path from knot to knot, over the columns of an ActiveSet.
//
// At a knot, let E be the columns at the bound and s their pulls. The direction solves
//
//     minimise d'G d / 2 - s'd over E,  with sign_j d_j >= 0 for the bounded j,
//
// where the rule says which are bounded. Lawson and Hanson's active-set method solves this from
// the last direction; without ties, that is a single column entering or leaving.
//
// Coefficients and correlations are only ever updated, so each knot is the exact solution of a
// problem within rounding of the given one, however ill-conditioned that is. All tolerances are in
// proportion to the terms that cancel in the residual, 1 + |b|_1.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "lars/path/entry_search.hpp"
#include "lars/path/guarded_set.hpp"
#include "lars/path/trace.hpp"

namespace lars::detail {

struct Limits {
  Index max_steps = kUnlimited, max_active = kUnlimited;
  double min_lambda = 0;
};

class Homotopy {
 public:
  Homotopy(GuardedSet& set, const Penalty& penalty, Rule rule, Limits limits, double energy)
      : set_(set), penalty_(penalty), rule_(rule), limits_(limits), rss_(energy) {}

  Trace& trace() { return trace_; }
  double lambda() const { return lambda_; }
  /// Set once the path has ended.
  std::optional<Status> status() const { return status_; }
  /// The columns that have stopped at a coefficient other than zero.
  const std::vector<std::pair<Index, double>>& resting() const { return resting_; }

  /// Records one more knot, or ends the path.
  void step() {
    const Entrant entrant = rule_.greedy ? admit_most_correlated() : settle();
    const Knot& last = trace_.knots.back();
    if (length(trace_.changes) > last.changes) {
      if (last.steps >= limits_.max_steps) return stop(Status::max_steps);
      if (set_.size() + length(resting_) > limits_.max_active) return stop(Status::max_active);
    }
    record(advance(entrant));
  }

  /// Fits the waiting columns, all unpenalised, by following their own path to its end.
  void fit_unpenalised() {
    Waiting& waiting = set_.waiting();
    Homotopy alone(set_, penalty_, Rule::of(rule_.positive ? Method::positive_lasso : Method::lar),
                   {}, rss_);
    alone.common_weight_ = 1;
    std::fill_n(waiting.weights.data(), waiting.size(), 1.0);
    for (alone.start(); !alone.status_;) alone.step();
    std::fill_n(waiting.weights.data(), waiting.size(), 0.0);
    rss_ = alone.rss_;
    terms_ = alone.terms_;
    set_.stand_still();
    if (rule_.positive) return;
    for (Member& member : set_.members()) member.sign = 0;
    set_.absorb_waiting();
  }

  /// Records row 0, once the penalised columns are waiting.
  void start() {
    set_.reopen();
    lambda_ = std::max(most_correlated(set_.waiting(), rule_.positive, noise()).step, 0.0);
    first_lambda_ = lambda_;
    record(0);
  }

  /// Returns to an earlier knot. The caller must then restore the waiting correlations.
  void rewind(Index knot) {
    Trace undone;
    for (Index e = trace_.knots[knot].changes; e < length(trace_.changes); ++e) {
      undone.note(trace_.changes[e], 0);
    }
    trace_.truncate(knot + 1);
    lambda_ = trace_.knots[knot].lambda;
    terms_ = trace_.knots[knot].terms;
    rss_ = trace_.rows.rss[knot];
    status_.reset();
    set_.undo(undone.changes);
    if (rule_.greedy) set_.stand_still();

    const Rows& rows = trace_.rows;
    resting_.clear();
    for (Index e = rows.starts[knot]; e < rows.starts[knot + 1]; ++e) {
      resting_.emplace_back(rows.columns[e], rows.values[e]);
    }
    std::sort(resting_.begin(), resting_.end());
    for (Member& member : set_.members()) {
      const auto found =
          std::lower_bound(resting_.begin(), resting_.end(), std::pair{member.column, -kInfinity});
      member.coef = found != resting_.end() && found->first == member.column ? found->second : 0;
      if (member.coef != 0) found->second = -kInfinity;  // keeps the order
    }
    const auto moving = [](const auto& entry) { return entry.second == -kInfinity; };
    resting_.erase(std::remove_if(resting_.begin(), resting_.end(), moving), resting_.end());
    check_end();
  }

  /// The rounding error of a correlation.
  double noise() const { return (kNoise + set_.jitter()) * terms_; }

 private:
  void stop(Status why) { status_ = why; }

  /// Finds the members at this knot, and returns the next column to reach the bound.
  Entrant settle() {
    set_.reopen();
    if (rule_.drops()) release_zeros();
    const Index patience = 10 * (set_.size() + set_.waiting().size()) + 100;
    for (Index admitted = 1;; ++admitted) {
      const double terms = terms_ + lambda_ * direction().lpNorm<1>();
      const Entrant entrant = first_entrant(set_.waiting(), lambda_, rule_,
                                            {set_.entry_tolerance(terms, least_pull()), noise()});
      if (entrant.step > 0) return entrant;
      admit(entrant.at, terms);
      if (admitted % patience == 0) set_.stiffen();  // only rounding can cause a cycle
    }
  }

  void release_zeros() {
    for (Index i = set_.size() - 1; i >= 0; --i) {
      if (set_.members()[i].coef == 0 && set_.members()[i].sign != 0) dismiss(i);
    }
  }

  /// One outer iteration of Lawson and Hanson's method.
  void admit(Index at, double terms) {
    const Waiting& waiting = set_.waiting();
    const Index column = waiting.columns[at];
    const double c = waiting.correlations[at], end = c - lambda_ * waiting.rates[at];
    const double bound = lambda_ * waiting.weights[at];
    const bool by_side = rule_.takes_all_ties() && bound > 100 * noise();
    const double sign = (by_side ? c : end) < 0 ? -1 : 1;
    const double* d = set_.direction();
    for (Member& member : set_.members()) member.earlier = *d++;
    if (!enter(at, {column, sign, sign * waiting.weights[at], c - sign * bound}, end, terms))
      return;
    while (rule_.bound != Rule::Bound::none) {
      const Index blocker = move_to_blocker();
      if (blocker < 0) break;
      const bool futile = set_.members()[blocker].column == column;  // its gain was only rounding
      dismiss(blocker);
      if (futile) set_.close(set_.waiting().size() - 1);
    }
  }

  /// Moves the feasible direction towards the unconstrained one until a bounded member's reaches
  /// zero. Returns that member, or -1 if the unconstrained direction is feasible.
  Index move_to_blocker() {
    const double* d = set_.direction();
    std::vector<Member>& members = set_.members();
    Index blocker = -1;
    double reach = kInfinity;
    for (Index i = 0; i < set_.size(); ++i) {
      const Member& m = members[i];
      if ((m.coef != 0 && rule_.bound == Rule::Bound::at_zero) || m.sign == 0) continue;
      if (m.sign * d[i] * lambda_ > negligible(m) / 2) continue;
      const double from = std::max(m.sign * m.earlier, 0.0), to = m.sign * d[i];
      const double fraction = to < 0 ? from / (from - to) : 1;
      if (fraction < reach) std::tie(blocker, reach) = std::pair{i, fraction};
    }
    for (Index i = 0; i < set_.size() && blocker >= 0; ++i) {
      members[i].earlier += reach * (d[i] - members[i].earlier);
    }
    return blocker;
  }

  Entrant admit_most_correlated() {
    set_.reopen();
    set_.stand_still();
    for (;;) {
      const Index at = most_correlated(set_.waiting(), false, greedy_floor()).at;
      if (at < 0) return {};
      const double c = set_.waiting().correlations[at];
      if (enter(at, {set_.waiting().columns[at], 1, c / lambda_}, c, terms_)) return {};
    }
  }

  double greedy_floor() const { return set_.entry_tolerance(terms_, least_pull()); }

  bool enter(Index at, Member member, double end, double terms) {
    if (!set_.try_enter(at, member, std::abs(end), terms, least_pull())) return false;
    trace_.note({member.column, member.sign, member.pull, true}, trace_.knots.back().changes);
    const auto same = [&](const auto& entry) { return entry.first == member.column; };
    const auto found = std::find_if(resting_.begin(), resting_.end(), same);
    if (found != resting_.end()) {
      set_.members().back().coef = found->second;
      resting_.erase(found);
    }
    return true;
  }

  void dismiss(Index i) {
    const Member member = set_.members()[i];
    trace_.note({member.column, member.sign, member.pull, false}, trace_.knots.back().changes);
    if (member.coef != 0) resting_.emplace_back(member.column, member.coef);
    set_.leave(i, lambda_);
    if (common_weight_ > 0) set_.waiting().weights[set_.waiting().size() - 1] = common_weight_;
  }

  /// Moves to the next event or limit. Returns the distance that the fitted values travel.
  double advance(const Entrant& entrant) {
    const Index leaver = rule_.drops() ? first_to_zero(entrant.step) : -1;
    const double* d = set_.direction();
    const double event = leaver < 0 ? entrant.step : -set_.members()[leaver].coef / d[leaver];
    // A step that cancels most of lambda would leave it few digits, so it is taken in parts.
    const double longest = event < kInfinity ? 0.999 * lambda_ : lambda_;
    const double to_limit = lambda_ - (rule_.greedy ? 0 : limits_.min_lambda);
    const double t = std::min({event, longest, to_limit});

    const double distance = t * set_.pull_norm();
    rss_ -= distance * (2 * lambda_ - t) * set_.pull_norm();
    lambda_ = t == to_limit && !rule_.greedy ? limits_.min_lambda : lambda_ - t;
    move_coefficients(t);
    Waiting& waiting = set_.waiting();
    accumulate(Strided{waiting.rates.data(), 0}, 1, {&t, 0, 0}, -1.0, 0, waiting.size(),
               waiting.correlations.data());
    if (t == event && leaver >= 0) {
      set_.members()[leaver].coef = 0;
    } else if (t == event) {
      double& c = waiting.correlations[entrant.at];
      const double end = c - lambda_ * waiting.rates[entrant.at];
      c = std::copysign(lambda_ * waiting.weights[entrant.at], end);
    }
    return distance;
  }

  /// The member whose coefficient reaches zero first, if that is within `step`.
  Index first_to_zero(double step) {
    const double* d = set_.direction();
    Index leaver = -1;
    step = std::min(step, lambda_);
    for (Index i = 0; i < set_.size(); ++i) {
      const Member& m = set_.members()[i];
      if (m.sign * (m.coef + step * d[i]) >= 0) continue;
      if (-m.sign * (m.coef + lambda_ * d[i]) <= negligible(m, lambda_ * d[i])) continue;
      leaver = i;
      step = -m.coef / d[i];
    }
    return leaver;
  }

  /// Coefficients that fall to within rounding of zero become zero, so that they leave together.
  void move_coefficients(double t) {
    const double* d = set_.direction();
    const bool snaps = rule_.drops() || lambda_ == 0;
    const double certain = noise() + 1e-12 * least_pull();  // no negligible value is larger
    const bool ridged = set_.ridged();
    for (Member& m : set_.members()) {
      const double change = t * *d++, before = m.coef;
      m.coef += change;
      if (ridged) rss_ -= set_.ridge_of(m.column) * change * (before + m.coef);
      const double size = rule_.drops() && m.sign != 0 ? m.sign * m.coef : std::abs(m.coef);
      if (size > certain || !snaps) continue;
      if (size <= 0 || (before * change < 0 && size <= negligible(m, change))) m.coef = 0;
    }
  }

  /// A coefficient this small, after a change of this size, is rounding.
  double negligible(const Member& member, double change = 0) const {
    return kNoise * terms_ / (1 + set_.ridge_of(member.column)) +
           std::min(1e-11 * std::abs(change), 1e-12 * least_pull());
  }

  /// The first lambda's bound on the most lightly penalised column: the unit of optimality.
  double least_pull() const {
    return first_lambda_ * (common_weight_ > 0 ? common_weight_ : penalty_.least);
  }

  void record(double distance) {
    Rows& rows = trace_.rows;
    for (const Member& member : set_.members()) rows.add(member.column, member.coef);
    for (const auto& [column, coef] : resting_) rows.add(column, coef);
    rows.close(rss_);
    terms_ = std::max(terms_, rows.terms(rows.size() - 1));
    if (!std::isfinite(rss_ + terms_)) throw std::overflow_error("the path overflows; rescale X");
    const Knot last = trace_.size() == 0 ? Knot() : trace_.knots.back();
    if (rule_.greedy && trace_.size() > 0) {
      lambda_ = most_correlated(set_.waiting(), false, greedy_floor()).step;
    } else if (trace_.size() > 0) {
      stalled_ = lambda_ < last.lambda ? 0 : stalled_ + 1;
      if (stalled_ > 10 * set_.size() + 100) set_.stiffen();
      if (lambda_ <= limits_.min_lambda * (1 + 1e-14)) lambda_ = limits_.min_lambda;
    }
    const Index changes = length(trace_.changes);
    trace_.knots.push_back(
        {lambda_, distance, terms_, last.steps + (changes > last.changes ? 1 : 0), changes});
    check_end();
  }

  void check_end() {
    if (lambda_ == 0 && (limits_.min_lambda == 0 || trace_.size() == 1))
      return stop(Status::complete);
    if (lambda_ <= limits_.min_lambda) stop(Status::min_lambda);
  }

  Eigen::Map<const Vector> direction() { return {set_.direction(), set_.size()}; }

  GuardedSet& set_;
  const Penalty& penalty_;
  Rule rule_;
  Limits limits_;
  Trace trace_;
  std::vector<std::pair<Index, double>> resting_;
  double rss_;
  double lambda_ = 0, first_lambda_ = 0, terms_ = 1;
  double common_weight_ = 0;  // if positive, the weight of every column, in place of its penalty
  Index stalled_ = 0;         // steps since lambda last fell
  std::optional<Status> status_;
};

}  // namespace lars::detail
