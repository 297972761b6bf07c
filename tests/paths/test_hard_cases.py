"""Ties, dependence and odd units, judged by the conditions that define each path."""

import itertools

import numpy as np
import pytest
import scipy.sparse

import collinear_cases
import hard_cases
import lars
from helpers import JUDGED, assert_close, fit, penalised_violation, problem, standardised
from optimality import violation

MODES = ("gram", "direct", "cramped", "blocked")
each_hard_kind = pytest.mark.parametrize("kind", hard_cases.KINDS, ids=lambda kind: kind.__name__)


def check(X, y, method, mode, tolerance, intercept=True, standardize=True, given=None, spare=None):
    options = {"intercept": intercept, "standardize": standardize}
    path = fit(X if given is None else given, y, method, mode, spare, **options)
    assert (path.status, path.lambdas[-1]) == ("complete", 0)
    assert violation(X, y, path.coefs, path.lambdas, method, **options) <= tolerance
    assert (np.diff(path.rss) <= 1e-7 * path.rss[0]).all()
    assert {event.step for event in path.events} == set(range(1, path.n_steps + 1))
    return path


@pytest.mark.parametrize("mode", MODES)
@each_hard_kind
def test_hard_cases(kind, mode):
    for seed, method, setting in itertools.product(range(20), JUDGED, hard_cases.settings(kind)):
        X, y = kind(np.random.default_rng(seed))
        check(X, y, method, mode, hard_cases.tolerance(kind), *setting)


@pytest.mark.parametrize("mode", MODES)
@each_hard_kind
def test_hard_cases_as_sparse_matrices(kind, mode):
    for seed, method, setting in itertools.product(range(3), JUDGED, hard_cases.settings(kind)):
        X, y = kind(np.random.default_rng(seed))
        given = scipy.sparse.csc_array(X)
        check(X, y, method, mode, hard_cases.tolerance(kind), *setting, given=given)


@pytest.mark.parametrize("mode", MODES)
@each_hard_kind
def test_hard_cases_with_weights_factors_and_ridge(kind, mode):
    for seed, (intercept, standardize) in itertools.product(range(12), hard_cases.settings(kind)):
        rng = np.random.default_rng(seed)
        X, y = kind(rng)
        weights = rng.integers(0, 3, len(y)) + (np.arange(len(y)) == 0)
        factors = rng.choice([0, 0.5, 1, 1, 1, 2, np.inf], X.shape[1])
        options = {"intercept": intercept, "standardize": standardize, "weights": weights}
        ridge = [0, 0.1][seed % 2]
        for method, lower in (("lasso", -np.inf), ("positive_lasso", 0)):
            path = fit(X, y, method, mode, penalty_factor=factors, ridge=ridge, **options)
            assert path.lambdas[-1] == 0
            both = path.at(step=np.arange(2 * path.n_steps + 1) / 2)
            found = penalised_violation(X, y, both.coef, both.lam, ridge, factors, lower, **options)
            assert found.max() <= hard_cases.tolerance(kind)


@pytest.mark.parametrize("mode", MODES)
@each_hard_kind
def test_stepwise_takes_the_most_correlated_column_to_least_squares(kind, mode):
    for seed in range(10):
        X, y = kind(np.random.default_rng(seed))
        path = fit(X, y, "stepwise", mode)
        Z, r, s = standardised(X, y)
        B = path.coefs * s
        C = np.abs((r - B @ Z.T) @ Z)
        allowed = hard_cases.tolerance(kind) * C[0].max() + 1e-13 * np.abs(B).sum(axis=1).max()
        assert np.abs(C.max(axis=1) - path.lambdas).max() <= allowed
        for step, column, _, _ in path.events:
            assert C[step - 1, column] >= C[step - 1].max() - allowed
            assert C[step:, column].max() <= allowed


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", collinear_cases.KINDS, ids=lambda kind: kind.__name__)
def test_collinear_data(kind, mode):
    for seed, setting in enumerate(itertools.product([True, False], repeat=2)):
        for method in JUDGED:
            check(*kind(np.random.default_rng(seed)), method, mode, 1e-9, *setting)


@pytest.mark.parametrize("mode", ["gram", "direct"])
def test_many_numerically_singular_problems(mode):
    """These are wide, so they are resumed with a diagonal shift, some of them several times."""
    for seed in range(900):
        rng = np.random.default_rng(seed)
        X, y = rng.random((12, 1)) ** np.arange(1, 26), rng.standard_normal(12)
        path = fit(X, y, mode=mode)
        assert violation(X, y, path.coefs, path.lambdas, "lasso") <= 1e-9


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("method", ["lar", "lasso", "stagewise", "stepwise"])
def test_wide_collinear_paths_end_by_interpolating(method, mode):
    for seed in range(4):
        X, y = collinear_cases.common_factor(np.random.default_rng(seed))
        residuals = y - fit(X, y, method, mode).predict(X, lam=0)
        assert residuals.var() < 1e-4 * y.var()


