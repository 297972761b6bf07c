// The search for the smoothing parameters that minimise the score.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "lars/ridge/detail/criterion.hpp"
#include "lars/ridge/detail/link.hpp"

namespace lars::detail::ridge {

/// Newton's method on rho = log sp, after Wood (2004), JASA 99, 673-686.
///
/// The score is not convex, and it levels off as any parameter goes to zero or infinity. Steps are
/// capped so as not to land far out on such a plateau. At each local minimum the score is profiled
/// along the whole of each axis, and the search tries the other valleys that show up.
class Search {
 public:
  struct Point {
    Vector rho;
    Solution solution;
    double score;
  };

  Search(Context& context, const Problem& problem, const Link& link, const Criterion& criterion,
         const RidgeOptions& options)
      : context_(context),
        problem_(problem),
        link_(link),
        criterion_(criterion),
        options_(options),
        here_(first_point()) {
    if (link.size() == 0) return;
    converged_ = descend();
    while (converged_ && try_other_valleys()) continue;
  }

  const Point& point() const { return here_; }
  bool converged() const { return converged_; }
  const RidgeInfo& info() const { return info_; }

 private:
  static constexpr Index kMostIterations = 400;
  static constexpr int kMostValleys = 3;
  /// A step is still worth taking if it promises this fraction of `tol`.
  static constexpr double kLeastGain = 1e-3;
  /// The longest change in any log theta in one step.
  static constexpr double kLongestStep = 5;
  /// How far in log theta a start may be from balance, and how far a profile looks.
  static constexpr double kReach = 25;

  struct Valley {
    double score;
    Index axis;
    double distance;
  };

  /// Steps downhill to a local minimum. Returns whether it got there.
  bool descend() {
    for (bool settled = false;; ++info_.iterations) {
      if (!measure()) return true;
      const Vector newton = newton_step();
      const double gain = -slope_.gradient.dot(newton);
      const bool level = slope_.gradient.cwiseAbs().sum() <= options_.tol;
      if (level && gain <= kLeastGain * options_.tol) return true;
      if (settled) return level || options_.tol >= kEpsilon;
      if (info_.iterations >= kMostIterations) return level;

      const double rounding = criterion_.rounding(summary());
      if (gain <= rounding) {
        // The score can no longer tell better from worse, but the gradient still can.
        advance(here_.rho + newton, rounding * size());
        settled = true;
        continue;
      }
      const bool moved = cross_plateaus(newton) || backtrack(newton) || backtrack(steepest_step());
      if (!moved) return level || gain <= std::max(options_.tol, 100 * rounding);
    }
  }

  /// Finds the derivatives here. Returns false if the fit is exact, so that they mean nothing.
  bool measure() {
    if (!(criterion_.rounding(summary()) < 1)) {
      sensitivity_.reset();
      info_.gradient_rms = 0;
      return false;
    }
    sensitivity_.emplace(context_, problem_, here_.solution);
    slope_ = link_.chain(context_, criterion_.derivatives(summary(), *sensitivity_));
    const auto count = static_cast<double>(link_.size());
    info_.gradient_rms = size() * std::sqrt(slope_.gradient.squaredNorm() / count);
    const SymmetricEigen curvature(context_, panel_of(slope_.hessian));
    info_.hessian_positive_definite = curvature.values().minCoeff() > 0;
    return true;
  }

  /// A slope below this leaves a parameter where it is, if its curvature is as slight.
  double flat() const {
    return kLeastGain * options_.tol / (2 * static_cast<double>(link_.size()));
  }

  /// Newton's step, with each curvature replaced by its magnitude so that the step goes downhill.
  Vector newton_step() const {
    std::vector<Index> moving;
    for (Index k = 0; k < link_.size(); ++k) {
      const double change = std::max(std::abs(slope_.gradient[k]), std::abs(slope_.hessian(k, k)));
      if (change > flat()) moving.push_back(k);
    }
    const Panel hessian = rows_of(transposed(rows_of(panel_of(slope_.hessian), moving)), moving);
    const Panel gradient = rows_of(panel_of(slope_.gradient), moving);
    const SymmetricEigen eigen(context_, copy_of(hessian));
    const double singular = 16 * kEpsilon * std::sqrt(sum_of_squares(hessian));
    Vector step = Vector::Zero(link_.size());
    for (Index k = 0; k < hessian.cols(); ++k) {
      const double* axis = eigen.vectors().col(k);
      const double slope = dot(axis, gradient.col(0), hessian.rows());
      if (std::abs(slope) <= singular) continue;
      Vector direction = Vector::Zero(link_.size());
      for (Index i = 0; i < hessian.rows(); ++i) direction[moving[i]] = axis[i];
      const double least_curvature = std::abs(slope) * extent(direction) / kLongestStep;
      step -=
          slope / std::max({std::abs(eigen.values()[k]), least_curvature, singular}) * direction;
    }
    return capped(step);
  }

