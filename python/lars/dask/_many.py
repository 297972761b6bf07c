"""`solve_many` for a Dask Y. Each chunk of responses is solved where it is."""

from __future__ import annotations

from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from .._engine import core
from .._inputs.arrays import Matrix
from .._inputs.responses import Stop, as_responses
from .._results.layout import Fields
from .._results.models import joined
from .._results.solvers import Request
from ._scheduler import Scheduler, Tasks, as_graph, da


def solve_many(
    matrix: Matrix, Y: Any, rule: tuple[Any, Any, Any], request: Request[core.PathOptions, Any, Any]
) -> Fields:
    """Return the engine's fields for all responses. `rule` has lam, max_rss and criterion."""
    Y = _by_responses(Y, matrix.shape[0])
    stop, options = Stop.checked(*rule, Y.shape[1]), request.options
    # One response of zeros lets the engine refuse a bad X or option before any chunk is read.
    core.solve_many(matrix, np.zeros((Y.shape[0], 1)), *stop.part(0, 1), 0, options, None)
    settings = {
        name: getattr(options, name)
        for name in dir(options)
        if isinstance(getattr(core.PathOptions, name), property)
    }
    tasks = Tasks([as_graph(Y.name, Y.__dask_graph__())], of_arrays=True)
    shared = tasks.add("problem", partial(tuple, (matrix, settings | {"threads": 1})))
    ends = list(accumulate(Y.chunks[1], initial=0))
    parts = [
        tasks.add("solve", partial(_solve_chunk, stop.part(first, last), first), shared, chunk)
        for chunk, first, last in zip(Y.__dask_keys__()[0], ends[:-1], ends[1:], strict=True)
        if last > first
    ]
    scheduler = Scheduler(options.threads or 0, request.progress)
    fields: Fields = scheduler.run(options.method, tasks, tasks.add("join", joined, parts), parts)
    return fields


def _by_responses(Y: Any, rows: int) -> Any:
    """Return Y with known chunks, each of which holds whole responses."""
    if not isinstance(Y, da.Array):
        raise TypeError(
            "Y is a Dask frame, which is cut by rows; pass a Dask array that is cut by responses"
        )
    if Y.ndim not in (1, 2):
        raise ValueError(f"Y must have a column per response, got shape {Y.shape}")
    if np.isnan(Y.shape).any():
        Y = Y.copy().compute_chunk_sizes()
    Y = Y[:, None] if Y.ndim == 1 else Y
    if Y.shape[0] != rows:
        raise ValueError(f"Y has {Y.shape[0]} rows, but X has {rows}")
    if Y.shape[1] == 0:
        raise ValueError("Y has no columns; it needs at least one")
    return Y if Y.numblocks[0] == 1 else Y.rechunk({0: -1, 1: "auto"})


def _solve_chunk(stop: Stop, first: int, shared: tuple[Matrix, Fields], chunk: Any) -> Fields:
    matrix, settings = shared
    options = core.PathOptions()
    for name, value in settings.items():
        setattr(options, name, value)
    return core.solve_many(matrix, as_responses(chunk), *stop, first, options, None).fields()
