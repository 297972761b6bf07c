"""celer's lasso path, with the tolerance and the pruning that its `Lasso` has by default."""

import celer
import numpy as np

from solvers import prepare
from solvers.serve import Data, Export, serve, solutions


def grid(data: Data, lambdas: np.ndarray) -> Export:
    Z, scale, centring = prepare.for_descent(data.X)
    y = data.y - data.y.mean()
    options = {"alphas": lambdas, "tol": 1e-4, "prune": True, "max_iter": 100}
    coefs = celer.celer_path(Z, y, "lasso", **options, **centring)[1]
    return lambda: solutions(lambdas, coefs.T, scale)


if __name__ == "__main__":
    serve(celer.__version__, grid)
