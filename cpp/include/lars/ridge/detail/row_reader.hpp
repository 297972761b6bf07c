// Copies blocks of whole rows out of the caller's matrix.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <vector>

#include "lars/data/detail/open_source.hpp"
#include "lars/linalg/detail/stacked_qr.hpp"

namespace lars::detail::ridge {

class RowReader {
 public:
  /// `name` is the argument's name in errors.
  RowReader(const MatrixView& x, const char* name)
      : source_(open_source(x, name)), columns_(sequence(x.cols())), name_(name) {}

  Index rows() const { return source_->rows(); }
  Index cols() const { return source_->cols(); }

  /// Fills the leading columns of `block` with the rows from `first` on, and with zeros below the
  /// last of them. Returns how many rows there were.
  Index read(Index first, Panel& block) const {
    const Index count = std::min(block.rows(), rows() - first);
    if (count < block.rows()) std::fill_n(block.col(0), block.stride() * cols(), 0.0);
    source_->copy_columns(columns_, first, count, block);
    return count;
  }

  /// The largest magnitude of an entry. Refuses one that is not finite. X is searched only to
  /// explain a suspicious result, which saves a pass over it.
  double largest(Context& context) const {
    double found = 0;
    Panel block(kBlockRows, cols());
    for (Index first = 0; first < rows(); first += kBlockRows) {
      context.poll();
      const Index count = read(first, block);
      for (Index i = 0; i < count; ++i) {
        for (Index j = 0; j < cols(); ++j) {
          if (!std::isfinite(block(i, j))) require_finite_entry(block(i, j), name_, first + i, j);
          found = std::max(found, std::abs(block(i, j)));
        }
      }
    }
    return found;
  }

 private:
  std::shared_ptr<const Source> source_;
  std::vector<Index> columns_;
  const char* name_;
};

}  // namespace lars::detail::ridge
