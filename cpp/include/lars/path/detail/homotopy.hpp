// The loop that follows a path from knot to knot, over the columns of an ActiveSet.
//
// At a knot, let E be the columns at the bound and s their pulls. The direction solves
//
//     minimise d'G d / 2 - s'd over E,  with sign_j d_j >= 0 for the bounded j,
//
// where the rule says which are bounded. Lawson and Hanson's active-set method solves this from
// the last direction; without ties, that is a single column entering or leaving.
//
// A member's pull is its actual correlation over lambda, not the nominal weight, from which it
// differs by rounding. Every step then heads for least squares on the members, so the RSS falls.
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

#include "lars/path/detail/entry_search.hpp"
#include "lars/path/detail/guarded_set.hpp"
#include "lars/path/detail/trace.hpp"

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
    std::fill_n(set_.members().signs.data(), set_.size(), 0.0);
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
    set_.undo({trace_.log.begin() + trace_.knots[knot].logged, trace_.log.end()});
    trace_.truncate(knot + 1);
    lambda_ = trace_.knots[knot].lambda;
    terms_ = trace_.knots[knot].terms;
    rss_ = trace_.rows.rss[knot];
    status_.reset();
    if (rule_.greedy) set_.stand_still();

    const Rows& rows = trace_.rows;
    std::vector<std::pair<Index, Index>> places(set_.size());
    for (Index i = 0; i < set_.size(); ++i) places[i] = {set_.members().columns[i], i};
    std::sort(places.begin(), places.end());
    std::fill_n(set_.members().coefs.data(), set_.size(), 0.0);
    resting_.clear();
    for (Index e = rows.starts[knot]; e < rows.starts[knot + 1]; ++e) {
      const std::pair<Index, Index> wanted{rows.columns[e], 0};
      const auto found = std::lower_bound(places.begin(), places.end(), wanted);
      if (found != places.end() && found->first == wanted.first) {
        set_.members().coefs[found->second] = rows.values[e];
      } else {
        resting_.emplace_back(wanted.first, rows.values[e]);
      }
    }
    has_zeros_ = true;
    check_end();
  }

  /// The rounding error of a correlation.
  double noise() const { return (kNoise + set_.jitter()) * terms_; }

  /// How far a correlation may pass the bound beyond that. Stagewise approaches an interpolating
  /// fit by ever more knots, each a little shorter, and would otherwise chase it into the noise.
  double slack() const {
    return rule_.bound == Rule::Bound::all && set_.can_interpolate() ? 5e-11 * least_pull() : 0;
  }

 private:
  void stop(Status why) { status_ = why; }

  /// Finds the members at this knot, and returns the next column to reach the bound.
  Entrant settle() {
    set_.reopen();
    if (rule_.drops() && has_zeros_) release_zeros();
    const Index patience = 10 * (set_.size() + set_.waiting().size()) + 100;
    bool outdated = false;  // whether the members have changed since a column was closed
    for (Index admitted = 0;;) {
      if (rule_.bound == Rule::Bound::all && set_.jitter() > 0) release_reversed();
      const double terms = terms_ + lambda_ * direction().lpNorm<1>();
      const EntryTolerances tolerances{set_.entry_tolerance(terms, least_pull()) + slack(),
                                       noise()};
      const Entrant entrant = first_entrant(set_.waiting(), lambda_, rule_, tolerances);
      if (entrant.step > 0) {
        if (!std::exchange(outdated, false)) return entrant;
        set_.reopen();
        continue;
      }
      if (set_.wants_forecast(entrant.at)) {
        set_.forecast(
            first_entrants(set_.waiting(), lambda_, rule_, tolerances, Forecast::kColumns));
      }
      outdated = (admit(entrant.at, terms) && set_.any_closed()) || outdated;
      if (++admitted % patience == 0) set_.stiffen();  // only rounding can cause a cycle
    }
  }

  void release_zeros() {
    for (Index i = set_.size() - 1; i >= 0; --i) {
      if (set_.members().coefs[i] == 0 && set_.members().signs[i] != 0) dismiss(i);
    }
  }

  /// A jitter changes the direction, and may turn a slow member around.
  void release_reversed() {
    for (Index i = set_.size() - 1; i >= 0; --i) {
      if (set_.members().signs[i] * set_.direction()[i] >= 0) continue;
      dismiss(i);
      i = set_.size();
    }
  }

  /// One outer iteration of Lawson and Hanson's method. Returns false if the column is closed.
  bool admit(Index at, double terms) {
    const Waiting& waiting = set_.waiting();
    const Index column = waiting.columns[at];
    const double c = waiting.correlations[at], end = c - lambda_ * waiting.rates[at];
    const double bound = lambda_ * waiting.weights[at];
    const bool by_side = rule_.takes_all_ties() && bound > 100 * noise();
    const double sign = (by_side ? c : end) < 0 ? -1 : 1;
    const Index bounded = first_bounded();
    std::copy(set_.direction() + bounded, set_.direction() + set_.size(),
              set_.members().earlier.data() + bounded);
    if (!enter(at, {column, sign, c / lambda_}, end, terms)) return false;
    bool joined = true;
    while (rule_.bound != Rule::Bound::none) {
      const Index blocker = move_to_blocker();
      if (blocker < 0) break;
      const bool futile = set_.members().columns[blocker] == column;
      dismiss(blocker);
      if (!futile) continue;
      // Its gain was only rounding. If a jitter has turned it around, it may yet cross the far
      // side.
      const Index last = waiting.size() - 1;
      if (sign * (waiting.correlations[last] - lambda_ * waiting.rates[last]) > 0) set_.close(last);
      joined = false;
    }
    return joined;
  }

  /// No earlier member is bounded: for the lassos, those at zero have just entered.
  Index first_bounded() const {
    if (rule_.bound == Rule::Bound::all) return 0;
    const Members& members = set_.members();
    Index i = set_.size();
    while (rule_.drops() && i > 0 && members.coefs[i - 1] == 0) --i;
    return i;
  }

  /// Moves the feasible direction towards the unconstrained one until a bounded member's reaches
  /// zero. Returns that member, or -1 if the unconstrained direction is feasible.
  Index move_to_blocker() {
    const double* d = set_.direction();
    Members& members = set_.members();
    const Index first = first_bounded();
    const double small = kNoise * terms_ / 2;
    Index blocker = -1;
    double reach = kInfinity;
    for (Index i = first; i < set_.size(); ++i) {
      const double to = members.signs[i] * d[i];
      if (to * lambda_ > small || members.signs[i] == 0 || to * lambda_ > negligible(i) / 2)
        continue;
      const double from = std::max(members.signs[i] * members.earlier[i], 0.0);
      const double fraction = to < 0 ? from / (from - to) : 1;
      if (fraction < reach) std::tie(blocker, reach) = std::pair{i, fraction};
    }
    for (Index i = first; i < set_.size() && blocker >= 0; ++i) {
      members.earlier[i] += reach * (d[i] - members.earlier[i]);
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
    trace_.note({member.column, member.sign, member.pull, true});
    const auto same = [&](const auto& entry) { return entry.first == member.column; };
    const auto found = std::find_if(resting_.begin(), resting_.end(), same);
    if (found != resting_.end()) {
      set_.members().coefs[set_.size() - 1] = found->second;
      resting_.erase(found);
    }
    return true;
  }

  void dismiss(Index i) {
    const Member member = set_.members()[i];
    trace_.note({member.column, member.sign, member.pull, false});
    if (member.coef != 0) resting_.emplace_back(member.column, member.coef);
    set_.leave(i, lambda_);
    if (common_weight_ > 0) set_.waiting().weights[set_.waiting().size() - 1] = common_weight_;
  }

  /// Moves to the next event or limit. Returns the distance that the fitted values travel.
  double advance(const Entrant& entrant) {
    const Index leaver = rule_.drops() ? first_to_zero(entrant.step) : -1;
    const double* d = set_.direction();
    const double event = leaver < 0 ? entrant.step : -set_.members().coefs[leaver] / d[leaver];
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
      set_.members().coefs[leaver] = 0;
      has_zeros_ = true;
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
    const double *coefs = set_.members().coefs.data(), *signs = set_.members().signs.data();
    step = std::min(step, lambda_);
    Pack lowest{};
    for (Index i = 0; i < set_.size(); i += kLanes) {
      lowest = smaller(lowest, load(signs + i) * (load(coefs + i) + step * load(d + i)));
    }
    Index leaver = -1;
    for (Index i = least(lowest) < 0 ? 0 : set_.size(); i < set_.size(); ++i) {
      if (signs[i] * (coefs[i] + step * d[i]) >= 0) continue;
      if (-signs[i] * (coefs[i] + lambda_ * d[i]) <= negligible(i, lambda_ * d[i])) continue;
      leaver = i;
      step = -coefs[i] / d[i];
    }
    return leaver;
  }

  /// Coefficients that fall to within rounding of zero become zero, so that they leave together.
  void move_coefficients(double t) {
    const double* d = set_.direction();
    Members& members = set_.members();
    double* coefs = members.coefs.data();
    const Index count = set_.size();
    for (Index i = 0; i < count && set_.ridged(); ++i) {
      rss_ -= set_.ridge_of(members.columns[i]) * t * d[i] * (2 * coefs[i] + t * d[i]);
    }
    Pack lowest = broadcast(kInfinity);
    for (Index i = 0; i < count; i += kLanes) {
      const Pack coef = load(coefs + i) + t * load(d + i);
      const Pack sign = rule_.drops() ? load(members.signs.data() + i) : Pack{};
      store(coefs + i, coef);
      const Pack size = sign != 0 ? sign * coef : magnitude(coef);
      lowest = smaller(lowest, lane_numbers() < static_cast<double>(count - i) ? size : lowest);
    }
    has_zeros_ = least(lowest) <= noise() + 1e-12 * least_pull();  // no negligible value is larger
    for (Index i = 0; i < count && has_zeros_ && (rule_.drops() || lambda_ == 0); ++i) {
      const double sign = rule_.drops() ? members.signs[i] : 0, change = t * d[i];
      const double size = sign != 0 ? sign * coefs[i] : std::abs(coefs[i]);
      const bool shrinks = (coefs[i] - change) * change < 0;
      if (size <= 0 || (shrinks && size <= negligible(i, change))) coefs[i] = 0;
    }
  }

  /// Member i's coefficient is rounding if it is this small after a change of this size.
  double negligible(Index i, double change = 0) const {
    return kNoise * terms_ / (1 + set_.ridge_of(set_.members().columns[i])) +
           std::min(1e-11 * std::abs(change), 1e-12 * least_pull());
  }

  /// The first lambda's bound on the most lightly penalised column: the unit of optimality.
  double least_pull() const {
    return first_lambda_ * (common_weight_ > 0 ? common_weight_ : penalty_.least);
  }

  void record(double distance) {
    Rows& rows = trace_.rows;
    const Members& members = set_.members();
    if (has_zeros_) {
      for (Index i = 0; i < members.size(); ++i) rows.add(members.columns[i], members.coefs[i]);
    } else {
      rows.add_all(members.columns, members.coefs.data());
    }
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
    }
    if (std::abs(lambda_ - limits_.min_lambda) <= 1e-13 * lambda_) lambda_ = limits_.min_lambda;
    const Index changes = length(trace_.changes);
    trace_.knots.push_back({lambda_, distance, terms_,
                            last.steps + (changes > last.changes ? 1 : 0), changes,
                            length(trace_.log)});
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
  bool has_zeros_ = true;     // whether a member's coefficient may be zero
  std::optional<Status> status_;
};

}  // namespace lars::detail
