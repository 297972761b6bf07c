// Inputs on which rounding decides what a solver does. They are here as well as in Python because
// the C++ tests also run on ARM and Windows, where rounding differs.

#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "check.hpp"
#include "lars/descent/elastic_net.hpp"
#include "lars/path/fit.hpp"
#include "problems.hpp"

namespace hard_tests {

using check::correlated, check::Data, check::gaussian, check::with;
using lars::Index, lars::Matrix, lars::Method, lars::Mode, lars::Vector;

/// Whole numbers from 0 to `levels` - 1.
Matrix integers(Index rows, Index cols, double levels, unsigned seed) {
  return gaussian(rows, cols, seed).unaryExpr([levels](double value) {
    return std::fmod(std::floor(1e3 * std::abs(value)), levels);
  });
}

std::vector<std::pair<std::string, Data>> hard_cases(unsigned seed) {
  Data factorial{Matrix(16, 4), {}};
  for (Index i = 0; i < 64; ++i) factorial.x(i / 4, i % 4) = (((i / 4) >> (i % 4)) & 1) != 0;
  factorial.y = factorial.x * (2 * integers(4, 1, 2, seed).array() - 1).matrix().col(0);

  const Data block = correlated(6, 4, seed);
  Data twins{Matrix::Zero(12, 8), block.y.replicate(2, 1)};
  twins.x.topLeftCorner(6, 4) = twins.x.bottomRightCorner(6, 4) = block.x;

  Data dependent = correlated(20, 9, seed);
  dependent.x.col(5) = dependent.x.col(0);
  dependent.x.col(6) = -dependent.x.col(1);
  dependent.x.col(7) = (dependent.x.col(0) + dependent.x.col(2)) / 2;

  const Matrix levels = integers(30, 2, 4, seed);
  Data dummies{Matrix::Zero(30, 8), levels.col(0) - 2 * levels.col(1) + gaussian(30, 1, seed)};
  for (Index i = 0; i < 30; ++i) {
    for (const Index k : {0, 1}) dummies.x(i, 4 * k + static_cast<Index>(levels(i, k))) = 1;
  }

  const Data plain = correlated(30, 6, seed);
  Data constant = plain;
  constant.x.col(3).setZero();
  constant.x.col(4).setConstant(0.1);
  const Matrix whole = integers(16, 5, 9, seed);

  return {{"factorial ties", factorial},
          {"binary ties", {integers(12, 8, 2, seed), integers(12, 1, 4, seed + 50)}},
          {"twin blocks", twins},
          {"dependent columns", dependent},
          {"full dummies", dummies},
          {"constant columns", constant},
          {"no noise", {whole, 3 * whole.col(1)}},
          {"tiny units", {1e-14 * plain.x, 1e-12 * plain.y}},
          {"large offsets", {plain.x.array() + 1.7e9, plain.y.array() + 1e6}},
          {"nearly square", correlated(14, 10, seed)},
          {"saturated", correlated(15, 40, seed)}};
}

/// The same problem in the form that check::violation needs: centred, without constant columns.
double violation(const Data& data, const lars::Model& model) {
  Data varying{Matrix(data.x.rows(), 0), data.y.array() - data.y[0]};
  Vector coef(0);
  for (Index j = 0; j < data.x.cols(); ++j) {
    const Vector shifted = data.x.col(j).array() - data.x(0, j);
    if (shifted.isZero(0)) {
      CHECK(model.coef[j] == 0);
      continue;
    }
    const Index k = coef.size();
    varying.x.conservativeResize(Eigen::NoChange, k + 1);
    coef.conservativeResize(k + 1);
    varying.x.col(k) = shifted;
    coef[k] = model.coef[j];
  }
  return check::violation(varying, coef, model.lambda);
}

TEST_CASE("hard inputs give optimal paths and grids, to the end") {
  for (unsigned seed = 0; seed < 10; ++seed) {
    for (const auto& named : hard_cases(seed)) {
      INFO(named.first, " with seed ", seed);
      const Data& data = named.second;
      for (const Mode mode : {Mode::gram, Mode::direct}) {
        const lars::Path path = lars::fit(data.x, data.y, with(Method::lasso, mode));
        const double allowed = 1e-9 * path.lambdas[0];
        for (Index k = 0; k <= 2 * path.n_steps(); ++k)
          CHECK(violation(data, path.at_step(static_cast<double>(k) / 2)) <= allowed);
        // These methods all end at least squares.
        for (const Method method : {Method::lasso, Method::lar, Method::stagewise}) {
          const lars::Path other = lars::fit(data.x, data.y, with(method, mode));
          CHECK(other.status == lars::Status::complete);
          CHECK(violation(data, other.at_lambda(0)) <= allowed);
        }
      }
      lars::GridOptions options;
      options.l1_ratio = 1;
      options.n_lambdas = 10;
      options.tol = 1e-10;
      const lars::Grid grid = lars::elastic_net(data.x, data.y, options);
      for (Index k = 0; k < grid.size(); ++k)
        CHECK(violation(data, grid.at_step(static_cast<double>(k))) <= 1e-6 * grid.lambdas[0]);
    }
  }
}

}  // namespace hard_tests
