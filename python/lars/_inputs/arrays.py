"""Turns the user's arrays into what the engine reads. The engine checks the values themselves."""

from __future__ import annotations

import decimal
import numbers
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import frames
from .arguments import listing
from .frames import Names

__all__ = [
    "Compressed",
    "Floats",
    "Gram",
    "Integers",
    "Matrix",
    "Names",
    "as_columns",
    "as_floats",
    "as_matrix",
    "as_scalar",
    "as_vector",
    "is_dask",
    "matching_matrix",
    "optional_vector",
]

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Compressed(NamedTuple):
    """The arrays of a CSC or CSR matrix."""

    values: NDArray[Any]
    indices: NDArray[Any]
    starts: NDArray[Any]
    shape: tuple[int, int]
    by_rows: bool


Matrix = NDArray[Any] | Compressed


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


def as_matrix(X: Any, name: str = "X", columns: Any = None) -> tuple[Matrix, Names | None]:
    """Return X for the engine, and its column names. Float arrays are not copied.

    Those columns of a frame that `columns` does not select may hold anything.
    """
    names = None
    if type(X) is not np.ndarray:
        if _is_sparse(X):
            return _compressed(X, name), None
        if frames.is_frame(X):
            names = frames.column_names(X, name)
            used = None if columns is None else set(as_columns(columns, names, len(names)).tolist())
            X = frames.frame_values(X, name, lambda j, _: used is not None and j not in used)
    array = _real_array(X, name)
    if array.ndim != 2:
        hint = "; use reshape(-1, 1) for one column, or (1, -1) for one row" * (array.ndim == 1)
        raise ValueError(f"{name} must have two dimensions, got shape {array.shape}{hint}")
    kind = _float_type(array.dtype)
    if array.dtype != kind or not array.flags.aligned:
        array = array.astype(kind)
    return array, names


def matching_matrix(
    X: Any, names: Names | None, width: int, active: Integers | None = None
) -> Matrix:
    """Return new rows for a fitted model. A frame's columns are matched by name.

    Those that are not `active` need not hold numbers.
    """
    if names is not None and frames.is_frame(X):
        positions = {name: j for j, name in enumerate(frames.column_names(X))}
        missing = [name for name in names if name not in positions]
        if missing:
            raise ValueError(f"X is missing columns that the model has: {listing(missing)}")
        X = frames.frame_values(
            frames.take_columns(X, [positions[name] for name in names]),
            "X",
            lambda j, error: (
                isinstance(error, TypeError) and active is not None and j not in active
            ),
        )
    matrix, _ = as_matrix(X)
    if matrix.shape[1] != width:
        raise ValueError(f"X has {matrix.shape[1]} columns, but the model has {width}")
    return matrix


def as_floats(values: Any, name: str) -> Floats:
    """Return an array of any shape as doubles."""
    if _is_sparse(values):
        values = values.toarray()
    elif frames.is_series(values):
        values = frames.series_values(values, name)
    elif frames.is_frame(values):
        values = frames.frame_values(values, name)
    return np.require(_real_array(values, name), np.float64, "A")


def as_scalar(value: Any, name: str) -> float:
    """Return a number, which may be given as an array with one entry."""
    array = as_floats(value, name)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, got shape {array.shape}")
    return float(array.item())


def as_vector(values: Any, name: str, length: int | None = None, unit: str = "row of X") -> Floats:
    """Return a contiguous vector of doubles. A single column counts as one."""
    plain = type(values) is np.ndarray and values.dtype == np.float64 and values.flags.aligned
    array = values if plain else as_floats(values, name)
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


def as_columns(columns: Any, names: Names | None, width: int, name: str = "columns") -> Integers:
    """Return the sorted positions that a mask, indices or names select."""
    if isinstance(columns, (set, frozenset)):
        columns = list(columns)
    if names is not None and frames.is_labelled(columns) and columns.dtype.kind == "b":
        columns = list(columns.index[columns])
    chosen = np.atleast_1d(np.asarray(columns))
    if chosen.dtype.kind == "O" and not all(isinstance(item, str) for item in chosen.flat):
        chosen = np.array(chosen.tolist())
    if chosen.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {chosen.shape}")
    if chosen.dtype.kind == "b":
        if len(chosen) != width:
            raise ValueError(f"{name} is a mask of length {len(chosen)}, but X has {width} columns")
        chosen = np.flatnonzero(chosen)
    if len(chosen) == 0:
        raise ValueError(f"{name} selects no column; it must select at least one")
    if chosen.dtype.kind in "OUT":
        if names is None:
            raise ValueError(f"{name} has names ({listing(chosen.tolist())}), but X has none")
        positions = {label: j for j, label in enumerate(names)}
        unknown = [label for label in chosen.tolist() if label not in positions]
        if unknown:
            raise ValueError(f"{name} has names that X lacks: {listing(unknown)}")
        chosen = np.array([positions[label] for label in chosen.tolist()])
    if chosen.dtype.kind not in "iu":
        raise TypeError(f"{name} must be a mask, integers or names, got {listing(chosen.tolist())}")
    if len(chosen) == width > 2 and chosen.min() >= 0 and chosen.max() <= 1:
        raise ValueError(f"{name} looks like a mask of 0 and 1; pass booleans, or column numbers")
    outside = chosen[(chosen >= width) | (chosen < -width)]
    if len(outside):
        raise ValueError(f"{name} has {listing(outside.tolist())}, but X has only {width} columns")
    return np.unique(chosen.astype(np.int64) % width)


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
        if not isinstance(item, (numbers.Real, np.bool_, decimal.Decimal)):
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
