// The first pass over a dense X: locations, correlations with y and the sketch, tile by tile.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/dense_rows.hpp"
#include "lars/data/detail/sketch.hpp"

namespace lars::detail {

/// Surveys a range of columns. A tile is swept three times while it is in the cache; only columns
/// too long for that are read from X more than once.
class DenseSurvey {
 public:
  /// `target` and `sketch` may be null.
  DenseSurvey(const Sample& sample, const double* roots, Scaling& scaling, Target* target,
              Sketch* sketch, Context& context)
      : sample_(sample),
        roots_(roots),
        scaling_(scaling),
        target_(target),
        sketch_(sketch),
        context_(context),
        height_(std::min(round_up(sample.rows(), 4), kTileSize / 32)),
        width_(tile_width()),
        tile_(width_ * (height_ + 1)),
        groups_(width_ / kLanes) {}

  void run(Index first, Index last) {
    for (first_ = first; first_ < last; first_ += width_) {
      columns_ = Ids(sample_.columns).slice(first_, std::min(width_, last - first_));
      for (Group& group : groups_) group.unit = broadcast(1);
      measure();
      if (rescale()) measure();
      if (sketch_ != nullptr) encode();
      publish();
    }
  }

 private:
  static constexpr Index kTileSize = 65536;

  struct Group {  // of kLanes columns
    Pack unit{}, first{}, origin{}, offset{}, square{}, cross{}, largest{};
    Sketch::Encoder encoder;
  };

  /// Row-major X is read in long runs along the rows; column-major X needs no width.
  Index tile_width() const {
    const Index most = sample_.x.storage().row_stride == 1 ? 64 : 256;
    return std::min({most, kTileSize / height_ / 32 * 32, round_up(sample_.cols(), 32)});
  }

  /// Calls visit(group, j, values, top, rows) for every group and every run of rows. `values`
  /// holds a pack for each row from `top` on, already multiplied by the units.
  template <class Visit>
  void sweep(bool reload, const Visit& visit) {
    const Index stride = height_ + 1;
    for (Index top = 0; top < sample_.rows(); top += height_) {
      const Index rows = std::min(height_, sample_.rows() - top);
      if (reload || height_ < sample_.rows()) load_tile(top, rows);
      for (Index j = 0; j < columns_.size; j += kLanes) {
        visit(groups_[j / kLanes], first_ + j, tile_.data() + j * stride, top, rows);
      }
    }
  }

  void load_tile(Index top, Index rows) {
    context_.poll();
    read_rows(sample_.x, columns_, top, rows,
              [tile = tile_.data(), groups = groups_.data(), stride = height_ + 1](Index i, Index j,
                                                                                   Pack x) {
                store(tile + j * stride + i * kLanes,
                      x * groups[static_cast<std::size_t>(j) / kLanes].unit);
              });
  }

  void measure() {
    for (Group& g : groups_)
      g.first = g.origin = g.offset = g.square = g.cross = g.largest = Pack{};
    if (scaling_.intercept) find_origins();
    const double* y = target_ != nullptr ? target_->values.data() : roots_;
    sweep(!scaling_.intercept, [&](Group& g, Index, const double* values, Index top, Index rows) {
      Pack offset{}, square{}, cross{}, largest = g.largest;
      const Pack origin = g.origin;
      for (Index i = 0; i < rows; ++i) {
        const Pack x = (load(values + i * kLanes) - origin) * roots_[top + i];
        offset += x * roots_[top + i];
        square += x * x;
        cross += x * y[top + i];
        largest = larger(largest, magnitude(x));
      }
      if (scaling_.intercept) g.offset += offset;
      g.square += square;
      g.cross += cross;
      g.largest = largest;
    });
  }

  /// Averages the differences from a used row, so that a constant is its own origin exactly.
  void find_origins() {
    const Index used = sample_.weights.heaviest();
    if (used >= height_) {
      read_rows(sample_.x, columns_, used, 1, [&](Index, Index j, Pack x) {
        groups_[j / kLanes].first = x * groups_[j / kLanes].unit;
      });
    }
    sweep(true, [&](Group& g, Index, const double* values, Index top, Index rows) {
      if (top == 0 && used < height_) g.first = load(values + used * kLanes);
      Pack total[4] = {};
      for (Index i = 0; i < rows; i += 4) {
        LARS_UNROLL
        for (Index k = 0; k < 4; ++k) {
          const double root = roots_[top + i + k];
          total[k] += (load(values + (i + k) * kLanes) - g.first) * (root * root);
        }
      }
      g.origin += (total[0] + total[1]) + (total[2] + total[3]);
    });
    for (Group& g : groups_) g.origin += g.first;
  }

  /// Looks closely at columns whose squares are out of range. Returns whether a unit changed.
  bool rescale() {
    bool changed = false;
    for (Index j = 0; j < columns_.size; ++j) {
      Group& g = groups_[j / kLanes];
      const Index lane = j % kLanes;
      if (is_safe_square(g.square[lane]) || (g.square[lane] == 0 && g.largest[lane] == 0)) continue;
      g.unit[lane] = locate_column(sample_.x, columns_[j], sample_.weights, false).unit;
      changed = true;
    }
    if (changed) std::fill_n(tile_.data(), tile_.size(), 0.0);
    return changed;
  }

  void encode() {
    const double heaviest = roots_[sample_.weights.heaviest()];
    for (Group& g : groups_)
      g.encoder = Sketch::Encoder(g.largest + magnitude(g.offset) * heaviest);
    sweep(false, [&](Group& g, Index j, const double* values, Index top, Index rows) {
      g.encoder.add(*sketch_, j, top, rows,
                    [values, origin = g.origin, offset = g.offset, roots = roots_ + top](Index i) {
                      return (load(values + i * kLanes) - origin - offset) * roots[i];
                    });
    });
  }

  void publish() {
    for (Index j = 0; j < columns_.size; j += kLanes) {
      const Group& g = groups_[j / kLanes];
      const Pack variance = g.square - g.offset * g.offset;
      Pack inverse{};
      for (Index lane = 0; lane < std::min<Index>(kLanes, columns_.size - j); ++lane) {
        require(std::isfinite(variance[lane]),
                "a row of weight zero is too far out of scale; drop it");
        const Location at{g.unit[lane], g.origin[lane], g.offset[lane],
                          std::sqrt(std::max(0.0, variance[lane]))};
        scaling_.locations[first_ + j + lane] = at;
        inverse[lane] = at.inverse_spread();
        if (target_ != nullptr)
          target_->correlations[first_ + j + lane] = g.cross[lane] * inverse[lane];
      }
      if (sketch_ != nullptr) g.encoder.finish(*sketch_, first_ + j, inverse);
    }
  }

  const Sample& sample_;
  const double* roots_;
  Scaling& scaling_;
  Target* target_;
  Sketch* sketch_;
  Context& context_;
  Index height_, width_;
  Buffer<double> tile_;
  std::vector<Group> groups_;
  Index first_ = 0;
  Ids columns_;
};

}  // namespace lars::detail
