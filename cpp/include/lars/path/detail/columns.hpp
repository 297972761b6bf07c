// The columns of a path: those that move (the active set), and those that may start to.
#pragma once

#include <array>
#include <limits>
#include <vector>

#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

struct ActiveColumn {
  Index column = 0;
  double sign = 0;    ///< the side of zero that it is held to; zero if it may take either
  double weight = 0;  ///< its signed penalty weight: its correlation is lambda times this
  double coef = 0;
  double rate = 0;      ///< how fast the coefficient grew as lambda fell, when that was last known
  double feasible = 0;  ///< its entry in a direction that meets the constraints; see direction.hpp
};

struct InactiveColumn {
  Index column = 0;
  double weight = 0;  ///< its correlation may be up to lambda times this in size
  double coef = 0;    ///< zero, unless stagewise has moved it earlier
  double correlation = 0;
  double rate = 0;  ///< how fast the correlation falls with lambda
};

/// Inactive columns in no particular order, as arrays for the vector kernels. The padding is zero.
struct InactiveSet {
  std::vector<Index> columns;
  Buffer<double> numbers;  ///< the columns again, as doubles
  Buffer<double> weights, coefs, correlations, rates;
  Buffer<double> open;  ///< one if the column may enter, and zero while it is being skipped

  Index size() const { return length(columns); }

  InactiveColumn operator[](Index at) const {
    return {columns[at], weights[at], coefs[at], correlations[at], rates[at]};
  }

  /// The correlation that the column would have at lambda = 0 if nothing changed.
  double final_correlation(Index at, double lambda) const {
    return correlations[at] - lambda * rates[at];
  }

  /// Whether an open column has a weight of zero.
  bool has_unpenalised() const {
    for (Index j = 0; j < size(); j += kLanes) {
      const Pack limit = load(open.data() + j) * std::numeric_limits<double>::min();
      if (lanes_less(load(weights.data() + j), limit) != 0) return true;
    }
    return false;
  }

  /// Empties the set, and makes room for this many columns.
  void reset(Index capacity) {
    for (Buffer<double>* values : arrays()) {
      values->reserve(round_up(capacity, kPad));
      std::fill_n(values->data(), values->size(), 0.0);
    }
    columns.clear();
    columns.reserve(capacity);
  }

  /// Becomes a copy of a set that fits into its room, but for the correlations.
  void assign(const InactiveSet& other) {
    columns = other.columns;
    for (Index j = 0, count = size(); j < count; j += kLanes) {
      store(numbers.data() + j, load(other.numbers.data() + j));
      store(weights.data() + j, load(other.weights.data() + j));
      store(coefs.data() + j, load(other.coefs.data() + j));
      store(rates.data() + j, load(other.rates.data() + j));
      store(open.data() + j, load(other.open.data() + j));
    }
  }

  void push(const InactiveColumn& added) {
    const Index at = size();
    columns.push_back(added.column);
    numbers[at] = static_cast<double>(added.column);
    weights[at] = added.weight;
    coefs[at] = added.coef;
    correlations[at] = added.correlation;
    rates[at] = added.rate;
    open[at] = 1;
  }

  /// Puts the last column in the place of the one at `at`.
  void pop(Index at) {
    const Index last = size() - 1;
    columns[at] = columns[last];
    columns.pop_back();
    LARS_UNROLL
    for (Buffer<double>* values : arrays()) {
      (*values)[at] = (*values)[last];
      (*values)[last] = 0;
    }
  }

 private:
  std::array<Buffer<double>*, 6> arrays() {
    return {&numbers, &weights, &coefs, &correlations, &rates, &open};
  }
};

}  // namespace lars::detail
