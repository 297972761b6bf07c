"""The timing table of Friedman, Hastie and Tibshirani (2010), for lars and glmnet."""

from harness import peers, problems, report
from harness.cell import fastest
from harness.session import Session

SOLVERS = ("lars", "glmnet")
BUDGET = 0.15
SHAPES = [(1_000, 100), (5_000, 100), (100, 1_000), (100, 5_000), (100, 20_000), (100, 50_000)]
CORRELATIONS = (0, 0.1, 0.2, 0.5, 0.9, 0.95)


def run(session: Session) -> None:
    report.heading(
        "The table of Friedman, Hastie and Tibshirani (2010)",
        "Milliseconds (violation) by the correlation between columns: the whole exact path "
        "against glmnet's default grid in its faster mode.",
    )
    shapes = {problems.shape_name(*shape): shape for shape in SHAPES}
    rows = []
    for name in session.each(shapes):
        columns = [_compare(session, *shapes[name], correlation) for correlation in CORRELATIONS]
        labels = [["{:,} x {:,}".format(*shapes[name]), "lars"], ["", "glmnet"], ["", "speed-up"]]
        rows += [[*label, *entries] for label, *entries in zip(labels, *columns, strict=True)]
    report.table(["n x p", "", *map(str, CORRELATIONS)], rows)


def _compare(session: Session, n: int, p: int, correlation: float) -> list[str]:
    problem = problems.shaped(n, p, correlation)
    ours, modes = session.cell("lars", "path", problem), peers.glmnet(session, problem)
    session.measure([ours, *modes], BUDGET, [modes])
    theirs = fastest(modes)
    return [
        ours.failure or report.ms(ours, problem.judge.path(ours.answer)[0]),
        theirs.failure or report.ms(theirs, problem.judge.grid(theirs.answer)),
        report.ratio(theirs.seconds / ours.seconds),
    ]
