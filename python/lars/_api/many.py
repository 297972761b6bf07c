"""One model for each of many responses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._inputs.choices import Criterion, Method
from .._inputs.frames import require_columns
from .._inputs.named import split_named, split_named_targets
from .._inputs.options import PathOptions
from .._inputs.responses import response_names
from .._inputs.shape import prepare_matrix
from .._inputs.signatures import shows
from .._results import notes
from .._results.models import Models
from .._results.solvers import PATH, Request
from .dispatch import solve_responses

if TYPE_CHECKING:
    from typing_extensions import Unpack


@shows(PathOptions)
def solve_many(
    X: Any,
    Y: Any,
    method: Method = "lasso",
    *,
    lam: Any = None,
    max_rss: Any = None,
    criterion: Criterion | None = None,
    **options: Unpack[PathOptions],
) -> Models:
    """Return one model for each column of Y: a point of the path that `fit` would give.

    Each path is followed until it reaches `lam`, `max_active` or `max_rss`, or else to its end. No
    path is kept, and the responses run in parallel.

    Args:
        X: An array, a SciPy sparse matrix or a data frame.
        Y: The same with a column per response, a Dask array, or a list of names of columns of X.
        method: That of `fit`.
        lam: Take the solution at this lambda: one for all responses, or one for each.
        max_rss: Take the first point whose residual sum of squares is at most this, likewise.
        criterion: In place of those two, take the knot that `select(criterion)` would choose.
    """
    X, _, given = split_named(X, None, options)
    require_columns(response_names(Y), "Y", lam=lam, max_rss=max_rss)
    X, Y = split_named_targets(X, Y)
    matrix, shape = prepare_matrix(X, given, Y=Y)
    request = Request(PATH, shape, method, given)
    fields = solve_responses(matrix, Y, (lam, max_rss, criterion), request)
    notes.warn_once(request.notes + notes.on_models(fields, request.names))
    return Models(fields, request.names)
