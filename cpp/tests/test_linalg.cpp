// The factor and the kernels, against their definitions.
#include <vector>

#include "check.hpp"
#include "lars/linalg/detail/column_removal.hpp"
#include "lars/linalg/detail/outer_sum.hpp"
#include "lars/linalg/detail/row_reflector.hpp"
#include "lars/linalg/detail/triangular_solve.hpp"
#include "problems.hpp"

namespace linalg_tests {

using namespace lars::detail;
using check::gaussian, check::Index, check::Matrix, check::near, check::Vector;
using matrices::times;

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

Cholesky factor_of(const Matrix& gram) {
  Cholesky factor;
  std::vector<Index> active;
  for (Index j = 0; j < gram.cols(); ++j) append(factor, active, gram, j);
  return factor;
}

TEST_CASE("every solve inverts the factor") {
  Context context(lars::Execution{});
  for (const Index k : {1, 3, 8, 13, 96, 101, 300}) {
    const Matrix x = gaussian(2 * k + 9, k, 2);
    const Cholesky factor = factor_of(times(x.transpose(), x));
    const Matrix r = triangle(factor);
    for (const Index count : {1, 11, 24, 63}) {
      CAPTURE(k);
      CAPTURE(count);
      const Matrix sides = gaussian(count, k, 3);
      Panel single = panel_from(sides.transpose());
      factor.solve(single.col(0));
      CHECK(near(times(r, single.vector(0)), sides.row(0).transpose(), 1e-12));
      Panel forward = panel_from(sides), backward = panel_from(sides);
      solve_many_transposed(factor, forward, 0, count, context);
      CHECK(near(times(matrix_from(forward), r), sides, 1e-12));
      solve_many(factor, backward, 0, count, context);
      CHECK(near(times(matrix_from(backward), r.transpose()), sides, 1e-12));
    }
  }
}

TEST_CASE("removing many columns leaves the factor of the others") {
  constexpr Index kSize = 150, kLanesUsed = 37;
  const Matrix x = gaussian(400, kSize + kLanesUsed, 4), gram = times(x.transpose(), x);
  const Matrix whole = triangle(factor_of(gram));
  const std::vector<std::vector<Index>> choices{
      {}, {0}, {149}, {3, 4, 5, 70, 147, 148}, {100, 148, 149}, sequence(90), sequence(kSize)};
  for (const int threads : {1, 3}) {
    Context context(lars::Execution{threads, {}});
    context.parts(1e12);  // so that threads are used for small work too
    for (const std::vector<Index>& gone : choices) {
      CAPTURE(gone.size());
      Cholesky factor = factor_of(gram.topLeftCorner(kSize, kSize));
      Panel table(round_up(kLanesUsed, ColumnRemoval::kWidth), kSize);
      for (Index i = 0; i < kSize; ++i)
        table.vector(i).head(kLanesUsed) = whole.row(i).tail(kLanesUsed);
      const Matrix before = matrix_from(table).topRows(kLanesUsed);
      const Matrix rest =
          matrix_from(ColumnRemoval(factor, gone, context).apply(table, kLanesUsed, context));

      std::vector<Index> kept;
      const std::vector<Index> all = sequence(kSize);
      std::set_difference(all.begin(), all.end(), gone.begin(), gone.end(),
                          std::back_inserter(kept));
      const Matrix r = triangle(factor),
                   w = matrix_from(table).topLeftCorner(kLanesUsed, length(kept));
      CHECK(near(times(w, w.transpose()) + times(rest, rest.transpose()),
                 times(before, before.transpose()), 1e-13));
      if (kept.empty()) continue;
      CHECK(near(r, triangle(factor_of(gram(kept, kept))), 1e-12));
      CHECK(near(times(w, r), gram.bottomRows(kLanesUsed)(sequence(kLanesUsed), kept), 1e-12));
    }
  }
}

TEST_CASE("a row reflector clears its column and keeps inner products") {
  for (const double sign : {1.0, -1.0}) {
    for (const Index height : {1, 6}) {
      Matrix lanes = gaussian(11, height, 5);
      lanes(0, 0) = sign;
      Panel table = panel_from(lanes);
      RowReflector(lanes.row(0).transpose()).apply(table, 0, 11);
      const Matrix found = matrix_from(table);
      CHECK(near(found.row(0).transpose(), lanes.row(0).norm() * Vector::Unit(height, 0), 1e-14));
      CHECK(near(times(found, found.transpose()), times(lanes, lanes.transpose()), 1e-14));
    }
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
