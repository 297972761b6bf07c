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

TEST_CASE("stopping early gives the start of the full search, with or without room for the folds") {
  namespace detail = lars::detail;
  const Data data = correlated(90, 80, 12);
  const lars::Search early{true};
  const auto check_start = [](const auto& cv, const auto& full) {
    CHECK(cv.path.status == lars::Status::stop_early);
    CHECK(check::near(cv.path.coefs(), full.path.coefs().topRows(cv.path.size()), 1e-7));
    CHECK(cv.best.lambda == doctest::Approx(full.best.lambda));
    for (const double lambda : cv.path.lambdas) {
      CHECK(cv.curve.error(lambda) == doctest::Approx(full.curve.error(lambda)).epsilon(1e-7));
    }
  };
  lars::GridOptions grid;
  grid.tol = 1e-10;
  check_start(lars::cross_validate_elastic_net(data.x, data.y, grid, {}, early),
              lars::cross_validate_elastic_net(data.x, data.y, grid));
  const auto full = lars::cross_validate(data.x, data.y);
  for (const Mode mode : {Mode::gram, Mode::direct}) {
    const lars::PathOptions options = with(Method::lasso, mode);
    check_start(lars::cross_validate(data.x, data.y, options, {}, early), full);
    detail::Context context(options.execution);
    const MatrixView x(data.x);
    const lars::VectorView y(data.y);
    const detail::Sample sample = detail::make_sample(x, options);
    const lars::Folds folds;
    detail::Validator<detail::PathTrial> cramped(
        {sample, y, folds, true, mode == Mode::gram, context}, early, 1, context, 1e6);
    check_start(cramped.run(detail::PathTrial(options)), full);
  }
}

TEST_CASE("the relaxed lasso and its error are those of explicit refits") {
  const Data data = correlated(40, 25, 18);
  const auto blend = [](const lars::Model& model, const Data& rows, double gamma) {
    const lars::Model refit = lars::refit(model, rows.x, rows.y);
    return lars::Model{gamma * model.coef + (1 - gamma) * refit.coef,
                       gamma * model.intercept + (1 - gamma) * refit.intercept};
  };
  lars::Folds folds;
  folds.splits = {{lars::detail::sequence(30), {30, 31, 32, 33, 34, 35, 36, 37, 38, 39}}};
  lars::Search search;
  search.relax = true;
  const auto cv = lars::cross_validate(data.x, data.y, {}, folds, search);
  CHECK(check::near(cv.best.coef,
                    blend(cv.path.at_lambda(cv.best.lambda), data, cv.best.gamma).coef));
  const Data train{data.x.topRows(30), data.y.head(30)};
  const lars::Path fold = lars::fit(train.x, train.y);
  for (const double lambda : cv.path.lambdas) {
    CHECK(check::near(lars::relax(cv.path, lambda, 0.4).coef,
                      blend(cv.path.at_lambda(lambda), data, 0.4).coef));
    const Vector predicted =
        blend(fold.at_lambda(lambda), train, 0.4).predict(data.x.bottomRows(10));
    CHECK(cv.curve.error(lambda, 0.4) ==
          doctest::Approx((predicted - data.y.tail(10)).squaredNorm() / 10).epsilon(1e-8));
  }
  CHECK(cv.path.entry_lambdas().maxCoeff() == cv.path.lambdas[0]);
  CHECK(check::near(cv.path.r2(),
                    1 - cv.path.rss.array() / (data.y.array() - data.y.mean()).square().sum()));
  CHECK_REFUSED("between 0 and 1", lars::relax(cv.path, 0.1, 2));
  CHECK_REFUSED("cannot be relaxed",
                lars::cross_validate_elastic_net(data.x, data.y, {}, {}, search));
}

