// The data sources and the public interface, against definitions and against each other.
#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "lars/selection/criteria.hpp"
#include "lars/selection/cross_validate.hpp"
#include "problems.hpp"
// After lars, which silences the false warnings that GCC 12 gives for AVX-512.
#include <Eigen/SparseCore>

namespace solver_tests {

using check::correlated, check::Data, check::gaussian, check::near, check::violation;
using lars::Index, lars::Matrix, lars::MatrixView, lars::Method, lars::Mode, lars::Vector;
namespace detail = lars::detail;

/// Calls test(view) for one matrix in every kind of storage. Its values must be exact as floats.
template <class Test>
void for_each_storage(const Matrix& x, const Test& test) {
  const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = x;
  const Eigen::MatrixXf single = x.cast<float>();
  const Matrix reversed = x.reverse();
  const Eigen::SparseMatrix<double> csc = x.sparseView();
  const Eigen::SparseMatrix<float, Eigen::RowMajor, std::int64_t> csr = single.sparseView();
  const auto backwards =
      MatrixView::dense(reversed.data() + x.size() - 1, x.rows(), x.cols(), -1, -x.rows());
  for (const MatrixView& view : std::vector<MatrixView>{x, by_rows, single, backwards, csc, csr})
    test(view);
}

Data coarse(Index rows, Index cols, unsigned seed) {
  Data data = correlated(rows, cols, seed);
  data.x = (data.x * 256).array().round().max(400.0) - 400;
  data.x.col(1).array() += 1e6;
  return data;
}

lars::PathOptions with(Method method, Mode mode) {
  lars::PathOptions options;
  options.method = method;
  options.mode = mode;
  return options;
}

TEST(every_source_gives_the_standardised_products) {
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

TEST(lasso_knots_are_optimal_in_every_storage_and_mode) {
  for (const Data& data : {coarse(60, 13, 3), coarse(21, 150, 4)}) {
    for_each_storage(data.x, [&](const MatrixView& view) {
      for (const Mode mode : {Mode::gram, Mode::direct}) {
        const lars::Path path = lars::fit(view, data.y, with(Method::lasso, mode));
        CHECK(path.status == lars::Status::complete && path.lambdas[path.n_steps()] == 0);
        for (Index k = 0; k <= 2 * path.n_steps(); ++k) {
          const lars::Model model = path.at_step(static_cast<double>(k) / 2);
          CHECK(violation(data, model.coef, model.lambda) < 1e-8 * path.lambdas[0]);
        }
      }
    });
  }
}

TEST(working_sets_of_any_size_give_the_same_path) {
  Data data = correlated(25, 70, 5);
  data.x.col(9) = data.x.col(0);
  for (const Method method :
       {Method::lar, Method::lasso, Method::positive_lasso, Method::stagewise, Method::stepwise}) {
    for (const double ridge : {0.0, 0.1}) {
      lars::PathOptions options = with(method, Mode::gram);
      options.ridge = ridge;
      options.min_lambda = 1e-4;
      options.penalty_factor = Vector::LinSpaced(70, 0, 2);
      const Matrix expected = lars::fit(data.x, data.y, options).coefs();
      options.mode = Mode::direct;
      for (const Index spare : {1, 5, 0}) {
        CHECK(near(detail::fit(data.x, data.y, options, spare).coefs(), expected, 1e-7));
      }
    }
  }
}

TEST(large_paths_are_optimal_with_threads) {
  for (const Data& data : {correlated(700, 400, 6), correlated(300, 3500, 7)}) {
    lars::PathOptions options;
    options.execution.threads = 3;
    const lars::Path path = lars::fit(data.x, data.y, options);
    for (const double share : {0.1, 0.01, 0.001, 0.0}) {
      const lars::Model model = path.at_lambda(share * path.lambdas[0]);
      CHECK(violation(data, model.coef, model.lambda) < 1e-9 * path.lambdas[0]);
    }
  }
}

TEST(numerically_singular_paths_end) {
  Data data{Matrix(40, 22), gaussian(40, 1, 8)};
  for (Index j = 0; j < 22; ++j)
    data.x.col(j) = Vector::LinSpaced(40, 0, 1).array().pow(static_cast<double>(j + 1));
  for (const Mode mode : {Mode::gram, Mode::direct}) {
    const lars::Path path = lars::fit(data.x, data.y, with(Method::lasso, mode));
    CHECK(violation(data, path.at_lambda(0).coef, 0) < 1e-13 * path.l1_norms.maxCoeff());
  }
}

TEST(the_elastic_net_meets_its_tolerance) {
  for (const Data& data : {coarse(60, 13, 9), coarse(21, 300, 10)}) {
    for_each_storage(data.x, [&](const MatrixView& view) {
      for (const auto mode : {lars::GridMode::covariance, lars::GridMode::naive}) {
        lars::GridOptions options;
        options.mode = mode;
        options.l1_ratio = 0.05;
        options.n_lambdas = 12;
        const lars::Grid grid = lars::elastic_net(view, data.y, options);
        CHECK(grid.size() == 12 && grid.converged.all());
        for (const double lambda : grid.lambdas) {
          CHECK(violation(data, grid.at_lambda(lambda).coef, lambda / 20, 0.95 * lambda) <=
                1e-6 * grid.lambdas[0] / 20);
        }
      }
    });
  }
}

TEST(cross_validation_matches_fitting_each_fold) {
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
  const auto agrees = [&](const lars::Validation& cv) {
    return std::abs(cv.curve.error(0.1) / expected - 1) < 1e-9 &&
           cv.one_se.lambda >= cv.best.lambda;
  };
  CHECK(agrees(lars::cross_validate(products)));
  for_each_storage(data.x, [&](const MatrixView& view) {
    for (const Mode mode : {Mode::gram, Mode::direct}) {
      CHECK(agrees(lars::cross_validate(view, data.y, with(Method::lasso, mode), folds)));
    }
  });
  lars::GridOptions grid;
  grid.lambdas = Vector::LinSpaced(3, 0.1, 0.3);
  grid.tol = 1e-12;
  CHECK(agrees(lars::cross_validate_elastic_net(data.x, data.y, grid, folds)));
  CHECK(agrees(lars::cross_validate_elastic_net(products, grid)));
}

TEST(cross_products_and_many_targets_give_the_plain_path) {
  const Data data = correlated(50, 6, 12);
  const lars::Path path = lars::fit(data.x, data.y);
  lars::CrossProducts first, second;
  first.update(data.x.topRows(1), data.y.head(1));
  second.update(data.x.bottomRows(49), data.y.tail(49));
  CHECK_THROWS(std::invalid_argument, "5 columns", second.update(data.x.leftCols(5), data.y));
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

TEST(bad_input_throws) {
  Data data = correlated(10, 3, 13);
  lars::PathOptions options;
  options.columns = {3};
  CHECK_THROWS(std::invalid_argument, "columns must lie", lars::fit(data.x, data.y, options));
  CHECK_THROWS(std::invalid_argument, "y has length 9", lars::fit(data.x, data.y.head(9)));
  CHECK_THROWS(std::invalid_argument, "no columns", lars::fit(data.x.leftCols(0), data.y));
  CHECK_THROWS(std::invalid_argument, "no rows", lars::fit(lars::CrossProducts()));
  CHECK_THROWS(std::invalid_argument, "is empty", lars::Path().at_lambda(1));
  CHECK_THROWS(std::invalid_argument, "is empty", lars::select(lars::Path(), lars::Criterion::cp));
  const std::vector<int> rows{0, 10}, starts{0, 1, 2, 2};
  const auto broken = MatrixView::compressed(data.x.data(), rows.data(), starts.data(), 10, 3, 2);
  CHECK_THROWS(std::invalid_argument, "malformed", lars::fit(broken, data.y));
  data.x(4, 2) = detail::kNaN;
  CHECK_THROWS(std::invalid_argument, "NaN at row 4, column 2", lars::fit(data.x, data.y));
}

TEST(a_callback_cancels_work_on_all_threads) {
  const Data data = correlated(400, 3000, 14);
  lars::PathOptions options = with(Method::stagewise, Mode::direct);
  lars::Folds folds;
  folds.count = 400;
  int calls = 0;
  options.execution = {2, [&](double done) { return ++calls < 3 && done >= 0 && done <= 1; }};
  CHECK_THROWS(lars::Cancelled, "cancelled", lars::cross_validate(data.x, data.y, options, folds));
  CHECK(calls == 3);
  options.execution.callback = [](double) -> bool { throw std::domain_error("the caller's own"); };
  CHECK_THROWS(std::domain_error, "own", lars::fit(data.x, data.y, options));
}

}  // namespace solver_tests
