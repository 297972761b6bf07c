"""Lets threadpoolctl limit the default threads, whichever is imported first. It stays optional."""

from __future__ import annotations

import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ._engine import VERSION

_NAME = "threadpoolctl"


def _register(threadpoolctl: Any) -> None:
    if not hasattr(threadpoolctl, "register"):  # before version 3.2
        return

    class LarsController(threadpoolctl.LibController):  # type: ignore[misc]
        user_api = internal_api = "lars"
        filename_prefixes = ("_core_",)
        check_symbols = ("lars_limit_threads",)

        def get_num_threads(self) -> int:
            return int(self.dynlib.lars_default_threads())

        def set_num_threads(self, num_threads: int) -> None:
            self.dynlib.lars_limit_threads(num_threads)

        def get_version(self) -> str:
            return VERSION

    threadpoolctl.register(LarsController)


class _Watcher:
    """Finds threadpoolctl in the usual way, and registers with it once it has been loaded."""

    searching = False

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        if name != _NAME or self.searching:
            return None
        self.searching = True  # Python holds the import lock during a search
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self.searching = False
        if spec is not None and spec.loader is not None:
            spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _register(module)


def install() -> None:
    """Register with threadpoolctl now if it is loaded, and otherwise when it is."""
    if _NAME in sys.modules:
        _register(sys.modules[_NAME])
    else:
        sys.meta_path.insert(0, _Watcher())
