"""adelie, at its default tolerance, on a given grid, with no early exit and no progress bar.

It does not standardise. It gets cross-products, or a standardised copy of a dense X (which it fits
no slower than its own standardising view), or that view of a sparse X, which stays sparse.
"""

import adelie
import numpy as np
import scipy.sparse

from solvers import prepare
from solvers.serve import Data, Export, serve, solutions


def grid(data: Data, way: str, lambdas: np.ndarray, l1_ratio: float) -> Export:
    X, y, n = data.X, data.y, len(data.y)
    options = {
        "alpha": l1_ratio,
        "lmda_path": lambdas,
        "early_exit": False,
        "progress_bar": False,
        "n_threads": 1,
    }
    if way == "gram":
        gram, products, scale = prepare.cross_products(X, y, np.sqrt(n))
        state = adelie.gaussian_cov(gram / n, products / n, **options)
    elif not scipy.sparse.issparse(X):
        Z, scale = prepare.standardised(X, np.sqrt(n))
        state = adelie.grpnet(Z, adelie.glm.gaussian(y), **options)
    else:
        view = adelie.matrix.standardize(adelie.matrix.sparse(X))
        scale = view._scales
        scale[scale == 0] = 1  # an empty column would give NaN
        state = adelie.grpnet(view, adelie.glm.gaussian(y), **options)
    if state.error:
        raise RuntimeError(state.error)
    return lambda: solutions(state.lmdas, state.betas, scale)


if __name__ == "__main__":
    serve(f"{adelie.__version__}, numpy {np.__version__}", grid)
