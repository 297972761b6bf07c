// The map from the estimated parameters to the multipliers of the penalties.
#pragma once

#include <cmath>
#include <vector>

#include "lars/linalg/detail/stacked_qr.hpp"
#include "lars/ridge/detail/penalty_root.hpp"
#include "lars/ridge/options.hpp"

namespace lars::detail::ridge {

/// A gradient and a Hessian.
struct Derivatives {
  Vector gradient;
  Matrix hessian;
};

/// log theta = matrix rho + offset, where rho is the logarithm of the sp that are not fixed.
/// After the caller's penalties come `extra` terms whose theta is one.
class Link {
 public:
  Link(const RidgeOptions& options, Index penalties, Index extra)
      : penalties_(penalties), offset_(Vector::Zero(penalties + extra)) {
    const Matrix given = options.link.value_or(Matrix::Identity(penalties, penalties));
    validate(options, given, penalties);
    std::copy(options.link_offset.begin(), options.link_offset.end(), offset_.begin());
    sp_ = options.fixed_sp.size() > 0 ? options.fixed_sp : Vector::Constant(given.cols(), kNaN);
    for (Index k = 0; k < sp_.size(); ++k) {
      if (std::isnan(sp_[k])) {
        free_.push_back(k);
        continue;
      }
      require_non_negative(sp_[k], "each value in fixed_sp");
      for (Index i = 0; i < penalties; ++i) {
        if (given(i, k) != 0) offset_[i] += given(i, k) * std::log(sp_[k]);
      }
    }
    matrix_ = Panel(offset_.size(), size());
    start_ = Vector::Constant(size(), kNaN);
    for (Index k = 0; k < size(); ++k) {
      std::copy_n(given.col(free_[k]).data(), penalties, matrix_.col(k));
      if (options.start.size() > 0 && options.start[free_[k]] > 0) {
        start_[k] = std::log(options.start[free_[k]]);
      }
    }
    for (Index i = 0; i < penalties; ++i) {
      require(offset_[i] < kInfinity && !(fixed_log_theta(i) > std::log(kLargestTheta)),
              "link_offset and fixed_sp make the multiplier of penalties[", i, "] overflow");
      if (offset_[i] > -kInfinity) continue;
      for (Index k = 0; k < size(); ++k) matrix_(i, k) = 0;
    }
  }

  /// The number of the caller's penalties.
  Index penalties() const { return penalties_; }
  /// The number of parameters to estimate.
  Index size() const { return length(free_); }
  /// The caller's starting rho; NaN where there is none.
  const Vector& start() const { return start_; }

  Vector log_theta(const Vector& rho) const { return offset_ + change(rho); }

  /// NaN if rho changes it.
  double fixed_log_theta(Index term) const {
    for (Index k = 0; k < size(); ++k) {
      if (matrix_(term, k) != 0) return kNaN;
    }
    return offset_[term];
  }

  Vector sp(const Vector& rho) const {
    Vector all = sp_;
    for (Index k = 0; k < size(); ++k) all[free_[k]] = std::exp(rho[k]);
    return all;
  }

  /// The rho whose log theta is nearest to `target`. A faint ridge settles a singular link.
  Vector nearest(Context& context, const Vector& target) const {
    Panel system(offset_.size(), size() + 1);
    Panel triangle(size() + 1, size() + 1);
    for (Index k = 0; k < size(); ++k) {
      system.vector(k) = matrix_.vector(k);
      const double norm = std::sqrt(squared_length(matrix_, k));
      triangle(k, k) = norm > 0 ? kFaintRidge * norm : 1;
    }
    for (Index i = 0; i < offset_.size(); ++i) {
      if (std::isnan(fixed_log_theta(i))) system(i, size()) = target[i] - offset_[i];
    }
    absorb_rows(context, triangle, system);
    Vector rho = triangle.vector(size()).head(size());
    back_substitute(triangle, size(), rho.data());
    return rho;
  }

  /// The change in log theta that this change in rho makes.
  Vector change(const Vector& step) const {
    Vector result = Vector::Zero(offset_.size());
    for (Index k = 0; k < size(); ++k) result += step[k] * matrix_.vector(k);
    return result;
  }
  double extent(const Vector& step) const { return change(step).cwiseAbs().maxCoeff(); }

  /// Turns derivatives with respect to log theta into those with respect to rho.
  Derivatives chain(Context& context, const Derivatives& outer) const {
    const Panel rows = transposed(matrix_);
    const Panel half = product(context, panel_of(outer.hessian), matrix_);
    return {product(context, rows, panel_of(outer.gradient)).vector(0),
            matrix_of(product(context, rows, half))};
  }

 private:
  /// A larger multiplier would overflow in the first product with it.
  static constexpr double kLargestTheta = 1e300;
  /// Relative to a column of the link. It moves a well-determined rho by its square, 1e-10.
  static constexpr double kFaintRidge = 1e-5;

  static void validate(const RidgeOptions& options, const Matrix& link, Index penalties) {
    require(link.rows() == penalties, "link has ", link.rows(), " rows, but needs ", penalties,
            ": one per penalty");
    require(link.cols() <= penalties, "link has ", link.cols(),
            " columns, but may have at most one per penalty: ", penalties);
    require_finite_matrix(link, "link");
    const auto require_size = [](const Vector& values, Index size, const char* name,
                                 const char* unit) {
      if (values.size() > 0) require_length(values.size(), size, name, unit);
    };
    const char* unit = options.link ? "column of link" : "penalty";
    require_size(options.link_offset, penalties, "link_offset", "penalty");
    require_size(options.start, link.cols(), "start", unit);
    require_size(options.fixed_sp, link.cols(), "fixed_sp", unit);
    require_finite(options.link_offset, "link_offset");
    require_finite(options.start, "start");
  }

  Index penalties_;
  Panel matrix_;
  Vector offset_, sp_, start_;
  std::vector<Index> free_;
};

}  // namespace lars::detail::ridge
