"""The elastic net and the lasso at one alpha."""

from __future__ import annotations

from typing import Any, ClassVar, TypeVar

import numpy as np
from scipy import sparse
from sklearn import get_config
from sklearn.utils.metadata_routing import UNUSED

from .._errors import warn
from ._base import Regressor, per_target
from ._penalised import Problem, Settings, report_models
from ._penalised_functions import enet_path
from ._rules import PENALISED_RULES

_Self = TypeVar("_Self", bound="ElasticNet")


class ElasticNet(Regressor):
    """Minimises |y - b0 - X b|^2 / 2n + alpha (l1_ratio |b|_1 + (1 - l1_ratio) |b|^2 / 2).

    Args:
        alpha: The weight of the penalty.
        l1_ratio: From 0 (ridge) to 1 (lasso).
        fit_intercept: Whether to fit an intercept. The columns are never scaled.
        precompute: The engine decides for itself whether to form X'X. An array is only checked.
        max_iter: The most steps at one alpha.
        tol: The duality gap is at most this times the mean square of the null model's residual.
        positive: Whether to keep the coefficients from being negative.
        copy_X, warm_start, random_state, selection: Without effect: X is never written to, and
            every fit makes its own way down from the null model.

    Attributes:
        coef_: Of shape (p,), or (targets, p) for several targets.
        intercept_: A number, or one per target.
        dual_gap_: The duality gap, likewise. The objective is within this of its minimum.
        n_iter_: The iterations at `alpha`, or a list of them. A model from the exact path has 1.
    """

    path = staticmethod(enet_path)
    _several_targets = True
    _parameter_constraints = PENALISED_RULES
    __metadata_request__fit: ClassVar = {"check_input": UNUSED}

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        l1_ratio: float = 0.5,
        fit_intercept: bool = True,
        precompute: Any = False,
        max_iter: int | None = 1000,
        copy_X: bool = True,
        tol: float = 1e-4,
        warm_start: bool = False,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.fit_intercept = fit_intercept
        self.precompute = precompute
        self.max_iter = max_iter
        self.copy_X = copy_X
        self.tol = tol
        self.warm_start = warm_start
        self.positive = positive
        self.random_state = random_state
        self.selection = selection

    def fit(
        self: _Self, X: Any, y: Any, sample_weight: Any = None, check_input: bool = True
    ) -> _Self:
        """Fit each target on its own, and return the estimator.

        Args:
            X: A dense or sparse matrix of shape (n, p).
            y: Of shape (n,) or (n, targets).
            sample_weight: A weight per row. The weights are rescaled to sum to n.
            check_input: Without effect: the input is always checked.
        """
        X, y, weights = self._training_data(X, y, sample_weight)
        if self.alpha == 0:
            warn(UserWarning("With alpha=0, this is least squares; LinearRegression is quicker"))
        settings = Settings(self.fit_intercept, self.positive, self.tol, self.max_iter)
        targets = y.reshape(len(y), -1)
        problem = Problem(X, targets[:, 0], weights, settings)
        problem.check_precomputed(self.precompute)
        found = problem.solve_each(targets, self.alpha, self.l1_ratio)
        report_models(found)
        intercept = np.reshape([models.intercepts for models in found], y.shape[1:])
        self._keep_model(per_target([models.coefs[0] for models in found]), intercept, X.dtype)
        self.dual_gap_ = np.array(per_target([models.gaps[0] for models in found]), X.dtype)[()]
        self.n_iter_ = per_target([models.n_iter[0] for models in found])
        return self

    @property
    def sparse_coef_(self) -> Any:
        """`coef_` in CSR format, with a row per target."""
        as_array = get_config().get("sparse_interface") == "sparray"
        return (sparse.csr_array if as_array else sparse.csr_matrix)(np.atleast_2d(self.coef_))


class Lasso(ElasticNet):
    """Minimises |y - b0 - X b|^2 / 2n + alpha |b|_1: `ElasticNet` with `l1_ratio=1`."""

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        precompute: Any = False,
        copy_X: bool = True,
        max_iter: int | None = 1000,
        tol: float = 1e-4,
        warm_start: bool = False,
        positive: bool = False,
        random_state: Any = None,
        selection: str = "cyclic",
    ) -> None:
        super().__init__(
            alpha,
            l1_ratio=1.0,
            fit_intercept=fit_intercept,
            precompute=precompute,
            max_iter=max_iter,
            copy_X=copy_X,
            tol=tol,
            warm_start=warm_start,
            positive=positive,
            random_state=random_state,
            selection=selection,
        )
