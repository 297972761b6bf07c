"""Solves and cross-validates the elastic net at given alphas, on scikit-learn's terms.

Columns are never scaled, so alpha is the engine's lambda. The lasso of a small problem is read off
its exact path, and everything else is left to the grid solver.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._engine import core
from .._errors import warn
from .._inputs.arrays import Floats, as_matrix
from .._inputs.choices import Edge
from .._inputs.folds import fold_plan
from .._inputs.options import grid_options
from .._inputs.shape import Shape
from .._results import notes
from .._results.sparse_models import SparseModels
from .._results.sparse_rows import dense_rows
from .._results.table import counted
from ._folds import Splits, falling_edge
from ._solve import BothWarnings, Request

# With at most this many rows or columns, the lasso's exact path is quicker than a grid.
EXACT_SIZE = 500
# scikit-learn's default. The exact path has no iterations to limit, so less than this rules it out.
MAX_ITER = 1000
# An alpha this close to the null model's, relatively, differs from it only by rounding.
_SAME_ALPHA = 1e-13
# scikit-learn fills its grid with this if no alpha can give a coefficient.
_NO_GRID = float(np.finfo(float).resolution)


class Settings(NamedTuple):
    """The parameters that all of scikit-learn's elastic nets have."""

    intercept: bool
    positive: bool
    tol: float
    max_iter: int | None
    threads: int | None = None


class Models(NamedTuple):
    """A model for each alpha."""

    coefs: Floats  # with a row per alpha
    intercepts: Floats
    gaps: Floats
    n_iter: list[int]
    shortfalls: list[str]  # says so if a gap exceeds the tolerance
    notes: list[str]


class Validated(NamedTuple):
    """The cross-validation of one L1 ratio."""

    fits: core.Path | core.Grid  # of all rows
    errors: Floats  # of shape (alphas, folds)
    edge: Edge
    unconverged: int  # among the folds' models


