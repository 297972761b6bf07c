"""Lets y, weights and offset be given as the names of columns of X."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import frames
from .arguments import listing
from .arrays import as_floats, is_dask


def split_named(X: Any, y: Any, given: Mapping[str, Any]) -> tuple[Any, Any, Mapping[str, Any]]:
    """Return X without the columns that are named, and y and the options with their values."""
    named = {}
    for key in "weights", "offset":
        if key in given and isinstance(given[key], str):
            named[key] = given[key]
    if isinstance(y, str) or (isinstance(y, (int, float, np.number)) and hasattr(X, "columns")):
        named["y"] = y
    elif isinstance(y, (list, tuple)) and y and hasattr(X, "columns") and _are_columns(y, X):
        raise TypeError(f"y is the list {y!r}; pass one name, or give several to lars.fit_many")
    if not named:
        return X, y, given
    X, columns = _take(X, named)
    return X, columns.pop("y", y), {**given, **columns}


def split_named_targets(X: Any, Y: Any) -> tuple[Any, Any]:
    """Do the same for a Y that is a name or a list of names."""
    names = [Y] if isinstance(Y, str) else Y
    if not (isinstance(names, (list, tuple)) or frames.is_index(names)) or len(names) == 0:
        return X, Y
    if not all(isinstance(name, str) for name in names):
        return X, Y
    X, columns = _take(X, {f"Y[{k}]": name for k, name in enumerate(names)})
    return X, np.column_stack([as_floats(values, key) for key, values in columns.items()])


def _are_columns(names: Any, X: Any) -> bool:
    return all(isinstance(name, str) for name in names) and {*names} <= {*frames.column_names(X)}


def _take(X: Any, named: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    frame = frames.as_frame(X)
    if frame is None and not (is_dask(X) and hasattr(X, "columns")):
        key, name = next(iter(named.items()))
        raise TypeError(f"{key} is the name {name!r}, but X is not a frame with named columns")
    names = frames.column_names(X) if frame is None else frame.names
    for key, name in named.items():
        if str(name) not in names:
            raise ValueError(f"{key} is {name!r}, but the columns of X are {listing(names)}")
    places = {key: names.index(str(name)) for key, name in named.items()}
    if frame is None:
        labels = {key: X.columns[j] for key, j in places.items()}
        return X.drop(columns=list({*labels.values()})), {k: X[v] for k, v in labels.items()}
    columns = {key: frame.column(j) for key, j in places.items()}
    return frame.without({names[j]: key for key, j in places.items()}), columns
