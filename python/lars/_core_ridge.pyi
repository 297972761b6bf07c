"""The engine's `ridge` submodule. A triangle is the R of the QR factorisation of [WX Wy]."""

from typing import Any

from ._core import RidgeOptions
from ._inputs.arrays import Floats, Matrix
from ._inputs.ridge_settings import Penalty

def fit(
    X: Matrix,
    y: Floats,
    weights: Floats,
    whitener: Matrix | None,
    penalties: list[Penalty],
    options: RidgeOptions,
    /,
) -> dict[str, Any]:
    """Return the fields of the engine's RidgeFit. `weights` may be empty."""

def predict(
    X: Matrix, coef: Floats, cov_root: Floats | None, scale: float, threads: int, /
) -> tuple[Floats, Floats]:
    """Return the values at these rows, and their standard errors if `cov_root` is given."""

def check(columns: int, penalties: list[Penalty], options: RidgeOptions, /) -> None:
    """Refuse arguments that are wrong for any X with so many columns."""

def reduce(
    X: Matrix, y: Floats, weights: Floats | None, whitener: Floats | None, /
) -> tuple[Floats, int]:
    """Return the triangle of some rows, and how many of them have zero weight."""

def merge(first: Floats, second: Floats, /) -> Floats:
    """Return the triangle of the rows of both triangles."""

def estimate(
    triangle: Floats,
    rows: int,
    zero_weights: int,
    penalties: list[Penalty],
    options: RidgeOptions,
    /,
) -> dict[str, Any]:
    """Return what `fit` would for the rows behind a triangle, with `fitted` and `hat` empty."""

def hat(
    X: Matrix, coef: Floats, cov_root: Floats, weights: Floats | None, whitener: Floats | None, /
) -> Floats:
    """Return the hat diagonal for some of the rows of a finished fit."""
