// The sizes at which the penalties weigh about as much as the data.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/ridge/detail/penalty_root.hpp"

namespace lars::detail::ridge {

/// Diagonal entries of a penalty below this fraction of the largest play no part in its balance.
inline constexpr double kFaintDiagonal = 1e-10;

/// Of pairs of a value and its weight. There must be at least one.
inline double weighted_median(std::vector<std::pair<double, double>> items) {
  std::sort(items.begin(), items.end());
  double rest = 0;
  for (const auto& item : items) rest += item.second / 2;
  for (const auto& [value, weight] : items) {
    rest -= weight;
    if (rest <= 0) return value;
  }
  return items.back().first;
}

struct Balance {
  /// For each penalty, its balanced value, or its fixed value if that is less.
  Vector log_theta;
  /// The lengths of the columns of the data and the penalties together, at those values.
  Vector lengths;
};

/// Each theta is the median ratio of `data`, the diagonal of X'W'WX, to the penalty's diagonal.
/// Where penalties overlap, a column counts for each by its share, so that a penalty is balanced on
/// the columns where it is the strong one.
inline Balance balance(const Vector& data, const std::vector<Term>& terms) {
  std::vector<Vector> diagonals;
  Vector totals = Vector::Zero(data.size());
  for (const Term& term : terms) {
    const Vector& diagonal = diagonals.emplace_back(column_lengths(term.root).cwiseAbs2());
    const double largest = diagonal.maxCoeff();
    if (largest > 0) totals.segment(term.offset, diagonal.size()) += diagonal / largest;
  }
  const double typical = data.sum() > 0 ? data.mean() : 1;
  Vector log_theta(length(terms));
  Vector squares = data;
  for (Index i = 0; i < length(terms); ++i) {
    const Vector& diagonal = diagonals[i];
    const double largest = diagonal.maxCoeff();
    std::vector<std::pair<double, double>> ratios;
    for (Index k = 0, j = terms[i].offset; k < diagonal.size(); ++k, ++j) {
      if (diagonal[k] > kFaintDiagonal * largest && data[j] > 0) {
        ratios.emplace_back(std::log(data[j]) - std::log(diagonal[k]),
                            diagonal[k] / largest / totals[j]);
      }
    }
    if (ratios.empty()) ratios.emplace_back(largest > 0 ? std::log(typical / largest) : 0, 1);
    log_theta[i] = std::fmin(weighted_median(std::move(ratios)), terms[i].fixed_log_theta);
    squares.segment(terms[i].offset, diagonal.size()) += std::exp(log_theta[i]) * diagonal;
    require(std::isfinite(squares.sum()), "penalties[", i, "] is too small beside X; rescale it");
  }
  for (double& square : squares) square = std::sqrt(square > 0 ? square : typical);
  return {std::move(log_theta), std::move(squares)};
}

}  // namespace lars::detail::ridge
