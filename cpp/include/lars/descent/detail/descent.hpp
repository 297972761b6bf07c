// Solves the elastic net on a working set, one lambda after another.
//
// Each lambda starts on the line through the last two solutions. Conjugate gradients go on from
// there. They need no factor, and are all that a loose tolerance or a sparse X usually calls for.
// Newton's method takes over once they have cost as much as it would, or if they did so at the last
// lambda that they tried. It works on the primal problem or on the dual, whichever is cheaper. A
// lambda ends only when every optimality condition has been checked at the final coefficients.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "lars/data/detail/data_access.hpp"
#include "lars/descent/detail/conjugate_gradients.hpp"
#include "lars/descent/detail/dual_newton.hpp"
#include "lars/descent/detail/newton.hpp"

namespace lars::detail {

class Descent {
 public:
  struct Outcome {
    bool converged;
    Index iterations;
  };

  /// `block` caps how many coefficients may enter, or leave, in one Newton step.
  Descent(Iterate& iterate, const DataAccess& data, Index block, Context& context)
      : iterate_(iterate),
        gradients_(iterate),
        newton_(iterate, data.cols(), data.precision(), block, context),
        dual_(iterate, data, context),
        context_(context) {}

  /// That of the latest lambda, in the tracker's units.
  double last_cost() const { return last_cost_; }

  /// Announces the usual tolerance of the standardised columns. Until conjugate gradients have been
  /// tried, they are taken to need a few steps for each of its digits. Trying them too soon is
  /// dear: they spread a coefficient over all copies of its column, which Newton's method must then
  /// undo.
  void set_tolerance(double tolerance) {
    constexpr double kStepsPerDigit = 3;
    newton_.set_tolerance(tolerance);
    usual_steps_ = std::max(usual_steps_, -kStepsPerDigit * std::log10(tolerance + kEpsilon));
  }

  /// Announces that the coefficients are already close to the next solution.
  void resume() { resumed_ = true; }

  /// Takes at most `budget` steps.
  Outcome solve(Level level, Index budget) {
    iterate_.level = level;
    Index used = !std::exchange(resumed_, false) && gradients_.extrapolate() ? 1 : 0;
    gradients_.restart();
    newton_.begin_lambda();
    Index gradient_steps = 0, dual_solves = 0;
    bool by_newton = false;
    for (; !iterate_.is_optimal(); ++used) {
      context_.poll();
      if (used >= budget) return {false, used};
      if (!by_newton && prefers_newton(gradient_steps)) {
        by_newton = true;
        // They would have needed more steps than they got, so they wait until they can have those.
        if (gradient_steps > 0) usual_steps_ = 2 * static_cast<double>(gradient_steps);
      }
      const bool by_dual =
          by_newton && dual_solves < kMostDualSolves && dual_.cost() < newton_.cost();
      dual_solves += by_dual ? 1 : 0;
      if (by_dual ? dual_.solve()
                  : by_newton && factor_fits(iterate_.free_count()) && newton_.step()) {
        gradients_.restart();
      } else {
        gradients_.step();
        ++gradient_steps;
      }
    }
    if (!by_newton && gradient_steps > 0)
      usual_steps_ = (usual_steps_ + static_cast<double>(gradient_steps)) / 2;
    last_cost_ =
        static_cast<double>(gradient_steps + 1) * gradient_cost() + (by_newton ? newton_cost() : 0);
    return {true, used};
  }

 private:
  /// A dual solve is repeated only for the sake of the coefficients that have no ridge term.
  static constexpr Index kMostDualSolves = 3;

  double newton_cost() const { return std::min(newton_.cost(), dual_.cost()); }

  double gradient_cost() const {
    constexpr double kBookkeeping = 8;  // for each column of the set
    return iterate_.tracker->step_cost(iterate_.free_count()) +
           kBookkeeping * static_cast<double>(iterate_.size());
  }

  bool prefers_newton(Index gradient_steps) {
    const double steps = std::max(usual_steps_, static_cast<double>(gradient_steps));
    return steps * gradient_cost() > newton_cost();
  }

  /// Leaves room for the factor to grow. The system is asked once for each size.
  bool factor_fits(Index free) {
    if (free > checked_size_ && fits_) {
      checked_size_ = free + free / 4;
      const auto size = static_cast<double>(checked_size_);
      fits_ = fits_in_memory(32 * size * size);
    }
    return fits_;
  }

  Iterate& iterate_;
  ConjugateGradients gradients_;
  NewtonRefinement newton_;
  DualNewton dual_;
  Context& context_;
  double usual_steps_ = 8;  // that conjugate gradients take at each lambda
  double last_cost_ = 0;
  Index checked_size_ = 0;
  bool fits_ = true, resumed_ = false;
};

}  // namespace lars::detail
