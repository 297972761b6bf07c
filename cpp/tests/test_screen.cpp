// The screening pass alone, against the exact correlations of every column.
#include <algorithm>
#include <vector>

#include "check.hpp"
#include "lars/data/detail/problem.hpp"
#include "lars/screening/detail/screen.hpp"
#include "problems.hpp"

namespace screen_tests {

using namespace lars::detail;
using check::gaussian, check::Index, check::Matrix, check::MatrixView, check::Vector;

constexpr Index kRows = 300, kColumns = 500, kSolutions = 13;

TEST_CASE("the screen finds the first violation, also once it is calibrated") {
  const check::Data data = check::coarse(kRows, kColumns, 1);
  const Vector weights = 1 + 0.01 * gaussian(kColumns, 1, 2).array().abs();
  check::for_each_storage(data.x, [&](const MatrixView& view) {
    for (const bool one_sided : {false, true}) {
      Context context(lars::Execution{});
      const auto design = make_design(make_sample(view, {}), true, true, nullptr, context);
      const auto reader = design->reader(context);
      Screen screen(*design, *reader, weights, one_sided);
      screen.set_held(7, true);
      Vector residual = gaussian(kRows, 1, 3);
      for (unsigned round = 0; round < 10; ++round) {
        CAPTURE(round);
        Panel panel(kRows, kSolutions);
        std::vector<const double*> residuals;
        for (Index k = 0; k < kSolutions; ++k) {
          residual += 0.003 * gaussian(kRows, 1, 100 * Index{round} + k + 4);
          panel.vector(k) = residual.array() - residual.mean();
          residuals.push_back(panel.col(k));
        }
        Matrix sizes(kColumns, kSolutions);
        reader->correlate(sequence(kColumns), residuals.data(), kSolutions, sizes.data(), kColumns);
        if (!one_sided) sizes = sizes.cwiseAbs();
        sizes.array().colwise() /= weights.array();
        sizes.row(7).setZero();

        // Every level is a hair above the largest correlation, except that one is a hair below it.
        const Index wrong = 3 * Index{round} % (kSolutions + 2);
        std::vector<double> levels(kSolutions);
        for (Index k = 0; k < kSolutions; ++k) {
          levels[k] = sizes.col(k).maxCoeff() * (k == wrong ? 1 - 1e-9 : 1 + 1e-9);
        }
        const auto judge = [&](Index j, Index first, const double* c, Index stride, Index count) {
          Index k = 0;
          while (k < count && (one_sided ? c[k * stride] : std::abs(c[k * stride])) <=
                                  levels[first + k] * weights[j])
            ++k;
          return k;
        };
        const Screen::Verdict verdict = screen.check(residuals, levels, 0, judge);
        CHECK(verdict.good == std::min(wrong, kSolutions));
        REQUIRE(length(verdict.violators) == (wrong < kSolutions ? 1 : 0));
        if (wrong < kSolutions) CHECK(sizes(verdict.violators[0], wrong) > levels[wrong]);
      }
    }
  });
}

TEST_CASE("calibrated estimates stay within their smaller errors") {
  const check::Data data = check::correlated(kRows, kColumns, 5);
  Context context(lars::Execution{});
  const auto design = make_design(make_sample(data.x, {}), true, true, nullptr, context);
  const auto reader = design->reader(context);
  Calibration calibration;
  Estimates estimates(kColumns);
  Panel directions(kRows, Estimates::kVectors);
  Vector residual = gaussian(kRows, 1, 6);
  for (unsigned round = 0; round < 6; ++round) {
    std::vector<const double*> vectors;
    for (unsigned q = 0; q < Estimates::kVectors; ++q) {
      residual += 0.01 * gaussian(kRows, 1, 10 * round + q + 7);
      directions.vector(q) = residual.normalized();
      vectors.push_back(directions.col(q));
    }
    Matrix exact(kColumns, Estimates::kVectors);
    reader->correlate(sequence(kColumns), vectors.data(), exact.cols(), exact.data(), kColumns);
    reader->estimate(vectors.data(), estimates);
    const double plain_error = estimates.errors[0];
    calibration.apply(directions, estimates);
    if (round > 0) CHECK(estimates.errors[0] < plain_error / 10);
    calibration.move_to(directions.vector(2));
    for (Index j = 0; j < kColumns; ++j) {
      const auto excess = [&](Index q) {
        return exact(j, q) - estimates.values[j + q * estimates.stride];
      };
      for (Index q = 0; q < exact.cols(); ++q) CHECK(std::abs(excess(q)) <= estimates.errors[j]);
      if (j % (round + 1) == 0) calibration.learn(j, excess(2), kColumns);
    }
  }
}

TEST_CASE("the ranking proposes the best columns that are neither held nor excluded") {
  Vector weights = Vector::Ones(kColumns);
  weights[498] = kInfinity;
  Ranking ranking(weights, round_up(kColumns, kPad));
  for (Index j = 0; j < kColumns; ++j) ranking.scores()[j] = static_cast<double>(j);
  ranking.set_held(496, true);
  std::vector<Index> best = ranking.best(5, 2);
  std::sort(best.begin(), best.begin() + 2);
  std::sort(best.begin() + 2, best.end());
  CHECK(best == std::vector<Index>{497, 499, 493, 494, 495});
}

}  // namespace screen_tests
