"""`gcv_ridge` against mgcv's results, closed forms and its own definition."""

import numpy as np
import pytest
from scipy.linalg import block_diag, null_space
from scipy.optimize import minimize_scalar

import lars
from ridge_cases import (
    REFERENCES,
    RESULTS,
    additive,
    assert_same_fit,
    definition,
    difference_penalty,
    error,
    reference,
)

CASES = [file.stem for file in REFERENCES]
STORED_NAMES = {"cov_bayes": "Vb", "cov_frequentist": "Ve"}


def stored(case, name):
    return case["ref_" + STORED_NAMES.get(name, name)]


def assert_minimum(fit, problem):
    """The fit is the definition's at its sp, and no small change of one sp improves it."""
    assert fit.converged
    assert_same_fit(fit, definition(fit.sp_full, **problem), 1e-6)
    for change in np.vstack([np.eye(len(fit.sp)), -np.eye(len(fit.sp))]):
        nearby = definition(fit.sp_full * np.exp(0.02 * change), **problem)
        assert nearby.score >= fit.score - 1e-9 * abs(fit.score)


def test_all_references_are_present():
    assert len(CASES) == 15


@pytest.mark.parametrize("name", CASES)
def test_search_matches_magic(name):
    arguments, case = reference(name)
    fit = lars.gcv_ridge(**arguments)
    slack = 1e-6 * abs(case["ref_score"])
    assert fit.converged and fit.info.hessian_positive_definite
    assert fit.rank == case["ref_rank"]
    assert fit.score <= case["ref_score"] + slack
    if fit.score < case["ref_score"] - slack:
        assert case["best_known_score"] < case["ref_score"] - slack
        return
    for member in ("fitted", "coef", "scale", "hat", "cov_bayes", "cov_frequentist"):
        assert error(getattr(fit, member), stored(case, member)) < 1e-3, member
    np.testing.assert_allclose(fit.edf, case["ref_edf"], atol=1e-2)
    for member in ("sp", "sp_full"):
        finite = np.log(stored(case, member)) < 15
        np.testing.assert_allclose(getattr(fit, member)[finite], stored(case, member)[finite], 1e-3)


@pytest.mark.parametrize("name", CASES)
def test_fit_at_given_sp_matches_magic(name):
    arguments, case = reference(name)
    fit = lars.gcv_ridge(**arguments, fixed_sp=case["ref_sp"])
    assert fit.info.iterations == 0
    for member in RESULTS:
        assert error(getattr(fit, member), stored(case, member)) < 1e-6, member
    np.testing.assert_allclose(fit.sp_full, case["ref_sp_full"], 1e-12)


@pytest.mark.parametrize("shape", [(80, 12), (30, 45), (700, 60)])
def test_one_ridge_penalty_matches_the_closed_form(shape):
    rng = np.random.default_rng(1)
    n, p = shape
    X = rng.standard_normal(shape) * 0.9 ** np.arange(p)
    y = X @ rng.standard_normal(p) + rng.standard_normal(n)
    U, d, Vt = np.linalg.svd(X, full_matrices=False)

    def gcv(log_sp):
        shrink = d**2 / (d**2 + np.exp(log_sp))
        return n * np.sum((y - U @ (shrink * (U.T @ y))) ** 2) / (n - shrink.sum()) ** 2

    best = minimize_scalar(gcv, bounds=(-3, 6), options={"xatol": 1e-9})
    fit = lars.gcv_ridge(X, y, [np.eye(p)])
    assert fit.score == pytest.approx(best.fun, rel=1e-9)
    assert np.log(fit.sp[0]) == pytest.approx(best.x, abs=1e-3)
    assert error(fit.coef, Vt.T @ (d / (d**2 + fit.sp[0]) * (U.T @ y))) < 1e-10


