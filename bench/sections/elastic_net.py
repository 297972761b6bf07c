"""The elastic net on glmnet's grid, beside the other solvers of a grid."""

from collections.abc import Iterator

from harness import peers, problems, report, speedups
from harness.cell import Cell, fastest
from harness.problems import Problem
from harness.session import Session

SOLVERS = ("lars", "glmnet", *peers.GRID_PEERS)
BUDGET = 1.2
NAMES = ("classic", "square", "wide", "genomic", "broad", "sparse")


def run(session: Session) -> None:
    report.heading(
        "Elastic net",
        "Milliseconds (violation) on glmnet's own grid, with each peer at its default tolerance "
        "and called in its fastest way. The matched `tol` is glmnet's violation. y has unit "
        "variance: glmnet rescales y, which would otherwise change its ridge term.",
    )
    ratios: list[list[str]] = []

    def rows() -> Iterator[list[str]]:
        for name in session.each(NAMES):
            problem = problems.named(name).with_unit_response()
            for l1_ratio in (1.0, 0.5):
                yield _compare(session, problem, l1_ratio, ratios)

    solvers = ["lars, default `tol`", "lars, matched `tol`", "glmnet", *peers.GRID_PEERS]
    report.table(["Problem", "`l1_ratio`", "Lambdas", *solvers], rows())
    report.table(
        ["Problem", "`l1_ratio`", "Fastest peer", "Default `tol`", "Matched `tol`"],
        ratios,
        "The fastest peer's time over that of lars:",
    )


def _compare(
    session: Session, problem: Problem, l1_ratio: float, ratios: list[list[str]]
) -> list[str]:
    def judged(cell: Cell | None) -> str:
        if cell is None or cell.failure:
            return report.ms(cell)
        return report.ms(cell, problem.judge.grid(cell.answer, l1_ratio))

    glmnet = peers.glmnet(session, problem, alpha=l1_ratio)
    lambdas = peers.shared_grid(glmnet, problem, l1_ratio)
    others = [glmnet]
    others += [peers.grid(session, s, problem, lambdas, l1_ratio) for s in peers.GRID_PEERS]
    ours = {
        speedups.GRID: session.cell("lars", "grid", problem, l1_ratio=l1_ratio, lambdas=lambdas),
        speedups.MATCHED: peers.matched(session, problem, fastest(glmnet), l1_ratio),
    }
    rivals = [cell for ways in others for cell in ways]
    session.measure([*ours.values(), *rivals], BUDGET, others)

    if l1_ratio == 1:
        gains = {series: fastest(glmnet).seconds / cell.seconds for series, cell in ours.items()}
        session.speedups.add(speedups.GROUPS[2], problem, gains)
    label, best = [problem.name, f"{l1_ratio:g}"], fastest(rivals)
    shown = [report.ratio(best.seconds / cell.seconds) for cell in ours.values()]
    ratios.append([*label, best.failure or best.solver, *shown])
    return [*label, str(len(lambdas)), *map(judged, [*ours.values(), *map(fastest, others)])]
