"""Describes Dask collections as blocks of rows, and checks what their metadata reveal."""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Collection, Hashable
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._inputs import frames
from .._inputs.arrays import Integers, Names, as_floats, as_vector, is_dask
from .._inputs.coding import Coding, integer_labels
from .._inputs.series import is_instance
from .._old_modules import pickled_by_old_name
from .._results.lazy import native
from ._scheduler import Tasks, as_graph, da, dask
from ._shuffles import shuffles_in

Sizes = tuple[int, ...]


class Block(NamedTuple):
    """A task's result, or some part of it: an item of a tuple, or some columns of an array."""

    key: Hashable
    item: int | None = None
    columns: Integers | None = None

    def add_to(self, tasks: Tasks) -> Hashable:
        """Return an input for a task, which gives it just this part."""
        if self.item is not None:
            return operator.itemgetter(self.item), self.key
        if self.columns is not None:
            return tasks.add("columns", partial(_take_columns, self.columns), self.key)
        return self.key


class Source(NamedTuple):
    """For each band of rows, its blocks from left to right; and the bands' heights, if known."""

    graph: Any
    bands: list[list[Block]]
    sizes: Sizes | None

    @property
    def is_array(self) -> bool:
        """Whether this comes from an array, and not from a frame."""
        return self.bands[0][0].item is None


def describe(X: Any) -> tuple[int, Names | None]:
    """Return the width and the column names of a Dask array or frame."""
    if _is_pandas_like(X, "DataFrame"):
        names = Coding(frames.column_names(X), integer_labels(list(X.columns)))
        width = len(names)
    else:
        _require_collection(X, "X")
        if X.ndim != 2:
            raise ValueError(f"X must have two dimensions, got {X.ndim}")
        if math.isnan(X.shape[1]):
            raise ValueError("X has an unknown number of columns; call X.compute_chunk_sizes()")
        width, names = int(X.shape[1]), None
    if width == 0:
        raise ValueError("X has no columns; it needs at least one")
    return width, names


def with_index(values: Any) -> Any:
    """Turn an xarray vector with coordinates into a pandas Series, which keeps them in chunks."""
    labelled = is_instance(values, "xarray", "DataArray") and values.ndim == 1 and values.indexes
    return values.to_series() if labelled else values


def checked_vector(values: Any, name: str, numeric: bool = True) -> Any:
    """Return a value per row: a Dask collection, a pandas Series or a NumPy vector."""
    if not is_dask(values):
        values = with_index(values)
        vector = as_vector(values, name) if numeric else values
        return values if frames.is_series(values) and hasattr(values, "iloc") else vector
    _require_collection(values, name)
    width = len(values.columns) if _is_pandas_like(values, "DataFrame") else None
    if isinstance(values, da.Array) and values.ndim == 2:
        width = values.shape[1]
    if values.ndim != 1 and (width != 1 or not numeric):
        found = f"{values.ndim} dimensions" if width is None else f"a table of {width} columns"
        raise ValueError(f"{name} must be a vector, got {found}")
    if numeric:
        _require_numbers(values, name)
    return values


def sources(
    X: Any, columns: Integers | None, vectors: dict[str, Any], categories: Collection[int] = ()
) -> dict[str, Source]:
    """Return the sources of these columns of X, and of the vectors that are Dask collections.

    `categories` are the positions, among the columns, of those that need not hold numbers.
    """
    if columns is not None and not isinstance(X, da.Array):
        X = X[list(X.columns[columns])]
    _require_numbers(X.drop(columns=X.columns[list(categories)]) if categories else X, "X")
    found, frames = {}, {}
    for name, values in {"X": X, **vectors}.items():
        if isinstance(values, da.Array):
            found[name] = _array_source(values, columns if name == "X" else None)
        elif is_dask(values):
            frames[name] = values
    return found | _frame_sources(frames)


def _is_pandas_like(value: object, *kinds: str) -> bool:
    module = sys.modules.get("dask.dataframe")
    return module is not None and isinstance(value, tuple(getattr(module, kind) for kind in kinds))


def _require_collection(value: object, name: str) -> None:
    if not isinstance(value, da.Array) and not _is_pandas_like(value, "DataFrame", "Series"):
        raise TypeError(
            f"{name} must be a Dask array, frame or series, got {type(value).__name__}; "
            "convert or compute it"
        )


def _require_numbers(values: Any, name: str) -> None:
    """Refuse the types that cannot hold numbers. Objects are left to the chunks."""
    if isinstance(values, da.Array):
        as_floats(np.empty(0, values.dtype), name)
        return
    pandas = sys.modules["pandas"]
    kinds = {name: values.dtype} if values.ndim == 1 else {}
    if values.ndim == 2:
        kinds = {f"column {str(label)!r} of {name}": kind for label, kind in values.dtypes.items()}
    for where, kind in kinds.items():
        if not isinstance(kind, np.dtype) or kind.kind not in "biufO":
            text = pandas.api.types.is_string_dtype(kind)
            frames.series_values(pandas.Series(["a"] if text else [], dtype=kind), where)