TEST_CASE("of several ratios, that with the least error wins") {
  const Data data = correlated(40, 30, 13);
  lars::Search search;
  search.l1_ratios = {0.1, 1, 0.5};
  lars::GridOptions options;
  options.n_lambdas = 20;
  const auto cv = lars::cross_validate_elastic_net(data.x, data.y, options, {}, search);
  REQUIRE(cv.ratios.size() == 3);
  for (const lars::RatioScore& score : cv.ratios) {
    options.l1_ratio = score.l1_ratio;
    const auto alone = lars::cross_validate_elastic_net(data.x, data.y, options);
    CHECK(score.error == alone.curve.error(alone.best.lambda));
    CHECK((score.error <= cv.curve.error(cv.best.lambda)) == (score.l1_ratio == cv.path.l1_ratio));
  }
  CHECK_REFUSED("for the elastic net", lars::cross_validate(data.x, data.y, {}, {}, search));
  search.l1_ratios = {0.5, 2};
  CHECK_REFUSED("between 0 and 1",
                lars::cross_validate_elastic_net(data.x, data.y, {}, {}, search));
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

TEST_CASE("caps limit the returned models, and the folds cover the whole fit's range") {
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Data data = correlated(30, 40, seed);
    for (const Index cap : {0, 1, 4}) {
      const auto check_cap = [&](const auto& cv) {
        CHECK(cv.curve.lowest() == doctest::Approx(cv.path.lambdas.minCoeff()).epsilon(1e-12));
        CHECK(lars::detail::length(cv.best.active()) <= cap);
      };
      lars::GridOptions grid;
      grid.max_active = cap;
      check_cap(lars::cross_validate_elastic_net(data.x, data.y, grid));
      for (const Method method : {Method::lasso, Method::stepwise}) {
        lars::PathOptions active = with(method, Mode::automatic), steps = active;
        active.max_active = steps.max_steps = cap;
        check_cap(lars::cross_validate(data.x, data.y, active));
        check_cap(lars::cross_validate(data.x, data.y, steps));
      }
    }
  }
}

TEST_CASE("an error that still falls at an end of the range is flagged") {
  using lars::Edge;
  const auto edge = [](const Data& data, double l1_ratio, const Vector& lambdas) {
    lars::GridOptions options;
    options.l1_ratio = l1_ratio;
    options.lambdas = lambdas;
    options.n_lambdas = 20;
    return lars::cross_validate_elastic_net(data.x, data.y, options).falling_at;
  };
  const Data signal = correlated(200, 4, 15);
  CHECK(edge(signal, 1, {}) == Edge::none);
  CHECK(edge(signal, 1, Eigen::Vector3d(2, 1, 0.5)) == Edge::smallest);
  CHECK(edge(signal, 0, Eigen::Vector3d(1e8, 1e7, 1e6)) == Edge::smallest);
  CHECK(edge(signal, 1, Eigen::Vector3d(1, 0.5, 0)) == Edge::none);
  CHECK(edge(signal, 1, Eigen::Vector3d(4e-5, 2e-5, 1e-5)) == Edge::none);
  CHECK(edge({signal.x, signal.x.col(0) - signal.x.col(1)}, 1, {}) == Edge::none);

  const Data noise{check::gaussian(100, 60, 16), check::gaussian(100, 1, 17)};
  CHECK(edge(noise, 1, Eigen::Vector3d(0.04, 0.02, 0.01)) == Edge::largest);
  for (const double l1_ratio : {0.0, 1.0}) CHECK(edge(noise, l1_ratio, {}) == Edge::none);

  lars::PathOptions options;
  CHECK(lars::cross_validate(signal.x, signal.y, options).falling_at == Edge::none);
  options.max_steps = 1;
  CHECK(lars::cross_validate(signal.x, signal.y, options).falling_at == Edge::smallest);
}

TEST_CASE("an error curve refuses folds that do not fit together") {
  using lars::ErrorCurve;
  const Vector two = Eigen::Vector2d(2, 1), one = Vector::Ones(1);
  const lars::FoldErrors good{1, two, two, one};
  CHECK(ErrorCurve({good}, 1, 2).error(1.5) == 1.25);
  CHECK_REFUSED("at least one fold", ErrorCurve({}, 0, 1));
  CHECK_REFUSED("fold 1 is empty", ErrorCurve({good, lars::FoldErrors()}, 0, 2));
  CHECK_REFUSED("as many errors", ErrorCurve({{1, two, one, one}}, 0, 2));
  CHECK_REFUSED("one bend fewer", ErrorCurve({{1, two, two, Vector()}}, 0, 2));
  CHECK_REFUSED("weight of fold 0", ErrorCurve({{0, two, two, one}}, 0, 2));
  CHECK_REFUSED("not negative", ErrorCurve({{1, -two, two, one}}, 0, 2));
  CHECK_REFUSED("must be finite", ErrorCurve({{1, two, two * lars::detail::kNaN, one}}, 0, 2));
  CHECK_REFUSED("is not valid", ErrorCurve({good}, 2, 1));
  CHECK_REFUSED("no lambda in common", ErrorCurve({good}, 0, 0.5));
  CHECK_REFUSED("is empty", ErrorCurve().error(1));
}

}  // namespace selection_tests
