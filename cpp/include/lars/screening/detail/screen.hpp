// Checks a run of solutions against the columns that were left out, with one cheap pass over X.
//
// Column j may stay out of a solution with residual r at level lambda if |z_j . u| <= f_j, where
// u = r / lambda. The pass estimates z_j . u for a few of the run's u, the anchors. Every other u
// is a point between two anchors plus a remainder e, so that
//
//     |z_j . u| <= max over both anchors a of (|estimate| + error_j |u_a|) + |e|.
//
// Only columns for which this bound reaches f_j are suspects, and have their products computed.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <tuple>
#include <unordered_set>
#include <utility>
#include <vector>

#include "lars/data/detail/inner_products.hpp"

namespace lars::detail {

class Screen {
 public:
  /// Given a suspect and its products with the residuals from `first` on, `stride` apart, returns
  /// the first of the `count` at which it may not stay out, or `count`.
  using Judge = std::function<Index(Index column, Index first, const double* products, Index stride,
                                    Index count)>;

  struct Verdict {
    Index good;                    ///< how many solutions are right, from the first on
    std::vector<Index> offenders;  ///< columns that spoil later ones, the most urgent first
    bool easy = false;             ///< whether no column was even a suspect
  };

  /// `thresholds` holds f, with infinity for columns that never enter. If `one_sided`, negative
  /// correlations do not count.
  Screen(const Design& design, Reader& reader, const Vector& thresholds, bool one_sided)
      : reader_(reader),
        rows_(design.rows()),
        cols_(thresholds.size()),
        one_sided_(one_sided),
        estimates_(cols_),
        inverse_(estimates_.stride),
        scores_(estimates_.stride),
        open_(estimates_.stride) {
    Eigen::Map<Vector>(inverse_.data(), cols_) = thresholds.cwiseMax(1e-300).cwiseInverse();
    for (Index j = 0; j < cols_; ++j) set_held(j, false);
  }

  /// Held columns are the solver's own business: they are neither checked nor proposed.
  void set_held(Index j, bool held) { open_[j] = held ? -1.0F : inverse_[j] > 0 ? 1.0F : 0.0F; }
  bool is_held(Index j) const { return open_[j] < 0; }

  /// Ranks the columns by their exact correlations.
  void rank(const Vector& correlations) {
    for (Index j = 0; j < cols_; ++j) {
      scores_[j] = pull(correlations[j]) * inverse_[j];
    }
  }

  /// Checks the solutions with these residuals and levels, and ranks the columns by where they are
  /// heading. `foresight` is how far to look ahead, in lengths of the run.
  Verdict check(const std::vector<const double*>& residuals, const std::vector<double>& levels,
                double foresight, const Judge& judge) {
    Run run{residuals, levels, judge, length(levels), {}};
    const Index bounded = std::find(levels.begin(), levels.end(), 0.0) - levels.begin();
    bool easy = false;
    for (Index count = bounded; count > 0;) {
      std::vector<Suspect> suspects = bound(run, count);
      // A run that has gone astray makes many columns suspects. The worst of them show where it
      // went wrong, and a second pass up to there can be cheaper than examining them all.
      constexpr Index kWorst = 48;
      if (length(suspects) > 4 * kWorst) {
        std::nth_element(suspects.begin(), suspects.begin() + kWorst, suspects.end());
        examine(run, {suspects.begin(), suspects.begin() + kWorst}, 0, count);
        suspects.erase(suspects.begin(), suspects.begin() + kWorst);
        if (run.good + 1 < count && length(suspects) > cols_ / 48) {
          count = run.good + 1;
          continue;
        }
      }
      easy = suspects.empty();
      examine(run, suspects, 0, std::min(count, run.good + 1));
      look_ahead(std::min(run.good, count - 1), foresight * static_cast<double>(length(levels)));
      break;
    }
    if (run.good > bounded) {  // at a level of zero there is no bound
      std::vector<Suspect> all;
      for (Index j = 0; j < cols_; ++j) {
        if (is_candidate(j)) all.emplace_back(0, j);
      }
      examine(run, all, bounded, length(levels));
    }
    return {run.good, offenders(run), easy};
  }

