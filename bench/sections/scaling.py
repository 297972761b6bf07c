"""Peak memory, and the growth of time and memory with the size of the problem."""

import math

import workloads
from harness import problems, report
from harness.cell import Cell
from harness.session import Session

SOLVERS = ("lars",)
BUDGET = 3.0
GROWTH = 10
# name: (the factor on the rows, the factor on the columns, the memory order)
LARGER = {"tall": (GROWTH, 1, "C"), "genomic": (1, GROWTH, "F")}


def run(session: Session) -> None:
    report.heading(
        "Memory and scaling",
        "Memory is the growth of a fresh process's resident set during one fit, at its peak, "
        "less the size of the path.",
    )
    rows = [row for name in session.each(["tall", "broad"]) for row in _memory(session, name)]
    report.table(["Problem", "Type", "Order", "X, MB", "Memory, MB", "Share of X"], rows)
    rows = [row for name in session.each(LARGER) for row in _growth(session, name)]
    header = ["Problem", "Order", "Knots", "Time, ms", "Growth", "Memory, MB", "Growth"]
    report.table(header, rows, f"With {GROWTH} times the rows or columns:")


def _memory(session: Session, name: str) -> list[list[str]]:
    rows, original = [], problems.named(name)
    for dtype in ("float64", "float32"):
        for order in "FC":
            problem = original.stored_as(order, dtype)
            size, extra = problem.nbytes, _working_memory(session.fresh_cell("path", problem))
            share = report.ABSENT if math.isnan(extra) else f"{extra / size:.1%}"
            rows.append(
                [name, dtype, order, report.megabytes(size), report.megabytes(extra), share]
            )
    return rows


def _growth(session: Session, name: str) -> list[list[str]]:
    (n, p, correlation), (taller, wider, order) = workloads.DENSE[name], LARGER[name]
    shapes = [(n, p), (taller * n, wider * p)]
    pair = [problems.shaped(*shape, correlation, order) for shape in shapes]
    cells = [session.fresh_cell("path", problem) for problem in pair]
    memory = [_working_memory(cell) for cell in cells]
    session.measure(cells, BUDGET)
    return [
        [
            "{} ({:,} x {:,})".format(name, *shape),
            order,
            report.knots(cell),
            report.ms(cell),
            report.ratio(cell.seconds / cells[0].seconds),
            report.megabytes(extra),
            report.ratio(extra / memory[0] if memory[0] else math.nan),
        ]
        for shape, cell, extra in zip(shapes, cells, memory, strict=True)
    ]


def _working_memory(cell: Cell) -> float:
    return math.nan if cell.failure else max(cell.peak_bytes - cell.result_bytes, 0)
