"""The whole lasso path beside every peer."""

import numpy as np

import workloads
from harness import peers, problems, report
from harness.cell import Cell, best_seconds, fastest
from harness.problems import Problem
from harness.session import Session

SOLVERS = ("lars", "scikit-learn", "SPAMS", "dsyrk", "glmnet", "adelie")
BUDGET = 2.0
SPARSE_ACTIVE = 500
# Speed-ups over the faster of scikit-learn and SPAMS, and over glmnet.
EXACT_TARGETS = {"classic": 4, "square": 10, "wide": 6, "genomic": 10, "broad": 25}
GLMNET_TARGETS = {"tall": 15, "wide": 6, "genomic": 10}
GLMNET_TARGET, TINY_SKLEARN_TARGET, DSYRK_TARGET = 3, 10, 1.25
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
    times, targets, ways, chart = [], [], [], {}
    for name in session.each([*workloads.DENSE, "sparse"]):
        problem = problems.named(name)
        cells = _measure(session, problem)
        seconds = {solver: best_seconds(group) for solver, group in cells.items()}
        times.append(_times(problem, cells))
        targets.append(_targets(name, seconds))
        ways.append(
            [name, *(report.ways(cells[s]) for s in SOLVERS if s not in ("lars", "glmnet"))]
        )
        chart[problem.label] = {
            "lars": seconds["lars"],
            **{f"{solver} (exact)": seconds[solver] for solver in ("scikit-learn", "SPAMS")},
            **{f"{solver} (grid)": seconds[solver] for solver in ("glmnet", "adelie")},
        }
    glmnet = [f"glmnet, {mode}" for mode in peers.GLMNET_MODES]
    report.table(["Problem", "Knots", "lars", "scikit-learn", "SPAMS", *glmnet, "adelie"], times)
    report.table(
        ["Problem", "scikit-learn", "Faster exact peer", "glmnet", "adelie", "lars over `dsyrk`"],
        targets,
        "Each peer's time over ours, with the targets:",
    )
    report.table(
        ["Problem", "scikit-learn", "SPAMS", "dsyrk", "adelie"],
        ways,
        "Every way in which a peer was called, in milliseconds. The fastest counts above.",
    )
    if session.settings.charts and chart:
        from harness import charts

        charts.speed(chart, session.settings.charts / "speed.png")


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
    cells["adelie"] = peers.adelie(session, problem, lambdas, 1.0)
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
        f"{len(cells['lars'][0].answer.get('lambdas', ())):,}",
        *(exact(fastest(cells[solver])) for solver in ("lars", "scikit-learn", "SPAMS")),
        *map(grid, [*cells["glmnet"], fastest(cells["adelie"])]),
    ]


def _targets(name: str, seconds: dict[str, float]) -> list[str]:
    gain = {solver: time / seconds["lars"] for solver, time in seconds.items()}
    exact = float(np.fmin(gain["scikit-learn"], gain["SPAMS"]))
    return [
        name,
        report.at_least(gain["scikit-learn"], TINY_SKLEARN_TARGET if name == "tiny" else None),
        report.at_least(exact, EXACT_TARGETS.get(name)),
        report.at_least(gain["glmnet"], GLMNET_TARGETS.get(name, GLMNET_TARGET)),
        report.ratio(gain["adelie"]),
        report.at_most(1 / gain["dsyrk"], DSYRK_TARGET),
    ]
