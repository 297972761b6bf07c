// Checks the folds that were asked for, and deals random ones.
#pragma once

#include <algorithm>
#include <cstdint>
#include <random>
#include <utility>
#include <vector>

#include "lars/data/detail/sample.hpp"
#include "lars/selection/folds.hpp"

namespace lars::detail {

/// Checked folds. They are kept as labels whenever they divide the rows between them.
class FoldPlan {
 public:
  FoldPlan(const Folds& folds, const Weights& weights) : weights_(weights) {
    if (!folds.splits.empty()) {
      take_splits(folds.splits);
    } else if (!folds.labels.empty()) {
      take_labels(folds.labels);
    } else {
      deal(folds.count, folds.seed);
    }
    std::vector<char> filled(count_);
    for (Index i = 0; i < length(labels_); ++i) {
      if (weights_[i] > 0) filled[labels_[i]] = 1;
    }
    for (Index f = 0; f < count_ && is_partition(); ++f)
      require_rows(filled[f] != 0, f, "held-out");
  }

  Index count() const { return count_; }
  bool is_partition() const { return splits_ == nullptr; }
  /// From zero to count() - 1; empty unless the folds are a partition.
  const std::vector<Index>& labels() const { return labels_; }

  /// The weights of a fold's training rows or held-out rows, with zero for the others.
  Vector weights(Index fold, bool held_out) const {
    Vector kept = Vector::Zero(weights_.size());
    if (is_partition()) {
      for (Index i = 0; i < kept.size(); ++i) {
        if ((labels_[i] == fold) == held_out) kept[i] = weights_[i];
      }
    } else {
      const Split& split = (*splits_)[fold];
      for (const Index i : held_out ? split.test : split.train) kept[i] += weights_[i];
    }
    return kept;
  }

 private:
  static void require_rows(bool any, Index fold, const char* side) {
    require(any, "fold ", fold, " is empty: it has no ", side, " rows with a positive weight");
  }

  void deal(Index count, std::uint64_t seed) {
    require(count >= 2, "folds must be at least 2, got ", count);
    require(count <= weights_.used(), "there are more folds (", count, ") than rows (",
            weights_.used(), weights_.used() < weights_.size() ? " with a positive weight)" : ")");
    count_ = count;
    std::vector<Index> deck(weights_.used());
    std::mt19937_64 random(seed);
    for (Index i = 0, fold = 0; i < length(deck); ++i, fold = fold + 1 == count ? 0 : fold + 1) {
      const double uniform = static_cast<double>(random() >> 11) * 0x1p-53;
      const auto other = std::min(i, static_cast<Index>(uniform * static_cast<double>(i + 1)));
      deck[i] = deck[other];
      deck[other] = fold;
    }
    labels_.resize(weights_.size());
    for (Index i = 0, next = 0; i < weights_.size(); ++i) {
      if (weights_[i] > 0) labels_[i] = deck[next++];
    }
  }

  void take_labels(const std::vector<Index>& labels) {
    require_length(length(labels), weights_.size(), "folds", "row of X");
    std::vector<Index> kinds;
    for (const Index label : labels) {
      const auto place = std::lower_bound(kinds.begin(), kinds.end(), label);
      if (place == kinds.end() || *place != label) kinds.insert(place, label);
    }
    count_ = length(kinds);
    require(count_ >= 2,
            "folds gives every row the same label; it needs at least 2 different ones");
    labels_.reserve(labels.size());
    for (const Index label : labels) {
      labels_.push_back(std::lower_bound(kinds.begin(), kinds.end(), label) - kinds.begin());
    }
  }

  void take_splits(const std::vector<Split>& splits) {
    count_ = length(splits);
    const Index rows = weights_.size();
    labels_.assign(rows, -1);
    bool partition = true;
    for (Index f = 0; f < count_; ++f) {
      std::vector<char> seen(rows);
      for (const bool held_out : {true, false}) {
        bool any = false;
        for (const Index i : held_out ? splits[f].test : splits[f].train) {
          require(i >= 0 && i < rows, "fold ", f, " has row ", i, ", but X has ", rows, " rows");
          any = any || weights_[i] > 0;
          partition = std::exchange(seen[i], 1) == 0 && partition;
          if (held_out) partition = std::exchange(labels_[i], f) < 0 && partition;
        }
        require_rows(any, f, held_out ? "held-out" : "training");
      }
      partition = partition && length(splits[f].test) + length(splits[f].train) == rows;
    }
    if (partition && std::count(labels_.begin(), labels_.end(), -1) == 0) return;
    labels_.clear();
    splits_ = &splits;
  }

  const Weights& weights_;
  Index count_ = 0;
  std::vector<Index> labels_;
  const std::vector<Split>* splits_ = nullptr;
};

}  // namespace lars::detail
