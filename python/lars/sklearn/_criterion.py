"""The estimator that chooses alpha by an information criterion."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._inputs.arrays import Floats
from .._results.path import Path
from ._base import Regressor
from ._rules import EPS
from ._solve import Request, check_gram, on_rows, report


class LassoLarsIC(Regressor):
    """The lasso, at the knot that minimises n log(2 pi s2) + RSS / s2 + c df.

    s2 is the noise variance and df the number of coefficients that are not zero.

    Args:
        criterion: "aic" for c = 2, or "bic" for c = log(n).
        noise_variance: s2. None takes it from least squares on all columns (non-negative if
            `positive`), which must leave some degrees of freedom.

    Attributes:
        alphas_: Alpha at every knot of the path.
        criterion_: The criterion at each of them.
        alpha_: The one that was chosen.
        noise_variance_: The s2 that was used.

    The other arguments, and `coef_`, `intercept_` and `n_iter_`, are those of `LassoLars`, for a
    single target.
    """

    method = "lasso"

    def __init__(
        self,
        criterion: str = "aic",
        *,
        fit_intercept: bool = True,
        verbose: int = False,
        precompute: Any = "auto",
        max_iter: int = 500,
        eps: float = EPS,
        copy_X: bool = True,
        positive: bool = False,
        noise_variance: float | None = None,
    ) -> None:
        self.criterion = criterion
        self.fit_intercept = fit_intercept
        self.verbose = verbose
        self.precompute = precompute
        self.max_iter = max_iter
        self.eps = eps
        self.copy_X = copy_X
        self.positive = positive
        self.noise_variance = noise_variance

    def fit(
        self, X: Any, y: Any, copy_X: bool | None = None, sample_weight: Any = None
    ) -> LassoLarsIC:
        """Fit the path, choose a knot, and return the estimator.

        Args:
            X: A dense or sparse matrix of shape (n, p).
            y: One value per row.
            copy_X: Without effect: X is never written to.
            sample_weight: How many observations each row stands for. Their sum is n.
        """
        X, y, weights = self._training_data(X, y, sample_weight)
        if isinstance(self.precompute, np.ndarray):
            check_gram(self.precompute, X.shape[1])
        n = len(y) if weights is None else float(weights.sum())
        if self.noise_variance is None:
            self._require_freedom(X, weights, n)
        request = Request(
            "lasso", self.positive, self.fit_intercept, self.max_iter, verbose=self.verbose
        )
        (path,) = on_rows(X, y[:, None], weights, request, self.precompute)
        report([path], request, len(y))

        if self.noise_variance is None:
            variance = self._estimate_variance(X, y, weights, n, path)
            self.noise_variance_ = X.dtype.type(variance)
        else:
            variance = self.noise_variance_ = self.noise_variance
        rss = path.rss * (n / path.n_samples)
        if variance > 0:
            cost = 2 if self.criterion == "aic" else np.log(n)
            penalty = cost * (path.df - self.fit_intercept)
            self.criterion_ = n * np.log(2 * np.pi * variance) + rss / variance + penalty
        else:  # the limit: without noise, only the closest fit will do
            self.criterion_ = np.where(rss > rss.min(), np.inf, -np.inf)
        best = int(np.argmin(self.criterion_))
        self.alphas_, self.n_iter_ = path.lambdas.astype(X.dtype), path.n_steps
        self.alpha_ = self.alphas_[best]
        model = path.at(step=best)
        self._keep_model(model.coef, model.intercept, X.dtype)
        return self

    def _require_freedom(self, X: Any, weights: Floats | None, n: float) -> None:
        """Only repeated observations can reveal the noise if the columns could fit any y."""
        if n <= X.shape[1] + self.fit_intercept and n <= _distinct_rows(X, weights) * (1 + 1e-9):
            counted = "" if weights is None else " (the sum of sample_weight)"
            raise ValueError(
                f"LassoLarsIC cannot estimate the noise when the number of samples is smaller than "
                f"the number of features plus {1 + self.fit_intercept}: n_samples = {n:g}{counted} "
                f"and n_features = {X.shape[1]}. Provide noise_variance."
            )

    def _estimate_variance(
        self, X: Any, y: Floats, weights: Floats | None, n: float, path: Path
    ) -> float:
        if path.status != "complete":
            method = "lasso" if self.positive else "lar"
            least_squares = Request(method, self.positive, self.fit_intercept)
            (path,) = on_rows(X, y[:, None], weights, least_squares, self.precompute)
        used = X.shape[1] + self.fit_intercept
        freedom = n - (used if n > used else path.df[-1])
        return float(path.rss[-1] * (n / path.n_samples) / freedom)


def _distinct_rows(X: Any, weights: Floats | None) -> int:
    kept = range(X.shape[0]) if weights is None else np.flatnonzero(weights).tolist()
    if not sparse.issparse(X):
        return len({hash(X[i].tobytes()) for i in kept})
    rows = X.tocsr(copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    spans = (slice(rows.indptr[i], rows.indptr[i + 1]) for i in kept)
    return len({hash((rows.indices[s].tobytes(), rows.data[s].tobytes())) for s in spans})
