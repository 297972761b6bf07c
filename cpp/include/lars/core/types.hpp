// The vector and matrix types of the public interface.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "lars/core/detail/build.hpp"

namespace lars {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;
using VectorView = Eigen::Ref<const Vector>;

/// The value of a limit that does not apply.
inline constexpr Index kUnlimited = std::numeric_limits<Index>::max();

namespace detail {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

template <class Container>
Index length(const Container& items) {
  return static_cast<Index>(items.size());
}

constexpr Index ceil_div(Index count, Index unit) { return (count + unit - 1) / unit; }
constexpr Index round_up(Index count, Index unit) { return ceil_div(count, unit) * unit; }

/// A view of consecutive row or column numbers.
struct Ids {
  const Index* data = nullptr;
  Index size = 0;

  Ids() = default;
  Ids(const Index* first, Index count) : data(first), size(count) {}
  Ids(const std::vector<Index>& all) : data(all.data()), size(length(all)) {}

  Index operator[](Index i) const { return data[i]; }
  const Index* begin() const { return data; }
  const Index* end() const { return data + size; }
  Ids slice(Index first, Index count) const { return {data + first, count}; }
};

/// 0, 1, ..., count - 1.
inline std::vector<Index> sequence(Index count) {
  std::vector<Index> all(count);
  for (Index i = 0; i < count; ++i) all[i] = i;
  return all;
}

}  // namespace detail
}  // namespace lars
