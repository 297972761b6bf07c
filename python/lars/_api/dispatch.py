"""The one place that decides whether a fit runs on Dask."""

from __future__ import annotations

from typing import Any

from .._inputs.arrays import is_dask


def dask_backend(X: object) -> Any:
    """Return the module that fits a Dask X, or None if X is in memory."""
    if not is_dask(X):
        return None
    from ..dask import _backend  # Dask is optional, and slow to import.

    return _backend
