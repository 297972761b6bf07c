"""The centring and scaling that some peers leave to the caller, as fast as numpy allows.

It is timed, since lars and glmnet do it themselves. Undoing it on the coefficients is not.
"""

import numpy as np


def standardised(X: np.ndarray, length: float) -> tuple[np.ndarray, np.ndarray]:
    """Return one copy of X with centred columns of the given length, and their divisors."""
    Z = X - _means(X)
    scale = np.sqrt(np.einsum("ij,ij->j", Z, Z)) / length
    Z *= 1 / scale
    return Z, scale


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
    scale = np.sqrt(gram.diagonal()) / length
    gram /= scale
    gram /= scale[:, None]
    return gram.T, (y - y.mean()) @ X / scale, scale


def _means(X: np.ndarray) -> np.ndarray:
    return np.full(len(X), 1 / len(X)) @ X
