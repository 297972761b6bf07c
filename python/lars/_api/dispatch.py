"""The one place that decides whether a fit runs in memory or on Dask."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from .._inputs.arguments import random_seed
from .._inputs.arrays import is_dask
from .._inputs.folds import fold_plan
from .._inputs.named import split_named
from .._inputs.shape import prepare
from .._results.solvers import Request, Result, Solver
from .._results.validation import CrossValidation


def dask_backend(X: object) -> Any:
    """Return the module that fits a Dask X, or None if X is in memory."""
    if not is_dask(X):
        return None
    from ..dask import _backend  # Dask is optional, and slow to import.

    return _backend


def solve(
    solver: Solver[Any, Any, Result], X: Any, y: Any, which: object, given: Mapping[str, Any]
) -> Result:
    """Fit all rows. `which` is the method or the L1 ratio, and `given` has the keyword options."""
    if dask := dask_backend(X):
        result: Result = dask.solve(solver, X, y, which, given)
        return result
    X, y, given = split_named(X, y, given)
    matrix, response, shape = prepare(X, y, given)
    return Request(solver, shape, which, given).solve(partial(solver.on_rows, matrix, response))


def validate(
    solver: Solver[Any, Any, Result],
    X: Any,
    y: Any,
    which: object,
    folds: Any,
    seed: int | None,
    given: Mapping[str, Any],
) -> CrossValidation[Result]:
    """Cross-validate. The other arguments are those of `solve`."""
    table, seed = X, random_seed(seed)
    if dask := dask_backend(X):
        result: CrossValidation[Result] = dask.validate(solver, X, y, which, folds, seed, given)
        return result
    X, y, given = split_named(X, y, given)
    matrix, response, shape = prepare(X, y, given, folds=folds)
    request = Request(solver, shape, which, given)
    plan = fold_plan(folds, seed, table, response, len(response))
    return request.validate(partial(solver.validate_rows, matrix, response, plan))
