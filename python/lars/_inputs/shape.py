"""Prepares X and y, and checks the arguments that have a value per row or column against them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import arguments as arg
from . import frames
from .arrays import (
    Floats,
    Matrix,
    Names,
    as_columns,
    as_floats,
    as_matrix,
    as_vector,
    optional_vector,
)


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
    if len(names) != width or len(set(names)) != width:
        raise ValueError(
            f"feature_names must hold {width} different names, one per column; got "
            f"{len(set(names))} different ones among {len(names)}"
        )
    return names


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
    feature_names = given.get("feature_names")
    matrix, names = as_matrix(X, "X", given.get("columns") if feature_names is None else None)
    rows, width = matrix.shape
    by_row |= {name: given[name] for name in ("weights", "offset") if name in given}
    frames.require_same_index(X=X, **by_row)
    return matrix, Shape(rows, width, as_names(feature_names, names, width))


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
    if shape.names is not None and frames.is_labelled(values):
        values = dict(values.items())
    if isinstance(values, dict):
        full = np.full(shape.columns, default)
        positions = {label: j for j, label in enumerate(shape.names or ())}
        for key, value in values.items():
            number = arg.number(value, name)
            if key in positions:
                full[positions[key]] = number
            else:
                full[as_columns([key], shape.names, shape.columns, name)] = number
        return full
    array = as_floats(values.to_numpy() if frames.is_series(values) else values, name)
    if array.ndim == 0:
        return np.full(shape.columns, array)
    return as_vector(array, name, shape.columns, "column of X")
