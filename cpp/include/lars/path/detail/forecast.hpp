// Work done ahead, for the few columns that are likely to enter next.
//
// An entering column costs a pass over W for its new row, and one over R for the new direction.
// Once these outgrow the cache, a pass for a batch of columns takes little longer than for one. So,
// with k members, this computes for each likely column j with w = W_.j
//
//     its row of W before scaling, G_j. - w'W,   and   alpha = R^-1 w.
//
// If some of them then enter, their rows lack only the terms of the rows after k. The newcomers'
// directions come from the last rows of R alone, and the others' are those at the time of the
// forecast less each newcomer's alpha times its direction. A member that leaves ends the forecast.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "lars/data/detail/inner_products.hpp"
#include "lars/linalg/detail/cholesky.hpp"

namespace lars::detail {

class Forecast {
 public:
  static constexpr Index kColumns = 8;

  /// How many members there were when it was made.
  Index base() const { return base_; }

  /// The column's number in the forecast, or -1.
  Index find(Index column) const {
    const auto found = std::find(columns_.begin(), columns_.end(), column);
    return found == columns_.end() ? -1 : found - columns_.begin();
  }

  void discard() {
    columns_.clear();
    entered_.clear();
  }

  /// `places` are among the `waiting` columns; row i of W is table.col(i).
  void make(Ids places, Ids waiting, const Panel& table, const Cholesky& factor,
            const double* direction, InnerProducts& source, Context& context) {
    discard();
    base_ = factor.size();
    const Index padded = round_up(base_, kPad);
    for (const Index at : places) columns_.push_back(waiting[at]);
    lanes_.reserve(padded * kColumns);
    std::fill_n(lanes_.data(), padded * kColumns, 0.0);
    for (Index i = 0; i < base_; ++i) {
      for (Index q = 0; q < places.size; ++q) lanes_[i * kColumns + q] = table(places[q], i);
    }
    unpack(aboves_);

    rows_.reserve(waiting.size, kColumns);
    source.products(waiting, columns_, rows_.col(0), rows_.stride());
    for (Index q = 0; q < places.size; ++q) {
      std::fill(rows_.col(q) + waiting.size, rows_.col(q) + round_up(waiting.size, kPad), 0.0);
    }
    const auto update_rows = [&] {
      accumulate(Strided{table.col(0), table.stride()}, base_,
                 {aboves_.col(0), 1, aboves_.stride()}, -1.0, 0, waiting.size, rows_.col(0),
                 rows_.stride(), places.size);
    };
    const Index work = kColumns * base_ * (base_ / 2 + waiting.size);
    const int parts = context.parts(static_cast<double>(work), 2);
    context.run(parts, [&](int part) {
      if (part == 0) update_rows();
      if (part == parts - 1) factor.solve(lanes_.data(), kColumns);
    });
    unpack(alphas_);
    direction_.assign(direction, direction + base_);
  }

  /// The first base() entries of column q's w.
  const double* above(Index q) const { return aboves_.col(q); }

  /// Column q enters from the place `at`, which the column at `last` takes. Returns q's row.
  const double* take(Index q, Index at, Index last) {
    for (Index other = 0; other < length(columns_); ++other) {
      rows_(at, other) = rows_(last, other);
      rows_(last, other) = 0;
    }
    entered_.push_back(q);
    return rows_.col(q);
  }

  /// Turns z into R^-1 z. Returns false if it cannot, or if that cancels too many digits.
  bool solve(const Cholesky& factor, double* x) const {
    if (entered_.empty()) return false;
    factor.solve_tail(x, base_);
    std::array<const double*, kColumns> alphas{};
    std::array<double, kColumns> moves{};
    Eigen::Map<Vector> head(x, base_);
    head = Eigen::Map<const Vector>(direction_.data(), base_);
    double terms = head.lpNorm<1>();
    for (Index i = 0; i < length(entered_); ++i) {
      alphas[i] = alphas_.col(entered_[i]);
      moves[i] = x[base_ + i];
      terms += std::abs(moves[i]) * Eigen::Map<const Vector>(alphas[i], base_).lpNorm<1>();
    }
    accumulate(Scattered{alphas.data()}, length(entered_), {moves.data(), 1, 0}, -1.0, 0, base_, x);
    return terms <= 8 * Eigen::Map<Vector>(x, factor.size()).lpNorm<1>();
  }

 private:
  /// Copies the lanes into a panel with a column for each.
  void unpack(Panel& to) const {
    to.reserve(base_, kColumns);
    for (Index i = 0; i < round_up(base_, kPad); i += kLanes) {
      for (Index q = 0; q < kColumns; q += kLanes) {
        Pack tile[kLanes];
        LARS_UNROLL
        for (int r = 0; r < kLanes; ++r) tile[r] = load(lanes_.data() + (i + r) * kColumns + q);
        transpose(tile);
        LARS_UNROLL
        for (int r = 0; r < kLanes; ++r) store(to.col(q + r) + i, tile[r]);
      }
    }
  }

  Index base_ = 0;
  std::vector<Index> columns_;
  std::vector<Index> entered_;  // their numbers here, in order
  Buffer<double> lanes_;        // a row per member, a lane per column
  Panel aboves_, alphas_, rows_;
  std::vector<double> direction_;
};

}  // namespace lars::detail
