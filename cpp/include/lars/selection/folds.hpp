// How rows are divided for cross-validation.
#pragma once

#include <cstdint>
#include <vector>

#include "lars/core/types.hpp"

namespace lars {

struct Split {
  std::vector<Index> train, test;  ///< row numbers; a repeated row counts again
};

/// `splits` if there are any, else `labels` if there are any, else `count` random folds.
struct Folds {
  Index count = 10;
  /// The same seed deals the same folds on every platform.
  std::uint64_t seed = 0;
  /// One per row. Rows with the same label are held out together.
  std::vector<Index> labels;
  std::vector<Split> splits;
};

}  // namespace lars
