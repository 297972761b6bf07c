// Joins the models of blocks of responses in order, while threads finish them in any order.
#pragma once

#include <algorithm>
#include <map>
#include <mutex>
#include <utility>

#include "lars/many/detail/choice.hpp"

namespace lars::detail {

class Collector {
 public:
  explicit Collector(Index responses) : responses_(responses) { reserve_models(all_, responses); }

  /// Takes the models of the responses from `first` on. Several threads may call this.
  void add(Index first, Models block) {
    const std::lock_guard<std::mutex> lock(mutex_);
    early_.emplace(first, std::move(block));
    while (!early_.empty() && early_.begin()->first == all_.size()) {
      append(early_.begin()->second);
      early_.erase(early_.begin());
    }
  }

  Models finish() { return std::move(all_); }

 private:
  void append(const Models& block) {
    const Index before = length(all_.values);
    make_room(before + length(block.values), all_.size() + block.size());
    const auto extend = [](auto& to, const auto& from) {
      to.insert(to.end(), from.begin(), from.end());
    };
    for (Index k = 1; k <= block.size(); ++k) all_.starts.push_back(before + block.starts[k]);
    extend(all_.columns, block.columns);
    extend(all_.values, block.values);
    extend(all_.intercepts, block.intercepts);
    extend(all_.lambdas, block.lambdas);
    extend(all_.rss, block.rss);
    extend(all_.n_steps, block.n_steps);
    note_collinear(all_, block.collinear, block.collinear_is_exact);
    all_.stopped_short += block.stopped_short;
  }

  /// Reserves address space for the later responses too, so that the result is seldom moved. Only
  /// the part that is written takes memory.
  void make_room(Index entries, Index done) {
    if (entries <= static_cast<Index>(all_.values.capacity())) return;
    const Index room = entries + 2 * (responses_ - done) * ceil_div(entries, done);
    const Index bounded = std::min(room, 4 * entries + (Index{1} << 26));
    all_.columns.reserve(bounded);
    all_.values.reserve(bounded);
  }

  Index responses_;
  Models all_;
  std::map<Index, Models> early_;  // by first response: the blocks that wait for an earlier one
  std::mutex mutex_;
};

}  // namespace lars::detail
