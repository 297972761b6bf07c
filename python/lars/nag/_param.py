"""Estimates between the steps of NAG's tables."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats, as_floats
from ._checks import NagValueError, code, finite

# What `nk` holds for each `ktype`.
_PLACES: dict[int, Literal["step", "norm", "fraction"]] = {
    1: "step",
    2: "norm",
    3: "fraction",
    4: "norm",
    5: "fraction",
}


def lars_param(b: Any, fitsum: Any, ktype: int, nk: Any, io_manager: Any = None) -> Floats:
    """Return estimates at any points of a path, with a column per point, on the scale of `b`.

    Args:
        b, fitsum: The results of `lars` or `lars_xtx`.
        ktype: What `nk` holds. 1: step numbers, which may be fractional. 2: L1 norms of the
            estimates for the normalised variables, as in `fitsum[0]`. 3: fractions of the last
            such norm. 4 and 5: the same two, in the units of the data.
        nk: The points. A norm that the path passes twice gives the first of the two.
        io_manager: Without effect, since nothing is printed. It is there for NAG's callers.
    """
    table, norms = _read(b, fitsum)
    kind = code(ktype, "ktype", _PLACES, 61)
    points = np.atleast_1d(as_floats(nk, "nk"))
    if points.ndim != 1 or len(points) == 0:
        raise NagValueError(81, f"nk must be a vector of at least one value, got {points.shape}")
    nstep = len(norms)
    knots = np.vstack([np.zeros(len(table)), table[:, :nstep].T])
    scales = _norm_weights(knots, table[:, nstep], norms, scaled=kind < 4)
    by = _PLACES[kind]
    path = core.through_knots(knots, scales)
    end = {"step": nstep, "norm": path.greatest_norm(), "fraction": 1}[by]
    return np.column_stack([path.at(by, point, True)[0] for point in _within(points, end, kind)])


def _read(b: Any, fitsum: Any) -> tuple[Floats, Floats]:
    """Return `b` and each step's norm."""
    table, summary = as_floats(b, "b"), as_floats(fitsum, "fitsum")
    if summary.ndim != 2 or len(summary) != 6 or summary.shape[1] == 0:
        raise NagValueError(11, f"fitsum must have shape (6, nstep + 1), got {summary.shape}")
    nstep = summary.shape[1] - 1
    if table.ndim != 2 or len(table) == 0:
        raise NagValueError(21, f"b must have a row per variable, got shape {table.shape}")
    if table.shape[1] not in (nstep + 1, nstep + 2):
        raise NagValueError(
            31, f"b has {table.shape[1]} columns, which does not fit the {nstep} steps of fitsum"
        )
    if not (table[:, nstep] > 0).all():
        raise NagValueError(31, f"b[:, {nstep}] must hold the scale factors, which are positive")
    return finite(table, "b"), finite(summary[0, :nstep], "fitsum[0]")


def _within(points: Floats, end: float, kind: int) -> Floats:
    """Refuse points off the path. One that is past the end by rounding becomes the end."""
    outside = np.flatnonzero(~((points >= 0) & (points <= end * (1 + 1e-12))))
    if len(outside):
        raise NagValueError(
            {1: 71, 2: 72, 4: 74}.get(kind, 73),
            f"nk[{outside[0]}] is {points[outside[0]]}, but must lie between 0 and {end} "
            f"for ktype = {kind}",
        )
    return np.minimum(points, end)


def _norm_weights(knots: Floats, factors: Floats, norms: Floats, scaled: bool) -> Floats:
    """Return what turns the estimates into the terms of a norm.

    Whether `b` was rescaled shows in which of its two readings reproduces `fitsum[0]`.
    """
    sizes = np.abs(knots[1:])
    misfits = [np.abs(sizes @ unit - norms).sum() for unit in (1 / factors, np.ones_like(factors))]
    to_scaled = 1 / factors if misfits[0] <= misfits[1] else np.ones_like(factors)
    return to_scaled if scaled else to_scaled * factors
