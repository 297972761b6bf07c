"""Recognises tables, and the labels of their rows and columns.

narwhals reads pandas, polars and Arrow. None of them is imported here, since a frame can only come
from a library that is loaded.
"""

from __future__ import annotations

import numbers
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence, Set, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from .arguments import listing
from .matrix import Names, Roles
from .series import is_category, is_instance, series_values, wrapped

__all__ = [
    "Frame",
    "Names",
    "as_frame",
    "column_names",
    "is_frame",
    "is_index",
    "is_integer",
    "is_series",
    "labelled_items",
    "require_columns",
    "require_same_index",
    "row_frame",
    "series_values",
]

_ARROW_INDEX = "__index_level_"  # how Arrow's name for an unnamed pandas index begins
_UNLABELLED = np.ndarray, type(None)


@dataclass(frozen=True)
class Frame:
    """A table of any library. `column` takes a position, and returns a series or a vector."""

    labels: Sequence[Any]
    names: Names
    rows: int
    column: Callable[[int], Any]
    categories: Collection[Any] = ()  # the labels of the columns that have a category type
    index: Any = None  # the labels of the rows
    pandas: Any = None  # the frame itself if it is pandas's, whose array may be read in place
    # Returns, by position, those of some columns that can be read together, as vectors.
    at_once: Callable[[Collection[int]], dict[int, Any]] | None = None
    roles: Roles | None = None

    def without(self, roles: Mapping[str, str]) -> Frame:
        """Return the frame without the named columns, each of which has another role."""
        kept = [j for j, name in enumerate(self.names) if name not in roles]

        def at_once(wanted: Collection[int]) -> dict[int, Any]:
            found = self.at_once({kept[j] for j in wanted}) if self.at_once else {}
            return {j: found[kept[j]] for j in wanted if kept[j] in found}

        return Frame(
            [self.labels[j] for j in kept],
            tuple(self.names[j] for j in kept),
            self.rows,
            lambda j: self.column(kept[j]),
            self.categories,
            self.index,
            None if self.pandas is None or self.categories else self.pandas.iloc[:, kept],
            at_once,
            {**(self.roles or dict.fromkeys(self.names)), **roles},
        )


def as_frame(value: Any, argument: str = "X") -> Frame | None:
    """Return a table with labelled columns as a `Frame`, and None for anything else."""
    if isinstance(value, Frame):
        return value
    if _is_records(value):
        return _from_records(value, argument)
    # SciPy's DOK matrices and xarray's Datasets are mappings too.
    if isinstance(value, Mapping) and not hasattr(value, "shape") and not hasattr(value, "dims"):
        return _from_columns(value, argument)
    if not is_frame(value):
        return None
    index = _row_labels(value)
    if is_instance(value, "xarray", "Dataset"):
        value = value.to_pandas()
    elif is_instance(value, "xarray", "DataArray"):
        columns = value.indexes[value.dims[1]]
        value = sys.modules["pandas"].DataFrame(value.values, columns=columns, copy=False)
    pandas = value if is_instance(value, "pandas", "DataFrame") else None
    labels = _column_labels(value)
    names, table = _as_text(labels, argument), wrapped(value)
    if pandas is None and len(labels) < table.shape[1]:  # an Arrow table with an index
        table = table[:, labels]
    groups = _plain_groups(table, pandas)
    others = set(range(len(labels))).difference(*groups)
    categories = {labels[j] for j in others if is_category(table.get_column(labels[j]))}

    def column(j: int) -> Any:
        return table.get_column(labels[j])

    def at_once(wanted: Collection[int]) -> dict[int, Any]:
        found: dict[int, Any] = {}
        for group in groups:
            if chosen := [j for j in group if j in wanted]:
                part = table[:, chosen] if pandas is None else pandas.iloc[:, chosen]
                if (values := part.to_numpy()).dtype.kind in "biuf":
                    found.update(zip(chosen, values.T, strict=True))
        return found

    return Frame(labels, names, len(table), column, categories, index, pandas, at_once)