  /// The `count` best-ranked columns that are not held, the best first.
  std::vector<Index> propose(Index count) const {
    std::vector<std::pair<double, Index>> best;  // scores are negated, so that ties favour low j
    double cut = first_cut(count);
    const auto trim = [&] {
      if (length(best) <= count) return;
      std::nth_element(best.begin(), best.begin() + count, best.end());
      cut = -best[count].first;
      best.resize(count);
    };
    for (Index first = 0; first < cols_; first += kLanes) {
      if (least(-load(scores_.data() + first)) >= -cut) continue;
      for (Index j = first; j < first + kLanes; ++j) {
        if (scores_[j] > cut && is_candidate(j)) best.emplace_back(-scores_[j], j);
      }
      if (length(best) > 2 * count) trim();
    }
    trim();
    std::sort(best.begin(), best.end());
    std::vector<Index> columns;
    columns.reserve(best.size());
    for (const auto& entry : best) columns.push_back(entry.second);
    return columns;
  }

 private:
  static constexpr int kAnchors = Estimates::kVectors;
  template <class Value>
  using PerAnchor = std::array<Value, kAnchors>;

  using Suspect = std::pair<double, Index>;  // how far its bound is below its threshold; the column

  struct Run {
    const std::vector<const double*>& residuals;
    const std::vector<double>& levels;
    const Judge& judge;
    Index good;
    std::vector<std::tuple<Index, double, Index>> found;  // solution, negated urgency, column
  };

  bool is_candidate(Index j) const { return open_[j] > 0; }

  /// A score that more than `count` candidates exceed, or minus infinity.
  double first_cut(Index count) const {
    const Index groups = round_up(2 * count + 2, kLanes), rounds = cols_ / groups;
    if (rounds < 4) return -kInfinity;
    // The best of each group of interleaved columns are distinct, and most are among the best of
    // all.
    std::vector<double> best(groups, -kInfinity);
    for (Index first = 0; first < rounds * groups; first += groups) {
      for (Index g = 0; g < groups; g += kLanes) {
        const Pack score = load(open_.data() + first + g) > 0 ? load(scores_.data() + first + g)
                                                              : broadcast(-kInfinity);
        store(&best[g], larger(load(&best[g]), score));
      }
    }
    std::nth_element(best.begin(), best.begin() + count, best.end(), std::greater<>());
    return std::nextafter(best[count], -kInfinity);
  }

  /// Computes the suspects' products with residuals [first, last), and has them judged.
  void examine(Run& run, const std::vector<Suspect>& suspects, Index first, Index last) {
    constexpr Index kBatch = 144;
    std::vector<Index> columns(suspects.size());
    for (Index i = 0; i < length(suspects); ++i) columns[i] = suspects[i].second;
    std::sort(columns.begin(), columns.end());
    products_.reserve(std::min(length(columns), kBatch), last - first);
    for (Index begin = 0; begin < length(columns); begin += kBatch) {
      const Ids batch = Ids(columns).slice(begin, std::min(kBatch, length(columns) - begin));
      reader_.correlate(batch, &run.residuals[first], last - first, products_.col(0),
                        products_.stride());
      for (Index i = 0; i < batch.size; ++i) {
        const Index j = batch[i];
        if (run.levels[first] == 0) scores_[j] = pull(products_(i, last - first - 1)) * inverse_[j];
        const Index k = run.judge(j, first, products_.col(0) + i, products_.stride(), last - first);
        if (k == last - first) continue;
        run.good = std::min(run.good, first + k);
        run.found.emplace_back(first + k, -std::abs(products_(i, k)) * inverse_[j], j);
      }
    }
  }

  static std::vector<Index> offenders(Run& run) {
    std::sort(run.found.begin(), run.found.end());
    std::vector<Index> columns;
    std::unordered_set<Index> listed;
    for (const auto& entry : run.found) {
      if (listed.insert(std::get<2>(entry)).second) columns.push_back(std::get<2>(entry));
    }
    return columns;
  }

  double pull(double correlation) const { return one_sided_ ? correlation : std::abs(correlation); }

