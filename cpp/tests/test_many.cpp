// One model for each of many responses, against the optimality conditions and against whole paths.

#include "check.hpp"
#include "lars/many/solve_many.hpp"
#include "problems.hpp"

namespace many_tests {

using check::coarse, check::correlated, check::for_each_storage, check::gaussian, check::near,
    check::violation, check::with;
using lars::Index, lars::Matrix, lars::MatrixView, lars::Method, lars::Mode, lars::Vector;

TEST_CASE("models are optimal for responses in every storage") {
  Matrix x = correlated(20, 75, 1).x;
  x.col(3).setConstant(2);
  x.col(70) = x.col(1);
  const Matrix ys = coarse(20, 60, 2).x;
  const lars::Stop stop{Vector::LinSpaced(60, 1, 50), {}, {}};
  for_each_storage(ys, [&](const MatrixView& view) {
    const lars::Models models = lars::solve_many(x, view, stop);
    REQUIRE(models.size() == 60);
    const Matrix residuals = ys - models.predict(x);
    Matrix varying = x;
    varying.col(3) = x.col(1);
    for (Index k = 0; k < 60; ++k) {
      CHECK(violation({varying, ys.col(k)}, models[k].coef, stop.lambda[k]) < 1e-7);
      CHECK(models.rss[k] == doctest::Approx(residuals.col(k).squaredNorm()));
    }
  });
}

TEST_CASE("each rule takes its point of the path") {
  const Matrix x = correlated(30, 11, 3).x, ys = x.leftCols(5) + gaussian(30, 5, 4);
  for (const Method method :
       {Method::lar, Method::lasso, Method::positive_lasso, Method::stagewise, Method::stepwise}) {
    for (const Mode mode : {Mode::gram, Mode::direct}) {
      const lars::PathOptions options = with(method, mode);
      const auto at_lambda = lars::solve_many(x, ys, {Vector::Constant(1, 0.1), {}, {}}, options);
      const auto at_rss = lars::solve_many(x, ys, {{}, Vector::Constant(1, 48), {}}, options);
      const auto by_bic = lars::solve_many(x, ys, {{}, {}, lars::Criterion::bic}, options);
      for (Index k = 0; k < 5; ++k) {
        const lars::Path path = lars::fit(x, ys.col(k), options);
        CHECK(near(at_lambda[k].coef, path.at_lambda(0.1).coef));
        CHECK(near(by_bic[k].coef, lars::select(path, lars::Criterion::bic).coef));
        CHECK((ys.col(k) - at_rss[k].predict(x)).squaredNorm() == doctest::Approx(48));
      }
    }
  }
}

TEST_CASE("many responses can be cancelled, and bad ones are named") {
  const Matrix x = gaussian(10, 4, 5);
  Matrix ys = gaussian(10, 300, 6);
  lars::PathOptions options;
  options.execution.callback = [](double) { return false; };
  CHECK_THROWS_AS(lars::solve_many(x, ys, {}, options), lars::Cancelled);
  CHECK_REFUSED("one per response", lars::solve_many(x, ys, {Vector::Ones(2), {}, {}}));
  ys(2, 211) = lars::detail::kNaN;
  CHECK_REFUSED("response 211", lars::solve_many(x, ys, {}));
}

}  // namespace many_tests
