"""The Dask versions of the fitting functions, which `_api.dispatch` hands out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._inputs.shape import Shape, as_names
from .._results.solvers import Fits, Options, Result, Solver
from .._results.validation import CrossValidation
from . import _fit, _wide
from ._products import checked_folds
from ._ridge import gcv_ridge
from ._scheduler import da, has_room
from ._sources import describe

__all__ = ["gcv_ridge", "solve", "validate"]

_CHEAP_WIDTH = 1000  # up to this many columns, X'X costs no more than a few passes


def solve(
    solver: Solver[Options, Fits, Result], X: Any, y: Any, which: object, given: Mapping[str, Any]
) -> Result:
    """Do the work of `lars.fit` and `lars.elastic_net`."""
    route = _wide.solve if _is_wide(solver, X, which, given, 1) else _fit.solve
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
    # Only the single pass restricts the kinds of folds, so they are not checked before that.
    wide = _is_wide(solver, X, which, given, 1)
    wide = wide or _is_wide(solver, X, which, given, checked_folds(folds, seed).number)
    return (_wide.validate if wide else _fit.validate)(solver, X, y, which, folds, seed, given)


def _is_wide(
    solver: Solver[Any, Any, Any], X: Any, which: object, given: Mapping[str, Any], folds: int
) -> bool:
    """Tell whether a call should screen the columns, rather than form a summary for each fold."""
    mode = given["mode"] if isinstance(given.get("mode"), str) else "auto"
    if not isinstance(X, da.Array) or mode == "gram":
        return False
    if mode in ("direct", "naive"):
        return True
    width, _ = describe(X)
    if chosen := {name: given[name] for name in ("columns", "penalty_factor") if name in given}:
        names = as_names(given.get("feature_names"), None, width)
        options = solver.options(Shape(None, width, names), which, chosen)
        width = len(solver.check(options, width))
    return (width > _CHEAP_WIDTH and width > X.shape[0]) or not has_room(width, folds)
