"""Predictions for a Dask X. They use the collection's own methods, and compute nothing."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats, Integers, as_design, require_width

Predict = Callable[[Any], Floats]


def is_frame(X: Any) -> bool:
    """Tell a Dask frame from a Dask array, and refuse any other collection."""
    if getattr(X, "ndim", None) != 2:
        raise ValueError("a Dask X must be a frame, or an array with two dimensions")
    if np.isnan(X.shape[1]):
        raise ValueError("X has an unknown number of columns; call X.compute_chunk_sizes()")
    return hasattr(X, "map_partitions")


def by_rows(predict: Predict, X: Any) -> Any:
    """Return `predict` of each band of rows. For a frame, the result has the frame's index.

    For an array, `predict` must return a vector.
    """
    if is_frame(X):
        work = partial(_of_partition, predict)
        return X.map_partitions(work, meta=work(X._meta), enforce_metadata=False)
    meta = predict(np.empty((0, X.shape[1]), X.dtype))
    return X.rechunk({1: -1}).map_blocks(partial(_of_band, predict), drop_axis=1, meta=meta)


def linear(coef: Floats, intercept: Any, X: Any) -> Any:
    """Return `X @ coef.T + intercept` for an array. Only chunks with an active column are read."""
    coefs = np.atleast_2d(coef)
    require_width(X.shape[1], coefs.shape[1])
    as_design(np.empty((0, 1), X.dtype))
    parts: dict[int, tuple[Integers, Floats]] = {}
    for j, (start, stop) in enumerate(pairwise([0, *accumulate(X.chunks[1])])):
        active = np.flatnonzero(coefs[:, start:stop].any(axis=0))
        if len(active) or (stop == X.shape[1] and not parts):
            parts[j] = active, coefs[:, start + active]
    terms = X.blocks[:, list(parts)].map_blocks(
        _Terms(parts),
        chunks=(X.chunks[0], (1,) * len(parts), len(coefs)),
        new_axis=2,
        meta=np.empty((0, 0, 0)),
    )
    total = terms.sum(axis=1) + intercept
    return total[:, 0] if coef.ndim == 1 else total


class _Terms:
    """The task that multiplies one chunk by its columns' coefficients."""

    def __init__(self, parts: dict[int, tuple[Integers, Floats]]) -> None:
        self._parts = list(parts.items())

    def __call__(self, block: Any, block_id: tuple[int, ...] = (0, 0)) -> Floats:
        j, (active, coefs) = self._parts[block_id[1]]
        block = native(block)
        block = (block.tocsc() if hasattr(block, "tocsc") else block)[:, active]
        try:
            values = core.predict(as_design(block).matrix, coefs, np.zeros(len(coefs)))
        except ValueError as error:
            place = f"in chunk ({block_id[0]}, {j}) (counting from 0 among its active columns)"
            raise ValueError(f"{place}: {error}") from None
        return values[:, None, :]


def native(block: Any) -> Any:
    """Return a block of the `sparse` package as SciPy's, and any other as it is."""
    return block.to_scipy_sparse() if hasattr(type(block), "to_scipy_sparse") else block


def _of_band(predict: Predict, block: Any) -> Floats:
    return predict(native(block))


def _of_partition(predict: Predict, partition: Any) -> Any:
    values, pandas = predict(partition), sys.modules["pandas"]
    if values.ndim == 1:
        return pandas.Series(values, partition.index, name="prediction")
    return pandas.DataFrame(values, partition.index)
