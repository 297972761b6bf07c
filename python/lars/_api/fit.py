"""Exact paths."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _progress
from .._engine import core
from .._inputs import arguments as arg
from .._inputs import frames
from .._inputs.arrays import Compressed, as_floats, as_matrix, as_vector, optional_vector
from .._inputs.options import Shape, as_names, path_options, prepare, prepare_matrix
from .._results.path import Path, finished_paths
from .dispatch import dask_backend


def fit(
    X: Any,
    y: Any,
    method: str = "lasso",
    *,
    intercept: bool = True,
    standardize: bool = True,
    weights: Any = None,
    penalty_factor: Any = None,
    ridge: float = 0.0,
    columns: Any = None,
    mode: str = "auto",
    max_steps: int | None = None,
    max_active: int | None = None,
    min_lambda: float = 0.0,
    threads: int | None = None,
    progress: bool = False,
    feature_names: Sequence[str] | None = None,
) -> Path:
    """Return the whole exact path of y on X.

    The lasso minimises, for every `lam`,

        sum(w (y - b0 - X b)^2) / 2n + lam sum(f |s b|) + ridge sum(f (s b)^2) / 2.

    Args:
        X: An array, a SciPy sparse matrix, a pandas or polars frame, or a Dask collection.
        y: One value per row.
        method: "lasso", "lar", "positive_lasso", "stagewise" or "stepwise".
        intercept: Whether to fit b0.
        standardize: Whether s is each column's root mean square (about its mean), or 1.
        weights: w, rescaled to sum to n. Zero drops a row.
        penalty_factor: f, for each column or as a dict by name. 0 leaves a column unpenalised,
            and inf excludes it.
        ridge: The weight of the quadratic penalty.
        columns: A mask, indices or names of the columns to use.
        mode: "gram" works from X'X, "direct" from X; "auto" picks the faster.
        max_steps: Stop after this many steps.
        max_active: Stop before more than this many coefficients are not zero.
        min_lambda: Stop at exactly this lambda.
        threads: The most threads to use; by default, the cores that the process may use.
        progress: Whether to show a progress bar.
        feature_names: Names for the columns, in place of a frame's own.
    """
    given: dict[str, Any] = {
        "intercept": intercept,
        "standardize": standardize,
        "penalty_factor": penalty_factor,
        "ridge": ridge,
        "columns": columns,
        "mode": mode,
        "max_steps": max_steps,
        "max_active": max_active,
        "min_lambda": min_lambda,
        "threads": threads,
        "progress": progress,
    }
    if dask := dask_backend(X):
        return dask.fit(X, y, weights, feature_names, method, given)
    matrix, response, shape = prepare(X, y, feature_names, columns, weights=weights)
    options = path_options(shape, method, weights=weights, **given)
    path = _progress.run(method, options, lambda ready: core.fit(matrix, response, ready))
    return finished_paths([path], shape.names)[0]


def fit_gram(
    xtx: Any,
    xty: Any,
    yty: float,
    n: int,
    method: str = "lasso",
    *,
    intercept: bool = True,
    x_mean: Any = None,
    y_mean: float | None = None,
    feature_names: Sequence[str] | None = None,
    **options: Any,
) -> Path:
    """Return the exact path from X'X, X'y, y'y and the number of rows alone.

    `xtx` is square, or packed: the upper triangle, column by column. `intercept=True` states that
    the products are about the means; `x_mean` and `y_mean` then yield the intercepts, which are
    otherwise zero. The other options are those of `fit`, except `weights`.
    """
    single = any(getattr(given, "dtype", None) == np.float32 for given in (xty, yty))
    if not frames.is_frame(xtx) and np.ndim(xtx) == 1:
        xtx = np.asanyarray(xtx)[:, None]
    matrix, names = as_matrix(xtx, "xtx")
    if isinstance(matrix, Compressed):
        matrix, _ = as_matrix(xtx.toarray(), "xtx")
    if (x_mean is None) != (y_mean is None):
        raise ValueError("x_mean and y_mean yield the intercepts together; give both or neither")
    frames.require_same_index(xtx=xtx, xty=xty, x_mean=x_mean)
    products = as_vector(xty, "xty")
    width = len(products)
    gram = {
        "xtx": matrix,
        "xty": products,
        "yty": _scalar(yty, "yty"),
        "n": arg.count(n, "n", 1),
        "x_mean": optional_vector(x_mean, "x_mean", width, "column"),
        "y_mean": 0.0 if y_mean is None else _scalar(y_mean, "y_mean"),
        "single_precision": single,
    }
    shape = Shape(
        None, width, as_names(feature_names, names if matrix.shape[1] == width else None, width)
    )
    checked = path_options(shape, method, intercept=intercept, **options)
    path = _progress.run(method, checked, lambda ready: core.fit_gram(gram, ready))
    return finished_paths([path], shape.names)[0]


def fit_many(
    X: Any,
    Y: Any,
    method: str = "lasso",
    *,
    feature_names: Sequence[str] | None = None,
    **options: Any,
) -> list[Path]:
    """Return a path for each column of Y. X is prepared once, and the targets run in parallel.

    The options are those of `fit`.
    """
    matrix, shape = prepare_matrix(
        X, feature_names, options.get("columns"), Y=Y, weights=options.get("weights")
    )
    targets = as_floats(Y, "Y")
    if targets.ndim not in (1, 2):
        raise ValueError(f"Y must have a column per target, got shape {targets.shape}")
    checked = path_options(shape, method, **options)
    rows = np.atleast_2d(targets.T)
    paths = _progress.run(method, checked, lambda ready: core.fit_many(matrix, rows, ready))
    return finished_paths(paths, shape.names)


def _scalar(value: Any, name: str) -> float:
    array = as_floats(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, got shape {array.shape}")
    return float(array.item())
