// The ridge solver's derivatives and profiles, and its public interface.
#include <cmath>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "check.hpp"
#include "lars/ridge/gcv_ridge.hpp"
#include "matrices.hpp"

namespace lars::detail::ridge {
namespace {

using matrices::gaussian;
using matrices::mismatch;
using matrices::times;

/// Three penalties, two of which overlap, under one constraint.
struct Overlapping {
  static std::vector<Term> terms() {
    std::vector<Term> all;
    all.push_back({panel_of(gaussian(5, 7, 1)), 1});
    all.push_back({panel_of(gaussian(9, 9, 2)), 4});
    all.push_back({panel_of(gaussian(3, 6, 3)), 13});
    return all;
  }
  Summary at(const Vector& log_theta) { return Solution(context, problem, log_theta).summary; }

  std::vector<std::unique_ptr<Criterion>> criteria() const {
    const ScoreSettings unknown{45, 1.3, 2, std::nullopt};
    const ScoreSettings known{45, 1.3, 2, 0.7};
    std::vector<std::unique_ptr<Criterion>> all;
    all.push_back(make_criterion(RidgeCriterion::gcv, unknown, problem));
    all.push_back(make_criterion(RidgeCriterion::ubre, known, problem));
    all.push_back(make_criterion(RidgeCriterion::reml, unknown, problem));
    all.push_back(make_criterion(RidgeCriterion::reml, known, problem));
    return all;
  }

