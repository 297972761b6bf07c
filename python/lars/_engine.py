"""Loads the build of the engine that suits this processor."""

from __future__ import annotations

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING, Any

from . import _cpu

__all__ = ["VERSION", "build_info", "core", "get_include"]

VERSION = "0.2.0"  # pyproject.toml and CMakeLists.txt read it from here
_ISAS = ("baseline", "avx2", "avx512")


def _available() -> list[str]:
    return [isa for isa in _cpu.supported() if importlib.util.find_spec(f"lars._core_{isa}")]


def _chosen() -> str:
    available = _available()
    forced = os.environ.get("LARS_ISA", "")
    if not forced:
        return available[-1]
    if forced not in _ISAS:
        raise ImportError(f"LARS_ISA must be one of {', '.join(_ISAS)}; got {forced!r}")
    if forced not in available:
        raise ImportError(f"LARS_ISA is {forced!r}, but this machine runs {', '.join(available)}")
    return forced


if TYPE_CHECKING:
    from . import _core as core
else:
    core = importlib.import_module(f"lars._core_{_chosen()}")


def build_info() -> dict[str, Any]:
    """Describe the engine in use.

    The keys are `isa` (the build in use), `available` (those that this machine can run),
    `threads` (the default count), `version`, `compiler` and `eigen`.
    """
    return {**core.build_info(), "available": _available(), "version": VERSION}


def get_include() -> str:
    """Return the folder to pass to `-I` for `<lars/lars.hpp>`. It holds Eigen's headers too."""
    return os.path.join(os.path.dirname(_cpu.__file__), "include")
