"""Time `lars.gcv_ridge` beside mgcv's `magic`, on one thread, on four-smooth additive models.

    python bench/ridge.py [small] [wide] [tall] [--repeats 5] [--seed 1]

R builds each problem and times `magic` itself, so no transfer is counted. The two take turns, and
the best time of each is reported. `gcv_ridge` also computes the hat diagonal and the covariances,
which `magic` leaves to another call.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import lars

# name: (rows, basis size of each smooth, the goal for the speed-up)
PROBLEMS = {"small": (200, 30, 3), "wide": (5_000, 100, 3), "tall": (100_000, 30, 5)}
INSTALL = "This benchmark needs R with mgcv. On Debian: apt install r-cran-mgcv libopenblas0"
ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def blas_kernel() -> str:
    """Return the kernel that R's BLAS chooses here. Exit if R or mgcv is missing."""
    if shutil.which("Rscript") is None:
        sys.exit(INSTALL)
    probe = subprocess.run(
        ["Rscript", "-e", "quit(status = !nzchar(system.file(package = 'mgcv')))"],
        env={**ENVIRONMENT, "OPENBLAS_VERBOSE": "2"},
        capture_output=True,
        text=True,
    )
    if probe.returncode != 0:
        sys.exit(INSTALL)
    core = re.search(r"Core: (\S+)", probe.stdout + probe.stderr)
    return core[1] if core else "unknown (not OpenBLAS)"


def ask(r: subprocess.Popen[str], *words: object) -> list[str]:
    """Send a request to ridge.R, or none, and return the words of its reply."""
    assert r.stdin is not None and r.stdout is not None
    if words:
        print(*words, sep="\t", file=r.stdin, flush=True)
    return r.stdout.readline().split() or sys.exit("R stopped; its message is above")


def make(r: subprocess.Popen[str], n: int, basis: int, seed: int) -> dict[str, Any]:
    """Have R build a problem, and return it as arguments of `gcv_ridge`."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "problem"
        p = int(ask(r, "make", n, basis, seed, file)[0])
        y, X, blocks = np.split(np.fromfile(file), [n, n + n * p])
    return {
        "X": X.reshape((n, p), order="F"),
        "y": y,
        "penalties": list(blocks.reshape(4, basis - 1, basis - 1)),
        "offsets": range(1, p, basis - 1),
        "ranks": [basis - 2] * 4,
    }


def compare(r: subprocess.Popen[str], name: str, repeats: int, seed: int) -> None:
    """Print one row of the table."""
    n, basis, goal = PROBLEMS[name]
    problem = make(r, n, basis, seed)
    ours, theirs = [], []
    for _ in range(repeats):
        seconds, score = map(float, ask(r, "time"))
        theirs.append(seconds)
        began = time.perf_counter()
        fit = lars.gcv_ridge(**problem, threads=1)
        ours.append(time.perf_counter() - began)
    print(
        f"{n:>7} x {len(fit.coef)}{1e3 * min(theirs):>10.1f}{1e3 * min(ours):>10.1f}"
        f"{min(theirs) / min(ours):>9.1f}x{goal:>5}x{score:>15.10f}{fit.score:>15.10f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", help=f"any of {', '.join(PROBLEMS)}; default: all")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.problems) - set(PROBLEMS):
        parser.error(f"unknown problems: {', '.join(sorted(unknown))}")
    kernel = blas_kernel()
    command = ["Rscript", str(Path(__file__).with_suffix(".R"))]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, env=ENVIRONMENT, stdin=pipe, stdout=pipe, text=True) as r:
        print(f"{' '.join(ask(r))}, kernel {kernel}; lars on {lars.build_info()['isa']}")
        print(
            f"{'problem':>13}{'magic ms':>10}{'lars ms':>10}{'speed-up':>10}{'goal':>6}"
            f"{'magic score':>15}{'lars score':>15}"
        )
        for name in options.problems or PROBLEMS:
            compare(r, name, options.repeats, options.seed)


if __name__ == "__main__":
    main()
