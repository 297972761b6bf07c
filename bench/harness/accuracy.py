"""Optimality violations, relative to the lasso's first lambda, at a small fraction of a fit's cost.

The conditions involve X only through cross-products, so a tall X is replaced by their Cholesky
factor. Of a wide X, a path is judged on the columns that it uses and the most correlated column
at each knot: no other column can hold the worst violation.
"""

from typing import Any

import numpy as np
import scipy.sparse

import optimality

# scikit-learn and SPAMS leave a dropped coefficient at about 1e-20, of either sign. A coefficient
# below this share of the largest in its row counts as zero, for every solver.
RESIDUE = 1e-14

Answer = dict[str, np.ndarray]


class Judge:
    """Holds a problem as standardised columns `(X - means) / divisors` and a centred y."""

    def __init__(self, X: Any, y: np.ndarray) -> None:
        n, p = X.shape
        y = y - y.mean()
        means = np.asarray(X.mean(axis=0)).ravel()
        if scipy.sparse.issparse(X):
            squares = np.asarray(X.power(2).mean(axis=0)).ravel() - means**2
        else:
            X, means = X - means, np.zeros(p)
            squares = np.einsum("ij,ij->j", X, X) / n
            if n > 2 * p:
                both = np.column_stack([X, y])
                factor = np.linalg.cholesky(both.T @ both * ((p + 1) / n)).T
                X, y = factor[:, :p], factor[:, p]
        self._X, self._y, self._means = X, y, means
        self._divisors = np.sqrt(np.where(squares > 0, squares, 1))
        self.first_lambda = float(np.abs(self._correlations(y[None])).max())

    def path(self, answer: Answer, method: str = "lasso") -> tuple[float, float]:
        """Return the worst violation on an exact path, and its last lambda over its first."""
        used, coefs, correlations = self._evaluate(answer)
        pull = correlations if method == "positive_lasso" else np.abs(correlations)
        lambdas = answer["lambdas"] if answer["lambdas"].size else pull.max(axis=1)
        others = np.setdiff1d(pull.argmax(axis=1), used)
        Z = self._columns(np.concatenate([used, others]))
        coefs = np.pad(coefs, ((0, 0), (0, len(others))))
        worst = optimality.violation(Z, self._y, coefs, lambdas, method, False, False)
        return worst, lambdas[-1] / lambdas[0]

    def grid(self, answer: Answer, l1_ratio: float = 1.0) -> float:
        """Return the worst violation of the same conditions, at the points of a grid alone."""
        used, coefs, correlations = self._evaluate(answer)
        lambdas = answer["lambdas"][:, None]
        level = l1_ratio * lambdas
        correlations[:, used] -= (1 - l1_ratio) * lambdas * coefs
        active = np.abs(correlations[:, used] - level * np.sign(coefs))[coefs != 0]
        bound = np.abs(correlations).max(axis=1, keepdims=True) - level
        return float(np.max([active.max(initial=0), bound.max()]) / self.first_lambda)

    def _evaluate(self, answer: Answer) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the columns in use, their standardised coefficients, and all correlations."""
        used, columns = np.unique(answer["columns"].astype(int), return_inverse=True)
        starts = answer["starts"].astype(int)
        shape = (len(starts) - 1, len(used))
        coefs = scipy.sparse.csr_matrix((answer["values"], columns, starts), shape).toarray()
        coefs[np.abs(coefs) < RESIDUE * np.abs(coefs).max(axis=1, keepdims=True, initial=0)] = 0
        fitted = coefs @ self._X[:, used].T - (coefs @ self._means[used])[:, None]
        return used, coefs * self._divisors[used], self._correlations(self._y - fitted)

    def _correlations(self, residuals: np.ndarray) -> np.ndarray:
        """Residuals sum to zero wherever X still has means, so those drop out."""
        products = residuals @ self._X
        products /= len(self._y) * self._divisors
        return products

    def _columns(self, chosen: np.ndarray) -> np.ndarray:
        X = self._X[:, chosen]
        X = X.toarray() if scipy.sparse.issparse(X) else X
        return (X - self._means[chosen]) / self._divisors[chosen]
