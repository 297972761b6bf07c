"""Lines up the chunks of X with the arguments that have a value per row."""

from __future__ import annotations

import sys
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterable
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from .._errors import TooLargeError, warn
from .._inputs import frames
from .._inputs.arguments import listing
from .._inputs.arrays import Floats, Integers, Matrix, Names, as_vector, matching_design
from .._inputs.coding import Coding
from .._inputs.design import Design
from .._inputs.shape import prepare_design
from .._old_modules import pickled_by_old_name
from .._results.lazy import native
from ._scheduler import Scheduler, Tasks
from ._shuffles import persisted_apart, planned_alike, shuffles_in
from ._sources import Sizes, describe, sources


class Chunk(NamedTuple):
    """Some rows of X, and the same rows of the other arguments."""

    number: int
    design: Design
    vectors: dict[str, Any]

    @property
    def matrix(self) -> Matrix:
        """The rows of X, for the engine."""
        return self.design.matrix

    def floats(self, name: str) -> Floats:
        """Return an argument's values, which must be finite."""
        values = as_vector(self.vectors[name], name)
        if not np.isfinite(values).all():
            at = int(np.argmin(np.isfinite(values)))
            found = "NaN" if np.isnan(values[at]) else "infinity"
            raise ValueError(f"{name} contains {found} at position {at}; all values must be finite")
        return values

    def weights(self) -> Floats | None:
        """Return the weights, if there are any."""
        if "weights" not in self.vectors:
            return None
        values = self.floats("weights")
        if (values < 0).any():
            at = int(np.argmin(values))
            raise ValueError(f"weights must not be negative, got {values[at]:g} at position {at}")
        return values


class Misaligned(ValueError):
    """The arguments' chunks do not hold the same rows."""


