// The factor of a whole working set, which is updated in blocks between stretches of knots.
//
// It holds R, W and z as active_set.hpp defines them. With thousands of active columns these are
// far larger than the cache, and a pass over them for each knot would take most of the time. But
// within a stretch, only a few active columns are at risk of leaving. `split` moves those to the
// end of R and hands out their rows. The other rows do not change while the steps are taken on that
// small trailing block, and `join` appends the block again as the steps have left it.
#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "lars/linalg/detail/column_removal.hpp"
#include "lars/linalg/detail/row_reflector.hpp"
#include "lars/path/detail/active_set.hpp"
#include "lars/path/detail/task.hpp"

namespace lars::detail {

class BlockFactor {
 public:
  /// Storage for `expected` active columns is set aside. It grows if they are exceeded.
  BlockFactor(InnerProducts& products, const Task& task, Index expected, Context& context)
      : products_(products),
        task_(task),
        context_(context),
        expected_(expected),
        factor_(expected),
        lanes_(task.weights.size(), kAbsent) {
    active_.reserve(expected);
    columns_.reserve(expected);
  }

  Index size() const { return length(active_); }
  std::vector<ActiveColumn>& active() { return active_; }
  const std::vector<ActiveColumn>& active() const { return active_; }
  const std::vector<Index>& active_columns() const { return columns_; }
  /// Not valid between `split` and `join`.
  const std::vector<InactiveColumn>& inactive() const { return inactive_; }
  const Cholesky& factor() const { return factor_; }
  const double* z() const { return z_.data(); }

  /// W: row i is table().col(i), with a lane for each of lane_columns().
  const Panel& table() const { return table_; }
  const std::vector<Index>& lane_columns() const { return lane_columns_; }
  /// Negative for a column that has none.
  Index lane(Index column) const { return lanes_[column]; }
  bool holds(Index column) const { return lanes_[column] != kAbsent; }

  /// Factorises these columns, which become the active set of an empty factor.
  void start(const std::vector<ActiveColumn>& active) {
    std::vector<Index> columns;
    columns.reserve(active.size());
    for (const ActiveColumn& a : active) columns.push_back(a.column);
    extend_factor(factor_, columns_, products_, columns, context_,
                  [&](Index column, const double* /*above*/, double square) {
                    square += task_.added_diagonal(column);
                    if (!(square > task_.arithmetic.shift / 2)) throw PrecisionLost();
                    return std::sqrt(square);
                  });
    active_ = active;
    for (const Index j : columns_) lanes_[j] = kActive;
    recompute_rates();
  }

  /// Forgets the inactive columns for which `unwanted(column)` holds.
  template <class Unwanted>
  void evict(const Unwanted& unwanted) {
    std::vector<Index> places;
    for (Index at = length(inactive_) - 1; at >= 0; --at) {
      if (!unwanted(inactive_[at])) continue;
      places.push_back(at);
      inactive_[at] = inactive_.back();
      inactive_.pop_back();
    }
    remove_lanes(places, kAbsent);
  }

  /// Adds inactive columns, and computes their rates.
  void add(const std::vector<InactiveColumn>& added) {
    const Index first = length(inactive_);
    lane_columns_.reserve(lane_columns_.size() + added.size());
    for (const InactiveColumn& column : added) add_lane(column.column);
    inactive_.insert(inactive_.end(), added.begin(), added.end());
    reserve(length(inactive_) + 1, size());
    const Index batches = size() > 0 ? ceil_div(length(added), kBatch) : 0;
    for (Index at = first, left = batches; left > 0; --left) {
      const Index rest = length(inactive_) - at;
      const Index count = std::min(rest, round_up(ceil_div(rest, left), kSideStrip));
      fill_lanes(at, count);
      at += count;
    }
  }

  /// Takes out the active columns at the ascending `positions`, and gives them lanes in W.
  FactorRows split(Ids positions) {
    if (updates_ > kUpdatesPerRecompute) recompute_rates();
    FactorRows tail{std::move(inactive_), {}, {}};
    const Index first = length(tail.inactive), lanes = first + positions.size + 1;
    reserve(lanes, size());
    for (Index i = 0; i < size() && positions.size > 0; ++i) {
      for (Index l = 0; l < positions.size; ++l) {
        table_(first + l, i) = i <= positions[l] ? factor_.column(positions[l])[i] : 0;
      }
      table_(lanes - 1, i) = z_[i];
    }
    tail.rows = ColumnRemoval(factor_, positions, context_).apply(table_, lanes, context_);
    for (const Index i : positions) add_lane(tail.active.emplace_back(active_[i]).column);
    const auto has_lane = [&](const ActiveColumn& a) { return lanes_[a.column] >= 0; };
    active_.erase(std::remove_if(active_.begin(), active_.end(), has_lane), active_.end());
    columns_.resize(size());
    for (Index i = 0; i < size() && positions.size > 0; ++i) {
      columns_[i] = active_[i].column;
      z_[i] = table_(lanes - 1, i);
    }
    std::fill_n(z_.data() + size(), positions.size, 0.0);
    triangularise(tail.rows, first, positions.size);
    return tail;
  }

