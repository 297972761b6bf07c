// Fits to a working set of columns, checked against blocks of all columns.
#include <algorithm>
#include <vector>

#include "check.hpp"
#include "lars/lars.hpp"
#include "lars/wide/detail/columns.hpp"
#include "problems.hpp"

namespace test_wide {

using lars::Index;
using lars::Matrix;
using lars::Vector;
using lars::detail::Audit, lars::detail::BlockOptions, lars::detail::Findings;

constexpr Index kRows = 30, kWidth = 100, kBlocks = 3;

/// Calls `fit` on ever more columns, one from each block at a time, until no claim is left.
template <class Options, class Fit>
Matrix coefs_by_blocks(const check::Data& data, Options options, const Fit& fit) {
  std::vector<Index>& held = options.columns;
  const auto take_best = [&](Index b, const Vector& scores) {
    held.push_back(b * kWidth + (std::max_element(scores.begin(), scores.end()) - scores.begin()));
  };
  for (Index b = 0; b < kBlocks; ++b) {
    take_best(b,
              score_columns(data.x.middleCols(b * kWidth, kWidth), data.y, BlockOptions()).scores);
  }
  Audit audit;
  options.audit_ = &audit;
  for (;;) {
    Matrix coefs = fit(options).coefs();
    Index valid = audit.claims().front().size();
    if (valid == 0) {
      CHECK(held.size() < kWidth);
      return coefs;
    }
    for (Index b = 0; b < kBlocks; ++b) {
      BlockOptions block;
      for (const Index j : held) {
        if (j / kWidth == b) block.held.push_back(j % kWidth);
      }
      const Findings found =
          check_columns(data.x.middleCols(b * kWidth, kWidth), audit.claims(), block);
      valid = std::min(valid, found.valid[0]);
      if (found.scores.maxCoeff() >= Findings::kViolator) take_best(b, found.scores);
    }
    audit.confirm({valid});
  }
}

TEST_CASE("a path that no block contradicts is the path of all columns") {
  const check::Data data = check::correlated(kRows, kBlocks * kWidth, 1);
  for (const lars::Method method : {lars::Method::lasso, lars::Method::stepwise}) {
    lars::PathOptions options;
    options.method = method;
    options.max_active = 15;
    const auto fit = [&](const lars::PathOptions& some) { return lars::fit(data.x, data.y, some); };
    CHECK(check::near(coefs_by_blocks(data, options, fit), fit(options).coefs()));
  }
}

TEST_CASE("a grid that no block contradicts is the grid of all columns") {
  const check::Data data = check::correlated(kRows, kBlocks * kWidth, 2);
  lars::GridOptions options;
  options.l1_ratio = 0.8;
  options.lambda_min_ratio = 0.2;
  options.n_lambdas = 10;
  options.tol = 1e-13;
  const auto fit = [&](const lars::GridOptions& some) {
    return lars::elastic_net(data.x, data.y, some);
  };
  CHECK(check::near(coefs_by_blocks(data, options, fit), fit(options).coefs()));
}

TEST_CASE("audits and blocks refuse what does not match") {
  const check::Data data = check::correlated(kRows, 5, 3);
  Audit audit;
  lars::PathOptions options;
  options.audit_ = &audit;
  lars::fit(data.x, data.y, options);
  CHECK_REFUSED("one per row of X", check_columns(data.x.topRows(9), audit.claims(), {}));
  BlockOptions block;
  block.held = {5};
  CHECK_REFUSED("held must lie in 0 to 4", check_columns(data.x, audit.claims(), block));
  CHECK_REFUSED("cannot be valid", audit.confirm({1000}));
  lars::CrossProducts products;
  products.update(data.x, data.y);
  CHECK_REFUSED("an audit needs the rows", lars::fit(products, options));
}

}  // namespace test_wide
