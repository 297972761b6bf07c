"""Cross-products of Dask collections. The fitting functions of `lars` take these directly."""

from typing import Any as _Any

from .._inputs.keywords import explains_keywords as _explains_keywords
from .._results.cross_products import CrossProducts as _CrossProducts
from . import _fit

__all__ = ["cross_products"]


@_explains_keywords
def cross_products(
    X: _Any, y: _Any, weights: _Any = None, *, threads: int | None = None, progress: bool = False
) -> _CrossProducts:
    """Return the `CrossProducts` of a Dask array or frame, from one pass over its chunks.

    The pass runs on the current `Client`, or on Dask's local scheduler if there is none. Any
    number of models can then be fitted without reading the data again.

    Args:
        X: A Dask array, with dense or SciPy sparse chunks, or a Dask frame.
        y: One value per row, as a Dask collection or in memory; or the name of a column of X.
        weights: Likewise. They are kept as given, so that the result merges with others.
        threads: The most chunks that the local scheduler works on at once.
        progress: Whether to show a progress bar.
    """
    return _fit.cross_products(X, y, weights, threads, progress)