class Rows:
    """A Dask X, or some of its columns, with vectors from `checked_vector`. Rows match by position.

    Chunks of unknown size are taken to line up if there are equally many. Otherwise, or if that
    turns out to be wrong, their rows are counted in a pass of its own.

    Positions mean little after a shuffle, unless X and a vector went through the same one. If they
    did not, a named pandas index must confirm each row, or else the user is warned.
    """

    def __init__(
        self,
        X: Any,
        columns: Integers | None,
        vectors: dict[str, Any],
        levels: dict[int, Names] | None = None,
    ) -> None:
        """`levels` has those of each category among the columns, by its position among them."""
        width, names = describe(X)
        if columns is not None:
            width, names = len(columns), names and tuple(names[j] for j in columns)
        self._columns = _Columns(width, names, columns is not None, levels)
        self._vectors = vectors
        self._sources = sources(X, columns, vectors, levels or ())
        indexed = [name for name, values in vectors.items() if hasattr(values, "index")]
        self._labelled = indexed if hasattr(X, "index") and X.index.name is not None else []
        self._apart = persisted_apart(X, vectors)
        self._require_same_length()

    @property
    def sizes(self) -> Sizes | None:
        """The rows in each chunk of X, if that is known."""
        return self._sources["X"].sizes

    def reduce(
        self, work: Callable[[Chunk], Any], merge: Callable[[list[Any]], Any], scheduler: Scheduler
    ) -> Any:
        """Return the merged results of `work` on every chunk."""
        if not self._may_line_up():
            self._count(scheduler)
        while True:
            tasks = self._tasks()
            doubtful = [name for name in self._vectors if not self._in_order_of_x(name)]
            checked = [name for name in doubtful if name in self._labelled]
            step = partial(_with_unique_index, checked[0], work) if checked else work
            steps = self._map(tasks, "summary", step, self._vectors)
            try:
                result = scheduler.run("reading", tasks, tasks.tree(merge, steps), steps)
                break
            except Misaligned as error:
                if all(source.sizes is not None for source in self._sources.values()):
                    cause = f". Also, {_unpaired(doubtful)}" if doubtful else ""
                    raise ValueError(f"{error}{cause}") from None
            self._count(scheduler)
        if unchecked := [name for name in doubtful if name not in checked]:
            warn(_unpaired(unchecked))
        elif self._apart:
            warn(*self._apart)
        return result

    def lazy(
        self, kind: str, work: Callable[[Chunk], Floats], names: Iterable[str], sizes: Sizes
    ) -> Any:
        """Return a Dask vector of `work` on each chunk, which holds the named vectors.

        It follows a `reduce`, which found these sizes.
        """
        tasks = self._tasks()
        self._map(tasks, kind, work, names)
        return tasks.vector(kind, sizes)

    def _in_order_of_x(self, name: str) -> bool:
        """Tell whether a vector has been shuffled exactly as X has, if at all."""
        X, vector = self._sources["X"], self._sources.get(name)
        if vector is None:
            return not shuffles_in(X.graph)
        ours, theirs = shuffles_in(X.graph), shuffles_in(vector.graph)
        if ours == theirs:
            return True
        # An array is planned when it is made from a frame, so it cannot share that frame's shuffle.
        # The same plan on the same keys gives the same order, and partitions of the same sizes.
        if not (X.is_array or vector.is_array) or not planned_alike(ours, theirs):
            return False
        if X.sizes is None or vector.sizes is None or len(X.sizes) != len(vector.sizes):
            return True
        return X.sizes == vector.sizes

    def _tasks(self) -> Tasks:
        found = self._sources.values()
        of_arrays = all(source.is_array for source in found)
        return Tasks([source.graph for source in found], of_arrays)

    def _require_same_length(self) -> None:
        lengths = {name: sum(s.sizes) for name, s in self._sources.items() if s.sizes is not None}
        lengths |= {name: len(v) for name, v in self._vectors.items() if name not in self._sources}
        first = "X" if "X" in lengths else next(iter(lengths), "")
        for name, length in lengths.items():
            if length != lengths[first]:
                raise ValueError(
                    f"{name} has length {length}, but needs {lengths[first]}: "
                    f"one per row of {first}"
                )

    def _expected_sizes(self) -> Sizes | None:
        """Return the sizes of X's chunks, or failing that those of a vector with as many."""
        count = len(self._sources["X"].bands)
        known = (source.sizes for source in self._sources.values() if len(source.bands) == count)
        return self.sizes or next(filter(None, known), None)

    def _may_line_up(self) -> bool:
        count, can_cut = len(self._sources["X"].bands), self._expected_sizes() is not None
        for name in self._vectors:
            source = self._sources.get(name)
            paired = (len(source.bands) if source else 1) == count
            if not paired and not (can_cut and (source is None or source.sizes is not None)):
                return False
        return True

    def _count(self, scheduler: Scheduler) -> None:
        tasks = self._tasks()
        heights = {
            name: [tasks.add("count", _height, band[0].add_to(tasks)) for band in source.bands]
            for name, source in self._sources.items()
            if source.sizes is None
        }
        steps = [key for keys in heights.values() for key in keys]
        total = tasks.add("counts", list, list(heights.values()))
        for name, sizes in zip(
            heights, scheduler.run("counting rows", tasks, total, steps), strict=True
        ):
            self._sources[name] = self._sources[name]._replace(sizes=tuple(sizes))
        self._require_same_length()

    def _map(
        self, tasks: Tasks, kind: str, work: Callable[[Chunk], Any], names: Iterable[str]
    ) -> list[Hashable]:
        bands = self._sources["X"].bands
        pieces = {name: self._pieces(tasks, name) for name in names}
        spans = _spans(self.sizes) if self.sizes else [None] * len(bands)
        return [
            tasks.add(
                kind,
                _Reader(work, self._columns, tuple(pieces), number, len(bands), span),
                [block.add_to(tasks) for block in band],
                *(keys[number] for keys in pieces.values()),
            )
            for number, (band, span) in enumerate(zip(bands, spans, strict=True))
        ]

    def _pieces(self, tasks: Tasks, name: str) -> list[list[Hashable]]:
        """For each chunk of X, return the inputs that hold the same rows of a vector."""
        source, sizes = self._sources.get(name), self._expected_sizes()
        if source is None:
            values = self._vectors[name]
            parts = [_slice(*span, values) for span in _spans(sizes or (len(values),))]
            return [[(_Constant(part),)] for part in parts]
        keys = [band[0].add_to(tasks) for band in source.bands]
        if sizes is None or source.sizes in (None, sizes):
            return [[key] for key in keys]
        starts = [0, *accumulate(source.sizes or ())]
        pieces: list[list[Hashable]] = []
        for start, stop in _spans(sizes):
            pieces.append([])
            while start < stop:
                j = bisect_right(starts, start) - 1
                cut = partial(_slice, start - starts[j], stop - starts[j])
                pieces[-1].append(tasks.add("slice", cut, keys[j]))
                start = starts[j + 1]
        return pieces


