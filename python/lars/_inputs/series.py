"""Reads one column of a frame. narwhals hides which library the column comes from."""

from __future__ import annotations

import decimal
import numbers
import sys
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .matrix import Floats

REAL = numbers.Real, np.bool_, decimal.Decimal

_LIBRARIES = "pandas", "polars", "pyarrow"
_PLAIN = np.ndarray, np.generic, list, tuple, dict, str, float, int, type(None)
_REMEDIES = {
    "text": "convert it to numbers or leave it out, or fit with it in categorical= to get dummies",
    "categories": "only numbers will do here, so convert it to numbers or to dummy columns",
    "dates or times": "convert it to a number, such as days since a start, or leave it out",
    "missing values": "drop those rows or fill the values in",
    "values that are not real numbers": "convert it to numbers or leave it out",
}


def is_instance(value: object, package: str, *kinds: str) -> bool:
    """Tell whether the value has one of a package's types, without importing the package."""
    module = sys.modules.get(package)
    return module is not None and any(isinstance(value, getattr(module, k, ())) for k in kinds)


def wrapped(value: Any) -> Any:
    """Return a frame or a series as narwhals's, and None for anything else."""
    if isinstance(value, _PLAIN) or not any(name in sys.modules for name in _LIBRARIES):
        return None
    import narwhals  # It is slow to import, and arrays do not need it.

    if isinstance(value, (narwhals.DataFrame, narwhals.Series)):
        return value
    if is_instance(value, "pyarrow", "Array"):
        value = sys.modules["pyarrow"].chunked_array([value])
    elif is_instance(value, "pyarrow", "RecordBatch"):
        value = sys.modules["pyarrow"].Table.from_batches([value])
    found = narwhals.from_native(value, eager_only=True, allow_series=True, pass_through=True)
    return found if isinstance(found, (narwhals.DataFrame, narwhals.Series)) else None


def is_category(column: Any) -> bool:
    """Tell whether a column, which is narwhals's series or a vector, has a category type."""
    return is_instance(column.dtype, "narwhals", "Categorical", "Enum")


def is_text(column: Any) -> bool:
    """Tell whether the first value of a column that is not missing is text."""
    values = column if isinstance(column, np.ndarray) else column.drop_nulls().head(1).to_list()
    return isinstance(next((item for item in values if not is_missing(item)), None), str)


def series_values(series: Any, where: str) -> Floats:
    """Return a series as finite doubles. `where` names it in errors."""
    return np.asarray(finite_numbers(series, where), np.float64)


def finite_numbers(series: Any, where: str) -> NDArray[Any]:
    """Return a series or a vector as finite numbers, in their own precision."""
    values = _numbers(series, where)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        if np.isnan(values[row]):
            refuse_missing(where, row)
        raise ValueError(f"{where} contains infinity at row {row}; all values must be finite")
    return values


def sparse_entries(series: Any) -> tuple[NDArray[Any], NDArray[Any]] | None:
    """Return the rows and values that a sparse pandas column stores, if all others are zero."""
    native = None if isinstance(series, np.ndarray) else series.to_native()
    kind: Any = getattr(native, "dtype", None)
    if not is_instance(kind, "pandas", "SparseDtype") or kind.subtype.kind not in "biuf":
        return None
    array = native.array  # type: ignore[union-attr]
    if is_missing(kind.fill_value) or kind.fill_value or not np.isfinite(array.sp_values).all():
        return None
    return array.sp_index.indices, array.sp_values


def is_missing(item: Any) -> bool:
    """Tell whether one value is None, NaN, NaT or NA."""
    return item is None or type(item).__name__ == "NAType" or (item != item) in (True,)


def refuse_missing(where: str, row: int) -> NoReturn:
    """Raise the error for a missing value."""
    _refuse(where, "missing values", f"NaN or null, first at row {row}", ValueError)


def _numbers(series: Any, where: str) -> NDArray[Any]:
    if isinstance(series, np.ndarray):
        if series.dtype.kind in "mM":
            _refuse(where, "dates or times", series.dtype)
        return series if series.dtype.kind in "biuf" else _from_objects(series, where, series.dtype)
    import narwhals

    series = wrapped(series)
    kind, native = series.dtype, getattr(series.to_native(), "dtype", series.dtype)
    if isinstance(kind, (narwhals.Int128, narwhals.UInt128)):  # NumPy has no such types
        series = series.cast(narwhals.Float64)
    elif not kind.is_numeric():
        if is_category(series):
            _refuse(where, "categories", native)
        if kind.is_temporal():
            _refuse(where, "dates or times", native)
        if isinstance(kind, narwhals.String) and series.null_count() < len(series):
            _refuse(where, "text", native)
        if kind.is_nested():
            _refuse(where, "values that are not real numbers", native)
    values: NDArray[Any] = np.asarray(series.to_numpy())
    return values if values.dtype.kind in "biuf" else _from_objects(values, where, native)


def _from_objects(values: NDArray[Any], where: str, kind: object) -> Floats:
    items = values.tolist()
    if all(issubclass(found, REAL) for found in set(map(type, items))):
        return np.array(items, np.float64)
    for item in items:
        if isinstance(item, (str, bytes)):
            _refuse(where, "text", kind)
        if not isinstance(item, REAL) and (np.ndim(item) or not is_missing(item)):
            timed = any(hasattr(item, part) for part in ("year", "hour", "days"))
            _refuse(where, "dates or times" if timed else "values that are not real numbers", kind)
    return np.array([item if isinstance(item, REAL) else np.nan for item in items], np.float64)


def _refuse(where: str, held: str, detail: object, error: type[Exception] = TypeError) -> NoReturn:
    raise error(f"{where} holds {held} ({detail}); {_REMEDIES[held]}")
