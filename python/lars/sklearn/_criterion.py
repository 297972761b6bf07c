"""The estimator that chooses alpha by an information criterion."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from .._engine import core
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
            `positive`). If there are too few rows for that, it is the estimate that
            `lars.Path.select` uses, and n is the number of distinct rows.

    Attributes:
        alphas_: Alpha at every knot of the path.
        criterion_: The criterion at each of them.
        alpha_: The one that was chosen.
        noise_variance_: The s2 that was used.

    The other arguments, and `coef_`, `intercept_` and `n_iter_`, are those of `LassoLars`, for a
    single target.
    """

    method = "lasso"
    # scikit-learn's class is never sent weights, so ours must ask for them, not refuse them.
    __metadata_request__fit: ClassVar = {"sample_weight": False}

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
        request = Request(
            "lasso", self.positive, self.fit_intercept, self.max_iter, verbose=self.verbose
        )
        (path,) = on_rows(X, y[:, None], weights, request, self.precompute)
        report([path], request, len(y))

        if self.noise_variance is None:
            variance, n = self._estimate_variance(X, y, weights, n, path, request)
            self.noise_variance_ = X.dtype.type(variance)
        else:
            variance = self.noise_variance_ = self.noise_variance
        self.criterion_ = core.likelihood_criterion(path._fits, self.criterion, n, variance)
        best = int(np.argmin(self.criterion_))
        self.alphas_, self.n_iter_ = path.lambdas.astype(X.dtype), path.n_steps
        self.alpha_ = self.alphas_[best]
        model = path.at(step=best)
        self._keep_model(model.coef, model.intercept, X.dtype)
        return self

    def _estimate_variance(
        self, X: Any, y: Floats, weights: Floats | None, n: float, path: Path, request: Request
    ) -> tuple[float, float]:
        """Return the noise variance, and the number of observations that it stands for."""
        used = X.shape[1] + self.fit_intercept
        # Copies of a row say nothing about the noise, however many there are.
        merged = _merged_copies(X, y, weights, most=used if n > used else len(y))
        if merged is not None:
            if np.count_nonzero(merged) < path.n_samples:
                (path,) = on_rows(X, y[:, None], merged, request, self.precompute)
            return path._noise_variance(), path.n_samples
        if path.status != "complete":
            method = "lasso" if self.positive else "lar"
            least_squares = Request(method, self.positive, self.fit_intercept)
            (path,) = on_rows(X, y[:, None], weights, least_squares, self.precompute)
        return float(path.rss[-1] * (n / path.n_samples) / (n - used)), n


def _merged_copies(X: Any, y: Floats, weights: Floats | None, most: int) -> Floats | None:
    """Return weights that give each row's first copy the weight of all its copies.

    The result is None if more than `most` distinct rows have a weight.
    """
    merged = np.ones(len(y)) if weights is None else weights.copy()
    kept = np.flatnonzero(merged)
    responses = len(np.unique(y[kept]))
    if responses > most:
        return None
    if responses == len(kept):
        return merged
    rows = X.tocsr() if sparse.issparse(X) else X
    firsts: dict[tuple[float, int], int] = {}
    for i in kept.tolist():
        row = rows[[i]].toarray() if sparse.issparse(X) else rows[i]
        first = firsts.setdefault((y[i], hash(row.tobytes())), i)
        if len(firsts) > most:
            return None
        if first != i:
            merged[first] += merged[i]
            merged[i] = 0
    return merged
