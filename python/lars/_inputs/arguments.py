"""Checks on scalar arguments. Each error names the argument, the value and the rule."""

from __future__ import annotations

import numbers
import os
from collections.abc import Collection
from typing import TypeVar, cast

import numpy as np

UNLIMITED = 2**63 - 1
_INTEGERS = int, numbers.Integral  # `int` is tried first, because the abstract test is slow
_Choice = TypeVar("_Choice", bound=str)


def flag(value: object, name: str) -> bool:
    """Return a boolean argument."""
    if not isinstance(value, (bool, np.bool_)):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def number(value: object, name: str) -> float:
    """Return a real argument. The engine checks its range."""
    if type(value) is float:
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    return float(value)


def share(value: object, name: str) -> float:
    """Return a real argument from 0 to 1."""
    if not 0 <= (result := number(value, name)) <= 1:
        raise ValueError(f"{name} must lie between 0 and 1, got {result:g}")
    return result


def count(value: object, name: str, least: int = 0) -> int:
    """Return an integer argument that is at least `least`."""
    if isinstance(value, bool) or not isinstance(value, _INTEGERS):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if (whole := int(value)) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    return min(whole, UNLIMITED)


def limit(value: object, name: str) -> int:
    """Return a count for which None means no limit."""
    return UNLIMITED if value is None else count(value, name)


def thread_count(value: object) -> int:
    """Return `threads` as the engine takes it: zero for the default."""
    if value is None or (isinstance(value, _INTEGERS) and value == -1):
        return 0
    return min(count(value, "threads", 1), 2**31 - 1)


def random_seed(value: object) -> int:
    """Return `seed`, or a fresh one for None."""
    return int.from_bytes(os.urandom(7), "big") if value is None else count(value, "seed")


def choice(value: object, name: str, choices: Collection[_Choice]) -> _Choice:
    """Return a string argument that is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
    return cast(_Choice, value)


def listing(items: Collection[object], most: int = 8) -> str:
    """Return the first few items for a message."""
    shown = ", ".join(repr(item) for item, _ in zip(items, range(most), strict=False))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"
