"""pandas and polars input. Neither is imported here: a frame can only come from a loaded one."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .arguments import listing

Names = tuple[str, ...]

_REMEDIES = {
    "text": "encode it as numbers (get_dummies, to_dummies) or leave it out",
    "categories": "encode it as dummy columns (get_dummies, to_dummies) or leave it out",
    "dates or times": "convert it to a number, such as days since a start, or leave it out",
    "missing values": "drop those rows or fill the values in",
    "values that are not real numbers": "convert it to numbers or leave it out",
}


def _is(value: object, package: str, kind: str) -> bool:
    module = sys.modules.get(package)
    return module is not None and isinstance(value, getattr(module, kind, ()))


def is_frame(value: object) -> bool:
    """Tell whether this is a pandas or polars DataFrame."""
    if _is(value, "polars", "LazyFrame"):
        raise TypeError("a polars LazyFrame holds no data yet; call .collect() first")
    return _is(value, "pandas", "DataFrame") or _is(value, "polars", "DataFrame")


def is_series(value: object) -> bool:
    """Tell whether this is a pandas or polars Series."""
    return _is(value, "pandas", "Series") or _is(value, "polars", "Series")


def is_labelled(value: Any) -> bool:
    """Tell whether this is a pandas Series with names in its index."""
    return _is(value, "pandas", "Series") and any(isinstance(label, str) for label in value.index)


def column_names(frame: Any, argument: str = "X") -> Names:
    """Return a frame's column labels as text. They must differ."""
    names = tuple(map(str, list(frame.columns)))
    if len(set(names)) < len(names):
        repeated = [name for name, times in Counter(names).items() if times > 1]
        raise ValueError(f"{argument} has repeated column names: {listing(repeated)}; rename them")
    return names


def take_columns(frame: Any, positions: list[int]) -> Any:
    """Return a frame of the columns at these positions."""
    if _is(frame, "pandas", "DataFrame"):
        return frame.iloc[:, positions]
    columns = frame.columns
    return frame[[columns[j] for j in positions]]


def frame_values(
    frame: Any, argument: str, excused: Callable[[int, Exception], bool] | None = None
) -> NDArray[Any]:
    """Return a frame as a float array, without a copy where the frame allows it.

    A column that cannot be converted is an error, or zeros if `excused(position, error)` holds.
    """
    pandas = _is(frame, "pandas", "DataFrame")
    kinds = set(frame.dtypes)
    if pandas and len(kinds) == 1 and all(str(kind) in ("float64", "float32") for kind in kinds):
        values: NDArray[Any] = frame.to_numpy()
        with np.errstate(all="ignore"):
            if np.isfinite(values.sum()):
                return values
    values = np.empty(frame.shape, order="F")
    columns = frame.items() if pandas else zip(frame.columns, frame.get_columns(), strict=True)
    for j, (name, series) in enumerate(columns):
        try:
            values[:, j] = series_values(series, f"column {str(name)!r} of {argument}")
        except (TypeError, ValueError) as error:
            if excused is None or not excused(j, error):
                raise
            values[:, j] = 0
    return values


def series_values(series: Any, where: str) -> NDArray[np.float64]:
    """Return a Series as floats. `where` names it in errors."""
    convert = _pandas_values if _is(series, "pandas", "Series") else _polars_values
    values = convert(series, where)
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        if np.isnan(values[row]):
            _refuse(where, "missing values", f"NaN or null, first at row {row}", ValueError)
        raise ValueError(f"{where} contains infinity at row {row}; all values must be finite")
    return values


def require_same_index(**arguments: Any) -> None:
    """Refuse pandas arguments whose rows are labelled differently."""
    if not hasattr(sys.modules.get("pandas"), "Series"):
        return
    kinds = sys.modules["pandas"].DataFrame, sys.modules["pandas"].Series
    labelled = [
        (name, value.index) for name, value in arguments.items() if isinstance(value, kinds)
    ]
    for name, index in labelled[1:]:
        first, expected = labelled[0]
        if len(index) == len(expected) and not index.equals(expected):
            raise ValueError(
                f"the pandas indexes of {first} and {name} disagree, so their rows may not match; "
                f"align them with {name}.loc[{first}.index], or pass {name}.to_numpy()"
            )


def _pandas_values(series: Any, where: str) -> NDArray[np.float64]:
    pandas, kind = sys.modules["pandas"], series.dtype
    if isinstance(kind, pandas.CategoricalDtype):
        _refuse(where, "categories", kind)
    if kind.kind in "mM" or isinstance(kind, pandas.PeriodDtype):
        _refuse(where, "dates or times", kind)
    if kind.kind not in "biuf" and len(series) > 0:
        held = pandas.api.types.infer_dtype(series, skipna=True)
        if held in ("string", "bytes", "mixed", "mixed-integer"):
            _refuse(where, "text", kind)
        if held.startswith(("date", "time")):
            _refuse(where, "dates or times", kind)
        if held not in (
            "integer",
            "floating",
            "mixed-integer-float",
            "decimal",
            "boolean",
            "empty",
        ):
            _refuse(where, "values that are not real numbers", kind)
    return np.asarray(series.to_numpy(dtype=np.float64, na_value=np.nan))


def _polars_values(series: Any, where: str) -> NDArray[np.float64]:
    polars, kind = sys.modules["polars"], series.dtype
    if kind == polars.String:
        _refuse(where, "text", kind)
    if kind in (polars.Categorical, polars.Enum):
        _refuse(where, "categories", kind)
    if kind.is_temporal():
        _refuse(where, "dates or times", kind)
    if not kind.is_numeric() and kind not in (polars.Boolean, polars.Null):
        _refuse(where, "values that are not real numbers", kind)
    return np.asarray(series.cast(polars.Float64).to_numpy())


def _refuse(where: str, held: str, detail: object, error: type[Exception] = TypeError) -> NoReturn:
    raise error(f"{where} holds {held} ({detail}); {_REMEDIES[held]}")