  /// Makes a pass for the first `count` solutions.
  std::vector<Suspect> bound(const Run& run, Index count) {
    const std::vector<const double*>& residuals = run.residuals;
    const std::vector<double>& levels = run.levels;
    PerAnchor<const double*> directions{};
    directions_.reserve(rows_, kAnchors);
    for (int a = 0; a < kAnchors; ++a) {
      anchors_[a] = ((count - 1) * a + (kAnchors - 1) / 2) / (kAnchors - 1);
      const double* r = residuals[anchors_[a]];
      const double norm = std::sqrt(dot(r, r, rows_));
      directions_.vector(a) = Eigen::Map<const Vector>(r, rows_) * (norm > 0 ? 1 / norm : 0);
      directions[a] = directions_.col(a);
      lengths_[a] = std::min(norm / levels[anchors_[a]], 1e300);
    }
    reader_.estimate(directions.data(), estimates_);

    PerAnchor<double> slack{};
    for (int a = 0; a + 1 < kAnchors; ++a) {
      const double e = remainder(residuals, levels, anchors_[a], anchors_[a + 1]);
      slack[a] = std::max(slack[a], e);
      slack[a + 1] = e;
    }
    return scan(slack);
  }

  /// The greatest distance from a u between anchors a and b to the segment that joins them.
  double remainder(const std::vector<const double*>& residuals, const std::vector<double>& levels,
                   Index a, Index b) const {
    if (b - a < 2) return 0;
    const double *ra = residuals[a], *rb = residuals[b];
    const double to_a = levels[b] / levels[a];  // all lengths here are times levels[b]
    double farthest = 0;
    for (Index k = a + 1; k < b; ++k) {
      const double to_k = levels[b] / levels[k];
      Pack along{}, span{}, reach{};
      for (Index i = 0; i < rows_; i += kLanes) {
        const Pack start = load(ra + i) * to_a;
        const Pack segment = load(rb + i) - start, point = load(residuals[k] + i) * to_k - start;
        along += segment * point;
        span += segment * segment;
        reach += point * point;
      }
      const double theta = sum(span) > 0 ? std::clamp(sum(along) / sum(span), 0.0, 1.0) : 0;
      const double square = sum(reach) * (1 + 1e-9) - theta * (2 * sum(along) - theta * sum(span));
      farthest = std::max(farthest, square);
    }
    return std::min(std::sqrt(farthest) / levels[b], 1e300);
  }

  LARS_INLINE Pack pulls(Pack c) const { return one_sided_ ? c : magnitude(c); }
  LARS_INLINE Pack estimate(int anchor, Index j) const {
    return load(estimates_.values.data() + anchor * estimates_.stride + j) * lengths_[anchor];
  }

  /// Scores the columns by the two anchors around solution k, extended by `ahead` solutions.
  void look_ahead(Index k, double ahead) {
    int to = 1;
    while (anchors_[to] < k) ++to;
    int from = to - 1;
    while (from > 0 && anchors_[from] == anchors_[to]) --from;
    const auto gap = static_cast<double>(anchors_[to] - anchors_[from]);
    const auto back = static_cast<double>(k - anchors_[to]);
    const double near = gap > 0 ? back / gap : 0, far = gap > 0 ? (back + ahead) / gap : 0;
    for (Index j = 0; j < cols_; j += kLanes) {
      const Pack c = estimate(to, j), change = c - estimate(from, j);
      store(scores_.data() + j,
            larger(pulls(c + near * change), pulls(c + far * change)) * load(inverse_.data() + j));
    }
  }

  std::vector<Suspect> scan(const PerAnchor<double>& slack) const {
    std::vector<Suspect> suspects;
    for (Index j = 0; j < cols_; j += kLanes) {
      const Pack error = load(estimates_.errors + j), inverse = load(inverse_.data() + j);
      Pack most{};
      LARS_UNROLL
      for (int a = 0; a < kAnchors; ++a) {
        most = larger(most, pulls(estimate(a, j)) + error * lengths_[a] + slack[a]);
      }
      const Pack margin =
          1 - 1e-6 - most * inverse * load(open_.data() + j);  // ties are suspects too
      if (least(margin) > 0) continue;
      for (Index lane = 0; lane < kLanes; ++lane) {
        if (margin[lane] <= 0 && is_candidate(j + lane))
          suspects.emplace_back(margin[lane], j + lane);
      }
    }
    return suspects;
  }

  Reader& reader_;
  Index rows_, cols_;
  bool one_sided_;
  Estimates estimates_;
  PerAnchor<Index> anchors_{};   // of the last pass
  PerAnchor<double> lengths_{};  // of their u
  Buffer<double> inverse_;       // of the thresholds
  Buffer<double> scores_;
  Buffer<float> open_;  // positive for candidates, negative for held columns
  Panel directions_, products_;
};

}  // namespace lars::detail
