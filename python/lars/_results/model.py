"""One fitted linear model."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._engine import core
from .._inputs import arguments as arg
from .._inputs.arrays import Floats, Integers, Names, as_vector, matching_matrix, optional_vector
from .._inputs.frames import require_same_index
from .layout import Fields, field, header
from .storage import Immutable, Stored, names_field, read_names
from .table import Table, counted, figure, label, table


def frozen(values: Any) -> Any:
    """Return an array after making it read-only, or a number as it is."""
    if isinstance(values, np.ndarray):
        values.flags.writeable = False
    return values


class Model(Immutable, Stored, kind="model"):
    """A linear model in the units of X; or several, with a row each, if `at` was given an array."""

    coef: Floats
    intercept: Any
    lam: Any
    feature_names: Names | None
    _has_intercept: bool

    def __init__(
        self, parts: tuple[Any, Any, Any], names: Names | None, has_intercept: bool
    ) -> None:
        """Models come from fits; do not call this."""
        coef, intercept, lam = map(frozen, parts)
        vars(self).update(
            coef=coef,
            intercept=intercept,
            lam=lam,
            feature_names=names,
            _has_intercept=has_intercept,
        )

    @property
    def active(self) -> Integers:
        """The columns whose coefficient is not zero (in any row)."""
        return np.flatnonzero(np.atleast_2d(self.coef).any(axis=0))

    def predict(self, X: Any) -> Floats:
        """Return a prediction per row of X, and a column per model if there are several.

        A frame's columns are matched by name.
        """
        matrix = matching_matrix(X, self.feature_names, self.coef.shape[-1], self.active)
        values = core.predict(matrix, np.atleast_2d(self.coef), np.atleast_1d(self.intercept))
        return values[:, 0] if self.coef.ndim == 1 else values

    def refit(self, X: Any, y: Any, weights: Any = None) -> Model:
        """Return the least-squares fit on the active columns, without shrinkage. Its `lam` is 0."""
        require_same_index(X=X, y=y, weights=weights)
        matrix = matching_matrix(X, self.feature_names, self.coef.shape[-1], self.active)
        response = as_vector(y, "y", matrix.shape[0])
        shares = optional_vector(weights, "weights", matrix.shape[0])
        fits = [
            core.refit(coef, self._has_intercept, matrix, response, shares)
            for coef in np.atleast_2d(self.coef)
        ]
        parts = fits[0] if self.coef.ndim == 1 else stacked(fits, self.coef.shape[-1])
        return Model(parts, self.feature_names, self._has_intercept)

    def summary(self, max_rows: int | None = 30) -> Table:
        """Return the table of coefficients that are not zero. None shows them all."""
        active, most = self.active, arg.limit(max_rows, "max_rows")
        used = f"{len(active):,} of {counted(self.coef.shape[-1], 'column')}"
        if self.coef.ndim == 2:
            return table(
                f"{counted(len(self.coef), 'model')} that use {used}",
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
            f"Model at lambda = {figure(self.lam)}, with {used}",
            ["column", "name", "coefficient"],
            len(active),
            lambda k: [
                str(active[k]),
                label(self.feature_names, active[k]),
                figure(self.coef[active[k]]),
            ],
            most,
            f"intercept = {figure(self.intercept)}",
        )

    def __repr__(self) -> str:
        return str(self.summary(15))

    def _repr_html_(self) -> str:
        return self.summary(15)._repr_html_()

    def _state(self) -> Fields:
        values = {"coef": self.coef, "intercept": self.intercept, "lam": self.lam}
        return values | {"has_intercept": self._has_intercept} | names_field(self.feature_names)

    @classmethod
    def _restore(cls, fields: Fields) -> Model:
        rows = header(fields, "lam")[0][:1]
        coef = field(fields, "coef", "f", *rows, None).astype(np.float64)
        lam = field(fields, "lam", "f", *rows, least=0, most=np.inf)
        parts = coef, field(fields, "intercept", "f", *rows), lam
        return cls(parts, read_names(fields, coef.shape[-1]), field(fields, "has_intercept", "b"))


def stacked(models: list[tuple[Floats, float, float]], width: int) -> tuple[Floats, Floats, Floats]:
    """Return the parts of a Model with a row for each of these."""
    coefs, intercepts, lambdas = (np.array([model[i] for model in models], float) for i in range(3))
    return coefs.reshape(len(models), width), intercepts, lambdas
