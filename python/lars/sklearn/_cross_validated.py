"""The estimators that choose alpha by cross-validation."""

from __future__ import annotations

import sys
from typing import Any, ClassVar, TypeVar

import numpy as np

from .._engine import core
from .._errors import warn
from .._inputs.arrays import Floats
from .._inputs.folds import fold_plan
from .._inputs.shape import prepare
from .._results import notes
from .._results.path import Path
from ._base import PathRegressor
from ._folds import CrossValidated, Splits, falling_edge
from ._rules import EPS
from ._solve import Request, report
from ._trace import trace

_Self = TypeVar("_Self", bound="LarsCV")


class LarsCV(CrossValidated, PathRegressor):
    """Least angle regression, stopped at the alpha with the least cross-validated error.

    Args:
        max_iter: The most steps in any path. Below a fold's last alpha, its last model stands.
        precompute: True works from X'X, False from X, and "auto" picks the faster.
        cv: A number of consecutive folds (5 for None), a splitter, or (train, test) pairs.
        max_n_alphas: The candidates are the knots of all folds, thinned evenly once there are
            twice this many.
        n_jobs: The most threads to use. None allows all the cores that the process may use.

    Attributes:
        alpha_: The candidate with the least mean error over the folds.
        cv_alphas_: The candidates, in rising order.
        mse_path_: The held-out mean squared errors, of shape (candidates, folds).

    The other arguments and attributes are those of `Lars`, for a single target.
    """

    # scikit-learn's class is never sent weights, so ours must ask for them, not refuse them.
    __metadata_request__fit: ClassVar = {"sample_weight": False}

    def __init__(
        self,
        *,
        fit_intercept: bool = True,
        verbose: int = False,
        max_iter: int = 500,
        precompute: Any = "auto",
        cv: Any = None,
        max_n_alphas: int = 1000,
        n_jobs: int | None = None,
        eps: float = EPS,
        copy_X: bool = True,
    ) -> None:
        self.fit_intercept = fit_intercept
        self.verbose = verbose
        self.max_iter = max_iter
        self.precompute = precompute
        self.cv = cv
        self.max_n_alphas = max_n_alphas
        self.n_jobs = n_jobs
        self.eps = eps
        self.copy_X = copy_X

    def fit(self: _Self, X: Any, y: Any, sample_weight: Any = None, **params: Any) -> _Self:
        """Choose alpha, fit all rows at it, and return the estimator.

        Args:
            X: A dense or sparse matrix of shape (n, p).
            y: One value per row.
            sample_weight: A weight per row, both in the fits and in each fold's error.
            params: Metadata for the splitter, such as `groups`. Needs scikit-learn's
                `enable_metadata_routing`.
        """
        X, y, weights = self._training_data(X, y, sample_weight)
        splits = self._splits(X, y, weights, params)
        if isinstance(self.precompute, np.ndarray):
            name = type(self).__name__
            warn(UserWarning(f'"precompute" cannot be an array in {name}, so "auto" is used'))
        request = Request(
            self.method, self.positive, self.fit_intercept, self.max_iter, verbose=self.verbose
        )
        path, validation = self._validate_paths(X, y, weights, splits, request)
        lowest = path.lambdas[min(self.max_iter, path.n_steps)]
        edge = falling_edge(validation, lowest)
        report([path], request, len(y), notes.on_range(edge, "raise max_iter"))

        curve = validation.curve()
        alphas, self.mse_path_ = _errors_at_knots(curve, self.max_iter, self.max_n_alphas)
        best = alphas[np.argmin(self.mse_path_.mean(axis=1))]
        self.cv_alphas_, self.alpha_ = alphas.astype(X.dtype), X.dtype.type(best)
        found = trace(path, max(best, lowest), X.dtype)
        self._keep_paths([found])
        self._keep_model(found.coef, found.intercept, X.dtype)
        return self

    def _validate_paths(
        self, X: Any, y: Floats, weights: Floats | None, splits: Splits, request: Request
    ) -> tuple[Path, core.Validation]:
        """Follow every fold for at least `max_iter` steps, or to its end.

        The engine stops the folds at the alpha where the path of all rows stops, so that path is
        given some more steps, and twice as many again if a fold still falls short.
        """
        matrix, response, shape = prepare(X, y, {})
        plan = fold_plan(splits, 0, X, response, len(y))
        options = request.options(shape, self.precompute, weights=weights, threads=self._threads())
        steps = self.max_iter + self.max_iter // 8 + 10
        while True:
            options.max_steps = min(steps, sys.maxsize)
            fits, validation = core.cross_validate(matrix, response, plan, options, None)
            path, folds = Path(fits, None), validation.curve().parts()[0]
            if path.status == "complete" or all(
                len(lambdas) > self.max_iter + 1 or lambdas[-1] == 0 for _, lambdas, *_ in folds
            ):
                return path, validation
            steps *= 2


class LassoLarsCV(LarsCV):
    """The lasso, at the alpha with the least cross-validated error.

    `positive` keeps the coefficients from being negative. The other arguments and the attributes
    are those of `LarsCV`.
    """

    method = "lasso"

    def __init__(
        self,
        *,
        fit_intercept: bool = True,
        verbose: int = False,
        max_iter: int = 500,
        precompute: Any = "auto",
        cv: Any = None,
        max_n_alphas: int = 1000,
        n_jobs: int | None = None,
        eps: float = EPS,
        copy_X: bool = True,
        positive: bool = False,
    ) -> None:
        super().__init__(
            fit_intercept=fit_intercept,
            verbose=verbose,
            max_iter=max_iter,
            precompute=precompute,
            cv=cv,
            max_n_alphas=max_n_alphas,
            n_jobs=n_jobs,
            eps=eps,
            copy_X=copy_X,
        )
        self.positive = positive


def _errors_at_knots(curve: core.ErrorCurve, steps: int, most: int) -> tuple[Floats, Floats]:
    """Return the candidates from each fold's first `steps` steps, and each fold's error at them."""
    none = np.zeros(0)  # for the refits
    folds = [
        (weight, lambdas[: steps + 1], errors[: steps + 1], bends[:steps], none, none)
        for weight, lambdas, errors, bends, *_ in curve.parts()[0]
    ]
    alphas = np.unique(np.concatenate([lambdas for _, lambdas, *_ in folds]))
    alphas = alphas[:: max(1, len(alphas) // most)]
    errors = [
        core.ErrorCurve([fold], 0.0, np.inf).values("folds", np.maximum(alphas, fold[1][-1]))
        for fold in folds
    ]
    return alphas, np.hstack(errors)
