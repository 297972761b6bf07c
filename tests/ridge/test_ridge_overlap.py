"""Overlapping penalties at extreme sizes, and mgcv's models of real data by GCV and by REML."""

import numpy as np
import pytest
from scipy.linalg import null_space

import lars
from ridge_cases import REAL, definition, difference_penalty, error, real_problem, spline_basis

each_model = pytest.mark.parametrize("name", [file.stem for file in REAL])
each_criterion = pytest.mark.parametrize("criterion", ["gcv", "reml"])


def test_the_real_problems_are_present():
    assert len(REAL) >= 14


@each_model
def test_the_score_is_within_one_percent_of_magic(name):
    arguments, case = real_problem(name)
    fit = lars.gcv_ridge(**arguments)
    assert fit.converged
    assert fit.score <= case["magic_score"] + 0.01 * abs(case["magic_score"])


@each_model
def test_reml_matches_gam(name):
    arguments, case = real_problem(name)
    score = case["reml_score"] + np.log(case.get("weights", 1)).sum() / 2
    at_theirs = lars.gcv_ridge(**arguments, criterion="reml", fixed_sp=case["reml_sp"])
    assert at_theirs.score == pytest.approx(score, abs=1e-4)
    assert error(at_theirs.fitted, case["reml_fitted"]) < 1e-4
    fit = lars.gcv_ridge(**arguments, criterion="reml")
    assert fit.converged and fit.criterion == "REML"
    assert fit.score < score + 1e-4
    # Adaptive smooths have many local minima, and ours may be a lower one.
    if fit.score > score - 1e-4 or not name.startswith("adaptive"):
        assert error(fit.fitted, case["reml_fitted"]) < 1e-4
        assert fit.scale == pytest.approx(case["reml_scale"], rel=1e-4)
        assert fit.edf.sum() == pytest.approx(case["reml_edf"], abs=1e-2)


@each_criterion
@pytest.mark.parametrize("sp", [1e20, 1e40, 1e200])
@pytest.mark.parametrize("name", ["adaptive_lynx", "adaptive_airpassengers"])
def test_huge_adaptive_penalties_leave_a_straight_line(name, sp, criterion):
    arguments, case = real_problem(name)
    fit = lars.gcv_ridge(**arguments, criterion=criterion, fixed_sp=[sp] * len(case["offsets"]))
    times = np.arange(len(case["y"]))
    assert fit.edf.sum() == pytest.approx(2, abs=1e-6)
    assert error(fit.fitted, np.polyval(np.polyfit(times, case["y"], 1), times)) < 1e-6


def overlapping(kind, centred):
    """Return a problem in a rotated basis, so that no zero is exact, and each penalty's root."""
    rng = np.random.default_rng(0)
    u, v = rng.uniform(size=(2, 300))
    if kind == "adaptive":
        X, bends = spline_basis(u, 24), np.diff(np.eye(24), 2, axis=0)
        weights = spline_basis(np.linspace(0.01, 0.99, 22), 8).T
        roots = [(np.sqrt(w)[:, None] * bends)[w > 0] for w in weights]
    else:
        X = (spline_basis(u, 6)[:, :, None] * spline_basis(v, 6)[:, None]).reshape(300, 36)
        bends = np.diff(np.eye(6), 2, axis=0)
        roots = [np.kron(bends, np.eye(6)), np.kron(np.eye(6), bends), np.eye(36)[:9]]
    basis = null_space(X.sum(axis=0)[None]) if centred else np.eye(X.shape[1])
    basis = basis @ np.linalg.qr(rng.standard_normal((basis.shape[1],) * 2))[0]
    roots = [root @ basis for root in roots]
    return roots, {
        "X": np.column_stack([np.ones(300), X @ basis]),
        "y": np.sin(9 * u) * v + 0.2 * rng.standard_normal(300),
        "penalties": [root.T @ root for root in roots],
        "offsets": [1] * len(roots),
    }


@each_criterion
@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize(
    ("kind", "sp"),
    [
        ("adaptive", [1e22, 1e22, 1e22, 1, 2, 1, 0.5, 1]),
        ("adaptive", [1e60, 1e18, 1e35, 1, 2, 1, 1e25, 1e100]),
        ("adaptive", [1e48, 1e42, 1e36, 1e30, 1e24, 1e18, 1, 0]),
        ("tensor", [1e40, 1, 2]),
        ("tensor", [1e20, 1e50, 2]),
        ("tensor", [0.1, 1e30, 1e30]),
    ],
)
def test_any_huge_penalties_act_as_constraints(kind, sp, centred, criterion):
    roots, problem = overlapping(kind, centred)
    fit = lars.gcv_ridge(**problem, criterion=criterion, fixed_sp=sp)
    huge = np.vstack([root for root, size in zip(roots, sp, strict=True) if size > 1e10])
    constraints = null_space(null_space(huge, 1e-10).T).T
    limit = definition(
        [size if size < 1e10 else 0 for size in sp],
        **problem,
        constraints=np.column_stack([np.zeros(len(constraints)), constraints]),
    )
    assert error(fit.fitted, limit.fitted) < 1e-7
    assert error(fit.hat, limit.hat) < 1e-7
    assert fit.edf.sum() == pytest.approx(limit.hat.sum(), abs=1e-6)
    larger = [size * 1e15 if size > 1e10 else size for size in sp]
    further = lars.gcv_ridge(**problem, criterion=criterion, fixed_sp=larger)
    assert further.score == pytest.approx(fit.score, rel=1e-7)


def test_a_huge_penalty_beside_a_fixed_ridge():
    rng = np.random.default_rng(1)
    X, y = rng.standard_normal((60, 12)), rng.standard_normal(60)
    fit = lars.gcv_ridge(X, y, [difference_penalty(12)], ridge=3, fixed_sp=[1e40])
    bends = np.diff(np.eye(12), 2, axis=0)
    assert error(fit.coef, definition([], X, y, [], [], ridge=3, constraints=bends).coef) < 1e-10
