// The guard against columns whose pivot vanishes.
//
// Such a column is a combination of the active ones, to working precision. If its correlation can
// pass the bound by next to nothing, it is skipped. Otherwise it has to enter and cannot, so the
// path is resumed in a safer arithmetic.
#pragma once

#include "lars/path/detail/active_set.hpp"
#include "lars/path/detail/task.hpp"

namespace lars::detail {

[[noreturn]] inline void refuse_indefinite() {
  refuse(ErrorCode::not_positive_semidefinite,
         "xtx is not positive semi-definite, so it is not the cross-products of any data");
}

/// The pivot that an inactive column would have.
class Pivot {
 public:
  Pivot(ActiveSet& set, Index at, const Task& task)
      : set_(set), task_(task), square_(set.try_pivot(at)) {}

  double square() const { return square_; }
  bool is_small() const { return square_ < safe_square_pivot(task_.arithmetic.precision); }

  bool is_dependent() {
    const Arithmetic& arithmetic = task_.arithmetic;
    if (square_ < 0 && is_below(-inconsistency_limit(arithmetic.precision))) refuse_indefinite();
    return set_.full_size() >= task_.rank_limit || is_below(arithmetic.dependent_pivot());
  }

  /// Throws PrecisionLost unless the column can enter.
  void require_digits() {
    if (is_below(task_.arithmetic.least_pivot(set_.full_size()))) throw PrecisionLost();
  }

 private:
  /// Whether the square is at most this times its sensitivity, which is at least one, and costs a
  /// solve with the whole factor.
  bool is_below(double level) {
    if (!is_small() || (level < 0 && square_ > level)) return false;
    if (level > 0 && square_ <= level) return true;
    if (sensitivity_ == 0) sensitivity_ = set_.sensitivity();
    return square_ <= level * sensitivity_;
  }

  ActiveSet& set_;
  const Task& task_;
  double square_, sensitivity_ = 0;
};

}  // namespace lars::detail
