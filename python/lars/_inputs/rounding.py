"""Finds the widened columns that are constant but for rounding in their original precision.

The engine has the same rule (cpp/include/lars/data/detail/constants.hpp), but it knows only the
precision of the matrix as a whole.
"""

from __future__ import annotations

import numpy as np

from .design import Design, stored_column
from .matrix import Floats

# A value stands for all numbers within this many rounding units, by the bytes of its type. The
# allowance for float32 is the engine's. In float16 that would hide a real spread of 1.6%.
_ALLOWANCE = {4: 8, 2: 3}
_WHOLE_HALVES = 2048  # float16 holds every integer up to this exactly


def constant_ranges(found: Design, weights: Floats | None) -> dict[int, tuple[float, float]]:
    """Return, for each such column, the least and the greatest constant that it could be."""
    ranges = {}
    for j, kind in found.widened.items():
        values = stored_column(found.matrix, j)
        values = values if weights is None else values[weights > 0]
        if len(values) == 0:
            continue
        least, most = float(values.min()), float(values.max())
        size = max(abs(least), abs(most))
        reach = _ALLOWANCE[kind.itemsize] * float(np.finfo(kind).eps) * size
        if most - reach <= least + reach and not (
            kind.itemsize == 2 and size <= _WHOLE_HALVES and least < most and not (values % 1).any()
        ):
            ranges[j] = most - reach, least + reach
    return ranges


def flatten_constants(found: Design, weights: Floats | None) -> None:
    """Make those columns exactly constant. A widened matrix is a copy, and so may be changed."""
    for j, (low, high) in constant_ranges(found, weights).items():
        stored_column(found.matrix, j)[:] = (low + high) / 2
