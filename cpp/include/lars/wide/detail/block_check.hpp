// Checks one fit's claims against one block of columns, with the screen and the rules of the
// solvers.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "lars/descent/detail/objective.hpp"
#include "lars/path/detail/tolerances.hpp"
#include "lars/screening/detail/audit.hpp"
#include "lars/screening/detail/screen.hpp"
#include "lars/wide/detail/findings.hpp"

namespace lars::detail {

inline void check(const BlockOptions& options, Index cols) {
  for (const Vector* bounds : {&options.lower, &options.upper}) {
    if (bounds->size() > 0) require_length(bounds->size(), cols, "each bound", "column of X");
  }
  for (const Index j : options.held) {
    require(j >= 0 && j < cols, "held must lie in 0 to ", cols - 1, ", got ", j);
  }
}

inline void check(const Claims& fit, Index rows) {
  require_length(fit.weights.size(), rows, "weights", "row of X");
  require_length(length(fit.allowances), fit.size(), "allowances", "solution");
  require_length(length(fit.residuals), fit.size() * rows, "residuals", "row and solution");
}

/// The size of column j's correlation, or zero if it points out of the bounds.
inline double usable_size(double correlation, const BlockOptions& options, Index j) {
  const Vector& bounds = correlation > 0 ? options.upper : options.lower;
  return bounds.size() > 0 && bounds[j] == 0 ? 0 : std::abs(correlation);
}

class BlockCheck {
 public:
  /// It raises `scores`, which has an entry for each column of the block.
  BlockCheck(const Sample& sample, const Claims& claims, const BlockOptions& options,
             Vector& scores, Context& context)
      : columns_(sample.columns),
        claims_(claims),
        options_(options),
        scores_(scores),
        design_(make_design(sample, options.intercept, true, nullptr, context)),
        reader_(design_->reader(context)),
        penalty_(design_->scaling(), {}, options, false),
        residuals_(sample.rows(), std::clamp<Index>(claims.size(), kVectors, longest())) {}

  /// Scores each column by how far it is beyond the bound, in lengths of the residual, at a few
  /// solutions up to the last. Even a solution that fails the check shows which columns the fit
  /// lacks.
  void score() {
    const double* directions[kVectors];
    double levels[kVectors];
    for (Index q = 0; q < kVectors; ++q) {
      const Index k = (claims_.size() * (q + 1) - 1) / kVectors;
      const double norm = std::max(residual(k).norm(), claims_.allowances[k]);
      residuals_.vector(q) = residual(k) / norm;
      directions[q] = residuals_.col(q);
      levels[q] = level(k) / norm;
    }
    Estimates estimates(length(columns_));
    reader_->estimate(directions, estimates);
    for (Index q = 0; q < kVectors; ++q) {
      for (Index i = 0; i < length(columns_); ++i) {
        if (penalty_.l1[i] == kInfinity) continue;
        const double size =
            usable_size(estimates.values[i + q * estimates.stride], options_, columns_[i]);
        raise(i, std::min(size, 1.0) - levels[q] * penalty_.l1[i]);
      }
    }
  }

  /// How many solutions hold before the first that does not. Its violators get the highest scores.
  Index count_valid() {
    const bool positive = options_.lower.size() > 0 && options_.lower.minCoeff() == 0;
    Screen screen(*design_, *reader_, penalty_.l1, positive);
    for (const Index j : options_.held) {
      const auto found = std::lower_bound(columns_.begin(), columns_.end(), j);
      if (found != columns_.end() && *found == j) screen.set_held(found - columns_.begin(), true);
    }
    for (Index base = 0, stretch = residuals_.cols() / 2; base < claims_.size();) {
      const Index count = std::min(stretch, claims_.size() - base);
      std::vector<const double*> residuals;
      std::vector<double> levels;
      for (Index k = 0; k < count; ++k) {
        residuals_.vector(k) = residual(base + k);
        residuals.push_back(residuals_.col(k));
        levels.push_back(level(base + k));
      }
      Index suspects = 0;
      const auto judge = [&](Index i, Index first, const double* products, Index stride,
                             Index size) {
        ++suspects;
        Index k = 0;
        while (k < size && !violates(i, base + first + k, products[k * stride])) ++k;
        return k;
      };
      const Screen::Verdict verdict = screen.check(residuals, levels, 0, judge);
      for (Index v = 0; v < length(verdict.violators); ++v) {
        raise(verdict.violators[v], Findings::kViolator + 1 / static_cast<double>(v + 1));
      }
      if (verdict.good < count) return base + verdict.good;
      base += count;
      stretch = next_stretch(stretch, suspects);
    }
    return claims_.size();
  }

 private:
  static constexpr Index kVectors = Estimates::kVectors;

  Index longest() const { return std::clamp<Index>((Index{1} << 22) / design_->rows(), 4, 128); }

  /// How many solutions to check next. More at a time save passes, but leave more columns that the
  /// screen cannot clear. Each of those costs as much as kSuspectCost columns of a pass.
  Index next_stretch(Index stretch, Index suspects) const {
    constexpr Index kSuspectCost = 24;
    const Index cost = kSuspectCost * suspects, pass = length(columns_);
    const Index next = cost > pass       ? stretch / 2
                       : 4 * cost < pass ? stretch + stretch / 2
                                         : stretch;
    return std::clamp(next, kVectors, residuals_.cols());
  }

  Eigen::Map<const Vector> residual(Index k) const {
    return {claims_.residuals.data() + k * design_->rows(), design_->rows()};
  }
  double level(Index k) const { return claims_.levels[k] * penalty_.unit; }

  void raise(Index i, double score) {
    scores_[columns_[i]] = std::max(scores_[columns_[i]], score);
  }

  bool violates(Index i, Index k, double correlation) const {
    const double size = usable_size(correlation, options_, columns_[i]);
    const double bound = level(k) * penalty_.l1[i];
    if (claims_.tolerance == 0) return reaches_bound(size, bound, claims_.allowances[k]);
    const Tolerance tolerance{claims_.tolerance, claims_.given_tolerance};
    return size - bound >
           std::max(tolerance.of(design_->scaling(), options_, i), claims_.allowances[k]);
  }

  const std::vector<Index>& columns_;
  const Claims& claims_;
  const BlockOptions& options_;
  Vector& scores_;
  std::shared_ptr<const Design> design_;
  std::unique_ptr<Reader> reader_;
  Penalty penalty_;
  Panel residuals_;  // of one stretch, padded
};

}  // namespace lars::detail
