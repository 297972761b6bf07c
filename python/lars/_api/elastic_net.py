"""The elastic net on a grid of lambdas."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._inputs.options import GridOptions
from .._inputs.signatures import shows
from .._results.grid import Grid
from .._results.solvers import GRID
from .dispatch import solve

if TYPE_CHECKING:
    from typing_extensions import Unpack


@shows(GridOptions)
def elastic_net(X: Any, y: Any, l1_ratio: float = 1.0, **options: Unpack[GridOptions]) -> Grid:
    """Return the elastic net of y on X at every lambda of a grid.

    Each lambda solves the objective of `fit` with `lam = lambda * l1_ratio` and
    `ridge = lambda * (1 - l1_ratio)`.

    Args:
        X: An array, a SciPy sparse matrix, a data frame or a Dask collection.
        y: One value per row, or the name of a column of X.
        l1_ratio: From 0 (ridge) to 1 (lasso).
    """
    if isinstance(l1_ratio, (list, tuple)):
        raise TypeError("l1_ratio must be one number; cross_validate_elastic_net takes a list")
    return solve(GRID, X, y, l1_ratio, options)
