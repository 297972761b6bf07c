"""Coefficients that are stored as compressed sparse rows, in `starts`, `columns` and `values`."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._engine import core
from .._errors import TooLargeError, optional
from .._inputs.arrays import Floats
from .layout import Fields


def dense_rows(fields: Fields, first: int, last: int) -> Floats:
    """Return a range of the rows as a new array."""
    starts = fields["starts"][first : last + 1]
    dense = np.zeros((len(starts) - 1, fields["n_features"]))
    core.fill_rows(starts, fields["columns"], fields["values"], dense)
    return dense


def dense_coefs(fields: Fields, remedy: str) -> Floats:
    """Return all rows as a read-only array. `remedy` is the other way to reach one of them."""
    rows, width = len(fields["starts"]) - 1, fields["n_features"]
    if rows * width > 1e7 and 8 * rows * width > core.memory_limit():
        raise TooLargeError(
            f"coefs would need {8e-9 * rows * width:,.1f} GB; use sparse_coefs or {remedy}"
        )
    dense = dense_rows(fields, 0, rows)
    dense.flags.writeable = False
    return dense


def sparse_coefs(fields: Fields) -> Any:
    """Return all rows as a new SciPy CSR array."""
    sparse = optional("scipy.sparse", "sparse", "sparse_coefs")
    parts = tuple(fields[name] for name in ("values", "columns", "starts"))
    array = sparse.csr_array(parts, shape=(len(parts[2]) - 1, fields["n_features"]), copy=True)
    array.sort_indices()
    return array
