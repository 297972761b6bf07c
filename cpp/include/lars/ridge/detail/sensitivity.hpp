// How the summary of a fit changes with the smoothing parameters.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/linalg/detail/symmetric_eigen.hpp"
#include "lars/ridge/detail/link.hpp"
#include "lars/ridge/detail/solution.hpp"

namespace lars::detail::ridge {

/// Derivatives with respect to log theta, in the notation of Solution.
///
/// Let E_i be the rows of E that belong to term i, M_i = E_i'E_i and J_i = E_i K'. A change in
/// log theta_i changes T'T by T'M_i T. So, with u_i = M_i z, w_i = M_i K'e and D the penalised rss,
///
///     d rss / di      = 2 w_i'z
///     d2 rss / di dj  = 2 (K u_i)'(K u_j) - 2 (w_i'u_j + w_j'u_i) + [i = j] d rss / di
///     d tr / di       = -|J_i|^2
///     d2 tr / di dj   = 2 <E_i E_j', J_i J_j'> + [i = j] d tr / di
///     d D / di        = u_i'z
///     d2 D / di dj    = -2 u_i'u_j + [i = j] d D / di
///     d log det / di      = |E_i|^2
///     d2 log det / di dj  = -|E_i E_j'|^2 + [i = j] d log det / di.
///
/// The last two hold for the penalty's determinant too, with F = B inverse(U) in place of E.
/// K, E and F are parts of orthonormal matrices, so nothing here grows with theta.
class Sensitivity {
 public:
  /// GCV and UBRE depend on the rss and the trace, and REML on the other three numbers.
  enum class Of { rss_and_trace, likelihood };

  /// The solution must outlive this.
  Sensitivity(Context& context, const Solution& solution, Of what)
      : context_(context), solution_(solution), roots_(solution.system->roots()), what_(what) {
    Panel b = roots_.scaled(solution.log_theta);
    if (what == Of::likelihood) f_ = right_solve(context, copy_of(b), solution.penalty_triangle);
    e_ = right_solve(context, std::move(b), solution.triangle);
    if (what == Of::rss_and_trace) j_ = product(context, e_, transposed(solution.k));
    e_rows_ = transposed(e_);
    ez_ = product(context, e_, solution.z);
  }

  Derivatives rss() const {
    const Panel u = by_term(ez_);
    const Panel w = by_term(product(context_, j_, solution_.residual));
    const Panel ku = product(context_, solution_.k, u);
    const Matrix wu = inner_products(w, u);
    return completed(2 * inner_products(w, solution_.z),
                     2 * (inner_products(ku, ku) - wu - wu.transpose()));
  }

  Derivatives trace() const { return completed(-squares_by_term(j_), 2 * block_products(e_, j_)); }

  Derivatives penalised_rss() const {
    const Panel u = by_term(ez_);
    return completed(squares_by_term(ez_), -2 * inner_products(u, u));
  }

  /// Of log_det - penalty_log_det.
  Derivatives log_det_ratio() const {
    return completed(squares_by_term(e_) - squares_by_term(f_),
                     block_products(f_, f_) - block_products(e_, e_));
  }

  /// The summary, exactly, after multiplying the theta of all these terms by each of `factors`.
  ///
  /// Let the terms' rows of E have E E' = Q diag(l) Q', and let a = Q'E z. By Woodbury's identity,
  /// the factor t takes J'Q diag(d) a from the fitted values and sum_k d_k |J'q_k|^2 from the
  /// trace, where d_k = (t - 1) / (1 - l_k + t l_k). It adds sum_k d_k a_k^2 to the penalised rss,
  /// and multiplies the determinant by each 1 - l_k + t l_k.
  std::vector<Summary> profile(Ids terms, const Vector& factors) const {
    const std::vector<Index> rows = roots_.row_numbers(terms);
    const Panel e = compressed(e_, rows);
    const SymmetricEigen eigen = shares(e);
    const Panel rotated = product(context_, transposed(eigen.vectors()), e);
    const Panel amounts = product(context_, rotated, solution_.z);
    std::vector<Summary> summaries(factors.size(), solution_.summary);
    Panel d(e.rows(), factors.size());
    for (Index t = 0; t < factors.size(); ++t) {
      for (Index k = 0; k < d.rows(); ++k) {
        d(k, t) = (factors[t] - 1) / growth(eigen.values()[k], factors[t]);
      }
    }
    if (what_ == Of::likelihood) {
      const Vector penalty_shares = shares(compressed(f_, rows)).values();
      for (Index t = 0; t < factors.size(); ++t) {
        for (Index k = 0; k < d.rows(); ++k) {
          summaries[t].penalised_rss += d(k, t) * amounts(k, 0) * amounts(k, 0);
          summaries[t].log_det += std::log(growth(eigen.values()[k], factors[t]));
          summaries[t].penalty_log_det += std::log(growth(penalty_shares[k], factors[t]));
        }
      }
      return summaries;
    }
    const Panel effects = product(context_, solution_.k, transposed(rotated));
    const Vector leverages = column_lengths(effects).cwiseAbs2();
    for (Index t = 0; t < factors.size(); ++t) {
      summaries[t].trace -= d.vector(t).dot(leverages);
      d.vector(t).array() *= amounts.vector(0).array();
    }
    Panel residuals = product(context_, effects, d);
    const double least = solution_.system->data()(e_.cols(), e_.cols());
    for (Index t = 0; t < factors.size(); ++t) {
      residuals.vector(t) += solution_.residual.vector(0);
      summaries[t].rss = squared_length(residuals, t) + least * least;
    }
    return summaries;
  }

