"""A wide Dask array as strips, each with all rows of some columns, and the passes over them."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Hashable
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats, Integers, Matrix
from .._inputs.shape import prepare_matrix
from .._results.lazy import native
from ._rows import _Constant, _join
from ._scheduler import Scheduler, Tasks, as_graph, dask
from ._shuffles import _spec

_SPARSE_BYTES = 0.1  # for each entry of a sparse array, whose true size is not known beforehand


class BlockOptions(NamedTuple):
    """The engine's options for some columns of X, which are numbered from the first of them."""

    intercept: bool
    standardize: bool
    weights: Floats | None
    penalty_factor: Floats | None
    lower: Floats | None
    upper: Floats | None
    columns: Integers | None
    held: Integers

    def by_column(self, which: Integers | slice) -> dict[str, Any]:
        """Return some columns' part of each option that has a value per column."""
        options = {name: getattr(self, name) for name in ("penalty_factor", "lower", "upper")}
        return {name: values[which] for name, values in options.items() if values is not None}

    def part(self, start: int, stop: int) -> BlockOptions:
        """Return the options for a range of the columns, without the weights."""

        def within(columns: Integers) -> Integers:
            return columns[slice(*np.searchsorted(columns, [start, stop]))] - start

        columns = None if self.columns is None else within(self.columns)
        changes = self.by_column(slice(start, stop))
        return self._replace(weights=None, columns=columns, held=within(self.held), **changes)


class Columns(NamedTuple):
    """Some columns of X with their values, dense or sparse."""

    numbers: Integers
    values: Any

    def take(self, places: Integers) -> Columns:
        """Return a copy of the columns at these places."""
        return Columns(self.numbers[places], _take(places, self.values))

    @staticmethod
    def joined(parts: list[Columns]) -> Columns:
        """Return all the parts' columns, in the order of the parts."""
        values = _join([part.values for part in parts], axis=1)
        numbers = np.concatenate([part.numbers for part in parts])
        return Columns(numbers, values.tocsc() if hasattr(values, "tocsc") else values)

    @property
    def nbytes(self) -> int:
        """The memory that the values take."""
        return int(12 * self.values.nnz if hasattr(self.values, "nnz") else self.values.nbytes)


class Findings:
    """What a pass found in some strips: the columns that they offer, and how each fit fared.

    The first pass has no fits. It has each strip's scales instead, and counts the candidates.
    """

    def __init__(self, offered: Columns, scores: Floats, valid: Integers) -> None:
        self.offered, self.scores, self.valid = offered, scores, valid
        self.scales: dict[int, Floats] = {}
        self.candidates = 0

    def __sizeof__(self) -> int:
        """Tell Dask what it costs to keep or move this."""
        return self.offered.nbytes + sum(part.nbytes for part in self.scales.values())


