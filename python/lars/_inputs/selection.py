"""Reads the arguments that refer to columns, by position, by name or by integer label."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

import numpy as np

from . import frames
from .arguments import listing
from .coding import Coding, coding_of
from .matrix import Integers, Names
from .series import is_instance


def as_columns(columns: Any, names: Names | None, width: int, name: str = "columns") -> Integers:
    """Return the sorted columns of the model that a mask, positions or labels select."""
    coding = None if names is None else coding_of(names)
    if items := _labelled_mask(columns, names):
        return _labelled([label for label, chosen in items if chosen], coding, width, name)
    chosen = _as_array(columns, name)
    if _are_labels(columns) and chosen.dtype.kind != "b":
        return _labelled(list(columns), coding, width, name)
    if chosen.dtype.kind in "OUT" or (chosen.dtype.kind == "f" and _has_all(coding, chosen)):
        return _labelled(chosen.tolist(), coding, width, name)
    count = width if coding is None else len(coding.sources)
    if chosen.dtype.kind == "b":
        if len(chosen) not in (count, width):
            raise ValueError(
                f"{name} is a mask of length {len(chosen)}, but X has {count} columns"
                + besides(coding)
            )
        count, chosen = len(chosen), np.flatnonzero(chosen)
    elif chosen.dtype.kind in "iu" and len(chosen) == count > 2 and set(chosen.tolist()) <= {0, 1}:
        raise ValueError(f"{name} looks like a mask of 0 and 1; pass booleans, or column numbers")
    _require_some(chosen, name)
    if chosen.dtype.kind not in "iu":
        raise TypeError(f"{name} must be a mask, integers or names, got {listing(chosen.tolist())}")
    outside = chosen[(chosen >= count) | (chosen < -count)].tolist()
    if outside:
        labels = coding is not None and coding.labelled(outside[0]) is not None
        hint = besides(coding)
        if labels:
            hint += "; a list holds positions, so pass labels as a pandas Index"
        elif coding is not None and coding.categories:
            hint += "; positions count a category once, so pass names, such as model.selected"
        raise ValueError(f"{name} has {listing(outside)}, but X has only {count} columns{hint}")
    positions = np.unique(chosen.astype(np.int64) % count)
    if coding is None or count == width:
        return positions
    return np.array([j for source in positions for j in coding.span(source)], np.int64)


def by_label(values: Any, names: Names | None) -> list[tuple[Any, Any]] | None:
    """Return the items of a dict, or of a pandas or xarray vector whose labels refer to columns."""
    if isinstance(values, Mapping):
        return list(values.items())
    if is_instance(values, "pandas", "DataFrame") and values.shape[1] == 1:
        values = values.iloc[:, 0]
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
            _refuse_unknown([key], coding, name, "names")
        return coding.positions[str(key)]
    if coding is not None and (source := coding.labelled(key)) is not None:
        return coding.span(source)
    labels = {} if coding is None else coding.labels
    if coding and labels and (str(key) in coding.roles or any(k != j for k, j in labels.items())):
        _refuse_unknown([int(key)], coding, name, "labels")
    count = width if coding is None else len(coding.sources)
    if not -count <= key < count:
        raise ValueError(f"{name} has {key}, but X has only {count} columns")
    return range(key % count, key % count + 1) if coding is None else coding.span(key % count)


def ambiguity(given: Mapping[str, Any], names: Names | None) -> list[str]:
    """Return a note for each option whose positions could be meant for other columns."""
    if not isinstance(names, Coding):
        return []
    notes = []
    for name in "columns", "categorical", "penalty_factor", "lower", "upper":
        positions = _positions_in(given.get(name), name, names)
        if positions and (doubt := _other_reading(positions, name, names)):
            read = listing([names.sources[j] for j in positions])
            notes.append(
                f"{name} ({listing(positions)}) was read as positions, {doubt.format(read)}"
            )
    return notes


def besides(coding: Coding | None) -> str:
    """Return, for a message, the columns of the caller's table that are not predictors."""
    taken = [] if coding is None else [name for name, role in coding.roles.items() if role]
    return f" besides {listing(taken)}" if taken else ""


def _positions_in(value: Any, name: str, coding: Coding) -> list[int]:
    """Return the integers in an option's value that stand for positions."""
    if value is None:
        return []
    if name not in ("columns", "categorical"):
        keys = list(value) if isinstance(value, Mapping) else []
    elif name == "columns" and not _are_labels(value):
        chosen = _as_array(value, name)
        if chosen.dtype.kind in "iu":
            return chosen.tolist()  # type: ignore[no-any-return]
        keys = chosen.tolist()
    else:
        keys = _as_array(value, name).tolist()
    return [int(key) for key in keys if frames.is_integer(key) and coding.labelled(key) is None]


def _other_reading(positions: list[int], name: str, coding: Coding) -> str:
    """Say how else positions could be read, if that gives other columns. {} is for our reading."""
    count = len(coding.sources)
    if not all(-count <= j < count for j in positions):
        return ""
    labelled = {coding.labelled(j) for j in positions}
    if None not in labelled and labelled != set(positions):
        return (
            "but X also has other columns with these labels; pass a pandas Index to mean labels, "
            "or a mask"
        )
    if name != "categorical" and coding.categories:
        first, last = min(coding.categories), max(coding.categories)
        if any(j >= first if j >= 0 else j + count <= last for j in positions):
            return (
                "before coding, which gives {}; model.active counts each level of a category as a "
                "column, so pass names, such as model.selected"
            )
    kept = [j for j, role in enumerate(coding.roles.values()) if role is None]
    if kept and {kept[j] for j in positions} != {j % len(coding.roles) for j in positions}:
        return "among the predictors, which gives {}, and not in the whole table; pass names"
    return ""


def _refuse_unknown(keys: list[Any], coding: Coding, name: str, kind: str) -> NoReturn:
    for key in keys:
        if role := coding.roles.get(str(key)):
            role = "the response" if role[0] in "yY" else f"the {role}"
            raise ValueError(
                f"{name} has {key!r}, which is {role} and not a predictor; leave it out"
            )
    raise ValueError(f"{name} has {kind} that X lacks: {listing(keys)}")


def _labelled_mask(columns: Any, names: Names | None) -> list[tuple[Any, Any]]:
    items = by_label(columns, names) or []
    return items if all(isinstance(chosen, (bool, np.bool_)) for _, chosen in items) else []


def _has_all(coding: Coding | None, labels: Any) -> bool:
    return coding is not None and all(str(key) in coding.positions for key in labels.tolist())


def _are_labels(columns: object) -> bool:
    return frames.is_index(columns) or isinstance(columns, (dict, type({}.keys())))


def _as_array(columns: Any, name: str) -> Any:
    if isinstance(columns, (Iterator, slice)):
        raise TypeError(f"{name} must be a list or an array, got a {type(columns).__name__}")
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
        _refuse_unknown(unknown, coding, name, "names")
    found = [j for key in keys for j in columns_of_key(key, coding, width, name)]
    return np.unique(np.array(found, np.int64))


def _require_some(chosen: Any, name: str) -> None:
    if len(chosen) == 0:
        raise ValueError(f"{name} selects no column; it must select at least one")
