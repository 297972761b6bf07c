"""NAG's tables `b` and `fitsum`, and the warnings that go with them."""

from __future__ import annotations

from typing import NamedTuple

from .._engine import core
from .._errors import warn
from .._inputs.arguments import limit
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
    settings = layout.settings
    b, fitsum, cut, saturated, exact = core.nag_tables(
        path._fits,
        columns=layout.columns,
        rescale=settings.rescale,
        intercept=settings.intercept,
        max_steps=limit(layout.mnstep, "mnstep"),
        merge=layout.coarse,
        min_step=settings.min_step,
        tolerance=settings.tolerance,
        zero_rss=DEFAULT_TOLERANCE,
        y_mean=alpha,
        extra_rss=extra_rss,
    )
    for errno, applies, message in (
        (163, b.shape[1] == 1, "no variable entered the model, so nstep is 0"),
        (112, cut, f"the path goes on past mnstep = {layout.mnstep}; sigma2 and Cp may mislead"),
        (162, saturated, "the last model has n degrees of freedom; sigma2 is set to a large value"),
        (161, exact, "sigma2 is zero to working precision, so Cp is NaN"),
    ):
        if applies:
            warn(NagAlgorithmicWarning(errno, message))
            break
    return b, fitsum