class Strips:
    """The strips of a Dask array with this many rows. A chunk with all rows is its own strip."""

    def __init__(self, X: Any, rows: int, scheduler: Scheduler) -> None:
        self._X, self._rows, self._scheduler, self._passes = X, rows, scheduler, 0
        keys: list[Hashable] = list(dask.core.flatten(X.__dask_keys__()))
        graph = as_graph(X.name, X.__dask_graph__())
        # The optimiser fuses the steps that make a chunk, but it drops the persisted ones.
        planned = dict(Tasks([graph], of_arrays=True).optimised(keys))
        self._graph = dask.utils.ensure_dict(graph) | _spec.convert_legacy_graph(planned)
        self.is_sparse = not isinstance(X._meta, np.ndarray)
        self.column_bytes = rows * (_SPARSE_BYTES if self.is_sparse else X.dtype.itemsize)

    def score(self, y: Floats, options: BlockOptions, batch: int) -> Findings:
        """Make the first pass. It offers the unpenalised columns, and up to `batch` others."""
        return self._pass(_score, y, options, batch)

    def check(self, claims: list[dict[str, Any]], options: BlockOptions, batch: int) -> Findings:
        """Make a pass that checks an audit's claims, and offers up to `batch` further columns."""
        return self._pass(_check, claims, options, batch)

    def _pass(self, work: _Work, data: Any, options: BlockOptions, batch: int) -> Findings:
        X = self._X
        tasks = Tasks([as_graph(X.name, self._graph)], of_arrays=True)
        # Unlike scattered data, a task's result can be made again if its worker is lost.
        shared = tasks.add("residuals", _Constant((data, options.weights)))
        used = X.shape[1] if options.columns is None else len(options.columns)
        steps = []
        for j, (first, last) in enumerate(pairwise([0, *accumulate(X.chunks[1])])):
            for start, stop in self._cuts(first, last):
                part = options.part(start, stop)
                count = stop - start if part.columns is None else len(part.columns)
                if count == 0:
                    continue
                blocks: list[Hashable] = [(X.name, i, j) for i in range(X.numblocks[0])]
                if stop - start < last - first:
                    cut = partial(_take, slice(start - first, stop - first))
                    blocks = [tasks.add("strip", cut, block) for block in blocks]
                elif len(blocks) == 1:
                    blocks = [self._inlined(blocks[0])]
                offer = _Offer.of(batch, count, used)
                strip = _Strip(work, part, offer, j, range(start, stop), self._rows)
                steps.append(tasks.add("columns", strip, blocks, shared))
        total = tasks.tree(partial(_merge, batch), steps)
        self._passes += 1
        # The residuals are meant to travel with the graph.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}):
            found: Findings = self._scheduler.run(f"pass {self._passes}", tasks, total, steps)
        return found

    def _inlined(self, key: Hashable) -> Any:
        """Return the task that makes a chunk, to be run within the one that works on it.

        As a task of its own, it might run on one worker and be sent to another with the residuals.
        """
        node = self._graph.get(key)
        if isinstance(node, _spec.Alias):
            node = self._graph.get(node.target)
        return node if isinstance(node, _spec.Task) else key

    def _cuts(self, first: int, last: int) -> list[tuple[int, int]]:
        """Cut a column of chunks into strips that are about as large as a chunk should be."""
        target = dask.utils.parse_bytes(dask.config.get("array.chunk-size"))
        count = min(self._X.numblocks[0], math.ceil((last - first) * self.column_bytes / target))
        return list(pairwise(np.linspace(first, last, count + 1, dtype=int).tolist()))


