"""scikit-learn, with every copy and check that can be turned off turned off.

Its default of 500 steps would cut paths short, and its buffers grow with `max_iter`. So it is
told roughly how many steps the path has, which a user could not know.
"""

from typing import Any

import numpy as np
import sklearn
from sklearn import linear_model

from solvers import estimators, prepare
from solvers.serve import Data, Export, knots, serve, solutions


def path(data: Data, way: str, steps: int) -> Export:
    """The whole lasso path, from the standardised X or from its cross-products."""
    n = len(data.y)
    options = {"method": "lasso", "max_iter": steps, "copy_X": False, "copy_Gram": False}
    if way == "gram":
        gram, products, scale = prepare.cross_products(data.X, data.y, np.sqrt(n))
        lambdas, _, coefs = linear_model.lars_path_gram(products, gram.T, n_samples=n, **options)
    else:
        Z, scale = prepare.standardised(data.X, np.sqrt(n))
        lambdas, _, coefs = linear_model.lars_path(Z, data.y - data.y.mean(), **options)
    return lambda: knots(lambdas, len(lambdas), lambda k: coefs[:, k], scale)


def grid(data: Data, lambdas: np.ndarray) -> Export:
    """`lasso_path` at its default tolerance. It forms X'X by itself if X is dense and tall."""
    Z, scale, centring = prepare.for_descent(data.X)
    y = data.y - data.y.mean()
    coefs = linear_model.lasso_path(Z, y, alphas=lambdas, copy_X=False, **centring)[1]
    return lambda: solutions(lambdas, coefs.T, scale)


def cv(data: Data, steps: int) -> Export:
    """`LassoLarsCV`. X is scaled once, which is less work than scaling it in every fold."""
    Z, _ = prepare.standardised(data.X, np.sqrt(len(data.y)))
    model = linear_model.LassoLarsCV(cv=estimators.splits(data.folds), max_iter=steps, copy_X=False)
    model.fit(Z, data.y)
    return lambda: {"error": model.mse_path_.mean(axis=1).min()}


def estimator(data: Data, **options: Any) -> Export:
    return estimators.fit(linear_model, data, **options)


if __name__ == "__main__":
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
    serve(f"{sklearn.__version__}, numpy {np.__version__}", path, grid, cv, estimator)
