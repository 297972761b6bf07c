"""Checks the types of the solvers' options, and packs them for the engine."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import arguments as arg
from . import frames
from .arrays import (
    Floats,
    Matrix,
    Names,
    as_columns,
    as_floats,
    as_matrix,
    as_vector,
    optional_vector,
)

# In the order of the engine's enumerations.
METHODS = ("lar", "lasso", "positive_lasso", "stagewise", "stepwise")
STATUSES = ("complete", "max_steps", "max_active", "min_lambda")
CRITERIA = ("cp", "aic", "bic", "ebic")
_PATH_MODES = ("auto", "gram", "direct")
_GRID_MODES = ("auto", "covariance", "naive")

Options = dict[str, Any]


class Shape(NamedTuple):
    """What options are checked against. Cross-products have no rows to weigh."""

    rows: int | None
    columns: int
    names: Names | None


def as_names(given: Sequence[str] | None, found: Names | None, width: int) -> Names | None:
    """Return `feature_names` if it was given, else a frame's own names."""
    if given is None:
        return found
    if isinstance(given, (str, bytes)) or not hasattr(given, "__iter__"):
        raise TypeError(f"feature_names must be a sequence of names, got {given!r}")
    names = tuple(map(str, given))
    if len(names) != width or len(set(names)) != width:
        raise ValueError(
            f"feature_names must hold {width} different names, one per column; got "
            f"{len(set(names))} different ones among {len(names)}"
        )
    return names


def prepare(
    X: Any, y: Any, feature_names: Any, columns: Any = None, **by_row: Any
) -> tuple[Matrix, Floats, Shape]:
    """Return X and y for the engine. `by_row` are other arguments that must line up with them."""
    matrix, shape = prepare_matrix(X, feature_names, columns, y=y, **by_row)
    return matrix, as_vector(y, "y", shape.rows), shape


def prepare_matrix(
    X: Any, feature_names: Any, columns: Any = None, **by_row: Any
) -> tuple[Matrix, Shape]:
    """Return X for the engine."""
    matrix, names = as_matrix(X, "X", columns if feature_names is None else None)
    rows, width = matrix.shape
    frames.require_same_index(X=X, **by_row)
    return matrix, Shape(rows, width, as_names(feature_names, names, width))


def path_options(
    shape: Shape,
    method: str = "lasso",
    *,
    mode: str = "auto",
    ridge: float = 0.0,
    max_steps: int | None = None,
    min_lambda: float = 0.0,
    **shared: Any,
) -> Options:
    """Return the options of an exact path."""
    options = _model_options(shape, **shared)
    options["method"] = METHODS.index(arg.choice(method, "method", METHODS))
    options["mode"] = _mode(mode, _PATH_MODES, shape)
    options["ridge"] = arg.number(ridge, "ridge")
    options["max_steps"] = arg.limit(max_steps, "max_steps")
    options["min_lambda"] = arg.number(min_lambda, "min_lambda")
    return options


def grid_options(
    shape: Shape,
    l1_ratio: float = 1.0,
    *,
    lambdas: Any = None,
    n_lambdas: int = 100,
    lambda_min_ratio: float | None = None,
    mode: str = "auto",
    offset: Any = None,
    lower: Any = None,
    upper: Any = None,
    tol: float = 1e-6,
    max_iter: int = 100_000,
    **shared: Any,
) -> Options:
    """Return the options of the elastic net."""
    options = _model_options(shape, **shared)
    if lambdas is not None:
        lambdas = as_vector(np.atleast_1d(as_floats(lambdas, "lambdas")), "lambdas")
        if len(lambdas) == 0:
            raise ValueError("lambdas is empty; it needs at least one value")
    if lambda_min_ratio is not None:
        lambda_min_ratio = arg.number(lambda_min_ratio, "lambda_min_ratio")
    return options | {
        "l1_ratio": arg.number(l1_ratio, "l1_ratio"),
        "lambdas": lambdas,
        "n_lambdas": arg.count(n_lambdas, "n_lambdas", 1),
        "lambda_min_ratio": lambda_min_ratio,
        "mode": _mode(mode, _GRID_MODES, shape),
        "offset": _by_row(offset, "offset", shape),
        "lower": _by_column(lower, "lower", shape, -np.inf),
        "upper": _by_column(upper, "upper", shape, np.inf),
        "tol": arg.number(tol, "tol"),
        "max_iter": arg.count(max_iter, "max_iter", 1),
    }


def _model_options(
    shape: Shape,
    *,
    intercept: bool = True,
    standardize: bool = True,
    weights: Any = None,
    penalty_factor: Any = None,
    columns: Any = None,
    max_active: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    **unknown: Any,
) -> Options:
    if unknown:
        raise TypeError(f"got an unexpected keyword argument: {arg.listing(unknown)}")
    return {
        "intercept": arg.flag(intercept, "intercept"),
        "standardize": arg.flag(standardize, "standardize"),
        "weights": _by_row(weights, "weights", shape),
        "penalty_factor": _by_column(penalty_factor, "penalty_factor", shape, 1.0),
        "columns": None if columns is None else as_columns(columns, shape.names, shape.columns),
        "max_active": arg.limit(max_active, "max_active"),
        "threads": arg.thread_count(threads),
        "progress": arg.flag(progress, "progress") or None,
    }


def _mode(mode: str, modes: tuple[str, str, str], shape: Shape) -> int:
    return modes.index(arg.choice(mode, "mode", modes[:2] if shape.rows is None else modes))


def _by_row(values: Any, name: str, shape: Shape) -> Floats | None:
    if shape.rows is not None:
        return optional_vector(values, name, shape.rows)
    if values is not None:
        raise ValueError(f"{name} cannot be applied to cross-products; apply it when forming them")
    return None


def _by_column(values: Any, name: str, shape: Shape, default: float) -> Floats | None:
    """Take a value for each column, one for all, or a mapping from some columns' names."""
    if values is None:
        return None
    if shape.names is not None and frames.is_labelled(values):
        values = dict(values.items())
    if isinstance(values, dict):
        full = np.full(shape.columns, default)
        positions = {label: j for j, label in enumerate(shape.names or ())}
        for key, value in values.items():
            number = arg.number(value, name)
            if key in positions:
                full[positions[key]] = number
            else:
                full[as_columns([key], shape.names, shape.columns, name)] = number
        return full
    array = as_floats(values.to_numpy() if frames.is_series(values) else values, name)
    if array.ndim == 0:
        return np.full(shape.columns, array)
    return as_vector(array, name, shape.columns, "column of X")
