"""Predictions for a Dask X. They use the collection's own methods, and compute nothing."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from .._inputs.arrays import Floats, Names, as_design, is_dask, require_width
from .sparse_models import SparseModels

Predict = Callable[[Any], Floats]


def is_frame(X: Any) -> bool:
    """Tell whether X is a Dask frame. Of other Dask collections, only matrices are accepted."""
    if not is_dask(X):
        return False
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


def predict(models: SparseModels, X: Any, names: Names | None) -> Floats:
    """Return a column for each model, from anything but a Dask frame.

    Of a Dask array, only the chunks with an active column are ever read.
    """
    if not is_dask(X):
        return models.predict(X, names)
    require_width(X.shape[1], models.width)
    as_design(np.empty((0, 1), X.dtype))
    ends = [0, *accumulate(X.chunks[1])]
    chunks = np.unique(np.searchsorted(ends, models.active, "right") - 1).tolist() or [0]
    terms = X.blocks[:, chunks].map_blocks(
        _Terms([(j, models.terms(ends[j], ends[j + 1])) for j in chunks]),
        chunks=(X.chunks[0], (1,) * len(chunks), len(models.intercepts)),
        new_axis=2,
        meta=np.empty((0, 0, 0)),
    )
    total: Floats = terms.sum(axis=1) + models.intercepts
    return total


class _Terms:
    """The task that multiplies one chunk by its columns' coefficients."""

    def __init__(self, parts: list[tuple[int, SparseModels]]) -> None:
        self._parts = parts

    def __call__(self, block: Any, block_id: tuple[int, ...] = (0, 0)) -> Floats:
        j, models = self._parts[block_id[1]]
        try:
            return models.predict(native(block))[:, None, :]
        except ValueError as error:
            place = f"in chunk ({block_id[0]}, {j}) (counting from 0 within it)"
            raise ValueError(f"{place}: {error}") from None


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
