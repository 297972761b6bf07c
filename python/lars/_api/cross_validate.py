"""Cross-validation of exact paths and of the elastic net."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from .. import _progress
from .._engine import core
from .._inputs.arrays import Names
from .._inputs.folds import fold_plan
from .._inputs.options import Options, grid_options, path_options, prepare
from .._results.grid import Grid, finished_grid
from .._results.path import Path, finished_paths
from .._results.validation import CrossValidation
from .dispatch import dask_backend


class Solver(NamedTuple):
    """The parts of cross-validation that depend on the solver."""

    options: Callable[..., Options]
    on_rows: Callable[..., Any]
    on_products: Callable[..., Any]
    finished: Callable[[Any, Names | None], Any]

    def run(
        self, options: Options, names: Names | None, work: Callable[[Options], Any]
    ) -> CrossValidation[Any]:
        """Return the CrossValidation from one of the engine's two calls."""
        fits, curve, best, one_se, labels = _progress.run("cross-validation", options, work)
        return CrossValidation(self.finished(fits, names), curve, best, one_se, labels)


PATH = Solver(
    path_options,
    core.cross_validate,
    core.cross_validate_products,
    lambda fits, names: finished_paths([fits], names)[0],
)
GRID = Solver(
    grid_options,
    core.cross_validate_elastic_net,
    core.cross_validate_elastic_net_products,
    finished_grid,
)


def cross_validate(
    X: Any, y: Any, method: str = "lasso", *, folds: Any = 10, seed: int = 0, **fit_options: Any
) -> CrossValidation[Path]:
    """Cross-validate an exact path, and find the exact minimum of its held-out error.

    `folds` is a count (dealt at random from `seed`), a label per row, a scikit-learn splitter, or
    pairs of training and held-out row numbers. Each fold is centred and scaled on its own training
    rows. The other options are those of `fit`.
    """
    return _validate(PATH, X, y, method, folds, seed, fit_options)


def cross_validate_elastic_net(
    X: Any, y: Any, l1_ratio: float = 1.0, *, folds: Any = 10, seed: int = 0, **options: Any
) -> CrossValidation[Grid]:
    """Cross-validate the elastic net on the whole data's grid. Both choices are points of it.

    `folds` and `seed` are those of `cross_validate`, and the other options those of `elastic_net`.
    """
    return _validate(GRID, X, y, l1_ratio, folds, seed, options)


def _validate(
    solver: Solver, X: Any, y: Any, which: Any, folds: Any, seed: int, given: dict[str, Any]
) -> CrossValidation[Any]:
    if dask := dask_backend(X):
        return dask.cross_validate(solver, X, y, which, folds, seed, given)
    by_row = {"weights": given.get("weights"), "offset": given.get("offset"), "folds": folds}
    matrix, response, shape = prepare(
        X, y, given.pop("feature_names", None), given.get("columns"), **by_row
    )
    options = solver.options(shape, which, **given)
    plan = fold_plan(folds, seed, X, response, len(response))
    return solver.run(
        options, shape.names, lambda ready: solver.on_rows(matrix, response, ready, plan)
    )
