"""Paths, the elastic net and cross-validation for a Dask X."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _progress
from .._api.cross_validate import GRID, PATH, Solver
from .._engine import core
from .._inputs import arguments as arg
from .._inputs.arrays import Integers, is_dask
from .._inputs.options import Options, Shape, as_names
from .._results.cross_products import CrossProducts
from .._results.grid import Grid, finished_grid
from .._results.path import Path, finished_paths
from .._results.validation import CrossValidation
from ._products import Folds, checked_folds, products_by_fold, require_narrow
from ._scheduler import Scheduler
from ._sources import describe


def cross_products(X: Any, y: Any, weights: Any, threads: Any, progress: Any) -> CrossProducts:
    """Do the work of `lars.dask.cross_products`."""
    scheduler = Scheduler(arg.thread_count(threads), arg.flag(progress, "progress"))
    if not is_dask(X):
        return CrossProducts().update(X, y, weights, threads=threads)
    (total,) = products_by_fold(X, None, {"y": y, "weights": weights}, Folds(), scheduler)
    return CrossProducts(describe(X)[1]) + total


def fit(X: Any, y: Any, weights: Any, names: Any, method: str, given: dict[str, Any]) -> Path:
    """Do the work of `lars.fit`."""
    job = _Job(PATH, X, y, method, given | {"weights": weights, "feature_names": names})
    return finished_paths([job.solve(method, core.fit_products)], job.shape.names)[0]


def elastic_net(
    X: Any, y: Any, weights: Any, names: Any, l1_ratio: float, given: dict[str, Any]
) -> Grid:
    """Do the work of `lars.elastic_net`."""
    job = _Job(GRID, X, y, l1_ratio, given | {"weights": weights, "feature_names": names})
    return finished_grid(job.solve("elastic net", core.elastic_net_products), job.shape.names)


def cross_validate(
    solver: Solver, X: Any, y: Any, which: Any, folds: Any, seed: int, given: dict[str, Any]
) -> CrossValidation[Any]:
    """Do the work of both cross-validations."""
    job = _Job(solver, X, y, which, given)
    sums, options = job.read(checked_folds(folds, seed))

    def work(ready: Options) -> tuple[Any, ...]:
        fits, *choices = solver.on_products(sums, ready)
        return job.widened(fits), *choices

    result: CrossValidation[Any] = solver.run(options, job.shape.names, work)
    return result


class _Job:
    """A checked request. Only the columns in use are read, and the engine sees no others."""

    def __init__(self, solver: Solver, X: Any, y: Any, which: Any, given: dict[str, Any]) -> None:
        given = dict(given)
        self._X = X
        self._by_row = {"y": y, "weights": given.pop("weights", None)}
        if solver is GRID:
            self._by_row["offset"] = given.pop("offset", None)
        _refuse_row_mode(given.get("mode"), "naive" if solver is GRID else "direct")
        width, names = describe(X)
        self.shape = Shape(None, width, as_names(given.pop("feature_names", None), names, width))
        self._options = solver.options(self.shape, which, **given)
        self._used = _used_columns(self._options, width)
        require_narrow(width if self._used is None else len(self._used))
        # The engine checks the options' ranges on a row of zeros, before the long pass.
        rehearse = core.elastic_net if solver is GRID else core.fit
        rehearse(np.zeros((1, width)), np.zeros(1), self._options | {"mode": 0, "progress": None})

    def read(self, folds: Folds) -> tuple[list[core.CrossProducts], Options]:
        """Return each fold's sums, and the options for the columns in them."""
        options = dict(self._options)
        scheduler = Scheduler(options["threads"], options["progress"] is not None)
        parts = products_by_fold(self._X, self._used, self._by_row, folds, scheduler)
        rows = sum(part.n_samples for part in parts)
        if rows == 0:
            kind = "" if self._by_row["weights"] is None else " with a positive weight"
            raise ValueError(f"X has no rows{kind}; it needs at least one")
        if self._used is not None:
            options["columns"] = None
            for name in ("penalty_factor", "lower", "upper"):
                if options.get(name) is not None:
                    options[name] = options[name][self._used]
            if options.get("lambda_min_ratio") is None and rows < self.shape.columns:
                options["lambda_min_ratio"] = 0.01  # the default goes by the whole width
        return [part._totals.sums for part in parts], options

    def solve(self, title: str, engine: Callable[[core.CrossProducts, Options], Any]) -> Any:
        """Return the engine's fit to all rows."""
        (sums,), options = self.read(Folds())
        return self.widened(_progress.run(title, options, lambda ready: engine(sums, ready)))

    def widened(self, fits: Any) -> Any:
        """Return the engine's result with its columns numbered as in X."""
        if self._used is None:
            return fits
        fields = fits.fields()
        scales = np.ones(self.shape.columns)
        scales[self._used] = fields["scales"]
        fields |= {"n_features": len(scales), "scales": scales}
        fields["columns"] = self._used[fields["columns"]]
        if "events" in fields:
            fields["collinear"] = self._used[fields["collinear"]]
            fields["events"] = events = fields["events"].copy()
            events[1::3] = self._used[events[1::3]]
        return type(fits)(fields)


def _refuse_row_mode(mode: object, on_rows: str) -> None:
    if isinstance(mode, str) and mode == on_rows:
        raise ValueError(
            f"mode={mode!r} works on X itself, but a Dask X is reduced to its cross-products; "
            "use mode='auto', or compute X"
        )


def _used_columns(options: Options, width: int) -> Integers | None:
    """Return the columns that can have a coefficient, or None for all."""
    if options["columns"] is None and options["penalty_factor"] is None:
        return None
    used: Integers = np.arange(width) if options["columns"] is None else options["columns"]
    if options["penalty_factor"] is not None:
        allowed = used[np.isfinite(options["penalty_factor"][used])]
        used = allowed if len(allowed) else used[:1]
    return None if len(used) == width else used
