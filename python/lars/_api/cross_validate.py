"""Cross-validation of exact paths and of the elastic net."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._inputs import arguments as arg
from .._inputs.choices import Method
from .._inputs.options import GridOptions, PathOptions
from .._inputs.search import Search, l1_ratios
from .._inputs.signatures import shows
from .._results.grid import Grid
from .._results.path import Path
from .._results.solvers import GRID, PATH
from .._results.validation import CrossValidation
from .dispatch import validate

if TYPE_CHECKING:
    from typing_extensions import Unpack


@shows(PathOptions)
def cross_validate(
    X: Any,
    y: Any,
    method: Method = "lasso",
    *,
    folds: Any = 10,
    seed: int | None = 0,
    relax: bool = False,
    stop_early: bool = False,
    **options: Unpack[PathOptions],
) -> CrossValidation[Path]:
    """Cross-validate an exact path, and find the exact minimum of its held-out error.

    `folds` is a count (dealt at random from `seed`, or anew for None), a label per row, a
    scikit-learn splitter, or pairs of training and held-out row numbers. Each fold is centred and
    scaled on its own training rows. X, y and `method` are those of `fit`.

    Args:
        relax: Whether both choices are relaxed lassos, with a `gamma` of 0, 0.25, 0.5, 0.75 or 1.
        stop_early: Whether the folds and the final fit stop once the error has clearly passed its
            minimum.
    """
    search = Search(arg.flag(stop_early, "stop_early"), arg.flag(relax, "relax"))
    return validate(PATH.searching(search), X, y, method, folds, seed, options)


@shows(GridOptions)
def cross_validate_elastic_net(
    X: Any,
    y: Any,
    l1_ratio: float | Iterable[float] = 1.0,
    *,
    folds: Any = 10,
    seed: int | None = 0,
    stop_early: bool = False,
    **options: Unpack[GridOptions],
) -> CrossValidation[Grid]:
    """Cross-validate the elastic net on the whole data's grid. Both choices are points of it.

    A list as `l1_ratio` tries each value on the same folds, and returns the result of the one with
    the least error. `folds`, `seed` and `stop_early` are those of `cross_validate`, and the rest
    those of `elastic_net`.
    """
    ratios = l1_ratios(l1_ratio)
    search = Search(arg.flag(stop_early, "stop_early"), l1_ratios=ratios)
    # The least ratio has the largest models, and so decides how much memory the call needs.
    which = l1_ratio if ratios is None else ratios.min()
    return validate(GRID.searching(search), X, y, which, folds, seed, options)
