// The noise variance on wide data, against explicit least-squares refits.
#include <algorithm>
#include <cmath>
#include <vector>

#include "check.hpp"
#include "lars/descent/elastic_net.hpp"
#include "lars/path/fit.hpp"
#include "lars/selection/criteria.hpp"
#include "problems.hpp"

namespace criteria_tests {

using check::Data, check::gaussian, check::with;
using lars::Index, lars::Matrix, lars::Method, lars::Mode, lars::Vector;

constexpr Index kRows = 60;

/// The first three of 200 columns explain y.
Data wide(double signal, double noise, unsigned seed) {
  const Matrix x = gaussian(kRows, 200, seed);
  return {x, signal * (x.col(0) - x.col(1) + x.col(2)) + noise * gaussian(kRows, 1, seed + 50)};
}

/// The RSS of y on an intercept and these columns, by Gram-Schmidt.
double least_squares(const Data& data, const std::vector<Index>& columns) {
  std::vector<Vector> basis{Vector::Ones(kRows).normalized()};
  const auto residual = [&](Vector v) {
    for (const Vector& unit : basis) v -= unit.dot(v) * unit;
    return v;
  };
  for (const Index j : columns) basis.push_back(residual(data.x.col(j)).normalized());
  return residual(data.y).squaredNorm();
}

/// The residual variance of the refit with the least score(rss, cost, df), among the segments.
template <class Score>
double best_refit(const Data& data, const lars::Path& path, const Score& score) {
  const auto n = static_cast<double>(kRows), p = static_cast<double>(data.x.cols());
  double least = lars::detail::kInfinity, variance = 0;
  for (Index k = 0; k < path.size(); ++k) {
    const auto columns = path.at_step(std::max(static_cast<double>(k) - 0.5, 0.0)).active();
    const auto size = static_cast<double>(columns.size());
    if (size + 1 > n / 2) continue;
    const double rss = least_squares(data, columns);
    const double models = std::lgamma(p + 1) - std::lgamma(size + 1) - std::lgamma(p - size + 1);
    const double value = score(rss, (size + 1) * std::log(n) + 2 * models, size + 1);
    if (value >= least) continue;
    least = value;
    variance = rss / (n - size - 1);
  }
  return variance;
}

double by_refitting(const Data& data, const lars::Path& path) {
  const double pilot = best_refit(data, path, [](double rss, double cost, double df) {
    return std::log(rss) + cost / (2 * (kRows - df));
  });
  return best_refit(data, path,
                    [&](double rss, double cost, double) { return rss / pilot + cost; });
}

TEST_CASE("a wide path's noise variance is that of the best explicit refit") {
  for (const Method method : {Method::lasso, Method::positive_lasso, Method::lar}) {
    for (const Index max_steps : {Index{4}, lars::kUnlimited}) {
      for (unsigned seed = 0; seed < 3; ++seed) {
        const Data data = wide(2, seed == 0 ? 1e-3 : 1, seed);
        lars::PathOptions options = with(method, Mode::automatic);
        options.max_steps = max_steps;
        const lars::Path path = lars::fit(data.x, data.y, options);
        CHECK(std::abs(lars::noise_variance(path) / by_refitting(data, path) - 1) < 1e-5);
      }
    }
  }
}

TEST_CASE("the extended BIC finds a strong signal in wide data, and none in noise") {
  for (const double signal : {0.0, 3.0}) {
    for (unsigned seed = 0; seed < 3; ++seed) {
      const Data data = wide(signal, 1, seed);
      const auto check_choice = [&](const auto& fits) {
        CHECK(std::abs(std::log(lars::noise_variance(fits))) < std::log(2));
        const lars::Model model = lars::select(fits, lars::Criterion::ebic);
        CHECK((model.coef.head(3).array() != 0).count() == (signal > 0 ? 3 : 0));
        CHECK(model.active().size() <= (signal > 0 ? 12U : 1U));
      };
      for (const Method method : {Method::lasso, Method::stagewise, Method::stepwise}) {
        check_choice(lars::fit(data.x, data.y, with(method, Mode::automatic)));
      }
      check_choice(lars::elastic_net(data.x, data.y));
    }
  }
}

TEST_CASE("copies of the rows change neither the noise variance nor the choice") {
  const Data data = wide(2, 1, 0);
  const lars::Path once = lars::fit(data.x, data.y);
  CHECK(once.n_distinct == 0);
  for (const Index copies : {2, 5}) {
    const Matrix x = data.x.replicate(copies, 1);
    const Vector y = data.y.replicate(copies, 1);
    const lars::Path path = lars::fit(x, y);
    CHECK(path.n_distinct == kRows);
    CHECK(lars::noise_variance(path) == doctest::Approx(lars::noise_variance(once)));
    CHECK(lars::select(path, lars::Criterion::ebic).active() ==
          lars::select(once, lars::Criterion::ebic).active());
  }
}

TEST_CASE("rounding on a very short segment does not pass for a good refit") {
  lars::Solutions fits;
  fits.lambdas = Eigen::Vector3d(2, 1, 1 - 1e-15);
  // RSS = 10 + 5 lambda^2, with an error of a few ulps in the last value.
  fits.rss = Eigen::Vector3d(30, 15, 15 - 2.5e-14);
  CHECK(lars::detail::continued_rss(fits, 1) == doctest::Approx(10));
  CHECK(lars::detail::continued_rss(fits, 2) >= 10);
}

}  // namespace criteria_tests
