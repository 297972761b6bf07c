// The search for the lowest minimum of the score: where to start, and which other valleys to try.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/ridge/detail/newton.hpp"

namespace lars::detail::ridge {

/// At each local minimum the score is profiled along the whole of each axis, and Newton's method
/// starts again from the other valleys that show up. Overlapping penalties hide each other: while
/// one is heavy, the others change nothing, so that a valley need not lie on any axis. With them,
/// the search also profiles each group as a whole, and starts from other sizes of all penalties.
/// A valley may also need several of a group to be light together while the others are heavy, as
/// when a curve bends in one region only. So the search starts from such contrasts as well.
class Search {
 public:
  Search(Context& context, Problem& problem, const Link& link, const Criterion& criterion,
         const RidgeOptions& options)
      : context_(context),
        problem_(problem),
        link_(link),
        criterion_(criterion),
        newton_(context, problem, link, criterion, options),
        best_{first_point()} {
    if (link.size() == 0) return;
    best_ = newton_.descend(std::move(best_.point));
    const Index overlap = choose_axes();
    explore(best_);
    if (overlap > 1 && !link.start().array().isNaN().all()) restart(0);
    for (Index k = 0; k < std::min(overlap - 1, length(kRestarts)); ++k) restart(kRestarts[k]);
    for (Index order = 1; order <= std::min(overlap - 2, kMostContrasts); ++order) {
      for (const double height : {kContrast, -kContrast}) try_contrast(order, height);
    }
  }

  const Point& point() const { return best_.point; }
  bool converged() const { return best_.converged; }
  RidgeInfo info() const {
    return {newton_.iterations(), newton_.evaluations(), best_.gradient_rms,
            best_.hessian_positive_definite, problem_.full_rank()};
  }

 private:
  /// How often the search may move on to a deeper valley, and how many it tries each time.
  static constexpr int kMostMoves = 30;
  static constexpr int kMostValleys = 3;
  /// How far in log theta a start may be from balance, and how far a profile looks.
  static constexpr double kReach = 25;
  /// The spacing of a profile in log theta. A valley is at least a few units wide.
  static constexpr double kSpacing = 0.5;
  /// A valley may deepen once the other parameters adjust, so it is entered if it is higher by no
  /// more than this many units of log likelihood.
  static constexpr double kRim = 5;
  /// A start is too near the pole of GCV if it leaves less than this fraction of n.
  static constexpr double kNearPole = 0.01;
  /// The fraction of n below which residual degrees of freedom count as few.
  static constexpr double kFewLeft = 0.2;
  /// The further starts, as distances of log theta from balance. Most are light, because a heavy
  /// start smooths away the features that would lead the search to lighter penalties. The number
  /// of minima grows with the number of penalties that overlap, and so does the number used.
  static constexpr std::array<double, 3> kRestarts{-3, -6, 4};
  /// The contrasts move log theta this far to either side of the first of those starts. With two
  /// penalties in a group, the profiles already cover them.
  static constexpr double kContrast = 6;
  static constexpr Index kMostContrasts = 3;
  static constexpr double kPi = 3.141592653589793;
  /// Rates of change in log theta that differ by less than this fraction count as equal.
  static constexpr double kSameRate = 1e-6;

  /// A unit step along `direction` in rho adds one to the log theta of `terms`, and no other.
  struct Axis {
    Vector direction;
    TermSet terms;
  };

  struct Valley {
    double score;
    Index axis;
    double distance;
  };

  /// The caller's start or the balanced one, with heavier penalties if that is too near the pole.
  Point first_point() {
    const Vector balanced = link_.nearest(context_, problem_.balanced());
    Vector rho = balanced;
    for (Index k = 0; k < link_.size(); ++k) {
      if (std::isnan(link_.start()[k])) continue;
      const double reach = kReach / link_.extent(Vector::Unit(link_.size(), k));
      rho[k] = std::clamp(link_.start()[k], balanced[k] - reach, balanced[k] + reach);
    }
    Point point = newton_.evaluate(rho);
    constexpr int kLifts = 20;
    for (int k = 0; link_.size() > 0 && k < kLifts; ++k) {
      const bool near_pole =
          criterion_.distance_to_pole(point.summary()) < kNearPole * criterion_.n();
      if (point.score < kInfinity && !near_pole) break;
      Point next = lifted(2 * kReach * k / kLifts);
      if (point.score < kInfinity && next.score >= point.score) break;
      point = std::move(next);
    }
    require(std::isfinite(point.summary().rss + point.summary().trace),
            "the penalties overflow beside X; rescale them, or check link and link_offset");
    if (link_.size() > 0 && point.score == kInfinity) {
      criterion_.require_defined(point.summary());
      refuse("link and link_offset leave a penalty too faint to determine the coefficients");
    }
    return point;
  }

  /// The point at which every log theta exceeds its balanced value by `lift`.
  Point lifted(double lift) {
    return newton_.evaluate(link_.nearest(context_, problem_.balanced().array() + lift));
  }

  /// Makes an axis for each parameter and for each group of overlapping penalties. Returns the
  /// most estimated penalties in any group.
  Index choose_axes() {
    for (Index k = 0; k < link_.size(); ++k) add_axis(Vector::Unit(link_.size(), k));
    Index most = 0;
    for (const TermSet& group : problem_.groups()) {
      Vector raised = problem_.balanced();
      Index count = 0;
      for (const Index i : group) {
        raised[i] += 1;
        if (std::isnan(link_.fixed_log_theta(i))) ++count;
      }
      most = std::max(most, count);
      if (count < 2) continue;
      add_axis(link_.nearest(context_, raised) - link_.nearest(context_, problem_.balanced()));
    }
    return most;
  }

