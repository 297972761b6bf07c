// Cross-validation, against fitting each fold.
#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "lars/selection/cross_validate.hpp"
#include "problems.hpp"

namespace selection_tests {

using check::coarse, check::correlated, check::Data, check::for_each_storage, check::with;
using lars::Index, lars::MatrixView, lars::Method, lars::Mode, lars::Vector;

TEST_CASE("cross validation matches fitting each fold") {
  const Data data = coarse(60, 9, 11);
  lars::Folds folds;
  std::vector<lars::CrossProducts> products(2);
  double expected = 0;
  for (Index f = 0; f < 2; ++f) {
    const auto test = data.x.middleRows(30 * f, 30), train = data.x.middleRows(30 - 30 * f, 30);
    const lars::Model model = lars::fit(train, data.y.segment(30 - 30 * f, 30)).at_lambda(0.1);
    expected += (model.predict(test) - data.y.segment(30 * f, 30)).squaredNorm() / 60;
    folds.labels.insert(folds.labels.end(), 30, f);
    products[f].update(test, data.y.segment(30 * f, 30));
  }
  const auto check_curve = [&](const lars::Validation& cv) {
    CHECK(std::abs(cv.curve.error(0.1) / expected - 1) < 1e-9);
    CHECK(cv.one_se.lambda >= cv.best.lambda);
  };
  check_curve(lars::cross_validate(products));
  for_each_storage(data.x, [&](const MatrixView& view) {
    for (const Mode mode : {Mode::gram, Mode::direct}) {
      check_curve(lars::cross_validate(view, data.y, with(Method::lasso, mode), folds));
    }
  });
  lars::GridOptions grid;
  grid.lambdas = Vector::LinSpaced(3, 0.1, 0.3);
  grid.tol = 1e-12;
  check_curve(lars::cross_validate_elastic_net(data.x, data.y, grid, folds));
  check_curve(lars::cross_validate_elastic_net(products, grid));
}

TEST_CASE("a callback cancels work on all threads") {
  const Data data = correlated(400, 3000, 14);
  lars::PathOptions options = with(Method::stagewise, Mode::direct);
  lars::Folds folds;
  folds.count = 400;
  int calls = 0;
  options.execution = {2, [&](double done) { return ++calls < 3 && done >= 0 && done <= 1; }};
  CHECK_THROWS_AS(lars::cross_validate(data.x, data.y, options, folds), lars::Cancelled);
  CHECK(calls == 3);
  options.execution.callback = [](double) -> bool { throw std::domain_error("the caller's own"); };
  CHECK_THROWS_AS(lars::fit(data.x, data.y, options), std::domain_error);
}

}  // namespace selection_tests
