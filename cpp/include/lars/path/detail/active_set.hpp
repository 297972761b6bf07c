// The linear algebra of single steps, between the active columns and the inactive ones.
//
// Let G be the inner products, A the active set and s its signed penalty weights. As lambda falls
// by t, the coefficients move by t d and the inactive correlations by -t a, where
//
//     G_AA d = s,   a = G_.A d.
//
// With R'R = G_AA, we keep z = R'^-1 s and W = R'^-1 G_A. for the inactive columns. Then d = R^-1 z
// and a = W'z. An entering column's part of R is already in W, and it adds one row to W and one
// entry to z. A leaving column is rotated out of R, W and z together.
//
// Only the new row and its pivot depend on the data. A subclass takes them from inner products
// (ReducedSet) or from an orthogonal factor of X (OrthogonalSet).
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "lars/data/detail/rank.hpp"
#include "lars/path/detail/columns.hpp"

namespace lars::detail {

/// The rows of R, W and z for some active columns, as lanes of one panel.
struct FactorRows {
  std::vector<InactiveColumn> inactive;  ///< their lanes come first
  std::vector<ActiveColumn> active;      ///< then theirs, which form a triangle; then z
  Panel rows;                            ///< row i is rows.col(i)
};

/// The columns with a coefficient that an ActiveSet does not hold.
struct Background {
  Index active = 0;   ///< how many of them are active
  Index stopped = 0;  ///< and how many are not
  double l1_norm = 0;
  double square_speed = 0;  ///< their share of z'z
};

class ActiveSet {
 public:
  virtual ~ActiveSet() = default;

  Index size() const { return factor_.size(); }
  /// With the active columns of the background.
  Index full_size() const { return size() + background_.active; }
  std::vector<ActiveColumn>& active() { return active_; }
  const std::vector<ActiveColumn>& active() const { return active_; }
  InactiveSet& inactive() { return inactive_; }
  const InactiveSet& inactive() const { return inactive_; }
  const Background& background() const { return background_; }
  const Cholesky& factor() const { return factor_; }
  /// Row i of W, by the places of the inactive columns.
  const double* row(Index i) const { return table_.col(i); }
  const double* z() const { return z_.data(); }

  /// d, by active column.
  Eigen::Map<const Vector> direction() {
    if (!solved_) solve();
    return {direction_.data(), size()};
  }

  double direction_l1_norm() {
    if (!solved_) solve();
    return direction_l1_norm_;
  }

  /// |z|, the speed at which the fitted values move.
  double speed() const { return std::sqrt(square_speed()); }
  double square_speed() const { return background_.square_speed + square_norm(z_.data(), size()); }

  /// The squared pivot that the inactive column at `at` would have. Call this before `enter`.
  double try_pivot(Index at) {
    const Index k = size();
    std::fill_n(&above_[k / kPad * kPad], kPad, 0.0);
    for (Index i = 0; i < k; ++i) above_[i] = table_(at, i);
    tried_ = inactive_.columns[at];
    return square_pivot(at);
  }

  /// For the column last tried: the rounding error of its squared pivot, over the precision.
  [[gnu::noinline]] double sensitivity() {
    const double own = pivot_sensitivity(factor_, above_.data(), work_);
    return own + background_sensitivity(tried_, work_.data());
  }

  /// The column's weight becomes its correlation over lambda.
  void enter(Index at, double square, double sign, double lambda) {
    const Index k = size();
    const double pivot = std::sqrt(square);
    const InactiveColumn entrant = inactive_[at];
    if (k >= table_.cols()) reserve(k + 1);
    const double end = inactive_.final_correlation(at, lambda),
                 per_lambda = lambda > 0 ? 1 / lambda : 0;
    remove_inactive(at);
    z_[k] = make_row(entrant.column, pivot, end / pivot) * per_lambda;
    add_scaled(z_[k], table_.col(k), inactive_.size(), inactive_.rates.data());
    factor_.append(above_.data(), pivot);
    active_.push_back({entrant.column, sign, entrant.correlation * per_lambda, entrant.coef});
    solved_ = false;
  }

  /// Makes active column i the last inactive one, with this penalty weight.
  [[gnu::noinline]] void leave(Index i, double lambda, double weight) {
    const ActiveColumn leaver = active_[i];
    const Index at = inactive_.size(), last = size() - 1;
    inactive_.push({leaver.column, weight, leaver.coef, lambda * leaver.weight, leaver.weight});
    for (Index r = 0; r < depth(); ++r) table_(at, r) = r <= i ? factor_.column(i)[r] : 0;
    active_.erase(active_.begin() + i);
    for (const Rotation rotation : factor_.remove(i)) {
      rotation.apply(z_[i], z_[i + 1]);
      rotation.apply_to_rows(table_.col(i), table_.col(i + 1), at + 1);
      ++i;
    }
    add_scaled(-z_[last], table_.col(last), at + 1, inactive_.rates.data());
    release_row(lambda * std::exchange(z_[last], 0));
    solved_ = false;
  }

