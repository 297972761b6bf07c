"""Linear models in the form in which the engine predicts with them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats, Integers, Matrix, Names, matching_matrix
from .layout import Fields


class SparseModels(NamedTuple):
    """The coefficients that are not zero, as compressed sparse rows with a row per model."""

    starts: Integers
    columns: Integers
    values: Floats
    intercepts: Floats
    width: int

    @classmethod
    def stored_in(cls, fields: Fields) -> SparseModels:
        """Return the models of a path, a grid or `solve_many`, without a copy."""
        starts, columns, values = fields["starts"], fields["columns"], fields["values"]
        return cls(starts, columns, values, fields["intercepts"], fields["n_features"])

    @classmethod
    def of(cls, models: Iterable[tuple[Floats, float]], width: int) -> SparseModels:
        """Take each model's dense coefficients and intercept, which are read one at a time."""
        columns, values, intercepts = [np.zeros(0, np.intp)], [np.zeros(0)], []
        for coef, intercept in models:
            columns.append(np.flatnonzero(coef != 0))
            values.append(coef[columns[-1]])
            intercepts.append(intercept)
        starts = np.cumsum([len(part) for part in values])
        parts = np.concatenate(columns), np.concatenate(values), np.array(intercepts, float)
        return cls(starts, *parts, width)

    @property
    def active(self) -> Integers:
        """The columns that some model uses."""
        return np.flatnonzero(np.bincount(self.columns))

    def terms(self, first: int, last: int) -> SparseModels:
        """Return the part that a range of the columns adds to each model, without the intercept."""
        kept = np.flatnonzero((self.columns >= first) & (self.columns < last))
        parts = np.searchsorted(kept, self.starts), self.columns[kept] - first, self.values[kept]
        return SparseModels(*parts, np.zeros(len(self.intercepts)), last - first)

    def predict(self, X: Any, names: Names | None = None) -> Floats:
        """Return a column of predictions for each model, for an X in memory."""
        return self.on_matrix(matching_matrix(X, names, self.width, self.active))

    def on_matrix(self, matrix: Matrix) -> Floats:
        """Do the same for a matrix that has the models' columns."""
        return core.predict(matrix, self.starts, self.columns, self.values, self.intercepts)
