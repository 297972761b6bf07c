"""Runs cells in turn, one process at a time, within a budget of time for each."""

import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harness.cell import Cell
from harness.problems import Problem
from harness.programs import PEERS, Program
from harness.speedups import Speedups
from harness.worker import Worker, WorkerError

MOST_ROUNDS = 9
# In each round, a fast cell is called over and over for this long.
TURN_SECONDS = 0.02
# A first call is a warm-up and is discarded, unless it is so long that warming up is lost in it.
LONG_SECONDS = 0.5
# A long first call that is this much slower than the same solver's best way is not repeated.
HOPELESS = 1.5
NOT_RUN = "not run"


@dataclass(frozen=True)
class Settings:
    """The command line's options; run.py describes them."""

    only: list[str]
    measured: dict[str, Path]
    data: Path | None
    left_out: set[str]
    repeats: int | None
    once: bool
    limit: float
    peer_limit: float
    charts: Path | None
    speedups: Path | None


class Session:
    """`cell` makes a first call, `measure` times a group of cells, and `release` ends the group."""

    def __init__(self, settings: Settings, programs: dict[str, Program], scratch: Path) -> None:
        self.settings = settings
        self.workers = {
            name: Worker(program, scratch / f"{name}.log") for name, program in programs.items()
        }
        self.notes: list[str] = []
        self.speedups = Speedups(settings.speedups, settings.charts)
        self._files = scratch / "files"
        self._folders: dict[Problem, Path] = {}
        self._used: set[str] = set()

    def wants(self, name: str) -> bool:
        return not self.settings.only or name in self.settings.only

    def each(self, names: Iterable[str]) -> Iterator[str]:
        """Yield the wanted names, and release what each used."""
        for name in filter(self.wants, names):
            print(f"  {name}", file=sys.stderr, flush=True)
            yield name
            self.release()

    def cell(self, solver: str, task: str, problem: Problem, /, **options: Any) -> Cell:
        """Call a solver once, and keep its answer."""
        way = options.get("way") or options.get("type.gaussian", "")
        if solver in self.settings.left_out:
            return Cell(solver, way, {}, failure=NOT_RUN)
        cell = Cell(solver, way, self._request(task, problem, options))
        folder = self._new_folder()
        for seconds in self._ask(cell, problem.name, do="time", seconds=0, save=folder):
            cell.first = seconds
            cell.times = [seconds] if seconds > LONG_SECONDS else []
            cell.answer = {file.name: np.fromfile(file) for file in folder.iterdir()}
        shown = [f"{key}={value}" for key, value in options.items() if np.isscalar(value)]
        outcome = cell.failure or f"{cell.first:.3g} s"
        print("   ", solver, task, *shown, "->", outcome, file=sys.stderr, flush=True)
        return cell

    def fresh_cell(self, task: str, problem: Problem, /, **options: Any) -> Cell:
        """Call lars in a new process, so that the cell's peak memory is its own."""
        self.workers["lars"].stop()
        return self.cell("lars", task, problem, **options)

    def measure(self, cells: list[Cell], budget: float, rivals: Iterable[list[Cell]] = ()) -> None:
        """Time the cells in turns. Each list in `rivals` holds the ways to call one peer.

        A cell takes part in as many rounds as fit in `budget` seconds, spread over the whole run.
        """
        rounds = {cell: self._rounds(cell, budget) for cell in cells if not cell.failure}
        for ways in rivals:
            best = min((cell.first for cell in ways if not cell.failure), default=0)
            rounds |= {cell: 0 for cell in ways if cell.first > max(HOPELESS * best, LONG_SECONDS)}
        turns = [((k + 0.5) / count, cell) for cell, count in rounds.items() for k in range(count)]
        for _, cell in sorted(turns, key=lambda turn: turn[0]):
            if not cell.failure:
                cell.times += self._ask(cell, "a repeat", do="time", seconds=TURN_SECONDS)

    def release(self) -> None:
        for solver in self._used:
            self.workers[solver].forget()
        self._used.clear()
        self._folders.clear()
        shutil.rmtree(self._files, ignore_errors=True)

    def close(self) -> None:
        for worker in self.workers.values():
            worker.stop()

    def _rounds(self, cell: Cell, budget: float) -> int:
        if self.settings.once and cell.times:
            return 0
        if self.settings.repeats:
            return self.settings.repeats - len(cell.times)
        fitting = int(budget / max(cell.first, TURN_SECONDS))
        return min(MOST_ROUNDS, max(fitting, 0 if cell.times else 2))

    def _ask(self, cell: Cell, where: str, **fields: Any) -> list[float]:
        self._used.add(cell.solver)
        # Other cells are built on glmnet's lambdas, so it gets as long as lars.
        is_minor = cell.solver in PEERS and cell.solver != "glmnet"
        limit = self.settings.peer_limit if is_minor else self.settings.limit
        try:
            return self.workers[cell.solver].ask(limit, **fields, **cell.request)
        except WorkerError as error:
            cell.failure = error.brief
            if error.brief in ("failed", "crashed"):
                way = f" ({cell.way})" if cell.way else ""
                self.notes.append(f"{cell.solver}{way} on {where}: {error}")
            return []

    def _request(self, task: str, problem: Problem, options: dict[str, Any]) -> dict[str, Any]:
        if problem not in self._folders:
            self._folders[problem] = self._new_folder()
            problem.write(self._folders[problem])
        request = {"task": task, "data": self._folders[problem]} | options
        for key, value in options.items():
            if isinstance(value, np.ndarray):
                request[key] = self._new_folder() / f"{key}.f64"
                value.tofile(request[key])
        return request

    def _new_folder(self) -> Path:
        self._files.mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(dir=self._files))