  /// Sets every active column's weight to zero, so that nothing moves.
  void stand_still() {
    for (ActiveColumn& a : active_) a.weight = 0;
    std::fill_n(z_.data(), size(), 0.0);
    std::fill_n(inactive_.rates.data(), inactive_.size(), 0.0);
    solved_ = false;
  }

  /// Brings the inactive correlations up to date, after lambda has fallen by `step` to `lambda`.
  void move_correlations(double step, double lambda) {
    if (recomputes_correlations_) return recompute_correlations(lambda);
    add_scaled(-step, inactive_.rates.data(), inactive_.size(), inactive_.correlations.data());
  }

  /// The size of the terms that cancel in a correlation.
  double cancelling_terms(double error_scale, double lambda) const {
    return recomputes_correlations_ ? recomputed_terms(error_scale, lambda) : error_scale;
  }

  /// Whether `wants_batch` can be true at all.
  bool takes_batches() const { return takes_batches_; }
  /// Whether this column's entry would be cheaper as part of a batch, and has not been in one.
  virtual bool wants_batch(Index /*column*/) const { return false; }
  /// Prepares the entry of several inactive columns.
  virtual void prepare(Ids /*columns*/) {}

 protected:
  /// Starts from the first `depth` rows, of which those of the active columns come first.
  void load(const FactorRows& from, Index depth, Background background) {
    const Index k = length(from.active), count = length(from.inactive);
    background_ = background;
    least_depth_ = depth > k ? depth : 0;
    active_ = from.active;
    inactive_.reset(count + k);
    for (const InactiveColumn& column : from.inactive) inactive_.push(column);
    const Index room = round_up(k + std::min<Index>(count, 32), 64);  // for those that will enter
    active_.reserve(room);
    table_.make_room(count + k, std::max(depth, room));
    factor_.reserve(room);
    reserve(k);
    std::fill_n(z_.data(), z_.size(), 0.0);
    factor_.clear();
    for (Index i = 0; i < depth; ++i) {
      std::copy_n(from.rows.col(i), count, table_.col(i));
      std::fill(table_.col(i) + count, table_.col(i) + round_up(count + k, kPad), 0.0);
    }
    for (Index j = 0; j < k; ++j) {
      for (Index i = 0; i <= j; ++i) above_[i] = from.rows(count + j, i);
      factor_.append(above_.data(), above_[j]);
      z_[j] = from.rows(count + k, j);
    }
    solved_ = false;
  }

  /// Returns to an empty active set, without allocating. `all` has the columns that were loaded.
  /// The caller fills in their correlations.
  void restart(const InactiveSet& all) {
    for (Index i = 0; i < size(); i += kPad) std::fill_n(&z_[i], kPad, 0.0);
    active_.clear();
    factor_.clear();
    inactive_.assign(all);
    direction_l1_norm_ = 0;
    solved_ = true;
  }

  /// The rows of the table that are in use.
  Index depth() const { return std::max(size(), least_depth_); }
  /// `move_correlations` and `cancelling_terms`, for a set that has `recomputes_correlations_`.
  virtual void recompute_correlations(double /*lambda*/) {}
  [[gnu::cold]] virtual double recomputed_terms(double error_scale, double /*lambda*/) const {
    return error_scale;
  }
  /// Given `above_`, the column's part of W.
  virtual double square_pivot(Index at) = 0;
  /// The sum of squares of the multipliers that express a column in the background's active
  /// columns, given those for the set's own.
  virtual double background_sensitivity(Index /*column*/, const double* /*multipliers*/) {
    return 0;
  }
  /// Fills in row size() of W for the column last tried, which is no longer inactive. Returns how
  /// much of the residual lies along that row. The correlations put this at `residual`.
  virtual double make_row(Index column, double pivot, double residual) = 0;
  /// Row size() has been freed by a column that left. This much of the residual lies along it.
  virtual void release_row(double /*residual*/) {}

  Panel table_;  // W: active column i's row is table_.col(i)
  Buffer<double> above_;
  bool takes_batches_ = false;
  bool recomputes_correlations_ = false;  // at every knot, in place of updating them

 private:
  [[gnu::noinline]] void solve() {
    double* d = direction_.data();
    const Index count = size();
    copy_padded(z_.data(), count, d);
    factor_.solve(d);
    direction_l1_norm_ = sum_of(d, count, [](auto x) { return magnitude(x); });
    solved_ = true;
  }

  [[gnu::noinline]] void reserve(Index count) {
    table_.reserve(0, count);
    for (Buffer<double>* values : {&z_, &direction_, &above_}) {
      values->reserve(round_up(table_.cols() + 1, kPad));
    }
  }

  void remove_inactive(Index at) {
    inactive_.pop(at);
    const Index last = inactive_.size();
    for (Index i = 0, rows = depth(); i < rows; ++i) {
      table_(at, i) = table_(last, i);
      table_(last, i) = 0;
    }
  }

  std::vector<ActiveColumn> active_;
  InactiveSet inactive_;
  Background background_;
  Cholesky factor_;
  Buffer<double> z_, direction_, work_;
  double direction_l1_norm_ = 0;
  Index least_depth_ = 0;  // the rows that were loaded, if some belong to no active column
  Index tried_ = 0;
  bool solved_ = false;
};

}  // namespace lars::detail