  Vector steepest_step() const { return slope_.gradient * (-1 / extent(slope_.gradient)); }

  /// On the way to a plateau the score is a + b exp(-|rho|), for which every Newton step has length
  /// one. Such parameters go straight to where the slope will be flat, as far as the cap allows.
  bool cross_plateaus(const Vector& newton) {
    const auto near_one = [](double ratio) { return ratio > 0.85 && ratio < 1.15; };
    Vector step = newton;
    bool found = false;
    for (Index k = 0; k < step.size(); ++k) {
      const double slope = std::abs(slope_.gradient[k]);
      if (!near_one(std::abs(step[k])) || !near_one(slope_.hessian(k, k) / slope)) continue;
      const double distance = std::clamp(std::log(slope / flat()) + 1, 1.0, kLongestStep);
      step[k] = std::copysign(distance, step[k]);
      found = true;
    }
    return found && advance(here_.rho + capped(step));
  }

  bool backtrack(Vector step) {
    for (Index halvings = 0; halvings <= options_.max_halvings; ++halvings, step /= 2) {
      if (!(extent(step) > kEpsilon)) break;
      if (advance(here_.rho + step)) return true;
    }
    return false;
  }

  /// Descends from the lowest other valleys on the axes through here, and stays in the first that
  /// proves clearly deeper. Returns whether there was one.
  bool try_other_valleys() {
    if (!sensitivity_) return false;
    const double margin = std::max(options_.tol, 100 * criterion_.rounding(summary())) * size();
    std::vector<Valley> valleys;
    for (Index k = 0; k < link_.size(); ++k) add_valleys(*sensitivity_, k, margin, valleys);
    // A valley may deepen once the other parameters adjust, so it is entered if it is higher by no
    // more than the price of two degrees of freedom.
    const double rim = here_.score + 4 * size() / criterion_.n;
    for (int tries = 0; tries < kMostValleys && !valleys.empty(); ++tries) {
      const auto lowest = std::min_element(valleys.begin(), valleys.end(),
                                           [](auto& a, auto& b) { return a.score < b.score; });
      if (lowest->score > rim || info_.iterations >= kMostIterations) break;
      Point entry =
          evaluate(here_.rho + lowest->distance * Vector::Unit(link_.size(), lowest->axis));
      valleys.erase(lowest);
      if (!(entry.score <= rim)) continue;
      Point home = std::exchange(here_, std::move(entry));
      const RidgeInfo at_home = info_;
      ++info_.iterations;
      if (descend() && here_.score < home.score - margin &&
          !erratic(summary(), home.solution.summary)) {
        return true;
      }
      here_ = std::move(home);
      info_.gradient_rms = at_home.gradient_rms;
      info_.hessian_positive_definite = at_home.hessian_positive_definite;
    }
    return false;
  }

  /// GCV has false minima close to interpolation, so a move to another valley may not halve the
  /// residual degrees of freedom.
  bool erratic(const Summary& there, const Summary& from) const {
    return !criterion_.known_scale && 2 * criterion_.freedom(there) < criterion_.freedom(from);
  }

