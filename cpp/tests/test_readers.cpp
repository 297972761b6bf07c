// The readers' block operations, against products of the standardised matrix.
#include <vector>

#include "check.hpp"
#include "lars/data/detail/problem.hpp"
#include "problems.hpp"

namespace reader_tests {

using check::gaussian, check::near;
using lars::Index, lars::Matrix, lars::MatrixView, lars::Vector;
namespace detail = lars::detail;

/// Column 0 is nearly full, and the last column is a copy of column 3.
Matrix thinned(Index rows, Index cols, double cut) {
  Matrix x = (gaussian(rows, cols, 1).array() > cut).select(gaussian(rows, cols, 2), 0.0);
  x.col(0) = gaussian(rows, 1, 3).array() + 50;
  x.row(1).setOnes();
  x.col(cols - 1) = x.col(3);
  return x;
}

Matrix standardised(Matrix x, const Vector& weights) {
  const Vector w = weights.size() > 0 ? weights : Vector::Ones(x.rows());
  for (Index j = 0; j < x.cols(); ++j) {
    x.col(j) = w.array().sqrt() * (x.col(j).array() - w.dot(x.col(j)) / w.sum());
    x.col(j).normalize();
  }
  return x;
}

Matrix inner(const Matrix& a, const Matrix& b) {
  Matrix products(a.cols(), b.cols());
  for (Index q = 0; q < b.cols(); ++q) {
    for (Index i = 0; i < a.cols(); ++i) products(i, q) = a.col(i).dot(b.col(q));
  }
  return products;
}

/// Runs every operation with `count` columns or vectors on its smaller side.
void check_reader(detail::Reader& reader, const Matrix& z, const Matrix& gram, Index count) {
  CAPTURE(count);
  const Index rows = z.rows(), cols = z.cols();
  const std::vector<Index> all = detail::sequence(cols);
  const detail::Ids some = detail::Ids(all).slice(2, count);
  Matrix tall(cols, count), wide(count, cols), single(cols, 1);
  reader.products(all, some, tall.data(), cols);
  reader.products(some, all, wide.data(), count);
  reader.products(all, some.slice(0, 1), single.data(), cols);
  CHECK(near(tall, gram.middleCols(2, count), 1e-12));
  CHECK(near(wide.transpose(), tall, 0));
  CHECK(near(single, tall.col(0), 0));
  CHECK(near(tall.row(cols - 1), tall.row(3), 0));

  const Matrix factors = gaussian(cols, count, 4);
  detail::Panel start(rows, 1), vectors(rows, count);
  start.vector(0) = z.col(5);
  reader.subtract(start.col(0), all, {factors.data(), 1, cols}, count, vectors.col(0),
                  vectors.stride());
  Matrix found(rows, count), expected = z.col(5).replicate(1, count);
  std::vector<const double*> pointers;
  for (Index q = 0; q < count; ++q) {
    for (Index j = 0; j < cols; ++j) expected.col(q) -= factors(j, q) * z.col(j);
    found.col(q) = vectors.vector(q);
    pointers.push_back(vectors.col(q));
    for (Index i = rows; i < detail::round_up(rows, detail::kPad); ++i) CHECK(vectors(i, q) == 0);
  }
  CHECK(near(found, expected, 1e-12));
  reader.correlate(all, pointers.data(), count, tall.data(), cols);
  CHECK(near(tall, inner(z, expected), 1e-11));
  CHECK(near(tall.row(cols - 1), tall.row(3), 0));
}

void check_packed(detail::Reader& reader, const Matrix& z) {
  if (!reader.pack(detail::sequence(z.cols()))) return;
  const Vector factors = gaussian(z.cols(), 1, 7), expected = -z.lazyProduct(factors);
  Vector found(z.rows()), correlations(z.cols());
  reader.subtract_packed(factors.data(), found.data());
  CHECK(near(found, expected, 1e-12));
  reader.correlate_packed(found.data(), correlations.data());
  CHECK(near(correlations, inner(z, expected), 1e-11));
}

TEST_CASE("readers agree with the definitions at every block size, and on equal columns exactly") {
  struct Shape {
    Index rows, cols, most;
    double cut;
  };
  for (const Shape shape : {Shape{13, 420, 205, 0}, {330, 210, 139, 2}, {17003, 45, 26, 1}}) {
    const Matrix x = thinned(shape.rows, shape.cols, shape.cut);
    const Eigen::SparseMatrix<double> sparse = x.sparseView();
    for (const int threads : {1, 3}) {
      const Vector weights = gaussian(threads > 1 ? shape.rows : 0, 1, 5).cwiseAbs();
      const Matrix z = standardised(x, weights), gram = inner(z, z);
      for (const MatrixView& view : {MatrixView(x), MatrixView(sparse)}) {
        CAPTURE(shape.rows);
        CAPTURE(threads);
        CAPTURE(view.is_sparse());
        lars::Execution execution;
        execution.threads = threads;
        detail::Context context(execution);
        const detail::Sample sample{view, detail::sequence(shape.cols), {weights, shape.rows}};
        const auto design = detail::make_design(sample, true, false, nullptr, context);
        const auto reader = design->reader(context);
        for (const Index held : {shape.cols, Index{9}}) {
          reader->hold(detail::sequence(held));
          for (const Index count : {Index{1}, Index{2}, Index{5}, Index{9}, shape.most}) {
            check_reader(*reader, z, gram, count);
          }
          check_packed(*reader, z);
        }
      }
    }
  }
}

}  // namespace reader_tests
