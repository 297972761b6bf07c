// Means and covariances of the columns of [X y]: all that a fit needs to know of tall data.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "lars/core/detail/machine.hpp"
#include "lars/data/detail/sample.hpp"

namespace lars::detail {

struct Moments {
  Index rows = 0;     ///< with a positive weight
  double weight = 0;  ///< their total weight
  /// The unit and mean of each column, y last. Spreads are on the covariance's diagonal.
  std::vector<Location> locations;
  /// The upper triangle of the weighted covariance, in those units. The panel may be larger.
  Panel covariance;
  /// For each column, the constants that it could be but for rounding, in the units of X.
  std::vector<Constants> constants = {};

  Index cols() const { return length(locations) - 1; }
  /// About the mean, in the units of X.
  double rms(Index j) const { return std::sqrt(covariance(j, j)) / locations[j].unit; }

  /// Fills in `constants` where the rows are no longer at hand.
  void infer_constants(double precision) {
    constants.clear();
    for (Index j = 0; j <= cols(); ++j) {
      constants.push_back(Constants::of_moments(locations[j].mean(), rms(j), precision));
    }
  }

  /// Keeps the listed columns of X, which must ascend, and y. With all of them, this is a copy.
  Moments subset(Ids columns) const {
    std::vector<Index> kept(columns.begin(), columns.end());
    kept.push_back(cols());
    Moments part{rows, weight, {}, Panel(length(kept), length(kept))};
    for (Index j = 0; j < length(kept); ++j) {
      part.locations.push_back(locations[kept[j]]);
      part.constants.push_back(constants[kept[j]]);
      for (Index i = 0; i <= j; ++i) part.covariance(i, j) = covariance(kept[i], kept[j]);
    }
    return part;
  }

  Moments copy() const { return rows == 0 ? Moments() : subset(sequence(cols())); }

  /// Adds other rows. With shares a and b of the weight and a difference d between the means, the
  /// covariance is a A + b B + a b d d' (Chan, Golub and LeVeque), in which nothing cancels.
  void merge(const Moments& other) {
    if (other.rows == 0) return;
    if (rows == 0) {
      *this = other.copy();
      return;
    }
    const double total = weight + other.weight;
    require(std::isfinite(total), "the weights' sum overflows; rescale them");
    const double share = weight / total, other_share = other.weight / total;
    const Index size = cols() + 1;
    Vector mine(size), theirs(size), gap(size);
    for (Index j = 0; j < size; ++j) {
      Location& a = locations[j];
      const Location& b = other.locations[j];
      const double unit = unit_for(std::max(reach(j), other.reach(j)));
      mine[j] = reach(j) > 0 ? unit / a.unit : 0;
      theirs[j] = other.reach(j) > 0 ? unit / b.unit : 0;
      gap[j] =
          (b.origin * theirs[j] - a.origin * mine[j]) + (b.offset * theirs[j] - a.offset * mine[j]);
      a = share >= other_share ? moved(a, mine[j], other_share * gap[j])
                               : moved(b, theirs[j], -share * gap[j]);
      a.unit = unit;
      constants[j].intersect(other.constants[j]);
    }
    for (Index j = 0; j < size; ++j) {
      auto column = covariance.vector(j).head(j + 1).array();
      column = column * mine.head(j + 1).array() * (share * mine[j]) +
               other.covariance.vector(j).head(j + 1).array() * theirs.head(j + 1).array() *
                   (other_share * theirs[j]) +
               gap.head(j + 1).array() * (share * other_share * gap[j]);
    }
    rows += other.rows;
    weight = total;
  }

 private:
  /// The size of column j's values.
  double reach(Index j) const { return std::max(std::abs(locations[j].mean()), rms(j)); }

  /// Rescales and moves a mean, keeping as the offset only what the origin cannot hold.
  static Location moved(const Location& at, double factor, double change) {
    const double origin = at.origin * factor, offset = at.offset * factor + change;
    const double mean = origin + offset;
    return {1, mean, offset - (mean - origin), 0};
  }
};

inline double moments_bytes(Index cols) {
  const auto side = static_cast<double>(cols + 2);
  return 8 * side * side;
}

}  // namespace lars::detail
