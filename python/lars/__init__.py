"""Exact regularisation paths for linear regression, the elastic net and multi-penalty ridge."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from . import _old_modules, _threadpools
from ._api.cross_validate import cross_validate, cross_validate_elastic_net
from ._api.elastic_net import elastic_net
from ._api.fit import fit, fit_gram, fit_many
from ._api.many import solve_many
from ._api.ridge import gcv_ridge
from ._engine import VERSION as __version__
from ._engine import build_info, get_include
from ._errors import LarsWarning
from ._results.cross_products import CrossProducts
from ._results.grid import Grid
from ._results.model import Model
from ._results.models import Models
from ._results.path import Event, Path
from ._results.ridge_fit import RidgeFit
from ._results.storage import load
from ._results.validation import CrossValidation

__all__ = [
    "CrossProducts",
    "CrossValidation",
    "Event",
    "Grid",
    "LarsWarning",
    "Model",
    "Models",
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
    "solve_many",
]

_old_modules.install()
_threadpools.install()

# Pickles name a function by its module, and only this one is public.
for _name in __all__:
    if callable(globals()[_name]):
        globals()[_name].__module__ = __name__


def __getattr__(name: str) -> _ModuleType:
    """Import the adapters on first use, so that `import lars` needs numpy alone."""
    if name in ("dask", "nag", "sklearn"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