@pytest.mark.parametrize("criterion", [None, "reml"])
@pytest.mark.parametrize("seed", range(24))
def test_random_combinations_of_options(seed, criterion):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([60, 250, 500]))
    problem = additive(n, int(rng.integers(6, 13)), seed=seed, centred=seed % 2 == 0)
    p = problem["X"].shape[1]
    root = rng.standard_normal((3, p))
    choices = {
        "fixed_penalty": 0.1 * root.T @ root,
        "constraints": rng.standard_normal((2, p)),
        "gamma": 1.4,
        "scale": 0.1,
        "ridge": 0.01,
        "extra_rss": 2.0,
        "n_score": n + 20,
    }
    problem.update({name: value for name, value in choices.items() if rng.random() < 0.4})
    problem.update(
        [
            {},
            {"weights": rng.uniform(0, 2, n) * (rng.random(n) > 0.1)},
            {"whitener": rng.uniform(-2, 2, n)},
            {"whitener": np.eye(n) - 0.4 * np.eye(n, k=-1)},
        ][seed // 2 % 4]
    )
    if "weights" in problem:
        problem.setdefault("n_score", np.count_nonzero(problem["weights"]))
    problem["criterion"] = criterion
    if seed % 3 == 0:
        problem["penalties"].append(difference_penalty(10, 1))
        problem["offsets"].append(3)
    assert_minimum(lars.gcv_ridge(**problem), problem)


def test_without_penalties_it_is_shortest_least_squares():
    rng = np.random.default_rng(2)
    X = rng.standard_normal((40, 5)) @ rng.standard_normal((5, 9)) * 10.0 ** rng.uniform(-2, 2, 9)
    X[:, 4] = 0
    y = rng.standard_normal(40)
    fit = lars.gcv_ridge(X, y, [])
    assert (fit.rank, fit.info.full_rank, fit.sp.shape) == (5, 9, (0,))
    assert error(fit.coef, np.linalg.pinv(X, 1e-10) @ y) < 1e-9


def test_rank_tol_decides_a_near_copy():
    rng = np.random.default_rng(3)
    X, y = rng.standard_normal((50, 4)), rng.standard_normal(50)
    X[:, 3] = X[:, 0] + 1e-10 * X[:, 3]
    assert lars.gcv_ridge(X, y, []).rank == 3
    assert lars.gcv_ridge(X, y, [], rank_tol=1e-13).rank == 4


def test_redundant_constraints_change_nothing():
    arguments, _ = reference("p06")
    C = arguments["constraints"]
    padded = np.vstack([C, 1e9 * C[0], 0.3 * C[0] - 0.7 * C[1], 0 * C[0]])
    fit = lars.gcv_ridge(**{**arguments, "constraints": padded})
    assert_same_fit(fit, lars.gcv_ridge(**arguments), 1e-6)
    assert fit.info.full_rank == 19
    assert np.abs(C @ fit.coef).max() < 1e-12 * np.abs(C).max()


@pytest.mark.parametrize("start", [None, [1e-8] * 4])
@pytest.mark.parametrize("gamma", [1.4, 1.8, 4])
def test_the_search_stays_before_the_pole_of_gcv(gamma, start):
    problem = {**reference("p03")[0], "gamma": gamma}
    fit = lars.gcv_ridge(**problem, start=start)
    assert gamma * fit.edf.sum() < 32
    assert_minimum(fit, problem)


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("sp", [1e13, 1e18, 1e22])
def test_a_huge_sp_confines_a_term_to_its_null_space(sp, constrained):
    problem = additive(centred=False)
    sums = block_diag(np.zeros((0, 1)), *np.split(problem["X"][:, 1:].sum(axis=0), 3))
    given = {"constraints": sums} if constrained else {}
    fit = lars.gcv_ridge(**problem, **given, fixed_sp=[1, sp, 2])
    bends = np.hstack([np.zeros((6, 9)), np.diff(np.eye(8), 2, axis=0), np.zeros((6, 8))])
    limit = definition([1, 0, 2], **problem, constraints=np.vstack([bends, *given.values()]))
    assert fit.rank == 22
    for member in ("coef", "score", "hat", "cov_bayes"):
        assert error(getattr(fit, member), getattr(limit, member)) < 1e-7, member


@pytest.mark.parametrize("tol", [1e-7, 1e-13])
def test_a_parameter_that_runs_to_infinity_converges(tol):
    arguments, case = reference("p02")
    fit = lars.gcv_ridge(**arguments, tol=tol)
    assert fit.converged and fit.info.iterations < 15
    assert fit.score <= case["ref_score"] * (1 + 1e-10)
    assert error(fit.fitted, case["ref_fitted"]) < 1e-5


@pytest.mark.parametrize("start", [1e-300, 1e-12, -1, 1e12, 1e300])
def test_a_start_on_a_plateau_does_not_trap_the_search(start):
    arguments, case = reference("p10")
    fit = lars.gcv_ridge(**arguments, start=[start, 1, start])
    assert fit.score == pytest.approx(case["ref_score"], rel=1e-9)


def test_a_start_selects_a_local_minimum():
    arguments, case = reference("p03")
    fit = lars.gcv_ridge(**arguments, start=case["best_known_sp"])
    assert fit.score <= case["best_known_score"] * (1 + 1e-6)


def test_ways_to_fix_one_parameter_agree():
    problem = additive()
    penalties, offsets = problem["penalties"], problem["offsets"]
    H = block_diag(np.zeros((8, 8)), 2.5 * penalties[1], np.zeros((7, 7)))
    expected = lars.gcv_ridge(
        problem["X"], problem["y"], penalties[::2], offsets[::2], fixed_penalty=H
    )
    for way in (
        {"fixed_sp": {1: 2.5}},
        {"fixed_sp": [None, 2.5, None]},
        {"link": np.eye(3)[:, ::2], "link_offset": [0, np.log(2.5), 0]},
    ):
        fit = lars.gcv_ridge(**problem, **way)
        assert_same_fit(fit, expected, 1e-6)
        assert fit.sp_full[1] == pytest.approx(2.5, rel=1e-14)


def test_every_parameter_fixed_and_one_switched_off():
    problem = additive()
    linked = lars.gcv_ridge(**problem, link=np.zeros((3, 0)), link_offset=np.log([1, 2, 3]))
    assert_same_fit(linked, definition([1, 2, 3], **problem))
    off = lars.gcv_ridge(**problem, fixed_sp={0: 0})
    assert off.sp[0] == 0
    assert_minimum(off, problem)


@pytest.mark.parametrize("link", [[[1], [2], [-0.5]], [[1, 1], [1, 1], [1, 1]], [[1, 0]] * 3])
def test_unusual_links(link):
    problem = additive()
    direction = np.array(link)[:, 0]
    best = minimize_scalar(
        lambda rho: definition(np.exp(direction * rho), **problem).score, bounds=(-10, 5)
    )
    fit = lars.gcv_ridge(**problem, link=link)
    assert fit.converged and fit.score == pytest.approx(best.fun, rel=1e-8)
    np.testing.assert_allclose(np.log(fit.sp_full), link @ np.log(fit.sp), atol=1e-12)


@pytest.mark.parametrize("criterion", ["gcv", "reml"])
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-60, 1e70), (1e80, 1e-50), (1, 1e-90)])
def test_units_of_the_data_do_not_matter(x_unit, y_unit, criterion):
    problem = {**additive(), "criterion": criterion}
    expected = lars.gcv_ridge(**problem)
    fit = lars.gcv_ridge(**{**problem, "X": problem["X"] * x_unit, "y": problem["y"] * y_unit})
    assert error(fit.fitted / y_unit, expected.fitted) < 1e-7
    np.testing.assert_allclose(fit.sp / x_unit**2, expected.sp, 1e-5)


