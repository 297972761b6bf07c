"""One fitted linear model."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._engine import core
from .._inputs import arguments as arg
from .._inputs.arrays import (
    Floats,
    Integers,
    Matrix,
    Names,
    as_vector,
    matching_matrix,
    optional_vector,
)
from .._inputs.coding import plain_names
from .._inputs.frames import require_same_index
from .._inputs.named import split_named
from . import lazy
from .layout import Fields, field, header
from .sparse_models import SparseModels
from .storage import Immutable, Stored, names_field, read_names
from .table import Backend, Table, counted, data_frame, figure, full_label, label, table


def frozen(values: Any) -> Any:
    """Return an array after making it read-only, or a number as it is."""
    if isinstance(values, np.ndarray):
        values.flags.writeable = False
    return values


class Model(Immutable, Stored, kind="model"):
    """A linear model in the units of X; or several, with a row each, if `at` was given an array.

    Attributes:
        coef: The coefficient of each column.
        intercept: The constant term.
        lam: The lambda at which it is the solution.
        gamma: The lasso's share of a relaxed lasso, and 1 for any other model.
        feature_names: The names of the columns, or None.
    """

    coef: Floats
    intercept: Any
    lam: Any
    gamma: float
    feature_names: Names | None
    _names: Names | None
    _has_intercept: bool

    def __init__(
        self,
        parts: tuple[Any, Any, Any],
        names: Names | None,
        has_intercept: bool,
        gamma: float = 1.0,
    ) -> None:
        """Models come from fits; do not call this."""
        coef, intercept, lam = map(frozen, parts)
        vars(self).update(
            coef=coef,
            intercept=intercept,
            lam=lam,
            gamma=gamma,
            feature_names=plain_names(names),
            _names=names,
            _has_intercept=has_intercept,
        )

    @property
    def active(self) -> Integers:
        """The columns whose coefficient is not zero (in any row)."""
        return np.flatnonzero(np.atleast_2d(self.coef).any(axis=0))

    @property
    def selected(self) -> Names:
        """The names of the active columns; "x3" for column 3 if X had no names."""
        return tuple(full_label(self._names, j) for j in self.active)

    def predict(self, X: Any) -> Floats:
        """Return a prediction per row of X, and a column per model if there are several.

        A frame's columns are matched by name, and coded as they were in training. It needs only the
        active ones. X may also be a list of dicts, or one row as a dict or a Series.

        For a Dask X the result is lazy: an array, or a series or frame with the index of X.
        """
        values: Floats
        if lazy.is_frame(X):
            values = lazy.by_rows(self.predict, X)
        else:
            values = lazy.predict(self._sparse(), X, self._names)
            values = values[:, 0] if self.coef.ndim == 1 else values
        return values

    def score(self, X: Any, y: Any, weights: Any = None) -> Any:
        """Return R² on these rows; an array if there are several models.

        If y is constant, it is 1 for perfect predictions and 0 for any others.
        """
        matrix, response, shares = self._rows(X, y, weights)
        scores = core.r_squared(self._sparse().on_matrix(matrix), response, shares)
        return scores[0] if self.coef.ndim == 1 else scores

    def refit(self, X: Any, y: Any, weights: Any = None) -> Model:
        """Return the least-squares fit on the active columns, without shrinkage. Its `lam` is 0."""
        matrix, response, shares = self._rows(X, y, weights)
        fits = [
            core.refit(coef, self._has_intercept, matrix, response, shares)
            for coef in np.atleast_2d(self.coef)
        ]
        parts = fits[0] if self.coef.ndim == 1 else stacked(fits, self.coef.shape[-1])
        return Model(parts, self._names, self._has_intercept)

    def summary(self, max_rows: int | None = 30) -> Table:
        """Return the table of coefficients that are not zero. None shows them all."""
        active, most = self.active, arg.limit(max_rows, "max_rows")
        used = f"{len(active):,} of {counted(self.coef.shape[-1], 'column')}"
        relaxed = f" (gamma = {figure(self.gamma)})" * (self.gamma < 1)
        if self.coef.ndim == 2:
            return table(
                f"{counted(len(self.coef), 'model')}{relaxed} that use {used}",
                ["row", "lambda", "active", "intercept"],
                len(self.coef),
                lambda k: [
                    str(k),
                    figure(self.lam[k]),
                    str(np.count_nonzero(self.coef[k])),
                    figure(self.intercept[k]),
                ],
                most,
            )
        return table(
            f"Model at lambda = {figure(self.lam)}{relaxed}, with {used}",
            ["column", "name", "coefficient"],
            len(active),
            lambda k: [
                str(active[k]),
                label(self._names, active[k]),
                figure(self.coef[active[k]]),
            ],
            most,
            f"intercept = {figure(self.intercept)}",
        )

    def to_frame(self, backend: Backend = "pandas") -> Any:
        """Return the `name` and `coefficient` of the active columns as a data frame.

        If there are several models, `row` says to which one each coefficient belongs.
        """
        coefs = np.atleast_2d(self.coef)
        rows, columns = np.nonzero(coefs)
        names = np.array([full_label(self._names, j) for j in columns.tolist()], np.str_)
        first = {"row": rows} if self.coef.ndim == 2 else {}
        return data_frame(first | {"name": names, "coefficient": coefs[rows, columns]}, backend)

    def _rows(self, X: Any, y: Any, weights: Any) -> tuple[Matrix, Floats, Floats | None]:
        X, y, given = split_named(X, y, {"weights": weights})
        require_same_index(X=X, y=y, **given)
        matrix = matching_matrix(X, self._names, self.coef.shape[-1], self.active)
        rows = matrix.shape[0]
        return matrix, as_vector(y, "y", rows), optional_vector(given["weights"], "weights", rows)

    def _sparse(self) -> SparseModels:
        models = zip(np.atleast_2d(self.coef), np.atleast_1d(self.intercept), strict=True)
        return SparseModels.of(models, self.coef.shape[-1])

    def __repr__(self) -> str:
        return str(self.summary(15))

    def _repr_html_(self) -> str:
        return self.summary(15)._repr_html_()

    def _state(self) -> Fields:
        values = {"coef": self.coef, "intercept": self.intercept, "lam": self.lam}
        if self.gamma < 1:
            values |= {"version": 2, "gamma": self.gamma}
        return values | {"has_intercept": self._has_intercept} | names_field(self._names)

    @classmethod
    def _restore(cls, fields: Fields) -> Model:
        rows = header(fields, "lam")[0][:1]
        coef = field(fields, "coef", "f", *rows, None).astype(np.float64)
        lam = field(fields, "lam", "f", *rows, least=0, most=np.inf)
        parts = coef, field(fields, "intercept", "f", *rows), lam
        gamma = field(fields, "gamma", "f", least=0, most=1) if "gamma" in fields else 1.0
        names = read_names(fields, coef.shape[-1])
        return cls(parts, names, field(fields, "has_intercept", "b"), gamma)


def stacked(models: list[tuple[Floats, float, float]], width: int) -> tuple[Floats, Floats, Floats]:
    """Return the parts of a Model with a row for each of these."""
    coefs, intercepts, lambdas = (np.array([model[i] for model in models], float) for i in range(3))
    return coefs.reshape(len(models), width), intercepts, lambdas
