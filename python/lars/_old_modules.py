"""Keeps the module names of release 0.1.0 importable, because pickles refer to them."""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TypeVar

_Named = TypeVar("_Named")

# Each old module, and the one that now has what pickles can name in it.
MOVED = {
    "lars._cross_products": "lars._results.cross_products",
    "lars._cross_validate": "lars._api.cross_validate",
    "lars._dask_ridge": "lars.dask._ridge",
    "lars._dask_rows": "lars.dask._rows",
    "lars._dask_shuffles": "lars.dask._shuffles",
    "lars._dask_sources": "lars.dask._sources",
    "lars._elastic_net": "lars._api.elastic_net",
    "lars._fit": "lars._api.fit",
    "lars._grid": "lars._results.grid",
    "lars._model": "lars._results.model",
    "lars._path": "lars._results.path",
    "lars._ridge": "lars._api.ridge",
    "lars._ridge_fit": "lars._results.ridge_fit",
    "lars._solutions": "lars._results.solutions",
    "lars._storage": "lars._results.storage",
    "lars._table": "lars._results.table",
    "lars._validation": "lars._results.validation",
}


def pickled_by_old_name(named: _Named) -> _Named:
    """Make new pickles name a private class or function as the old ones do.

    So pickles only ever refer to public names and to the keys of `MOVED`. If the object moves
    again, its entry there must follow. Its name and its attributes must not change.
    """
    (old,) = (old for old, new in MOVED.items() if new == named.__module__)
    sys.modules[old] = sys.modules[named.__module__]  # or cloudpickle would copy its code
    named.__module__ = old
    return named


class _Importer:
    """Imports an old name as another name for the new module."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def install() -> None:
    """Let `import` find the old names. Nothing is imported until a pickle asks for it."""
    sys.meta_path.append(_Importer())
