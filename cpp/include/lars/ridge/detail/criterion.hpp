// The scores that the smoothing parameters minimise: GCV, UBRE and REML.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>

#include "lars/ridge/detail/sensitivity.hpp"

namespace lars::detail::ridge {

/// Fewer residual degrees of freedom than this fraction of the trace are its rounding error.
inline constexpr double kLeastFreedom = 1e-10;
/// The relative rounding error of the trace.
inline constexpr double kTraceRounding = 32 * kEpsilon;
/// The relative rounding error of the few operations that turn a summary into a score.
inline constexpr double kScoreRounding = 8 * kEpsilon;
/// The rounding error in the length of a residual vector, relative to the length of Wy.
inline constexpr double kResidualRounding = 16 * kEpsilon;

/// What a score needs to know besides the summary of a fit.
struct ScoreSettings {
  double n = 0;
  double gamma = 1;
  double extra_rss = 0;
  std::optional<double> known_scale;
  /// The length of Wy.
  double response_length = 0;
};

class Criterion {
 public:
  explicit Criterion(const ScoreSettings& settings) : given_(settings) {}
  virtual ~Criterion() = default;

  virtual double score(const Summary& at) const = 0;
  /// A positive number that tolerances are relative to. For every criterion, a change in the score
  /// of 2 size / n is about one unit of log likelihood.
  virtual double size(const Summary& at) const = 0;
  /// The rounding error to expect in the score, divided by its size.
  virtual double rounding(const Summary& at) const = 0;
  virtual Sensitivity::Of needs() const { return Sensitivity::Of::rss_and_trace; }
  /// The derivatives of the score with respect to log theta, divided by its size.
  virtual Derivatives derivatives(const Summary& at, const Sensitivity& sensitivity) const = 0;
  /// The residual degrees of freedom that are left before the score's pole, if it has one.
  virtual double distance_to_pole(const Summary& /*at*/) const { return kInfinity; }
  /// Refuses the input, with the reason, if the score has no value at the heaviest penalties.
  virtual void require_defined(const Summary& /*heaviest*/) const {}

  double n() const { return given_.n; }
  double rss(const Summary& at) const { return at.rss + given_.extra_rss; }
  double scale(const Summary& at) const {
    if (given_.known_scale) return *given_.known_scale;
    return n() - at.trace > kLeastFreedom * at.trace ? rss(at) / (n() - at.trace) : kNaN;
  }

 protected:
  /// The rounding error in a sum of squares of residuals.
  double error_in(double squares) const {
    const double error = kResidualRounding * given_.response_length;
    return error * (2 * std::sqrt(squares) + error);
  }

  static Derivatives combine(double a, const Derivatives& x, double b, const Derivatives& y) {
    return {a * x.gradient + b * y.gradient, a * x.hessian + b * y.hessian};
  }

  ScoreSettings given_;
};

/// n rss / d^2, where d = n - gamma trace. It has a pole at d = 0 and falls to a false minimum
/// beyond that, so there it counts as infinite.
class Gcv final : public Criterion {
 public:
  using Criterion::Criterion;

  double score(const Summary& at) const override {
    const double d = distance_to_pole(at);
    return d > kLeastFreedom * at.trace ? n() * rss(at) / (d * d) : kInfinity;
  }
  double size(const Summary& at) const override { return score(at); }
  double rounding(const Summary& at) const override {
    return kScoreRounding + error_in(at.rss) / rss(at) +
           kTraceRounding * given_.gamma * at.trace / distance_to_pole(at);
  }

  Derivatives derivatives(const Summary& at, const Sensitivity& sensitivity) const override {
    const Derivatives s = sensitivity.rss();
    const Derivatives t = sensitivity.trace();
    const double by_rss = 1 / rss(at);
    const double by_trace = 2 * given_.gamma / distance_to_pole(at);
    Derivatives result = combine(by_rss, s, by_trace, t);
    const Vector a = by_rss * s.gradient;
    const Vector b = by_trace * t.gradient;
    for (Index j = 0; j < a.size(); ++j) result.hessian.col(j) += b[j] * (a + 1.5 * b) + a[j] * b;
    return result;
  }

