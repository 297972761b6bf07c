"""Cross-validation beside a single fit, `LassoLarsCV` and `cv.glmnet`; its wider searches."""

from harness import peers, problems, report
from harness.cell import Cell, fastest
from harness.session import Session

SOLVERS = ("lars", "scikit-learn", "glmnet")
BUDGET = 2.0
RATIOS = [0.5, 0.9, 1.0]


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
    report.table(
        [
            "Problem",
            "Plain",
            "`relax=True`",
            "Cost of relaxing",
            "Three ratios",
            "Speed-up on one at a time",
        ],
        (_widen(session, name) for name in session.each(["classic", "tall", "wide"])),
        "The relaxed lasso, and the elastic net with an `l1_ratio` of 0.5, 0.9 and 1:",
    )
    report.table(
        ["Problem", "`cv.glmnet`", "Exact path", "Grid", "Speed-up of the path", "Of the grid"],
        (_stop_early(session, name) for name in session.each(session.settings.measured)),
        "With `stop_early=True` on measured data, beside `cv.glmnet` at its defaults:",
    )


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


def _widen(session: Session, name: str) -> list[str]:
    problem = problems.named(name)
    plain, relaxed = (session.cell("lars", "cv", problem, relax=flag) for flag in (False, True))
    shared = session.cell("lars", "cv_grid", problem, l1_ratio=RATIOS)
    alone = [session.cell("lars", "cv_grid", problem, l1_ratio=ratio) for ratio in RATIOS]
    session.measure([plain, relaxed, shared, *alone], BUDGET)
    cost = report.ratio(relaxed.seconds / plain.seconds)
    apart = report.ratio(sum(cell.seconds for cell in alone) / shared.seconds)
    return [name, _with_error(plain), _with_error(relaxed), cost, _with_error(shared), apart]


def _stop_early(session: Session, name: str) -> list[str]:
    problem = problems.measured(session.settings.measured[name])
    glmnet = session.cell("glmnet", "cv", problem)
    ours = [session.cell("lars", task, problem, stop_early=True) for task in ("cv", "cv_grid")]
    session.measure([glmnet, *ours], BUDGET)
    ratios = (report.ratio(glmnet.seconds / cell.seconds) for cell in ours)
    return [problem.label, *map(_with_error, [glmnet, *ours]), *ratios]


def _with_error(cell: Cell) -> str:
    return cell.failure or f"{report.ms(cell)} ({cell.answer['error'][0]:.5g})"
