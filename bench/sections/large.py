"""Measured data, and simulated data on which thousands of columns become active."""

from dataclasses import dataclass, field
from typing import Any

import workloads
from harness import peers, problems, report, speedups
from harness.cell import Cell, fastest
from harness.problems import Problem
from harness.session import Session

SOLVERS = ("lars", "glmnet", *peers.GRID_PEERS)
BUDGET = 2.0
WHOLE_PATH, TWO_THREADS, STAGEWISE = ("mice",), ("mice", "deep"), ("broad",)

Row = list[str]


@dataclass
class Tables:
    """The rows of the tables that follow the first."""

    times: list[Row] = field(default_factory=list)
    peers: list[Row] = field(default_factory=list)
    memory: list[Row] = field(default_factory=list)
    whole: list[Row] = field(default_factory=list)
    threads: list[Row] = field(default_factory=list)


def run(session: Session) -> None:
    report.heading(
        "Measured data, and many active columns",
        "The lasso on one thread, from raw X. glmnet runs at its defaults. The exact path goes "
        "down to glmnet's last lambda, and the grids use its lambdas. The last grid's `tol` is "
        "glmnet's worst violation of the optimality conditions.",
    )
    tables = Tables()
    names = session.each([*session.settings.measured, *workloads.LARGE])
    report.table(
        ["Problem", "glmnet, seconds", *speedups.SERIES],
        (_compare(session, name, tables) for name in names),
        "glmnet's time over that of lars. Below 1, glmnet is faster.",
    )
    report.table(
        ["Problem", "Knots", "Last active", "glmnet", *speedups.SERIES],
        tables.times,
        "Seconds, with the worst violation in brackets:",
    )
    report.table(
        ["Problem", "lars", "glmnet", *peers.GRID_PEERS],
        tables.peers,
        "Seconds (violation) on the same grid, with each solver at its default tolerance:",
    )
    report.table(
        ["Problem", "X", "Exact path", "Of which the result", "Grid"],
        tables.memory,
        "The peak memory of a fit beyond X, in MB:",
    )
    report.table(
        ["Problem", "Knots", "Seconds (violation)", "Over glmnet's time"],
        tables.whole,
        "The whole path, to lambda 0:",
    )
    report.table(["Problem", "Fit", "One thread, s", "Two threads, s", "Speed-up"], tables.threads)
    report.table(
        ["Problem", "Lasso, knots", "ms per knot", "Stagewise, knots", "ms per knot", "Ratio"],
        (_stagewise(session, name) for name in session.each(STAGEWISE)),
    )


def _compare(session: Session, name: str, tables: Tables) -> Row:
    file = session.settings.measured.get(name)
    problem = problems.measured(file) if file else problems.named(name)
    glmnet = session.cell("glmnet", "grid", problem)
    lambdas = peers.shared_grid([glmnet], problem, 1.0)
    fits: dict[str, dict[str, Any]] = {
        "path": {"min_lambda": lambdas[-1]},
        "grid": {"lambdas": lambdas},
    }
    path, grid = (session.fresh_cell(task, problem, **options) for task, options in fits.items())
    matched = peers.matched(session, problem, glmnet, 1.0)
    whole = [session.cell("lars", "path", problem)] if name in WHOLE_PATH else []
    two = {
        task: session.cell("lars", task, problem, threads=2, **options)
        for task, options in fits.items()
        if name in TWO_THREADS
    }
    others = [peers.grid(session, solver, problem, lambdas, 1.0) for solver in peers.GRID_PEERS]
    cells = [glmnet, path, grid, matched, *whole, *two.values()]
    session.measure(cells + [cell for ways in others for cell in ways], BUDGET, others)

    on_glmnet, on_grid = _judged(problem, glmnet), _judged(problem, grid)
    ours = [_judged(problem, path), on_grid, _judged(problem, matched)]
    tables.times.append([name, report.knots(path), _last_active(path), on_glmnet, *ours])
    tables.peers.append([name, on_grid, on_glmnet, *(_judged(problem, fastest(w)) for w in others)])
    sizes = problem.nbytes, path.peak_bytes, path.result_bytes, grid.peak_bytes
    tables.memory.append([name, *map(report.megabytes, sizes)])
    for cell in whole:
        cost = report.ratio(cell.seconds / glmnet.seconds)
        tables.whole.append([name, report.knots(cell), _judged(problem, cell), cost])
    for (task, cell), one in zip(two.items(), (path, grid), strict=False):
        gain = report.ratio(one.seconds / cell.seconds)
        tables.threads.append([name, task, report.seconds(one), report.seconds(cell), gain])

    series = dict(zip(speedups.SERIES, (path, grid, matched), strict=True))
    ratios = {label: glmnet.seconds / cell.seconds for label, cell in series.items()}
    session.speedups.add(speedups.GROUPS[0 if file else 1], problem, ratios)
    shown = [cell.failure or report.ratio(ratios[label]) for label, cell in series.items()]
    return [problem.label, report.seconds(glmnet), *shown]


def _judged(problem: Problem, cell: Cell) -> str:
    if cell.failure:
        return cell.failure
    judge, is_path = problem.judge, "knots" in cell.answer
    return report.seconds(cell, judge.path(cell.answer)[0] if is_path else judge.grid(cell.answer))


def _last_active(cell: Cell) -> str:
    if cell.failure:
        return report.ABSENT
    return f"{cell.answer['starts'][-1] - cell.answer['starts'][-2]:,.0f}"


def _stagewise(session: Session, name: str) -> Row:
    problem = problems.named(name)
    cells = [session.cell("lars", "path", problem, method=m) for m in ("lasso", "stagewise")]
    session.measure(cells, BUDGET)
    row, costs = [problem.label], []
    for cell in cells:
        costs.append(1e3 * cell.seconds / len(cell.answer.get("lambdas", [0])))
        row += [report.knots(cell), cell.failure or report.figure(costs[-1])]
    return [*row, report.ratio(costs[1] / costs[0])]