  /// A direction that scales its penalties at different rates has no cheap profile, and is skipped.
  void add_axis(const Vector& direction) {
    const Vector rates = link_.change(direction);
    const double least = kSameRate * link_.extent(direction);
    TermSet terms;
    for (Index i = 0; i < rates.size(); ++i) {
      if (!(std::abs(rates[i]) > least)) continue;
      terms.push_back(i);
      if (std::abs(rates[i] - rates[terms[0]]) > least) return;
    }
    if (!terms.empty()) axes_.push_back({direction / rates[terms[0]], terms});
  }

  void restart(double lift) {
    Point start = lifted(lift);
    if (start.score == kInfinity) return;
    Minimum found = newton_.descend(std::move(start));
    // With the same score, it is the same minimum, whose surroundings have been explored.
    if (std::abs(found.point.score - point().score) > margin(point())) explore(found);
    if (improves(found, best_)) best_ = std::move(found);
  }

  /// Descends from a start that varies across each group as the cosine of this order. The cosines
  /// are orthogonal contrasts, and keep neighbouring penalties alike.
  void try_contrast(Index order, double height) {
    Vector target = problem_.balanced();
    for (const TermSet& group : problem_.groups()) {
      const double step = kPi * static_cast<double>(order) / static_cast<double>(group.size());
      for (Index k = 0; k < length(group) && order < length(group); ++k) {
        target[group[k]] += kRestarts[0] + height * std::cos(step * (static_cast<double>(k) + 0.5));
      }
    }
    Point start = newton_.evaluate(link_.nearest(context_, target));
    if (start.score == kInfinity) return;
    Minimum found = newton_.descend(std::move(start));
    if (!improves(found, best_)) return;
    best_ = std::move(found);
    explore(best_);
  }

  void explore(Minimum& home) {
    for (int moves = 0; moves < kMostMoves && try_other_valleys(home); ++moves) continue;
  }

  /// Descends from the lowest other valleys on the axes through `home`, and moves it to the first
  /// that proves clearly deeper. Returns whether there was one.
  bool try_other_valleys(Minimum& home) {
    if (!home.converged || !home.sensitivity) return false;
    std::vector<Valley> valleys;
    for (Index k = 0; k < length(axes_); ++k) add_valleys(home, k, valleys);
    std::sort(valleys.begin(), valleys.end(), [](auto& a, auto& b) { return a.score < b.score; });
    const double unit = 2 * criterion_.size(home.point.summary()) / criterion_.n();
    const double rim = home.point.score + kRim * unit;
    for (Index k = 0; k < std::min<Index>(kMostValleys, length(valleys)); ++k) {
      const auto [score, axis, distance] = valleys[k];
      if (score > rim) break;
      Point entry = newton_.evaluate(home.point.rho + distance * axes_[axis].direction);
      if (!(entry.score <= rim)) continue;
      Minimum found = newton_.descend(std::move(entry));
      if (!improves(found, home)) continue;
      home = std::move(found);
      return true;
    }
    return false;
  }

  /// A point that converged also replaces one that did not, unless it is clearly higher.
  bool improves(const Minimum& found, const Minimum& home) const {
    const double needed = home.converged ? margin(home.point) : -margin(home.point);
    return found.converged && found.point.score < home.point.score - needed &&
           !nears_interpolation(found.point.summary(), home.point);
  }

  /// GCV has false minima close to interpolation. So the search makes no move that halves the
  /// residual degrees of freedom and leaves few of them.
  bool nears_interpolation(const Summary& there, const Point& home) const {
    return criterion_.distance_to_pole(there) <
           std::min(criterion_.distance_to_pole(home.summary()) / 2, kFewLeft * criterion_.n());
  }

  /// Walks a grid along axis k in both directions, and notes the bottom of each clear fall.
  void add_valleys(const Minimum& home, Index k, std::vector<Valley>& valleys) const {
    constexpr auto kEachWay = static_cast<Index>(kReach / kSpacing);
    Vector factors(2 * kEachWay);
    for (Index t = 0; t < kEachWay; ++t) {
      factors[t] = std::exp(kSpacing * static_cast<double>(t + 1));
      factors[kEachWay + t] = 1 / factors[t];
    }
    const std::vector<Summary> profile = home.sensitivity->profile(axes_[k].terms, factors);
    const double clear = margin(home.point);
    for (const Index first : {Index{0}, kEachWay}) {
      double level = home.point.score;
      bool falling = false;
      for (Index t = first; t < first + kEachWay && !nears_interpolation(profile[t], home.point);
           ++t) {
        const double score = criterion_.score(profile[t]);
        if (!(std::abs(score - level) > clear)) continue;
        if (score < level) {
          if (!falling) valleys.emplace_back();
          valleys.back() = {score, k, std::log(factors[t])};
        }
        falling = score < level;
        level = score;
      }
    }
  }

  /// A smaller change in the score does not count.
  double margin(const Point& at) const {
    return newton_.resolution(at.summary()) * criterion_.size(at.summary());
  }

  Context& context_;
  const Problem& problem_;
  const Link& link_;
  const Criterion& criterion_;
  Newton newton_;
  Minimum best_;
  std::vector<Axis> axes_;
};

}  // namespace lars::detail::ridge
