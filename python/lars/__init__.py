"""Exact regularisation paths for linear regression, the elastic net and multi-penalty ridge."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from ._cross_products import CrossProducts
from ._cross_validate import cross_validate, cross_validate_elastic_net
from ._elastic_net import elastic_net
from ._engine import VERSION as __version__
from ._engine import build_info, get_include
from ._errors import LarsWarning
from ._fit import fit, fit_gram, fit_many
from ._grid import Grid
from ._model import Model
from ._path import Event, Path
from ._ridge import gcv_ridge
from ._ridge_fit import RidgeFit
from ._storage import load
from ._validation import CrossValidation

__all__ = [
    "CrossProducts",
    "CrossValidation",
    "Event",
    "Grid",
    "LarsWarning",
    "Model",
    "Path",
    "RidgeFit",
    "__version__",
    "build_info",
    "cross_validate",
    "cross_validate_elastic_net",
    "elastic_net",
    "fit",
    "fit_gram",
    "fit_many",
    "gcv_ridge",
    "get_include",
    "load",
]


def __getattr__(name: str) -> _ModuleType:
    """Import the adapters on first use, so that `import lars` needs numpy alone."""
    if name in ("dask", "nag", "sklearn"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
