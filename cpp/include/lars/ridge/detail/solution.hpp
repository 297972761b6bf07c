// The penalised fit at given smoothing parameters, and how it changes with them.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/linalg/detail/symmetric_eigen.hpp"
#include "lars/ridge/detail/problem.hpp"

namespace lars::detail::ridge {

/// The two numbers that a score depends on: the residual sum of squares and the hat matrix's trace.
struct Summary {
  double rss = 0;
  double trace = 0;
};

/// With the QR factorisation [R; B] = [K; E] T and z = K'f, the coefficients are c = T \ z, the
/// residual is e = f - R c, and the hat matrix has the trace of K K'.
struct Solution {
  Solution(Context& context, const Problem& problem, Vector at)
      : log_theta(std::move(at)), triangle(problem.triangle(log_theta)) {
    const Index size = problem.size();
    const Panel& data = problem.data();
    Panel r = block_of(data, 0, 0, size, size);
    z = block_of(triangle, 0, size, size, 1);
    Panel c = copy_of(z);
    back_substitute(triangle, size, c.col(0));
    residual = block_of(data, 0, size, size, 1);
    add_image(r, c.col(0), -1, residual.col(0));
    k = right_solve(context, std::move(r), triangle);
    summary = {sum_of_squares(residual) + data(size, size) * data(size, size), sum_of_squares(k)};
    for (Index j = 0; j < size; ++j) least_pivot = std::min(least_pivot, std::abs(triangle(j, j)));
  }

  Vector log_theta;
  Panel triangle, k, z, residual;
  Summary summary;
  double least_pivot = kInfinity;
};

/// First and second derivatives with respect to log theta.
struct Derivatives {
  Vector gradient;
  Matrix hessian;
};

/// Let E_i be the rows of E that belong to term i, M_i = E_i'E_i and J_i = E_i K'. A change in
/// log theta_i changes T'T by T'M_i T. So, with u_i = M_i z and w_i = M_i K'e,
///
///     d rss / di      = 2 w_i'z
///     d2 rss / di dj  = 2 (K u_i)'(K u_j) - 2 (w_i'u_j + w_j'u_i) + [i = j] d rss / di
///     d tr / di       = -|J_i|^2
///     d2 tr / di dj   = 2 <E_i E_j', J_i J_j'> + [i = j] d tr / di.
///
/// K and E are parts of an orthonormal matrix, so nothing here grows with theta.
class Sensitivity {
 public:
  Sensitivity(Context& context, const Problem& problem, const Solution& solution)
      : problem_(problem),
        e_(right_solve(context, problem.scaled_roots(solution.log_theta), solution.triangle)),
        j_(product(context, e_, transposed(solution.k))),
        e_rows_(transposed(e_)),
        j_rows_(transposed(j_)) {
    differentiate_rss(context, solution);
    differentiate_trace(context);
  }

  const Derivatives& rss() const { return rss_; }
  const Derivatives& trace() const { return trace_; }

  /// The summary, exactly, after multiplying the theta of all these terms by each of `factors`.
  ///
  /// Let the terms' rows of E have E E' = Q diag(l) Q'. By Woodbury's identity, the factor t takes
  /// J'Q diag(d) Q'E z from the fitted values and sum_k d_k |J'q_k|^2 from the trace, where
  /// d_k = (t - 1) / (1 - l_k + t l_k).
  std::vector<Summary> profile(Context& context, const Solution& solution, Ids terms,
                               const Vector& factors) const {
    std::vector<Index> rows;
    for (const Index i : terms) {
      for (Index row = first(i); row < first(i + 1); ++row) rows.push_back(row);
    }
    const Index count = length(rows);
    const Panel e = rows_of(e_, rows);
    const SymmetricEigen eigen(context, product(context, e, transposed(e)));
    const Panel effects = product(context, transposed(rows_of(j_, rows)), eigen.vectors());
    const Panel ez = product(context, e, solution.z);

    std::vector<Summary> summaries(factors.size(), solution.summary);
    Panel shrinkage(count, factors.size());
    for (Index k = 0; k < count; ++k) {
      constexpr double kResolution = 16 * kEpsilon;
      const double share = std::clamp(eigen.values()[k], kResolution, 1 - kResolution);
      const double amount = dot(eigen.vectors().col(k), ez.col(0), count);
      const double leverage = squared_length(effects, k);
      for (Index t = 0; t < factors.size(); ++t) {
        const double d = (factors[t] - 1) / (1 - share + factors[t] * share);
        shrinkage(k, t) = d * amount;
        summaries[t].trace -= d * leverage;
      }
    }
    Panel residuals = product(context, effects, shrinkage);
    const double floor = problem_.data()(problem_.size(), problem_.size());
    for (Index t = 0; t < factors.size(); ++t) {
      residuals.vector(t) += solution.residual.vector(0);
      summaries[t].rss = squared_length(residuals, t) + floor * floor;
    }
    return summaries;
  }

 private:
  Index first(Index term) const { return problem_.first_row(term); }

  /// Column i is M_i x, given E x.
  Panel by_term(const Panel& image) const {
    Panel result(problem_.size(), problem_.terms());
    for (Index i = 0; i < problem_.terms(); ++i) {
      for (Index row = first(i); row < first(i + 1); ++row) {
        add_multiple(image(row, 0), e_rows_.col(row), 0, result.rows(), result.col(i));
      }
    }
    return result;
  }

  void differentiate_rss(Context& context, const Solution& solution) {
    const Index terms = problem_.terms();
    const Index size = problem_.size();
    const Panel u = by_term(product(context, e_, solution.z));
    const Panel w = by_term(product(context, j_, solution.residual));
    const Panel ku = product(context, solution.k, u);
    rss_ = {Vector(terms), Matrix(terms, terms)};
    for (Index i = 0; i < terms; ++i) {
      context.poll();
      for (Index j = 0; j <= i; ++j) {
        const double cross = dot(w.col(i), u.col(j), size) + dot(w.col(j), u.col(i), size);
        rss_.hessian(i, j) = rss_.hessian(j, i) = 2 * (dot(ku.col(i), ku.col(j), size) - cross);
      }
      rss_.gradient[i] = 2 * dot(w.col(i), solution.z.col(0), size);
      rss_.hessian(i, i) += rss_.gradient[i];
    }
  }

  void differentiate_trace(Context& context) {
    const Index terms = problem_.terms();
    trace_ = {Vector::Zero(terms), Matrix(terms, terms)};
    for (Index i = 0; i < terms; ++i) {
      const Index count = first(i + 1) - first(i);
      const auto with_earlier = [&](const Panel& all, const Panel& rows) {
        return product(context, all, block_of(rows, 0, first(i), rows.rows(), count), first(i + 1));
      };
      const Panel ee = with_earlier(e_, e_rows_);
      const Panel jj = with_earlier(j_, j_rows_);
      Vector by_row = Vector::Zero(ee.rows());
      for (Index k = 0; k < count; ++k) {
        by_row += ee.vector(k).cwiseProduct(jj.vector(k));
        trace_.gradient[i] -= jj(first(i) + k, k);
      }
      for (Index j = 0; j <= i; ++j) {
        const double inner = by_row.segment(first(j), first(j + 1) - first(j)).sum();
        trace_.hessian(i, j) = trace_.hessian(j, i) = 2 * inner;
      }
      trace_.hessian(i, i) += trace_.gradient[i];
    }
  }

  const Problem& problem_;
  Panel e_, j_, e_rows_, j_rows_;
  Derivatives rss_, trace_;
};

}  // namespace lars::detail::ridge
