"""The types of the arrays that the engine reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Names = tuple[str, ...]
# For each column of a table, in order, the argument that named it; None for a predictor.
Roles = Mapping[str, str | None]


class Compressed(NamedTuple):
    """The arrays of a CSC or CSR matrix."""

    values: NDArray[Any]
    indices: NDArray[Any]
    starts: NDArray[Any]
    shape: tuple[int, int]
    by_rows: bool


Matrix = NDArray[Any] | Compressed
