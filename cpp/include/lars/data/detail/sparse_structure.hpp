// Checking and walking the caller's compressed matrix.
#pragma once

#include <cstdint>
#include <type_traits>

#include "lars/core/detail/context.hpp"
#include "lars/data/matrix_view.hpp"

namespace lars::detail {

/// Calls visit(indices, starts) with a sparse matrix's index arrays in their own type.
template <class Visit>
void with_indices(const MatrixView& x, const Visit& visit) {
  const MatrixView::Storage& s = x.storage();
  if (s.wide_indices) {
    visit(static_cast<const std::int64_t*>(s.indices), static_cast<const std::int64_t*>(s.starts));
  } else {
    visit(static_cast<const std::int32_t*>(s.indices), static_cast<const std::int32_t*>(s.starts));
  }
}

/// Refuses a malformed sparse matrix. Returns whether its indices ascend strictly in every line.
inline bool check_structure(const MatrixView& x, const char* name = "X") {
  const char* malformed = " is a malformed sparse matrix: ";
  const Index lines = x.storage().by_rows ? x.rows() : x.cols();
  const Index bound = x.storage().by_rows ? x.cols() : x.rows();
  Index descents = 0;
  with_indices(x, [&](const auto* indices, const auto* starts) {
    require(starts[0] == 0, name, malformed, "its index pointer starts at ", starts[0], ", not 0");
    for (Index j = 0; j < lines; ++j) {
      require(starts[j] <= starts[j + 1], name, malformed, "its index pointer decreases at ",
              j + 1);
    }
    const Index count = starts[lines];
    require(count <= x.storage().count, name, malformed, "its index pointer ends at ", count,
            ", but it stores ", x.storage().count, " entries");
    if (count == 0) return;
    using Indices = Eigen::Array<std::decay_t<decltype(*indices)>, Eigen::Dynamic, 1>;
    const Eigen::Map<const Indices> all(indices, count);
    const Index lowest = all.minCoeff(), highest = all.maxCoeff();
    require(lowest >= 0 && highest < bound, name, malformed, "it has the index ",
            lowest < 0 ? lowest : highest, ", outside 0 to ", bound - 1);
    for (Index e = 1; e < count; ++e) descents += indices[e] <= indices[e - 1];
    for (Index j = 0; j < lines; ++j) {
      const Index e = starts[j];
      if (e > 0 && e < starts[j + 1]) descents -= indices[e] <= indices[e - 1];
    }
  });
  return descents == 0;
}

/// Calls visit(row, column, value) for every stored entry of a well-formed sparse matrix.
template <class Visit>
void for_each_entry(const MatrixView& x, Context& context, const Visit& visit) {
  const bool by_rows = x.storage().by_rows;
  with_values(x, [&](const auto* values) {
    with_indices(x, [&](const auto* indices, const auto* starts) {
      for (Index line = 0; line < (by_rows ? x.rows() : x.cols()); ++line) {
        if (line % 1024 == 0) context.poll();
        for (Index e = starts[line]; e < starts[line + 1]; ++e) {
          const Index other = indices[e];
          visit(by_rows ? line : other, by_rows ? other : line, static_cast<double>(values[e]));
        }
      }
    });
  });
}

}  // namespace lars::detail