class _Offer(NamedTuple):
    """How many columns a strip offers. Most are dropped in the merges, so it must not be many."""

    least: int
    most: int
    batch: int

    @classmethod
    def of(cls, batch: int, width: int, total: int) -> _Offer:
        """Allow a strip thrice its share of the batch, and more if columns are beyond the bound."""
        least = 3 * batch * width // total + 8
        return cls(least, max(least, width // 16), batch)

    def choose(self, scores: Floats) -> Integers:
        beyond, violators = np.sum(scores > 0), np.sum(scores >= core.VIOLATOR)
        count = max(self.least, min(int(beyond), self.most), int(violators))
        return _best(scores, min(count, self.batch))


# Returns the scores, how many solutions of each fit hold, the scales and the number of candidates.
_Work = Callable[[Matrix, Any, BlockOptions], tuple[Floats, Integers, Floats | None, int]]


def _score(matrix: Matrix, y: Floats, options: BlockOptions) -> Any:
    scores, scales, candidates = core.score_columns(matrix, y, options)
    # These scores only rank the columns, so they are mapped to values below any bound.
    ranked = np.isfinite(scores)
    scores[ranked] = -1 / np.maximum(scores[ranked], sys.float_info.min)
    return scores, np.empty(0, np.int64), scales, candidates


def _check(matrix: Matrix, claims: list[dict[str, Any]], options: BlockOptions) -> Any:
    return *core.check_columns(matrix, claims, options), None, 0


class _Strip:
    """The task that joins one strip, works on it, and copies out its best columns."""

    def __init__(
        self, work: _Work, options: BlockOptions, offer: _Offer, chunk: int, span: range, rows: int
    ) -> None:
        self._work, self._options, self._offer = work, options, offer
        self._chunk, self._span, self._rows = chunk, span, rows

    def __call__(self, blocks: list[Any], shared: tuple[Any, Floats | None]) -> Findings:
        blocks = [native(block) for block in blocks]
        options = self._options._replace(weights=shared[1])
        try:
            return self._find(_join(blocks, axis=0), shared[0], options)
        except (TypeError, ValueError) as error:
            place = f"in the chunks with columns {self._span.start} to {self._span.stop - 1}"
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(self._first_non_finite(blocks) or f"{place}: {error}") from None

    def _find(self, X: Any, data: Any, options: BlockOptions) -> Findings:
        if X.shape[0] != self._rows:
            raise ValueError(f"X has {X.shape[0]} rows, but y has {self._rows}")
        if X.shape[1] != len(self._span):
            raise ValueError(f"X has {X.shape[1]} columns, but its metadata say {len(self._span)}")
        X = X.tocsc() if hasattr(X, "tocsc") else X
        matrix, _ = prepare_matrix(X, {"intercept": options.intercept, "weights": options.weights})
        scores, valid, scales, candidates = self._work(matrix, data, options)
        chosen = self._offer.choose(scores)
        values = _take(chosen, matrix if isinstance(matrix, np.ndarray) else X)
        found = Findings(Columns(chosen + self._span.start, values), scores[chosen], valid)
        if scales is not None:
            found.scales, found.candidates = {self._span.start: scales}, candidates
        return found

    def _first_non_finite(self, blocks: list[Any]) -> str | None:
        """Return the message for the first chunk that has NaN or infinity in a column in use."""
        used = self._options.columns
        used = np.arange(len(self._span)) if used is None else used
        top = 0
        for i, block in enumerate(blocks):
            if block.dtype.kind == "f" and block.shape[1:] == (len(self._span),):
                for row, place, value in _non_finite(_take(used, block)):
                    return (
                        f"in chunk ({i}, {self._chunk}): X contains "
                        f"{'NaN' if np.isnan(value) else 'infinity'} at row {top + row}, column "
                        f"{self._span[used[place]]} of the whole array; all values must be finite"
                    )
            top += block.shape[0]
        return None


def _non_finite(block: Any) -> Any:
    """Iterate over the rows, columns and values of the entries that are not finite."""
    if hasattr(block, "tocoo"):
        entries = block.tocoo()
        bad = ~np.isfinite(entries.data)
        return zip(entries.row[bad], entries.col[bad], entries.data[bad], strict=True)
    bad = ~np.isfinite(block)
    return zip(*np.nonzero(bad), block[bad], strict=True)


def _merge(batch: int, parts: list[Findings]) -> Findings:
    scores = np.concatenate([part.scores for part in parts])
    kept = _best(scores, batch)
    offered = Columns.joined([part.offered for part in parts]).take(kept)
    total = Findings(offered, scores[kept], np.min([part.valid for part in parts], axis=0))
    for part in parts:
        total.scales |= part.scales
        total.candidates += part.candidates
    return total


def _best(scores: Floats, count: int) -> Integers:
    """Return the ascending places of the scores that are inf, and of the next `count`."""
    count = min(count + int(np.sum(scores == np.inf)), int(np.sum(scores > -np.inf)))
    return np.sort(np.argsort(-scores, kind="stable")[:count])


def _take(columns: Integers | slice, block: Any) -> Any:
    """Return a copy of some columns, which does not keep the block alive."""
    block = native(block)
    if hasattr(block, "tocsc"):
        return (block if block.format == "csr" else block.tocsc())[:, columns]
    part = block[:, columns]
    return part.copy("K") if isinstance(columns, slice) or isinstance(part, np.memmap) else part
