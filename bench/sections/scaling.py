"""Peak memory, and the growth of time and memory with the size of the problem."""

import math

import workloads
from harness import problems, report
from harness.session import Session

SOLVERS = ("lars",)
BUDGET = 3.0
# The share of X to stay under. A float64 copy of float32 input would be twice its size.
MEMORY_TARGETS = {"float64": 0.25, "float32": 2.0}
GROWTH = 10
# name: (the factor on the rows, the factor on the columns, the memory order)
LARGER = {"tall": (GROWTH, 1, "C"), "genomic": (1, GROWTH, "F")}


def run(session: Session) -> None:
    report.heading(
        "Memory and scaling",
        "Memory is the growth of a fresh process's resident set during one fit, at its peak, "
        "less the size of the path. For float32, the target is that X is not copied to float64.",
    )
    rows = [row for name in session.each(["tall", "broad"]) for row in _memory(session, name)]
    report.table(["Problem", "Type", "Order", "X, MB", "Memory, MB", "Share of X"], rows)
    rows = [row for name in session.each(LARGER) for row in _growth(session, name)]
    header = ["Problem", "Order", "Knots", "Time, ms", "Growth", "Memory, MB", "Growth"]
    report.table(header, rows, f"{GROWTH} times the data should cost about {GROWTH} times at most:")


def _memory(session: Session, name: str) -> list[list[str]]:
    rows, original = [], problems.named(name)
    for dtype, target in MEMORY_TARGETS.items():
        for order in "FC":
            problem = original.stored_as(order, dtype)
            size, extra = problem.X.nbytes, session.memory(problem)
            met = report.verdict(extra < target * size)
            share = f"{extra / size:.1%} (< {target:.0%}: {met})"
            share = report.ABSENT if math.isnan(extra) else share
            rows.append([name, dtype, order, _megabytes(size), _megabytes(extra), share])
    return rows


def _growth(session: Session, name: str) -> list[list[str]]:
    (n, p, correlation), (taller, wider, order) = workloads.DENSE[name], LARGER[name]
    shapes = [(n, p), (taller * n, wider * p)]
    pair = [problems.shaped(*shape, correlation, order) for shape in shapes]
    memory = [session.memory(problem) for problem in pair]
    cells = [session.cell("lars", "path", problem) for problem in pair]
    session.measure(cells, BUDGET)
    return [
        [
            "{} ({:,} x {:,})".format(name, *shape),
            order,
            f"{len(cell.answer.get('lambdas', ())):,}",
            report.ms(cell),
            report.ratio(cell.seconds / cells[0].seconds),
            _megabytes(extra),
            report.ratio(extra / memory[0] if memory[0] else math.nan),
        ]
        for shape, cell, extra in zip(shapes, cells, memory, strict=True)
    ]


def _megabytes(size: float) -> str:
    return report.figure(size / 1e6)
