"""The estimators of `lars.sklearn` beside the originals."""

import numpy as np

from harness import problems, report
from harness.problems import Problem
from harness.session import Session

SOLVERS = ("lars.sklearn", "scikit-learn")
BUDGET = 1.0
ALPHA_SHARE = 0.01
CROSS_VALIDATED = ("tiny", "classic", "wide")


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
    header = ["Estimator", "Problem", *SOLVERS, "Speed-up", "Difference"]
    report.table(header, sorted(rows, key=lambda row: row[0]))


def _compare(session: Session, problem: Problem, name: str, options: dict[str, float]) -> list[str]:
    ours, theirs = (session.cell(s, "estimator", problem, name=name, **options) for s in SOLVERS)
    session.measure([ours, theirs], BUDGET)
    difference = report.ABSENT
    if ours.answer and theirs.answer:
        coef = theirs.answer["coef"]
        difference = f"{np.abs(ours.answer['coef'] - coef).max() / np.abs(coef).max():.0e}"
    speed_up = report.ratio(theirs.seconds / ours.seconds)
    return [f"`{name}`", problem.name, report.ms(ours), report.ms(theirs), speed_up, difference]
