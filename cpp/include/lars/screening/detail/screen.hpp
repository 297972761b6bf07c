// Checks a stretch of solutions against the columns outside the working set, with one cheap pass.
//
// Column j may stay out of a solution with residual r at level lambda if |z_j . u| <= f_j, where
// u = r / lambda and f_j is its penalty weight. The pass estimates z_j . u for a few of the
// stretch's u, the anchors. Every other u is a point between two anchors plus a remainder e, so
// that
//
//     |z_j . u| <= max over both anchors a of (|estimate| + error_j |u_a|) + |e|.
//
// Only the columns for which this bound reaches f_j are suspects, and have their products computed.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>
#include <vector>

#include "lars/screening/detail/calibration.hpp"
#include "lars/screening/detail/ranking.hpp"

namespace lars::detail {

class Screen {
 public:
  /// Given a suspect and its products with `count` residuals from `first` on, `stride` apart,
  /// returns how many of those solutions hold before it must be taken in.
  using Judge = std::function<Index(Index column, Index first, const double* products, Index stride,
                                    Index count)>;

  struct Verdict {
    Index good;                    ///< how many solutions are right, from the first on
    std::vector<Index> violators;  ///< of the later ones' KKT conditions, the most urgent first
    bool easy = false;             ///< whether no column was even a suspect
  };

  /// `weights` holds f, with infinity for the columns that never enter. If `one_sided`, negative
  /// correlations do not count.
  Screen(const Design& design, Reader& reader, const Vector& weights, bool one_sided)
      : reader_(reader),
        rows_(design.rows()),
        cols_(weights.size()),
        one_sided_(one_sided),
        estimates_(cols_),
        inverse_(estimates_.stride),
        ranking_(weights, estimates_.stride) {
    Eigen::Map<Vector>(inverse_.data(), cols_) = weights.cwiseMax(1e-300).cwiseInverse();
  }

  /// Held columns are the solver's own business: they are neither checked nor proposed.
  void set_held(Index j, bool held) { ranking_.set_held(j, held); }
  bool is_held(Index j) const { return ranking_.is_held(j); }
  /// The `count` best-ranked columns that are not held. The best `leading` of them come first.
  std::vector<Index> propose(Index count, Index leading = 0) const {
    return ranking_.best(count, leading);
  }

  /// Ranks the columns by their exact correlations.
  void rank(const Vector& correlations) {
    for (Index j = 0; j < cols_; ++j) ranking_.scores()[j] = size_of(correlations[j]) * inverse_[j];
  }

  /// Checks the solutions with these residuals and levels, and ranks the columns by where they are
  /// heading. `foresight` is how far to look ahead, in lengths of the stretch.
  Verdict check(const std::vector<const double*>& residuals, const std::vector<double>& levels,
                double foresight, const Judge& judge) {
    Stretch stretch{residuals, levels, judge, length(levels), {}};
    const Index bounded = std::find(levels.begin(), levels.end(), 0.0) - levels.begin();
    bool easy = false;
    if (bounded > 0) {
      const Index count = check_by_bound(stretch, bounded, easy);
      look_ahead(std::min(stretch.good, count - 1),
                 foresight * static_cast<double>(length(levels)));
    }
    if (stretch.good > bounded) {  // at a level of zero there is no bound
      std::vector<Suspect> all;
      for (Index j = 0; j < cols_; ++j) {
        if (ranking_.is_candidate(j)) all.emplace_back(0, j);
      }
      examine(stretch, all, bounded, length(levels));
    }
    return {stretch.good, violators(stretch), easy};
  }

 private:
  static constexpr int kAnchors = Estimates::kVectors;
  /// Columns this close to their bound, relative to it, are suspects too. It covers all ties.
  static constexpr double kMargin = 1e-6;

  template <class Value>
  using PerAnchor = std::array<Value, kAnchors>;
  using Suspect = std::pair<double, Index>;  // how far its bound is below its weight; the column

  struct Stretch {
    const std::vector<const double*>& residuals;
    const std::vector<double>& levels;
    const Judge& judge;
    Index good;
    std::vector<std::tuple<Index, double, Index>> found;  // solution, negated urgency, column
  };

