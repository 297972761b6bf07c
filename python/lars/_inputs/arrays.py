"""Turns the user's arrays into what the engine reads. The engine checks the values themselves."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import warn
from . import frames
from .arguments import listing
from .coding import Coding, coding_of, integer_labels
from .design import Design, design
from .matrix import Compressed, Floats, Integers, Matrix, Names
from .selection import as_columns
from .series import REAL

__all__ = [
    "Compressed",
    "Floats",
    "Gram",
    "Integers",
    "Matrix",
    "Names",
    "as_columns",
    "as_design",
    "as_floats",
    "as_matrix",
    "as_scalar",
    "as_vector",
    "is_dask",
    "levels_listing",
    "matching_design",
    "matching_matrix",
    "optional_vector",
    "require_width",
]

_DOUBLE = np.dtype(np.float64)
_READ_IN_PLACE = _DOUBLE, np.dtype(np.float32)


class Gram(NamedTuple):
    """The caller's own cross-products, with the fields of the engine's `GramInput`."""

    xtx: Matrix
    xty: Floats
    yty: float
    n: int
    x_mean: Floats | None = None
    y_mean: float = 0.0
    single_precision: bool = False


def is_dask(value: object) -> bool:
    """Tell whether this is a Dask collection."""
    return type(value).__module__.startswith("dask") and hasattr(value, "__dask_graph__")


def as_matrix(X: Any, name: str = "X") -> tuple[Matrix, Names | None]:
    """Return a table of numbers for the engine, and its names. Floats and bytes are not copied."""
    if type(X) is np.ndarray or (frame := frames.as_frame(X, name)) is None:
        return as_design(X, name).matrix, None
    coding = Coding(frame.names, integer_labels(frame.labels))
    return design(frame, coding, {j: j for j in range(len(coding))}, name).matrix, coding


def as_design(X: Any, name: str = "X") -> Design:
    """Return a dense or sparse array for the engine."""
    if type(X) is not np.ndarray and _is_sparse(X):
        return Design(_compressed(X, name))
    array = _real_array(X, name)
    if array.ndim != 2:
        hint = "; use reshape(-1, 1) for one column, or (1, -1) for one row" * (array.ndim == 1)
        raise ValueError(f"{name} must have two dimensions, got shape {array.shape}{hint}")
    if array.dtype.kind == "b" and array.view(np.uint8).max(initial=0) > 1:
        array = array.view(np.uint8) > 0  # some libraries store True as 255
    if array.itemsize == 1 or (array.dtype in _READ_IN_PLACE and array.flags.aligned):
        return Design(array)
    halves = range(array.shape[1] if array.dtype == np.float16 else 0)
    return Design(array.astype(_float_type(array.dtype)), dict.fromkeys(halves, array.dtype))


def matching_matrix(
    X: Any, names: Names | None, width: int, active: Integers | None = None
) -> Matrix:
    """Return new rows for a fitted model. A frame's columns are matched by name.

    Those that are not `active` are not read, and a frame need not have them.
    """
    X = X if type(X) is np.ndarray else _as_rows(X, names, width)
    frame = frames.as_frame(X)
    if frame is None:
        matrix = as_design(X).matrix
        if matrix.shape[1] != width and isinstance(names, Coding) and names.levels:
            raise ValueError(
                f"the model has categories, so X must be a frame, or have all {width} coded columns"
            )
        require_width(matrix.shape[1], width)
        return matrix if active is None else _finite_where_unused(matrix, active)
    if names is None:
        require_width(len(frame.names), width)
    coding = coding_of(names or frame.names)
    places = None if active is None else coding.sources_of(active)
    found = matching_design(frame, coding, places)
    if found.unseen_levels:
        warn(
            "X has levels that were not seen in training, each of which counts as none of the "
            f"levels: {levels_listing(found.unseen_levels)}"
        )
    return found.matrix


def matching_design(
    frame: frames.Frame,
    coding: Coding,
    used: list[int] | None = None,
    weights: Floats | None = None,
) -> Design:
    """Apply a coding to new rows. Only the `used` ones of its sources are read; by default all."""
    needed = range(len(coding.sources)) if used is None else used
    positions = {name: j for j, name in enumerate(frame.names)}
    missing = [coding.sources[j] for j in needed if coding.sources[j] not in positions]
    if missing:
        raise ValueError(f"X is missing columns that the model has: {listing(missing)}")
    return design(frame, coding, {j: positions[coding.sources[j]] for j in needed}, "X", weights)


def levels_listing(levels: Mapping[str, list[str]]) -> str:
    """Return some levels of some columns for a message."""
    return listing([f"{name}={level}" for name, found in levels.items() for level in found])


def as_floats(values: Any, name: str) -> Floats:
    """Return an array of any shape as doubles."""
    if type(values) is np.ndarray and values.dtype == _DOUBLE and values.flags.aligned:
        return values
    if _is_sparse(values):
        values = values.toarray()
    elif frames.is_series(values):
        values = frames.series_values(values, name)
    elif frames.is_frame(values):
        values, _ = as_matrix(values, name)
        if isinstance(values, Compressed):
            stored, rows, starts, shape, _ = values
            values = np.zeros(shape)
            values[rows, np.repeat(np.arange(shape[1]), np.diff(starts))] = stored
    return np.require(_real_array(values, name), np.float64, "A")


def as_scalar(value: Any, name: str) -> float:
    """Return a number, which may be given as an array with one entry."""
    array = as_floats(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, got shape {array.shape}")
    return float(array.item())


def as_vector(values: Any, name: str, length: int | None = None, unit: str = "row of X") -> Floats:
    """Return a contiguous vector of doubles. A single column counts as one."""
    array = as_floats(values, name)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        hint = "; lars.fit_many takes several targets" if name == "y" and array.ndim == 2 else ""
        raise ValueError(f"{name} must be a vector, got shape {array.shape}{hint}")
    if length is not None and len(array) != length:
        raise ValueError(f"{name} has length {len(array)}, but needs {length}: one per {unit}")
    return np.ascontiguousarray(array)


def optional_vector(values: Any, name: str, length: int, unit: str = "row of X") -> Floats | None:
    """Return `as_vector`, or None for None."""
    return None if values is None else as_vector(values, name, length, unit)


def _as_rows(X: Any, names: Names | None, width: int) -> Any:
    """Turn one row, as a labelled vector, into a table. Anything else stays as it is."""
    items = frames.labelled_items(X)
    if items is None:
        return X
    if names is not None and not {str(key) for key, _ in items}.isdisjoint(
        coding_of(names).sources
    ):
        return frames.row_frame(items)
    unlabelled = names is None or [key for key, _ in items] == list(range(width))
    return [[value for _, value in items]] if unlabelled and len(items) == width > 1 else X


def _finite_where_unused(matrix: Matrix, active: Integers) -> Matrix:
    """Return the matrix; or, if it is sparse and has missing values, zeros in the other columns.

    Of a dense matrix, the engine reads only the active columns.
    """
    if not isinstance(matrix, Compressed) or len(active) == matrix.shape[1]:
        return matrix
    values = matrix.values
    with np.errstate(all="ignore"):
        if np.isfinite(values.sum()):
            return matrix
    used = np.isin(np.arange(matrix.shape[1]), active)
    columns = matrix.indices
    if not matrix.by_rows:
        columns = np.searchsorted(matrix.starts, np.arange(len(values)), "right") - 1
    return matrix._replace(values=np.where(used.take(columns, mode="clip"), values, 0))


def require_width(found: int, width: int) -> None:
    """Refuse new rows that have another number of columns than the model."""
    if found != width:
        raise ValueError(f"X has {found} columns, but the model has {width}")


def _is_sparse(value: object) -> bool:
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(value))


def _float_type(kind: np.dtype[Any]) -> type[np.floating[Any]]:
    """Return the narrowest type that the engine reads and that holds these values."""
    return np.float32 if kind.itemsize <= (4 if kind.kind == "f" else 2) else np.float64


def _real_array(values: Any, name: str) -> NDArray[Any]:
    if type(values) is np.ndarray:
        array = values
    elif values is None:
        raise TypeError(f"{name} must be an array of numbers, got None")
    elif is_dask(values):
        raise TypeError(f"{name} is a Dask collection, which this call does not take; compute it")
    else:
        if hasattr(values, "_mask") and np.ma.isMaskedArray(values) and np.ma.is_masked(values):
            where = ", ".join(map(str, np.argwhere(np.ma.getmaskarray(values))[0]))
            raise ValueError(f"{name} has masked entries, first at [{where}]; drop or fill them")
        try:
            array = np.asarray(values)
        except ValueError as error:
            raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind != "O":
        held = {"c": "complex", "U": "text", "S": "text", "T": "text", "M": "date", "m": "time"}
        found = held.get(array.dtype.kind, "other")
        raise TypeError(f"{name} must hold real numbers, got {found} values ({array.dtype})")
    for index, item in np.ndenumerate(array):
        if not isinstance(item, REAL):
            place = f" at {list(index)}" if index else ""
            raise TypeError(f"{name} must hold real numbers, got {item!r:.60}{place}")
    return array.astype(np.float64)


def _compressed(X: Any, name: str) -> Compressed:
    if len(X.shape) != 2:
        raise ValueError(f"{name} must have two dimensions, got shape {X.shape}")
    if X.format not in ("csc", "csr"):
        X = X.tocsc()
    values, indices, starts = _real_array(X.data, name), np.asarray(X.indices), np.asarray(X.indptr)
    lines = X.shape[X.format == "csc"]
    if indices.dtype.kind not in "iu" or starts.dtype.kind not in "iu":
        raise ValueError(f"{name} is a malformed sparse matrix: its indices are not integers")
    if starts.shape != (lines + 1,) or values.ndim != 1 or indices.shape != values.shape:
        raise ValueError(
            f"{name} is a malformed sparse matrix: data, indices and indptr have shapes "
            f"{values.shape}, {indices.shape} and {starts.shape}, for a matrix of shape {X.shape}"
        )
    integer = np.int32 if indices.dtype == starts.dtype == np.int32 else np.int64
    return Compressed(
        np.require(values, _float_type(values.dtype), ["C", "A"]),
        np.require(indices, integer, ["C", "A"]),
        np.require(starts, integer, ["C", "A"]),
        (int(X.shape[0]), int(X.shape[1])),
        X.format == "csr",
    )
