"""Finds the steps of a task graph that reorder rows, and makes their order repeatable.

Merges, sorts and `set_index` shuffle rows between partitions. Dask plans each collection on its
own, so two columns of one frame may each get a shuffle. Those on a cluster keep the rows of a
partition in the order of their input. The local scheduler's shuffle goes through files, in which
rows lie in the order in which threads happened to finish.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._errors import optional
from .._old_modules import pickled_by_old_name

_spec = optional("dask._task_spec", "dask", "lars.dask")

# How Dask names the partitions that come out of a shuffle: its kind, then a token.
_OUTPUT = re.compile(r"((disk|task|simple|p2p)shuffle|hashjoinp2p|broadcastjoin)-\w+")
# How it names partitions that come straight from their source, and chunks made from partitions.
_UNSHUFFLED = re.compile(r"read|frompandas")
_FROM_FRAME = re.compile(r"(.*-)?values-\w+")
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


def persisted_apart(X: Any, vectors: Mapping[str, Any]) -> list[str]:
    """Return a note if vectors could have been shuffled apart from X before a `persist`.

    Persisting erases the steps that made a collection, so this is only a possibility. It is ruled
    out for a cluster, whose shuffles repeat, and where the rows have labels that will be compared.
    """
    ours = _unlabelled_results(X)
    theirs = {name: _unlabelled_results(values) for name, values in vectors.items() if ours}
    which = " and ".join(name for name, own in theirs.items() if own and own.isdisjoint(ours))
    if not which:
        return []
    return [
        f"the rows of X may not be paired with those of {which}, since they were persisted "
        "separately and have no labels to compare; if they come from a merge, sort or set_index, "
        f"each has its own order of rows. Persist the whole frame, and take X and {which} from it"
    ]


def _unlabelled_results(collection: Any) -> set[str]:
    """Return the names of the frames behind a collection that were persisted in this process."""
    parts: dict[str, list[Any]] = {}
    for layer in _stored_layers(collection):
        for key, value in layer.items():
            part = value.value if isinstance(value, _spec.DataNode) else value
            if hasattr(part, "iloc") or (
                isinstance(part, np.ndarray) and _FROM_FRAME.fullmatch(_name(key))
            ):
                parts.setdefault(_name(key), []).append(part)
    return {
        name for name, all_ in parts.items() if not (_UNSHUFFLED.match(name) or _labelled(all_))
    }


def _stored_layers(collection: Any) -> Iterator[Mapping[Hashable, Any]]:
    if hasattr(collection, "to_dask_array"):
        stored = (step for step in collection.expr.walk() if type(step).__name__ == "FromGraph")
        yield from (step.operand("layer") for step in stored)
    elif hasattr(collection, "__dask_graph__"):
        graph = collection.__dask_graph__()
        layers = graph.layers.values() if hasattr(graph, "layers") else None
        yield from [graph] if layers is None else (one for one in layers if one.is_materialized())


def _labelled(parts: list[Any]) -> bool:
    """Tell whether an index identifies the rows. After a merge, it only counts them."""
    if not hasattr(parts[0], "iloc"):
        return False
    counts = len(parts) > 1 and all(
        np.array_equal(part.index, np.arange(len(part))) for part in parts
    )
    return not counts and all(part.index.is_unique for part in parts)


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
