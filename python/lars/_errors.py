"""The package's warning and error classes, and the loading of optional packages."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from types import FrameType, ModuleType
from typing import Literal

ErrorCode = Literal["other", "not_symmetric", "not_positive_semidefinite", "negative_rss"]


class LarsWarning(UserWarning):
    """Something that the user should know about a result, but can live with."""

    __module__ = "lars"


class TooLargeError(MemoryError, ValueError):
    """A request that cannot fit in memory, refused before any work."""


def error_code(error: BaseException) -> ErrorCode:
    """Return the cause of a ValueError that the engine raised, and "other" for any other error."""
    code: ErrorCode = getattr(error, "_lars_code", "other")
    return code


def warn(warning: str | Warning) -> None:
    """Issue a warning, by default a LarsWarning, that points at the user's call."""
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(LarsWarning(warning) if isinstance(warning, str) else warning, stacklevel=level)


def optional(module: str, extra: str, feature: str) -> ModuleType:
    """Import an optional package, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{feature} needs {module.partition('.')[0]}, which comes with the '{extra}' extra: "
            f"pip install 'lars-path[{extra}]'"
        ) from error
