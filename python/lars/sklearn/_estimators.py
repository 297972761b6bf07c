"""The estimators that follow one path to a given point."""

from __future__ import annotations

from typing import Any, ClassVar, TypeVar

import numpy as np
from sklearn.utils import check_random_state

from ._base import PathRegressor
from ._rules import EPS
from ._solve import Request, ends_on_rows, on_either, report
from ._trace import trace

_Self = TypeVar("_Self", bound="_Stopped")


class _Stopped(PathRegressor):
    precompute: Any
    fit_path: bool
    jitter: float | None
    random_state: Any
    _several_targets = True
    # scikit-learn's class is never sent weights, so ours must ask for them, not refuse them.
    __metadata_request__fit: ClassVar = {"sample_weight": False}

    def _request(self) -> Request:
        raise NotImplementedError

    def fit(self: _Self, X: Any, y: Any, Xy: Any = None, sample_weight: Any = None) -> _Self:
        """Fit each target, and return the estimator.

        Args:
            X: A dense or sparse matrix of shape (n, p).
            y: Of shape (n,) or (n, targets).
            Xy: X'y, if it is at hand; of the centred data if `fit_intercept`.
            sample_weight: A weight per row. The weights are rescaled to sum to n.
        """
        X, y, weights = self._training_data(X, y, sample_weight)
        targets, request = y.reshape(len(y), -1), self._request()
        if self.jitter is not None:
            noise = check_random_state(self.random_state).uniform(0, self.jitter, len(y))
            targets = targets + noise[:, None]
        given_products = Xy is not None or isinstance(self.precompute, np.ndarray)
        if targets.shape[1] > 1 and not (self.fit_path or self.verbose or given_products):
            models, steps = ends_on_rows(X, targets, weights, request, self.precompute)
            self._keep_paths([], whole=False)
            alphas = np.maximum(models.lambdas, request.alpha_min).astype(X.dtype)
            self.n_iter_, self.alphas_ = steps, list(alphas[:, None])
            self._keep_model(models.coefs, models.intercepts, X.dtype)
            return self
        paths, means = on_either(X, targets, weights, request, self.precompute, Xy)
        report(paths, request, len(y))
        traces = [trace(path, request.alpha_min, X.dtype) for path in paths]
        coef = np.array([found.coef for found in traces])
        if means is None:
            intercept = np.array([found.intercept for found in traces])
        else:
            intercept = np.average(targets, 0, weights) - coef @ means
        # scikit-learn drops the axis of a single target only if it keeps the path.
        if len(traces) == 1 and self.fit_path:
            coef, intercept = coef[0], intercept.reshape(y.shape[1:])
        self._keep_paths(traces, self.fit_path)
        self._keep_model(coef, intercept, X.dtype)
        return self


class Lars(_Stopped):
    """Least angle regression, stopped at a number of coefficients.

    Args:
        fit_intercept: Whether to fit an intercept. The columns are never scaled.
        verbose: 1 prints a line per path, and more a line per step.
        precompute: True works from X'X, False from X, and "auto" picks the faster. An array is
            X'X itself; of the centred data if `fit_intercept`.
        n_nonzero_coefs: The most coefficients that may differ from zero.
        eps, copy_X: Without effect: the engine sets its own tolerances, and never writes to X.
        fit_path: Whether to keep `coef_path_`, `active_` and all of `alphas_`.
        jitter: If given, noise that is uniform between zero and this is added to y.
        random_state: The source of that noise.

    Attributes:
        coef_: Of shape (p,); or (targets, p) for several targets or without `fit_path`.
        intercept_: A number, or one per target.
        alphas_: The greatest covariance with the residual at each knot.
        active_: The columns in the model, in their order of entry.
        coef_path_: Of shape (p, knots).
        n_iter_: The number of steps. This and the three above are lists for several targets.
    """

    def __init__(
        self,
        *,
        fit_intercept: bool = True,
        verbose: int = False,
        precompute: Any = "auto",
        n_nonzero_coefs: int = 500,
        eps: float = EPS,
        copy_X: bool = True,
        fit_path: bool = True,
        jitter: float | None = None,
        random_state: Any = None,
    ) -> None:
        self.fit_intercept = fit_intercept
        self.verbose = verbose
        self.precompute = precompute
        self.n_nonzero_coefs = n_nonzero_coefs
        self.eps = eps
        self.copy_X = copy_X
        self.fit_path = fit_path
        self.jitter = jitter
        self.random_state = random_state

    def _request(self) -> Request:
        most = self.n_nonzero_coefs
        return Request("lar", False, self.fit_intercept, most, most, 0.0, self.verbose)


class LassoLars(_Stopped):
    """The lasso, |y - b0 - X b|^2 / 2n + alpha |b|_1, solved exactly by following its path.

    Args:
        alpha: The weight of the penalty. Zero gives least squares.
        max_iter: Stop after this many steps, even if `alpha` has not been reached.
        positive: Whether to keep the coefficients from being negative.

    The other arguments and the attributes are those of `Lars`.
    """

    method = "lasso"

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        verbose: int = False,
        precompute: Any = "auto",
        max_iter: int = 500,
        eps: float = EPS,
        copy_X: bool = True,
        fit_path: bool = True,
        positive: bool = False,
        jitter: float | None = None,
        random_state: Any = None,
    ) -> None:
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.verbose = verbose
        self.precompute = precompute
        self.max_iter = max_iter
        self.eps = eps
        self.copy_X = copy_X
        self.fit_path = fit_path
        self.positive = positive
        self.jitter = jitter
        self.random_state = random_state

    def _request(self) -> Request:
        stops = self.max_iter, None, self.alpha
        return Request("lasso", self.positive, self.fit_intercept, *stops, self.verbose)
