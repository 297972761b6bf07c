"""Paths, the elastic net and cross-validation for a Dask array with too many columns for X'X.

The client holds a working set of columns, and makes the whole call on it, with an audit. A pass on
the workers checks the audit's claims against the other columns, and brings back the most promising
of them. This is repeated until no claim is left; see cpp/include/lars/wide/detail/columns.hpp.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Generic, TypeVar

import numpy as np

from .._engine import core
from .._errors import TooLargeError
from .._inputs.arrays import Floats, Integers, Matrix, as_design, as_vector, is_dask
from .._inputs.folds import fold_plan
from .._inputs.frames import require_same_index
from .._inputs.shape import Shape, as_names, refuse_categorical
from .._results.solvers import Fits, Options, Request, Result, Solver
from .._results.validation import CrossValidation
from ._scheduler import Scheduler, as_graph, dask, memory_limit, size_text
from ._shuffles import persisted_apart, shuffles_in
from ._sources import checked_vector, describe
from ._strips import BlockOptions, Columns, Strips

_Outcome = TypeVar("_Outcome")
_SPARE = 4  # columns to fetch for each that may become active
_LEAST_BATCH = 64
_LEAST_SHARE = 512  # fetching one column in this many costs nothing beside the pass
_GROWTH = 1.5  # of the number of columns that one pass fetches
_UNKNOWN_SIZE = 256  # the active columns to plan for, if the fit ends at a size that is not known


def solve(
    solver: Solver[Options, Fits, Result], X: Any, y: Any, which: object, given: Mapping[str, Any]
) -> Result:
    """Do the work of `lars.fit` and `lars.elastic_net`."""
    job = _Job(solver, X, y, which, given)
    fits = job.run(lambda matrix, options: solver.on_rows(matrix, job.y, options, None), 1)
    return job.request.solve(lambda *_: job.widened(fits))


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
    job = _Job(solver, X, y, which, given, folds)
    plan = fold_plan(job.folds, seed, np.empty((len(job.y), 0)), job.y, len(job.y))
    fits, found = job.run(
        lambda matrix, options: solver.validate_rows(matrix, job.y, plan, options, None), 2
    )
    return job.request.validate(lambda *_: (job.widened(fits), found))


class _Job(Generic[Options, Fits, Result]):
    """A checked request, and its working set."""

    def __init__(
        self,
        solver: Solver[Options, Fits, Result],
        X: Any,
        y: Any,
        which: object,
        given: Mapping[str, Any],
        folds: Any = None,
    ) -> None:
        refuse_categorical(given, "X is a Dask array")
        self._width, _ = describe(X)
        names = as_names(given.get("feature_names"), None, self._width)
        as_design(np.empty((0, 1), X.dtype))  # refuses types that are not numbers
        by_row = {name: given[name] for name in ("weights", "offset") if name in given}
        by_row = {"y": y, "folds": folds, **by_row}
        unpaired = persisted_apart(X, by_row)
        by_row = _in_memory(X, by_row)
        self.y = as_vector(by_row.pop("y"), "y", None if np.isnan(X.shape[0]) else X.shape[0])
        self.folds = by_row.pop("folds")
        shape = Shape(len(self.y), self._width, names)
        self.request = Request(solver, shape, which, {**given, **by_row})
        self.request.notes += unpaired
        options = self.request.options
        self._used = solver.check(options, self._width)
        self._block = _block_options(options, self._used, self._width)
        self._strips = Strips(
            X, len(self.y), Scheduler(options.threads or 0, self.request.progress)
        )
        self.request.progress = False  # each pass shows its own bar

    def run(self, call: Callable[[Matrix, Options], _Outcome], breadth: int) -> _Outcome:
        """Return the call's outcome on a working set for which it is that of all columns.

        `breadth` is how many times as many columns the call needs as a single fit does.
        """
        options, rows, width = self.request.options, len(self.y), len(self._used)
        active = _expected_size(options, rows, width, self.request.solver.stops_early)
        batch = max(_SPARE * breadth * active, width // _LEAST_SHARE, _LEAST_BATCH)
        self._require_room(min(batch, width), active)

        # A call on one column of zeros checks the other arguments, and counts the fits.
        held = Columns(self._used[:1], np.zeros((rows, 1)))
        core.set_audit(options, audit := core.Audit(1))
        call(self._restrict_to(held), options)
        room = min(memory_limit() / 16, 2**29)  # for the columns, or the residuals, of one pass
        solutions = max(int(room / (8 * rows * len(audit.claims()))), 16)
        most = max(int(room / self._strips.column_bytes), _LEAST_BATCH)
        core.set_audit(options, audit := core.Audit(solutions))

        held = self._first_set(min(batch, most)) or held
        while len(held.numbers) < self._candidates:
            try:
                outcome, error = call(self._restrict_to(held), options), None
            except ValueError as refusal:  # it counts only if the fit holds for all columns
                error = refusal
            claims = audit.claims()
            counts = [len(fit["levels"]) for fit in claims]
            if not any(counts):
                if error is not None:
                    raise error
                return outcome
            wanted = min(int(_GROWTH * batch), most)
            found = self._strips.check(claims, self._block._replace(held=held.numbers), wanted)
            audit.confirm(found.valid)
            if found.valid.tolist() != counts:
                self._require_room(len(held.numbers) + len(found.scores), 0)
                held, batch = Columns.joined([held, found.offered]), wanted
                held = held.take(np.argsort(held.numbers))  # ties favour the lower number
        core.set_audit(options, None)
        return call(self._restrict_to(held), options)

    def widened(self, fits: Fits) -> Fits:
        """Return the engine's result for the working set as one for all columns."""
        fits.widen(self._numbers, self._width)
        core.set_scales(fits, self._scales, self._candidates)
        return fits

    def _first_set(self, batch: int) -> Columns | None:
        """Measure all columns, and return the first working set; None if no column can enter."""
        offset = getattr(self.request.options, "offset", None)
        found = self._strips.score(
            self.y if offset is None else self.y - offset, self._block, batch
        )
        self._scales, self._candidates = np.ones(self._width), found.candidates
        for start, part in found.scales.items():
            self._scales[start : start + len(part)] = part
        return found.offered if found.candidates else None

    def _restrict_to(self, held: Columns) -> Matrix:
        """Change the options into those for these columns alone, and return their values."""
        options, self._numbers = self.request.options, held.numbers
        options.columns = None
        for name, values in self._block.by_column(held.numbers).items():
            if hasattr(options, name):
                setattr(options, name, values)
        if isinstance(options, core.GridOptions):
            options.full_width = self._width
        return as_design(held.values).matrix

    def _require_room(self, columns: int, active: int) -> None:
        """Refuse a working set that does not fit beside the solver's factor and its result."""
        standardised = 0 if self._strips.is_sparse else 8 * len(self.y) * active
        size = 3 * columns * self._strips.column_bytes + standardised + 20 * active**2
        if size > (limit := core.memory_limit()):
            raise TooLargeError(
                f"a working set of {columns:,} columns would need {size_text(size)} on the client, "
                f"but there is only {size_text(limit)}; stop the fit sooner with max_active, or "
                "with min_lambda for a path and lambda_min_ratio for a grid"
            )


