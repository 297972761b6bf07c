"""Time `lars.gcv_ridge` beside mgcv, on one thread, on four-smooth additive models.

    python bench/ridge.py [small] [wide] [tall] [--criterion gcv] [--repeats 5] [--seed 1]

GCV is compared with `magic`, and REML with `gam(G=..., method="REML")`. R builds each problem and
times its own fit, so no transfer is counted. The two take turns, and the best time of each is
reported. `gcv_ridge` also computes the hat diagonal and the covariances, as `gam` does; `magic`
leaves them to another call.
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

# name: (rows, basis size of each smooth)
PROBLEMS = {"small": (200, 30), "wide": (5_000, 100), "tall": (100_000, 30)}
CRITERIA = ("gcv", "reml")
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


def compare(r: subprocess.Popen[str], problem: dict[str, Any], repeats: int) -> None:
    """Print one row of the table, for the problem that R has built last."""
    ours, theirs = [], []
    for _ in range(repeats):
        seconds, score = map(float, ask(r, "time", problem["criterion"]))
        theirs.append(seconds)
        began = time.perf_counter()
        fit = lars.gcv_ridge(**problem, threads=1)
        ours.append(time.perf_counter() - began)
    print(
        f"{fit.n_score:>7} x {len(fit.coef)}{fit.criterion:>10}{1e3 * min(theirs):>10.1f}"
        f"{1e3 * min(ours):>10.1f}{min(theirs) / min(ours):>9.1f}x"
        f"{score:>15.11g}{fit.score:>15.11g}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("problems", nargs="*", help=f"any of {', '.join(PROBLEMS)}; default: all")
    parser.add_argument("--criterion", choices=CRITERIA, help="default: both")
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
            f"{'problem':>13}{'criterion':>10}{'mgcv ms':>10}{'lars ms':>10}{'speed-up':>10}"
            f"{'mgcv score':>15}{'lars score':>15}"
        )
        for name in options.problems or PROBLEMS:
            problem = make(r, *PROBLEMS[name], seed=options.seed)
            for criterion in [options.criterion] if options.criterion else CRITERIA:
                compare(r, {**problem, "criterion": criterion}, options.repeats)


if __name__ == "__main__":
    main()
