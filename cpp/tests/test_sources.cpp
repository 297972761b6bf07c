// The contract for storage: bytes and a storage type of the test's own work in every function.
#include <cstdint>
#include <vector>

#include "check.hpp"
#include "lars/descent/elastic_net.hpp"
#include "lars/many/models.hpp"
#include "lars/path/fit.hpp"
#include "lars/selection/cross_validate.hpp"
#include "problems.hpp"

namespace source_tests {

using check::gaussian, check::near;
using lars::Index, lars::Matrix, lars::MatrixView, lars::Vector;
namespace detail = lars::detail;

template <class Scalar, int Order>
using Stored = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Order>;

/// Zeros and ones at a bit each. It implements nothing but the one required method.
class Bits final : public detail::Source {
 public:
  explicit Bits(const Matrix& x)
      : Source(x.rows(), x.cols(), 0), bits_(x.data(), x.data() + x.size()) {}

  void read_columns(detail::Ids columns, Index top, Index count, double* const* scratch,
                    const double** found) const override {
    for (Index k = 0; k < columns.size; ++k) {
      std::copy_n(bits_.begin() + columns[k] * rows() + top, count, scratch[k]);
      found[k] = scratch[k];
    }
  }

 private:
  std::vector<bool> bits_;
};

Matrix integers(Index rows, Index cols, double lowest, double highest) {
  const Matrix x =
      gaussian(rows, cols, 1).array() * (highest - lowest) / 3 + (highest + lowest) / 2;
  return x.array().round().max(lowest).min(highest);
}

Matrix times(const Matrix& x, const Matrix& coefs) { return x.lazyProduct(coefs); }

/// The estimates for screening must be within their bounds, and the bounds tight.
void check_estimates(const MatrixView& view, const Matrix& x, const std::vector<Index>& columns) {
  detail::Context context(lars::Execution{});
  const Vector w = gaussian(x.rows(), 1, 2).cwiseAbs().normalized().cwiseAbs2();
  const detail::Sample sample{view, columns, {w, x.rows()}};
  detail::Panel vectors(x.rows(), 4);
  std::vector<const double*> pointers;
  for (Index q = 0; q < 4; ++q) {
    vectors.vector(q) = gaussian(x.rows(), 1, 3 + q).normalized();
    pointers.push_back(vectors.col(q));
  }
  const auto design = detail::make_design(sample, true, true, nullptr, context);
  detail::Estimates estimates(sample.cols());
  design->reader(context)->estimate(pointers.data(), estimates);
  const bool direct = detail::open_source(view)->can_multiply(columns);
  for (Index k = 0; k < sample.cols(); ++k) {
    const Vector column = x.col(columns[k]);
    const Vector z = (w.array().sqrt() * (column.array() - w.dot(column))).matrix().normalized();
    CHECK(estimates.errors[k] < (direct ? 1e-4 : 0.05));
    for (Index q = 0; q < 4; ++q) {
      CHECK(std::abs(estimates.values[k + q * estimates.stride] - z.dot(vectors.vector(q))) <=
            estimates.errors[k]);
    }
  }
}

/// `view` holds the values of `x`.
void check_functions(const MatrixView& view, const Matrix& x) {
  const Vector y = x.col(0) - x.col(70) + gaussian(x.rows(), 1, 7);
  for (const lars::Mode mode : {lars::Mode::direct, lars::Mode::gram}) {
    lars::PathOptions options = check::with(lars::Method::lasso, mode);
    options.max_steps = 25;
    const lars::Path path = lars::fit(view, y, options);
    CHECK(near(path.coefs(), lars::fit(x, y, options).coefs()));
    const lars::Model last = path.at_step(20);
    CHECK(check::violation({x, y}, last.coef, last.lambda) < 1e-9 * path.lambdas[0]);
    CHECK(near(last.predict(view), times(x, last.coef).array() + last.intercept));
    CHECK(near(lars::cross_validate(view, y, options).best.coef,
               lars::cross_validate(x, y, options).best.coef));
  }
  lars::GridOptions grid;
  grid.l1_ratio = 0.5;
  grid.n_lambdas = 8;
  grid.tol = 1e-11;
  CHECK(
      near(lars::elastic_net(view, y, grid).coefs(), lars::elastic_net(x, y, grid).coefs(), 1e-7));
  check_estimates(view, x, detail::sequence(x.cols()));
  check_estimates(view, x, {1, 2, 5, 40, 41});
}

template <class Scalar>
void check_both_orders(double lowest, double highest) {
  const Matrix x = integers(53, 150, lowest, highest);
  const Stored<Scalar, Eigen::ColMajor> by_columns = x.cast<Scalar>(),
                                        reversed = by_columns.reverse();
  const Stored<Scalar, Eigen::RowMajor> by_rows = by_columns;
  CHECK(MatrixView(by_rows).storage().values == by_rows.data());
  check_functions(by_columns, x);
  check_functions(by_rows, x);
  check_functions(MatrixView::dense(reversed.data() + x.size() - 1, 53, 150, -1, -53), x);
}

TEST_CASE("signed bytes are read in place") { check_both_orders<std::int8_t>(-128, 127); }
TEST_CASE("unsigned bytes are read in place") { check_both_orders<std::uint8_t>(0, 255); }
TEST_CASE("booleans are read in place") { check_both_orders<bool>(0, 1); }

TEST_CASE("a new storage type needs one method") {
  const Matrix x = integers(53, 150, 0, 1);
  const Bits bits(x);
  check_functions(MatrixView::of(bits), x);
}

TEST_CASE("many models are predicted in blocks") {
  const Matrix x = check::coarse(8200, 11, 1).x, coefs = gaussian(11, 70, 2).cwiseMax(0.0);
  const Vector intercepts = gaussian(70, 1, 3);
  const Matrix expected = times(x, coefs).rowwise() + intercepts.transpose();
  lars::Models models;
  models.n_features = x.cols();
  for (Index q = 0; q < coefs.cols(); ++q) {
    for (std::int32_t j = 0; j < x.cols(); ++j) {
      if (coefs(j, q) == 0) continue;
      models.columns.push_back(j);
      models.values.push_back(coefs(j, q));
    }
    models.starts.push_back(detail::length(models.values));
  }
  models.intercepts.assign(intercepts.begin(), intercepts.end());
  models.lambdas.resize(models.intercepts.size());
  check::for_each_storage(
      x, [&](const MatrixView& view) { CHECK(near(models.predict(view), expected, 1e-14)); });
}

TEST_CASE("a model without columns predicts its intercept") {
  const lars::Model model{Vector(), 2.5};
  CHECK(near(model.predict(Matrix(3, 0)), Vector::Constant(3, 2.5), 0));
  CHECK(near(model.predict(Eigen::SparseMatrix<double>(3, 0)), Vector::Constant(3, 2.5), 0));
  CHECK(lars::Model{Vector::Ones(2)}.predict(Matrix(0, 2)).size() == 0);
}

TEST_CASE("held-out errors are the weighted squares of the residuals, for any storage") {
  check::Data data = check::coarse(900, 80, 4);
  const Vector shares = gaussian(900, 1, 5);
  const Vector held = shares.cwiseMax(0.0), kept = (-shares).cwiseMax(0.0);
  lars::PathOptions options;
  options.weights = kept;
  const lars::Path path = lars::fit(data.x, data.y, options);
  REQUIRE(path.size() > detail::CoefficientTable::kMostModels);
  const Matrix centred = data.x.rowwise() - times(kept.transpose(), data.x).row(0) / kept.sum();
  const Matrix residuals = (-times(centred, path.coefs().transpose())).colwise() +
                           Vector(data.y.array() - kept.dot(data.y) / kept.sum());
  const Matrix changes = residuals.rightCols(path.size() - 1) - residuals.leftCols(path.size() - 1);
  check::for_each_storage(data.x, [&](const MatrixView& view) {
    detail::Context context(lars::Execution{});
    const detail::Sample sample = detail::make_sample(view, options);
    const lars::VectorView y = data.y;
    const detail::Problem problem = detail::make_problem(sample, y, true, false, context);
    const lars::FoldErrors found = detail::HeldOut(path, problem, context).on_rows(view, y, held);
    CHECK(near(found.errors, times(residuals.cwiseAbs2().transpose(), held) / held.sum()));
    CHECK(near(found.bends, times(changes.cwiseAbs2().transpose(), held) / held.sum()));
  });
}

TEST_CASE("a view keeps a temporary matrix alive, and does not copy a named one") {
  const check::Data data = check::correlated(30, 4, 6);
  const Matrix x = data.x.rowwise() - data.x.colwise().mean(), xtx = times(x.transpose(), x);
  const Vector y = data.y.array() - data.y.mean(), xty = times(x.transpose(), y);
  const lars::GramInput moved{times(x.transpose(), x), xty, y.squaredNorm(), 30};
  const lars::GramInput copied{(1.0 * xtx).eval(), xty, y.squaredNorm(), 30};
  const MatrixView sparse = Eigen::SparseMatrix<double>(x.sparseView());
  const std::vector<Matrix> overwriting(8, Matrix::Constant(4, 4, detail::kNaN));
  const Matrix expected = lars::fit(x, y).coefs();
  CHECK(near(lars::fit_gram(moved).coefs(), expected));
  CHECK(near(lars::fit_gram(copied).coefs(), expected));
  CHECK(near(lars::fit(sparse, y).coefs(), expected));
  CHECK(MatrixView(x).storage().values == x.data());
}

}  // namespace source_tests
