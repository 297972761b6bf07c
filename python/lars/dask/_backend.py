"""The Dask versions of the fitting functions, which `_api.dispatch` hands out."""

from ._fit import cross_validate, elastic_net, fit
from ._ridge import gcv_ridge

__all__ = ["cross_validate", "elastic_net", "fit", "gcv_ridge"]
