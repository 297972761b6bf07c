// Refines the least-squares end of an ill-conditioned path against X itself.
//
// From inner products alone, the end has an error in proportion to the square of X's condition
// number. Corrections computed from the true residual remove one of those two factors.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/model/detail/rows.hpp"
#include "lars/path/detail/active_set.hpp"
#include "lars/path/detail/rule.hpp"
#include "lars/path/detail/trace.hpp"

namespace lars::detail {

class Polish {
 public:
  /// The trace must end at lambda = 0, with the set's members first in its last row.
  Polish(ActiveSet& set, Trace& trace) : set_(set), trace_(trace), members_(set.members()) {}

  bool is_needed() const {
    const Index k = set_.size();
    if (k == 0) return false;
    double pivot = 1;
    for (Index i = 0; i < k; ++i) {
      if (members_.coefs[i] == 0) return false;  // the fit is exact, and its zeros should stay
      pivot = std::min(pivot, set_.factor().column(i)[i]);
    }
    return pivot < 3e-3 || trace_.knots.back().terms > 30 * static_cast<double>(k);
  }

  /// Changes the last row, unless that would break a sign or let another column pass the bound.
  void run(const RowData& data, const Penalty& penalty, Rule rule) {
    Reader& reader = data.reader();
    Rows& rows = trace_.rows;
    const Index last = rows.size() - 1, k = set_.size();
    Eigen::Map<Vector> coefs(rows.values.data() + rows.starts[last], k);
    Residuals residuals(data.design(), reader);
    const auto residual = [&] { return residuals.compute(rows, data.y(), -1, last, last + 1)[0]; };
    const Vector original = coefs;
    Vector best = coefs;
    Buffer<double> change(round_up(k, kPad));
    double least = kInfinity;
    for (int round = 0; round < kMostRounds; ++round) {
      const double* r = residual();
      reader.correlate(members_.columns, &r, 1, change.data(), 0);
      for (Index i = 0; i < k; ++i) change[i] -= set_.ridge_of(members_.columns[i]) * coefs[i];
      set_.factor().solve_transposed(change.data());
      const double gain = dot(change.data(), change.data(), k);
      if (!(gain < least / 2)) break;
      least = gain;
      best = coefs;
      set_.factor().solve(change.data());
      coefs += Eigen::Map<const Vector>(change.data(), k);
    }
    coefs = best;
    if (keeps_signs(original, best, rule) && others_stay_out(reader, residual(), penalty, rule))
      return;
    coefs = original;
    residual();
  }

 private:
  static constexpr int kMostRounds = 8;

  bool keeps_signs(const Vector& original, const Vector& refined, Rule rule) {
    const double step = trace_.knots[std::max<Index>(trace_.size() - 2, 0)].lambda;
    const double* d = set_.direction();
    for (Index i = 0; i < set_.size() && rule.bound != Rule::Bound::none; ++i) {
      const double signed_part = rule.drops() ? refined[i] : step * d[i] + refined[i] - original[i];
      if (members_.signs[i] * signed_part < 0) return false;
    }
    return true;
  }

  bool others_stay_out(Reader& reader, const double* residual, const Penalty& penalty,
                       Rule rule) const {
    Vector c(penalty.l1.size());
    reader.correlate(sequence(c.size()), &residual, 1, c.data(), 0);
    const Rows& rows = trace_.rows;
    for (Index e = rows.starts[rows.size() - 1]; e < length(rows.values); ++e) {
      c[rows.columns[e]] -= set_.ridge_of(rows.columns[e]) * rows.values[e];
    }
    const double allowed = 4 * kNoise * trace_.knots.back().terms;
    if (!rule.positive) c = c.cwiseAbs();
    return (c.array() <= allowed || penalty.l1.array() == kInfinity).all();
  }

  ActiveSet& set_;
  Trace& trace_;
  const Members& members_;
};

}  // namespace lars::detail