class Problem:
    """X and one target. Alphas are passed in falling order."""

    def __init__(self, X: Any, y: Floats, weights: Floats | None, settings: Settings) -> None:
        self.X, self.y, self.settings = X, np.ascontiguousarray(y), settings
        self._weights = weights
        self._matrix, self._shape = as_matrix(X)[0], Shape(X.shape[0], X.shape[1], None)

    @cached_property
    def correlations(self) -> Floats:
        """The weighted mean of each column times the null model's residual."""
        return core.null_correlations(self._matrix, self.y, self._path_options())

    def default_alphas(self, l1_ratio: float, eps: float, count: int) -> Floats:
        """Return the grid that falls from the null model's alpha to `eps` times that."""
        return alpha_grid(self._top(), l1_ratio, eps, count)

    def solve(self, alphas: Floats, l1_ratio: float) -> Models:
        """Return the model at each alpha."""
        fits: core.Path | core.Grid
        if self._is_exact(alphas, l1_ratio):
            fits = core.fit(self._matrix, self.y, self._path_options(alphas[-1]), None)
        else:
            options = self._grid_options(alphas, l1_ratio, np.abs(self.correlations).max())
            fits = core.elastic_net(self._matrix, self.y, options, None)
        return self.models(fits, alphas, l1_ratio)

    def solve_each(self, Y: Floats, alpha: float, l1_ratio: float) -> list[Models]:
        """Return the model at one alpha for each column of Y, taken in place of the target."""
        alphas = np.array([alpha], float)
        problems = (Problem(self.X, y, self._weights, self.settings) for y in Y.T)
        if Y.shape[1] == 1 or not self._is_exact(alphas, l1_ratio):
            return [problem.solve(alphas, l1_ratio) for problem in problems]
        rule = alphas * (1 + _SAME_ALPHA), None, None
        fields = core.solve_many(self._matrix, Y, *rule, 0, self._path_options(), None).fields()
        coefs, intercepts = dense_rows(fields, 0, Y.shape[1]), fields["intercepts"]
        others = notes.on_short_models(fields)
        return [
            problem._with_gaps(coefs[[k]], intercepts[[k]], alphas, l1_ratio)._replace(notes=others)
            for k, problem in enumerate(problems)
        ]

    def validate(self, alphas: Floats, l1_ratio: float, splits: Splits) -> Validated:
        """Return each fold's held-out error at each alpha, and the fit to all rows."""
        data = self._matrix, self.y, fold_plan(splits, 0, self.X, self.y, len(self.y))
        fits: core.Path | core.Grid
        if self._is_exact(alphas, l1_ratio):
            fits, found = core.cross_validate(*data, self._path_options(alphas[-1]), None)
            unconverged = 0
        else:
            # The engine's `tol` is relative to each fit's own largest correlation.
            in_folds = core.largest_correlation(*data, self._path_options())
            largest = max(in_folds, np.abs(self.correlations).max())
            options = self._grid_options(alphas, l1_ratio, largest)
            fits, found = core.cross_validate_elastic_net(*data, options, None)
            unconverged = fits.unconverged()[2]
        curve = found.curve()
        errors = curve.values("folds", np.maximum(alphas, curve.parts()[1]))
        edge = falling_edge(found, alphas[-1], alphas[0]) if alphas[0] > alphas[-1] else "none"
        if edge == "largest" and alphas[0] * l1_ratio >= self._top() * (1 - _SAME_ALPHA):
            edge = "none"  # nothing lies beyond the null model
        return Validated(fits, errors, edge, unconverged)

    def models(self, fits: core.Path | core.Grid, alphas: Floats, l1_ratio: float) -> Models:
        """Read the models at these alphas off a path, or off a grid that has them."""
        fields = fits.fields()
        if isinstance(fits, core.Path):
            first, last = fields["lambdas"][[0, -1]]
            at = np.where(alphas > first * (1 - _SAME_ALPHA), first, np.maximum(alphas, last))
            found = [fits.at("lam", alpha, False) for alpha in at.tolist()]
            n_iter, solved = np.ones(len(alphas), int), np.ones(len(alphas), bool)
            others = notes.on_stopping_short([fits])
        else:
            rows = np.searchsorted(-fields["lambdas"], -alphas)
            found = [fits.at("step", row, False) for row in rows.tolist()]
            n_iter, solved = np.maximum(fields["n_iter"][rows], 1), fields["converged"][rows]
            others = []
        coefs, intercepts = (np.array([model[k] for model in found]) for k in (0, 1))
        models = self._with_gaps(coefs, intercepts, alphas, l1_ratio, solved)
        return models._replace(n_iter=n_iter.tolist(), notes=others)

    def _with_gaps(
        self, coefs: Floats, intercepts: Floats, alphas: Floats, l1_ratio: float, solved: Any = True
    ) -> Models:
        """Return these models with their duality gaps, and one iteration for each."""
        data = self._matrix, self.y, self._path_options()
        gaps, null_square = core.duality_gaps(
            *data, coefs, alphas, l1_ratio, self.settings.positive
        )

        # A solved model's gap can exceed the tolerance only by the rounding in computing it.
        allowed = self.settings.tol * null_square
        missed = (gaps > allowed) & ~np.logical_and(solved, self.settings.tol >= core.ROUNDING_TOL)
        shortfalls = [
            f"at {counted(int(missed.sum()), 'alpha')} the duality gap is up to "
            f"{gaps[missed].max(initial=0):.3e}, where tol allows {allowed:.3e}"
        ] * bool(missed.any())
        return Models(coefs, intercepts, gaps, [1] * len(alphas), shortfalls, [])

    def check_precomputed(self, precompute: Any) -> None:
        """The fit works from X, so a Gram matrix that says otherwise must not pass in silence."""
        if isinstance(precompute, (str, bool, np.bool_)):
            return
        X, (n, width), gram = self.X, self.X.shape, np.asarray(precompute)
        if gram.shape == (width, width):
            # One product with a vector stands in for the whole matrix.
            probe, sizes = np.cos(np.arange(width)), np.sqrt(np.abs(np.diagonal(gram)))
            options = self._path_options()
            fitted = SparseModels.of([(probe, 0.0)], width).predict(X)[:, 0]
            errors = np.abs(
                gram @ probe - n * core.null_correlations(self._matrix, fitted, options)
            )
            slack = (1e-4 if np.float32 in (X.dtype, gram.dtype) else 1e-7) * sizes
            if np.all(errors <= slack * sizes.sum()):
                return
            options.intercept = False
            means = core.null_correlations(self._matrix, np.ones(n), options)
            if self.settings.intercept and np.any(np.sqrt(n) * np.abs(means) > slack):
                warn(UserWarning("Gram matrix was provided but X was centered, so it is not used"))
                return
        raise ValueError(
            "the Gram matrix in precompute did not pass validation: it must be X.T @ X, of shape "
            f"{(width, width)}"
        )

    def _top(self) -> float:
        """Return the least L1 weight that gives the null model."""
        slopes = self.correlations if self.settings.positive else np.abs(self.correlations)
        return float(slopes.max())

    def _is_exact(self, alphas: Floats, l1_ratio: float) -> bool:
        is_lasso, limit = l1_ratio == 1 or alphas[0] == 0, self.settings.max_iter or MAX_ITER
        return is_lasso and min(self.X.shape) <= EXACT_SIZE and limit >= MAX_ITER

    def _path_options(self, alpha_min: float = 0.0) -> core.PathOptions:
        settings = self.settings
        request = Request("lasso", settings.positive, settings.intercept, alpha_min=alpha_min)
        return request.options(self._shape, weights=self._weights, threads=settings.threads)

    def _grid_options(self, alphas: Floats, l1_ratio: float, largest: float) -> core.GridOptions:
        settings = self.settings
        given = {
            "lambdas": np.unique(alphas),
            "tol": core.tol_for_gap(settings.tol, alphas[-1] * l1_ratio, largest),
            "intercept": settings.intercept,
            "standardize": False,
            "weights": self._weights,
            "lower": 0.0 if settings.positive else None,
            "threads": settings.threads,
        }
        limit = {} if settings.max_iter is None else {"max_iter": settings.max_iter}
        return grid_options(self._shape, l1_ratio, given | limit)


