"""Builds the engine's matrix from the columns of a frame."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .coding import Coding
from .frames import Frame
from .matrix import Compressed, Matrix
from .series import finite_numbers, sparse_entries

# A matrix is held sparse if less than this share of its entries is stored. Above it, the dense form
# is faster, and takes at most about three times the memory.
_SPARSE_SHARE = 0.2


class Block(NamedTuple):
    """The stored entries of some adjacent columns of the model, column after column."""

    first: int
    counts: Any  # the number of entries in each column
    rows: NDArray[Any] | None  # None stands for all rows of one column
    values: NDArray[Any]


class Design(NamedTuple):
    """A matrix, and the original types of its columns that were widened from short floats."""

    matrix: Matrix
    widened: dict[int, np.dtype[Any]]


def design(frame: Frame, coding: Coding, places: Mapping[int, int], argument: str) -> Design:
    """Return the model's columns. Those that are not read are zero.

    `places` has, for each of the coding's sources that is read, its position in the frame.
    """
    if (whole := _in_one_piece(frame, coding, places)) is not None:
        return Design(whole, {})
    blocks, widened = [], {}
    for source, place in places.items():
        column, first = frame.column(place), coding.span(source).start
        where = f"column {frame.names[place]!r} of {argument}"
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
    return Design(build(blocks, shape), widened)


def _in_one_piece(frame: Frame, coding: Coding, places: Mapping[int, int]) -> NDArray[Any] | None:
    """Return a pandas frame of plain numbers as one array: its own memory, where it can be."""
    if frame.pandas is None or not len(places) == len(coding) == len(frame.names) > 0:
        return None
    kinds = set(frame.pandas.dtypes)
    if not all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in kinds):
        return None
    single = kinds == {np.dtype(np.float32)}
    if not single and any(kind.kind == "f" and kind.itemsize < 8 for kind in kinds):
        return None
    values: NDArray[Any] = frame.pandas.to_numpy(np.float32 if single else np.float64)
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
    kinds = {block.values.dtype.name for block in blocks} - {"bool"}
    return np.float32 if kinds == {"float32"} else np.float64
