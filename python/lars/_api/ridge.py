"""Generalised ridge regression, with the smoothing parameters chosen by GCV, UBRE or REML."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, get_args

import numpy as np

from .._engine import core
from .._inputs import frames
from .._inputs.arguments import choice, count, number, thread_count
from .._inputs.arrays import Floats, Matrix, Names, as_floats, as_matrix, as_vector, is_dask
from .._inputs.choices import RidgeCriterion
from .._inputs.keywords import explains_keywords
from .._inputs.named import split_named
from .._inputs.ridge_settings import Penalty, require_full_size
from .._results.ridge_fit import RidgeFit, finished_fit
from .dispatch import dask_backend

_DEFAULTS = core.RidgeOptions()


@explains_keywords
def gcv_ridge(
    X: Any,
    y: Any,
    penalties: Any,
    offsets: Any = None,
    *,
    criterion: RidgeCriterion | None = None,
    start: Any = None,
    fixed_sp: Any = None,
    link: Any = None,
    link_offset: Any = None,
    fixed_penalty: Any = None,
    constraints: Any = None,
    weights: Any = None,
    whitener: Any = None,
    gamma: float = _DEFAULTS.gamma,
    scale: float | None = None,
    ridge: float = _DEFAULTS.ridge,
    extra_rss: float = _DEFAULTS.extra_rss,
    n_score: int | None = None,
    ranks: Any = None,
    tol: float = _DEFAULTS.tol,
    max_halvings: int = _DEFAULTS.max_halvings,
    rank_tol: float | None = None,
    threads: int | None = None,
) -> RidgeFit:
    """Fit a regression with several quadratic penalties, and choose their sizes from the data.

    The coefficients minimise

        |W (y - X b)|² + b'(H + ridge I + Σ θ_i S_i) b    subject to    C b = 0,

    where log θ = link @ log(sp) + link_offset, and `sp` minimises the GCV, UBRE or REML score.
    No intercept is added.

    Parameters
    ----------
    X : (n, p) array, sparse matrix, data frame or Dask collection
        With Dask, `fitted` and `hat` are lazy Dask arrays.
    y : (n,) array, or the name of a column of X
        A column that is named, here or as `weights`, is not a predictor.
    penalties : list of square arrays
        The blocks S_i, each symmetric and positive semi-definite. They may overlap.
    offsets : list of int, optional
        The first column, counted from 0, of each block. Needed unless all are p by p.
    criterion : "gcv", "ubre" or "reml", optional
        The score. By default it is UBRE if `scale` is given, and GCV if it is not.
    start : array, optional
        Starting values of `sp`. Entries that are not positive are chosen automatically.
    fixed_sp : list or dict, optional
        Values at which to hold `sp`, with None for those to estimate; or {position: value}.
    link, link_offset : arrays, optional
        A row for each penalty, and in `link` a column for each `sp`. Identity and zero by default.
    fixed_penalty : (p, p) array, optional
        H.
    constraints : (k, p) array, optional
        C. Its rows may be redundant.
    weights : (n,) array or the name of a column, optional
        Inverse variances, used as given: W = diag(sqrt(weights)). Rows of weight zero count as
        observations, with a warning, unless `n_score` is given.
    whitener : (n,) or (n, n) array, optional
        W itself or its diagonal, in place of `weights`.
    gamma : float
        What each degree of freedom counts for in the score. More than 1 gives smoother fits.
    scale : float, optional
        The known variance of the whitened errors. UBRE needs it, and REML can use it.
    ridge : float
        A fixed ridge penalty on every coefficient.
    extra_rss, n_score : float and int, optional
        An addition to the residual sum of squares, and the number of observations in the score,
        for data that have already been reduced.
    ranks : list of int, optional
        The rank of each block, where it is known.
    tol : float
        The search ends when Σ |d score / d log sp| ≤ tol * s, where s is the score for GCV, that
        plus `scale` for UBRE, and half the number of observations for REML.
    max_halvings : int
        The most times that a step is halved before its direction is given up.
    rank_tol : float, optional
        A column of the penalised problem, scaled to unit length, is redundant if it is this close
        to the span of the others. About 1.5e-8 by default.
    threads : int, optional
        The most threads to use. By default, the cores that the process may use.
    """
    penalties = _as_list(penalties)
    blocks = _penalties(penalties, offsets, ranks)
    link = _optional_matrix(link, "link", vector_shape=(-1, 1))
    n_sp, unit = (len(blocks), "penalty") if link is None else (link.shape[1], "column of link")
    options = core.RidgeOptions()
    if criterion is not None:
        options.criterion = choice(criterion, "criterion", get_args(RidgeCriterion))
    options.start = _short_vector(start, "start", n_sp, unit)
    options.fixed_sp = _fixed_sp(fixed_sp, n_sp, unit)
    options.link = link
    options.link_offset = _short_vector(link_offset, "link_offset", len(blocks), "penalty")
    options.fixed_penalty = _optional_matrix(fixed_penalty, "fixed_penalty")
    options.constraints = _optional_matrix(constraints, "constraints", vector_shape=(1, -1))
    options.gamma = _real(gamma, "gamma")
    options.scale = None if scale is None else _real(scale, "scale")
    options.ridge = _real(ridge, "ridge")
    options.extra_rss = _real(extra_rss, "extra_rss")
    options.n_score = None if n_score is None else count(_unwrapped(n_score), "n_score", 1)
    options.tol = _real(tol, "tol")
    options.max_halvings = count(max_halvings, "max_halvings")
    if rank_tol is not None:
        options.rank_tol = _real(rank_tol, "rank_tol")
    options.threads = thread_count(threads)
    X, y, given = split_named(X, y, {"weights": weights})
    weights = given["weights"]
    if labels := _labels(X):
        frames.require_columns(labels, "X", fixed_penalty=fixed_penalty, constraints=constraints)
        for i, (penalty, block) in enumerate(zip(penalties, blocks, strict=True)):
            own = labels[block.offset : block.offset + len(block.matrix)]
            frames.require_columns(own, "X", **{f"penalties[{i}]": penalty})
    if dask := dask_backend(X):
        fit: RidgeFit = dask.gcv_ridge(
            X, y, weights, whitener, blocks, options, offsets is not None
        )
        return fit
    frames.require_same_index(X=X, y=y, weights=weights, whitener=whitener)
    matrix, names = as_matrix(X)
    n, p = matrix.shape
    if offsets is None:
        require_full_size(blocks, p)
    fields = core.ridge.fit(
        matrix,
        as_vector(y, "y", n),
        np.empty(0) if weights is None else as_vector(weights, "weights", n),
        _whitener(whitener),
        blocks,
        options,
    )
    return finished_fit(fields, blocks, names)


def _labels(X: Any) -> Names | None:
    """Return the column names of a frame, which may be Dask's."""
    frame = frames.as_frame(getattr(X, "_meta", None) if is_dask(X) else X)
    return None if frame is None else frame.names


