// How the five methods differ.
#pragma once

#include "lars/path/path.hpp"

namespace lars::detail {

struct Rule {
  /// Which active columns may only move towards the side of their correlation.
  enum class Bound { none, at_zero, all };

  Bound bound = Bound::none;
  bool positive = false;  ///< only positive correlations count
  bool greedy = false;    ///< one column enters, and the step goes on to least squares

  static Rule of(Method method) {
    switch (method) {
      case Method::lar:
        return {Bound::none, false, false};
      case Method::lasso:
        return {Bound::at_zero, false, false};
      case Method::positive_lasso:
        return {Bound::at_zero, true, false};
      case Method::stagewise:
        return {Bound::all, false, false};
      case Method::stepwise:
        return {Bound::none, false, true};
    }
    refuse("method is not one of the five methods");
  }

  /// A coefficient that reaches zero leaves.
  bool drops() const { return bound == Bound::at_zero; }
  /// A tied column enters even if it would otherwise fall behind.
  bool takes_all_ties() const { return bound == Bound::none && !greedy; }
};

}  // namespace lars::detail
