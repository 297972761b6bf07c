"""The worst violation of the optimality conditions, relative to the lasso's first lambda."""

from typing import Any

import numpy as np
import scipy.sparse

# scikit-learn and SPAMS leave a dropped coefficient at about 1e-20, of either sign. A coefficient
# below this share of the largest in its solution counts as zero, for every solver.
RESIDUE = 1e-14

Answer = dict[str, np.ndarray]


class Judge:
    """Judges solutions of the standardised problem with an intercept, from raw X and y."""

    def __init__(self, X: Any, y: np.ndarray) -> None:
        if scipy.sparse.issparse(X):
            squares, means = (np.asarray(A.mean(axis=0)).ravel() for A in (X.power(2), X))
            variances = squares - means**2
        else:
            variances = X.var(axis=0)
        self._X, self._y = X, y
        self._scales = np.sqrt(np.where(variances > 0, variances, 1))
        self.first_lambda = float(np.abs(self._correlations(np.zeros((1, X.shape[1])))).max())

    def path(self, answer: Answer) -> tuple[float, float]:
        """Return the worst violation on a lasso path, and its last lambda over its first.

        The answer holds a sample of the knots. They are judged, and so is the midpoint between
        any two that are neighbours.
        """
        knots, coefs = answer["knots"].astype(int), self._coefs(answer)
        correlations = self._correlations(coefs)
        given = answer["lambdas"]
        lambdas = given[knots] if given.size else np.abs(correlations).max(axis=1)
        starts = np.flatnonzero(np.diff(knots) == 1)
        at_knots = coefs, correlations, lambdas
        at_midpoints = [(values[starts] + values[starts + 1]) / 2 for values in at_knots]
        worst = np.max([self._violation(*at_knots), self._violation(*at_midpoints)])
        return float(worst), float(lambdas[-1] / lambdas[0])

    def grid(self, answer: Answer, l1_ratio: float = 1.0) -> float:
        """Return the worst violation at the points of a grid."""
        coefs, lambdas = self._coefs(answer), answer["lambdas"]
        ridge = (1 - l1_ratio) * lambdas[:, None] * coefs * self._scales
        return self._violation(coefs, self._correlations(coefs) - ridge, l1_ratio * lambdas)

    def _coefs(self, answer: Answer) -> np.ndarray:
        """Return a row of coefficients for each solution, in the units of X."""
        columns, starts = answer["columns"].astype(int), answer["starts"].astype(int)
        shape = (len(starts) - 1, self._X.shape[1])
        coefs = scipy.sparse.csr_matrix((answer["values"], columns, starts), shape).toarray()
        coefs[np.abs(coefs) < RESIDUE * np.abs(coefs).max(axis=1, keepdims=True)] = 0
        return coefs

    def _correlations(self, coefs: np.ndarray) -> np.ndarray:
        """Centring the residuals fits the intercept, and makes the means of X drop out."""
        used = np.flatnonzero(coefs.any(axis=0))
        residuals = self._y - coefs[:, used] @ self._X[:, used].T
        residuals -= residuals.mean(axis=1, keepdims=True)
        return residuals @ self._X / (len(self._y) * self._scales)

    def _violation(self, coefs: np.ndarray, correlations: np.ndarray, levels: np.ndarray) -> float:
        inactive = np.abs(correlations) - levels[:, None]
        active = np.abs(correlations - levels[:, None] * np.sign(coefs))
        return float(np.where(coefs == 0, inactive, active).max(initial=0) / self.first_lambda)
