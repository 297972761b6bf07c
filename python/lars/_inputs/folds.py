"""Turns the `folds` argument into what the engine takes."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from .._engine import core
from . import arguments as arg
from .arrays import Integers


def fold_plan(folds: Any, seed: Any, X: Any, y: Any, rows: int) -> core.Folds:
    """Take a count, a label per row, a scikit-learn splitter, or (train, test) pairs."""
    plan = core.Folds()
    plan.seed = arg.random_seed(seed)
    if isinstance(folds, (numbers.Number, str, bytes)) or folds is None:
        plan.count = fold_count(folds)
        return plan
    if hasattr(folds, "split"):
        X = y if isinstance(X, dict) and not hasattr(X, "shape") else X  # its length is its width
        try:
            return _with_splits(plan, folds.split(X, y), rows)
        except ValueError as error:
            if "groups" not in str(error):
                raise
            raise ValueError(
                f"folds is {folds!r}, which needs groups; pass folds=splitter.split(X, y, groups), "
                "or a fold label per row"
            ) from error
    if not hasattr(folds, "__iter__"):
        raise TypeError(f"folds must be a count, a label per row or a splitter, got {folds!r}")
    if not hasattr(folds, "__array__"):
        folds = list(folds)
        if folds and isinstance(folds[0], (tuple, list)) and len(folds[0]) == 2:
            return _with_splits(plan, folds, rows)
    plan.labels = fold_labels(folds, rows)
    return plan


def fold_count(folds: object) -> int:
    """Return a number of folds."""
    if isinstance(folds, str):
        raise TypeError(
            f"folds must be a count, a label per row or a splitter, got {folds!r}; to take the "
            f"labels from a column, pass folds=table[{folds!r}], and drop that column from X"
        )
    return arg.count(folds, "folds", 2)


def fold_labels(folds: Any, rows: int) -> Integers:
    """Number the labels from zero, in their sorted order."""
    labels = np.asarray(folds)
    if labels.shape != (rows,):
        raise ValueError(
            f"folds has shape {labels.shape}, but needs {rows} labels: one per row of X"
        )
    try:
        if (labels != labels).any():
            raise TypeError
        return np.unique(labels, return_inverse=True)[1].astype(np.int64)
    except TypeError:
        raise ValueError("folds has missing labels, or labels of mixed types") from None


def _with_splits(plan: core.Folds, pairs: Any, rows: int) -> core.Folds:
    empty = True
    for train, test in pairs:
        plan.add_split(_row_numbers(train, rows), _row_numbers(test, rows))
        empty = False
    if empty:
        raise ValueError("folds yields no splits; it needs at least one")
    return plan


def _row_numbers(given: Any, rows: int) -> Integers:
    chosen = np.asarray(given)
    if chosen.dtype.kind == "b" and chosen.shape == (rows,):
        return np.flatnonzero(chosen)
    if chosen.ndim != 1 or (chosen.dtype.kind not in "iu" and chosen.size):
        raise TypeError(f"each split in folds must hold row numbers or a mask, got {given!r:.60}")
    return chosen.astype(np.int64)
