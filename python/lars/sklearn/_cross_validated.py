"""The estimators that choose alpha by cross-validation."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np
from joblib import effective_n_jobs
from sklearn import get_config
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

from .._engine import core
from .._errors import warn
from .._inputs.arguments import listing
from .._inputs.arrays import Floats
from .._inputs.folds import fold_plan
from .._inputs.shape import prepare
from .._results import notes
from .._results.path import Path
from ._base import PathRegressor
from ._rules import EPS
from ._solve import Request, report
from ._trace import trace

_Self = TypeVar("_Self", bound="LarsCV")


class LarsCV(PathRegressor):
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
        splits = check_cv(self.cv).split(X, y, **self._for_splitter(weights, params))
        if isinstance(self.precompute, np.ndarray):
            name = type(self).__name__
            warn(UserWarning(f'"precompute" cannot be an array in {name}, so "auto" is used'))
        request = Request(
            self.method, self.positive, self.fit_intercept, self.max_iter, verbose=self.verbose
        )
        matrix, response, shape = prepare(X, y, {})
        threads = None if self.n_jobs is None else effective_n_jobs(self.n_jobs)
        options = request.options(shape, self.precompute, weights=weights, threads=threads)
        plan = fold_plan(splits, 0, X, response, len(y))
        fits, validation = core.cross_validate(matrix, response, plan, options, None)
        path = Path(fits, None)
        report([path], request, len(y), notes.on_range(validation.falling_at(), "raise max_iter"))

        alphas, self.mse_path_ = _errors_at_knots(validation.curve(), self.max_n_alphas)
        best = alphas[np.argmin(self.mse_path_.mean(axis=1))]
        self.cv_alphas_, self.alpha_ = alphas.astype(X.dtype), X.dtype.type(best)
        found = trace(path, best, X.dtype)
        self._keep_paths([found])
        self._keep_model(found.coef, found.intercept, X.dtype)
        return self

    def get_metadata_routing(self) -> Any:
        """Return the router that hands the metadata of `fit` to the splitter."""
        mapping = MethodMapping().add(caller="fit", callee="split")
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        return router.add(splitter=check_cv(self.cv), method_mapping=mapping)

    def _for_splitter(self, weights: Floats | None, params: dict[str, Any]) -> Any:
        if not get_config()["enable_metadata_routing"]:
            if params:
                raise ValueError(
                    f"{type(self).__name__}.fit got {listing(params)}, but extra keyword arguments "
                    "are only supported if enable_metadata_routing=True; see sklearn.set_config"
                )
            return {}
        if weights is not None:
            params = params | {"sample_weight": weights}
        return process_routing(self, "fit", **params)["splitter"]["split"]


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


def _errors_at_knots(curve: core.ErrorCurve, most: int) -> tuple[Floats, Floats]:
    """Return the candidates, and each fold's error at them."""
    folds = curve.parts()[0]
    alphas = np.unique(np.concatenate([lambdas for _, lambdas, _, _ in folds]))
    alphas = alphas[:: max(1, len(alphas) // most)]
    errors = [
        core.ErrorCurve([fold], 0.0, np.inf).values("folds", np.maximum(alphas, fold[1][-1]))
        for fold in folds
    ]
    return alphas, np.hstack(errors)
