"""A path in the terms that scikit-learn reports."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._inputs.arrays import Floats
from .._results.path import Path

# The values, columns and row starts of a CSR matrix with a row per knot. Pickles hold this.
Knots = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]


class Trace(NamedTuple):
    """A path down to some alpha."""

    alphas: NDArray[Any]
    active: list[int]  # in the order of entry
    coef: Floats
    intercept: float
    knots: Knots

    @property
    def n_iter(self) -> int:
        """The number of steps."""
        return len(self.alphas) - 1


def trace(path: Path, alpha_min: float, dtype: Any) -> Trace:
    """Return the path as far as `alpha_min`, or to its end if that comes first."""
    lambdas, fields = path.lambdas, path._fields
    steps = min(int(np.count_nonzero(lambdas > alpha_min)), path.n_steps)
    last = path.at(max(float(alpha_min), lambdas[-1]))

    members: dict[int, None] = {}
    for step, column, enters in fields["events"].reshape(-1, 3).tolist():
        if step > steps:
            break
        members.pop(column, None)
        if enters:
            members[column] = None
    active = [j for j in members if path.method == "lar" or last.coef[j] != 0]

    starts, used = fields["starts"][: steps + 1], last.active
    knots = (
        np.concatenate([fields["values"][: starts[-1]], last.coef[used]], dtype=dtype),
        np.concatenate([fields["columns"][: starts[-1]], used], dtype=np.int32),
        np.append(starts, starts[-1] + len(used)),
    )
    alphas = np.append(lambdas[:steps], last.lam).astype(dtype)
    return Trace(alphas, active, last.coef, last.intercept, knots)


def dense(knots: Knots, width: int) -> NDArray[Any]:
    """Return the coefficients with a row per feature and a column per knot."""
    values, columns, starts = knots
    coefs = np.zeros((width, len(starts) - 1), values.dtype, order="F")
    coefs[columns, np.repeat(np.arange(len(starts) - 1), np.diff(starts))] = values
    return coefs