  double size_of(double correlation) const {
    return one_sided_ ? correlation : std::abs(correlation);
  }
  LARS_INLINE Pack size_of(Pack c) const { return one_sided_ ? c : magnitude(c); }
  LARS_INLINE Pack estimate(int anchor, Index j) const {
    return load(estimates_.values.data() + anchor * estimates_.stride + j) * lengths_[anchor];
  }

  /// Checks the first `count` solutions. Returns how many of them the last pass covered.
  Index check_by_bound(Stretch& stretch, Index count, bool& easy) {
    for (;;) {
      std::vector<Suspect> suspects = find_suspects(stretch, count);
      easy = suspects.empty();
      // A stretch that has gone astray makes many columns suspects. The worst of them show where it
      // went wrong, and a second pass up to there can be cheaper than examining them all.
      constexpr Index kWorst = 48;
      if (length(suspects) > 4 * kWorst) {
        std::nth_element(suspects.begin(), suspects.begin() + kWorst, suspects.end());
        examine(stretch, {suspects.begin(), suspects.begin() + kWorst}, 0, count);
        if (stretch.good + 1 < count && length(suspects) > cols_ / 48 + 3 * usual_suspects_) {
          count = stretch.good + 1;
          continue;
        }
      }
      usual_suspects_ = (usual_suspects_ + length(suspects)) / 2;
      const Index examined = std::min(count, stretch.good + 1);
      int anchor = kAnchors - 1;
      while (anchors_[anchor] >= examined) --anchor;
      // Short columns are examined in less time than it takes to keep their corrections.
      const bool calibrates = estimates_.rounding < kInfinity && rows_ >= 256;
      if (calibrates) calibration_.move_to(directions_.vector(anchor));
      examine(stretch, suspects, 0, examined, calibrates ? anchor : -1);
      return count;
    }
  }

  /// Computes the suspects' products with residuals [first, last), and has them judged. Those at
  /// `anchor`, unless it is negative, go to the calibration.
  void examine(Stretch& stretch, const std::vector<Suspect>& suspects, Index first, Index last,
               int anchor = -1) {
    constexpr Index kBatch = 1152;
    std::vector<Index> columns(suspects.size());
    for (Index i = 0; i < length(suspects); ++i) columns[i] = suspects[i].second;
    std::sort(columns.begin(), columns.end());
    const Index count = last - first;
    products_.make_room(std::min(length(columns), kBatch), count);
    for (Index begin = 0; begin < length(columns); begin += kBatch) {
      const Ids batch = Ids(columns).slice(begin, std::min(kBatch, length(columns) - begin));
      reader_.correlate(batch, &stretch.residuals[first], count, products_.col(0),
                        products_.stride());
      for (Index i = 0; i < batch.size; ++i) {
        const Index j = batch[i];
        if (anchor >= 0 && norms_[anchor] > 0) {
          const double exact = products_(i, anchors_[anchor]) / norms_[anchor];
          calibration_.learn(j, exact - estimates_.values[j + anchor * estimates_.stride], cols_);
        }
        if (stretch.levels[first] == 0) {
          ranking_.scores()[j] = size_of(products_(i, count - 1)) * inverse_[j];
        }
        const Index k = stretch.judge(j, first, products_.col(0) + i, products_.stride(), count);
        if (k == count) continue;
        stretch.good = std::min(stretch.good, first + k);
        stretch.found.emplace_back(first + k, -std::abs(products_(i, k)) * inverse_[j], j);
      }
    }
  }

  std::vector<Index> violators(Stretch& stretch) const {
    std::sort(stretch.found.begin(), stretch.found.end());
    std::vector<Index> columns;
    std::vector<char> listed(stretch.found.empty() ? 0 : cols_);
    for (const auto& [solution, urgency, column] : stretch.found) {
      if (std::exchange(listed[column], 1) == 0) columns.push_back(column);
    }
    return columns;
  }

