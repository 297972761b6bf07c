"""The solvers' keyword options: their types, their descriptions and their checks.

Each option is one key of a TypedDict. Its annotation is the type that editors show, together with
the function that checks a value for the engine. The default is that of the engine's struct.
"""

# Annotations are read at run time here, so they must not be postponed.
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, TypedDict, get_args

import numpy as np

from .._engine import core
from . import arguments as arg
from .arrays import Floats, Integers, as_columns, as_floats, as_vector
from .choices import GridMode, Method, PathMode
from .keywords import unexpected
from .shape import Shape, per_column, per_row, refuse_categorical

Check = Callable[[Any, str, Shape], Any]


def _scalar(check: Callable[[Any, str], Any]) -> Check:
    return lambda value, name, _: check(value, name)


def _optional_number(value: object, name: str, _: Shape) -> float | None:
    return None if value is None else arg.number(value, name)


def _threads(value: object, name: str, _: Shape) -> int:
    return arg.thread_count(value)


def _columns(value: Any, name: str, shape: Shape) -> Integers | None:
    return None if value is None else as_columns(value, shape.names, shape.columns)


def _lambdas(value: Any, name: str, _: Shape) -> Floats | None:
    if value is None:
        return None
    lambdas = as_vector(np.atleast_1d(as_floats(value, name)), name)
    if len(lambdas) == 0:
        raise ValueError("lambdas is empty; it needs at least one value")
    return lambdas


def _mode(kind: Any) -> Check:
    """Take one of these modes, of which "direct" and "naive" need the rows of X."""
    modes = get_args(kind)
    without_rows = [mode for mode in modes if mode not in ("direct", "naive")]
    return lambda value, name, shape: arg.choice(
        value, name, without_rows if shape.rows is None else modes
    )


_Flag = Annotated[bool, _scalar(arg.flag)]
_Number = Annotated[float, _scalar(arg.number)]
_Count = Annotated[int, _scalar(partial(arg.count, least=1))]
_Limit = Annotated[int | None, _scalar(arg.limit)]
_PerRow = Annotated[Any, per_row]

# The options that Python handles itself, with their defaults.
PYTHON_OPTIONS = {"progress": False, "feature_names": None, "categorical": None}


class SharedOptions(TypedDict, total=False):
    """
    intercept: Whether to fit an intercept.
    standardize: Whether the penalty applies to columns that are scaled to a root mean square of
        one (about the mean, if there is an intercept). Coefficients are always in the units of X.
    penalty_factor: A factor on the penalty, for each column or as a dict by name. 0 leaves a
        column unpenalised, and inf excludes it. A category's name stands for all its levels.
    columns: A mask, indices or names of the columns to use.
    max_active: Stop before more than this many coefficients are not zero.
    threads: The most threads to use; by default or for -1, the cores that the process may use.
    progress: Whether to show a progress bar.
    feature_names: Names for the columns, in place of a frame's own.
    """

    intercept: _Flag
    standardize: _Flag
    penalty_factor: Annotated[Any, partial(per_column, default=1.0)]
    columns: Annotated[Any, _columns]
    max_active: _Limit
    threads: Annotated[int | None, _threads]
    progress: bool
    feature_names: Sequence[str] | None


class ProductPathOptions(SharedOptions, total=False):
    """
    ridge: The weight of a quadratic penalty that is the same all along the path.
    mode: "gram" works from X'X, "direct" from X; "auto" picks the faster.
    max_steps: Stop after this many steps.
    min_lambda: Stop at exactly this lambda.
    """

    ridge: _Number
    mode: Annotated[PathMode, _mode(PathMode)]
    max_steps: _Limit
    min_lambda: _Number


class ProductGridOptions(SharedOptions, total=False):
    """
    lambdas: The grid, in any order. The solutions go from the largest lambda down.
    n_lambdas: The size of the default grid, which falls geometrically from the null model.
    lambda_min_ratio: The grid's last value over its first. By default the grid ends where both
        penalties are weak, which for the lasso is at 0.01 if n < p, and else at 1e-4. It goes
        further for unstandardised columns in very different units.
    standardize_response: Whether to divide the ridge term by the weighted standard deviation of
        y, as glmnet does, so that the fit scales with y.
    mode: "covariance" caches inner products, "naive" keeps residuals; "auto" picks the faster.
    lower: Lower bounds in the units of X, at most zero: one for all columns, one for each, or a
        dict by name.
    upper: Upper bounds, at least zero, in the same forms.
    tol: No optimality condition is violated by more than this times the lasso's first lambda.
    max_iter: The most steps for one lambda.
    """

    lambdas: Annotated[Any, _lambdas]
    n_lambdas: _Count
    lambda_min_ratio: Annotated[float | None, _optional_number]
    standardize_response: _Flag
    mode: Annotated[GridMode, _mode(GridMode)]
    lower: Annotated[Any, partial(per_column, default=-np.inf)]
    upper: Annotated[Any, partial(per_column, default=np.inf)]
    tol: _Number
    max_iter: _Count


class PathOptions(ProductPathOptions, total=False):
    """
    weights: One per row, or the name of a column. They are rescaled to sum to n. Zero drops a row.
    categorical: Further columns of a frame, text or numbers, to treat as categories.
    """

    weights: _PerRow
    categorical: Any


class GridOptions(ProductGridOptions, total=False):
    """
    weights: One per row, or the name of a column. They are rescaled to sum to n. Zero drops a row.
    offset: A known term for each row, or its column, taken off y. Predictions do not include it.
    categorical: Further columns of a frame, text or numbers, to treat as categories.
    """

    weights: _PerRow
    offset: _PerRow
    categorical: Any


def _checks(options: Any) -> dict[str, Check]:
    kinds = options.__annotations__.items()
    return {name: kind.__metadata__[0] for name, kind in kinds if name not in PYTHON_OPTIONS}


_METHODS = get_args(Method)
_PATH_CHECKS, _GRID_CHECKS = _checks(PathOptions), _checks(GridOptions)


def path_options(shape: Shape, method: object, given: Mapping[str, Any]) -> core.PathOptions:
    """Return the engine's options for an exact path."""
    options = core.PathOptions()
    _fill(options, _PATH_CHECKS, shape, given)
    options.method = arg.choice(method, "method", _METHODS)
    return options


def grid_options(shape: Shape, l1_ratio: object, given: Mapping[str, Any]) -> core.GridOptions:
    """Return the engine's options for the elastic net."""
    options = core.GridOptions()
    _fill(options, _GRID_CHECKS, shape, given)
    options.l1_ratio = arg.number(l1_ratio, "l1_ratio")
    return options


def _fill(
    options: core.ModelOptions, checks: dict[str, Check], shape: Shape, given: Mapping[str, Any]
) -> None:
    if shape.rows is None:
        refuse_categorical(given, "these cross-products are already formed")
    for name, value in given.items():
        if name in checks:
            setattr(options, name, checks[name](value, name, shape))
        elif name not in PYTHON_OPTIONS:
            raise unexpected(name, [*checks, *PYTHON_OPTIONS])
