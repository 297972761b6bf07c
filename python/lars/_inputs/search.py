"""What a cross-validation searches: how far, and over which gammas and L1 ratios."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from . import arguments as arg
from .arrays import Floats


class Search(NamedTuple):
    """The engine's struct of that name."""

    stop_early: bool
    relax: bool = False
    l1_ratios: Floats | None = None


def l1_ratios(given: Any) -> Floats | None:
    """Return the values of a list of ratios, or None for anything that is not a list."""
    if isinstance(given, (str, bytes)) or not np.iterable(given):
        return None
    ratios = np.array([arg.number(value, "each l1_ratio") for value in given])
    if len(ratios) == 0:
        raise ValueError("l1_ratio is an empty list; it needs at least one value")
    for ratio in ratios:
        arg.share(ratio, "l1_ratio")
    return ratios