@pytest.mark.parametrize("criterion", ["gcv", "reml"])
@pytest.mark.parametrize("constrained", [False, True])
def test_units_of_each_column_do_not_matter(constrained, criterion):
    problem = {**additive(), "criterion": criterion}
    rng = np.random.default_rng(4)
    C = rng.standard_normal((2 * constrained, 22))
    expected = lars.gcv_ridge(**problem, constraints=C)
    units = 10.0 ** rng.uniform(-7, 7, 22)
    penalties = [
        block * np.outer(part, part)
        for block, part in zip(problem["penalties"], np.split(units[1:], 3), strict=True)
    ]
    rescaled = {**problem, "X": problem["X"] * units, "penalties": penalties}
    fit = lars.gcv_ridge(**rescaled, constraints=C * units)
    assert fit.rank == expected.rank
    assert error(fit.coef * units, expected.coef) < 1e-5


def test_a_large_mean_does_not_matter():
    problem = additive()
    fit = lars.gcv_ridge(**{**problem, "y": problem["y"] + 1e8})
    assert error(fit.fitted - 1e8, lars.gcv_ridge(**problem).fitted) < 1e-4


@pytest.mark.parametrize("criterion", ["gcv", "reml"])
def test_a_penalty_that_is_mostly_rounding_error(criterion):
    problem = {**additive(smooths=1), "criterion": criterion}
    values, vectors = np.linalg.eigh(problem["penalties"][0])
    values[0] = abs(values[0])
    problem["X"][:, 1:] = problem["X"][:, 1:] @ vectors
    null = vectors.T @ null_space(problem["penalties"][0], 1e-10)
    problem.update(penalties=[np.diag(values), null @ null.T], offsets=[1, 1])
    assert_minimum(lars.gcv_ridge(**problem), problem)


@pytest.mark.parametrize("level", [0.0, 3.0])
def test_a_response_without_noise(level):
    problem = {**additive(), "y": np.full(150, level)}
    fit = lars.gcv_ridge(**problem)
    assert fit.converged and fit.score < 1e-25
    np.testing.assert_allclose(fit.fitted, level, atol=1e-12)


def test_a_design_of_zeros():
    y = np.arange(6.0)
    for penalties in ([], [np.eye(2)], [np.zeros((2, 2))]):
        fit = lars.gcv_ridge(np.zeros((6, 2)), y, penalties)
        assert fit.score == pytest.approx(np.mean(y**2))
        assert not fit.coef.any() and not fit.hat.any()


def test_many_small_penalties():
    rng = np.random.default_rng(5)
    X = rng.standard_normal((200, 20))
    problem = {
        "X": X,
        "y": X[:, :5].sum(axis=1) + rng.standard_normal(200),
        "penalties": [np.eye(1)] * 20,
        "offsets": range(20),
    }
    assert_minimum(lars.gcv_ridge(**problem), problem)


def test_interpolation_warns_that_there_is_no_score():
    rng = np.random.default_rng(6)
    X, y = rng.standard_normal((5, 9)), rng.standard_normal(5)
    with pytest.warns(lars.LarsWarning, match="uses 5 degrees of freedom of 5"):
        fit = lars.gcv_ridge(X, y, [])
    assert fit.score == np.inf and np.isnan(fit.scale)
    assert error(fit.coef, np.linalg.pinv(X) @ y) < 1e-12


def test_failure_to_converge_is_reported():
    with pytest.warns(lars.LarsWarning, match="did not converge"):
        fit = lars.gcv_ridge(**additive(), tol=1e-30)
    assert not fit.converged
    assert "not converged" in repr(fit)
