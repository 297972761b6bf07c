// A compressed sparse matrix in the caller's memory: checking it, walking it and reading blocks.
#pragma once

#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

#include "lars/core/detail/context.hpp"
#include "lars/data/detail/source.hpp"
#include "lars/data/matrix_view.hpp"

namespace lars::detail {

inline bool has_floats(const MatrixView& x) { return x.storage().format == Format::float32; }

/// Calls visit(values) with a sparse matrix's values in their own type.
template <class Visit>
void with_values(const MatrixView& x, const Visit& visit) {
  if (has_floats(x)) {
    visit(static_cast<const float*>(x.storage().values));
  } else {
    visit(static_cast<const double*>(x.storage().values));
  }
}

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

class SparseSource final : public Source {
 public:
  /// Checks the structure, and orders the entries of each column if the caller has not.
  SparseSource(const MatrixView& x, const char* name)
      : Source(x.rows(), x.cols(), precision_of(x)), x_(x) {
    if (check_structure(x, name) || x.storage().by_rows) return;
    order_ = sequence(x.storage().count);
    for (Index j = 0; j < cols(); ++j) {
      std::sort(order_.begin() + start(j), order_.begin() + start(j + 1),
                [this](Index a, Index b) { return index(a) < index(b); });
    }
  }

  static double precision_of(const MatrixView& x) {
    return has_floats(x) ? kSingleEpsilon : kEpsilon;
  }

  bool is_column_major() const override { return !x_.storage().by_rows; }

  void read_columns(Ids columns, Index top, Index count, double* const* scratch,
                    const double** found) const override {
    for (Index k = 0; k < columns.size; ++k) {
      std::fill_n(scratch[k], count, 0.0);
      found[k] = scratch[k];
      if (is_column_major()) add_column(columns[k], top, count, scratch[k]);
    }
    if (!is_column_major() && columns.size > 0) add_rows(columns, top, count, scratch);
  }

 private:
  void add_column(Index j, Index top, Index count, double* to) const {
    const Index end = start(j + 1);
    Index e = start(j);
    for (Index above = end; e < above;) {
      const Index middle = e + (above - e) / 2;
      if (index(sorted(middle)) < top) {
        e = middle + 1;
      } else {
        above = middle;
      }
    }
    for (; e < end && index(sorted(e)) < top + count; ++e) {
      to[index(sorted(e)) - top] += value(sorted(e));
    }
  }

  void add_rows(Ids columns, Index top, Index count, double* const* to) const {
    const auto [lowest, highest] = std::minmax_element(columns.begin(), columns.end());
    std::vector<double*> by_column(*highest - *lowest + 1);
    for (Index k = 0; k < columns.size; ++k) by_column[columns[k] - *lowest] = to[k];
    for (Index i = 0; i < count; ++i) {
      for (Index e = start(top + i), end = start(top + i + 1); e < end; ++e) {
        const Index k = index(e) - *lowest;
        if (k >= 0 && k < length(by_column) && by_column[k] != nullptr) by_column[k][i] += value(e);
      }
    }
    for (Index k = 0; k < columns.size; ++k) {  // a column may be listed twice
      const double* filled = by_column[columns[k] - *lowest];
      if (filled != to[k]) std::copy_n(filled, count, to[k]);
    }
  }

  Index integer(const void* array, Index e) const {
    return x_.storage().wide_indices ? static_cast<const std::int64_t*>(array)[e]
                                     : static_cast<const std::int32_t*>(array)[e];
  }
  double value(Index e) const {
    return has_floats(x_) ? static_cast<const float*>(x_.storage().values)[e]
                          : static_cast<const double*>(x_.storage().values)[e];
  }
  Index start(Index line) const { return integer(x_.storage().starts, line); }
  Index index(Index e) const { return integer(x_.storage().indices, e); }
  Index sorted(Index e) const { return order_.empty() ? e : order_[e]; }

  MatrixView x_;
  std::vector<Index> order_;
};

}  // namespace lars::detail
