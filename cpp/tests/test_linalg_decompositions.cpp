// Our QR factorisations and symmetric eigensolver, against Eigen's.
#include <algorithm>
#include <stdexcept>

#include "check.hpp"
#include "lars/linalg/detail/symmetric_eigen.hpp"
#include "matrices.hpp"
// After our headers, which silence a false warning in Eigen's core.
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace lars::detail::decompositions {

using matrices::gaussian;
using matrices::mismatch;
using matrices::square;
using matrices::times;

TEST_CASE("profile matrix products and solves match plain ones") {
  Context context(Execution{});
  for (const Index size : {1, 7, 24, 53}) {
    const Matrix a = gaussian(size + 3, size, 1).triangularView<Eigen::Upper>();
    Matrix t = gaussian(size, size, 2).triangularView<Eigen::Upper>();
    t.diagonal().array() += 10;
    const Panel lower = transposed(panel_of(t));
    CHECK(mismatch(matrix_of(product(context, panel_of(a), lower)), times(a, t.transpose())) <=
          1e-12);
    CHECK(mismatch(matrix_of(right_solve(context, panel_of(times(a, t)), panel_of(t))), a) <=
          1e-12);
  }
}

TEST_CASE("stacked QR matches Eigen's up to the signs of rows") {
  Context context(Execution{});
  for (const Index rows : {21, 240, 505}) {
    for (const Index cols : {1, 8, 21}) {
      const Matrix a = gaussian(rows, cols, 3);
      const Matrix ours = matrix_of(triangle_of(context, panel_of(a)));
      const Eigen::ColPivHouseholderQR<Matrix> qr(a);
      // With the columns in the order of Eigen's pivots, the triangle is unique.
      const Matrix ordered = a * qr.colsPermutation();
      Matrix expected = qr.matrixQR().topRows(cols).triangularView<Eigen::Upper>();
      const Matrix found = matrix_of(triangle_of(context, panel_of(ordered)));
      for (Index i = 0; i < cols; ++i) {
        if (found(i, i) * expected(i, i) < 0) expected.row(i) *= -1;
      }
      CHECK(check::near(found, expected, 1e-12));
      CHECK(mismatch(square(ours), square(a)) <= 1e-12);
    }
  }
}

TEST_CASE("stacked QR keeps the cross products of a singular matrix") {
  Context context(Execution{});
  for (const Index rows : {1, 9, 505}) {
    Matrix a = gaussian(rows, 21, 3);
    a.col(2).setZero();
    const Matrix r = matrix_of(triangle_of(context, panel_of(a)));
    CHECK(r.isUpperTriangular(0));
    CHECK(mismatch(square(r), square(a)) <= 1e-12);
  }
}

TEST_CASE("column dependence takes the columns that Eigen's pivoted QR takes") {
  Context context(Execution{});
  for (const Index rank : {1, 6, 10}) {
    const Matrix a = times(gaussian(20, rank, 1), gaussian(rank, 11, 2));
    const ColumnDependence split = column_dependence(context, panel_of(a), 1e-9);
    const Eigen::ColPivHouseholderQR<Matrix> qr(a);
    const int* pivots = qr.colsPermutation().indices().data();
    REQUIRE(length(split.independent) == rank);
    CHECK(std::is_permutation(split.independent.begin(), split.independent.end(), pivots));
    CHECK(times(a, matrix_of(split.null_vectors)).norm() < 1e-12);
    CHECK(matrix_of(rows_of(split.null_vectors, split.dependent)).isIdentity(0));
  }
}

TEST_CASE("each column is judged by its own tolerance") {
  Context context(Execution{});
  Matrix a = gaussian(9, 3, 1);
  a.col(1) = a.col(0) + 1e-9 * a.col(1);
  a.col(2) *= 1e-12;
  const Vector tolerances = Eigen::Vector3d(1e-7, 1e-7, 1e-19);
  const ColumnDependence split = column_dependence(context, panel_of(a), tolerances);
  REQUIRE(split.dependent.size() == 1);
  CHECK(split.dependent[0] < 2);
  const Panel triangle = triangle_of(context, panel_of(a));
  CHECK_FALSE(has_independent_columns(context, triangle, tolerances));
  CHECK(has_independent_columns(context, triangle, 1e-4 * tolerances));
}

TEST_CASE("the symmetric eigensolver matches Eigen's") {
  Context context(Execution{});
  for (const Index size : {1, 2, 9, 40}) {
    const Matrix a = square(gaussian(size / 2 + 1, size, 7)) - Matrix::Identity(size, size);
    const SymmetricEigen eigen(context, panel_of(a));
    Vector values = eigen.values();
    std::sort(values.data(), values.data() + size);
    const Eigen::SelfAdjointEigenSolver<Matrix> expected(a, Eigen::EigenvaluesOnly);
    CHECK(check::near(values, expected.eigenvalues(), 1e-13));
    const Matrix q = matrix_of(eigen.vectors());
    CHECK(mismatch(square(q), Matrix::Identity(size, size)) <= 1e-12);
    CHECK(mismatch(times(a, q), q * eigen.values().asDiagonal()) <= 1e-12);
  }
}

TEST_CASE("the symmetric eigensolver reports failure") {
  Context context(Execution{});
  Matrix a = square(gaussian(9, 9, 1));
  CHECK_THROWS_AS(SymmetricEigen(context, panel_of(a), 1), std::runtime_error);
  a(3, 3) = kNaN;
  CHECK_THROWS_AS(SymmetricEigen(context, panel_of(a)), std::runtime_error);
}

}  // namespace lars::detail::decompositions
