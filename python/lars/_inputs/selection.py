"""Reads the arguments that refer to columns, by position, by name or by integer label."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import frames
from .arguments import listing
from .coding import Coding, coding_of
from .matrix import Integers, Names


def as_columns(columns: Any, names: Names | None, width: int, name: str = "columns") -> Integers:
    """Return the sorted columns of the model that a mask, positions or labels select."""
    coding = None if names is None else coding_of(names)
    if (items := by_label(columns, names)) and isinstance(items[0][1], bool):
        return _labelled([label for label, chosen in items if chosen], coding, width, name)
    chosen = _as_array(columns, name)
    if _are_labels(columns) and chosen.dtype.kind != "b":
        return _labelled(list(columns), coding, width, name)
    if chosen.dtype.kind in "OUT":
        return _labelled(chosen.tolist(), coding, width, name)
    count = width if coding is None else len(coding.sources)
    if chosen.dtype.kind == "b":
        if len(chosen) not in (count, width):
            raise ValueError(f"{name} is a mask of length {len(chosen)}, but X has {count} columns")
        count, chosen = len(chosen), np.flatnonzero(chosen)
    elif chosen.dtype.kind in "iu" and len(chosen) == count > 2 and set(chosen.tolist()) <= {0, 1}:
        raise ValueError(f"{name} looks like a mask of 0 and 1; pass booleans, or column numbers")
    _require_some(chosen, name)
    if chosen.dtype.kind not in "iu":
        raise TypeError(f"{name} must be a mask, integers or names, got {listing(chosen.tolist())}")
    outside = chosen[(chosen >= count) | (chosen < -count)].tolist()
    if outside:
        labels = coding is not None and outside[0] in coding.labels
        hint = "; a list holds positions, so pass labels as a pandas Index" * labels
        raise ValueError(f"{name} has {listing(outside)}, but X has only {count} columns{hint}")
    positions = np.unique(chosen.astype(np.int64) % count)
    if coding is None or count == width:
        return positions
    return np.array([j for source in positions for j in coding.span(source)], np.int64)


def by_label(values: Any, names: Names | None) -> list[tuple[Any, Any]] | None:
    """Return the items of a pandas or xarray vector whose labels refer to columns."""
    items = None if names is None else frames.labelled_items(values)
    if names is None or not items:
        return None
    keys, labels = [key for key, _ in items], coding_of(names).labels
    if any(isinstance(key, str) for key in keys) or all(key in labels for key in keys):
        return items
    unlabelled = keys == list(range(len(keys)))
    if not unlabelled and (labels or set(map(str, keys)) <= set(names)):
        return items
    return None


def columns_of_key(key: Any, coding: Coding | None, width: int, name: str) -> range:
    """Return the columns of the model that one label stands for.

    An integer is a position only if the frame has no integer labels that say otherwise.
    """
    if not frames.is_integer(key):
        if coding is None:
            raise ValueError(f"{name} has names ({key!r}), but X has none")
        if str(key) not in coding.positions:
            raise ValueError(f"{name} has names that X lacks: {key!r}")
        return coding.positions[str(key)]
    if coding is not None and key in coding.labels:
        return coding.span(coding.labels[key])
    if coding is not None and any(label != j for label, j in coding.labels.items()):
        raise ValueError(f"{name} has labels that X lacks: {key}")
    count = width if coding is None else len(coding.sources)
    if not -count <= key < count:
        raise ValueError(f"{name} has {key}, but X has only {count} columns")
    return range(key % count, key % count + 1) if coding is None else coding.span(key % count)


def ambiguity(columns: Any, names: Names | None) -> list[str]:
    """Return a note if a list of positions would select other columns when read as labels."""
    if columns is None or not isinstance(names, Coding) or _are_labels(columns):
        return []
    chosen = _as_array(columns, "columns")
    given = chosen.tolist() if chosen.dtype.kind in "iu" else []
    if not all(j in names.labels for j in given) or {names.labels[j] for j in given} == set(given):
        return []
    return [
        f"columns ({listing(given)}) was read as positions, but X also has other columns with "
        "these labels; pass a pandas Index to mean labels, or a mask"
    ]


def _are_labels(columns: object) -> bool:
    return frames.is_index(columns) or isinstance(columns, (dict, type({}.keys())))


def _as_array(columns: Any, name: str) -> Any:
    if isinstance(columns, (set, frozenset, dict, type({}.keys()))):
        columns = list(columns)
    chosen = np.atleast_1d(np.asarray(columns))
    if chosen.dtype.kind == "O" and all(
        isinstance(item, (int, np.generic)) for item in chosen.flat
    ):
        chosen = np.array(chosen.tolist())
    if chosen.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {chosen.shape}")
    return chosen


def _labelled(keys: list[Any], coding: Coding | None, width: int, name: str) -> Integers:
    _require_some(keys, name)
    texts = [key for key in keys if isinstance(key, str)]
    if coding is not None and (unknown := [key for key in texts if key not in coding.positions]):
        raise ValueError(f"{name} has names that X lacks: {listing(unknown)}")
    found = [j for key in keys for j in columns_of_key(key, coding, width, name)]
    return np.unique(np.array(found, np.int64))


def _require_some(chosen: Any, name: str) -> None:
    if len(chosen) == 0:
        raise ValueError(f"{name} selects no column; it must select at least one")
