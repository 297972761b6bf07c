// The triangle of the QR factorisation of the standardised [X y], from one pass over the rows.
#pragma once

#include <algorithm>

#include "lars/data/detail/open_source.hpp"
#include "lars/data/detail/problem.hpp"
#include "lars/linalg/detail/stacked_qr.hpp"

namespace lars::detail {

/// The problem's rows must be at hand. The response is the last column.
inline Panel standardised_triangle(const Problem& problem, Context& context) {
  const Sample& sample = *problem.sample;
  const auto source = open_source(sample.x);
  const Buffer<double> roots = sample.weights.roots();
  const Index cols = sample.cols();
  Panel triangle(cols + 1, cols + 1);
  for (Index top = 0; top < sample.rows(); top += kBlockRows) {
    const Index count = std::min(kBlockRows, sample.rows() - top);
    Panel block(count, cols + 1);
    source->copy_columns(sample.columns, top, count, block);
    block.vector(cols) = problem.y->segment(top, count);
    for (Index j = 0; j <= cols; ++j) {
      const Location& at = j < cols ? problem.scaling().locations[j] : problem.target.location;
      const double inverse = at.inverse_spread();
      for (Index i = 0; i < count; ++i) {
        const double root = roots[top + i];
        block(i, j) = root > 0 ? at.centre(block(i, j)) * root * inverse : 0;
      }
    }
    absorb_block(context, triangle, block);
  }
  return triangle;
}

}  // namespace lars::detail
