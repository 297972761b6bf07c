// Exact paths, against the optimality conditions and against each other.

#include "check.hpp"
#include "lars/path/fit.hpp"
#include "problems.hpp"

namespace path_tests {

using check::coarse, check::correlated, check::Data, check::for_each_storage, check::gaussian,
    check::near, check::violation, check::with;
using lars::Index, lars::Matrix, lars::MatrixView, lars::Method, lars::Mode, lars::Vector;
namespace detail = lars::detail;

TEST_CASE("lasso knots are optimal in every storage and mode") {
  for (const Data& data : {coarse(60, 13, 3), coarse(21, 150, 4)}) {
    for_each_storage(data.x, [&](const MatrixView& view) {
      for (const Mode mode : {Mode::gram, Mode::direct}) {
        const lars::Path path = lars::fit(view, data.y, with(Method::lasso, mode));
        CHECK(path.status == lars::Status::complete);
        CHECK(path.lambdas[path.n_steps()] == 0);
        for (Index k = 0; k <= 2 * path.n_steps(); ++k) {
          const lars::Model model = path.at_step(static_cast<double>(k) / 2);
          CHECK(violation(data, model.coef, model.lambda) < 1e-8 * path.lambdas[0]);
        }
      }
    });
  }
}

TEST_CASE("working sets of any size give the same path") {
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

TEST_CASE("a path that is paused has the same knots, and can end at any of them") {
  const Data data = correlated(25, 70, 5);
  for (const Method method : {Method::lasso, Method::stagewise, Method::stepwise}) {
    for (const Mode mode : {Mode::gram, Mode::direct}) {
      const lars::PathOptions options = with(method, mode);
      const lars::Path whole = lars::fit(data.x, data.y, options);
      detail::Context context(options.execution);
      const MatrixView x(data.x);
      const lars::VectorView y(data.y);
      const detail::Sample sample = detail::make_sample(x, options);
      const auto problem = detail::make_problem(sample, y, true, mode == Mode::gram, context);
      detail::PathSolver solver(problem, options, context);
      Index last = 0;
      for (const double share : {0.5, 0.1, 0.02}) {
        solver.descend_to(share * whole.lambdas[0]);
        lars::Path part;
        CHECK(solver.copy_recent(part) == last);
        CHECK(near(part.coefs(), whole.coefs().middleRows(last, part.size())));
        while (whole.lambdas[last] > share * whole.lambdas[0]) ++last;
      }
      const lars::Path path = solver.take_result();
      CHECK(path.status == lars::Status::stop_early);
      CHECK(near(path.coefs(), whole.coefs().topRows(last + 1)));
    }
  }
}

TEST_CASE("large paths are optimal with threads") {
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

TEST_CASE("numerically singular paths end") {
  Data data{Matrix(40, 22), gaussian(40, 1, 8)};
  for (Index j = 0; j < 22; ++j)
    data.x.col(j) = Vector::LinSpaced(40, 0, 1).array().pow(static_cast<double>(j + 1));
  for (const Mode mode : {Mode::gram, Mode::direct}) {
    const lars::Path path = lars::fit(data.x, data.y, with(Method::lasso, mode));
    CHECK(violation(data, path.at_lambda(0).coef, 0) < 1e-13 * path.l1_norms.maxCoeff());
  }
}

}  // namespace path_tests
