"""The two solvers behind one interface, from the options through the engine to a result."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from .. import _progress
from .._engine import core
from .._inputs import arguments as arg
from .._inputs.arrays import Floats, Integers, Matrix, Names
from .._inputs.options import grid_options, path_options
from .._inputs.search import Search
from .._inputs.selection import ambiguity
from .._inputs.shape import Shape
from .._progress import Report
from . import notes
from .grid import Grid
from .path import Path
from .solutions import Solutions
from .validation import CrossValidation

Options = TypeVar("Options", bound=core.ModelOptions)
Fits = TypeVar("Fits", bound=core.Solutions)
Result = TypeVar("Result", bound=Solutions)
_Outcome = TypeVar("_Outcome")


@dataclass(frozen=True)
class Solver(Generic[Options, Fits, Result]):
    """A solver's calls into the engine, and what turns their results into the user's."""

    options: Callable[[Shape, object, Mapping[str, Any]], Options]
    title: Callable[[Options], str]
    check: Callable[[Options, int], Integers]
    on_rows: Callable[[Matrix, Floats, Options, Report], Fits]
    on_products: Callable[[core.CrossProducts, Options, Report], Fits]
    validate_rows: Callable[
        [Matrix, Floats, core.Folds, Options, Report], tuple[Fits, core.Validation]
    ]
    validate_products: Callable[
        [list[core.CrossProducts], Options, Report], tuple[Fits, core.Validation]
    ]
    result: Callable[[Fits, Names | None], Result]
    notes: Callable[[Sequence[Fits], Names | None], list[str]]
    stops_early: bool = False

    def searching(self, search: Search) -> Solver[Options, Fits, Result]:
        """Return the solver whose cross-validations make this search."""
        rows: Any = self.validate_rows
        products: Any = self.validate_products
        return replace(
            self,
            validate_rows=partial(rows, search=search),
            validate_products=partial(products, search=search),
            stops_early=search.stop_early,
        )


PATH: Solver[core.PathOptions, core.Path, Path] = Solver(
    options=path_options,
    title=lambda options: options.method,
    check=core.check_path,
    on_rows=core.fit,
    on_products=core.fit_products,
    validate_rows=core.cross_validate,
    validate_products=core.cross_validate_products,
    result=Path,
    notes=notes.on_paths,
)
GRID: Solver[core.GridOptions, core.Grid, Grid] = Solver(
    options=grid_options,
    title=lambda _: "elastic net",
    check=core.check_grid,
    on_rows=core.elastic_net,
    on_products=core.elastic_net_products,
    validate_rows=core.cross_validate_elastic_net,
    validate_products=core.cross_validate_elastic_net_products,
    result=Grid,
    notes=notes.on_grids,
)


class Request(Generic[Options, Fits, Result]):
    """One call's checked options. It shows the progress bar, and issues the call's one warning."""

    def __init__(
        self,
        solver: Solver[Options, Fits, Result],
        shape: Shape,
        which: object,
        given: Mapping[str, Any],
    ) -> None:
        """`which` is the method or the L1 ratio, and `given` has the keyword options."""
        self.solver, self.names = solver, shape.names
        self.options = solver.options(shape, which, given)
        self.notes = ambiguity(given, shape.names)
        self.progress = "progress" in given and arg.flag(given["progress"], "progress")

    def solve(self, work: Callable[[Options, Report], Fits]) -> Result:
        """Return the result of a call into the engine."""
        fits = self._run(work)
        notes.warn_once(self.notes + self.solver.notes([fits], self.names))
        return self.solver.result(fits, self.names)

    def solve_each(self, work: Callable[[Options, Report], list[Fits]]) -> list[Result]:
        """Return the results of a call into the engine that makes several fits."""
        fits = self._run(work)
        notes.warn_once(self.notes + self.solver.notes(fits, self.names))
        return [self.solver.result(fit, self.names) for fit in fits]

    def validate(
        self, work: Callable[[Options, Report], tuple[Fits, core.Validation]]
    ) -> CrossValidation[Result]:
        """Return the result of a cross-validation in the engine."""
        fits, found = self._run(work, "cross-validation")
        path = self.solver.result(fits, self.names)
        on_fit = self.notes + self.solver.notes([fits], self.names)
        if (edge := found.falling_at()) != "none":
            on_fit += notes.on_range(edge, notes.range_remedy(edge, path.status, self.options))
        notes.warn_once(on_fit)
        best, one_se = zip(found.chosen_lambdas(), found.chosen_gammas(), strict=True)
        return CrossValidation(
            path, found.curve(), best, one_se, found.labels(), found.ratio_scores()
        )

    def _run(self, work: Callable[[Options, Report], _Outcome], title: str = "") -> _Outcome:
        if not self.progress:
            return work(self.options, None)
        title = title or self.solver.title(self.options)
        return _progress.run(title, True, partial(work, self.options))
