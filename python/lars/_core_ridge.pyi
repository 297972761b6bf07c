"""The engine's `ridge` submodule. `threads` is zero for the default."""

from typing import Any

from ._inputs.arrays import Floats, Matrix
from ._inputs.ridge_settings import Settings

def fit(
    X: Matrix, y: Floats, weights: Floats, whitener: Matrix | None, settings: Settings, /
) -> dict[str, Any]:
    """Return the fields of a RidgeFit that the engine computes. `weights` may be empty."""

def predict(
    X: Matrix, coef: Floats, cov_root: Floats | None, scale: float, threads: int, /
) -> tuple[Floats, Floats]:
    """Return the values at these rows, and their standard errors if `cov_root` is given."""

def reduce(X: Matrix, y: Floats, multipliers: Floats | None, threads: int, /) -> Floats:
    """Return the upper triangle of size p + 1 in the QR factorisation of [WX Wy].

    To merge triangles, stack them and reduce the first p columns and the last.
    """

def rows(
    X: Matrix, coef: Floats, cov_root: Floats, multipliers: Floats | None, threads: int, /
) -> tuple[Floats, Floats]:
    """Return the fitted values and the hat diagonal for some of the rows of a finished fit."""
