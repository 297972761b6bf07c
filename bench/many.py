"""Time `lars.solve_many` beside `spams.lasso` and scikit-learn's `sparse_encode`.

    python bench/many.py [PROBLEM ...] [--data FOLDER] [--repeats 7] [--share 1]

Each call goes from raw X and Y to the coefficient matrix: dense for lars and scikit-learn, and
sparse for SPAMS. The solvers take turns, and the median time of each is reported. scikit-learn
codes only the first 200 responses. Each NAME.npz in the folder with X and a two-dimensional y is a
problem too, with lambda1 = 0.15.
"""

import argparse
import contextlib
import os
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np

import lars
from harness import report

SKLEARN_RESPONSES = 200
HEADER = ["Problem", "Size", "Non-zeros", "lars", "SPAMS", "Speed-up", "scikit-learn"]
HEADER += ["Speed-up", "Two threads", "Difference"]


class Problem(NamedTuple):
    """Minimise |y - X b|^2 / 2 + lambda1 |b|_1 for each column y of Y."""

    X: np.ndarray
    Y: np.ndarray
    lambda1: float
    positive: bool = False


def unit(matrix: np.ndarray) -> np.ndarray:
    return np.asfortranarray(matrix / np.linalg.norm(matrix, axis=0))


def stains() -> Problem:
    """Two dyes in the three colour channels of each pixel."""
    rng = np.random.default_rng(0)
    X = unit(np.array([[0.65, 0.07], [0.70, 0.99], [0.29, 0.11]]))
    Y = X @ rng.random((2, 200_000)) + 0.05 * rng.standard_normal((3, 200_000))
    return Problem(X, np.asfortranarray(Y), 0.01, True)


def gaussian(n: int, p: int, responses: int) -> Problem:
    """Random atoms and signals, as in the manual of SPAMS."""
    rng = np.random.default_rng(0)
    return Problem(*(unit(rng.standard_normal((n, count))) for count in (p, responses)), 0.15)


SIMULATED: dict[str, Callable[[], Problem]] = {
    "stains": stains,
    "small": partial(gaussian, 16, 32, 20_000),
    "medium": partial(gaussian, 100, 200, 4_000),
    "large": partial(gaussian, 256, 1_024, 2_000),
}


def measured(folder: Path) -> dict[str, Callable[[], Problem]]:
    found: dict[str, Callable[[], Problem]] = {}
    for file in sorted(folder.glob("*.npz")):
        with np.load(file) as arrays:
            if {"X", "y"} <= set(arrays) and arrays["y"].ndim == 2:
                X, Y = (np.asfortranarray(arrays[name], float) for name in "Xy")
                found[file.stem] = partial(Problem, X, Y, 0.15)
    return found


def solvers(problem: Problem) -> dict[str, Callable[[], Any]]:
    """Return a call for each solver that is installed."""
    X, Y, lambda1, positive = problem

    def ours(threads: int) -> np.ndarray:
        method, raw = "positive_lasso" if positive else "lasso", False
        return lars.solve_many(
            X, Y, method, lam=lambda1 / len(X), intercept=raw, standardize=raw, threads=threads
        ).coefs

    calls: dict[str, Callable[[], Any]] = {"lars": partial(ours, 1), "two": partial(ours, 2)}
    with contextlib.suppress(ImportError):
        import spams

        calls["spams"] = partial(spams.lasso, Y, D=X, lambda1=lambda1, pos=positive, numThreads=1)
    with contextlib.suppress(ImportError):
        from sklearn.decomposition import sparse_encode

        some = Y[:, :SKLEARN_RESPONSES].T
        calls["sklearn"] = partial(sparse_encode, some, X.T, alpha=lambda1, positive=positive)
    return calls


def compare(name: str, problem: Problem, repeats: int) -> list[str]:
    calls, count = solvers(problem), problem.Y.shape[1]
    times: dict[str, list[float]] = {solver: [] for solver in calls}
    codes = {}
    for _ in range(repeats):
        for solver, call in calls.items():
            began = time.perf_counter()
            codes[solver] = call()
            coded = min(count, SKLEARN_RESPONSES) if solver == "sklearn" else count
            times[solver].append(1e6 * (time.perf_counter() - began) / coded)
    each = {solver: statistics.median(found) for solver, found in times.items()}
    row = [name, "{:,} x {:,}, {:,} responses".format(*problem.X.shape, count)]
    row += [f"{np.count_nonzero(codes['lars']) / count:.1f}", report.figure(each["lars"])]
    for peer in "spams", "sklearn":
        if peer in each:
            row += [report.figure(each[peer]), report.ratio(each[peer] / each["lars"])]
        else:
            row += [report.ABSENT] * 2
    row.append(report.ratio(each["lars"] / each["two"]))
    if "spams" not in codes:
        return [*row, report.ABSENT]
    return [*row, f"{np.abs(codes['lars'] - codes['spams'].T.toarray()).max():.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", help=f"a measured set, or {', '.join(SIMULATED)}")
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--share", type=float, default=1, help="of the responses to code")
    options = parser.parse_args()
    known = (measured(options.data) if options.data else {}) | SIMULATED
    if unknown := set(options.problems) - set(known):
        parser.error(f"unknown problems: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore")
    rows = []
    for name in options.problems or known:
        problem = known[name]()
        some = problem.Y[:, : max(int(options.share * problem.Y.shape[1]), 1)]
        rows.append(compare(name, problem._replace(Y=some), options.repeats))
    print("Microseconds per response on one thread, and the gain of lars from a second thread.")
    print("The difference is the largest between the coefficients of lars and SPAMS.\n")
    report.table(HEADER, rows)


if __name__ == "__main__":
    main()
