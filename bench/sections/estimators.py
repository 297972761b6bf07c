"""The estimators of `lars.sklearn` beside the originals."""

import numpy as np

from harness import problems, report
from harness.problems import Problem
from harness.session import Session

SOLVERS = ("lars.sklearn", "scikit-learn")
HEADER = ["Estimator", "Problem", *SOLVERS, "Speed-up", "Difference"]
BUDGET = 1.0
ALPHA_SHARE = 0.01
CROSS_VALIDATED = ("tiny", "classic", "wide")
ON_A_GRID = ("classic", "wide", "broad")


def run(session: Session) -> None:
    report.heading(
        "scikit-learn's estimators",
        f"Milliseconds for `fit`, with the same arguments: `alpha` is {ALPHA_SHARE:.0%} of the "
        f"largest useful one, and there are {problems.FOLDS} folds. The difference is the largest "
        "between the coefficients, relative to the largest coefficient.",
    )
    rows = []
    for name in session.each(["tiny", "classic", "tall", "square", "wide", "genomic"]):
        problem = problems.named(name)
        largest = np.abs((problem.y - problem.y.mean()) @ problem.X).max() / len(problem.y)
        options = {"alpha": ALPHA_SHARE * largest, "max_iter": max(500, 2 * min(problem.X.shape))}
        rows.append(_compare(session, problem, "LassoLars", options))
        if name in CROSS_VALIDATED:
            rows.append(_compare(session, problem, "LassoLarsCV", {}))
    report.table(HEADER, sorted(rows, key=lambda row: row[0]))

    rows = []
    for name in session.each([*ON_A_GRID, *session.settings.measured]):
        file = session.settings.measured.get(name)
        problem = problems.measured(file) if file else problems.named(name)
        rows += [_compare(session, problem, kind, {}) for kind in ("LassoCV", "ElasticNetCV")]
    report.table(
        HEADER,
        sorted(rows, key=lambda row: row[0], reverse=True),
        "At the defaults, which are 5 folds and 100 alphas. A call that takes over a second is "
        "timed once. If the original is stopped by `--peer-limit`, the speed-up is a lower bound.",
    )


def _compare(session: Session, problem: Problem, name: str, options: dict[str, float]) -> list[str]:
    ours, theirs = (session.cell(s, "estimator", problem, name=name, **options) for s in SOLVERS)
    session.measure([ours, theirs], BUDGET)
    difference = report.ABSENT
    if ours.answer and theirs.answer:
        coef = theirs.answer["coef"]
        difference = f"{np.abs(ours.answer['coef'] - coef).max() / (np.abs(coef).max() or 1):.0e}"
    original, speed_up = report.ms(theirs), report.ratio(theirs.seconds / ours.seconds)
    if theirs.failure.startswith("skipped") and not ours.failure:
        limit = session.settings.peer_limit
        original = f"over {report.figure(1e3 * limit)}"
        speed_up = f"over {report.ratio(limit / ours.seconds)}"
    return [f"`{name}`", problem.name, report.ms(ours), original, speed_up, difference]
