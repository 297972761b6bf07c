"""Codes the categories of a Dask frame. Its metadata give the levels, for every partition."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._engine import core
from .._inputs import frames
from .._inputs.coding import Coding
from .._inputs.matrix import Integers, Names
from .._inputs.named import split_named
from .._inputs.shape import as_names, frame_categories, frame_coding, refuse_categorical
from ._sources import describe


def coded(
    table: Any, y: Any, given: Mapping[str, Any]
) -> tuple[Any, Any, Mapping[str, Any], int, Names | None]:
    """Return what `split_named` does, and the number and the names of the model's columns.

    Categories that the metadata do not list are found in a pass of their own.
    """
    X, response, options = split_named(table, y, given)
    width, names = describe(X)
    frame = None if names is None else frames.as_frame(split_named(table._meta, y, given)[0])
    if frame is None:
        refuse_categorical(given, "X is a Dask array")
        return X, response, options, width, as_names(given.get("feature_names"), names, width)
    labels = [frame.labels[j] for j in sorted(frame_categories(frame, given)[1])]
    if unknown := [key for key in labels if key not in frame.categories or not X[key].cat.known]:
        X = X.categorize(unknown, index=False)
        frame = replace(frames.as_frame(X._meta) or frame, roles=frame.roles)
    coding, _ = frame_coding(frame, given)
    return X, response, options, len(coding), coding


def with_unseen(
    names: Names | None, sums: list[core.CrossProducts], used: Integers | None
) -> Names | None:
    """Return the names, after noting the levels that no row had. `sums` has the `used` columns."""
    if not isinstance(names, Coding) or not names.levels:
        return names
    columns = np.arange(len(names)) if used is None else used
    absent = np.ones(len(columns), bool)
    for fields in (part.fields() for part in sums):
        if fields["n_samples"]:
            absent &= (fields["origins"] + fields["offsets"])[:-1] == 0
    levels = {j for source in names.levels for j in names.span(source)}
    return names.replace(unseen=levels.intersection(columns[absent].tolist()))
