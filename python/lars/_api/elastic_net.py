"""The elastic net on a grid of lambdas."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import _progress
from .._engine import core
from .._inputs.options import grid_options, prepare
from .._results.grid import Grid, finished_grid
from .dispatch import dask_backend


def elastic_net(
    X: Any,
    y: Any,
    l1_ratio: float = 1.0,
    *,
    lambdas: Any = None,
    n_lambdas: int = 100,
    lambda_min_ratio: float | None = None,
    mode: str = "auto",
    intercept: bool = True,
    standardize: bool = True,
    weights: Any = None,
    offset: Any = None,
    penalty_factor: Any = None,
    lower: Any = None,
    upper: Any = None,
    columns: Any = None,
    max_active: int | None = None,
    tol: float = 1e-6,
    max_iter: int = 100_000,
    threads: int | None = None,
    progress: bool = False,
    feature_names: Sequence[str] | None = None,
) -> Grid:
    """Return the elastic net of y on X at every lambda of a grid, by coordinate descent.

    Each lambda solves the objective of `fit` with `lam = lambda * l1_ratio` and
    `ridge = lambda * (1 - l1_ratio)`. Arguments that are not listed here are those of `fit`.

    Args:
        l1_ratio: From 0 (ridge) to 1 (lasso).
        lambdas: The grid, in any order. The result's rows go from the largest down.
        n_lambdas: The size of the default grid, which falls geometrically from the null model.
        lambda_min_ratio: Its last value over its first; by default 0.01 if n < p, else 1e-4.
        mode: "covariance" caches inner products, "naive" keeps residuals; "auto" picks the faster.
        offset: A known term for each row, taken off y. Predictions do not include it.
        lower: Bounds in the units of X: one for all columns, one for each, or a dict by name.
        upper: Likewise. The bounds must include zero.
        tol: No optimality condition is violated by more than this times the lasso's first lambda.
        max_iter: The most sweeps and Newton steps for one lambda.
    """
    given: dict[str, Any] = {
        "lambdas": lambdas,
        "n_lambdas": n_lambdas,
        "lambda_min_ratio": lambda_min_ratio,
        "mode": mode,
        "intercept": intercept,
        "standardize": standardize,
        "offset": offset,
        "penalty_factor": penalty_factor,
        "lower": lower,
        "upper": upper,
        "columns": columns,
        "max_active": max_active,
        "tol": tol,
        "max_iter": max_iter,
        "threads": threads,
        "progress": progress,
    }
    if dask := dask_backend(X):
        return dask.elastic_net(X, y, weights, feature_names, l1_ratio, given)
    matrix, response, shape = prepare(X, y, feature_names, columns, weights=weights, offset=offset)
    options = grid_options(shape, l1_ratio, weights=weights, **given)
    grid = _progress.run(
        "elastic net", options, lambda ready: core.elastic_net(matrix, response, ready)
    )
    return finished_grid(grid, shape.names)