def alpha_grid(largest: float, l1_ratio: float, eps: float, count: int) -> Floats:
    """Return scikit-learn's grid for data whose largest correlation is given."""
    if l1_ratio == 0:
        raise ValueError(
            "Automatic alpha grid generation is not supported for l1_ratio=0, because no alpha "
            "gives ridge regression a null model; pass the values as alphas"
        )
    if largest <= 0:
        return np.full(count, _NO_GRID)
    return falling(np.geomspace(largest / l1_ratio, eps * largest / l1_ratio, count))


def falling(alphas: Any) -> Floats:
    """Return given alphas as doubles, from the largest down."""
    values = np.asarray(alphas, float)
    if values.ndim != 1 or len(values) == 0:
        raise ValueError(f"alphas must be a count or a list of values, got shape {values.shape}")
    for k in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
        raise ValueError(f"alphas[{k}] == {np.asarray(alphas)[k]}, must be >= 0.0 and finite.")
    return np.sort(values)[::-1].copy()


def report_models(found: Sequence[Models], folds: int = 0, more: Sequence[str] = ()) -> None:
    """Issue the call's one warning. `folds` counts the folds' models that did not converge."""
    shortfalls = [text for models in found for text in models.shortfalls][:1]
    if folds:
        shortfalls.append(f"{counted(folds, 'model')} of the folds ran out of iterations")
    others = [*dict.fromkeys(text for models in found for text in models.notes), *more]
    if not shortfalls:
        return notes.warn_once(others)
    message = f"Objective did not converge: {', and '.join(shortfalls)}; raise max_iter or tol"
    warn((BothWarnings if others else ConvergenceWarning)(notes.joined([message, *others])))
