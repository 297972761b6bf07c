"""SPAMS's LARS, from X or from cross-products that numpy's newer BLAS forms for it.

It wants columns of unit length. Its buffers are as large as `L` and `max_length_path` say, so it
is given the rank and roughly the number of steps, which a user could not know.
"""

from importlib.metadata import version

import numpy as np
import spams

from solvers import prepare
from solvers.serve import Arrays, Data, Export, knots, serve


def path(data: Data, way: str, steps: int) -> Export:
    n, p = data.X.shape
    if way == "gram":
        gram, products, scale = prepare.cross_products(data.X, data.y, 1.0)
        source = {"Q": gram, "q": products[:, None]}
    else:
        Z, scale = prepare.standardised(data.X, 1.0)
        source = {"D": Z}
    _, coefs = spams.lasso(
        (data.y - data.y.mean())[:, None],
        **source,
        lambda1=0.0,
        L=min(n - 1, p),
        return_reg_path=True,
        max_length_path=steps,
        numThreads=1,
    )

    def export() -> Arrays:
        """SPAMS pads the path with zeros, and does not return its lambdas."""
        count = np.flatnonzero(coefs.any(axis=0))[-1] + 1
        return knots([], count, lambda k: coefs[:, k], scale)

    return export


if __name__ == "__main__":
    serve(version("spams-bin"), path)
