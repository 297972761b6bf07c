"""Time lars beside its peers. Markdown goes to standard output, and progress to standard error."""

import argparse
import contextlib
import importlib.util
import os
import sys
import tempfile
import time
from pathlib import Path

# Accuracy is judged in this process, whose BLAS threads would go on spinning beside a timed solver.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import workloads
from harness import machine, problems, programs, report
from harness.session import Session, Settings
from harness.worker import WorkerError
from sections import cv, elastic_net, estimators, friedman, large, modes, paths, scaling, variants
from sections.script import Script

SECTIONS = {
    "large": large,
    "paths": paths,
    "variants": variants,
    "scaling": scaling,
    "friedman": friedman,
    "cv": cv,
    "elastic-net": elastic_net,
    "modes": modes,
    "sklearn": estimators,
    "many": Script("Many responses", "many.py", takes_data=True),
    "ridge": Script("Generalised ridge", "ridge.py"),
    "streaming": Script("Streaming", "streaming.py"),
    "bytes": Script("Bytes, memory maps and wide Dask arrays", "wide.py"),
}
SHAPES = dict.fromkeys(problems.shape_name(*shape) for shape in friedman.SHAPES + modes.SHAPES)
PROBLEMS = [*workloads.LARGE, *workloads.DENSE, "sparse", *SHAPES]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="section", help=f"{', '.join(SECTIONS)}; default: all")
    add(
        "--only",
        action="append",
        default=[],
        metavar="NAME",
        help=f"only this problem; may be repeated. A measured set, or {', '.join(PROBLEMS)}",
    )
    add("--data", type=Path, metavar="FOLDER", help="also time every NAME.npz in this folder")
    add(
        "--peers",
        type=lambda text: set(filter(None, text.split(","))),
        default=set(programs.PEERS),
        metavar="A,B",
        help=f"only these of {','.join(programs.PEERS)}",
    )
    add("--once", action="store_true", help="never repeat a call that takes over half a second")
    add("--repeats", type=int, metavar="N", help="N rounds for every cell, whatever they take")
    add(
        "--limit", type=float, default=120, metavar="SECONDS", help="per call; default: %(default)s"
    )
    add("--peer-limit", type=float, metavar="SECONDS", help="the same for peers other than glmnet")
    add("--charts", type=Path, metavar="DIR", help="write speed.png and modes.png here")
    add("--speedups", type=Path, metavar="FILE", help="keep speed.png's figures between runs")
    add(
        "--adelie-python",
        default=os.environ.get("ADELIE_PYTHON", str(programs.ADELIE_PYTHON)),
        metavar="FILE",
        help="the Python that has adelie; default: $ADELIE_PYTHON, or that of bench/.venv-adelie",
    )
    options = parser.parse_args()
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    if unknown := sorted(options.peers - set(programs.PEERS)):
        parser.error(f"unknown peer {unknown[0]!r}; choose from {', '.join(programs.PEERS)}")
    options.measured = measured_sets(parser, options.data) if options.data else {}
    known = [*options.measured, *PROBLEMS]
    if unknown := [name for name in options.only if name not in known]:
        parser.error(f"unknown problem {unknown[0]!r}; choose from {', '.join(known)}")
    if any(v is not None and v <= 0 for v in (options.repeats, options.limit, options.peer_limit)):
        parser.error("--repeats, --limit and --peer-limit must be positive")
    if options.charts and not importlib.util.find_spec("matplotlib"):
        parser.error("--charts needs matplotlib: pip install -r bench/requirements.txt")
    options.sections = options.sections or [
        name for name, section in SECTIONS.items() if section.SOLVERS or not options.only
    ]
    return options


def measured_sets(parser: argparse.ArgumentParser, folder: Path) -> dict[str, Path]:
    """Return the usable files of a folder by name."""
    files = {}
    for file in sorted(folder.glob("*.npz")):
        if file.stem in PROBLEMS:
            parser.error(f"{file} has the name of a simulated problem; rename it")
        if problems.has_one_response(file):
            files[file.stem] = file
        else:
            print(f"{file} has no one-dimensional y, so only `many` can use it", file=sys.stderr)
    if not any(folder.glob("*.npz")):
        parser.error(f"{folder} holds no .npz file")
    return files


def introduce(session: Session, solvers: list[str]) -> None:
    """Start the workers, and say what runs and what is missing."""
    report.heading("Setting", machine.describe() + ".")
    rows = []
    for name in solvers:
        worker = session.workers[name]
        try:
            worker.start()
            rows.append([name, worker.version, ", ".join(worker.kernels) or report.ABSENT])
        except WorkerError as error:
            session.notes.append(
                f"{name} is missing ({error}). Install: `{worker.program.install}`"
            )
    report.table(["Solver", "Version", "OpenBLAS kernel in its process"], rows)


def print_notes(session: Session) -> None:
    if session.notes:
        print("".join(f"- {note}\n" for note in session.notes), flush=True)
        session.notes.clear()


def main() -> None:
    options = arguments()
    if options.charts:
        options.charts.mkdir(parents=True, exist_ok=True)
    settings = Settings(
        only=options.only,
        measured=options.measured,
        data=options.data,
        left_out=set(programs.PEERS) - options.peers,
        repeats=options.repeats,
        once=options.once,
        limit=options.limit,
        peer_limit=options.peer_limit or options.limit,
        charts=options.charts,
        speedups=options.speedups,
    )
    workers = programs.programs(options.adelie_python)
    needed = {solver for name in options.sections for solver in SECTIONS[name].SOLVERS}
    needed -= settings.left_out
    with (
        tempfile.TemporaryDirectory(prefix="lars-bench-") as scratch,
        contextlib.closing(Session(settings, workers, Path(scratch))) as session,
    ):
        introduce(session, [solver for solver in workers if solver in needed])
        print_notes(session)
        for name in options.sections:
            start = time.perf_counter()
            SECTIONS[name].run(session)
            print_notes(session)
            print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