def _plain_groups(table: Any, pandas: Any) -> list[list[int]]:
    """Return the positions of the columns of each plain numeric type."""
    groups = defaultdict(list)
    if pandas is not None:
        for j, kind in enumerate(pandas.dtypes):
            if isinstance(kind, np.dtype) and kind.kind in "biuf":
                groups[kind.str].append(j)
    else:
        for j, kind in enumerate(table.schema.dtypes()):
            if str(kind) in ("Float64", "Float32", "Int64", "Int32", "Int16", "Int8", "UInt8"):
                groups[str(kind)].append(j)
    return list(groups.values())


def row_frame(items: Sequence[tuple[Any, Any]]) -> Frame:
    """Return the frame of one row, from its pairs of label and value."""
    _as_text([label for label, _ in items], "X")
    return _from_records([dict(items)], "X")


def is_frame(value: Any) -> bool:
    """Tell whether this is a table in memory with labelled columns."""
    if is_instance(value, "polars", "LazyFrame"):
        raise TypeError("a polars LazyFrame holds no data yet; call .collect() first")
    if is_instance(value, "xarray", "DataArray"):
        return value.ndim == 2 and value.dims[1] in value.indexes
    if is_instance(value, "xarray", "Dataset"):
        return len(value.sizes) == 1
    # narwhals refuses repeated names, for which `as_frame` has a better message.
    if is_instance(value, "pandas", "DataFrame") or is_instance(value, "pyarrow", "Table"):
        return True
    return hasattr(type(value), "columns") and wrapped(value) is not None


def is_series(value: object) -> bool:
    """Tell whether this is one column of a pandas, polars or Arrow table."""
    if is_instance(value, "pandas", "Series"):
        return True
    return not hasattr(type(value), "columns") and wrapped(value) is not None


def column_names(frame: Any, argument: str = "X") -> Names:
    """Return a frame's column labels as text. They must differ."""
    return _as_text(_column_labels(frame), argument)


def is_index(value: object) -> bool:
    """Tell whether this is a pandas Index."""
    return is_instance(value, "pandas", "Index")


def is_integer(label: object) -> bool:
    """Tell whether a label or a key is an integer, and not a boolean."""
    return isinstance(label, numbers.Integral) and not isinstance(label, bool)


def labelled_items(value: Any) -> list[tuple[Any, Any]] | None:
    """Return the pairs of label and value in a pandas or xarray vector; None if it has none."""
    index = _row_labels(value)
    if index is None or getattr(value, "ndim", None) != 1:
        return None
    return list(zip(index.tolist(), value.to_numpy().tolist(), strict=True))


def require_same_index(**arguments: Any) -> None:
    """Refuse arguments whose rows are labelled differently."""
    if "pandas" not in sys.modules:
        return
    arguments = {k: v for k, v in arguments.items() if type(v) not in _UNLABELLED}
    if len(arguments) < 2:
        return
    _require_rows_first(arguments)
    found = ((name, _row_labels(value)) for name, value in arguments.items())
    labelled = [(name, index) for name, index in found if index is not None]
    for name, index in labelled[1:]:
        first, expected = labelled[0]
        if len(index) == len(expected) and not index.equals(expected):
            kinds = "DataFrame", "Series"
            pandas = all(is_instance(arguments[key], "pandas", *kinds) for key in (first, name))
            remedy = f"align them with {name}.loc[{first}.index]" if pandas else "align them"
            raise ValueError(
                f"the {'pandas ' * pandas}indexes of {first} and {name} disagree, so their rows "
                f"may not match; {remedy}, or pass {name}.to_numpy()"
            )


def require_columns(names: Names, owner: str = "xtx", **arguments: Any) -> None:
    """Refuse arguments that are labelled by these columns of `owner`, but in another order."""
    for name, value in arguments.items():
        columns = value.columns if is_instance(value, "pandas", "DataFrame") else None
        for axis, index in ("rows", _row_labels(value)), ("columns", columns):
            found = names if index is None else tuple(map(str, index))
            if found != names and set(found) == set(names):
                raise ValueError(
                    f"the {axis} of {name} are not in the order of the columns of {owner}; "
                    "reorder them"
                )


def _is_records(value: object) -> bool:
    return isinstance(value, (list, tuple)) and len(value) > 0 and isinstance(value[0], Mapping)