@pickled_by_old_name
class _Columns(NamedTuple):
    width: int
    names: Names | None
    selected: bool
    levels: dict[int, Names] | None = None


@pickled_by_old_name
class _Constant:
    """A task that returns data, which Dask must not search for keys."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __call__(self) -> Any:
        return self._value


@pickled_by_old_name
class _Reader:
    """The task that joins and checks one chunk, and works on it."""

    def __init__(
        self,
        work: Callable[[Chunk], Any],
        columns: _Columns,
        names: Names,
        number: int,
        count: int,
        span: tuple[int, int] | None,
    ) -> None:
        self._work, self._columns, self._names, self._number = work, columns, names, number
        rows = "" if span is None else f", which starts at row {span[0]}"
        among = " and the columns in use" if columns.selected and not columns.names else ""
        self._place = f"in chunk {number} of {count}{rows} (counting from 0 within it{among})"

    def __call__(self, blocks: list[Any], *pieces: list[Any]) -> Any:
        try:
            return self._work(self._read(blocks, pieces))
        except (TypeError, ValueError) as error:
            kinds = Misaligned, TooLargeError, TypeError, ValueError
            kind = next(kind for kind in kinds if isinstance(error, kind))
            raise kind(f"{self._place}: {error}") from None

    def _read(self, blocks: list[Any], pieces: tuple[list[Any], ...]) -> Chunk:
        X = _join([native(block) for block in blocks], axis=1)
        vectors = {name: _join(parts, 0) for name, parts in zip(self._names, pieces, strict=True)}
        for name, values in vectors.items():
            if _height(values) != _height(X):
                raise Misaligned(f"{name} has {_height(values)} rows, but X has {_height(X)}")
        try:
            frames.require_same_index(X=X, **vectors)
        except ValueError as error:
            raise Misaligned(*error.args) from None
        width, expected, _, levels = self._columns
        if levels and expected and (frame := frames.as_frame(X)):
            return Chunk(
                self._number, matching_design(frame, Coding(expected, {}, levels)), vectors
            )
        design, (_, found, names) = prepare_design(X, {})
        if found != width:
            raise ValueError(f"X has {found} columns, but its metadata say {width}")
        if names is not None and expected is not None and names != expected:
            raise ValueError(
                f"X has the columns {listing(names)}, but its metadata say {listing(expected)}"
            )
        return Chunk(self._number, design, vectors)


def _unpaired(names: list[str]) -> str:
    which = " and ".join(names)
    return (
        f"the rows of X may not be paired with those of {which}, since they did not go through "
        "the same Dask shuffle (a merge, sort or set_index), which changes the order of rows; "
        f"pass X and {which} as columns of one Dask frame, or persist that frame before taking "
        "them from it"
    )


def _with_unique_index(name: str, work: Callable[[Chunk], Any], chunk: Chunk) -> Any:
    if len(values := chunk.vectors[name]) and not values.index.is_unique:
        raise ValueError(f"the index has repeated labels, and {_unpaired([name])}")
    return work(chunk)


def _spans(sizes: Sizes) -> list[tuple[int, int]]:
    return list(pairwise([0, *accumulate(sizes)]))


def _height(block: Any) -> int:
    return int(block.shape[0])


@pickled_by_old_name
def _slice(start: int, stop: int, values: Any) -> Any:
    return getattr(values, "iloc", values)[start:stop]


def _join(parts: list[Any], axis: int) -> Any:
    if len(parts) < 2:
        return parts[0] if parts else np.empty(0)
    if hasattr(parts[0], "iloc"):
        return sys.modules["pandas"].concat(parts)
    if any(hasattr(part, "tocsc") for part in parts):
        sparse = sys.modules["scipy.sparse"]
        return sparse.bmat([[sparse.coo_array(p) for p in parts]]) if axis else sparse.vstack(parts)
    masked = any(np.ma.isMaskedArray(part) for part in parts)
    module: Any = np.ma if masked else np
    return module.concatenate(parts, axis)
