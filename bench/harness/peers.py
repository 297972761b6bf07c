"""The ways in which each peer is tried on a problem. The fastest of them counts."""

import numpy as np

from harness.cell import Cell
from harness.problems import Problem
from harness.session import NOT_RUN, Session

# glmnet's buffers have room for `pmax` columns, by default all of them. On wide data, a bound that
# is never reached gives the same fit sooner, and spares covariance mode a p x p matrix.
PMAX_PER_ROW = 5
# When one side of X is this many times the other, one of glmnet's modes is several times slower.
# The section on exact paths shows that; the others do not spend time on it.
LOPSIDED = 40
# With this many rows per column, working on X cannot compete with forming X'X once.
GRAM_ONLY = 100
GLMNET_MODES = ("covariance", "naive")
# The solvers of a grid other than glmnet. All but adelie are timed on the lasso alone.
GRID_PEERS = ("adelie", "celer", "skglm", "scikit-learn")


def step_limit(ours: Cell) -> int:
    """Return a number of steps that lets a peer finish the path, with little to spare."""
    return int(1.1 * len(ours.answer["lambdas"])) + 10 if ours.answer else 5_000


def exact(session: Session, solver: str, problem: Problem, steps: int) -> list[Cell]:
    """scikit-learn or SPAMS. Neither takes sparse input."""
    if problem.is_sparse:
        return []
    return [session.cell(solver, "path", problem, way=way, steps=steps) for way in _ways(problem)]


def glmnet(
    session: Session, problem: Problem, task: str = "grid", both: bool = False, **options: float
) -> list[Cell]:
    """glmnet in both modes or, unless `both`, in those that can be the faster at this shape."""
    n, p = problem.X.shape
    modes = GLMNET_MODES
    if not both and n >= LOPSIDED * p:
        modes = ("covariance",)
    elif not both and (p >= LOPSIDED * n or problem.is_sparse):
        modes = ("naive",)
    if p > PMAX_PER_ROW * n and "dfmax" not in options:
        options["pmax"] = PMAX_PER_ROW * n
    return [
        session.cell("glmnet", task, problem, **{"type.gaussian": mode}, **options)
        for mode in modes
    ]


def grid(
    session: Session, solver: str, problem: Problem, lambdas: np.ndarray, l1_ratio: float
) -> list[Cell]:
    """One of `GRID_PEERS`, on the given lambdas."""
    if solver == "adelie":
        options = {"lambdas": lambdas, "l1_ratio": l1_ratio}
        return [session.cell(solver, "grid", problem, way=way, **options) for way in _ways(problem)]
    return [session.cell(solver, "grid", problem, lambdas=lambdas)] if l1_ratio == 1 else []


def matched(session: Session, problem: Problem, glmnet_cell: Cell, l1_ratio: float) -> Cell:
    """lars on glmnet's lambdas, with glmnet's violation as its tolerance."""
    if glmnet_cell.failure:
        return Cell("lars", "", {}, failure=NOT_RUN)
    answer = glmnet_cell.answer
    tol = max(problem.judge.grid(answer, l1_ratio), np.finfo(float).eps)
    options = {"lambdas": answer["lambdas"], "l1_ratio": l1_ratio, "tol": tol}
    return session.cell("lars", "grid", problem, **options)


def shared_grid(
    glmnet_cells: list[Cell], problem: Problem, l1_ratio: float, floor: float = 0.0
) -> np.ndarray:
    """Return the lambdas that glmnet used or, without it, its default grid down to `floor`."""
    for cell in reversed(glmnet_cells):
        if cell.answer:
            return cell.answer["lambdas"]
    first = problem.judge.first_lambda / l1_ratio
    lambdas = first * np.geomspace(1, 1e-4 if problem.is_tall else 1e-2, 100)
    return lambdas[lambdas >= floor]


def _ways(problem: Problem) -> list[str]:
    """Say whether to give a peer the cross-products, X itself, or each in turn."""
    n, p = problem.X.shape
    if problem.is_sparse:
        return ["direct"]
    if n >= GRAM_ONLY * p:
        return ["gram"]
    return ["gram", "direct"] if problem.is_tall else ["direct"]
