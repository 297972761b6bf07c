// The record of a path in standardised terms, while it can still be rolled back.
#pragma once

#include <map>
#include <utility>
#include <vector>

#include "lars/model/detail/rows.hpp"

namespace lars::detail {

/// A column that entered or left, with the sign and pull that it had as a member.
struct Change {
  Index column;
  double sign, pull;
  bool enters;
};

struct Knot {
  double lambda = 0;
  double distance = 0;  ///< that the fitted values travelled from the knot before
  double terms = 1;     ///< the largest Rows::terms so far
  Index steps = 0;      ///< knots so far that were reached with another set of members
  Index changes = 0;    ///< how many there were up to here
  Index logged = 0;     ///< likewise for the log
};

/// A knot that is followed by no change lies on a straight line, and is dropped at the end.
struct Trace {
  Rows rows;
  std::vector<Knot> knots;
  std::vector<Change> log;      ///< all, in order
  std::vector<Change> changes;  ///< without those that were undone at the same knot

  Index size() const { return length(knots); }

  /// Notes a change at the last knot.
  void note(const Change& change) {
    log.push_back(change);
    for (auto other = changes.begin() + knots.back().changes; other != changes.end(); ++other) {
      if (other->column == change.column && other->sign == change.sign) {
        changes.erase(other);
        return;
      }
    }
    changes.push_back(change);
  }

  void truncate(Index count) {
    rows.truncate(count);
    knots.resize(count);
    changes.resize(knots.back().changes);
    log.resize(knots.back().logged);
  }
};

/// Drops the knots at which nothing changed.
inline void straighten(Trace& trace) {
  if (trace.knots.back().steps == trace.size() - 1) return;
  std::vector<char> kept(trace.size());
  std::vector<Knot> knots{trace.knots[0]};
  kept[0] = 1;
  double carried = 0;
  for (Index k = 1; k < trace.size(); ++k) {
    const Knot& knot = trace.knots[k];
    carried += knot.distance;
    if (knot.steps == 0) {
      knots[0].lambda = knot.lambda;  // nothing has moved yet
    } else if (k + 1 == trace.size() || trace.knots[k + 1].steps > knot.steps) {
      kept[k] = 1;
      knots.push_back(knot);
      knots.back().distance = std::exchange(carried, 0);
    }
  }
  trace.rows.keep(kept);
  trace.knots = std::move(knots);
}

/// Pulls the last knot of a greedy path back to where lambda, taken as linear, has this value.
inline void shorten_last_step(Trace& trace, double lambda) {
  const Index k = trace.size() - 1;
  if (k == 0) return;
  const double share =
      (trace.knots[k - 1].lambda - lambda) / (trace.knots[k - 1].lambda - trace.knots[k].lambda);
  Rows& rows = trace.rows;
  std::map<Index, double> coefs;
  for (Index e = rows.starts[k - 1]; e < rows.starts[k + 1]; ++e) {
    coefs[rows.columns[e]] += (e < rows.starts[k] ? 1 - share : share) * rows.values[e];
  }
  const double rss = rows.rss[k] + (1 - share) * (1 - share) * (rows.rss[k - 1] - rows.rss[k]);
  rows.truncate(k);
  for (const auto& [column, coef] : coefs) rows.add(column, coef);
  rows.close(rss);
  trace.knots[k].distance *= share;
}

}  // namespace lars::detail