def _in_memory(X: Any, by_row: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments that have a value per row, after computing those that are lazy."""
    lazy = {
        name: checked_vector(values, name, numeric=name != "folds")
        for name, values in by_row.items()
        if is_dask(values)
    }
    for name, values in {"X": X, **lazy}.items():
        graph = values.__dask_graph__()
        if shuffles_in(as_graph(name, graph)):
            raise ValueError(
                f"{name} comes from a Dask shuffle (a merge, sort or set_index), which may change "
                "the order of rows each time, but a wide X is read several times; persist the "
                "frame before taking X and y from it"
            )
    by_row = by_row | dict(zip(lazy, dask.compute(*lazy.values()), strict=True))
    require_same_index(**by_row)
    return by_row


def _block_options(options: core.ModelOptions, used: Integers, width: int) -> BlockOptions:
    lower: Floats | None = getattr(options, "lower", None)
    if getattr(options, "method", None) == "positive_lasso":
        lower = np.zeros(width)
    return BlockOptions(
        options.intercept,
        options.standardize,
        options.weights,
        options.penalty_factor,
        lower,
        getattr(options, "upper", None),
        None if len(used) == width else used,
        held=used[:0],
    )


def _expected_size(options: Any, rows: int, width: int, stops_early: bool) -> int:
    """Return how many columns are likely to be active at the end of the fit."""
    if isinstance(options, core.PathOptions):
        limits = [options.max_active, options.max_steps, None if options.ridge else rows]
        stops = options.min_lambda > 0
    else:
        limits = [options.max_active, rows if options.l1_ratio > 0 else None]
        stops = options.l1_ratio > 0 and (
            options.lambdas is not None or options.lambda_min_ratio is not None
        )
    limits += [width, _UNKNOWN_SIZE if stops or stops_early else None]
    return min(limit for limit in limits if limit is not None)
