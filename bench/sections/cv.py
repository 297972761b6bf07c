"""Cross-validation beside a single fit, `LassoLarsCV` and `cv.glmnet`."""

from harness import peers, problems, report
from harness.cell import Cell, fastest
from harness.session import Session

SOLVERS = ("lars", "scikit-learn", "glmnet")
BUDGET = 2.0


def run(session: Session) -> None:
    report.heading(
        "Cross-validation",
        f"Milliseconds for the same {problems.FOLDS} folds and the final fit, with the least "
        "held-out mean squared error in brackets.",
    )
    header = ["Problem", "One fit", "`cross_validate`", "`LassoLarsCV`", "`cv.glmnet`"]
    header += ["Cost over one fit", "Speed-up on `LassoLarsCV`", "On `cv.glmnet`"]
    names = session.each(["classic", "tall", "wide"])
    report.table(header, (_compare(session, name) for name in names))


def _compare(session: Session, name: str) -> list[str]:
    problem = problems.named(name)
    single = session.cell("lars", "path", problem)
    ours = session.cell("lars", "cv", problem)
    # A fold's path can be longer than that of all the rows.
    sklearn = session.cell("scikit-learn", "cv", problem, steps=2 * peers.step_limit(single))
    glmnet = peers.glmnet(session, problem, "cv")
    session.measure([single, ours, sklearn, *glmnet], BUDGET, [glmnet])
    others = [sklearn, fastest(glmnet)]
    ratios = [ours.seconds / single.seconds, *(cell.seconds / ours.seconds for cell in others)]
    return [name, report.ms(single), *map(_with_error, [ours, *others]), *map(report.ratio, ratios)]


def _with_error(cell: Cell) -> str:
    return cell.failure or f"{report.ms(cell)} ({cell.answer['error'][0]:.5g})"
