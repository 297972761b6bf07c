"""Paths, the elastic net and cross-validation for a Dask X."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Generic

from .._engine import core
from .._inputs import arguments as arg
from .._inputs.arrays import Integers, is_dask
from .._inputs.selection import ambiguity
from .._inputs.shape import Shape
from .._progress import Report
from .._results.cross_products import CrossProducts
from .._results.grid import Grid
from .._results.solvers import Fits, Options, Request, Result, Solver
from .._results.validation import CrossValidation
from ._categories import coded, with_unseen
from ._products import Folds, checked_folds, products_by_fold, require_narrow
from ._scheduler import Scheduler


def cross_products(X: Any, y: Any, weights: Any, threads: Any, progress: Any) -> CrossProducts:
    """Do the work of `lars.dask.cross_products`."""
    scheduler = Scheduler(arg.thread_count(threads), arg.flag(progress, "progress"))
    if not is_dask(X):
        return CrossProducts().update(X, y, weights, threads=threads)
    X, y, given, width, names = coded(X, y, {"weights": weights})
    (total,) = products_by_fold(X, None, {"y": y, **given}, Folds(), scheduler, names)
    sums = total._totals.sums
    return CrossProducts._of(sums, width, with_unseen(names, [sums], None))


def solve(
    solver: Solver[Options, Fits, Result], X: Any, y: Any, which: object, given: Mapping[str, Any]
) -> Result:
    """Do the work of `lars.fit` and `lars.elastic_net`."""
    job = _Job(solver, X, y, which, given)
    (sums,) = job.read(Folds())
    return job.request.solve(lambda *call: job.widened(solver.on_products(sums, *call)))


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
    job = _Job(solver, X, y, which, given)
    sums = job.read(checked_folds(folds, seed))

    def work(options: Options, report: Report) -> tuple[Fits, core.Validation]:
        fits, found = solver.validate_products(sums, options, report)
        return job.widened(fits), found

    return job.request.validate(work)


class _Job(Generic[Options, Fits, Result]):
    """A checked request. Only the columns in use are read, and the engine sees no others."""

    def __init__(
        self,
        solver: Solver[Options, Fits, Result],
        X: Any,
        y: Any,
        which: object,
        given: Mapping[str, Any],
    ) -> None:
        self._X, y, given, self._width, names = coded(X, y, given)
        given, on_grid = dict(given), solver.result is Grid
        self._by_row = {"y": y, "weights": given.pop("weights", None)}
        if on_grid:
            self._by_row["offset"] = given.pop("offset", None)
        _refuse_row_mode(given.get("mode"), "naive" if on_grid else "direct")
        marked = {"categorical": given.pop("categorical", None)}
        self.request = Request(solver, Shape(None, self._width, names), which, given)
        self.request.notes += ambiguity(marked, names)
        options = self.request.options
        if options.columns is None and options.penalty_factor is None:
            require_narrow(self._width)  # before the engine lists every column
        used = solver.check(options, self._width)
        require_narrow(len(used))
        self._used = None if len(used) == self._width else used

    def read(self, folds: Folds) -> list[core.CrossProducts]:
        """Return each fold's sums, and restrict the options to the columns in them."""
        options = self.request.options
        scheduler = Scheduler(options.threads or 0, self.request.progress)
        names = self.request.names
        parts = products_by_fold(self._X, self._used, self._by_row, folds, scheduler, names)
        if not any(part.n_samples for part in parts):
            kind = "" if self._by_row["weights"] is None else " with a positive weight"
            raise ValueError(f"X has no rows{kind}; it needs at least one")
        if self._used is not None:
            _restrict(options, self._used, self._width)
        sums = [part._totals.sums for part in parts]
        self.request.names = with_unseen(names, sums, self._used)
        return sums

    def widened(self, fits: Fits) -> Fits:
        """Return the engine's result, after numbering its columns as in X."""
        if self._used is not None:
            fits.widen(self._used, self._width)
        return fits


def _refuse_row_mode(mode: object, on_rows: str) -> None:
    if isinstance(mode, str) and mode == on_rows:
        raise ValueError(
            f"mode={mode!r} works on X itself, but a Dask frame is reduced to its cross-products; "
            "use mode='auto', or pass X.to_dask_array(lengths=True)"
        )


def _restrict(options: core.ModelOptions, used: Integers, width: int) -> None:
    """Change the options for X into those for its used columns alone."""
    options.columns = None
    for name in ("penalty_factor", "lower", "upper"):
        if (values := getattr(options, name, None)) is not None:
            setattr(options, name, values[used])
    if isinstance(options, core.GridOptions):
        options.full_width = width  # the default grid is shorter if X is wide
