"""Builds the engine's matrix from the columns of a frame."""

from __future__ import annotations

from collections.abc import Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .categories import level_numbers
from .coding import Coding
from .frames import Frame
from .matrix import Compressed, Floats, Integers, Matrix
from .series import finite_numbers, sparse_entries

# A matrix is held sparse if less than this share of its entries is stored. Above it, the dense form
# is faster, and takes at most about three times the memory.
_SPARSE_SHARE = 0.2
# Up to this many rows, fetching a column takes far longer than copying it.
_SHORT_COLUMN = 4096


class Block(NamedTuple):
    """The stored entries of some adjacent columns of the model, column after column."""

    first: int
    counts: Any  # the number of entries in each column
    rows: NDArray[Any] | None  # None stands for all rows of one column
    values: NDArray[Any]


class Design(NamedTuple):
    """A matrix, and what became known while it was built."""

    matrix: Matrix
    widened: Mapping[int, np.dtype[Any]] = {}  # the original types of columns of short floats
    new_levels: Mapping[str, list[str]] = {}  # by category, the levels that the coding lacks
    unseen_levels: Mapping[str, list[str]] = {}  # those, and the coding's unseen ones
    absent: Set[int] = frozenset()  # the columns of the levels that no row of positive weight has


def design(
    frame: Frame,
    coding: Coding,
    places: Mapping[int, int],
    argument: str,
    weights: Floats | None = None,
) -> Design:
    """Return the model's columns. Those that are not read are zero.

    `places` has, for each of the coding's sources that is read, its position in the frame.
    """
    if (whole := _in_one_piece(frame, coding, places)) is not None:
        return Design(whole)
    blocks, widened, new, unseen = [], {}, {}, {}
    absent: set[int] = set()
    short = frame.rows <= _SHORT_COLUMN
    ready = frame.at_once(set(places.values())) if short and frame.at_once else {}
    for source, place in places.items():
        column = (
            ready[place] if place in ready and source not in coding.levels else frame.column(place)
        )
        first = coding.span(source).start
        where = f"column {frame.names[place]!r} of {argument}"
        if source in coding.levels:
            numbers, found = level_numbers(column, coding.levels[source], where)
            blocks.append(_indicators(first, numbers, len(coding.levels[source])))
            counted = numbers if weights is None else numbers[weights > 0]
            counts = np.bincount(counted + 1, minlength=len(coding.levels[source]) + 1)[1:]
            absent.update((first + np.flatnonzero(counts == 0)).tolist())
            name = frame.names[place]
            new[name] = [text for text, k in found.items() if k < 0]
            unseen[name] = [
                text for text, k in found.items() if k < 0 or first + k in coding.unseen
            ]
            continue
        rows, values = sparse_entries(column) or (None, finite_numbers(column, where))
        blocks.append(Block(first, len(values), rows, values))
        if values.dtype.kind == "f" and values.itemsize < 8 and len(values) == frame.rows:
            widened[first] = values.dtype
    shape = frame.rows, len(coding)
    # Columns of the frame that are left out count as stored, so that they do not change the form.
    left_out = min(len(frame.names), len(coding.sources)) - len(places)
    dense = all(block.rows is None for block in blocks)
    stored = sum(len(block.values) for block in blocks) + dense * left_out * frame.rows
    build = _sparse if stored < _SPARSE_SHARE * shape[0] * shape[1] else _dense
    new, unseen = ({name: found for name, found in of.items() if found} for of in (new, unseen))
    return Design(build(blocks, shape), widened, new, unseen, absent)


def stored_column(matrix: Matrix, j: int) -> NDArray[Any]:
    """Return a view of the stored entries in one column of a design."""
    if isinstance(matrix, Compressed):
        return matrix.values[matrix.starts[j] : matrix.starts[j + 1]]
    return matrix[:, j]


def _indicators(first: int, numbers: Integers, levels: int) -> Block:
    """Return a 0/1 column for each level. Rows whose number is -1 are zero in all of them."""
    counts = np.bincount(numbers + 1, minlength=levels + 1)
    short = numbers.astype(np.int16) if levels < 2**15 else numbers  # which sorts in linear time
    rows = np.argsort(short, kind="stable")[counts[0] :]
    return Block(first, counts[1:], rows, np.ones(len(rows), bool))


def _in_one_piece(frame: Frame, coding: Coding, places: Mapping[int, int]) -> NDArray[Any] | None:
    """Return a pandas frame of plain numbers as one array: its own memory, where it can be."""
    whole = len(places) == len(coding) == len(frame.names) > 0
    if frame.pandas is None or coding.levels or not whole:
        return None
    kinds = set(frame.pandas.dtypes)
    if not all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in kinds):
        return None
    single = kinds == {np.dtype(np.float32)}
    if not single and any(kind.kind == "f" and kind.itemsize < 8 for kind in kinds):
        return None
    as_stored = single or (len(kinds) == 1 and next(iter(kinds)).itemsize == 1)
    values: NDArray[Any] = frame.pandas.to_numpy(None if as_stored else np.float64)
    order = list(places.values())
    values = values if order == sorted(order) else values[:, order]
    with np.errstate(all="ignore"):
        return values if np.isfinite(values.sum()) else None


def _dense(blocks: list[Block], shape: tuple[int, int]) -> NDArray[Any]:
    matrix = np.zeros(shape, _float_type(blocks), order="F")
    for first, counts, rows, values in blocks:
        if rows is None:
            matrix[:, first] = values
        else:
            matrix[rows, first + np.repeat(np.arange(np.size(counts)), counts)] = values
    return matrix


def _sparse(blocks: list[Block], shape: tuple[int, int]) -> Compressed:
    starts = np.zeros(shape[1] + 1, np.int64)
    for first, counts, _, _ in blocks:
        starts[first + 1 : first + 1 + np.size(counts)] = counts
    np.cumsum(starts, out=starts)
    integer = np.int32 if max(starts[-1], *shape) < 2**31 else np.int64
    indices, entries = np.empty(starts[-1], integer), np.empty(starts[-1], _float_type(blocks))
    for first, _, rows, values in blocks:
        part = slice(starts[first], starts[first] + len(values))
        indices[part], entries[part] = np.arange(shape[0]) if rows is None else rows, values
    return Compressed(entries, indices, starts.astype(integer), shape, False)


def _float_type(blocks: list[Block]) -> type[np.floating[Any]]:
    """Return float32 if every column is float32 or boolean, which it holds exactly."""
    kinds = {kind.name for kind in {block.values.dtype for block in blocks}} - {"bool"}
    return np.float32 if kinds == {"float32"} else np.float64
