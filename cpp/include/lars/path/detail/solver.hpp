// Runs the homotopy on a standardised problem, and turns its trace into a Path.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/path/detail/polish.hpp"
#include "lars/path/detail/working_set.hpp"

namespace lars::detail {

class PathSolver {
 public:
  /// `spare` overrides the number of waiting columns in direct mode; tests use it.
  PathSolver(const Problem& problem, const PathOptions& options, Context& context, Index spare = 0)
      : problem_(problem),
        options_(options),
        context_(context),
        rule_(Rule::of(options.method)),
        penalty_(problem.scaling(), problem.target, options, options.ridge > 0),
        reader_(problem.gram ? nullptr : problem.design->reader(context)),
        precision_(problem.gram ? problem.gram->precision() : kEpsilon),
        members_(expected_members()),
        spare_(std::min(penalty_.candidates, problem.gram ? kUnlimited
                                             : spare > 0  ? spare
                                                          : usual_spare())),
        set_(source(), penalty_, options.ridge, std::min<Index>(members_, 4096),
             problem.gram ? spare_ : spare_ + spare_ / 8, problem.scaling().rank_limit(),
             precision_, context),
        path_(set_, penalty_, rule_,
              {options.max_steps, options.max_active, options.min_lambda / penalty_.to_user},
              problem.target.energy()) {}

  Path run() {
    const auto members = static_cast<double>(members_);
    path_.trace().rows.expect(members * members * (members_ < penalty_.candidates ? 1.5 : 0.7));
    if (!penalty_.free.empty()) {
      if (reader_) reader_->hold(penalty_.free);
      set_.add(penalty_.free, correlations_of(penalty_.free).data());
      path_.fit_unpenalised();
    }
    if (problem_.gram) {
      follow_with_all_columns();
    } else {
      follow_with_working_set();
    }
    return finish();
  }

 private:
  InnerProducts& source() const {
    return problem_.gram ? static_cast<InnerProducts&>(*problem_.gram) : *reader_;
  }

  Index expected_members() const {
    const bool ridged = options_.ridge > 0;
    const Index free = length(penalty_.free);
    const Index most =
        std::min({penalty_.candidates, ridged ? kUnlimited : problem_.scaling().rank_limit(),
                  std::min(options_.max_active, penalty_.candidates) + 1,
                  std::min(options_.max_steps, penalty_.candidates) + free + 1});
    if (options_.min_lambda == 0 && ridged) {
      require_memory(10 * static_cast<double>(most) * static_cast<double>(most),
                     "stop it with max_active or min_lambda", "with a ridge term, the path of all ",
                     most, " columns");
    }
    return most;
  }

  /// More waiting columns make steps dearer and passes rarer.
  Index usual_spare() const {
    const double cost = problem_.design->column_cost();
    const double pass = problem_.design->pass_cost() * static_cast<double>(penalty_.candidates);
    const double column = cost + static_cast<double>(members_) / 2;
    const auto balanced = static_cast<Index>(1.1 * std::sqrt(pass / column));
    return std::clamp<Index>(std::min(balanced, 4 * members_ + 16), 32, 1024);
  }

  /// With the residual of the members.
  std::vector<double> correlations_of(Ids columns) const {
    std::vector<double> values(columns.size);
    for (Index i = 0; i < columns.size; ++i) values[i] = problem_.target.correlations[columns[i]];
    for (Index m = 0; m < set_.size(); ++m) {
      const Member member = set_.members()[m];
      const double* products = problem_.gram->column(member.column);
      for (Index i = 0; i < columns.size; ++i) values[i] -= member.coef * products[columns[i]];
    }
    return values;
  }

  void follow_with_all_columns() {
    std::vector<Index> columns;
    columns.reserve(penalty_.candidates);
    for (Index j = 0; j < penalty_.l1.size(); ++j) {
      if (penalty_.l1[j] > 0 && penalty_.l1[j] < kInfinity) columns.push_back(j);
    }
    set_.add(columns, correlations_of(columns).data());
    for (path_.start(); !path_.status(); report(0.5)) path_.step();
  }

