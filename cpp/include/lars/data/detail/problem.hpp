// A standardised regression problem as the solvers receive it.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "lars/data/detail/dense_design.hpp"
#include "lars/data/detail/gram.hpp"
#include "lars/data/detail/sparse_design.hpp"
#include "lars/data/detail/summarise.hpp"
#include "lars/data/problem.hpp"

namespace lars::detail {

/// Checks the options that refer to columns, and returns the columns that can have a coefficient.
inline std::vector<Index> used_columns(const ModelOptions& options, Index width) {
  require(width <= std::numeric_limits<std::int32_t>::max(),
          "X may have at most 2147483647 columns, got ", width);
  require(options.max_active >= 0, "max_active must not be negative, got ", options.max_active);
  require_memory(200 * static_cast<double>(options.columns.empty() ? width : width / 20),
                 "use fewer columns", "a fit with ", width, " columns");
  std::vector<Index> columns = options.columns.empty() ? sequence(width) : options.columns;
  if (!options.columns.empty()) {
    std::sort(columns.begin(), columns.end());
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
    require(columns.front() >= 0 && columns.back() < width, "columns must lie in 0 to ", width - 1,
            ", got ", columns.front() < 0 ? columns.front() : columns.back());
  }
  const Vector& factors = options.penalty_factor;
  if (factors.size() == 0) return columns;
  require_length(factors.size(), width, "penalty_factor", "column of X");
  for (Index j = 0; j < width; ++j) {
    require(factors[j] >= 0, "penalty_factor must not be negative or NaN, got ", factors[j],
            " at position ", j);
  }
  const auto excluded = [&](Index j) { return factors[j] == kInfinity; };
  const Index first = columns.front();
  columns.erase(std::remove_if(columns.begin(), columns.end(), excluded), columns.end());
  if (columns.empty()) columns.push_back(first);  // its penalty still keeps it out
  return columns;
}

inline Sample make_sample(const MatrixView& x, const ModelOptions& options) {
  require_not_empty(x);
  return {x, used_columns(options, x.cols()), Weights(options.weights, x.rows())};
}

inline void require_response(const VectorView& y, Index rows) {
  require_length(y.size(), rows, "y", "row of X");
  require_finite(y, "y");
}

/// The penalty on the standardised coefficients: lambda * l1_j |b_j| + ridge * l2_j b_j^2 / 2.
struct Penalty {
  Vector l1;                ///< infinite for columns that never enter
  Vector l2;                ///< empty unless it was asked for
  double unit = 1;          ///< l1 is the user's weights over this
  double to_user = 1;       ///< turns this problem's lambda into the user's
  double least = 1;         ///< the lowest positive l1
  std::vector<Index> free;  ///< the unpenalised columns
  Index candidates = 0;     ///< how many columns can enter

  Penalty(const Scaling& scaling, const Target& target, const ModelOptions& options, bool ridged)
      : l1(scaling.cols()), l2(Vector::Zero(ridged ? scaling.cols() : 0)) {
    double lowest = kInfinity, highest = 0;
    for (Index j = 0; j < scaling.cols(); ++j) {
      const Location& at = scaling.locations[j];
      const double factor =
          options.penalty_factor.size() == 0 ? 1 : options.penalty_factor[scaling.columns[j]];
      l1[j] = kInfinity;
      if (at.spread == 0 || factor == kInfinity) continue;
      ++candidates;
      if (factor == 0) {
        l1[j] = 0;
        free.push_back(j);
        continue;
      }
      const double ratio = options.standardize ? 1 : 1 / at.rms();
      l1[j] = factor * ratio;
      if (ridged) l2[j] = std::min(l1[j] * ratio, 1e300);
      lowest = std::min(lowest, l1[j]);
      highest = std::max(highest, l1[j]);
    }
    require(highest == 0 || highest / lowest < 1e280,
            "the penalties on the standardised columns differ by a factor of more than 1e280; "
            "check penalty_factor, or standardize");
    if (highest > 0) unit = std::sqrt(lowest) * std::sqrt(highest);
    if (unit != 1) l1 /= unit;
    if (highest > 0) least = lowest / unit;
    to_user = (target.location.spread > 0 ? target.location.rms() : 1) / unit;
    require(to_user > 0 && to_user < kInfinity,
            "lambda is outside the range of a double for X and y on these scales; rescale them");
  }
};

/// Each column's factor in the L1 norm; see `Solutions::scales`.
inline Vector scales_of(const Scaling& scaling, bool standardize) {
  Vector scales = Vector::Ones(scaling.width);
  const double root = std::sqrt(static_cast<double>(scaling.rows));
  for (Index j = 0; j < scaling.cols() && standardize; ++j) {
    scales[scaling.columns[j]] = scaling.locations[j].rms() * root;
  }
  return scales;
}

inline std::shared_ptr<const Design> make_design(const Sample& sample, bool intercept,
                                                 bool screened, Target* target, Context& context) {
  if (sample.x.is_sparse())
    return std::make_shared<SparseDesign>(sample, intercept, target, context);
  return std::make_shared<DenseDesign>(sample, intercept, screened, target, context);
}

/// Solvers work from `gram` if there is one, and otherwise from `design`.
struct Problem {
  std::shared_ptr<Gram> gram;
  std::shared_ptr<const Design> design;
  Target target;
  /// The data behind `gram`, where they are still at hand.
  const Sample* sample = nullptr;
  const VectorView* y = nullptr;

  const Scaling& scaling() const { return gram ? gram->scaling() : design->scaling(); }
};

/// A problem's design and standardised response, prepared now if it has only X'X so far. Its rows
/// must be at hand.
class RowData {
 public:
  RowData(const Problem& problem, Context& context)
      : design_(problem.design != nullptr
                    ? problem.design
                    : make_design(*problem.sample, problem.scaling().intercept, false, nullptr,
                                  context)),
        target_(make_target(*problem.y, problem.sample->weights, problem.scaling().intercept)),
        reader_(design_->reader(context)) {}

  const Design& design() const { return *design_; }
  Reader& reader() const { return *reader_; }
  const double* y() const { return target_.values.data(); }

 private:
  std::shared_ptr<const Design> design_;
  Target target_;
  std::unique_ptr<Reader> reader_;
};

inline Problem gram_problem(Moments moments, std::vector<Index> columns, Index width,
                            bool intercept, Context& context, double precision = kEpsilon) {
  Problem problem;
  problem.gram = std::make_shared<Gram>(std::move(moments), std::move(columns), width, intercept,
                                        context, precision);
  problem.target = problem.gram->target();
  return problem;
}

/// `sample` and `y` must outlive the problem.
inline Problem make_problem(const Sample& sample, const VectorView& y, bool intercept,
                            bool with_gram, Context& context) {
  Problem problem;
  if (with_gram) {
    problem = gram_problem(summarise(sample, y, context), sample.columns, sample.x.cols(),
                           intercept, context);
  } else {
    problem.target = make_target(y, sample.weights, intercept);
    problem.design = make_design(sample, intercept, true, &problem.target, context);
  }
  problem.sample = &sample;
  problem.y = &y;
  return problem;
}

}  // namespace lars::detail
