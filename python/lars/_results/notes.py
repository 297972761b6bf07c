"""What the user should know about a fit. The notes of one call become one warning."""

from __future__ import annotations

from collections.abc import Sequence

from .._engine import core
from .._errors import warn
from .._inputs.arrays import Names
from .._inputs.choices import Edge, Status
from .._inputs.coding import Coding
from .layout import Fields
from .table import counted, label

_MOST_SHOWN = 8


def warn_once(notes: Sequence[str]) -> None:
    """Issue one LarsWarning with all the notes, if there are any."""
    if notes:
        warn(joined(notes))


def joined(notes: Sequence[str]) -> str:
    """Return the notes as one message."""
    return ". Also, ".join(notes)


def on_paths(paths: Sequence[core.Path], names: Names | None) -> list[str]:
    """Return the notes on the paths of one call."""
    affected = [path for path in paths if path.has_collinear()]
    return (_on_collinear(affected, names) if affected else []) + on_stopping_short(paths)


def on_models(fields: Fields, names: Names | None) -> list[str]:
    """Return the notes on the paths of `solve_many`, given the engine's fields."""
    skipped = _unexpected_skips(fields["collinear"].tolist(), names)
    return _on_skipped(skipped, fields["collinear_is_exact"], names) + on_short_models(fields)


def on_short_models(fields: Fields) -> list[str]:
    """Return a note if any of those paths ran out of digits."""
    return _on_short(fields["stopped_short"], len(fields["lambdas"]))


def on_stopping_short(paths: Sequence[core.Path]) -> list[str]:
    """Return a note if any path ran out of digits."""
    return _on_short([path.stopped_short for path in paths].count(True), len(paths))


def _on_short(count: int, total: int) -> list[str]:
    if count == 0:
        return []
    which = "the path" if total == 1 else f"{count:,} of the {total:,} paths"
    return [
        f"the columns are so nearly dependent that {which} may end above least squares; remove "
        "or combine some of them, or add a ridge penalty"
    ]


def on_grids(grids: Sequence[core.Grid], names: Names | None) -> list[str]:
    """Return a note for each grid on which some lambda did not converge."""
    notes = []
    for grid in grids:
        failed, total, in_folds = grid.unconverged()
        if failed or in_folds:
            folds = f", and {in_folds:,} in the folds," if in_folds else ""
            notes.append(
                f"{failed:,} of {counted(total, 'lambda')}{folds} did not "
                "converge within max_iter; see `converged`, and raise max_iter or tol"
            )
    return notes


def on_range(edge: Edge, remedy: str) -> list[str]:
    """Return a note if the held-out error still falls at an end of the range of lambda."""
    if edge == "none":
        return []
    return [
        f"the cross-validated error is still falling at the {edge} lambda, so a better model "
        f"probably lies beyond it; {remedy}"
    ]


def range_remedy(edge: Edge, status: Status, options: core.ModelOptions) -> str:
    """Say which argument extends the range of lambda at this end of a fit with this status."""
    if edge == "largest":
        return "pass larger lambdas"
    if status != "complete":
        return "lower min_lambda" if status == "min_lambda" else f"raise {status}"
    if isinstance(options, core.GridOptions) and options.lambdas is None:
        return "pass a smaller lambda_min_ratio, or smaller lambdas"
    return "pass smaller lambdas"


def _on_collinear(affected: Sequence[core.Path], names: Names | None) -> list[str]:
    each = (_unexpected_skips(path.fields()["collinear"].tolist(), names) for path in affected)
    exact = all(path.collinear_is_exact and not path.stopped_short for path in affected)
    return _on_skipped(sorted({j for skipped in each for j in skipped}), exact, names)


def _on_skipped(skipped: list[int], exact: bool, names: Names | None) -> list[str]:
    if not skipped:
        return []
    shown = ", ".join(str(j) if names is None else label(names, j) for j in skipped[:_MOST_SHOWN])
    if len(skipped) > _MOST_SHOWN:
        shown += f" and {len(skipped) - _MOST_SHOWN:,} more"
    reason = "to working precision, each is a combination of columns in the model"
    if exact:
        reason = "each is a combination of columns in the model, so predictions are not affected"
    return [f"skipped {counted(len(skipped), 'collinear column')} ({shown}): {reason}"]


def _unexpected_skips(skipped: list[int], names: Names | None) -> list[int]:
    """Return the collinear columns but for one level of each category, which the others imply."""
    if not isinstance(names, Coding):
        return skipped
    implied = {
        next((j for j in skipped if j in span), -1) for span in map(names.span, names.levels)
    }
    return [j for j in skipped if j not in implied]
