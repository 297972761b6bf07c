// Newton steps on the residual, for a ridge term that frees more coefficients than there are rows.
//
// With a ridge weight rho_j on every coefficient, each is a function of its own correlation: the
// soft threshold of it over rho_j, within the bounds. If the residual changes by u from that of the
// present coefficients b0, they become b(u), and the solution is the zero of
//
//     g(u) = u + Z (b(u) - b0).
//
// This is the gradient of a convex, piecewise quadratic function with the Hessian I + Z_F Z_F' /
// rho over the free columns F. That has a row per row of X, and any number of columns may enter or
// leave in one step. The optimality conditions of b(u) are off by at most |g|. A coefficient whose
// ridge is too slight for this is also drawn towards b0, which the next call corrects.
#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>
#include <vector>

#include "lars/data/detail/rank.hpp"
#include "lars/descent/detail/coordinate.hpp"
#include "lars/descent/detail/tracker.hpp"

namespace lars::detail {

class DualFinish : private InnerProducts {
 public:
  DualFinish(const Design& design, Reader& reader, Tracker& tracker,
             const std::vector<Coordinate>& set, Context& context)
      : reader_(reader), tracker_(tracker), set_(set), context_(context), rows_(design.rows()) {}

  /// The numbers that it would read for this lambda, with `free` free coefficients.
  double cost(Level level, Index free) const {
    const auto n = static_cast<double>(rows_);
    if (free <= rows_ || level.l2 == 0 || !memory_.allows(64 * n * n)) return kInfinity;
    const auto slight = [&](const Coordinate& x) { return x.coef != 0 && is_slight(x, level); };
    if (std::count_if(set_.begin(), set_.end(), slight) > rows_) return kInfinity;
    const double missing = std::max(0.0, static_cast<double>(free - length(summed_)));
    return 4 * (n * n * n / 40 + 2 * tracker_.sweep_cost(0)) + missing * n * n / 40;
  }

  /// Takes at most `budget` steps and returns how many. `coefs` receives the solution, by place.
  Index run(Level level, Index budget, Vector& coefs) {
    constexpr Index kMostSteps = 40;
    level_ = level;
    if (work_.rows() == 0) work_ = Panel(rows_, 3);
    correlations_ = Eigen::Map<const Vector>(tracker_.correlations(), length(set_));
    work_.vector(kChange).setZero();
    double tolerance = kInfinity;
    // The first step keeps the present free set, since at a new lambda b(0) is far off.
    std::vector<char> free(set_.size());
    for (Index i = 0; i < length(set_); ++i) {
      const Coordinate& x = set_[i];
      free[i] = static_cast<char>(x.is_free());
      coefs[i] = x.coef + (x.is_free() ? x.slope(correlations_[i], level) / curvature(x) : 0);
      if (x.lower < x.upper) tolerance = std::min(tolerance, x.tolerance);
    }
    tolerance = std::max(tolerance, rounding_floor(set_)) / 2;
    Index taken = 0;
    while (taken < std::min(budget, kMostSteps)) {
      context_.poll();
      if ((gradient(coefs) <= tolerance && taken > 0) || !step(free, taken == 0)) break;
      ++taken;
      for (Index i = 0; i < length(set_); ++i) {
        Coordinate x = set_[i];
        x.coef = coefs[i] = response(x, correlations_[i]);
        free[i] = static_cast<char>(x.is_free());
      }
    }
    if (taken == 0) {
      for (Index i = 0; i < length(set_); ++i) coefs[i] = set_[i].coef;
    }
    return std::max<Index>(taken, 1);
  }

 private:
  using Term = std::pair<Index, double>;  // a column, and the weight of its outer product

  static constexpr double kLeastCurvature = 1e-6;
  static constexpr Index kChange = 0, kGradient = 1, kZero = 2;  // the columns of work_

  static bool is_slight(const Coordinate& x, Level level) {
    return level.l2 * x.l2 < kLeastCurvature;
  }
  double curvature(const Coordinate& x) const {
    return std::max(level_.l2 * x.l2, kLeastCurvature);
  }

  /// b(u), given the correlation after u.
  double response(const Coordinate& x, double correlation) const {
    const double pull = correlation + (curvature(x) - level_.l2 * x.l2) * x.coef;
    const double shrunk = std::copysign(std::max(std::abs(pull) - level_.l1 * x.l1, 0.0), pull);
    return std::min(std::max(shrunk / curvature(x), x.lower), x.upper);
  }

  /// Computes g, and returns its length.
  double gradient(const Vector& coefs) {
    std::vector<Index> columns;
    std::vector<double> changes;
    for (Index i = 0; i < length(set_); ++i) {
      if (coefs[i] == set_[i].coef) continue;
      columns.push_back(tracker_.columns()[i]);
      changes.push_back(set_[i].coef - coefs[i]);
    }
    reader_.subtract(work_.col(kChange), columns, {changes.data(), 1, 0}, 1, work_.col(kGradient),
                     0);
    return work_.vector(kGradient).norm();
  }

