"""adelie, at its default tolerance, on a given grid, with no early exit and no progress bar.

It does not standardise, so it is tried in three ways: on a standardised copy ("copy"), on its own
standardising view, which keeps sparse input sparse ("view"), and on cross-products ("gram").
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
    elif way == "copy":
        Z, scale = prepare.standardised(X, np.sqrt(n))
        state = adelie.grpnet(Z, adelie.glm.gaussian(y), **options)
    else:
        wrap = adelie.matrix.sparse if scipy.sparse.issparse(X) else adelie.matrix.dense
        view = adelie.matrix.standardize(wrap(X))
        scale = view._scales
        scale[scale == 0] = 1
        state = adelie.grpnet(view, adelie.glm.gaussian(y), **options)
    if state.error:
        raise RuntimeError(state.error)
    return lambda: solutions(state.lmdas, state.betas, scale)


if __name__ == "__main__":
    serve(f"{adelie.__version__}, numpy {np.__version__}", grid)
