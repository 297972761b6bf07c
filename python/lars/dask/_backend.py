"""The Dask versions of the fitting functions, which `_api.dispatch` hands out."""

from ._fit import solve, validate
from ._ridge import gcv_ridge

__all__ = ["gcv_ridge", "solve", "validate"]
