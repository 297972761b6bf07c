"""Finds the levels of a column, and the level of each row. Levels are compared as text."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .matrix import Integers, Names
from .series import is_instance, is_missing, refuse_missing

# By the names that NumPy, pandas, polars and Arrow give to the types.
_SHORT_FLOATS = dict.fromkeys(["float32", "float"], np.float32) | dict.fromkeys(
    ["float16", "halffloat"], np.float16
)


def levels_of(column: Any) -> Names:
    """Return the levels that a column's type declares, or else its values in ascending order."""
    if (found := _declared(column)) is None:
        found = [value for value in dict.fromkeys(_distinct(column)[0]) if not is_missing(value)]
        try:
            found.sort()
        except TypeError:
            found.sort(key=str)
    return tuple(map(str, found))


def level_numbers(column: Any, levels: Names, where: str) -> tuple[Integers, dict[str, int]]:
    """Return each row's position in `levels`, or -1; and those positions by the rows' values."""
    values, codes = _distinct(column)
    missing = np.array([*map(is_missing, values), True])[codes]
    if missing.any():
        refuse_missing(where, int(missing.argmax()))
    texts, known = list(map(str, values)), {level: k for k, level in enumerate(levels)}
    if not known.keys() >= set(texts):
        known = {_loose(level): k for level, k in known.items()} | known
    numbers = [known[text] if text in known else known.get(_loose(text), -1) for text in texts]
    return np.array(numbers, np.int64)[codes], dict(zip(texts, numbers, strict=True))


def _loose(text: str) -> str:
    """Return one text for a value in any type, as for True, 1 and 1.0, or a date and its midnight.

    A float32 that was widened, such as 0.10000000149011612, gives its own digits.
    """
    text = {"False": "0", "True": "1"}.get(text, text.removesuffix(" 00:00:00"))
    if not re.fullmatch(r"-?\d+\.\d+(e-\d+)?", text):
        return text
    if text.endswith(".0"):
        return text[:-2]
    value = float(text)
    widened = repr(value) == text and abs(value) < 2**24 and float(np.float32(value)) == value
    return repr(float(str(np.float32(value)))) if widened else text


def _as_written(items: list[Any], kind: object) -> list[Any]:
    """Return a column's values. Those of short floats keep only their own digits, as in 0.1."""
    items = [item + 0.0 if type(item) is float else item for item in items]  # -0.0 is 0.0
    name = str(getattr(kind, "value_type", kind)).lower().removesuffix("[pyarrow]")
    if (short := _SHORT_FLOATS.get(name)) is None:
        return items
    return [item if is_missing(item) else float(str(short(item))) for item in items]


def _declared(column: Any) -> list[Any] | None:
    """Return the levels that a column's type lists, which narwhals does not report.

    Those of a polars Categorical are shared between columns, and so say nothing of this one.
    """
    native: Any = column if isinstance(column, np.ndarray) else column.to_native()
    kind: Any = getattr(native, "dtype", None)
    if is_instance(kind, "pandas", "CategoricalDtype") or is_instance(kind, "polars", "Enum"):
        return _as_written(list(kind.categories), kind.categories.dtype)
    if is_instance(kind, "pandas", "ArrowDtype"):
        native = native.array.__arrow_array__()
    if not is_instance(getattr(native, "type", None), "pyarrow", "DictionaryType"):
        return None
    listed = (level for chunk in native.chunks for level in chunk.dictionary.to_pylist())
    return _as_written([v for v in dict.fromkeys(listed) if not is_missing(v)], native.type)


def _distinct(column: Any) -> tuple[list[Any], Integers]:
    """Return the different values, and each row's position among them. Missing ones may be -1."""
    native: Any = column if isinstance(column, np.ndarray) else column.to_native()
    if is_instance(native, "pandas", "Series"):
        codes, values = native.factorize()
        kind = getattr(native.dtype, "categories", native).dtype
        return _as_written(values.tolist(), getattr(kind, "pyarrow_dtype", kind)), codes
    if is_instance(native, "pyarrow", "ChunkedArray"):
        plain = native.cast(getattr(native.type, "value_type", native.type))
        coded = plain.combine_chunks().dictionary_encode()
        values = _as_written(coded.dictionary.to_pylist(), plain.type)
        return values, coded.indices.fill_null(-1).to_numpy()
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        column = column.astype("M8[us]")  # finer units would be listed as integers
    items = column.tolist() if isinstance(column, np.ndarray) else column.to_list()
    numbers = {item: k for k, item in enumerate(dict.fromkeys(items))}
    codes = np.fromiter(map(numbers.__getitem__, items), np.int64, len(items))
    return _as_written(list(numbers), native.dtype), codes