 private:
  /// An eigenvalue l, which lies from 0 to 1, cannot be told from either end if it is this close.
  static constexpr double kShareRounding = 16 * kEpsilon;

  static double growth(double share, double factor) {
    share = std::clamp(share, kShareRounding, 1 - kShareRounding);
    return 1 - share + factor * share;
  }

  /// Adds the terms for i = j, which all the Hessians have in common.
  static Derivatives completed(const Vector& gradient, Matrix hessian) {
    hessian.diagonal() += gradient;
    return {gradient, std::move(hessian)};
  }

  /// These rows of `a`, or a triangle with the same cross products if that has fewer.
  Panel compressed(const Panel& a, Ids rows) const {
    return rows.size > a.cols() ? triangle_of(context_, rows_of(a, rows)) : rows_of(a, rows);
  }

  SymmetricEigen shares(const Panel& a) const {
    return {context_, product(context_, a, transposed(a))};
  }

  Matrix inner_products(const Panel& a, const Panel& b) const {
    return matrix_of(product(context_, transposed(a), b));
  }

  /// Column i is M_i x, given E x.
  Panel by_term(const Panel& image) const {
    Panel result(e_.cols(), roots_.terms());
    for (Index i = 0; i < roots_.terms(); ++i) {
      for (Index row = roots_.first(i); row < roots_.first(i + 1); ++row) {
        add_multiple(image(row, 0), e_rows_.col(row), 0, result.rows(), result.col(i));
      }
    }
    return result;
  }

  double sum_for(Index term, const Vector& by_row) const {
    return by_row.segment(roots_.first(term), roots_.count(term)).sum();
  }

  /// Entry i is |A_i|^2.
  Vector squares_by_term(const Panel& a) const {
    Vector by_row = Vector::Zero(a.rows());
    for (Index j = 0; j < a.cols(); ++j) by_row += a.vector(j).cwiseAbs2();
    Vector result(roots_.terms());
    for (Index i = 0; i < result.size(); ++i) result[i] = sum_for(i, by_row);
    return result;
  }

  /// Entry (i, j) is <A_i A_j', B_i B_j'>.
  Matrix block_products(const Panel& a, const Panel& b) const {
    Matrix result(roots_.terms(), roots_.terms());
    for (Index i = 0; i < roots_.terms(); ++i) {
      const auto with_earlier = [&](const Panel& all) {
        const Panel own = block_of(all, roots_.first(i), 0, roots_.count(i), all.cols());
        return product(context_, all, transposed(own), roots_.first(i + 1));
      };
      const Panel aa = with_earlier(a);
      const Panel other = &a == &b ? Panel() : with_earlier(b);
      const Panel& bb = &a == &b ? aa : other;
      Vector by_row = Vector::Zero(aa.rows());
      for (Index k = 0; k < aa.cols(); ++k) by_row += aa.vector(k).cwiseProduct(bb.vector(k));
      for (Index j = 0; j <= i; ++j) result(i, j) = result(j, i) = sum_for(j, by_row);
    }
    return result;
  }

  Context& context_;
  const Solution& solution_;
  const Roots& roots_;
  Of what_;
  Panel e_, e_rows_, ez_;
  Panel j_;  // only for the rss and the trace
  Panel f_;  // only for the likelihood
};

}  // namespace lars::detail::ridge
