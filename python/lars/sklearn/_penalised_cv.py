"""The elastic net and the lasso, at the alpha of a grid that cross-validation chooses."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from sklearn.utils import check_scalar

from .._inputs.arrays import Floats
from .._results import notes
from ._base import Regressor
from ._folds import CrossValidated
from ._penalised import Problem, Settings, falling, report_models
from ._penalised_functions import enet_path, lasso_path
from ._rules import PENALISED_CV_RULES

_Self = TypeVar("_Self", bound="_OnGrid")


class _OnGrid(CrossValidated, Regressor):
    _parameter_constraints = PENALISED_CV_RULES

    def __init__(
        self,
        *,
        eps: float = 1e-3,
        alphas: Any = 100,
        fit_intercept: bool = True,
        precompute: Any = "auto",
        max_iter: int = 1000,
        tol: float = 1e-4,
        copy_X: bool = True,
        cv: Any = None,
        verbose: int = False,
        n_jobs: int | None = None,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        self.eps = eps
        self.alphas = alphas
        self.fit_intercept = fit_intercept
        self.precompute = precompute
        self.max_iter = max_iter
        self.tol = tol
        self.copy_X = copy_X
        self.cv = cv
        self.verbose = verbose
        self.n_jobs = n_jobs
        self.positive = positive
        self.random_state = random_state
        self.selection = selection

    def fit(self: _Self, X: Any, y: Any, sample_weight: Any = None, **params: Any) -> _Self:
        """Choose the penalty, fit all rows with it, and return the estimator.

        Args:
            X: A dense or sparse matrix of shape (n, p).
            y: One value per row.
            sample_weight: A weight per row, both in the fits and in each fold's error.
            params: Metadata for the splitter, such as `groups`. Needs scikit-learn's
                `enable_metadata_routing`.
        """
        shape: Any = np.shape(y) if isinstance(y, (list, tuple)) else getattr(y, "shape", ())
        if len(shape) == 2 and shape[1] > 1:
            name = type(self).__name__
            raise ValueError(f"For multi-task outputs, use MultiTask{name} of scikit-learn")
        X, y, weights = self._training_data(X, y, sample_weight)
        limits = self.tol, self.max_iter, self._threads()
        problem = Problem(X, y, weights, Settings(self.fit_intercept, self.positive, *limits))
        problem.check_precomputed(self.precompute)
        ratios = self._l1_ratios()
        grids = [self._grid(problem, ratio) for ratio in ratios]
        splits = self._splits(X, y, weights, params)

        tried = []
        for ratio, grid in zip(ratios, grids, strict=True):
            tried.append(problem.validate(grid, ratio, splits))
            if self.verbose:
                print(f"l1_ratio = {ratio:g}: least error {tried[-1].errors.mean(1).min():g}")
        errors = np.array([found.errors for found in tried])
        winner, place = divmod(int(errors.mean(axis=2).argmin()), len(grids[0]))
        chosen = problem.models(tried[winner].fits, grids[winner][[place]], ratios[winner])
        edge, is_default = tried[winner].edge, isinstance(self.alphas, Integral)
        remedy = "pass a smaller eps" if is_default else "extend alphas"
        unconverged = sum(found.unconverged for found in tried)
        report_models([chosen], unconverged, notes.on_range(edge, remedy))

        self.mse_path_ = np.squeeze(errors).astype(X.dtype)
        self.alphas_ = np.array(grids) if is_default and len(grids) > 1 else grids[0]
        self.alpha_ = grids[winner][place]
        if hasattr(self, "l1_ratio"):
            self.l1_ratio_ = ratios[winner]
        self._keep_model(chosen.coefs[0], chosen.intercepts[0], X.dtype)
        self.dual_gap_, self.n_iter_ = X.dtype.type(chosen.gaps[0]), chosen.n_iter[0]
        return self

    def _l1_ratios(self) -> Floats:
        given = getattr(self, "l1_ratio", 1.0)
        ratios = np.atleast_1d(np.asarray(given, float))
        if ratios.ndim != 1 or not len(ratios) or not np.all((ratios >= 0) & (ratios <= 1)):
            raise ValueError(f"l1_ratio must be one or more numbers from 0 to 1, got {given!r}")
        return ratios

    def _grid(self, problem: Problem, l1_ratio: float) -> Floats:
        if isinstance(self.alphas, Integral):
            return problem.default_alphas(l1_ratio, self.eps, int(self.alphas))
        for k, alpha in enumerate(self.alphas):
            check_scalar(alpha, f"alphas[{k}]", Real)
        return falling(self.alphas)


class LassoCV(_OnGrid):
    """The lasso, at the alpha of a grid with the least cross-validated error.

    Args:
        eps: The last alpha of the default grid over its first, which gives the null model.
        alphas: The values, in any order, or the size of the default grid.
        cv: A number of consecutive folds (5 for None), a splitter, or (train, test) pairs.
        verbose: Whether to print a line when the folds are done.
        n_jobs: The most threads to use. None allows all the cores that the process may use.

    Attributes:
        alpha_: The alpha with the least mean error over the folds.
        alphas_: The grid, from the largest down.
        mse_path_: The held-out mean squared errors, of shape (alphas, folds).

    The other arguments, and `coef_`, `intercept_`, `dual_gap_` and `n_iter_`, are those of
    `ElasticNet`, for a single target.
    """

    path = staticmethod(lasso_path)


class ElasticNetCV(_OnGrid):
    """The elastic net, at the alpha and the L1 ratio with the least cross-validated error.

    `l1_ratio` is one number or several, which are tried on the same folds, and `l1_ratio_` is the
    one that was chosen. With several, `mse_path_` has a first axis for them, and so has `alphas_`
    for the default grids. The other arguments and attributes are those of `LassoCV`.
    """

    path = staticmethod(enet_path)

    def __init__(
        self,
        *,
        l1_ratio: Any = 0.5,
        eps: float = 1e-3,
        alphas: Any = 100,
        fit_intercept: bool = True,
        precompute: Any = "auto",
        max_iter: int = 1000,
        tol: float = 1e-4,
        cv: Any = None,
        copy_X: bool = True,
        verbose: int = 0,
        n_jobs: int | None = None,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        super().__init__(
            eps=eps,
            alphas=alphas,
            fit_intercept=fit_intercept,
            precompute=precompute,
            max_iter=max_iter,
            tol=tol,
            copy_X=copy_X,
            cv=cv,
            verbose=verbose,
            n_jobs=n_jobs,
            positive=positive,
            random_state=random_state,
            selection=selection,
        )
        self.l1_ratio = l1_ratio
