// Every kind of storage and cross-products, against definitions and against each other.
#include <vector>

#include "check.hpp"
#include "lars/data/detail/plain_products.hpp"
#include "lars/path/fit.hpp"
#include "lars/selection/criteria.hpp"
#include "problems.hpp"

namespace data_tests {

using check::coarse, check::correlated, check::Data, check::for_each_storage, check::gaussian,
    check::near;
using lars::Index, lars::Matrix, lars::MatrixView, lars::Vector;
namespace detail = lars::detail;

TEST_CASE("every source gives the standardised products") {
  for (const Index rows : {5, 37, 2100}) {
    const Data data = coarse(rows, 35, 1);
    const Vector w = gaussian(rows, 1, 2).cwiseAbs().normalized().cwiseAbs2();
    Matrix z = data.x;
    for (Index j = 0; j < z.cols(); ++j) {
      z.col(j).array() -= z(0, j);
      z.col(j) = (w.array().sqrt() * (z.col(j).array() - w.dot(z.col(j)))).matrix().normalized();
    }
    const Matrix expected = z.transpose().lazyProduct(z);
    for_each_storage(data.x, [&](const MatrixView& view) {
      detail::Context context(lars::Execution{});
      const detail::Sample sample{view, detail::sequence(35), {w, rows}};
      const lars::VectorView y = data.y;
      Matrix found(35, 35);
      detail::make_problem(sample, y, true, true, context)
          .gram->products(sample.columns, sample.columns, found.data(), 35);
      CHECK(near(found, expected, 1e-13));

      const auto design = detail::make_design(sample, true, true, nullptr, context);
      const auto reader = design->reader(context);
      reader->hold(detail::sequence(20));
      reader->products(sample.columns, sample.columns, found.data(), 35);
      CHECK(near(found, expected, 1e-13));

      detail::Panel vectors(rows, 5);
      const Matrix minus = -Matrix::Identity(4, 4);
      reader->subtract(vectors.col(4), detail::sequence(4), {minus.data(), 1, 4}, 4, vectors.col(0),
                       vectors.stride());
      const std::vector<const double*> columns{vectors.col(0), vectors.col(1), vectors.col(2),
                                               vectors.col(3)};
      detail::Estimates estimates(35);
      reader->estimate(columns.data(), estimates);
      for (Index j = 0; j < 35; ++j) {
        CHECK(estimates.errors[j] < 0.05);
        for (Index q = 0; q < 4; ++q) {
          CHECK(std::abs(estimates.values[j + q * estimates.stride] - expected(j, q)) <=
                estimates.errors[j]);
        }
      }
    });
  }
}

TEST_CASE("every source gives the plain products") {
  const Index rows = 1301, cols = 51;  // more than one block each way
  const Matrix x = coarse(rows, cols, 16).x;
  detail::Context context{lars::Execution()};
  for (const Index count : {1, 3}) {
    Matrix coefs = gaussian(cols, count, 17);
    coefs.row(4).setZero();
    const Matrix fitted = x.lazyProduct(coefs);
    for_each_storage(x, [&](const MatrixView& view) {
      const detail::PlainProducts products(view, context);
      detail::Panel residuals(rows, count);
      products.subtract(coefs, residuals);
      for (Index q = 0; q < count; ++q) CHECK(near(residuals.vector(q), -fitted.col(q)));
      CHECK(near(products.correlate(residuals, count), -x.transpose().lazyProduct(fitted)));
    });
  }
}

TEST_CASE("cross products and many targets give the plain path") {
  const Data data = correlated(50, 6, 12);
  const lars::Path path = lars::fit(data.x, data.y);
  lars::CrossProducts first, second;
  first.update(data.x.topRows(1), data.y.head(1));
  second.update(data.x.bottomRows(49), data.y.tail(49));
  CHECK_REFUSED("5 columns", second.update(data.x.leftCols(5), data.y));
  CHECK(near(lars::fit(first + second).coefs(), path.coefs()));
  CHECK(near(lars::fit_many(data.x, data.y.replicate(1, 3))[2].coefs(), path.coefs()));

  const Matrix x = data.x.rowwise() - data.x.colwise().mean(), xtx = x.transpose().lazyProduct(x);
  const Vector y = data.y.array() - data.y.mean();
  CHECK(near(lars::fit_gram({xtx, x.transpose().lazyProduct(y), y.squaredNorm(), 50}).coefs(),
             path.coefs()));

  const lars::Model chosen = lars::select(path, lars::Criterion::bic);
  const Vector residual = data.y - lars::refit(chosen, data.x, data.y).predict(data.x);
  for (const Index j : chosen.active()) CHECK(std::abs(data.x.col(j).dot(residual)) < 1e-10);
}

TEST_CASE("a model's score is the weighted share of the variance that it explains") {
  const Data data = coarse(40, 5, 14);
  const lars::Model model = lars::fit(data.x, data.y).at_step(2);
  Vector weights = gaussian(40, 1, 15).cwiseAbs();
  weights[3] = 0;
  const Vector errors = (data.y - data.x.lazyProduct(model.coef)).array() - model.intercept;
  const Vector centred = data.y.array() - weights.dot(data.y) / weights.sum();
  const double expected = 1 - weights.dot(errors.cwiseAbs2()) / weights.dot(centred.cwiseAbs2());
  for_each_storage(data.x, [&](const MatrixView& x) {
    CHECK(model.score(x, data.y, weights) == doctest::Approx(expected).epsilon(1e-9));
  });
  CHECK(model.score(data.x, Vector::Ones(40)) == 0);
  CHECK_REFUSED("y has length 9", model.score(data.x, data.y.head(9)));
}

TEST_CASE("bad input throws") {
  Data data = correlated(10, 3, 13);
  lars::PathOptions options;
  options.columns = {3};
  CHECK_REFUSED("columns must lie", lars::fit(data.x, data.y, options));
  CHECK_REFUSED("y has length 9", lars::fit(data.x, data.y.head(9)));
  CHECK_REFUSED("no columns", lars::fit(data.x.leftCols(0), data.y));
  CHECK_REFUSED("no rows", lars::fit(lars::CrossProducts()));
  CHECK_REFUSED("is empty", lars::Path().at_lambda(1));
  CHECK_REFUSED("is empty", lars::select(lars::Path(), lars::Criterion::cp));
  const std::vector<int> rows{0, 10}, starts{0, 1, 2, 2};
  const auto broken = MatrixView::compressed(data.x.data(), rows.data(), starts.data(), 10, 3, 2);
  CHECK_REFUSED("malformed", lars::fit(broken, data.y));
  data.x(4, 2) = detail::kNaN;
  CHECK_REFUSED("NaN at row 4, column 2", lars::fit(data.x, data.y));
}

}  // namespace data_tests
