// The factor and the kernels, against their definitions.
#include <vector>

#include "check.hpp"
#include "lars/linalg/detail/cholesky.hpp"
#include "lars/linalg/detail/outer_sum.hpp"
#include "problems.hpp"

namespace linalg_tests {

using namespace lars::detail;
using check::gaussian, check::Index, check::Matrix, check::near, check::Vector;

Matrix times(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }

Panel panel_from(const Matrix& values) {
  Panel panel(values.rows(), values.cols());
  for (Index j = 0; j < values.cols(); ++j) panel.vector(j) = values.col(j);
  return panel;
}

Matrix matrix_from(const Panel& panel) {
  Matrix values(panel.rows(), panel.cols());
  for (Index j = 0; j < values.cols(); ++j) values.col(j) = panel.vector(j);
  return values;
}

Matrix triangle(const Cholesky& factor) {
  Matrix r = Matrix::Zero(factor.size(), factor.size());
  for (Index j = 0; j < r.cols(); ++j) std::copy_n(factor.column(j), j + 1, r.col(j).data());
  return r;
}

void append(Cholesky& factor, std::vector<Index>& active, const Matrix& gram, Index j) {
  Panel above(factor.size() + 1, 1);
  for (Index i = 0; i < factor.size(); ++i) above(i, 0) = gram(active[i], j);
  factor.solve_transposed(above.col(0));
  factor.append(above.col(0), std::sqrt(gram(j, j) - above.vector(0).squaredNorm()));
  active.push_back(j);
}

TEST_CASE("the factor follows appends and removals") {
  const Matrix x = gaussian(120, 90, 1), gram = times(x.transpose(), x);
  Cholesky factor;
  std::vector<Index> active;
  for (Index j = 0; j < 90; ++j) {
    append(factor, active, gram, j);
    if (j % 3 == 2) {
      const Index gone = j * j % factor.size();
      factor.remove(gone);
      active.erase(active.begin() + gone);
    }
    const Matrix r = triangle(factor);
    CHECK(near(times(r.transpose(), r), gram(active, active), 1e-13));
  }
}

TEST_CASE("every solve inverts the factor") {
  const Matrix x = gaussian(60, 35, 2), gram = times(x.transpose(), x);
  Cholesky factor;
  std::vector<Index> active;
  for (Index k = 1; k <= 35; ++k) {
    append(factor, active, gram, k - 1);
    const Matrix r = triangle(factor), sides = gaussian(k, 8, 3);
    Panel single = panel_from(sides), rows = panel_from(sides.transpose());
    factor.solve(single.col(0));
    CHECK(near(times(r, single.vector(0)), sides.col(0), 1e-12));
    factor.solve_transposed(rows, 0, 8);
    CHECK(near(times(matrix_from(rows), r), sides.transpose(), 1e-12));
    Matrix lanes = Matrix::Zero(8, round_up(k, kPad));
    lanes.leftCols(k) = sides.transpose();
    factor.solve(lanes.data(), 8);
    CHECK(near(times(r, lanes.leftCols(k).transpose()), sides, 1e-12));
  }
}

TEST_CASE("the kernels multiply at every edge size") {
  for (const Index size : {1, 7, 24, 33, 500}) {
    for (const Index count : {1, 9, 50}) {
      for (const Index outputs : {1, 2, 12}) {
        const Matrix a = gaussian(size, count, 4), b = gaussian(count, outputs, 5);
        const Panel inputs = panel_from(a);
        Panel out(size, outputs), dots(count, outputs);
        accumulate(Strided{inputs.col(0), inputs.stride()}, count, {b.data(), 1, count}, -1.0, 0,
                   size, out.col(0), out.stride(), outputs);
        CHECK(near(matrix_from(out), -times(a, b), 1e-13));
        std::vector<const double*> left(count), right(outputs);
        for (Index j = 0; j < count; ++j) left[j] = inputs.col(j);
        for (Index q = 0; q < outputs; ++q) right[q] = out.col(q);
        add_dots(left.data(), count, right.data(), outputs, size, dots.col(0), dots.stride());
        CHECK(near(matrix_from(dots), times(a.transpose(), matrix_from(out)), 1e-13));
      }
    }
  }
}

TEST_CASE("outer sums fill the upper triangle") {
  Context context(lars::Execution{});
  for (const Index width : {1, 3, 8, 13, 34, 227}) {
    const Matrix x = gaussian(21, width, 6);
    OuterSum sum(width, 8);
    for (Index i = 0; i < x.rows(); ++i) {
      double* row = sum.new_row();
      for (Index j = 0; j < width; ++j) row[OuterSum::place(j, 8)] = x(i, j);
      if (sum.full() || i + 1 == x.rows()) sum.flush(context);
    }
    const Matrix found = matrix_from(sum.sums()).leftCols(width).triangularView<Eigen::Upper>();
    CHECK(near(found, times(x.transpose(), x).triangularView<Eigen::Upper>(), 1e-13));
  }
}

}  // namespace linalg_tests
