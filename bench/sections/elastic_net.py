"""The elastic net on glmnet's grid, beside glmnet and adelie."""

from harness import peers, problems, report
from harness.cell import Cell, fastest
from harness.problems import Problem
from harness.session import Session

SOLVERS = ("lars", "glmnet", "adelie")
BUDGET = 1.2
NAMES = ("classic", "square", "wide", "genomic", "broad", "sparse")
MATCHED_TARGET, DEFAULT_TARGET = 3, 1


def run(session: Session) -> None:
    report.heading(
        "Elastic net",
        "Milliseconds (violation) on glmnet's own grid, with each peer called in its fastest way. "
        "The matched `tol` is the smaller of the peers' violations. y has unit variance: glmnet "
        "rescales y, which would otherwise change its ridge term.",
    )
    rows = []
    for name in session.each(NAMES):
        problem = problems.named(name).with_unit_response()
        rows += [_compare(session, problem, l1_ratio) for l1_ratio in (1.0, 0.5)]
    solvers = ["glmnet", "adelie", "lars, matched `tol`", "lars, default `tol`"]
    report.table(["Problem", "`l1_ratio`", "Lambdas", *solvers], [times for times, _ in rows])
    report.table(
        ["Problem", "`l1_ratio`", "Matched `tol`", "Default `tol`"],
        [ratios for _, ratios in rows],
        "The faster peer's time over ours, with the targets:",
    )


def _compare(session: Session, problem: Problem, l1_ratio: float) -> tuple[list[str], list[str]]:
    def violation(cell: Cell) -> float:
        return problem.judge.grid(cell.answer, l1_ratio)

    glmnet = peers.glmnet(session, problem, alpha=l1_ratio)
    lambdas = peers.shared_grid(glmnet, problem, l1_ratio)
    adelie = peers.adelie(session, problem, lambdas, l1_ratio)
    violations = {cell: violation(cell) for cell in glmnet + adelie if not cell.failure}
    tol = {"tol": min(violations.values())} if violations else {}
    ours = [
        session.cell("lars", "grid", problem, l1_ratio=l1_ratio, lambdas=lambdas, **options)
        for options in (tol, {})
    ]
    session.measure([*ours, *glmnet, *adelie], BUDGET, [glmnet, adelie])
    violations |= {cell: violation(cell) for cell in ours if not cell.failure}
    times = [report.ms(c, violations.get(c)) for c in (fastest(glmnet), fastest(adelie), *ours)]
    ratios = [
        report.at_least(fastest(glmnet + adelie).seconds / cell.seconds, target)
        for cell, target in zip(ours, (MATCHED_TARGET, DEFAULT_TARGET), strict=True)
    ]
    label = [problem.name, f"{l1_ratio:g}"]
    return [*label, str(len(lambdas)), *times], [*label, *ratios]
