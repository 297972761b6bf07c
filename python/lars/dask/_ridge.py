"""Generalised ridge regression for a Dask X, by a tree of QR factorisations."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats
from .._inputs.ridge_settings import Settings, require_full_size
from .._old_modules import pickled_by_old_name
from .._results.ridge_fit import RidgeFit, finished_fit
from ._rows import Chunk, Rows
from ._scheduler import Scheduler, memory_limit, require_room
from ._sources import Sizes, checked_vector, describe


class _Factor(NamedTuple):
    """The triangle of [WX Wy] for some chunks; their sizes; and whether W keeps any row."""

    triangle: Floats
    sizes: Sizes
    keeps_rows: bool


def gcv_ridge(
    X: Any, y: Any, weights: Any, whitener: Any, settings: Settings, has_offsets: bool
) -> RidgeFit:
    """Do the work of `lars.gcv_ridge`. `fitted` and `hat` are left to a second, lazy pass."""
    width, names = describe(X)
    require_room(width, 1, memory_limit(), "use fewer columns, such as smaller bases")
    if not has_offsets:
        require_full_size(settings.penalties, width)
    # Copied, since `hat` reads them after this call has returned.
    scaling = {name: values.copy() for name, values in _scaling(weights, whitener).items()}
    rows = Rows(X, None, {"y": checked_vector(y, "y")} | scaling)
    _rehearse(settings, width)
    triangle, sizes, keeps_rows = rows.reduce(_reduce, _merge, Scheduler(settings.threads, False))
    n = sum(sizes)
    if n == 0:
        raise ValueError("X has no rows; it needs at least one")
    if not keeps_rows:
        raise ValueError(f"{next(iter(scaling))} is all zero; it must keep at least one row")
    # The last row holds the root of the residual sum of squares that no coefficients can remove.
    reduced = settings._replace(n_score=settings.n_score or n)
    fields = core.ridge.fit(triangle[:, :-1], triangle[:, -1], np.empty(0), None, reduced)
    coef, root = fields["coef"], fields["_cov_root"]
    fields["fitted"] = rows.lazy("fitted", partial(_fitted, coef), (), sizes)
    fields["hat"] = rows.lazy("hat", partial(_hat, coef, root), scaling, sizes)
    return finished_fit(fields, settings, n, names)


def _scaling(weights: Any, whitener: Any) -> dict[str, Any]:
    if whitener is None:
        return {} if weights is None else {"weights": checked_vector(weights, "weights")}
    if weights is not None:
        raise ValueError("give weights or whitener, not both")
    if getattr(whitener, "ndim", 1) == 2 and whitener.shape[1] != 1:
        raise ValueError(
            "with Dask, whitener must be a vector, since a matrix would mix the rows of different "
            "chunks; whiten X and y beforehand"
        )
    return {"whitener": checked_vector(whitener, "whitener")}


def _rehearse(settings: Settings, width: int) -> None:
    """Have the engine check the settings on a trivial problem, before the long pass."""
    tol = 1e100 if 0 < settings.tol < math.inf else settings.tol
    trivial = settings._replace(n_score=2**62, tol=tol)
    core.ridge.fit(np.eye(width), np.zeros(width), np.empty(0), None, trivial)


def _multipliers(chunk: Chunk) -> Floats | None:
    if "whitener" in chunk.vectors:
        return chunk.floats("whitener")
    weights = chunk.weights()
    return None if weights is None else np.sqrt(weights)


def _reduce(chunk: Chunk) -> _Factor:
    rows, width = chunk.matrix.shape
    if rows == 0:
        return _Factor(np.zeros((width + 1, width + 1)), (0,), False)
    multipliers = _multipliers(chunk)
    triangle = core.ridge.reduce(chunk.matrix, chunk.floats("y"), multipliers, 1)
    return _Factor(triangle, (rows,), multipliers is None or bool(multipliers.any()))


def _merge(parts: list[_Factor]) -> _Factor:
    triangle = parts[0].triangle
    for part in parts[1:]:
        stack = np.vstack([triangle, part.triangle])
        triangle = core.ridge.reduce(stack[:, :-1], stack[:, -1], None, 1)
    sizes = tuple(size for part in parts for size in part.sizes)
    return _Factor(triangle, sizes, any(part.keeps_rows for part in parts))


@pickled_by_old_name
def _fitted(coef: Floats, chunk: Chunk) -> Floats:
    if chunk.matrix.shape[0] == 0:
        return np.empty(0)
    values: Floats = core.ridge.predict(chunk.matrix, coef, None, 1.0, 1)[0]
    return values


@pickled_by_old_name
def _hat(coef: Floats, root: Floats, chunk: Chunk) -> Floats:
    if chunk.matrix.shape[0] == 0:
        return np.empty(0)
    values: Floats = core.ridge.rows(chunk.matrix, coef, root, _multipliers(chunk), 1)[1]
    return values
