"""The worker's end of the protocol, which with_glmnet.R implements too.

A request is a line of tab-separated `key=value` fields. `do` is "time" or "forget". `task`, `data`
(a problem's folder), `seconds` (for how long to repeat the call), `limit` and `save` (a folder for
the answer) belong to the protocol, and the other fields go to the task. A reply is a line that
starts with "@ ", or with "! " for an error. Arrays travel as files of native doubles, outside the
timed region.
"""

import ast
import contextlib
import functools
import signal
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from harness.processes import memory_bytes

Arrays = dict[str, Any]
# A task does the timed work. It returns a function that converts its answer, which is not timed.
Export = Callable[[], Arrays]
Task = Callable[..., Export]
# Judging every knot of a long path would take longer than finding it.
JUDGED_SEGMENTS = 50


class Data(NamedTuple):
    X: Any
    y: np.ndarray
    folds: np.ndarray


def solutions(lambdas: Any, coefs: Any, scale: Any = 1.0) -> Arrays:
    """Pack a row of coefficients per lambda, for columns that were divided by `scale`."""
    rows = scipy.sparse.csr_matrix(coefs)
    values = rows.data / np.broadcast_to(scale, rows.shape[1])[rows.indices]
    return {"lambdas": lambdas, "starts": rows.indptr, "columns": rows.indices, "values": values}


def knots(lambdas: Any, count: int, coef: Callable[[int], Any], scale: Any = 1.0) -> Arrays:
    """Pack all of a path's lambdas, and `coef(k)` at both ends of evenly spread segments."""
    ends = np.linspace(min(1, count - 1), count - 1, JUDGED_SEGMENTS).round().astype(int)
    kept = np.union1d(np.maximum(ends - 1, 0), ends)
    return solutions(lambdas, np.array([coef(k) for k in kept.tolist()]), scale) | {"knots": kept}


def serve(version: str, *tasks: Task) -> None:
    """Answer requests until the input ends."""
    by_name = {task.__name__: task for task in tasks}
    print("@", version, flush=True)
    for line in sys.stdin:
        fields = dict(field.split("=", 1) for field in line.rstrip("\n").split("\t"))
        try:
            print("@", *_answer(fields, by_name), flush=True)
        except Exception as error:
            print("!", type(error).__name__ + ":", *str(error).split(), flush=True)


def _answer(fields: dict[str, str], tasks: dict[str, Task]) -> list[float]:
    if fields.pop("do") == "forget":
        _load.cache_clear()
        return []
    task, data = tasks[fields.pop("task")], _load(Path(fields.pop("data")))
    seconds, limit = float(fields.pop("seconds")), float(fields.pop("limit"))
    save = fields.pop("save", "")
    call = functools.partial(task, data, **{key: _value(text) for key, text in fields.items()})

    resident = memory_bytes("VmRSS")
    times, deadline = [], time.perf_counter() + seconds
    with _time_limit(limit):
        while not times or time.perf_counter() < deadline:
            export = None  # the last answer is freed off the clock
            start = time.perf_counter()
            export = call()
            times.append(time.perf_counter() - start)
    if save:
        memory = {"peak_bytes": memory_bytes("VmHWM") - resident}
        for name, values in (memory | export()).items():
            np.asarray(values, float).tofile(Path(save, name))
    return times


@contextlib.contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Raise TimeoutError once Python has control after this long, and so spare a restart."""

    def interrupt(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        # Compiled code may have turned the exception into another, or swallowed it.
        if signal.setitimer(signal.ITIMER_REAL, 0)[0] == 0:
            raise TimeoutError


def _value(text: str) -> Any:
    for parse in (ast.literal_eval, float):
        with contextlib.suppress(ValueError, SyntaxError):
            return parse(text)
    return np.fromfile(text) if text.endswith(".f64") else text


@functools.cache
def _load(folder: Path) -> Data:
    """Read X just as it is stored: a temporary copy would raise the peak of the resident set."""
    n, p, layout, dtype = (folder / "shape").read_text().split()
    shape, X = (int(n), int(p)), np.fromfile(folder / "x", dtype)
    if layout == "csc":
        indices = (np.fromfile(folder / name, np.int32) for name in ("rows", "starts"))
        X = scipy.sparse.csc_matrix((X, *indices), shape=shape)
    else:
        X = X.reshape(shape, order=layout)
    return Data(X, np.fromfile(folder / "y"), np.fromfile(folder / "folds").astype(int))
