// The columns that move and the columns that wait, as padded arrays.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "lars/linalg/detail/panel.hpp"

namespace lars::detail {

struct Member {
  Index column = 0;
  double sign = 0;  ///< the side that it is held to; zero if it is free to take either
  double pull = 0;  ///< its correlation is lambda times this
  double coef = 0;
};

/// The members, in the order of the factor. The padding is zero.
struct Members {
  std::vector<Index> columns;
  Buffer<double> signs, pulls, coefs;
  Buffer<double> earlier;  ///< the last feasible direction, while a tie is resolved

  Index size() const { return length(columns); }
  Member operator[](Index i) const { return {columns[i], signs[i], pulls[i], coefs[i]}; }

  void reserve(Index count) {
    for (Buffer<double>* values : arrays()) values->reserve(round_up(count + 1, kPad));
  }

  void push(const Member& member) {
    const Index i = size();
    columns.push_back(member.column);
    signs[i] = member.sign;
    pulls[i] = member.pull;
    coefs[i] = member.coef;
    earlier[i] = 0;
  }

  void erase(Index i) {
    for (Buffer<double>* values : arrays()) {
      std::copy(values->data() + i + 1, values->data() + size(), values->data() + i);
      (*values)[size() - 1] = 0;
    }
    columns.erase(columns.begin() + i);
  }

 private:
  std::array<Buffer<double>*, 4> arrays() { return {&signs, &pulls, &coefs, &earlier}; }
};

/// The waiting columns, in no particular order. The padding is zero.
struct Waiting {
  std::vector<Index> columns;
  Buffer<double> numbers;  ///< the columns again, as doubles
  Buffer<double> correlations, rates, weights;
  Buffer<double> open;  ///< one if the column may enter, else zero

  Index size() const { return length(columns); }

  void reserve(Index count) {
    for (Buffer<double>* values : arrays()) values->reserve(round_up(count, kPad));
  }

  void push(Index column, double correlation, double weight) {
    const Index at = size();
    columns.push_back(column);
    numbers[at] = static_cast<double>(column);
    correlations[at] = correlation;
    weights[at] = weight;
    open[at] = 1;
  }

  /// Puts the last column in the place of the one at `at`.
  void pop(Index at) {
    const Index last = size() - 1;
    columns[at] = columns[last];
    columns.pop_back();
    for (Buffer<double>* values : arrays()) {
      (*values)[at] = (*values)[last];
      (*values)[last] = 0;
    }
  }

 private:
  std::array<Buffer<double>*, 5> arrays() {
    return {&numbers, &correlations, &rates, &weights, &open};
  }
};

}  // namespace lars::detail
