"""The whole lasso path beside every peer."""

from collections.abc import Iterator

import workloads
from harness import peers, problems, report, speedups
from harness.cell import Cell, best_seconds, fastest
from harness.problems import Problem
from harness.session import Session

SOLVERS = ("lars", "scikit-learn", "SPAMS", "dsyrk", "glmnet", "adelie")
BUDGET = 2.0
SPARSE_ACTIVE = 500
# A path whose last lambda is a larger share of its first has not reached the end.
END = 1e-6

Cells = dict[str, list[Cell]]


def run(session: Session) -> None:
    report.heading(
        "Exact paths",
        "Milliseconds from raw X, with the worst optimality violation in brackets. lars, "
        "scikit-learn and SPAMS follow the lasso path to its end. glmnet fits its default grid, "
        f"and adelie glmnet's lambdas. `sparse` stops at {SPARSE_ACTIVE} active columns.",
    )
    ratios, ways = [], []

    def rows() -> Iterator[list[str]]:
        for name in session.each([*workloads.DENSE, "sparse"]):
            problem = problems.named(name)
            cells = _measure(session, problem)
            gains = {s: best_seconds(cells[s]) / best_seconds(cells["lars"]) for s in SOLVERS[1:]}
            ratios.append([name, *map(report.ratio, gains.values())])
            ways.append([name, *(report.ways(cells[s]) for s in gains if s != "glmnet")])
            # The sparse path is cut short, so it does not compare with that problem's grids.
            if not problem.is_sparse:
                session.speedups.add(speedups.GROUPS[2], problem, {speedups.PATH: gains["glmnet"]})
            yield _times(problem, cells)

    glmnet = [f"glmnet, {mode}" for mode in peers.GLMNET_MODES]
    report.table(["Problem", "Knots", "lars", "scikit-learn", "SPAMS", *glmnet, "adelie"], rows())
    report.table(["Problem", *SOLVERS[1:]], ratios, "Each peer's time over that of lars:")
    report.table(
        ["Problem", "scikit-learn", "SPAMS", "dsyrk", "adelie"],
        ways,
        "Every way in which a peer was called, in milliseconds. The fastest counts above.",
    )


def _measure(session: Session, problem: Problem) -> Cells:
    sparse = problem.is_sparse
    ours = session.cell("lars", "path", problem, **{"max_active": SPARSE_ACTIVE} if sparse else {})
    cells = {"lars": [ours]}
    for solver in ("scikit-learn", "SPAMS"):
        cells[solver] = peers.exact(session, solver, problem, peers.step_limit(ours))
    libraries = ("numpy", "SciPy") if problem.name == "tall" else ()
    cells["dsyrk"] = [session.cell("dsyrk", "gram", problem, way=way) for way in libraries]
    limit = {"dfmax": SPARSE_ACTIVE} if sparse else {}
    cells["glmnet"] = peers.glmnet(session, problem, both=True, **limit)
    floor = ours.answer["lambdas"][-1] if ours.answer else 0.0
    lambdas = peers.shared_grid(cells["glmnet"], problem, 1.0, floor)
    cells["adelie"] = peers.grid(session, "adelie", problem, lambdas, 1.0)
    session.measure([cell for group in cells.values() for cell in group], BUDGET, cells.values())
    return cells


def _times(problem: Problem, cells: Cells) -> list[str]:
    def exact(cell: Cell | None) -> str:
        if cell is None or cell.failure:
            return report.ms(cell)
        violation, end = problem.judge.path(cell.answer)
        short = end > END and not problem.is_sparse
        return report.ms(cell, violation) + (f", stops at {end:.0e}" if short else "")

    def grid(cell: Cell) -> str:
        return cell.failure or report.ms(cell, problem.judge.grid(cell.answer))

    return [
        problem.label,
        report.knots(cells["lars"][0]),
        *(exact(fastest(cells[solver])) for solver in ("lars", "scikit-learn", "SPAMS")),
        *map(grid, [*cells["glmnet"], fastest(cells["adelie"])]),
    ]
