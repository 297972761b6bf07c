"""skglm's lasso path. It is compiled before the first timed call.

Its tolerance is in the units of y, so the default is multiplied by the standard deviation of y. A
sparse X cannot be centred, so skglm then fits the intercept.
"""

import numpy as np
import scipy.sparse
import skglm
from skglm.datafits import Quadratic
from skglm.penalties import L1
from skglm.solvers import AndersonCD

from solvers import prepare
from solvers.serve import Data, Export, serve, solutions


def grid(data: Data, lambdas: np.ndarray) -> Export:
    Z, scale, centring = prepare.for_descent(data.X)
    y = data.y - data.y.mean()
    solver = AndersonCD(tol=1e-4 * y.std(), fit_intercept=bool(centring))
    coefs = solver.path(Z, y, Quadratic(), L1(lambdas[0]), lambdas)[1]
    return lambda: solutions(lambdas, coefs[: Z.shape[1]].T, scale)


if __name__ == "__main__":
    X = np.asfortranarray(np.random.default_rng(0).standard_normal((30, 40)))
    for form in (X, scipy.sparse.csc_matrix(X)):
        grid(Data(form, X[:, :9].sum(axis=1), np.zeros(30)), np.geomspace(2, 0.01, 5))
    serve(skglm.__version__, grid)
