"""`dsyrk` on the raw X: the floor for any method that forms X'X. numpy and SciPy each ship one."""

import numpy as np
import scipy
from scipy.linalg import blas

from solvers.serve import Data, Export, serve


def gram(data: Data, way: str) -> Export:
    X = data.X
    products = X.T @ X if way == "numpy" else blas.dsyrk(1.0, X, trans=1)
    return lambda: {"trace": products.trace()}


if __name__ == "__main__":
    serve(f"numpy {np.__version__}, SciPy {scipy.__version__}", gram)
