"""Finds the levels of a column, and the level of each row. Levels are compared as text."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .matrix import Integers, Names
from .series import is_instance, is_missing, refuse_missing


def levels_of(column: Any) -> tuple[Names, list[int]]:
    """Return a column's levels, and the positions of those that no row has.

    They are the levels that its type declares, or else its values in ascending order.
    """
    found = [value for value in _distinct(column)[0] if not is_missing(value)]
    declared = _declared(column)
    if declared is None:
        try:
            found.sort()
        except TypeError:
            found.sort(key=str)
        return tuple(map(str, found)), []
    levels, present = tuple(map(str, declared)), set(map(str, found))
    return levels, [k for k, level in enumerate(levels) if level not in present]


def level_numbers(column: Any, levels: Names, where: str) -> tuple[Integers, dict[str, int]]:
    """Return each row's position in `levels`, or -1; and those positions by the rows' values."""
    values, codes = _distinct(column)
    missing = np.array([*map(is_missing, values), True])[codes]
    if missing.any():
        refuse_missing(where, int(missing.argmax()))
    exact = {level: k for k, level in enumerate(levels)}
    loose = {_whole(level): k for k, level in enumerate(levels)}
    texts = list(map(str, values))
    numbers = [exact[text] if text in exact else loose.get(_whole(text), -1) for text in texts]
    return np.array(numbers, np.int64)[codes], dict(zip(texts, numbers, strict=True))


def _whole(text: str) -> str:
    """Return "2" for "2.0", since a column of integers is easily turned into floats."""
    return text[:-2] if text.endswith(".0") and re.fullmatch(r"-?\d+\.0", text) else text


def _declared(column: Any) -> list[Any] | None:
    """Return the levels that a column's type lists, which narwhals does not report.

    Those of a polars Categorical are shared between columns, and so say nothing of this one.
    """
    native: Any = column if isinstance(column, np.ndarray) else column.to_native()
    kind: Any = getattr(native, "dtype", None)
    if is_instance(kind, "pandas", "CategoricalDtype") or is_instance(kind, "polars", "Enum"):
        return list(kind.categories)
    if is_instance(kind, "pandas", "ArrowDtype"):
        native = native.array.__arrow_array__()
    if not is_instance(getattr(native, "type", None), "pyarrow", "DictionaryType"):
        return None
    listed = (level for chunk in native.chunks for level in chunk.dictionary.to_pylist())
    return [level for level in dict.fromkeys(listed) if not is_missing(level)]


def _distinct(column: Any) -> tuple[list[Any], Integers]:
    """Return the different values, and each row's position among them. Missing ones may be -1."""
    native: Any = column if isinstance(column, np.ndarray) else column.to_native()
    if is_instance(native, "pandas", "Series"):
        codes, values = native.factorize()
        return values.tolist(), codes
    if is_instance(native, "pyarrow", "ChunkedArray"):
        plain = native.cast(getattr(native.type, "value_type", native.type))
        coded = plain.combine_chunks().dictionary_encode()
        return coded.dictionary.to_pylist(), coded.indices.fill_null(-1).to_numpy()
    items = column.tolist() if isinstance(column, np.ndarray) else column.to_list()
    numbers = {item: k for k, item in enumerate(dict.fromkeys(items))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, items), np.int64, len(items))
