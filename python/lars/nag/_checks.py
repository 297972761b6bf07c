"""NAG's numbered errors and warnings, and the checks on arguments that raise them."""

from __future__ import annotations

import numbers
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from .._errors import LarsWarning
from .._inputs.arguments import listing
from .._inputs.arrays import Floats, Integers, as_floats
from .._inputs.choices import PathMode

PRECISION = 2.0**-53  # what NAG calls the machine precision
DEFAULT_TOLERANCE = 100 * PRECISION


class _Numbered(Exception):
    def __init__(self, errno: int, message: str) -> None:
        super().__init__(errno, message)
        self.errno = errno

    def __str__(self) -> str:
        return f"{self.args[1]} (errno {self.errno})"


class NagValueError(_Numbered, ValueError):
    """An argument breaks a constraint. `errno` says which."""

    __module__ = "lars.nag"


class NagAlgorithmicWarning(_Numbered, LarsWarning):
    """The results are returned, but need care. `errno` says why."""

    __module__ = "lars.nag"


class Settings(NamedTuple):
    """The entries of `ropt`, with defaults in place of those that are absent or invalid."""

    min_step: float
    tolerance: float
    rescale: bool
    intercept: bool
    mode: PathMode


def settings(ropt: Any, most: int, intercept: bool) -> Settings:
    """Read `ropt`, which may have `most` entries."""
    given = np.atleast_1d(as_floats([] if ropt is None else ropt, "ropt"))
    if given.ndim != 1 or len(given) > most:
        raise NagValueError(181, f"ropt must hold at most {most} values, got shape {given.shape}")
    step, tolerance, rescale, assumed, direct = map(float, np.r_[given, np.full(5, -1)][:5])
    step = step if PRECISION < step < np.inf else DEFAULT_TOLERANCE
    return Settings(
        step,
        tolerance if PRECISION < tolerance < np.inf else step,
        rescale != 0,
        assumed == 1 if assumed in (0, 1) else intercept,
        "gram" if direct == 0 else "direct" if direct == 1 else "auto",
    )


def integer(value: object, name: str) -> int:
    """Return an integer argument."""
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    return int(value)


def code(value: object, name: str, choices: Collection[int], errno: int) -> int:
    """Return an integer argument that is one of `choices`."""
    chosen = integer(value, name)
    if chosen not in choices:
        raise NagValueError(errno, f"{name} must be one of {listing(choices)}; got {chosen}")
    return chosen


def positive(value: object, name: str, errno: int) -> int:
    """Return an integer argument that is at least 1."""
    count = integer(value, name)
    if count < 1:
        raise NagValueError(errno, f"{name} must be at least 1, got {count}")
    return count


def included(isx: Any, m: int) -> Integers:
    """Return the positions of the variables that `isx` includes."""
    flags = as_floats([] if isx is None else isx, "isx")
    if flags.size == 0:
        return np.arange(m)
    if flags.shape != (m,):
        raise NagValueError(91, f"isx has shape {flags.shape}, but needs {m} flags or none")
    wrong = np.flatnonzero((flags != 0) & (flags != 1))
    if len(wrong):
        raise NagValueError(81, f"isx must hold 0 or 1, but isx[{wrong[0]}] is {flags[wrong[0]]:g}")
    if not flags.any():
        raise NagValueError(82, "isx is all zero; it must include at least one variable")
    return np.flatnonzero(flags)


def finite(values: Floats, name: str) -> Floats:
    """Return the array, unless it holds NaN or infinity."""
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite, but it holds NaN or infinity")
    return values
