"""Estimates between the steps of NAG's tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._inputs.arrays import Floats, as_floats
from ._checks import NagValueError, code, finite


def lars_param(b: Any, fitsum: Any, ktype: int, nk: Any) -> Floats:
    """Return estimates at any points of a path, with a column per point, on the scale of `b`.

    Args:
        b, fitsum: The results of `lars` or `lars_xtx`.
        ktype: What `nk` holds. 1: step numbers, which may be fractional. 2: L1 norms of the
            estimates for the normalised variables, as in `fitsum[0]`. 3: fractions of the last
            such norm. 4 and 5: the same two, in the units of the data.
        nk: The points. A norm that the path passes twice gives the first of the two.
    """
    table, norms = _read(b, fitsum)
    kind = code(ktype, "ktype", range(1, 6), 61)
    points = np.atleast_1d(as_floats(nk, "nk"))
    if points.ndim != 1 or len(points) == 0:
        raise NagValueError(81, f"nk must be a vector of at least one value, got {points.shape}")
    nstep = len(norms)
    knots = np.vstack([np.zeros(len(table)), table[:, :nstep].T])
    if kind == 1:
        steps = _within(points, nstep, kind)
    else:
        measured = knots * _norm_weights(knots, table[:, nstep], norms, scaled=kind < 4)
        sizes = np.abs(measured).sum(axis=1)
        if kind in (2, 4):
            targets = _within(points, sizes.max(), kind)
        else:
            targets = _within(points, 1, kind) * sizes[-1]
        steps = np.array([_step_at(measured, sizes, target) for target in targets])
        if kind in (3, 5):
            steps[points >= 1] = nstep
    before = np.floor(steps).astype(int)
    share = steps - before
    after = np.minimum(before + 1, nstep)
    estimates: Floats = (1 - share) * knots[before].T + share * knots[after].T
    return estimates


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


def _step_at(knots: Floats, sizes: Floats, norm: float) -> float:
    """Return where the norm is first reached. It bends wherever an estimate crosses zero."""
    k = int(np.argmax(sizes >= norm))
    if k == 0 or sizes[k] == norm:
        return k
    start, end = knots[k - 1], knots[k]
    crossing = np.sign(start) * np.sign(end) < 0
    shares = np.sort(np.r_[0, start[crossing] / (start - end)[crossing], 1])
    values = np.abs(np.outer(1 - shares, start) + np.outer(shares, end)).sum(axis=1)
    values[[0, -1]] = sizes[k - 1 : k + 1]
    i = int(np.argmax(values >= norm))
    return k - 1 + float(np.interp(norm, values[i - 1 : i + 1], shares[i - 1 : i + 1]))
