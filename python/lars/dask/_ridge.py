"""Generalised ridge regression for a Dask X, by a tree of QR factorisations."""

from __future__ import annotations

from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats
from .._inputs.ridge_settings import Penalty, require_full_size
from .._old_modules import pickled_by_old_name
from .._results.ridge_fit import RidgeFit, finished_fit
from ._rows import Chunk, Rows
from ._scheduler import Scheduler, memory_limit, require_room
from ._sources import Sizes, checked_vector, describe


class _Factor(NamedTuple):
    """The triangle of [WX Wy] for some chunks; their sizes; and how many rows have no weight."""

    triangle: Floats
    sizes: Sizes
    zero_weights: int


def gcv_ridge(
    X: Any,
    y: Any,
    weights: Any,
    whitener: Any,
    penalties: list[Penalty],
    options: core.RidgeOptions,
    has_offsets: bool,
) -> RidgeFit:
    """Do the work of `lars.gcv_ridge`. `fitted` and `hat` are left to a second, lazy pass."""
    width, names = describe(X)
    require_room(width, 1, memory_limit(), "use fewer columns, such as smaller bases")
    if not has_offsets:
        require_full_size(penalties, width)
    # Copied, since `hat` reads them after this call has returned.
    scaling = {name: values.copy() for name, values in _scaling(weights, whitener).items()}
    rows = Rows(X, None, {"y": checked_vector(y, "y")} | scaling)
    core.ridge.check(width, penalties, options)
    triangle, sizes, zero_weights = rows.reduce(
        _reduce, _merge, Scheduler(options.threads or 0, False)
    )
    n = sum(sizes)
    if n == 0:
        raise ValueError("X has no rows; it needs at least one")
    if zero_weights == n:
        raise ValueError(f"{next(iter(scaling))} is all zero; it must keep at least one row")
    fields = core.ridge.estimate(triangle, n, zero_weights, penalties, options)
    coef, root = fields["coef"], fields["_cov_root"]
    fields["fitted"] = rows.lazy("fitted", partial(_fitted, coef), (), sizes)
    fields["hat"] = rows.lazy("hat", partial(_hat, coef, root), scaling, sizes)
    return finished_fit(fields, penalties, names)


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


def _row_scales(chunk: Chunk) -> tuple[Floats | None, Floats | None]:
    """Return the chunk's weights and whitener."""
    return chunk.weights(), chunk.floats("whitener") if "whitener" in chunk.vectors else None


def _reduce(chunk: Chunk) -> _Factor:
    rows, width = chunk.matrix.shape
    if rows == 0:
        return _Factor(np.zeros((width + 1, width + 1)), (0,), 0)
    triangle, zero_weights = core.ridge.reduce(chunk.matrix, chunk.floats("y"), *_row_scales(chunk))
    return _Factor(triangle, (rows,), zero_weights)


def _merge(parts: list[_Factor]) -> _Factor:
    triangle = reduce(core.ridge.merge, (part.triangle for part in parts))
    sizes = tuple(size for part in parts for size in part.sizes)
    return _Factor(triangle, sizes, sum(part.zero_weights for part in parts))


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
    values: Floats = core.ridge.hat(chunk.matrix, coef, root, *_row_scales(chunk))
    return values
