// The trailing block of a BlockFactor, on which the steps of a stretch are taken.
//
// Let F be the active columns that stayed in the block factor, with its R, W and z. For the other
// columns, the path is that of a small problem whose inner products are the Schur complement
// G - W'W. A column of that is formed only when its own column enters, in batches of likely
// entrants. If lambda has fallen by t and the other coefficients have changed by u, those of F have
// changed by R^-1 (t z - W u), which `expand` computes for all knots at once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "lars/data/detail/data_access.hpp"
#include "lars/linalg/detail/shared_solve.hpp"
#include "lars/path/detail/block_factor.hpp"

namespace lars::detail {

class ReducedSet final : public ActiveSet {
 public:
  ReducedSet(const BlockFactor& head, const DataAccess& data, const Task& task, Context& context)
      : head_(head), data_(data), task_(task), context_(context) {
    takes_batches_ = true;
  }

  /// Takes the rows that the block factor has just split off. `stopped` describes the inactive
  /// columns with a coefficient that the factor does not hold.
  void open(FactorRows rows, Background stopped) {
    start_ = std::move(rows);
    background_ = stopped;
    background_.active = head_.size();
    background_.square_speed = dot(head_.z(), head_.z(), head_.size());
    for (const ActiveColumn& a : head_.active()) background_.l1_norm += std::abs(a.coef);
    gathered_at_.assign(head_.lane_columns().size(), -1);
    formed_at_.assign(head_.lane_columns().size(), -1);
    gathered_count_ = formed_count_ = 0;
    gathered_.make_room(head_.size(), head_.size() > 0 ? kUsualColumns : 0);
    formed_.make_room(length(formed_at_), 0);
    std::vector<Index> columns;
    columns.reserve(start_.active.size());
    for (const ActiveColumn& a : start_.active) columns.push_back(a.column);
    gather(columns);
    rewind();
  }

  /// Returns to the start of the stretch. Taking the same steps again gives the same results.
  void rewind() { load(start_, length(start_.active), background_); }

  /// A column's lane of the block factor's W, as a padded vector.
  const double* above(Index column) {
    gather({&column, 1});
    return gathered_.col(gathered_at_[head_.lane(column)]);
  }

  /// Computes the changes in the block factor's coefficients since the start of the stretch, where
  /// lambda was `lambda`. Active column i's change at knot k of `steps` is at (k, i).
  void expand(const Trace& steps, double lambda, Panel& result) {
    const Index count = steps.size();
    if (head_.size() == 0 || count == 0) return;
    result.make_room(count, head_.size());
    const std::vector<Index> moved = collect_changes(steps.solutions);
    std::vector<const double*> columns;
    columns.reserve(moved.size() + 1);
    for (const Index j : moved) columns.push_back(above(j));
    columns.push_back(head_.z());
    for (Index k = 0; k < count; ++k) changes_(k, length(moved)) = steps.knots[k].lambda - lambda;
    const auto work =
        static_cast<double>(count * head_.size() * (head_.size() + 2 * length(moved))) / 2;
    context_.share(work, count, kPad, [&](Index begin, Index end, int /*part*/) {
      for (Index i = 0; i < head_.size(); ++i) {
        std::fill(result.col(i) + begin, result.col(i) + round_up(end, kPad), 0.0);
      }
      subtract_columns(columns.data(), {changes_.col(0), changes_.stride()}, length(columns),
                       head_.size(), result, begin, end);
      solve_many(head_.factor(), result, begin, end, context_);
    });
  }

  bool wants_batch(Index column) const override {
    constexpr double kCachedNumbers = 40000;
    const double each = static_cast<double>(head_.size()) + data_.product_cost();
    return formed_at_[head_.lane(column)] < 0 &&
           each * static_cast<double>(formed_at_.size()) > kCachedNumbers && each > 16;
  }

  void prepare(Ids columns) override {
    context_.poll();
    const Index lanes = length(head_.lane_columns()), first = formed_count_;
    formed_.reserve(lanes, round_up(formed_count_ += columns.size, 32));
    data_.inner_products().products(head_.lane_columns(), columns, formed_.col(first),
                                    formed_.stride());
    for (Index q = 0; q < columns.size; ++q) {
      std::fill(formed_.col(first + q) + lanes, formed_.col(first + q) + round_up(lanes, kPad),
                0.0);
      formed_at_[head_.lane(columns[q])] = static_cast<std::int32_t>(first + q);
    }
    if (head_.size() > 0) subtract_head(columns, first);
  }

 private:
  static constexpr Index kUsualColumns = 128;  // that a stretch gathers

  double square_pivot(Index at) override {
    const Index column = inactive().columns[at];
    const double* head = head_.size() > 0 ? above(column) : nullptr;
    return 1 + task_.added_diagonal(column) - dot(head, head, head_.size()) -
           dot(above_.data(), above_.data(), size());
  }

  double background_sensitivity(Index column, const double* multipliers) override {
    if (head_.size() == 0) return 0;
    Buffer<double> rest(round_up(head_.size(), kPad));
    std::copy_n(above(column), head_.size(), rest.data());
    for (Index i = 0; i < size(); ++i) {
      add_scaled(-multipliers[i], above(active()[i].column), head_.size(), rest.data());
    }
    solve_shared(head_.factor(), rest.data(), context_);
    return dot(rest.data(), rest.data(), head_.size());
  }

