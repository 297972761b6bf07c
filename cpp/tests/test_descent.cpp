// The elastic net's kernels, and its solver on models with hundreds of coefficients.
#include "lars/descent/elastic_net.hpp"
#include "problems.hpp"

namespace descent_tests {

using namespace check;
namespace detail = lars::detail;

lars::Execution on_threads(int threads) {
  lars::Execution execution;
  execution.threads = threads;
  return execution;
}

/// Short calls use one thread until the context has seen enough work.
void start_threads(detail::Context& context) { context.parts(1e9); }

TEST_CASE("a symmetric product needs only the upper triangle") {
  for (const Index size : {1, 8, 13, 601}) {
    const Matrix random = gaussian(size, size, 1), matrix = random + random.transpose();
    detail::Panel upper(size, size), vectors(size, 2);
    std::vector<const double*> columns(size);
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < size; ++i) {
        upper(i, j) = i / detail::kPad <= j / detail::kPad ? matrix(i, j) : detail::kNaN;
      }
      columns[j] = upper.col(j);
    }
    const Vector x = vectors.vector(0) = gaussian(size, 1, 2);
    for (const int threads : {1, 3}) {
      detail::Context context(on_threads(threads));
      start_threads(context);
      detail::symmetric_product(columns.data(), size, vectors.col(0), vectors.col(1), context);
      CHECK(near(vectors.vector(1), matrix.lazyProduct(x), 1e-13));
    }
  }
}

TEST_CASE("a sliced matrix multiplies exactly, with short and long rows and values") {
  for (const Index rows : {5, 3000, 66000}) {
    for (const double unit : {1.0, 0.1}) {
      Matrix dense = (gaussian(rows, 11, 3) * 2).array().round() * unit;
      dense.col(4).setZero();
      const Eigen::SparseMatrix<double> sparse = dense.sparseView();
      const auto column = [&](Index j) {
        const Index first = sparse.outerIndexPtr()[j];
        return detail::Line{sparse.innerIndexPtr() + first, sparse.valuePtr() + first,
                            sparse.outerIndexPtr()[j + 1] - first};
      };
      detail::Context context(on_threads(3));
      start_threads(context);
      detail::SlicedMatrix sliced;
      sliced.assign(rows, 11, column, context);
      const Vector x = gaussian(11, 1, 4);
      Vector image(rows), back(11);
      sliced.multiply(x.data(), image.data(), context);
      CHECK(near(image, dense.lazyProduct(x), 1e-13));
      sliced.multiply_transposed(image.data(), back.data(), context);
      CHECK(near(back, dense.transpose().lazyProduct(image), 1e-12));
    }
  }
}

TEST_CASE("a grid can be solved a lambda at a time, and stopped early") {
  Data data = correlated(190, 420, 5);
  data.x.rightCols(40) = data.x.middleCols(1, 40).eval();
  data.x.col(0) += data.y / 4;
  for (const auto mode : {lars::GridMode::covariance, lars::GridMode::naive}) {
    for (const Index spare : {0, 7}) {
      lars::GridOptions options;
      options.mode = mode;
      options.n_lambdas = 14;
      options.lambda_min_ratio = 5e-4;
      options.tol = 1e-9;
      options.execution = on_threads(3);
      detail::Context context(options.execution);
      start_threads(context);
      const detail::Sample sample = detail::make_sample(data.x, options);
      const lars::VectorView y = data.y;
      const detail::Problem problem = detail::make_problem(sample, y, true, false, context);
      detail::GridSolver solver(problem, options, {}, context, spare);
      for (Index count = 1; count <= 13; ++count) solver.advance_to(count);
      CHECK(!solver.is_finished());
      const lars::Grid grid = solver.take_result();
      REQUIRE(grid.size() == 13);
      CHECK(grid.converged.all());
      CHECK(grid.df[12] > 140);
      for (const double lambda : grid.lambdas) {
        CHECK(violation(data, grid.at_lambda(lambda).coef, lambda, 0) <= 1e-9 * grid.lambdas[0]);
      }
    }
  }
}

TEST_CASE("ridge on wide data takes one Newton step for each lambda") {
  const Data data = correlated(30, 500, 6);
  lars::GridOptions options;
  options.l1_ratio = 0;
  options.intercept = options.standardize = false;
  options.tol = 1e-10;
  options.lambdas = Vector::LinSpaced(8, 2, -5).array().exp();
  const lars::Grid grid = lars::elastic_net(data.x, data.y, options);
  for (Index k = 0; k < grid.size(); ++k) {
    const Vector coef = grid.at_lambda(grid.lambdas[k]).coef;
    const Vector residual = data.y - data.x.lazyProduct(coef);
    CHECK(near(data.x.transpose().lazyProduct(residual) / 30, grid.lambdas[k] * coef, 1e-9));
    if (k > 1) CHECK(grid.n_iter[k] <= 2);  // with the step along the last two solutions
  }
}

}  // namespace descent_tests