  void follow_with_working_set() {
    WorkingSet working(problem_, penalty_, rule_, *reader_, set_, path_,
                       std::max<Index>(spare_, 1));
    for (working.start(); !path_.status(); report(0)) working.advance();
  }

  void report(double from) {
    const double share = static_cast<double>(set_.size()) / static_cast<double>(members_ + 1);
    context_.report(from + (1 - from) * share * share);
  }

  Path finish() {
    Trace& trace = path_.trace();
    Path path;
    path.method = options_.method;
    path.status = path_.status().value_or(Status::complete);
    path.collinear = collinear();
    if (Polish polish(set_, trace);
        path.status == Status::complete && problem_.sample != nullptr && polish.is_needed()) {
      polish.run(RowData(problem_, context_), penalty_, rule_);
    }
    straighten(trace);
    const bool cut = path.status == Status::min_lambda;
    if (cut && rule_.greedy) shorten_last_step(trace, options_.min_lambda / penalty_.to_user);

    const double length_unit =
        problem_.target.location.rms() * std::sqrt(static_cast<double>(problem_.scaling().rows));
    path.lambdas.resize(trace.size());
    path.step_sizes.resize(trace.size() - 1);
    path.events.reserve(trace.changes.size());
    for (Index k = 0; k < trace.size(); ++k) {
      path.lambdas[k] = trace.knots[k].lambda * penalty_.to_user;
      if (k == 0) continue;
      path.step_sizes[k - 1] = trace.knots[k].distance * length_unit;
      for (Index e = trace.knots[k - 1].changes; e < trace.knots[k].changes; ++e) {
        const Change& change = trace.changes[e];
        path.events.push_back({k, problem_.scaling().columns[change.column], change.enters});
      }
    }
    if (cut) path.lambdas[trace.size() - 1] = options_.min_lambda;
    if (problem_.gram) mend_rss(trace.rows, problem_, context_);
    const Index rank = rank_used(trace.rows);
    to_user_units(std::move(trace.rows), problem_, penalty_, options_.standardize, rank, path);
    return path;
  }

  /// Where the members span everything, only columns that ran along the bound were passed over.
  std::vector<Index> collinear() {
    const Waiting& waiting = set_.waiting();
    const Index limit = problem_.scaling().rank_limit();
    const bool narrow = path_.status() == Status::complete && penalty_.candidates <= limit &&
                        path_.trace().size() > 1 && !rule_.positive;
    std::vector<Index> columns = set_.collinear([&](Index at) {
      const double rate = rule_.positive ? waiting.rates[at] : std::abs(waiting.rates[at]);
      return narrow || (!rule_.greedy && std::abs(rate - waiting.weights[at]) < 1e-9 * rate);
    });
    for (const auto& entry : path_.resting()) {
      columns.erase(std::remove(columns.begin(), columns.end(), entry.first), columns.end());
    }
    for (Index& column : columns) column = problem_.scaling().columns[column];
    std::sort(columns.begin(), columns.end());
    return columns;
  }

  /// Members are independent unless there is a ridge term, but resting columns need not be.
  Index rank_used(const Rows& rows) {
    const Index limit = problem_.scaling().rank_limit();
    const Index known = set_.ridged() ? 0 : set_.largest();
    const Index most = rows.widest();
    if (known >= std::min(most, limit)) return limit;
    const std::vector<Index> columns = distinct(rows.columns, problem_.scaling().cols());
    return std::max(known, rank_of(source(), columns, std::min(most, limit), precision_, context_));
  }

  const Problem& problem_;
  const PathOptions& options_;
  Context& context_;
  Rule rule_;
  Penalty penalty_;
  std::unique_ptr<Reader> reader_;
  double precision_;
  Index members_, spare_;
  GuardedSet set_;
  Homotopy path_;
};

}  // namespace lars::detail
