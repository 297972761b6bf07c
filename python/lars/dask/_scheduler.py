"""Runs task graphs on the user's Client, or on Dask's local scheduler."""

from __future__ import annotations

import inspect
import uuid
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _progress
from .._engine import core
from .._errors import TooLargeError, optional
from ._shuffles import repeatable, shuffles_in, unfused

da = optional("dask.array", "dask", "lars.dask")
dask = optional("dask", "dask", "lars.dask")
Graph = optional("dask.highlevelgraph", "dask", "lars.dask").HighLevelGraph

_ARRAYS_ARE_EXPRESSIONS = hasattr(da.Array, "expr")  # as with array.query-planning
_FAN_IN = 4
_COPIES = _FAN_IN + 2  # a merge holds its inputs, a running total and the next one
_MOST_MARKS = 100


class Tasks:
    """A layer of tasks on top of other graphs. `of_arrays` says that none is a frame's."""

    def __init__(self, graphs: Sequence[Any], of_arrays: bool) -> None:
        self._below = Graph.merge(*graphs)
        self._of_arrays = of_arrays and not shuffles_in(self._below)
        self._token = uuid.uuid4().hex
        self._tasks: dict[Hashable, Any] = {}
        self._counts: dict[str, int] = {}

    def name(self, kind: str) -> str:
        """Return the name that all keys of this kind share."""
        return f"lars-{kind}-{self._token}"

    def add(self, kind: str, work: Callable[..., Any], *inputs: Any) -> Hashable:
        """Return the key of a new task. Its inputs are keys, nested tasks, or lists of them."""
        number = self._counts[kind] = self._counts.get(kind, -1) + 1
        key = self.name(kind), number
        self._tasks[key] = work, *inputs
        return key

    def tree(self, merge: Callable[[list[Any]], Any], keys: list[Hashable]) -> Hashable:
        """Return the key of a reduction that merges neighbours, in their order."""
        while len(keys) > 1:
            starts = range(0, len(keys), _FAN_IN)
            keys = [self.add("merge", merge, keys[i : i + _FAN_IN]) for i in starts]
        return keys[0]

    def vector(self, kind: str, sizes: tuple[int, ...]) -> Any:
        """Return the Dask vector whose chunks are the tasks of this kind."""
        name, meta = self.name(kind), np.empty(0)
        if not _ARRAYS_ARE_EXPRESSIONS:
            return da.Array(self._graph(name), name, (sizes,), meta=meta)
        # Dask has no public way to make an expression from a graph.
        planned = optional("dask.array._array_expr._collection", "dask", "lars.dask")
        keys: list[Hashable] = [(name, number) for number in range(len(sizes))]
        return planned.from_graph(dict(self.optimised(keys)), meta, (sizes,), keys, name)

    def optimised(self, keys: list[Hashable]) -> Any:
        """Return the graph for these keys. Frames come optimised, and may not survive more."""
        graph = self._graph(self.name("layer"))
        if self._of_arrays and not _ARRAYS_ARE_EXPRESSIONS:
            return da.optimize(graph, keys)
        return graph.cull(set(keys))

    def _graph(self, name: str) -> Any:
        """Return the whole graph, with this layer under `name`."""
        below = self._below
        if not self._of_arrays:
            # The graphs of two frames may define one key in two ways. Kept in separate layers,
            # one definition could be chosen after the other's inputs had been.
            return as_graph(name, unfused(repeatable(dask.utils.ensure_dict(below)) | self._tasks))
        return Graph(
            {**below.layers, name: self._tasks}, {**below.dependencies, name: set(below.layers)}
        )


def as_graph(name: str, tasks: Any) -> Any:
    """Return a graph of layers as it is, and a plain mapping as a graph of one layer."""
    return tasks if isinstance(tasks, Graph) else Graph({name: tasks}, {name: set()})


