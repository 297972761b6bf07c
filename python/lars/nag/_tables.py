"""Lays a path out as NAG's `b` and `fitsum`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._errors import warn
from .._inputs.arrays import Floats, Integers
from .._results.path import Path
from ._checks import DEFAULT_TOLERANCE, NagAlgorithmicWarning, Settings


class Layout(NamedTuple):
    """What the tables need besides the path."""

    columns: Integers
    normalized: bool
    settings: Settings
    mnstep: int | None

    @property
    def coarse(self) -> bool:
        """Whether the caller's tolerances are above the default, which the engine's stand for."""
        return max(self.settings.min_step, self.settings.tolerance) > DEFAULT_TOLERANCE

    @property
    def max_steps(self) -> int | None:
        """The engine's limit. `mnstep` counts the steps that are left after merging."""
        return None if self.coarse else self.mnstep


def tables(
    path: Path, layout: Layout, alpha: float = 0.0, extra_rss: float = 0.0
) -> tuple[Floats, Floats]:
    """Return `b`, up to its column of scale factors, and `fitsum`. Issue at most one warning."""
    rows = _merged_rows(path, layout.settings) if layout.coarse else np.arange(path.n_steps + 1)
    cut = path.status == "max_steps"
    if layout.mnstep is not None and len(rows) > layout.mnstep + 1:
        rows, cut = rows[: layout.mnstep + 1], True

    lengths = path._fields["scales"][layout.columns]
    factors = 1 / np.where(layout.normalized & (lengths > 0), lengths, 1.0)
    coefs = path.coefs[np.ix_(rows[1:], layout.columns)]
    b = np.vstack([coefs if layout.settings.rescale else coefs / factors, factors]).T

    n, rss = path.n_samples, path.rss[rows] + extra_rss
    df = np.minimum(path.df[rows] - path.df[0] + layout.settings.intercept, n)
    saturated = df[-1] == n
    sigma2 = np.finfo(float).max if saturated else rss[-1] / (n - df[-1])
    exact = not saturated and rss[-1] <= DEFAULT_TOLERANCE * rss[0]
    cp = np.full(len(rows), np.nan) if exact else rss / sigma2 - n + 2 * df

    fitsum = np.zeros((6, len(rows)))
    fitsum[:4, :-1] = path.l1_norms[rows[1:]], rss[1:], df[1:], cp[1:]
    fitsum[4, :-1] = path.correlations[rows[:-1]]
    fitsum[5, :-1] = np.add.reduceat(path.step_sizes[: rows[-1]], rows[:-1])
    fitsum[:5, -1] = alpha, rss[0], df[0], cp[0], sigma2

    for errno, applies, message in (
        (163, len(rows) == 1, "no variable entered the model, so nstep is 0"),
        (112, cut, f"the path goes on past mnstep = {layout.mnstep}; sigma2 and Cp may mislead"),
        (162, saturated, "the last model has n degrees of freedom; sigma2 is set to a large value"),
        (161, exact, "sigma2 is zero to working precision, so Cp is NaN"),
    ):
        if applies:
            warn(NagAlgorithmicWarning(errno, message))
            break
    return b, fitsum


def _merged_rows(path: Path, settings: Settings) -> Integers:
    """Return the knots that lie far enough past the one before, in distance and in correlation."""
    rows, distance, correlations = [0], 0.0, path.correlations
    for k, size in enumerate(path.step_sizes.tolist(), 1):
        distance += size
        fall = correlations[rows[-1]] - correlations[k]
        if distance >= settings.min_step and fall > settings.tolerance:
            rows.append(k)
            distance = 0.0
    return np.array(rows)
