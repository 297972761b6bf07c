// The first pass over a dense X: column statistics, correlations with y and the quantised copy.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/quantised_copy.hpp"

namespace lars::detail {

/// Measures a range of columns. A tile is swept three times while it is in the cache; only columns
/// too long for that are read from X more than once.
class ColumnStatistics {
 public:
  /// `target` and `copy` may be null.
  ColumnStatistics(const Source& source, const Sample& sample, const double* roots,
                   Scaling& scaling, Target* target, QuantisedCopy* copy, Context& context)
      : source_(source),
        sample_(sample),
        roots_(roots),
        scaling_(scaling),
        target_(target),
        copy_(copy),
        context_(context),
        height_(std::min(round_up(sample.rows(), 4), kTileSize / 32)),
        width_(tile_width()),
        tile_(width_ * (height_ + 1)),
        groups_(width_ / kLanes),
        tile_rows_(height_),
        tile_packs_(width_ / kLanes) {
    for (Index i = 0; i < height_; ++i) tile_rows_[i] = tile_.data() + i * kLanes;
    for (Index k = 0; k < length(tile_packs_); ++k) tile_packs_[k] = k * kLanes * (height_ + 1);
  }

  void run(Index first, Index last) {
    for (first_ = first; first_ < last; first_ += width_) {
      columns_ = Ids(sample_.columns).slice(first_, std::min(width_, last - first_));
      for (Group& group : groups_) group.unit = broadcast(1);
      rescaled_ = false;
      measure();
      rescaled_ = rescale();
      if (rescaled_) measure();
      if (copy_ != nullptr) encode();
      publish();
    }
  }

 private:
  static constexpr Index kTileSize = 65536;

  struct Group {  // of kLanes columns
    Pack unit{}, first{}, origin{}, offset{}, square{}, cross{}, largest{};
    QuantisedCopy::Encoder encoder;
  };

  /// Row-major X is read in long runs along the rows; column-major X needs no width.
  Index tile_width() const {
    const Index most = source_.is_column_major() ? 64 : 256;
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
    source_.read_rows(columns_, top, rows, {tile_rows_.data(), tile_packs_.data()});
    for (Index k = 0; k * kLanes < columns_.size && rescaled_; ++k) {
      for (Index i = 0; i < rows; ++i) {
        double* x = tile_rows_[i] + tile_packs_[k];
        store(x, load(x) * groups_[k].unit);
      }
    }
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
      load_tile(used, 1);
      for (Index k = 0; k < length(groups_); ++k) groups_[k].first = load(&tile_[tile_packs_[k]]);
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

  /// Finds new units for the columns whose squares are out of range. Returns whether any changed.
  bool rescale() {
    bool changed = false;
    for (Index j = 0; j < columns_.size; ++j) {
      Group& g = groups_[j / kLanes];
      const Index lane = j % kLanes;
      if (is_safe_square(g.square[lane]) || (g.square[lane] == 0 && g.largest[lane] == 0)) continue;
      g.unit[lane] = locate_column(source_, columns_[j], sample_.weights, false).unit;
      changed = true;
    }
    if (changed) std::fill_n(tile_.data(), tile_.size(), 0.0);
    return changed;
  }

  void encode() {
    const double heaviest = roots_[sample_.weights.heaviest()];
    for (Group& g : groups_)
      g.encoder = QuantisedCopy::Encoder(g.largest + magnitude(g.offset) * heaviest);
    sweep(false, [&](Group& g, Index j, const double* values, Index top, Index rows) {
      g.encoder.add(*copy_, j, top, rows,
                    [values, origin = g.origin, offset = g.offset, roots = roots_ + top](Index i) {
                      return (load(values + i * kLanes) - origin - offset) * roots[i];
                    });
    });
  }

  void publish() {
    for (Index j = 0; j < columns_.size; j += kLanes) {
      const Group& g = groups_[j / kLanes];
      const Pack variance = g.square - g.offset * g.offset;
      const Pack spread = square_root(larger(variance, Pack{}));
      const Pack inverse = spread > 0 ? 1 / spread : Pack{};
      for (Index lane = 0; lane < std::min<Index>(kLanes, columns_.size - j); ++lane) {
        require(std::isfinite(variance[lane]),
                "a row of weight zero is too far out of scale; drop it");
        scaling_.locations[first_ + j + lane] = {g.unit[lane], g.origin[lane], g.offset[lane],
                                                 spread[lane]};
        if (target_ != nullptr)
          target_->correlations[first_ + j + lane] = g.cross[lane] * inverse[lane];
      }
      if (copy_ != nullptr) g.encoder.finish(*copy_, first_ + j, inverse);
    }
  }

  const Source& source_;
  const Sample& sample_;
  const double* roots_;
  Scaling& scaling_;
  Target* target_;
  QuantisedCopy* copy_;
  Context& context_;
  Index height_, width_;
  Buffer<double> tile_;
  std::vector<Group> groups_;
  std::vector<double*> tile_rows_;
  std::vector<Index> tile_packs_;
  bool rescaled_ = false;  // whether any unit of the tile is not one
  Index first_ = 0;
  Ids columns_;
};

}  // namespace lars::detail
