// Follows a path over all columns of X while the homotopy sees only a few of them.
//
// The homotopy runs for a stretch of knots on its members and the columns predicted to enter next.
// One screening pass then checks those knots against all other columns. Correlations and the bound
// are linear between knots, so a stretch whose knots pass is exactly the path. Otherwise the path
// is rolled back to the last good knot and the offenders join the set.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/screen.hpp"
#include "lars/path/detail/homotopy.hpp"

namespace lars::detail {

class WorkingSet {
 public:
  /// `spare` is how many columns should wait.
  WorkingSet(const Problem& problem, const Penalty& penalty, Rule rule, Reader& reader,
             GuardedSet& set, Homotopy& path, Index spare)
      : target_(problem.target),
        penalty_(penalty),
        rule_(rule),
        reader_(reader),
        set_(set),
        path_(path),
        screen_(*problem.design, reader, penalty.l1, rule.positive),
        residuals_(*problem.design, reader),
        rows_(problem.design->rows()),
        residual_(round_up(rows_, kPad)),
        least_spare_(spare),
        spare_(spare),
        stretch_(rule.greedy ? Estimates::kVectors : std::clamp<Index>(spare / 8, 1, 8)) {}

  /// Fills the set and records row 0. The unpenalised columns must have been fitted.
  void start() {
    std::copy_n(target_.values.data(), rows_, residual_.data());
    for (const Index j : penalty_.free) screen_.set_held(j, true);
    if (set_.size() == 0) {
      screen_.rank(target_.correlations);
    } else {
      const Members& members = set_.members();
      reader_.subtract(residual_.data(), members.columns, {members.coefs.data(), 1, 0}, 1,
                       residual_.data(), 0);
      Vector correlations(penalty_.l1.size());
      const double* residual = residual_.data();
      reader_.correlate(sequence(correlations.size()), &residual, 1, correlations.data(), 0);
      screen_.rank(correlations);
    }
    refill({}, false);
    path_.start();
    path_.trace().rows.rss[0] = dot(residual_.data(), residual_.data(), rows_);
  }

  /// Advances the path by a stretch of certain knots, which may be empty.
  void advance() {
    Trace& trace = path_.trace();
    const Index base = trace.size() - 1;
    while (trace.size() - 1 - base < std::min(stretch_, residuals_.capacity()) && !path_.status()) {
      path_.step();
    }
    const Index count = trace.size() - 1 - base;
    if (count == 0) return;
    const auto& residuals =
        residuals_.compute(trace.rows, residual_.data(), base, base + 1, trace.size());
    const auto [good, offenders, easy] = certify(residuals, base + 1);
    if (good > 0) std::copy_n(residuals[good - 1], rows_, residual_.data());
    if (good < count) {
      path_.rewind(base + good);
      restore_correlations(0);
    }
    adapt(good, count, easy);
    if (!path_.status()) refill(offenders, good > 0);
  }

 private:
  /// Checks the knots from `first` on.
  Screen::Verdict certify(const std::vector<const double*>& residuals, Index first) {
    const Trace& trace = path_.trace();
    const Index count = length(residuals);
    if (set_.size() + set_.waiting().size() == penalty_.candidates) return {count, {}};
    std::vector<double> levels(count), noise(count);
    for (Index k = 0; k < count; ++k) {
      levels[k] = trace.knots[first + k].lambda;
      noise[k] = 2 * (kNoise + set_.jitter()) * trace.knots[first + k].terms + 2 * path_.slack();
    }
    // The end of the path needs no check if nothing is left to explain.
    if (levels.back() == 0 && std::sqrt(trace.rows.rss.back()) <= noise.back()) levels.pop_back();
    const auto judge = [&](Index j, Index from, const double* products, Index stride, Index size) {
      const double weight = penalty_.l1[j];
      Index k = 0;
      while (k < size && !spoils(products[k * stride], levels[from + k] * weight, noise[from + k]))
        ++k;
      return k;
    };
    Screen::Verdict verdict = screen_.check(residuals, levels, rule_.greedy ? 0 : 0.7, judge);
    if (verdict.good == length(levels)) verdict.good = count;
    // Later offenders come from a path that was already wrong.
    verdict.offenders.resize(std::min(length(verdict.offenders), spare_ / 2 + 1));
    return verdict;
  }