  Context context{Execution{}};
  Problem problem{context, triangle_of(context, panel_of(gaussian(40, 20, 4))), terms(),
                  Constraints(context, gaussian(1, 19, 5), 19), 1e-8};
  Vector centre = 2 * gaussian(3, 1, 6);
};

}  // namespace

TEST_CASE("ridge derivatives match finite differences, also under a huge penalty") {
  Overlapping test;
  for (const double extra : {0.0, 90.0}) {
    const Vector centre = test.centre + extra * Vector::Unit(3, 0);
    const Solution solution(test.context, test.problem, centre);
    for (const auto& criterion : test.criteria()) {
      const Derivatives found =
          criterion->derivatives(solution.summary, {test.context, solution, criterion->needs()});
      const auto score = [&](const Vector& shift) {
        return criterion->score(test.at(centre + shift)) / criterion->size(solution.summary);
      };
      constexpr double kStep = 1e-3;
      Derivatives expected{Vector(3), Matrix(3, 3)};
      for (Index i = 0; i < 3; ++i) {
        const Vector a = kStep * Vector::Unit(3, i);
        expected.gradient[i] = (score(a) - score(-a)) / (2 * kStep);
        for (Index j = 0; j < 3; ++j) {
          const Vector b = kStep * Vector::Unit(3, j);
          expected.hessian(i, j) =
              (score(a + b) - score(a - b) - score(b - a) + score(-a - b)) / (4 * kStep * kStep);
        }
      }
      CHECK(mismatch(found.gradient, expected.gradient) <= 1e-6);
      CHECK(mismatch(found.hessian, expected.hessian) <= 1e-5);
    }
  }
}

TEST_CASE("ridge profiles match fresh fits") {
  Overlapping test;
  const Solution solution(test.context, test.problem, test.centre);
  const Vector factors = Eigen::Vector3d(1e-4, 0.5, 1e4);
  for (const auto& criterion : test.criteria()) {
    const Sensitivity sensitivity(test.context, solution, criterion->needs());
    const auto profile = sensitivity.profile(std::vector<Index>{0, 2}, factors);
    for (Index t = 0; t < factors.size(); ++t) {
      const Summary fresh = test.at(test.centre + std::log(factors[t]) * Eigen::Vector3d(1, 0, 1));
      CHECK(std::abs(criterion->score(profile[t]) - criterion->score(fresh)) <
            1e-9 * criterion->size(fresh));
    }
  }
}

TEST_CASE("gcv_ridge solves its normal equations") {
  const Matrix x = gaussian(300, 12, 1);
  const Vector y = times(x, 0.2 * gaussian(12, 1, 2)) + gaussian(300, 1, 3);
  lars::RidgeOptions options;
  options.weights = gaussian(300, 1, 4).cwiseAbs();
  const lars::RidgeFit fit = lars::gcv_ridge(x, y, {{Matrix::Identity(10, 10), 2}}, options);
  CHECK(fit.converged);
  CHECK(fit.rank == 12);
  Vector penalty_gradient = fit.sp[0] * fit.coef;
  penalty_gradient.head(2).setZero();
  CHECK(mismatch(times(x.transpose(), options.weights.cwiseProduct(y - fit.fitted)),
                 penalty_gradient) <= 1e-10);

  const lars::RidgePrediction at = lars::predict(fit, x, true);
  CHECK(mismatch(at.values, times(x, fit.coef)) <= 1e-12);
  CHECK(mismatch(at.standard_errors.cwiseAbs2().cwiseProduct(options.weights),
                 fit.scale * fit.hat) <= 1e-12);
}

TEST_CASE("gcv_ridge refuses bad input and can be cancelled") {
  const Matrix x = gaussian(30, 4, 1);
  const Vector y = gaussian(30, 1, 2);
  const Matrix identity = Matrix::Identity(4, 4);
  CHECK_REFUSED("y has length 29", lars::gcv_ridge(x, y.head(29), {}));
  CHECK_REFUSED("negative", lars::gcv_ridge(x, y, {{identity, -1}}));
  lars::RidgeOptions options;
  options.start = Vector::Ones(2);
  CHECK_REFUSED("start has", lars::gcv_ridge(x, y, {{identity}}, options));
  options.execution.callback = [](double /*fraction*/) { return false; };
  CHECK_THROWS_AS(lars::gcv_ridge(x, y, {}, options), lars::Cancelled);
}

TEST_CASE("a temporary whitener is kept alive, and a named one is viewed in place") {
  const Matrix x = gaussian(30, 4, 1);
  const Vector y = gaussian(30, 1, 2);
  Matrix w = gaussian(30, 30, 3);
  const Vector expected = lars::gcv_ridge(times(w, x), Vector(times(w, y)), {}).coef;
  lars::RidgeOptions options;
  {
    lars::RidgeOptions first;
    first.whitener = gaussian(30, 30, 3);
    options = std::as_const(first);
  }
  const Matrix in_its_place = Matrix::Zero(30, 30);
  CHECK(mismatch(lars::gcv_ridge(x, y, {}, options).coef, expected) <= 1e-12);
  options.whitener.emplace(gaussian(30, 30, 3));
  CHECK(mismatch(lars::gcv_ridge(x, y, {}, options).coef, expected) <= 1e-12);

  options.whitener = std::make_optional(w);
  CHECK(mismatch(lars::gcv_ridge(x, y, {}, options).coef, expected) <= 1e-12);

  options.whitener = w;
  CHECK(options.whitener->storage().values == w.data());
  options.whitener = w.col(1);
  const std::optional<MatrixView> view = options.whitener;
  CHECK(view->storage().values == &w(0, 1));
  options.whitener = MatrixView(w);
  options.whitener = view;
  CHECK(options.whitener->cols() == 1);
  options.whitener = std::nullopt;
  CHECK_FALSE(options.whitener.has_value());
  options.whitener = w;
  options.whitener = {};
  CHECK_FALSE(options.whitener.has_value());
}

TEST_CASE("REML of a balanced one-way layout is the analysis of variance") {
  constexpr Index kGroups = 6;
  constexpr Index kEach = 5;
  const Matrix table =
      gaussian(kEach, kGroups, 1) + 2 * gaussian(1, kGroups, 2).replicate(kEach, 1);
  Matrix x = Matrix::Zero(kGroups * kEach, kGroups + 1);
  for (Index i = 0; i < x.rows(); ++i) x(i, 0) = x(i, 1 + i / kEach) = 1;
  double within = 0;
  double between = 0;
  for (Index j = 0; j < kGroups; ++j) {
    const double mean = table.col(j).mean();
    within += (table.col(j).array() - mean).square().sum() / (kGroups * (kEach - 1));
    between += kEach * std::pow(mean - table.mean(), 2) / (kGroups - 1);
  }
  lars::RidgeOptions options;
  options.criterion = RidgeCriterion::reml;
  const lars::RidgeFit fit = lars::gcv_ridge(x, Eigen::Map<const Vector>(table.data(), x.rows()),
                                             {{Matrix::Identity(kGroups, kGroups), 1}}, options);
  CHECK(fit.scale == doctest::Approx(within).epsilon(1e-5));
  CHECK(fit.scale / fit.sp[0] == doctest::Approx((between - within) / kEach).epsilon(1e-4));
  CHECK_FALSE(fit.interpolates);
}

}  // namespace lars::detail::ridge