@pytest.mark.parametrize("mode", ["gram", "direct"])
@pytest.mark.parametrize("method", JUDGED)
def test_collinear_data_too_large_for_the_cache(method, mode, rng):
    X, y = collinear_cases.spectra(rng, 260, 420, 3e-3)
    check(np.hstack([X, X[:, ::9]]), y, method, mode, 1e-9)
    check(*problem(1, 600, 380, rho=0.9), method, mode, 1e-9)


def genotypes_with_copies(rng):
    X = np.repeat(rng.binomial(2, 0.3, (220, 120)), 5, axis=1)
    X = np.where(rng.random(X.shape) < 0.01, rng.integers(0, 3, X.shape), X)
    return X, X[:, ::40].sum(1) + rng.integers(0, 4, 220)


def dummies_of_two_factors(rng):
    codes = rng.integers(0, [[230], [40]], (2, 700))
    return np.hstack([np.eye(230)[codes[0]], np.eye(40)[codes[1]]]), rng.integers(0, 3, 700)


def word_counts(rng):
    frequency = 1 / np.arange(1, 801)
    X = rng.poisson(12 * frequency / frequency.sum(), (200, 800))
    return X, rng.integers(0, 2, 200)


@pytest.mark.parametrize("method", JUDGED)
@pytest.mark.parametrize("kind", [genotypes_with_copies, dummies_of_two_factors, word_counts])
def test_ties_and_copies_with_most_active_columns_outside_the_block(kind, method, rng):
    X, y = kind(rng)
    sparse = scipy.sparse.csc_array(X.astype(float))
    for mode, given, spare in (("gram", X, None), ("direct", sparse, None), ("direct", X, 12)):
        check(X, y, method, mode, 1e-9, given=given, spare=spare)


@pytest.mark.parametrize("mode", MODES)
def test_orthogonal_columns_with_equal_effects_enter_at_one_knot(mode):
    X = np.array(list(itertools.product([-1.0, 1.0], repeat=4)))
    path = fit(X, X @ [2, -2, 1, 2], mode=mode)
    assert [(event.step, event.column) for event in path.events] == [(1, 0), (1, 1), (1, 3), (2, 2)]
    assert_close(path.lambdas, [2, 1, 0], 1e-14)


@pytest.mark.parametrize("mode", MODES)
def test_noiseless_recovery_ends_on_the_true_columns(mode):
    for seed in range(10):
        X = np.random.default_rng(seed).standard_normal((50, 120))
        path = fit(X, X[:, :4] @ [3, -2, 1, 1], mode=mode)
        assert path.at(0).active.tolist() == [0, 1, 2, 3]
        assert path.rss[-1] == 0


@pytest.mark.parametrize("mode", ["gram", "direct"])
def test_a_skipped_column_gets_one_warning(mode):
    X, y = problem(0, 30, 5)
    with pytest.warns(lars.LarsWarning, match=r"skipped 2 collinear columns \(5, 6\)") as caught:
        path = lars.fit(np.column_stack([X, X[:, 0], -2 * X[:, 1]]), y, mode=mode)
    assert (len(caught), caught[0].filename) == (1, __file__)
    assert path.collinear.tolist() == [5, 6]
    assert path.df[-1] == 6


@pytest.mark.parametrize("mode", ["gram", "direct"])
@pytest.mark.parametrize("method", ["lar", "lasso", "positive_lasso", "stagewise", "stepwise"])
def test_a_cut_path_calls_nothing_collinear_with_columns_that_never_moved(method, mode):
    X, y = problem(0, 30, 5)
    first, second = (event.column for event in lars.fit(X, y, method).events[:2])
    for limit in "max_steps", "max_active":
        for copied, count in (first, 0), (second, 1):
            path = lars.fit(
                np.column_stack([X, X[:, copied]]), y, method, mode=mode, **{limit: count}
            )
            assert (path.n_steps, path.collinear.tolist()) == (count, [])


def test_the_judge_fails_a_path_that_blows_up():
    X, y = hard_cases.dependent_columns(np.random.default_rng(0))
    path = fit(X, y, "lar")
    assert violation(X, y, path.coefs, path.lambdas, "lar") <= 1e-9
    coefs = path.coefs.copy()
    coefs[-1, [0, 6]] += [1e12, -1e12]  # the columns are equal, so only rounding changes the fit
    coefs[-1, 3] += 1e-3
    assert violation(X, y, coefs, path.lambdas, "lar") > 1e-6