def _from_records(records: Sequence[Any], argument: str) -> Frame:
    """Take a dict for each row. A key that a row lacks is a missing value."""
    for row, record in enumerate(records):
        if not isinstance(record, Mapping):
            raise TypeError(f"{argument} is a list of dicts, but row {row} is {record!r:.60}")
    labels = list(dict.fromkeys(label for record in records for label in record))

    def column(j: int) -> Any:
        return np.fromiter((record.get(labels[j]) for record in records), object, len(records))

    return Frame(labels, _as_text(labels, argument), len(records), column)


def _from_columns(columns: Mapping[Any, Any], argument: str) -> Frame:
    """Take a dict with a vector for each column, or with the single values of one row."""
    vectors = {label: _as_column(values) for label, values in columns.items()}
    lengths = {label: None if found is None else len(found) for label, found in vectors.items()}
    if set(lengths.values()) <= {None}:
        return _from_records([columns], argument)
    (first, rows), labels = next(iter(lengths.items())), list(columns)
    for label, length in lengths.items():
        if length != rows:
            held = ["a single value" if n is None else f"length {n}" for n in (rows, length)]
            raise ValueError(
                f"the columns of {argument} must be equally long, but {first!r} has {held[0]} and "
                f"{label!r} has {held[1]}"
            )
    require_same_index(**{f"{argument}[{label!r}]": columns[label] for label in labels})
    index = next((found for found in map(_row_labels, columns.values()) if found is not None), None)
    categories = {label for label in labels if is_category(vectors[label])}
    names = _as_text(labels, argument)
    return Frame(labels, names, rows or 0, lambda j: vectors[labels[j]], categories, index)


def _as_column(values: Any) -> Any:
    """Return a series or a vector, and None for a single value."""
    if is_instance(values, "pandas", "Categorical"):
        values = sys.modules["pandas"].Series(values)
    if is_series(values):
        return wrapped(values)
    if isinstance(values, (str, bytes, Mapping, Set)) or not isinstance(values, Sized):
        return None
    if np.ma.is_masked(values):
        values = np.ma.asarray(values).tolist()
    if hasattr(values, "__array__"):
        values = np.asarray(values)
        if values.ndim <= 1:
            return values if values.ndim else None
    return np.fromiter(values, object, len(values))


def _column_labels(frame: Any) -> list[Any]:
    if is_instance(frame, "pyarrow", "Table", "RecordBatch"):
        return [name for name in frame.schema.names if not name.startswith(_ARROW_INDEX)]
    return list(frame.columns)


def _as_text(labels: Sequence[Any], argument: str) -> Names:
    names = tuple(map(str, labels))
    if len(set(names)) < len(names):
        repeated = [name for name, times in Counter(names).items() if times > 1]
        raise ValueError(f"{argument} has repeated column names: {listing(repeated)}; rename them")
    return names


def _row_labels(value: Any) -> Any:
    """Return the pandas Index that labels the rows, if there is one."""
    if isinstance(value, Frame):
        return value.index
    if is_instance(value, "pandas", "DataFrame", "Series"):
        return value.index
    if is_instance(value, "xarray", "DataArray", "Dataset"):
        return value.indexes.get(next(iter(value.sizes), None))
    if is_instance(value, "pyarrow", "Table", "RecordBatch"):
        # A range is only noted beside the table, and so does not follow its rows when they move.
        noted = (value.schema.pandas_metadata or {}).get("index_columns", [])
        if noted and all(name in value.schema.names for name in noted):
            return value.select(noted).to_pandas().index
    return None


def _require_rows_first(arguments: dict[str, Any]) -> None:
    """Refuse an xarray matrix whose second dimension is the one that a vector runs along."""
    arrays = {k: v.dims for k, v in arguments.items() if is_instance(v, "xarray", "DataArray")}
    for name, dims in arrays.items():
        along = {other[0] for key, other in arrays.items() if key != name and other}
        if len(dims) == 2 and dims[1] in along and dims[0] not in along and name != "xtx":
            raise ValueError(
                f"{name} has the dimensions {dims}, but the rows of the other arguments run along "
                f"{dims[1]!r}; pass {name}.T"
            )
