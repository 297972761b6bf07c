// All three solvers, cross-validation and streaming, on a small simulated problem.
#include <cstdio>
#include <exception>
#include <lars/lars.hpp>

int main() try {
  const Eigen::MatrixXd x = Eigen::MatrixXd::Random(200, 8);
  const Eigen::VectorXd y = 3 * x.col(0) - 2 * x.col(5) + 0.01 * Eigen::VectorXd::Random(200);

  const lars::Path path = lars::fit(x, y);
  std::printf("lasso: %.1f\n", lars::select(path, lars::Criterion::bic).coef[0]);
  std::printf("cross-validated: %.1f\n", lars::cross_validate(x, y).best.coef[0]);

  lars::GridOptions options;
  options.l1_ratio = 0.5;
  const lars::Grid grid = lars::elastic_net(x, y, options);
  std::printf("elastic net: %.1f\n", grid.at_lambda(0.001).coef[0]);

  lars::CrossProducts products;
  products.update(x.topRows(120), y.head(120));
  products.update(x.bottomRows(80), y.tail(80));
  std::printf("streamed: %.1f\n", lars::fit(products).at_lambda(0).coef[0]);

  const lars::RidgePenalty penalty{Eigen::MatrixXd::Identity(8, 8)};
  std::printf("ridge: %.1f\n", lars::gcv_ridge(x, y, {penalty}).coef[0]);
  return 0;
} catch (const std::exception& error) {
  std::printf("%s\n", error.what());
  return 1;
}