class Scheduler(NamedTuple):
    """How to run graphs. `threads` is zero for Dask's default."""

    threads: int
    progress: bool

    def run(self, title: str, tasks: Tasks, result: Hashable, steps: list[Hashable]) -> Any:
        """Return the value of `result`. Progress is the share of `steps` that have finished."""

        def work(report: Any) -> Any:
            sample = steps[:: -(-len(steps) // _MOST_MARKS)] if report else []
            marks = [tasks.add("mark", _nothing, step) for step in sample]
            graph = tasks.optimised([result, *marks])
            client = _client()
            if client is None:
                return self._run_locally(graph, result, marks, report)
            return _run_on(client, graph, result, marks, report)

        return _progress.run(title, self.progress, work)

    def _run_locally(
        self, graph: Any, result: Hashable, marks: list[Hashable], report: Callable[[float], None]
    ) -> Any:
        waiting = set(marks)

        def finished(key: Hashable, *_: object) -> None:
            waiting.discard(key)
            report(1 - len(waiting) / len(marks))

        get = dask.base.get_scheduler(cls=da.Array)
        options: dict[str, Any] = {}
        if self.threads and isinstance(get, partial) and get.func is dask.local.get_async:
            get = partial(get.func, get.args[0], self.threads)  # an Executor's `submit`
        elif self.threads:
            options["num_workers"] = self.threads
        if marks:
            options["callbacks"] = [(None, None, None, finished, None)]
        return get(graph, [result, *marks], **options)[0]


def memory_limit() -> float:
    """Return the memory of this process or of the smallest worker, whichever is less."""
    client = _client()
    if client is None:
        return float(core.memory_limit())
    # Some versions list only five workers unless asked for all, and older ones cannot be asked.
    can_ask = "n_workers" in inspect.signature(client.scheduler_info).parameters
    workers = client.scheduler_info(**({"n_workers": -1} if can_ask else {})).get("workers", {})
    limits = [worker["memory_limit"] for worker in workers.values() if worker.get("memory_limit")]
    return float(min([core.memory_limit(), *limits]))


def summary_bytes(width: int) -> int:
    """Return the size of one summary of this many columns."""
    return 8 * (width + 2) ** 2


def room_for_summaries(width: int) -> float:
    """Return how many summaries of `width` columns can be merged in every process."""
    return memory_limit() / (_COPIES * summary_bytes(width))


def require_room(width: int, count: int, limit: float, remedy: str) -> None:
    """Refuse `count` summaries of `width` columns unless they can be merged within `limit`."""
    size = count * summary_bytes(width)
    if _COPIES * size > limit:
        what = "a summary" if count == 1 else f"the summaries of {count:,} folds"
        raise TooLargeError(
            f"X is too wide for Dask: {what} of {width:,} by {width:,} would take "
            f"{size_text(size)}, and merging needs {size_text(_COPIES * size)} of memory in one "
            f"process, but there is only {size_text(limit)}; {remedy}"
        )


def size_text(size: float) -> str:
    """Return a number of bytes for a message."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def _client() -> Any:
    """Return the Client that Dask would compute with, if any."""
    owner = getattr(dask.base.get_scheduler(), "__self__", None)
    return owner if hasattr(owner, "scheduler_info") else None


def _run_on(
    client: Any,
    graph: Any,
    result: Hashable,
    marks: list[Hashable],
    report: Callable[[float], None],
) -> Any:
    if not marks:
        return client.get(graph, [result])[0]
    futures = client.get(graph, [result, *marks], sync=False)
    completed = optional("distributed", "dask", "a Client").as_completed(futures, loop=client.loop)
    try:
        for done, future in enumerate(completed):
            if future is futures[0] or future.status != "finished":
                break
            future.release()  # or it would be computed again if its worker were lost
            report(done / len(marks))
        return futures[0].result()
    finally:
        for future in futures:
            future.release()


def _nothing(_: object) -> None:
    """Mark a step as finished, without keeping or moving its result."""