def _as_list(penalties: Any) -> list[Any]:
    if penalties is None:
        return []
    if len(getattr(penalties, "shape", ())) == 2:
        return [penalties]
    if isinstance(penalties, (str, Mapping)) or not isinstance(penalties, Iterable):
        raise TypeError(f"penalties must be a list of square matrices, got {penalties!r:.60}")
    return list(penalties)


def _penalties(penalties: list[Any], offsets: Any, ranks: Any) -> list[Penalty]:
    matrices = [_matrix(block, f"penalties[{i}]") for i, block in enumerate(penalties)]
    firsts = _per_penalty(offsets, "offsets", len(matrices), 0)
    known = _per_penalty(ranks, "ranks", len(matrices), None)
    return [
        Penalty(
            matrix,
            count(first, f"offsets[{i}]"),
            None if rank is None else count(rank, f"ranks[{i}]"),
        )
        for i, (matrix, first, rank) in enumerate(zip(matrices, firsts, known, strict=True))
    ]


def _per_penalty(values: Any, name: str, length: int, default: object) -> list[object]:
    if values is None:
        return [default] * length
    items = [_unwrapped(item) for item in np.atleast_1d(np.asarray(values, dtype=object))]
    if len(items) != length:
        raise ValueError(f"{name} has length {len(items)}, but needs {length}: one per penalty")
    return items


def _unwrapped(value: object) -> object:
    """Return a whole number as an int. Counts that come from R or a file are floats or arrays."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _real(value: object, name: str) -> float:
    return number(_unwrapped(value), name)


def _matrix(values: Any, name: str, vector_shape: tuple[int, int] | None = None) -> Floats:
    array = as_floats(values, name)
    if array.ndim == 1 and array.size > 0 and vector_shape is not None:
        array = array.reshape(vector_shape)
    if array.ndim != 2:
        raise ValueError(f"{name} must be a matrix, got shape {array.shape}")
    return array


def _optional_matrix(
    values: Any, name: str, vector_shape: tuple[int, int] | None = None
) -> Floats | None:
    return None if values is None else _matrix(values, name, vector_shape)


def _short_vector(values: Any, name: str, length: int, unit: str) -> Floats | None:
    """Return a vector, for which a number will do if it has one entry."""
    if values is None:
        return None
    return as_vector(np.atleast_1d(as_floats(values, name)), name, length, unit)


def _fixed_sp(values: Any, length: int, unit: str) -> Floats | None:
    """Return a value for each sp, NaN for those to estimate."""
    if isinstance(values, Mapping):
        for position in values:
            if count(position, "a key of fixed_sp") >= length:
                raise ValueError(
                    f"fixed_sp has the key {position}, but there are only {length} "
                    "smoothing parameters, counted from 0"
                )
        values = [values.get(position) for position in range(length)]
    if isinstance(values, (list, tuple)):
        values = [math.nan if value is None else value for value in values]
    return _short_vector(values, "fixed_sp", length, unit)


def _whitener(values: Any) -> Matrix | None:
    """Return W for the engine, which takes a diagonal as one column."""
    if values is None:
        return None
    if not hasattr(values, "shape") or len(values.shape) < 2:
        values = as_floats(values, "whitener")
    if values.shape == ():
        raise ValueError(f"whitener must be a vector or a square matrix, got the number {values}")
    return as_matrix(values[:, None] if len(values.shape) == 1 else values, "whitener")[0]
