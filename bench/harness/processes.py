"""Fresh processes and Dask workers, and the memory that they take."""

import contextlib
import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

_Result = TypeVar("_Result")


def memory_bytes(field: str) -> int:
    """Return "VmRSS", the resident set of this process, or "VmHWM", its peak.

    getrusage would include the peak of the parent process.
    """
    return 1024 * int(Path("/proc/self/status").read_text().split(field + ":")[1].split()[0])


def peak_mb() -> float:
    return memory_bytes("VmHWM") / 1e6


def fresh(work: Callable[..., _Result], *arguments: Any) -> _Result:
    """Return `work(*arguments)` from a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(work, *arguments).result()


@contextlib.contextmanager
def dask_client(workers: int) -> Iterator[Any]:
    """Start a local cluster with one thread for each worker, and yield its client."""
    from distributed import Client, LocalCluster

    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client:
        yield client
