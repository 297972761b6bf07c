"""Stream rows through `lars.CrossProducts` beside BLAS's dsyrk, then time one and two Dask workers.

    python bench/streaming.py [--rows 50000000] [--columns 100] [--chunk 50000]

A tenth of the rows and then all of them are streamed, each in a fresh process on one thread.
`update` and dsyrk get the same chunks, and take turns to go first. dsyrk forms only X'X: it neither
centres, nor checks for NaN, nor includes y. Dask gets a tenth of the rows.

Random numbers would cost more than the work that is timed, so each chunk is one random block with
shifts of its own. Every chunk is still written to memory and read from it in full.
"""

import argparse
import functools
import os
import time
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk
from threadpoolctl import threadpool_info, threadpool_limits

import lars
from harness.processes import dask_client, fresh, peak_mb


class Stream(NamedTuple):
    """What one pass measured. Times are in seconds."""

    rows: int
    update: float
    dsyrk: float
    fit: float
    peak_mb: float
    error: float
    blas: str


def coefficients(columns: int) -> np.ndarray:
    j = np.arange(columns)
    return (-1.0) ** j * np.exp(-j / 10)


@functools.cache
def random_block(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    X = rng.standard_normal((rows, columns))
    return X, X @ coefficients(columns) + rng.standard_normal(rows)


def fill(X: np.ndarray, y: np.ndarray, number: int, chunk: int) -> None:
    """Write the rows of one chunk."""
    rows, columns = X.shape
    block, response = random_block(chunk, columns)
    shift = np.random.default_rng([1, number]).standard_normal(columns)
    np.add(block[:rows], shift, out=X)
    np.add(response[:rows], shift @ coefficients(columns), out=y)


def chunk_sizes(rows: int, chunk: int) -> tuple[int, ...]:
    return tuple(min(chunk, rows - start) for start in range(0, rows, chunk))


def faster_triangle(X: np.ndarray) -> int:
    """Return the value of dsyrk's `lower` that is faster here."""
    best = [np.inf, np.inf]
    for lower in (0, 1) * 3:
        began = time.perf_counter()
        dsyrk(1.0, X.T, lower=lower)
        best[lower] = min(best[lower], time.perf_counter() - began)
    return int(np.argmin(best))


def stream(rows: int, columns: int, chunk: int) -> Stream:
    """Make one pass. The peak memory is that of the whole process."""
    threadpool_limits(1)
    lower = faster_triangle(random_block(chunk, columns)[0])
    total, gram = lars.CrossProducts(), np.zeros((columns, columns), order="F")
    all_x, all_y = np.empty((chunk, columns)), np.empty(chunk)
    seconds = [0.0, 0.0]
    for number, size in enumerate(chunk_sizes(rows, chunk)):
        X, y = all_x[:size], all_y[:size]
        fill(X, y, number, chunk)
        for turn in (number % 2, 1 - number % 2):
            began = time.perf_counter()
            if turn == 0:
                total.update(X, y, threads=1)
            else:
                dsyrk(1.0, X.T, beta=1.0, c=gram, lower=lower, overwrite_c=True)
            seconds[turn] += time.perf_counter() - began
    began = time.perf_counter()
    path = total.fit("lasso", threads=1)
    fit = time.perf_counter() - began
    peak = peak_mb()
    libraries = {
        f"{info['internal_api']} {info['version']}, kernel {info.get('architecture', 'unknown')}"
        for info in threadpool_info()
        if info["user_api"] == "blas"
    }
    error = np.abs(path.coefs[-1] - coefficients(columns)).max()
    blas = "; ".join(sorted(libraries))
    return Stream(total.n_samples, *seconds, fit, peak, error, blas)


def table_chunk(chunk: int, block_info: dict) -> np.ndarray:
    """Return a chunk of [X y]."""
    table = np.empty(block_info[None]["chunk-shape"])
    fill(table[:, :-1], table[:, -1], block_info[None]["chunk-location"][0], chunk)
    return table


def time_dask(workers: int, rows: int, columns: int, chunk: int) -> float:
    """Return the best of two times for `lars.fit`, with the making of the chunks."""
    import dask.array as da

    def seconds(rows: int) -> float:
        chunks = chunk_sizes(rows, chunk), (columns + 1,)
        table = da.map_blocks(table_chunk, chunk, chunks=chunks, meta=np.empty((0, 0)))
        began = time.perf_counter()
        lars.fit(table[:, :-1], table[:, -1])
        return time.perf_counter() - began

    with dask_client(workers):
        seconds(4 * workers * chunk)  # the workers import lars and draw their random block
        return min(seconds(rows), seconds(rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=50_000_000)
    parser.add_argument("--columns", type=int, default=100)
    parser.add_argument("--chunk", type=int, default=50_000, help="rows in each chunk")
    options = parser.parse_args()
    rows, columns, chunk = options.rows, options.columns, options.chunk
    if not 0 < columns < min(chunk, rows // 10):
        parser.error("--columns must be positive, and less than --chunk and a tenth of --rows")
    # These would hold the fresh processes' OpenBLAS to a slower kernel than it would choose.
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(name, None)

    runs = [fresh(stream, size, columns, chunk) for size in (rows // 10, rows)]
    small, full = runs
    print(f"lars on {lars.build_info()['isa']}; {full.blas}")
    print(f"{columns} columns in chunks of {chunk:,} rows, one thread\n")
    print(
        f"{'rows':>12}{'GB':>7}{'update s':>10}{'dsyrk s':>9}{'ratio':>7}{'fit ms':>8}"
        f"{'peak MB':>9}{'coef error':>12}"
    )
    for run in runs:
        print(
            f"{run.rows:>12,}{8e-9 * run.rows * columns:>7.1f}{run.update:>10.2f}{run.dsyrk:>9.2f}"
            f"{run.update / run.dsyrk:>7.2f}{1e3 * run.fit:>8.1f}{run.peak_mb:>9.0f}"
            f"{run.error:>12.3f}"
        )
    print(
        f"Ten times the rows: {full.update / small.update:.1f} times the time, "
        f"{full.peak_mb / small.peak_mb:.2f} times the memory.\n",
        flush=True,
    )
    one, two = (time_dask(workers, rows // 10, columns, chunk) for workers in (1, 2))
    print(
        f"Dask, {rows // 10:,} rows made on the workers: {one:.2f} s on one worker, "
        f"{two:.2f} s on two ({one / two:.2f} times as fast)."
    )


if __name__ == "__main__":
    main()
