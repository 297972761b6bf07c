// AIC and BIC on the scale of the log-likelihood, as scikit-learn's LassoLarsIC reports them.
#pragma once

#include <cmath>

#include "lars/selection/criteria.hpp"

namespace lars::detail {

/// n log(2 pi variance) + RSS / variance + c k for each solution, where k counts its coefficients
/// without the intercept, and c is log(n) for BIC and otherwise 2. The rows stand for n
/// observations. A variance of zero gives the limit, in which only the closest fit will do.
inline Vector likelihood_criterion(const Solutions& fits, Criterion criterion, double n,
                                   double variance) {
  constexpr double kTwoPi = 6.283185307179586;
  const Eigen::ArrayXd rss = fits.rss * (n / static_cast<double>(fits.n_samples));
  if (!(variance > 0)) {
    return (rss > rss.minCoeff()).select(kInfinity, Vector::Constant(rss.size(), -kInfinity));
  }
  const double cost = criterion == Criterion::bic ? std::log(n) : 2;
  return n * std::log(kTwoPi * variance) + rss / variance +
         cost * (fits.df.array() - (fits.has_intercept ? 1 : 0));
}

}  // namespace lars::detail
