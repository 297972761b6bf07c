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
#include <utility>
#include <vector>

#include "lars/data/inner_products.hpp"

namespace lars::detail {

class Screen {
 public:
  /// Called with a suspect and its product with residual k at products[k * stride].
  using Judge = std::function<void(Index column, const double* products, Index stride)>;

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
        held_(cols_) {
    Eigen::Map<Vector>(inverse_.data(), cols_) = thresholds.cwiseMax(1e-300).cwiseInverse();
  }

  /// Held columns are the solver's own business: they are neither checked nor proposed.
  void set_held(Index j, bool held) { held_[j] = static_cast<char>(held); }
  bool is_held(Index j) const { return held_[j] != 0; }

  /// Ranks the columns by their exact correlations.
  void rank(const Vector& correlations) {
    for (Index j = 0; j < cols_; ++j) {
      scores_[j] = (one_sided_ ? correlations[j] : std::abs(correlations[j])) * inverse_[j];
    }
  }

  /// Passes every suspect to `judge`, and ranks the columns by where they are heading. A level of
  /// zero makes all columns suspects. `foresight` is how far to look ahead, in lengths of the run.
  void check(const std::vector<const double*>& residuals, const std::vector<double>& levels,
             double foresight, const Judge& judge) {
    const bool bounded = *std::min_element(levels.begin(), levels.end()) > 0;
    std::vector<Index> suspects;
    if (bounded) {
      bound(residuals, levels, foresight, suspects);
    } else {
      for (Index j = 0; j < cols_; ++j) {
        if (is_candidate(j)) suspects.push_back(j);
      }
    }
    constexpr Index kBatch = 1024;
    const Index count = length(residuals);
    products_.reserve(std::min(length(suspects), kBatch), count);
    for (Index first = 0; first < length(suspects); first += kBatch) {
      const Ids batch = Ids(suspects).slice(first, std::min(kBatch, length(suspects) - first));
      reader_.correlate(batch, residuals.data(), count, products_.col(0), products_.stride());
      for (Index i = 0; i < batch.size; ++i) {
        if (!bounded) {
          const double last = products_(i, count - 1);
          scores_[batch[i]] = (one_sided_ ? last : std::abs(last)) * inverse_[batch[i]];
        }
        judge(batch[i], products_.col(0) + i, products_.stride());
      }
    }
  }

  /// The `count` best-ranked columns that are not held, in ascending order.
  std::vector<Index> propose(Index count) const {
    std::vector<std::pair<double, Index>> best;  // scores are negated, so that ties favour low j
    double cut = -kInfinity;
    const auto trim = [&] {
      if (length(best) <= count) return;
      std::nth_element(best.begin(), best.begin() + count, best.end());
      cut = -best[count].first;
      best.resize(count);
    };
    for (Index j = 0; j < cols_; ++j) {
      if (scores_[j] <= cut || !is_candidate(j)) continue;
      best.emplace_back(-scores_[j], j);
      if (length(best) > 2 * count) trim();
    }
    trim();
    std::vector<Index> columns;
    columns.reserve(best.size());
    for (const auto& entry : best) columns.push_back(entry.second);
    std::sort(columns.begin(), columns.end());
    return columns;
  }

 private:
  static constexpr int kAnchors = Estimates::kVectors;
  template <class Value>
  using PerAnchor = std::array<Value, kAnchors>;

  bool is_candidate(Index j) const { return held_[j] == 0 && inverse_[j] > 0; }

  void bound(const std::vector<const double*>& residuals, const std::vector<double>& levels,
             double foresight, std::vector<Index>& suspects) {
    PerAnchor<Index> anchors{};
    PerAnchor<double> lengths{};  // of the anchors' u
    PerAnchor<const double*> directions{};
    directions_.reserve(rows_, kAnchors);
    for (int a = 0; a < kAnchors; ++a) {
      anchors[a] = ((length(levels) - 1) * a + (kAnchors - 1) / 2) / (kAnchors - 1);
      const double* r = residuals[anchors[a]];
      const double norm = std::sqrt(dot(r, r, rows_));
      directions_.vector(a) = Eigen::Map<const Vector>(r, rows_) * (norm > 0 ? 1 / norm : 0);
      directions[a] = directions_.col(a);
      lengths[a] = std::min(norm / levels[anchors[a]], 1e300);
    }
    reader_.estimate(directions.data(), estimates_);

    PerAnchor<double> slack{};
    for (int a = 0; a + 1 < kAnchors; ++a) {
      const double e = remainder(residuals, levels, anchors[a], anchors[a + 1]);
      slack[a] = std::max(slack[a], e);
      slack[a + 1] = e;
    }
    const auto gap = static_cast<double>(anchors[kAnchors - 1] - anchors[kAnchors - 2]);
    scan(lengths, slack, gap > 0 ? foresight * static_cast<double>(length(levels)) / gap : 0,
         suspects);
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

  void scan(const PerAnchor<double>& lengths, const PerAnchor<double>& slack, double ahead,
            std::vector<Index>& suspects) {
    const auto pull = [this](Pack c) { return one_sided_ ? c : magnitude(c); };
    for (Index j = 0; j < cols_; j += kLanes) {
      const Pack error = load(estimates_.errors + j), inverse = load(inverse_.data() + j);
      Pack c[kAnchors];
      Pack most{};
      LARS_UNROLL
      for (int a = 0; a < kAnchors; ++a) {
        c[a] = load(estimates_.values.data() + a * estimates_.stride + j) * lengths[a];
        most = larger(most, pull(c[a]) + error * lengths[a] + slack[a]);
      }
      const Pack now = c[kAnchors - 1], later = now + ahead * (now - c[kAnchors - 2]);
      store(scores_.data() + j, larger(pull(now), pull(later)) * inverse);
      const Pack margin = 1 - 1e-6 - most * inverse;  // ties are suspects too
      if (least(margin) > 0) continue;
      for (Index lane = 0; lane < kLanes; ++lane) {
        if (margin[lane] <= 0 && is_candidate(j + lane)) suspects.push_back(j + lane);
      }
    }
  }

  Reader& reader_;
  Index rows_, cols_;
  bool one_sided_;
  Estimates estimates_;
  Buffer<double> inverse_;  // of the thresholds
  Buffer<double> scores_;
  std::vector<char> held_;
  Panel directions_, products_;
};

}  // namespace lars::detail