  /// Returns false if the Hessian cannot be factorised.
  bool step(const std::vector<char>& free, bool whole) {
    if (!factorise(free)) return false;
    auto direction = work_.vector(kGradient);
    const Vector g = direction;
    direction = -g;
    factor_.solve_transposed(direction.data());
    factor_.solve(direction.data());
    Vector rates(set_.size());
    const double* pointer = direction.data();
    reader_.correlate(tracker_.columns(), &pointer, 1, rates.data(), 0);

    // The slope along the direction rises with t. Bisection finds where it is nearly level.
    const double start = g.dot(direction), square = direction.squaredNorm();
    const auto slope = [&](double t) {
      double total = start + t * square;
      for (Index i = 0; i < length(set_); ++i) {
        const double c = correlations_[i];
        total += rates[i] * (response(set_[i], c + t * rates[i]) - response(set_[i], c));
      }
      return total;
    };
    double t = 1, low = 0, high = 1;
    for (int trial = 0; trial < 40 && !whole; ++trial) {
      const double value = slope(t);
      if (value <= -1e-3 * start && (t == 1 || value >= 0.3 * start)) break;
      (value > 0 ? high : low) = t;
      t = (low + high) / 2;
    }
    work_.vector(kChange) += t * direction;
    correlations_ += t * rates;
    return true;
  }

  /// The sum over the ordinary free columns is kept from call to call, without its factor 1 /
  /// ridge.
  bool factorise(const std::vector<char>& free) {
    std::vector<Term> ordinary, slight, changes;
    for (Index i = 0; i < length(set_); ++i) {
      if (free[i] == 0) continue;
      const Index column = tracker_.columns()[i];
      if (is_slight(set_[i], level_)) {
        slight.emplace_back(column, 1 / kLeastCurvature);
      } else {
        ordinary.emplace_back(column, 1 / set_[i].l2);
      }
    }
    std::sort(ordinary.begin(), ordinary.end());
    std::set_difference(summed_.begin(), summed_.end(), ordinary.begin(), ordinary.end(),
                        std::back_inserter(changes));
    for (Term& term : changes) term.second = -term.second;
    std::set_difference(ordinary.begin(), ordinary.end(), summed_.begin(), summed_.end(),
                        std::back_inserter(changes));
    summed_ = std::move(ordinary);
    sum_.reserve(rows_, rows_);
    hessian_.reserve(rows_, rows_);
    add_outer_products(changes, sum_);
    for (Index j = 0; j < rows_; ++j) hessian_.vector(j) = sum_.vector(j) * (1 / level_.l2);
    add_outer_products(slight, hessian_);

    factor_.clear();
    std::vector<Index> done;
    extend_factor(factor_, done, *this, sequence(rows_), context_,
                  [](Index, const double*, double square) {
                    return square > -0.5 ? std::sqrt(1 + square) : 0;
                  });
    return factor_.size() == rows_;
  }

  void add_outer_products(const std::vector<Term>& terms, Panel& total) {
    constexpr Index kBlock = 24;
    if (terms.empty()) return;
    const Matrix identity = Matrix::Identity(kBlock, kBlock);
    Panel columns(rows_, kBlock), weighted(rows_, kBlock);
    for (Index first = 0; first < length(terms); first += kBlock) {
      context_.poll();
      std::vector<Index> block(std::min(kBlock, length(terms) - first));
      for (Index q = 0; q < length(block); ++q) block[q] = terms[first + q].first;
      reader_.subtract(work_.col(kZero), block, {identity.data(), 1, kBlock}, length(block),
                       columns.col(0), columns.stride());
      for (Index q = 0; q < length(block); ++q)
        weighted.vector(q) = terms[first + q].second * columns.vector(q);
      accumulate(Strided{columns.col(0), columns.stride()}, length(block),
                 {weighted.col(0), weighted.stride(), 1}, 1.0, 0, rows_, total.col(0),
                 total.stride(), rows_);
    }
  }

  /// The Hessian less the identity.
  void products(Ids a, Ids b, double* out, Index stride) override {
    for (Index q = 0; q < b.size; ++q) {
      for (Index i = 0; i < a.size; ++i) out[i + q * stride] = hessian_(a[i], b[q]);
    }
  }

  Reader& reader_;
  Tracker& tracker_;
  const std::vector<Coordinate>& set_;
  Context& context_;
  Index rows_;
  Level level_;
  Vector correlations_;  // after the change so far
  Panel work_, sum_, hessian_;
  std::vector<Term> summed_;
  Cholesky factor_;
  mutable MemoryBudget memory_;
};

}  // namespace lars::detail