  double make_row(Index column, double pivot, double residual) override {
    const Index lane = head_.lane(column), count = inactive().size();
    double* row = table_.col(size());
    if (formed_at_[lane] < 0 && head_.size() > 0) prepare({&column, 1});
    if (formed_at_[lane] < 0) {
      data_.inner_products().products(inactive().columns, {&column, 1}, row, 0);
    } else {
      const double* products = formed_.col(formed_at_[lane]);
      for (Index at = 0; at < count; ++at) row[at] = products[head_.lane(inactive().columns[at])];
    }
    std::fill(row + count, row + round_up(count + size() + 1, kPad), 0.0);
    accumulate(Strided{table_.col(0), table_.stride()}, size(), {above_.data(), 1, 0}, -1.0, 0,
               count, row);
    Eigen::Map<Vector>(row, count) *= 1 / pivot;
    return residual;
  }

  /// Copies the lanes that `above` does not have yet, in one pass over W.
  void gather(Ids columns) {
    const Index first = gathered_count_, rows = head_.size();
    std::vector<Index> lanes;
    for (Index k = 0; k < columns.size && rows > 0; ++k) {
      if (gathered_at_[head_.lane(columns[k])] < 0) lanes.push_back(head_.lane(columns[k]));
    }
    if (lanes.empty()) return;
    std::sort(lanes.begin(), lanes.end());
    for (const Index lane : lanes)
      gathered_at_[lane] = static_cast<std::int32_t>(gathered_count_++);
    gathered_.reserve(rows, round_up(gathered_count_, 32));
    const Index stride = head_.table().stride();
    const double work = 64 * static_cast<double>(rows * length(lanes));
    context_.share(work, round_up(rows, kPad), kPad, [&](Index begin, Index end, int /*part*/) {
      for (Index top = begin; top < end; top += kPad) {
        for (Index q = 0; q < length(lanes); ++q) {
          double* to = gathered_.col(first + q) + top;
          const double* from = head_.table().col(top) + lanes[q];
          const Index later = top + 2 * kPad <= rows ? kPad : 0;
          for (Index i = 0; i < std::min(kPad, rows - top); ++i) {
            __builtin_prefetch(from + (i + later) * stride, 0, 2);
            to[i] = from[i * stride];
          }
          if (top + kPad > rows) std::fill(to + (rows - top), to + kPad, 0.0);
        }
      }
    });
  }

  /// Takes W'W off the columns of the Schur complement from `first` on.
  void subtract_head(Ids columns, Index first) {
    gather(columns);
    const Index lanes = length(head_.lane_columns()), rows = head_.size();
    multipliers_.make_room(rows, columns.size);
    for (Index q = 0; q < columns.size; ++q)
      std::copy_n(above(columns[q]), rows, multipliers_.col(q));
    const auto work = static_cast<double>(lanes * rows * (columns.size + 16));
    context_.share(work, lanes, kSideStrip * 2, [&](Index begin, Index end, int /*part*/) {
      accumulate(Strided{head_.table().col(0), head_.table().stride()}, rows,
                 {multipliers_.col(0), 1, multipliers_.stride()}, -1.0, begin, end,
                 formed_.col(first), formed_.stride(), columns.size);
    });
  }

  /// Puts each knot's changes in the set's own coefficients into `changes_`, and returns the
  /// columns that moved. Those have been active in the stretch, and so have been gathered.
  std::vector<Index> collect_changes(const SolutionList& solutions) {
    const Index count = solutions.size(), inactive = length(start_.inactive);
    std::vector<Index> moved, places(gathered_at_.size(), -1);
    changes_ = Panel(count, formed_count_ + length(start_.active) + 1);
    const auto changes_of = [&](Index lane) {
      if (places[lane] < 0) {
        places[lane] = length(moved);
        changes_.vector(length(moved))
            .setConstant(lane < inactive ? -start_.inactive[lane].coef
                                         : -start_.active[lane - inactive].coef);
        moved.push_back(head_.lane_columns()[lane]);
      }
      return changes_.col(places[lane]);
    };
    for (Index lane = inactive; lane < length(places); ++lane) changes_of(lane);
    for (Index k = 0; k < count; ++k) {
      for (Index e = solutions.starts[k]; e < solutions.starts[k + 1]; ++e) {
        const Index lane = head_.lane(solutions.columns[e]);
        if (lane >= inactive || (formed_at_[lane] >= 0 && gathered_at_[lane] >= 0)) {
          changes_of(lane)[k] += solutions.values[e];
        }
      }
    }
    return moved;
  }

  const BlockFactor& head_;
  const DataAccess& data_;
  const Task& task_;
  Context& context_;
  FactorRows start_;
  Background background_;
  Panel gathered_, formed_;  // lanes of W; columns of the Schur complement
  std::vector<std::int32_t> gathered_at_, formed_at_;  // by lane: the place in each, or -1
  Index gathered_count_ = 0, formed_count_ = 0;
  Panel multipliers_, changes_;
};

}  // namespace lars::detail
