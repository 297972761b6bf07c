"""Exact paths."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._engine import core
from .._inputs import arguments as arg
from .._inputs import frames
from .._inputs.arrays import (
    Compressed,
    Gram,
    as_floats,
    as_matrix,
    as_scalar,
    as_vector,
    optional_vector,
)
from .._inputs.choices import Method
from .._inputs.named import split_named, split_named_targets
from .._inputs.options import PathOptions, ProductPathOptions
from .._inputs.shape import Shape, as_names, prepare_matrix
from .._inputs.signatures import shows
from .._results.path import Path
from .._results.solvers import PATH, Request
from .dispatch import solve

if TYPE_CHECKING:
    from typing_extensions import Unpack


@shows(PathOptions)
def fit(X: Any, y: Any, method: Method = "lasso", **options: Unpack[PathOptions]) -> Path:
    """Return the whole exact path of y on X.

    The lasso minimises, for every `lam`,

        sum(w (y - b0 - X b)^2) / 2n + lam sum(f |s b|) + ridge sum(f (s b)^2) / 2,

    where w is `weights`, f is `penalty_factor`, and s is each column's root mean square (about its
    mean) if `standardize` is true, and else 1.

    Args:
        X: An array, a SciPy sparse matrix, a data frame or a Dask collection.
        y: One value per row, or the name of a column of X.
        method: "lasso", "lar", "positive_lasso", "stagewise" or "stepwise".
    """
    return solve(PATH, X, y, method, options)


@shows(ProductPathOptions)
def fit_gram(
    xtx: Any,
    xty: Any,
    yty: float,
    n: int,
    method: Method = "lasso",
    *,
    x_mean: Any = None,
    y_mean: float | None = None,
    **options: Unpack[ProductPathOptions],
) -> Path:
    """Return the exact path from X'X, X'y, y'y and the number of rows alone.

    `xtx` is square, or packed: the upper triangle, column by column. `intercept=True` states that
    the products are about the means; `x_mean` and `y_mean` then yield the intercepts, which are
    otherwise zero. `method` is that of `fit`.
    """
    single = any(getattr(given, "dtype", None) == np.float32 for given in (xty, yty))
    if not frames.is_frame(xtx) and np.ndim(xtx) == 1:
        xtx = np.asanyarray(xtx)[:, None]
    matrix, names = as_matrix(xtx, "xtx")
    if isinstance(matrix, Compressed):
        matrix, _ = as_matrix(as_floats(xtx, "xtx"), "xtx")
    if (x_mean is None) != (y_mean is None):
        raise ValueError("x_mean and y_mean yield the intercepts together; give both or neither")
    frames.require_same_index(xtx=xtx, xty=xty, x_mean=x_mean)
    if names is not None and matrix.shape[0] == matrix.shape[1]:
        frames.require_columns(names, xtx=xtx, xty=xty, x_mean=x_mean)
    products = as_vector(xty, "xty")
    width = len(products)
    gram = Gram(
        xtx=matrix,
        xty=products,
        yty=as_scalar(yty, "yty"),
        n=arg.count(n, "n", 1),
        x_mean=optional_vector(x_mean, "x_mean", width, "column"),
        y_mean=0.0 if y_mean is None else as_scalar(y_mean, "y_mean"),
        single_precision=single,
    )
    names = as_names(
        options.get("feature_names"), names if matrix.shape[1] == width else None, width
    )
    request = Request(PATH, Shape(None, width, names), method, options)
    return request.solve(partial(core.fit_gram, gram))


@shows(PathOptions)
def fit_many(
    X: Any, Y: Any, method: Method = "lasso", **options: Unpack[PathOptions]
) -> list[Path]:
    """Return a path for each column of Y. X is prepared once, and the targets run in parallel.

    Y may also be a list of names of columns of X. The other arguments are those of `fit`.
    """
    X, _, given = split_named(X, None, options)
    X, Y = split_named_targets(X, Y)
    matrix, shape = prepare_matrix(X, given, Y=Y)
    targets = as_floats(Y, "Y")
    if targets.ndim not in (1, 2):
        raise ValueError(f"Y must have a column per target, got shape {targets.shape}")
    request = Request(PATH, shape, method, given)
    return request.solve_each(
        partial(core.fit_many, matrix, np.ascontiguousarray(np.atleast_2d(targets.T)))
    )
