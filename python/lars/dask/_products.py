"""The cross-products of each fold's rows, from one pass over Dask chunks."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._engine import core
from .._inputs import arguments as arg
from .._inputs import frames
from .._inputs.arrays import Floats, Integers, Names, is_dask, levels_listing, optional_vector
from .._inputs.coding import Coding
from .._inputs.folds import fold_count, fold_labels, fold_plan
from .._inputs.rounding import constant_ranges
from .._results.cross_products import CrossProducts, with_constants
from ._rows import Chunk, Rows
from ._scheduler import Scheduler, memory_limit, require_room, summary_bytes
from ._sources import checked_vector, describe, with_index

# The engine's shuffle needs memory for every row, so only this many are dealt on the client.
_MOST_DEALT_AT_ONCE = 1_000_000
_REMEDY = (
    "choose fewer columns with columns=, or pass a Dask array to a fitting function with "
    "mode='auto', which needs no such summary for wide data"
)


class Folds(NamedTuple):
    """A label per row, or else a number of random folds. One fold stands for no folds."""

    number: int = 1
    seed: int = 0
    labels: Any = None


def checked_folds(folds: Any, seed: Any) -> Folds:
    """Take a count or a label per row."""
    seed = arg.count(seed, "seed")
    if isinstance(folds, (numbers.Number, str, bytes)) or folds is None:
        return Folds(fold_count(folds), seed)
    if is_dask(folds):
        return Folds(2, seed, checked_vector(folds, "folds", numeric=False))
    by_rows = hasattr(folds, "split") or not hasattr(folds, "__iter__")
    if not by_rows and not hasattr(folds, "__array__"):
        folds = list(folds)
        by_rows = bool(folds) and isinstance(folds[0], (tuple, list))
    if by_rows:
        raise TypeError(
            "with Dask, folds must be a count or a label per row; a splitter, or a list of "
            f"splits, needs every row number in memory. Got {folds!r:.60}"
        )
    folds = with_index(folds)
    labels = fold_labels(folds, len(folds))
    count = int(labels.max(initial=0)) + 1
    _require_two(count)
    if frames.is_series(folds) and hasattr(folds, "iloc"):
        return Folds(count, seed, type(folds)(labels, index=folds.index))
    return Folds(count, seed, labels)


def require_narrow(width: int, folds: int = 1) -> float:
    """Refuse data whose summaries would not fit in memory, and return the memory that there is."""
    limit = memory_limit()
    require_room(width, folds, limit, _REMEDY)
    return limit


def products_by_fold(
    X: Any,
    columns: Integers | None,
    by_row: dict[str, Any],
    folds: Folds,
    scheduler: Scheduler,
    names: Names | None,
) -> list[CrossProducts]:
    """Return a summary for each fold. `by_row` has y, and may have weights and offset.

    `columns` and `names` are those of the model, in which a category has a column for each level.
    """
    levels, listed = None, {}
    if isinstance(names, Coding) and names.levels:
        used = np.arange(len(names)) if columns is None else columns
        width, levels, columns = len(used), names.levels_in(used), np.array(names.sources_of(used))
        listed = {str(X.columns[j]): frozenset(found) for j, found in names.levels.items()}
    else:
        width = describe(X)[0] if columns is None else len(columns)
    limit = require_narrow(width, folds.number)
    vectors = {
        name: checked_vector(values, name)
        for name, values in by_row.items()
        if values is not None or name == "y"
    }
    rows = Rows(
        X, columns, vectors if folds.labels is None else vectors | {"folds": folds.labels}, levels
    )
    weights, total = vectors.get("weights"), sum(rows.sizes or ())
    dealt = folds.labels is None and folds.number > 1
    if dealt and 0 < total <= _MOST_DEALT_AT_ONCE and not is_dask(weights):
        plan = fold_plan(folds.number, folds.seed, None, None, total)
        labels = plan.deal(total, optional_vector(weights, "weights", total))
        folds = folds._replace(labels=labels)
        rows = Rows(X, columns, vectors | {"folds": folds.labels}, levels)
    count = folds.number if folds.labels is None else None
    work = _Summariser(width, count, folds.seed, limit, listed)
    found = rows.reduce(work.summarise, work.merge, scheduler).folds
    if folds.number == 1:
        return [found[0]]
    if folds.labels is None:
        count = sum(fold.n_samples for fold in found.values())
        if count < folds.number:
            raise ValueError(
                f"there are more folds ({folds.number}) than rows ({count} with a positive weight)"
            )
    if found:
        _require_two(len(found))
    try:
        return [found[label] for label in sorted(found)]
    except TypeError:
        raise ValueError("folds has labels of mixed types") from None


def _require_two(count: int) -> None:
    if count < 2:
        raise ValueError("folds gives every row the same label; it needs at least 2 different ones")


class _Summary:
    """The cross-products of some chunks, by the label of the fold."""

    def __init__(self, folds: dict[Any, CrossProducts]) -> None:
        self.folds = folds

    def __sizeof__(self) -> int:
        """Tell Dask what it costs to keep or move this."""
        return sum(summary_bytes(fold.n_features or 0) for fold in self.folds.values())


class _Summariser(NamedTuple):
    """The tasks of the pass. `dealt` is the number of random folds, or None if there are labels.

    Each chunk shuffles its own rows and deals them from fold 0 on. A merge renumbers the folds of
    later chunks as if the deal had carried on, so that their sizes differ by one row at most.
    """

    width: int
    dealt: int | None
    seed: int
    limit: float
    listed: dict[str, frozenset[str]]  # by category, the levels in the frame's metadata

    def summarise(self, chunk: Chunk) -> _Summary:
        self._require_listed(chunk.design.new_levels)
        y, weights = chunk.floats("y"), chunk.weights()
        if "offset" in chunk.vectors:
            y = y - chunk.floats("offset")
        labels, groups = self._groups(chunk, weights)
        self._require_room(len(labels))
        if not labels:
            return _Summary({})
        sums = core.cross_products_by_group(chunk.matrix, y, weights, groups, len(labels), 1)
        if chunk.design.widened:
            shares = np.ones(len(y)) if weights is None else weights
            for k, part in enumerate(sums):
                inside = shares * (groups == k) if len(groups) else shares
                sums[k] = with_constants(part, constant_ranges(chunk.design, inside))
        parts = (CrossProducts._of(part, self.width, None) for part in sums)
        return _Summary(dict(zip(labels, parts, strict=True)))

    def merge(self, parts: list[_Summary]) -> _Summary:
        total: dict[Any, CrossProducts] = {}
        for part in parts:
            before = sum(fold.n_samples for fold in total.values())
            for label, fold in part.folds.items():
                place = (label + before) % self.dealt if self.dealt else label
                total[place] = total[place] + fold if place in total else fold
            self._require_room(len(total))
        return _Summary(total)

    def _groups(self, chunk: Chunk, weights: Floats | None) -> tuple[list[Any], Integers]:
        """Return the labels in a chunk, and each row's place among them."""
        rows = chunk.matrix.shape[0]
        if self.dealt is None:
            given = np.asarray(chunk.vectors["folds"])
            groups = fold_labels(given, rows)
            return given[np.unique(groups, return_index=True)[1]].tolist(), groups
        if self.dealt == 1:
            return [0], np.empty(0, np.int64)
        used = np.arange(rows) if weights is None else np.flatnonzero(weights)
        # RandomState, unlike Generator, shuffles alike in every version of NumPy.
        random = np.random.RandomState(np.random.PCG64([self.seed, chunk.number]))
        groups = np.zeros(rows, np.int64)
        groups[used] = random.permutation(len(used)) % self.dealt
        return list(range(self.dealt)), groups

    def _require_listed(self, uncoded: Mapping[str, list[str]]) -> None:
        """Refuse levels that have no column, unless the call left them out."""
        unlisted = {name: sorted({*found} - self.listed[name]) for name, found in uncoded.items()}
        if any(unlisted.values()):
            raise ValueError(
                f"X has levels that its metadata do not list ({levels_listing(unlisted)}); mark "
                "those columns with .cat.as_unknown(), so that all their levels are found"
            )

    def _require_room(self, count: int) -> None:
        require_room(self.width, count, self.limit, "use fewer folds or fewer columns")
