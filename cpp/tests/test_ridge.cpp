// The ridge solver's factorisations and derivatives, and its public interface.
#include <cmath>
#include <random>
#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "lars/ridge/gcv_ridge.hpp"

namespace lars::detail::ridge {
namespace {

Matrix noise(Index rows, Index cols, unsigned seed) {
  std::mt19937 generator(seed);
  std::normal_distribution<double> normal;
  Matrix a(rows, cols);
  for (Index k = 0; k < a.size(); ++k) a.data()[k] = normal(generator);
  return a;
}

Matrix times(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }
Matrix square(const Matrix& a) { return times(a.transpose(), a); }
/// The Frobenius norm of the difference, relative to that of `b`.
double mismatch(const Matrix& a, const Matrix& b) { return a == b ? 0 : (a - b).norm() / b.norm(); }

/// Three penalties, two of which overlap, under one constraint.
struct Overlapping {
  static std::vector<Term> terms() {
    std::vector<Term> all;
    all.push_back({panel_of(noise(5, 7, 1)), 1});
    all.push_back({panel_of(noise(9, 9, 2)), 4});
    all.push_back({panel_of(noise(3, 6, 3)), 13});
    return all;
  }
  Summary at(const Vector& log_theta) { return Solution(context, problem, log_theta).summary; }

  Context context{Execution{}};
  Problem problem{context, triangle_of(context, panel_of(noise(40, 20, 4))), terms(),
                  noise(1, 19, 5), 1e-8};
  Vector centre = 2 * noise(3, 1, 6);
};

}  // namespace

TEST_CASE("staircase products and solves match plain ones") {
  Context context(Execution{});
  for (const Index size : {1, 7, 24, 53}) {
    const Matrix a = noise(size + 3, size, 1).triangularView<Eigen::Upper>();
    Matrix t = noise(size, size, 2).triangularView<Eigen::Upper>();
    t.diagonal().array() += 10;
    const Panel lower = transposed(panel_of(t));
    CHECK(mismatch(matrix_of(product(context, panel_of(a), lower)), times(a, t.transpose())) <=
          1e-12);
    CHECK(mismatch(matrix_of(right_solve(context, panel_of(times(a, t)), panel_of(t))), a) <=
          1e-12);
  }
}

TEST_CASE("stacked qr keeps the cross products") {
  Context context(Execution{});
  for (const Index rows : {1, 9, 240, 505}) {
    for (const Index cols : {1, 8, 21}) {
      Matrix a = noise(rows, cols, 3);
      if (cols > 2) a.col(2).setZero();
      const Matrix r = matrix_of(triangle_of(context, panel_of(a)));
      CHECK(r.isUpperTriangular(0));
      CHECK(mismatch(square(r), square(a)) <= 1e-12);
    }
  }
}

TEST_CASE("column dependence finds the null space") {
  Context context(Execution{});
  const Matrix a = times(noise(20, 6, 1), noise(6, 11, 2));
  const ColumnDependence split = column_dependence(context, panel_of(a), 1e-9);
  CHECK(split.independent.size() == 6);
  CHECK(split.dependent.size() == 5);
  CHECK(times(a, matrix_of(split.null_vectors)).norm() < 1e-12);
  CHECK(matrix_of(rows_of(split.null_vectors, split.dependent)).isIdentity(0));
}

TEST_CASE("symmetric eigen diagonalises") {
  Context context(Execution{});
  for (const Index size : {1, 2, 9, 40}) {
    const Matrix a = square(noise(size / 2 + 1, size, 7)) - Matrix::Identity(size, size);
    const SymmetricEigen eigen(context, panel_of(a));
    const Matrix q = matrix_of(eigen.vectors());
    CHECK(mismatch(square(q), Matrix::Identity(size, size)) <= 1e-12);
    CHECK(mismatch(times(a, q), q * eigen.values().asDiagonal()) <= 1e-12);
  }
}

TEST_CASE("ridge derivatives match finite differences") {
  Overlapping test;
  const Criterion gcv{45, 1.3, 2, std::nullopt};
  const Criterion ubre{45, 1.3, 2, 0.7};
  for (const Criterion& criterion : {gcv, ubre}) {
    const Solution solution(test.context, test.problem, test.centre);
    const Derivatives found =
        criterion.derivatives(solution.summary, {test.context, test.problem, solution});
    const auto score = [&](const Vector& shift) {
      return criterion.score(test.at(test.centre + shift)) / criterion.size(solution.summary);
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

TEST_CASE("ridge profiles match fresh fits") {
  Overlapping test;
  const Solution solution(test.context, test.problem, test.centre);
  const Sensitivity sensitivity(test.context, test.problem, solution);
  const Vector factors = Eigen::Vector3d(1e-4, 0.5, 1e4);
  const auto profile =
      sensitivity.profile(test.context, solution, std::vector<Index>{0, 2}, factors);
  for (Index t = 0; t < factors.size(); ++t) {
    const Summary fresh = test.at(test.centre + std::log(factors[t]) * Eigen::Vector3d(1, 0, 1));
    CHECK(std::abs(profile[t].rss - fresh.rss) < 1e-9 * fresh.rss);
    CHECK(std::abs(profile[t].trace - fresh.trace) < 1e-9 * fresh.trace);
  }
}

TEST_CASE("gcv_ridge solves its normal equations") {
  const Matrix x = noise(300, 12, 1);
  const Vector y = times(x, 0.2 * noise(12, 1, 2)) + noise(300, 1, 3);
  lars::RidgeOptions options;
  options.weights = noise(300, 1, 4).cwiseAbs();
  const lars::RidgeFit fit = lars::gcv_ridge(x, y, {{Matrix::Identity(10, 10), 2}}, options);
  CHECK(fit.converged);
  CHECK(fit.rank == 12);
  Vector pull = fit.sp[0] * fit.coef;
  pull.head(2).setZero();
  CHECK(mismatch(times(x.transpose(), options.weights.cwiseProduct(y - fit.fitted)), pull) <=
        1e-10);

  const lars::RidgePrediction at = lars::predict(fit, x, true);
  CHECK(mismatch(at.values, times(x, fit.coef)) <= 1e-12);
  CHECK(mismatch(at.standard_errors.cwiseAbs2().cwiseProduct(options.weights),
                 fit.scale * fit.hat) <= 1e-12);
}

TEST_CASE("gcv_ridge refuses bad input and can be cancelled") {
  const Matrix x = noise(30, 4, 1);
  const Vector y = noise(30, 1, 2);
  const Matrix identity = Matrix::Identity(4, 4);
  CHECK_REFUSED("y has length 29", lars::gcv_ridge(x, y.head(29), {}));
  CHECK_REFUSED("negative", lars::gcv_ridge(x, y, {{identity, -1}}));
  lars::RidgeOptions options;
  options.start = Vector::Ones(2);
  CHECK_REFUSED("start has", lars::gcv_ridge(x, y, {{identity}}, options));
  options.execution.callback = [](double /*fraction*/) { return false; };
  CHECK_THROWS_AS(lars::gcv_ridge(x, y, {}, options), lars::Cancelled);
}

}  // namespace lars::detail::ridge
