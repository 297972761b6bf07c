// The penalised fit at given smoothing parameters.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "lars/ridge/detail/problem.hpp"

namespace lars::detail::ridge {

/// The numbers that a score depends on. S is the whole penalty, sum_i theta_i B_i'B_i.
struct Summary {
  /// The residual sum of squares.
  double rss = 0;
  /// The trace of the hat matrix.
  double trace = 0;
  /// rss + c'S c.
  double penalised_rss = 0;
  /// log det(R'R + S).
  double log_det = 0;
  /// log det S, over the penalised coordinates.
  double penalty_log_det = 0;
};

/// With the QR factorisation [R; B] = [K; E] T and z = K'f, the coefficients are c = T \ z, the
/// residual is e = f - R c, and the hat matrix has the trace of K K'.
struct Solution {
  Solution(Context& context, Problem& problem, Vector at)
      : log_theta(std::move(at)),
        system(problem.system(log_theta)),
        triangle(system->penalty_triangle(context, log_theta, 1)) {
    const Index size = system->size();
    const Panel& data = system->data();
    penalty_triangle = block_of(triangle, 0, 0, size, size);
    for (const Index j : system->unpenalised()) penalty_triangle(j, j) = 1;
    absorb_rows(context, triangle, data);
    for (Index j = 0; j < size; ++j) least_pivot = std::min(least_pivot, std::abs(triangle(j, j)));

    z = block_of(triangle, 0, size, size, 1);
    Panel c = copy_of(z);
    back_substitute(triangle, size, c.col(0));
    Panel r = block_of(data, 0, 0, size, size);
    residual = block_of(data, 0, size, size, 1);
    add_image(r, c.col(0), -1, residual.col(0));
    k = right_solve(context, std::move(r), triangle);

    const Roots& roots = system->roots();
    Panel image(roots.rows().rows(), 1);
    add_image(roots.rows(), c.col(0), 1, image.col(0));
    summary.rss = sum_of_squares(residual) + data(size, size) * data(size, size);
    summary.trace = sum_of_squares(k);
    summary.penalised_rss =
        summary.rss + image.vector(0).cwiseProduct(roots.row_scales(log_theta)).squaredNorm();
    summary.log_det = log_determinant(triangle, size);
    summary.penalty_log_det = log_determinant(penalty_triangle, size);
  }

  Vector log_theta;
  /// The coordinates that all the other members refer to.
  std::shared_ptr<const PenalisedSystem> system;
  /// [T z].
  Panel triangle;
  /// U, with U'U = S on the penalised coordinates and the identity on the others.
  Panel penalty_triangle;
  Panel k, z, residual;
  Summary summary;
  /// The smallest diagonal entry of T.
  double least_pivot = kInfinity;
};

}  // namespace lars::detail::ridge