  /// Walks a grid along axis k in both directions, and notes the bottom of each fall of more than
  /// `margin`. A parameter that scales its penalties at different rates has no cheap profile.
  void add_valleys(const Sensitivity& sensitivity, Index k, double margin,
                   std::vector<Valley>& valleys) const {
    std::vector<Index> terms;
    double rate = 0;
    for (Index i = 0; i < problem_.terms(); ++i) {
      if (link_.matrix()(i, k) == 0) continue;
      if (rate != 0 && link_.matrix()(i, k) != rate) return;
      rate = link_.matrix()(i, k);
      terms.push_back(i);
    }
    constexpr double kSpacing = 0.5;
    constexpr auto kEachWay = static_cast<Index>(kReach / kSpacing);
    Vector factors(2 * kEachWay);
    for (Index t = 0; t < kEachWay; ++t) {
      factors[t] = std::exp(kSpacing * static_cast<double>(t + 1));
      factors[kEachWay + t] = 1 / factors[t];
    }
    const auto profile = sensitivity.profile(context_, here_.solution, terms, factors);
    for (const Index first : {Index{0}, kEachWay}) {
      double level = here_.score;
      bool falling = false;
      for (Index t = first; t < first + kEachWay && !erratic(profile[t], summary()); ++t) {
        const double score = criterion_.score(profile[t]);
        if (!(std::abs(score - level) > margin)) continue;
        if (score < level) {
          if (!falling) valleys.emplace_back();
          valleys.back() = {score, k, std::log(factors[t]) / rate};
        }
        falling = score < level;
        level = score;
      }
    }
  }

  /// The caller's start or the balanced one; with heavier penalties if GCV is past its pole there.
  Point first_point() {
    const Vector balanced = link_.nearest(context_, problem_.balanced());
    Vector rho = balanced;
    for (Index k = 0; k < link_.size(); ++k) {
      if (std::isnan(link_.start()[k])) continue;
      const double reach = kReach / extent(Vector::Unit(link_.size(), k));
      rho[k] = std::clamp(link_.start()[k], balanced[k] - reach, balanced[k] + reach);
    }
    Point point = evaluate(rho);
    const auto cramped = [&] {
      return !criterion_.known_scale &&
             criterion_.freedom(point.solution.summary) < 0.01 * criterion_.n;
    };
    constexpr int kLifts = 20;
    for (int k = 0; link_.size() > 0 && k < kLifts; ++k) {
      if (point.score < kInfinity && !cramped()) break;
      const double lift = 2 * kReach * k / kLifts;
      Point next = evaluate(link_.nearest(context_, problem_.balanced().array() + lift));
      if (point.score < kInfinity && next.score >= point.score) break;
      point = std::move(next);
    }
    const Summary& at = point.solution.summary;
    require(std::isfinite(at.rss + at.trace),
            "the penalties overflow beside X; rescale them, or check link and link_offset");
    require(link_.size() == 0 || point.score < kInfinity || criterion_.score(at) < kInfinity,
            "GCV is undefined: even the heaviest penalties leave ",
            std::round(at.trace * 100) / 100,
            " degrees of freedom, and gamma times that must be less than the ", criterion_.n,
            " observations; penalise more coefficients, lower gamma or give scale");
    require(link_.size() == 0 || point.score < kInfinity,
            "link and link_offset leave a penalty too faint to determine the coefficients");
    return point;
  }

  /// The score is infinite where a fading penalty leaves a direction to rounding error.
  Point evaluate(Vector rho) {
    ++info_.score_evaluations;
    Solution solution(context_, problem_, link_.log_theta(rho));
    const double score = criterion_.score(solution.summary);
    const bool sound =
        link_.size() == 0 ||
        (std::isfinite(score) && solution.least_pivot > 1e-3 * std::min(options_.rank_tol, 1e-8));
    return {std::move(rho), std::move(solution), sound ? score : kInfinity};
  }

  /// Moves to rho if that raises the score by less than `allowance`.
  bool advance(Vector rho, double allowance = 0) {
    Point trial = evaluate(std::move(rho));
    if (!(trial.score < here_.score + allowance)) return false;
    here_ = std::move(trial);
    return true;
  }

  /// The largest change in a log theta that this step makes.
  double extent(const Vector& step) const {
    return product(context_, link_.matrix(), panel_of(step)).vector(0).cwiseAbs().maxCoeff();
  }
  Vector capped(const Vector& step) const {
    return step * std::min(1.0, kLongestStep / extent(step));
  }
  const Summary& summary() const { return here_.solution.summary; }
  double size() const { return criterion_.size(summary()); }

  Context& context_;
  const Problem& problem_;
  const Link& link_;
  const Criterion& criterion_;
  const RidgeOptions& options_;
  RidgeInfo info_;
  Point here_;
  std::optional<Sensitivity> sensitivity_;
  Derivatives slope_;  // of the score over its size, with respect to rho
  bool converged_ = true;
};

}  // namespace lars::detail::ridge
