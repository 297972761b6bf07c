"""Cross-validation of exact paths and of the elastic net."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._inputs.choices import Method
from .._inputs.options import GridOptions, PathOptions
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
    **options: Unpack[PathOptions],
) -> CrossValidation[Path]:
    """Cross-validate an exact path, and find the exact minimum of its held-out error.

    `folds` is a count (dealt at random from `seed`, or anew for None), a label per row, a
    scikit-learn splitter, or pairs of training and held-out row numbers. Each fold is centred and
    scaled on its own training rows. The other arguments are those of `fit`.
    """
    return validate(PATH, X, y, method, folds, seed, options)


@shows(GridOptions)
def cross_validate_elastic_net(
    X: Any,
    y: Any,
    l1_ratio: float = 1.0,
    *,
    folds: Any = 10,
    seed: int | None = 0,
    **options: Unpack[GridOptions],
) -> CrossValidation[Grid]:
    """Cross-validate the elastic net on the whole data's grid. Both choices are points of it.

    `folds` and `seed` are those of `cross_validate`, and the rest those of `elastic_net`.
    """
    return validate(GRID, X, y, l1_ratio, folds, seed, options)