  /// Makes a pass for the first `count` solutions.
  std::vector<Suspect> find_suspects(const Stretch& stretch, Index count) {
    PerAnchor<const double*> directions{};
    directions_.reserve(rows_, kAnchors);
    for (int a = 0; a < kAnchors; ++a) {
      anchors_[a] = ((count - 1) * a + (kAnchors - 1) / 2) / (kAnchors - 1);
      const double* r = stretch.residuals[anchors_[a]];
      norms_[a] = std::sqrt(dot(r, r, rows_));
      directions_.vector(a) =
          Eigen::Map<const Vector>(r, rows_) * (norms_[a] > 0 ? 1 / norms_[a] : 0);
      directions[a] = directions_.col(a);
      lengths_[a] = std::min(norms_[a] / stretch.levels[anchors_[a]], 1e300);
    }
    reader_.estimate(directions.data(), estimates_);
    calibration_.apply(directions_, estimates_);

    PerAnchor<double> slack{};
    for (int a = 0; a + 1 < kAnchors; ++a) {
      slack[a + 1] = remainder(stretch, anchors_[a], anchors_[a + 1]);
      slack[a] = std::max(slack[a], slack[a + 1]);
    }
    return scan(slack);
  }

  /// The greatest distance from a u between anchors a and b to the segment that joins them.
  double remainder(const Stretch& stretch, Index a, Index b) const {
    constexpr double kCancellation = 1e-9;  // covers the rounding in a difference of squares
    if (b - a < 2) return 0;
    const std::vector<double>& levels = stretch.levels;
    const double *ra = stretch.residuals[a], *rb = stretch.residuals[b];
    const double to_a = levels[b] / levels[a];  // all lengths here are times levels[b]
    double farthest = 0;
    for (Index k = a + 1; k < b; ++k) {
      const double to_k = levels[b] / levels[k];
      Pack along{}, span{}, reach{};
      for (Index i = 0; i < rows_; i += kLanes) {
        const Pack start = load(ra + i) * to_a;
        const Pack segment = load(rb + i) - start;
        const Pack point = load(stretch.residuals[k] + i) * to_k - start;
        along += segment * point;
        span += segment * segment;
        reach += point * point;
      }
      const double theta = sum(span) > 0 ? std::clamp(sum(along) / sum(span), 0.0, 1.0) : 0;
      const double square =
          sum(reach) * (1 + kCancellation) - theta * (2 * sum(along) - theta * sum(span));
      farthest = std::max(farthest, square);
    }
    return std::min(std::sqrt(farthest) / levels[b], 1e300);
  }

  std::vector<Suspect> scan(const PerAnchor<double>& slack) const {
    std::vector<Suspect> suspects;
    for (Index j = 0; j < cols_; j += kLanes) {
      const Pack error = load(estimates_.errors + j);
      Pack most{};
      LARS_UNROLL
      for (int a = 0; a < kAnchors; ++a) {
        most = larger(most, size_of(estimate(a, j)) + error * lengths_[a] + slack[a]);
      }
      const Pack margin = 1 - kMargin - most * load(inverse_.data() + j) * ranking_.openness(j);
      if (least(margin) > 0) continue;
      for (Index lane = 0; lane < kLanes; ++lane) {
        if (margin[lane] <= 0 && ranking_.is_candidate(j + lane))
          suspects.emplace_back(margin[lane], j + lane);
      }
    }
    return suspects;
  }

  /// Scores the columns by the two anchors around solution k, extended by `ahead` solutions.
  void look_ahead(Index k, double ahead) {
    int to = 1;
    while (anchors_[to] < k) ++to;
    int from = to - 1;
    while (from > 0 && anchors_[from] == anchors_[to]) --from;
    const auto gap = static_cast<double>(anchors_[to] - anchors_[from]);
    const auto back = static_cast<double>(k - anchors_[to]);
    const double nearest = gap > 0 ? back / gap : 0, farthest = gap > 0 ? (back + ahead) / gap : 0;
    for (Index j = 0; j < cols_; j += kLanes) {
      const Pack c = estimate(to, j), change = c - estimate(from, j);
      const Pack size = larger(size_of(c + nearest * change), size_of(c + farthest * change));
      store(ranking_.scores() + j, size * load(inverse_.data() + j));
    }
  }

  Reader& reader_;
  Index rows_, cols_;
  bool one_sided_;
  Estimates estimates_;
  Buffer<double> inverse_;  // of the weights
  Ranking ranking_;
  Calibration calibration_;
  PerAnchor<Index> anchors_{};             // of the last pass
  PerAnchor<double> norms_{}, lengths_{};  // of their residuals, and of their u
  Panel directions_, products_;
  Index usual_suspects_ = 0;
};

}  // namespace lars::detail
