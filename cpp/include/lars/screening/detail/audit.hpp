// What fits to some of the columns of X assume about the others.
//
// A solution on some columns is the solution on all if no other column's correlation with its
// residual reaches the bound. An Audit collects those residuals and bounds, so that the other
// columns can be checked wherever they are stored; see wide/detail/columns.hpp.
#pragma once

#include <cmath>
#include <deque>
#include <map>
#include <mutex>
#include <random>
#include <vector>

#include "lars/core/errors.hpp"

namespace lars::detail {

/// The solutions of one fit that are still to be checked, in the order in which it found them.
struct Claims {
  Vector weights;  ///< of the rows, with zero for those that a fold holds out
  /// The standardised residuals, one after another.
  std::vector<double> residuals;
  /// For each solution: the bound on the correlation of a column whose penalty weight is one, and
  /// the rounding error of such a correlation.
  std::vector<double> levels, allowances;
  /// How far a grid lets a correlation pass its bound, for standardised columns and for the columns
  /// as they were given. Both are zero for an exact path.
  double tolerance = 0, given_tolerance = 0;

  Index size() const { return length(levels); }
};

/// Set `ModelOptions::audit_` to one of these. It serves any number of fits to the same rows.
class Audit {
 public:
  /// It holds at most `most` solutions of each fit at a time.
  explicit Audit(Index most = kUnlimited) : most_(most) {
    require(most > 0, "an audit must hold at least 1 solution, got ", most);
  }

  /// An entry for each fit since the last call of `confirm`. Solutions that have been confirmed
  /// before are left out, so the fits hold for all columns if every entry is empty.
  const std::deque<Claims>& claims() const { return claims_; }

  /// Takes, for each entry, how many of its solutions held for all columns. Clears the entries.
  void confirm(const std::vector<Index>& valid) {
    require_length(length(valid), length(claims_), "valid", "fit");
    for (Index f = 0; f < length(valid); ++f) {
      const Claims& fit = claims_[f];
      require(valid[f] >= 0 && valid[f] <= fit.size(), "fit ", f, " has ", fit.size(),
              " solutions, so ", valid[f], " cannot be valid");
      for (Index k = 0; k < valid[f]; ++k) {
        const double* residual = fit.residuals.data() + k * fit.weights.size();
        confirmed_.emplace(fingerprint(fit, residual), fit.levels[k]);
      }
    }
    claims_.clear();
  }

 private:
  friend class AuditLog;

  Claims& open(const Vector& weights) {
    const std::lock_guard<std::mutex> lock(mutex_);
    if (probe_.size() == 0) {
      std::mt19937_64 random(weights.size());
      const auto draw = [&] { return static_cast<double>(random() >> 11) * 0x1p-52 - 1; };
      probe_ = Vector::NullaryExpr(weights.size(), draw);
    }
    require_length(weights.size(), probe_.size(), "each fit of an audit", "row of X");
    claims_.emplace_back().weights = weights;
    return claims_.back();
  }

  void add(Claims& fit, const double* residual, double level, double allowance) const {
    if (fit.size() == most_ || is_confirmed(fingerprint(fit, residual), level)) return;
    fit.residuals.insert(fit.residuals.end(), residual, residual + fit.weights.size());
    fit.levels.push_back(level);
    fit.allowances.push_back(allowance);
  }

  /// A random projection, by which a later fit's solution is recognised despite its rounding.
  double fingerprint(const Claims& fit, const double* residual) const {
    return probe_.dot(Eigen::Map<const Vector>(residual, probe_.size()) + fit.weights);
  }

  bool is_confirmed(double print, double level) const {
    constexpr double kSame = 1e-12;  // relative to the length of y, and to the level
    const auto end = confirmed_.upper_bound(print + kSame);
    for (auto at = confirmed_.lower_bound(print - kSame); at != end; ++at) {
      if (std::abs(at->second - level) <= kSame * level) return true;
    }
    return false;
  }

  Index most_;
  std::mutex mutex_;  // folds start on several threads
  std::deque<Claims> claims_;
  Vector probe_;
  std::multimap<double, double> confirmed_;  // levels by fingerprint
};

}  // namespace lars::detail
