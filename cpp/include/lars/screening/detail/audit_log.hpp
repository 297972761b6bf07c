// One fit's entry in an Audit.
#pragma once

#include "lars/data/detail/problem.hpp"
#include "lars/screening/detail/audit.hpp"

namespace lars::detail {

/// Without an audit, it does nothing.
class AuditLog {
 public:
  AuditLog() = default;
  AuditLog(Audit* audit, const Problem& problem, const Penalty& penalty)
      : audit_(audit), unit_(penalty.unit) {
    if (audit == nullptr) return;
    require(problem.gram == nullptr, "an audit needs the rows of X, not their cross-products");
    const Design& design = *problem.design;
    claims_ = &audit->open(Eigen::Map<const Vector>(design.roots(), design.rows()).cwiseAbs2());
  }

  void set_tolerances(double standardised, double given) const {
    if (audit_ == nullptr) return;
    claims_->tolerance = standardised;
    claims_->given_tolerance = given;
  }

  void add(const double* residual, double level, double allowance) const {
    if (audit_ != nullptr) audit_->add(*claims_, residual, level / unit_, allowance);
  }

 private:
  Audit* audit_ = nullptr;
  Claims* claims_ = nullptr;
  double unit_ = 1;
};

}  // namespace lars::detail
