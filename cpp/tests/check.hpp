// doctest, and two additions: comparing matrices, and expecting bad input to be refused.
#pragma once

// Assertions become plain function calls, which compile several times faster.
#define DOCTEST_CONFIG_SUPER_FAST_ASSERTS
#include <doctest/doctest.h>

#include <cmath>
#include <sstream>
#include <stdexcept>
#include <string>

#include "lars/core/types.hpp"

namespace check {

/// The outcome of `near`. A failed CHECK prints its text.
struct Comparison {
  bool holds;
  std::string text;

  explicit operator bool() const { return holds; }
  friend std::ostream& operator<<(std::ostream& out, const Comparison& c) { return out << c.text; }
};

/// Whether no entry differs by more than `tolerance` times the largest expected entry.
inline Comparison near(const lars::Matrix& actual, const lars::Matrix& expected,
                       double tolerance = 1e-9) {
  std::ostringstream text;
  text.precision(17);
  if (actual.rows() != expected.rows() || actual.cols() != expected.cols()) {
    text << "the shape is " << actual.rows() << " by " << actual.cols() << ", not "
         << expected.rows() << " by " << expected.cols();
    return {false, text.str()};
  }
  const double allowed = tolerance * expected.lpNorm<Eigen::Infinity>();
  for (lars::Index j = 0; j < actual.cols(); ++j) {
    for (lars::Index i = 0; i < actual.rows(); ++i) {
      if (std::abs(actual(i, j) - expected(i, j)) <= allowed) continue;
      text << "entry (" << i << ", " << j << ") is " << actual(i, j) << ", not " << expected(i, j)
           << " within " << allowed;
      return {false, text.str()};
    }
  }
  return {true, "all entries agree"};
}

}  // namespace check

/// The expression must throw std::invalid_argument with `text` in its message.
#define CHECK_REFUSED(text, ...) \
  CHECK_THROWS_WITH_AS((__VA_ARGS__), doctest::Contains(text), std::invalid_argument)
