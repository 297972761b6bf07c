"""Fit a file of int8 genotypes from a memory map and through Dask, and time bytes against doubles.

    python bench/wide.py [--rows 2000] [--columns 2000000] [--active 200] [--folder DIR]

The file takes rows times columns bytes, and is removed afterwards. Its first tenth is fitted too.
Every fit has fresh processes, with one thread each. The file has just been written, so it is read
from the page cache if it fits there.

A peak is that of the resident set, which includes the mapped pages of the file that a process has
touched. The client's process also runs Dask's scheduler. Passes are counted as the reads of each
chunk.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import lars
import workloads
from harness.processes import dask_client, fresh, peak_mb

CHUNK_BYTES = 100_000_000
CAUSAL = 100


class Problem(NamedTuple):
    file: Path
    y: np.ndarray
    columns: int
    active: int

    def read(self, start: int, stop: int) -> np.ndarray:
        rows = len(self.y)
        return np.memmap(self.file, np.int8, "r", start * rows, (rows, stop - start), "F")


class Run(NamedTuple):
    seconds: float
    lambdas: np.ndarray
    events: Any
    client_mb: float
    worker_mb: float = 0
    passes: float = 0


def write(file: Path, rows: int, columns: int) -> np.ndarray:
    """Write linked genotypes, and return a trait whose causes lie in the first tenth of them.

    Drawing every genotype would take minutes, so each block has one panel's rows in a new order.
    """
    rng = np.random.default_rng(0)
    panel = np.ascontiguousarray(workloads.snps(n=rows, p=5_000)[0].T)
    with file.open("wb") as out:
        for start in range(0, columns, len(panel)):
            panel[: columns - start].take(rng.permutation(rows), axis=1).tofile(out)
    X = np.memmap(file, np.int8, "r", shape=(rows, columns), order="F")
    signal = X[:, rng.choice(columns // 10, CAUSAL, replace=False)] @ rng.standard_normal(CAUSAL)
    return signal + signal.std() * rng.standard_normal(rows)


def timed(problem: Problem, X: Any) -> Run:
    began = time.perf_counter()
    path = lars.fit(X, problem.y, max_active=problem.active, threads=1)
    return Run(time.perf_counter() - began, np.array(path.lambdas), path.events, peak_mb())


def from_map(problem: Problem) -> Run:
    return timed(problem, problem.read(0, problem.columns))


def read_chunk(problem: Problem, log: Path, block_info: Any) -> np.ndarray:
    with log.open("a") as reads:
        reads.write(".")
    return problem.read(*block_info[None]["array-location"][1])


def through_dask(problem: Problem, workers: int) -> Run:
    import dask.array as da

    rows, log = len(problem.y), problem.file.with_suffix(".reads")
    log.write_text("")
    width = max(min(CHUNK_BYTES // rows, problem.columns // 8), 1)
    X = da.map_blocks(
        lambda block_info: read_chunk(problem, log, block_info),
        chunks=da.core.normalize_chunks((rows, width), (rows, problem.columns)),
        meta=np.empty((0, 0), np.int8),
    )
    with dask_client(workers) as client:
        client.run(exec, "import lars.dask._backend")
        run = timed(problem, X)
        peaks = client.run(peak_mb).values()
    return run._replace(worker_mb=max(peaks), passes=log.stat().st_size / X.npartitions)


def from_saved(file: Path, y: np.ndarray) -> Run:
    """Return the best of three whole paths. Its memory is that beyond X."""
    X = np.load(file)
    before = peak_mb()
    runs = [timed(Problem(file, y, X.shape[1], len(y)), X) for _ in range(3)]
    return min(runs, key=lambda run: run.seconds)._replace(client_mb=runs[0].client_mb - before)


def agreement(run: Run, reference: Run) -> str:
    if run.events != reference.events:
        return "other events"
    return f"{np.abs(run.lambdas - reference.lambdas).max() / reference.lambdas[0]:.0e}"


def compare_types(folder: Path, columns: int) -> None:
    X, y = workloads.snps(p=columns)
    print(f"The whole path on snps, {len(y):,} by {columns:,}:\n")
    print("| X | MB | Seconds | Peak beyond X, MB | Difference in lambda |\n|---|--:|--:|--:|--:|")
    runs = []
    for kind, order in (np.float64, "F"), (np.int8, "F"), (np.float64, "C"), (np.int8, "C"):
        np.save(folder / "snps.npy", stored := X.astype(kind, order))
        runs.append(run := fresh(from_saved, folder / "snps.npy", y))
        print(
            f"| {stored.dtype}, {order} order | {stored.nbytes / 1e6:.0f} | {run.seconds:.2f} | "
            f"{run.client_mb:.0f} | {agreement(run, runs[0])} |",
            flush=True,
        )


def compare_routes(folder: Path, rows: int, columns: int, active: int) -> None:
    file = folder / "genotypes.int8"
    y = write(file, rows, columns)
    print(f"\n{rows:,} rows of int8, to {active} active columns:\n")
    print(
        "| Columns | Read through | Seconds | Passes | Client's peak, MB | Worker's peak, MB | "
        "Difference in lambda |\n|--:|---|--:|--:|--:|--:|--:|"
    )
    for width in columns // 10, columns:
        problem = Problem(file, y, width, active)
        mapped = fresh(from_map, problem)
        print(f"| {width:,} | a memory map | {mapped.seconds:.2f} | | {mapped.client_mb:.0f} | | |")
        for workers, name in (1, "one worker"), (2, "two workers"):
            run = fresh(through_dask, problem, workers)
            print(
                f"| {width:,} | Dask, {name} | {run.seconds:.2f} | {run.passes:g} | "
                f"{run.client_mb:.0f} | {run.worker_mb:.0f} | {agreement(run, mapped)} |",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=2_000)
    parser.add_argument("--columns", type=int, default=2_000_000)
    parser.add_argument("--active", type=int, default=200)
    parser.add_argument("--folder", help="where to write the file; by default a temporary folder")
    options = parser.parse_args()
    if options.columns < 10 * max(options.rows, 1_001):
        parser.error("--columns must be above 10,000 and ten times --rows, so that a tenth is wide")
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        compare_types(Path(folder), min(options.columns // 10, 50_000))
        compare_routes(Path(folder), options.rows, options.columns, options.active)


if __name__ == "__main__":
    main()
