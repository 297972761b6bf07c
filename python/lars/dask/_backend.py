"""The Dask versions of the fitting functions, which `_api.dispatch` hands out."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from .._inputs.shape import Shape, as_names
from .._results.solvers import Fits, Options, Result, Solver
from .._results.validation import CrossValidation
from . import _fit, _wide
from ._products import checked_folds
from ._ridge import gcv_ridge
from ._scheduler import da, room_for_summaries
from ._sources import describe

__all__ = ["gcv_ridge", "solve", "validate"]

_CHEAP_WIDTH = 1000  # up to this many columns, X'X costs no more than a few passes


def solve(
    solver: Solver[Options, Fits, Result], X: Any, y: Any, which: object, given: Mapping[str, Any]
) -> Result:
    """Do the work of `lars.fit` and `lars.elastic_net`."""
    route = _wide.solve if _most_summaries(solver, X, which, given) < 1 else _fit.solve
    return route(solver, X, y, which, given)


def validate(
    solver: Solver[Options, Fits, Result],
    X: Any,
    y: Any,
    which: object,
    folds: Any,
    seed: int,
    given: Mapping[str, Any],
) -> CrossValidation[Result]:
    """Do the work of both cross-validations."""
    most = _most_summaries(solver, X, which, given)
    # Screening takes kinds of folds that `checked_folds` refuses, so that check comes second.
    wide = most < 1 or most < checked_folds(folds, seed).number
    return (_wide.validate if wide else _fit.validate)(solver, X, y, which, folds, seed, given)


def _most_summaries(
    solver: Solver[Any, Any, Any], X: Any, which: object, given: Mapping[str, Any]
) -> float:
    """Return the most summaries of X to form. A call that needs more screens the columns."""
    mode = given["mode"] if isinstance(given.get("mode"), str) else "auto"
    if not isinstance(X, da.Array) or mode == "gram":
        return math.inf
    if mode in ("direct", "naive"):
        return 0
    width, _ = describe(X)
    if chosen := {name: given[name] for name in ("columns", "penalty_factor") if name in given}:
        names = as_names(given.get("feature_names"), None, width)
        options = solver.options(Shape(None, width, names), which, chosen)
        width = len(solver.check(options, width))
    return 0 if width > _CHEAP_WIDTH and width > X.shape[0] else room_for_summaries(width)