  bool spoils(double correlation, double bound, double noise) const {
    const double pull = rule_.positive ? correlation : std::abs(correlation);
    const double tie = noise + kRelativeTie * bound;
    // A tied column may change the direction, or have the lower number, so it has to be seen.
    return pull > (bound > 1e3 * tie ? bound - tie : bound + tie);
  }

  /// Aims at stretches that fail now and then: a pass costs more than a few wasted steps.
  void adapt(Index good, Index count, bool easy) {
    if (rule_.greedy) return;  // its residuals jump, so every knot has to be an anchor
    if (good == count) {
      stretch_ = std::min((easy ? 3 : 2) * stretch_ + 2, spare_ / 2 + 1);
      spare_ = std::max(least_spare_, spare_ - spare_ / 4);
    } else {
      stretch_ = std::max<Index>(1, (stretch_ + good) / 2);
      if (good == 0 || (good < least_spare_ / 16 && failed_)) spare_ += spare_ / 2 + 1;
    }
    failed_ = good < count;
    spare_ = std::min(spare_, penalty_.candidates);
  }

  /// Replaces the waiting columns by the most promising. After a stretch without progress the set
  /// only grows, so that the path always ends.
  void refill(const std::vector<Index>& offenders, bool may_evict) {
    Waiting& waiting = set_.waiting();
    set_.reopen();
    if (may_evict) release_waiting();
    std::vector<Index> wanted = offenders;
    for (const Index j : offenders) screen_.set_held(j, true);
    const Index room = may_evict ? spare_ : spare_ - waiting.size();
    for (const Index j : screen_.propose(std::max<Index>(room - length(offenders), 1))) {
      screen_.set_held(j, true);
      wanted.push_back(j);
    }
    set_.evict([&](Index j) { return !screen_.is_held(j); });

    std::vector<Index> present = waiting.columns, fresh;
    std::sort(present.begin(), present.end());
    for (const Index j : wanted) {
      if (!std::binary_search(present.begin(), present.end(), j)) fresh.push_back(j);
    }
    std::vector<Index> all = waiting.columns;
    all.insert(all.end(), fresh.begin(), fresh.end());
    all.insert(all.end(), set_.members().columns.begin(), set_.members().columns.end());
    reader_.hold(all);
    const std::vector<double> unknown(fresh.size());
    set_.add(fresh, unknown.data());
    restore_correlations(waiting.size() - length(fresh));
  }

  /// Lets go of the waiting columns, but not of those at the bound, the unpenalised, or those whose
  /// ridge term the screen would not see.
  void release_waiting() {
    const Waiting& waiting = set_.waiting();
    for (Index at = 0; at < waiting.size(); ++at) {
      const double bound = path_.lambda() * waiting.weights[at];
      if (bound == 0 || spoils(waiting.correlations[at], bound, path_.noise())) continue;
      screen_.set_held(waiting.columns[at], false);
    }
    if (!set_.ridged()) return;
    for (const auto& entry : path_.resting()) screen_.set_held(entry.first, true);
  }

  /// Computes the correlations of the waiting columns from `first` on from the residual.
  void restore_correlations(Index first) {
    Waiting& waiting = set_.waiting();
    const Ids columns = Ids(waiting.columns).slice(first, waiting.size() - first);
    const double* residual = residual_.data();
    reader_.correlate(columns, &residual, 1, waiting.correlations.data() + first, 0);
    if (!set_.ridged()) return;
    for (const auto& [column, coef] : path_.resting()) {
      const Index at = std::find(columns.begin(), columns.end(), column) - columns.begin();
      if (at < columns.size) waiting.correlations[first + at] -= set_.ridge_of(column) * coef;
    }
  }

  const Target& target_;
  const Penalty& penalty_;
  Rule rule_;
  Reader& reader_;
  GuardedSet& set_;
  Homotopy& path_;
  Screen screen_;
  Residuals residuals_;
  Index rows_;
  Buffer<double> residual_;  // at the last certain knot
  Index least_spare_, spare_, stretch_;
  bool failed_ = false;  // whether the last stretch did
};

}  // namespace lars::detail
