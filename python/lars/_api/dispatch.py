"""The one place that decides whether a fit runs in memory or on Dask."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from .. import _progress
from .._engine import core
from .._inputs.arguments import random_seed
from .._inputs.arrays import Matrix, is_dask
from .._inputs.folds import fold_plan
from .._inputs.named import split_named
from .._inputs.responses import Stop, as_responses
from .._inputs.shape import prepare
from .._results.layout import Fields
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


def solve_responses(
    matrix: Matrix, Y: Any, rule: tuple[Any, Any, Any], request: Request[core.PathOptions, Any, Any]
) -> Fields:
    """Return the engine's fields for `solve_many`. `rule` has lam, max_rss and criterion."""
    if is_dask(Y):
        from ..dask import _many

        return _many.solve_many(matrix, Y, rule, request)
    responses = as_responses(Y)
    stop = Stop.checked(*rule, responses.shape[1])
    work = partial(core.solve_many, matrix, responses, *stop, 0, request.options)
    return _progress.run(request.options.method, request.progress, work).fields()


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
