"""Finds the steps of a task graph that reorder rows, and makes their order repeatable.

Merges, sorts and `set_index` shuffle rows between partitions. Dask plans each collection on its
own, so two columns of one frame may each get a shuffle. Those on a cluster keep the rows of a
partition in the order of their input. The local scheduler's shuffle goes through files, in which
rows lie in the order in which threads happened to finish.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

from .._errors import optional
from .._old_modules import pickled_by_old_name

_spec = optional("dask._task_spec", "dask", "lars.dask")

# How Dask names the partitions that come out of a shuffle: its kind, then a token.
_OUTPUT = re.compile(r"((disk|task|simple|p2p)shuffle|hashjoinp2p|broadcastjoin)-\w+")
_ORIGIN = "__lars_partition__"

Shuffles = Counter[str]


def shuffles_in(graph: Any) -> Shuffles:
    """Return the name of each shuffle in a graph, with the number of partitions that it makes."""
    stored = (layer for layer in graph.layers.values() if layer.is_materialized())
    names = map(_name, {key for layer in stored for key in layer})
    return Counter(filter(_OUTPUT.fullmatch, names))


def planned_alike(first: Shuffles, second: Shuffles) -> bool:
    """Tell whether these shuffles are of the same kinds, and make equally many partitions."""

    def plan(shuffles: Shuffles) -> list[tuple[str, int]]:
        return sorted((name.partition("-")[0], count) for name, count in shuffles.items())

    return plan(first) == plan(second)


def repeatable(tasks: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    """Return the tasks, with each shuffle through files keeping the order of its input."""
    changed = dict(tasks)
    for key, task in tasks.items():
        if not isinstance(key, tuple):
            continue
        if _name(key).startswith("shuffle-partition-"):
            write, partition, *rest = task
            changed[key] = write, (partial(_mark_origin, key[1]), partition), *rest
        elif _name(key).startswith("diskshuffle-"):
            changed[key] = _in_order_of_origin, task
    return changed


def unfused(tasks: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    """Return the tasks in a form that Dask's optimiser for arrays leaves as it is.

    It would fuse them differently for each result that is computed. A cluster that still knows a
    key by its earlier definition then fails, or waits forever for a shuffle.
    """
    return {
        key: _Unfused.of(task) if type(task) is _spec.Task else task
        for key, task in _spec.convert_legacy_graph(tasks).items()
    }


@pickled_by_old_name
class _Unfused(_spec.Task):  # type: ignore[name-defined,misc]
    block_fusion = True

    @classmethod
    def of(cls, task: Any) -> _Unfused:
        copy = cls(task.key, task.func, *task.args, **task.kwargs)
        copy._data_producer = getattr(task, "data_producer", False)  # guides the order of tasks
        return copy


def _name(key: Hashable) -> str:
    return str(key[0] if isinstance(key, tuple) else key)


@pickled_by_old_name
def _mark_origin(number: int, partition: Any) -> Any:
    return partition.assign(**{_ORIGIN: number})


@pickled_by_old_name
def _in_order_of_origin(partition: Any) -> Any:
    if _ORIGIN not in partition.columns:  # no rows were written for it
        return partition
    return partition.sort_values(_ORIGIN, kind="stable").drop(columns=_ORIGIN)