def _array_source(array: Any, columns: Integers | None) -> Source:
    if array.ndim == 2 and columns is None:
        array = _with_low_bands(array)
    heights = array.chunks[0]
    sizes = None if math.isnan(sum(heights)) else tuple(map(int, heights))
    keys, graph = array.__dask_keys__(), as_graph(array.name, array.__dask_graph__())
    if array.ndim == 1:
        return Source(graph, [[Block(key)] for key in keys], sizes)
    wanted: dict[int, Integers | None] = dict.fromkeys(range(array.numblocks[1]))
    if columns is not None:
        starts = np.cumsum([0, *array.chunks[1]])
        parts = np.split(columns, np.searchsorted(columns, starts[1:-1]))
        wanted = {j: part - starts[j] for j, part in enumerate(parts) if len(part)}
    bands = [[Block(band[j], columns=part) for j, part in wanted.items()] for band in keys]
    return Source(graph, bands, sizes)


def _with_low_bands(array: Any) -> Any:
    """Cut dense bands that would be far larger than a chunk once their blocks are joined."""
    rows, width = array.shape
    if array.numblocks[1] == 1 or math.isnan(rows) or not isinstance(array._meta, np.ndarray):
        return array
    target = dask.utils.parse_bytes(dask.config.get("array.chunk-size"))
    most = max(target // (8 * width), width)
    if max(array.chunks[0]) <= 2 * most:
        return array
    heights = [min(most, size - at) for size in array.chunks[0] for at in range(0, size, most)]
    return array.rechunk({0: tuple(heights)}, method="tasks")


def _frame_sources(frames: dict[str, Any]) -> dict[str, Source]:
    """Plan the frames that have equally many partitions as one expression.

    Optimised one by one, each would read a shared source for itself. Optimised together, they read
    it once, and only the columns that they need.
    """
    found: dict[str, Source] = {}
    for count in {frame.npartitions for frame in frames.values()}:
        alike = {name: frame for name, frame in frames.items() if frame.npartitions == count}
        together = _zipped(*alike.values())
        parts = _optimised(together)
        if len(parts) != count:
            parts = together.to_delayed(optimize_graph=False)
        found |= {name: _source(parts[0].dask, parts, item) for item, name in enumerate(alike)}
    if len(frames) > 1 and any(shuffles_in(source.graph) for source in found.values()):
        return _shuffled_sources(frames)
    return found


def _shuffled_sources(frames: dict[str, Any]) -> dict[str, Source]:
    """Plan frames so that those which come from one shuffle still share it.

    The optimiser may give each a shuffle of its own, with another order of rows. If it does so even
    for one expression that holds them all, they are computed as they were written.
    """
    zipped = {name: _zipped(frame) for name, frame in frames.items()}
    written = {name: frame.to_delayed(optimize_graph=False) for name, frame in zipped.items()}
    stacked = _optimised(sys.modules["dask.dataframe"].concat(list(zipped.values())))
    if len(stacked) == sum(map(len, written.values())):
        found, remaining = {}, iter(stacked)
        for name in frames:
            parts = list(islice(remaining, len(written[name])))
            tasks = stacked[0].dask.cull({part.key for part in parts})
            found[name] = _source(as_graph(parts[0].key[0] + name, dict(tasks)), parts, 0)
        first, *others = (shuffles_in(source.graph) for source in found.values())
        if all(shuffles == first for shuffles in others):
            return found
    return {name: _source(parts[0].dask, parts, 0) for name, parts in written.items()}


def _zipped(*frames: Any) -> Any:
    """Return a collection in which each partition is a tuple of these frames' partitions."""
    return sys.modules["dask.dataframe"].map_partitions(
        _together, *frames, meta=(None, object), enforce_metadata=False, clear_divisions=True
    )


def _optimised(frame: Any) -> Any:
    with dask.config.set({"optimization.tune.active": False}):  # tuning would join partitions
        return frame.to_delayed()


def _source(graph: Any, parts: list[Any], item: int) -> Source:
    return Source(graph, [[Block(part.key, item)] for part in parts], None)


@pickled_by_old_name
def _together(*partitions: Any) -> tuple[Any, ...]:
    return partitions


def _take_columns(columns: Integers, block: Any) -> Any:
    block = native(block)
    return (block.tocsc() if hasattr(block, "tocsc") else block)[:, columns]
