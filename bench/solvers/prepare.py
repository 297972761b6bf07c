"""The centring and scaling that some peers leave to the caller, as fast as numpy allows.

It is timed, since lars and glmnet do it themselves. Undoing it on the coefficients is not.
"""

from typing import Any

import numpy as np
import scipy.sparse


def standardised(X: np.ndarray, length: float) -> tuple[np.ndarray, np.ndarray]:
    """Return one copy of X with centred columns of the given length, and their divisors."""
    Z = X - _means(X)
    scale = np.sqrt(np.einsum("ij,ij->j", Z, Z)) / length
    scale[scale == 0] = 1
    Z *= 1 / scale
    return Z, scale


def for_descent(X: Any) -> tuple[Any, np.ndarray, dict[str, np.ndarray]]:
    """Return X with columns of unit variance, their divisors, and what is left to centre.

    A sparse X stays sparse. Its means go into the arguments with which scikit-learn and celer
    centre it implicitly.
    """
    n, p = X.shape
    if not scipy.sparse.issparse(X):
        return *standardised(X, np.sqrt(n)), {}
    means = np.full(n, 1 / n) @ X
    variances = np.full(n, 1 / n) @ X.power(2) - means**2
    scale = np.sqrt(np.where(variances > 0, variances, 1))
    Z = X.copy()
    Z.data /= np.repeat(scale, np.diff(X.indptr))
    return Z, scale, {"X_offset": means / scale, "X_scale": np.ones(p)}


def cross_products(
    X: np.ndarray, y: np.ndarray, length: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return Z'Z in Fortran order, Z'y and the divisors, for the Z of `standardised`.

    Z is never formed: this is `dsyrk` on the raw X and a correction for the means. That is the
    fastest way, and accurate here, though it fails on columns with large offsets.
    """
    means = _means(X)
    gram = X.T @ X
    gram -= np.outer(len(y) * means, means)
    scale = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1)) / length
    gram /= scale
    gram /= scale[:, None]
    return gram.T, (y - y.mean()) @ X / scale, scale


def _means(X: np.ndarray) -> np.ndarray:
    return np.full(len(X), 1 / len(X)) @ X
