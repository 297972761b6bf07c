// The elastic net on a grid, against the optimality conditions.

#include "check.hpp"
#include "lars/descent/elastic_net.hpp"
#include "problems.hpp"

namespace grid_tests {

using check::coarse, check::Data, check::for_each_storage, check::violation;
using lars::MatrixView;

TEST_CASE("the elastic net meets its tolerance") {
  for (const Data& data : {coarse(60, 13, 9), coarse(21, 300, 10)}) {
    for_each_storage(data.x, [&](const MatrixView& view) {
      for (const auto mode : {lars::GridMode::covariance, lars::GridMode::naive}) {
        lars::GridOptions options;
        options.mode = mode;
        options.l1_ratio = 0.05;
        options.n_lambdas = 12;
        const lars::Grid grid = lars::elastic_net(view, data.y, options);
        CHECK(grid.size() == 12);
        CHECK(grid.converged.all());
        for (const double lambda : grid.lambdas) {
          CHECK(violation(data, grid.at_lambda(lambda).coef, lambda / 20, 0.95 * lambda) <=
                1e-6 * grid.lambdas[0] / 20);
        }
      }
    });
  }
}

}  // namespace grid_tests