  double distance_to_pole(const Summary& at) const override {
    return n() - given_.gamma * at.trace;
  }
  void require_defined(const Summary& heaviest) const override {
    require(score(heaviest) < kInfinity, "GCV is undefined: even the heaviest penalties leave ",
            std::round(heaviest.trace * 100) / 100,
            " degrees of freedom, and gamma times that must be less than the ", n(),
            " observations; penalise more coefficients, lower gamma or give scale");
  }
};

/// (rss + 2 scale gamma trace) / n - scale, for a known scale.
class Ubre final : public Criterion {
 public:
  using Criterion::Criterion;

  double score(const Summary& at) const override { return size(at) - scale(at); }
  double size(const Summary& at) const override { return (rss(at) + price(at) * at.trace) / n(); }
  double rounding(const Summary& at) const override {
    const double error = error_in(at.rss) + price(at) * kTraceRounding * at.trace;
    return kScoreRounding + error / (n() * size(at));
  }
  Derivatives derivatives(const Summary& at, const Sensitivity& sensitivity) const override {
    const double by_rss = 1 / (n() * size(at));
    return combine(by_rss, sensitivity.rss(), price(at) * by_rss, sensitivity.trace());
  }

 private:
  /// What one degree of freedom adds to the rss.
  double price(const Summary& at) const { return 2 * scale(at) * given_.gamma; }
};

/// The negative restricted log likelihood. With the penalised rss D, the dimension M of the null
/// space of the whole penalty S, and m = n / gamma - M, twice the score is
///
///     D / (gamma v) + m log(2 pi v) + M log gamma + log det(X'W'WX + S) - log det+ S,
///
/// where det+ is the product of the positive eigenvalues. The variance v is the known scale, or
/// else D / (gamma m), which minimises the score.
class Reml final : public Criterion {
 public:
  Reml(const ScoreSettings& settings, const Problem& problem)
      : Criterion(settings),
        nullity_(static_cast<double>(problem.nullity())),
        m_(settings.n / settings.gamma - nullity_),
        constant_(nullity_ * std::log(settings.gamma) - problem.null_space_log_determinant()) {}

  double score(const Summary& at) const override {
    if (!is_defined()) return kInfinity;
    const double v = variance(at);
    const double fit = deviance(at) / (given_.gamma * v) + m_ * (kLogTwoPi + std::log(v));
    return (fit + (at.log_det - at.penalty_log_det) + constant_) / 2;
  }
  double size(const Summary& /*at*/) const override { return n() / 2; }
  double rounding(const Summary& at) const override {
    const double terms = n() + std::abs(at.log_det) + std::abs(at.penalty_log_det) +
                         std::abs(constant_) + 2 * std::abs(score(at));
    return (kScoreRounding * terms + error_in(at.penalised_rss) / (given_.gamma * variance(at))) /
           n();
  }

  Sensitivity::Of needs() const override { return Sensitivity::Of::likelihood; }
  Derivatives derivatives(const Summary& at, const Sensitivity& sensitivity) const override {
    const Derivatives d = sensitivity.penalised_rss();
    const double by_deviance = 1 / (given_.gamma * variance(at) * n());
    Derivatives result = combine(by_deviance, d, 1 / n(), sensitivity.log_det_ratio());
    if (given_.known_scale) return result;
    const Vector relative = d.gradient / deviance(at);
    for (Index j = 0; j < relative.size(); ++j) {
      result.hessian.col(j) -= m_ / n() * relative[j] * relative;
    }
    return result;
  }

  void require_defined(const Summary& /*heaviest*/) const override {
    require(is_defined(), "REML is undefined: the penalties leave ", nullity_,
            " coefficients free, and gamma times that must be less than the ", n(),
            " observations; penalise more coefficients, lower gamma or give scale");
  }

 private:
  static constexpr double kLogTwoPi = 1.8378770664093453;

  bool is_defined() const { return given_.known_scale || m_ > 0; }
  /// D, kept above zero so that an exact fit has a finite score.
  double deviance(const Summary& at) const {
    return std::max(at.penalised_rss + given_.extra_rss, kNegligibleSquare);
  }
  double variance(const Summary& at) const {
    return given_.known_scale.value_or(deviance(at) / (given_.gamma * m_));
  }

  double nullity_, m_, constant_;
};

inline std::unique_ptr<Criterion> make_criterion(RidgeCriterion kind, const ScoreSettings& settings,
                                                 const Problem& problem) {
  if (kind == RidgeCriterion::reml) return std::make_unique<Reml>(settings, problem);
  if (kind == RidgeCriterion::ubre) return std::make_unique<Ubre>(settings);
  return std::make_unique<Gcv>(settings);
}

}  // namespace lars::detail::ridge