  /// Appends the set's active columns, and takes over its inactive ones. `above(column)` is the
  /// column's lane of W as a contiguous vector.
  template <class Above>
  void join(const ActiveSet& tail, const Above& above) {
    const Index head = size(), count = tail.size();
    const InactiveSet& inactive = tail.inactive();
    std::vector<double> column(head + count);
    std::vector<Index> places(count);
    for (Index j = 0; j < count; ++j) {
      const Index added = tail.active()[j].column;
      if (head > 0) std::copy_n(above(added), head, column.data());
      std::copy_n(tail.factor().column(j), j, column.data() + head);
      factor_.append(column.data(), tail.factor().column(j)[j]);
      places[j] = lanes_[added];
    }
    std::sort(places.begin(), places.end(), std::greater<>());
    remove_lanes(places, kActive);
    reserve(inactive.size(), head + count);
    inactive_.resize(inactive.size());
    std::vector<std::pair<Index, Index>> moved;  // the lane; the place in the set
    for (Index at = 0; at < inactive.size(); ++at) {
      const Index lane = lanes_[inactive.columns[at]];
      inactive_[lane] = inactive[at];
      if (lane != at) moved.emplace_back(lane, at);
    }
    for (Index j = 0; j < count; ++j) {
      columns_.push_back(active_.emplace_back(tail.active()[j]).column);
      z_[head + j] = tail.z()[j];
      const double* from = tail.row(j);
      double* to = table_.col(head + j);
      copy_padded(from, inactive.size(), to);
      for (const auto& [lane, at] : moved) to[lane] = from[at];
    }
  }

  /// Notes that z and the rates have been through this many more steps.
  void count_steps(Index count) { updates_ += count; }

 private:
  static constexpr std::int32_t kAbsent = -1, kActive = -2;
  static constexpr Index kBatch = 8 * kSideStrip;
  /// Each update of z and the rates adds a rounding error. These stay far below the noise level.
  static constexpr Index kUpdatesPerRecompute = 512;

  void reserve(Index lanes, Index rows) {
    // A table that holds every column never gets wider, so its rows are worth setting aside.
    if (lanes + size() > task_.candidates) rows = std::max(rows, expected_);
    if (table_.rows() == 0 && lanes <= task_.candidates) {  // spares small problems any growth
      rows = std::max(rows, std::min<Index>(expected_, 128));
      lanes += rows;
    }
    table_.reserve(round_up(lanes, ColumnRemoval::kWidth), rows);
    z_.reserve(round_up(rows + 1, kPad));
  }

  void add_lane(Index column) {
    lanes_[column] = static_cast<std::int32_t>(lane_columns_.size());
    lane_columns_.push_back(column);
  }

  /// Fills each of the descending `places` with the last lane, and marks its column.
  void remove_lanes(const std::vector<Index>& places, std::int32_t mark) {
    const Index before = length(lane_columns_);
    for (const Index at : places) {
      const Index gone = std::exchange(lane_columns_[at], lane_columns_.back());
      lanes_[lane_columns_[at]] = static_cast<std::int32_t>(at);
      lanes_[gone] = mark;
      lane_columns_.pop_back();
    }
    const double work = 64 * static_cast<double>(size() * length(places));
    context_.share(work, size(), kPad, [&](Index first, Index last, int /*part*/) {
      for (Index i = first; i < last; ++i) {
        double* row = table_.col(i);
        const double* later = table_.col(std::min(i + 4, last - 1));
        for (Index k = 0; k < length(places); ++k) {
          __builtin_prefetch(later + places[k], 1, 2);
          row[places[k]] = row[before - 1 - k];
        }
      }
    });
  }

  void fill_lanes(Index first, Index count) {
    batch_.make_room(count, size());
    products_.products(Ids(lane_columns_).slice(first, count), columns_, batch_.col(0),
                       batch_.stride());
    alignas(64) double rates[kBatch] = {};
    const auto work = static_cast<double>(count * size() * size()) / 2;
    context_.share(work, count, kPad, [&](Index begin, Index end, int /*part*/) {
      for (Index i = 0; i < size(); ++i) {
        std::fill(batch_.col(i) + end, batch_.col(i) + round_up(end, kLanes), 0.0);
      }
      solve_many_transposed(factor_, batch_, begin, end, context_);
      accumulate(Strided{batch_.col(0), batch_.stride()}, size(), {z_.data(), 1, 0}, 1.0, begin,
                 end, rates);
      for (Index i = 0; i < size(); ++i) {
        std::copy(batch_.col(i) + begin, batch_.col(i) + end, table_.col(i) + first + begin);
      }
    });
    for (Index q = 0; q < count; ++q) inactive_[first + q].rate = rates[q];
  }

  /// Makes lanes [first, first + count) of the `count` rows upper triangular.
  void triangularise(Panel& rows, Index first, Index count) {
    Vector column(count);
    for (Index j = 0; j < count; ++j) {
      for (Index i = j; i < count; ++i) column[i] = rows(first + j, i);
      if (column[j] > 0 && column.tail(count - j - 1).isZero(0)) continue;
      context_.poll();
      RowReflector(column.tail(count - j)).apply(rows, j, rows.rows());
    }
  }

  void recompute_rates() {
    updates_ = 0;
    z_.reserve(round_up(size() + 1, kPad));
    for (Index i = 0; i < size(); ++i) z_[i] = active_[i].weight;
    factor_.solve_transposed(z_.data());
    if (inactive_.empty()) return;
    Buffer<double> rates(round_up(length(inactive_), kPad));
    accumulate(Strided{table_.col(0), table_.stride()}, size(), {z_.data(), 1, 0}, 1.0, 0,
               length(inactive_), rates.data());
    for (Index at = 0; at < length(inactive_); ++at) inactive_[at].rate = rates[at];
  }

  InnerProducts& products_;
  const Task& task_;
  Context& context_;
  Index expected_;
  std::vector<ActiveColumn> active_;
  std::vector<Index> columns_;  // theirs
  std::vector<InactiveColumn> inactive_;
  Cholesky factor_;
  Buffer<double> z_;
  Panel table_, batch_;
  std::vector<Index>
      lane_columns_;  // the inactive ones, in order, and then those that are split off
  std::vector<std::int32_t> lanes_;  // by column
  Index updates_ = 0;
};

}  // namespace lars::detail
