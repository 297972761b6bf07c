"""Prepares X and y, and checks the arguments that have a value per row or column against them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from . import arguments as arg
from . import frames
from .arrays import as_design, as_floats, as_vector, optional_vector
from .categories import levels_of
from .coding import Coding, coding_of, integer_labels
from .design import Design, design
from .matrix import Floats, Matrix, Names
from .rounding import flatten_constants
from .selection import as_columns, besides, by_label, columns_of_key
from .series import is_text


class Shape(NamedTuple):
    """What options are checked against. Cross-products have no rows to weigh."""

    rows: int | None
    columns: int
    names: Names | None


def as_names(given: Sequence[str] | None, found: Names | None, width: int) -> Names | None:
    """Return `feature_names` if it was given, else a frame's own names."""
    if given is None:
        return found
    if isinstance(given, (str, bytes)) or not hasattr(given, "__iter__"):
        raise TypeError(f"feature_names must be a sequence of names, got {given!r}")
    names = tuple(map(str, given))
    width = len(found.sources) if isinstance(found, Coding) else width
    if len(names) != width or len(set(names)) != width:
        raise ValueError(
            f"feature_names must hold {width} different names, one per column; got "
            f"{len(set(names))} different ones among {len(names)}"
        )
    return found.replace(sources=names) if isinstance(found, Coding) else names


def prepare(
    X: Any, y: Any, given: Mapping[str, Any], **by_row: Any
) -> tuple[Matrix, Floats, Shape]:
    """Return X and y for the engine. The other arguments are those of `prepare_matrix`."""
    matrix, shape = prepare_matrix(X, given, y=y, **by_row)
    return matrix, as_vector(y, "y", shape.rows), shape


def prepare_matrix(X: Any, given: Mapping[str, Any], **by_row: Any) -> tuple[Matrix, Shape]:
    """Return X for the engine.

    `given` has the call's keyword options, and `by_row` its other arguments with a value per row.
    """
    found, shape = prepare_design(X, given, **by_row)
    if found.widened and given.get("intercept", True):
        flatten_constants(found, per_row(given.get("weights"), "weights", shape))
    return found.matrix, shape


def prepare_design(X: Any, given: Mapping[str, Any], **by_row: Any) -> tuple[Design, Shape]:
    """Do the work of `prepare_matrix`, but leave every value as it is."""
    frames.require_same_index(
        X=X, **by_row, weights=given.get("weights"), offset=given.get("offset")
    )
    frame = None if type(X) is np.ndarray else frames.as_frame(X)
    if frame is None:
        refuse_categorical(given, "X is not a frame")
        found = as_design(X)
        rows, width = found.matrix.shape
        return found, Shape(rows, width, as_names(given.get("feature_names"), None, width))
    coding, used = frame_coding(frame, given)
    weights = (
        optional_vector(given.get("weights"), "weights", frame.rows) if coding.levels else None
    )
    try:
        found = design(frame, coding, {j: j for j in used}, "X", weights)
    except (TypeError, ValueError) as error:
        text = [frame.names[j] for j in used if j not in coding.levels and is_text(frame.column(j))]
        if len(text) < 2:
            raise
        listed = arg.listing(text, 50)
        raise type(error)(f"{error}. These columns all hold text: {listed}") from None
    coding = coding.replace(unseen=found.absent) if found.absent else coding
    return found, Shape(frame.rows, len(coding), coding)


def frame_coding(frame: frames.Frame, given: Mapping[str, Any]) -> tuple[Coding, Sequence[int]]:
    """Return a frame's coding under the call's options, and the frame's columns that are used."""
    coding, categories, used = frame_categories(frame, given)
    if categories:
        coding = coding.replace(levels={j: levels_of(frame.column(j)) for j in sorted(categories)})
    if used is None:
        used = coding.sources_of(as_columns(given["columns"], coding, len(coding)))
    return coding, used


def frame_categories(
    frame: frames.Frame, given: Mapping[str, Any]
) -> tuple[Coding, set[int], Sequence[int] | None]:
    """Return a frame's names, the positions of the categories to code, and the columns in use.

    The last is None if `columns` refers to levels, which only the coded columns can resolve.
    """
    own = Coding(frame.names, integer_labels(frame.labels), roles=frame.roles)
    coding = coding_of(as_names(given.get("feature_names"), own, len(own)) or own)
    categories = {j for j, label in enumerate(frame.labels) if label in frame.categories}
    if (marked := _categorical(given)) is not None:
        categories.update(_marked(marked, coding))
    coding = coding.replace(categories=categories) if categories else coding
    if (columns := given.get("columns")) is None:
        return coding, categories, range(len(coding))
    try:
        used = as_columns(columns, coding, len(coding)).tolist()
    except ValueError:
        if not categories:
            raise
        return coding, categories, None
    return coding, categories.intersection(used), used


def refuse_categorical(given: Mapping[str, Any], reason: str) -> None:
    """Refuse `categorical` where there are no columns to code."""
    if _categorical(given) is not None:
        raise TypeError(f"categorical names columns of a data frame, but {reason}")


def _categorical(given: Mapping[str, Any]) -> Any:
    """Return that option, or None if it names no column."""
    if (marked := given.get("categorical")) is None:
        return None
    if isinstance(marked, bool):
        raise TypeError(f"categorical must name the columns to code, got {marked}")
    empty = not marked if isinstance(marked, (Set, Mapping)) else np.size(marked) == 0
    return None if empty else marked


def _marked(marked: Any, coding: Coding) -> list[int]:
    """Return the positions in `categorical`, whose integers are labels if the frame has such."""
    if (
        coding.labels
        and not isinstance(marked, (Mapping, Iterator))
        and np.asarray(marked).dtype.kind != "b"
    ):
        marked = dict.fromkeys([marked] if np.isscalar(marked) else marked)
    positions: list[int] = as_columns(marked, coding, len(coding), "categorical").tolist()
    return positions


def per_row(values: Any, name: str, shape: Shape) -> Floats | None:
    """Take a value for each row."""
    if shape.rows is not None:
        return optional_vector(values, name, shape.rows)
    if values is not None:
        raise ValueError(f"{name} cannot be applied to cross-products; apply it when forming them")
    return None


def per_column(values: Any, name: str, shape: Shape, default: float) -> Floats | None:
    """Take a value for each column, one for all, or a mapping from some columns' names."""
    if values is None:
        return None
    items = by_label(values, shape.names)
    coding = None if shape.names is None else coding_of(shape.names)
    if items is not None:
        full = np.full(shape.columns, default)
        spans = [(columns_of_key(key, coding, shape.columns, name), value) for key, value in items]
        # A level overrides its category.
        for span, value in sorted(spans, key=lambda item: -len(item[0])):
            full[span.start : span.stop] = arg.number(value, name)
        return full
    array = as_floats(np.asarray(values) if frames.is_series(values) else values, name)
    if array.ndim == 0:
        return np.full(shape.columns, array)
    unit = f"column of X{besides(coding)}"
    if coding is not None and coding.levels and len(array) != shape.columns:
        each = as_vector(array, name, len(coding.sources), unit)
        return np.repeat(each, np.diff(coding.starts))
    return as_vector(array, name, shape.columns, unit)
