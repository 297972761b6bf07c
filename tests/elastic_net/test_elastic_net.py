"""The elastic net against the exact path and its optimality conditions."""

import itertools

import numpy as np
import pytest
import scipy.sparse

import collinear_cases
import hard_cases
import lars
from helpers import (
    assert_close,
    cramped_elastic_net,
    penalised_violation,
    problem,
    sparse_problem,
)

each_mode = pytest.mark.parametrize("mode", ["covariance", "naive"])
each_solver = pytest.mark.parametrize("solve", [lars.elastic_net, cramped_elastic_net])


def worst(X, y, grid, **options):
    assert grid.converged.all()
    lam = grid.lambdas * grid.l1_ratio
    return penalised_violation(X, y, grid.coefs, lam, grid.lambdas - lam, **options).max()


@each_mode
@pytest.mark.parametrize("shape", [(50, 12), (25, 300)])
@pytest.mark.parametrize("l1_ratio", [0, 0.2, 1])
def test_agreement_with_the_exact_path(l1_ratio, shape, mode):
    X, y = problem(1, *shape)
    grid = lars.elastic_net(X, y, l1_ratio, lambdas=[0.05, 1, 0.3, 1, 5], mode=mode, tol=1e-12)
    assert grid.lambdas.tolist() == [5, 1, 1, 0.3, 0.05]
    for k, lam in enumerate(grid.lambdas):
        exact = lars.fit(X, y, ridge=lam * (1 - l1_ratio), min_lambda=lam * l1_ratio)
        for member in ("coefs", "intercepts", "rss", "l1_norms", "df"):
            assert_close(getattr(grid, member)[k], getattr(exact, member)[-1], 1e-8)


@each_mode
@each_solver
@pytest.mark.parametrize(
    "kind", hard_cases.KINDS + collinear_cases.KINDS, ids=lambda kind: kind.__name__
)
def test_hard_cases(kind, solve, mode):
    for seed, (intercept, standardize) in itertools.product(range(3), hard_cases.settings(kind)):
        X, y = kind(np.random.default_rng(seed))
        options = {"intercept": intercept, "standardize": standardize}
        l1_ratio, tol = [(1, 1e-9), (0.5, 1e-6), (0, 1e-6)][seed]
        grid = solve(
            X, y, l1_ratio, n_lambdas=20, lambda_min_ratio=1e-4, mode=mode, tol=tol, **options
        )
        assert worst(X, y, grid, **options) <= tol


@each_mode
@each_solver
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("shape", [(80, 20), (40, 400)])
def test_all_options_together(shape, form, solve, mode):
    for seed, (l1_ratio, tol) in enumerate(itertools.product([0, 0.4, 1], [1e-3, 1e-9])):
        rng = np.random.default_rng(seed)
        X, y = sparse_problem(seed, *shape, density=0.4)
        offset = rng.standard_normal(len(y))
        options = {
            "weights": rng.integers(0, 3, len(y)),
            "penalty_factor": rng.choice(
                [0, 0.3, 1, 3, np.inf], shape[1], p=[0.02, 0.2, 0.5, 0.2, 0.08]
            ),
            "lower": rng.choice([0, -0.05, -np.inf], shape[1]),
            "upper": rng.choice([0, 0.1, np.inf], shape[1]),
            "standardize": seed % 4 < 2,
        }
        grid = solve(form(X), y + offset, l1_ratio, offset=offset, mode=mode, tol=tol, **options)
        assert worst(X, y, grid, **options) <= tol


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_a_model_too_large_to_factorise(tol):
    X, y = sparse_problem(3, 1200, 3000, density=0.004)
    grid = lars.elastic_net(scipy.sparse.csc_array(X), y, 0.9, n_lambdas=30, tol=tol)
    assert grid.df[-1] > 600
    assert worst(X, y, grid) <= tol


@each_mode
@pytest.mark.parametrize("l1_ratio", [0, 0.02, 0.3])
def test_more_free_coefficients_than_rows(l1_ratio, mode, rng):
    X, y = problem(7, 30, 900, rho=0.9)
    options = {"penalty_factor": np.r_[0, 0, rng.uniform(0.5, 2, 898)], "lower": -0.01}
    grid = lars.elastic_net(X, y, l1_ratio, n_lambdas=25, mode=mode, tol=1e-10, **options)
    assert np.count_nonzero(grid.coefs, axis=1).max() > 90
    assert worst(X, y, grid, **options) <= 1e-10


@each_mode
@pytest.mark.parametrize("solve", [lars.elastic_net, cramped_elastic_net])
def test_collinear_unpenalised_columns_do_not_diverge(solve, mode):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X, y = rng.random((50, 1)) ** np.arange(1, 26), rng.standard_normal(50)
        grid = solve(X, y, 1, penalty_factor=np.arange(25) >= 15, n_lambdas=30, mode=mode)
        assert (y[:, None] - grid.predict(X)).var(axis=0).max() < y.var()


@each_mode
def test_a_lambda_of_zero_is_least_squares(mode):
    X, y = problem(2, 40, 9)
    grid = lars.elastic_net(X, y, lambdas=0, mode=mode, tol=1e-12)
    assert_close(grid.coefs[0], np.linalg.lstsq(X - X.mean(0), y)[0])


@each_mode
def test_max_active_ends_the_grid(mode):
    X, y = problem(3, 40, 200)
    whole, cut = (
        lars.elastic_net(X, y, mode=mode, max_active=most, tol=1e-10) for most in (None, 9)
    )
    assert cut.status == "max_active"
    assert_close(cut.coefs, whole.coefs[: np.argmax(whole.df > 10)], 1e-7)


@each_mode
def test_failure_to_converge_is_flagged_and_warned_of(mode):
    X, y = problem(4, 40, 30, rho=0.9)
    with pytest.warns(lars.LarsWarning, match="did not converge") as caught:
        grid = lars.elastic_net(X, y, mode=mode, max_iter=1, n_lambdas=20)
    assert len(caught) == 1
    assert (
        (penalised_violation(X, y, grid.coefs, grid.lambdas, 0) <= 1e-6) == grid.converged
    ).all()


@each_mode
def test_constant_y_gives_the_null_model(mode):
    X, _ = problem(5, 20, 4)
    for lambdas in (None, [1, 0.1]):
        grid = lars.elastic_net(X, np.full(20, 0.1), lambdas=lambdas, mode=mode)
        assert not grid.coefs.any()
        assert (grid.intercepts == 0.1).all()


def test_df_is_at_most_the_rank():
    X, y = hard_cases.full_dummies(np.random.default_rng(0))
    assert lars.elastic_net(X, y, 0).df[-1] == np.linalg.matrix_rank(X)


def test_a_grid_that_starts_late_is_not_extended_upwards():
    X, y = problem(6, 30, 5)
    assert not lars.elastic_net(X, y).at(1e3).coef.any()
    with pytest.raises(ValueError, match="above the first lambda"):
        lars.elastic_net(X, y, lambdas=[0.1]).at(0.2)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"l1_ratio": 1.1}, "l1_ratio must lie between 0 and 1, got 1.1"),
        ({"l1_ratio": np.nan}, "l1_ratio"),
        ({"lambdas": [1, -1]}, "lambdas must be finite and not negative, got -1"),
        ({"lambdas": []}, "lambdas is empty"),
        ({"n_lambdas": 0}, "n_lambdas must be at least 1"),
        ({"lambda_min_ratio": 0}, "lambda_min_ratio"),
        ({"lower": 0.1}, "include zero, but lower has 0.1"),
        ({"upper": [1, -1, 1]}, "include zero, but upper has -1"),
        ({"upper": [1, 1]}, "upper has length 2, but needs 3"),
        ({"offset": [1]}, "offset has length 1, but needs 10"),
        ({"weights": [-1] * 10}, "weights must not be negative"),
        ({"tol": 0}, "tol must be positive"),
        ({"mode": "gram"}, "mode must be one of"),
        ({"l1_ratio": 0, "max_active": 1}, "even the first lambda"),
    ],
)
def test_bad_arguments(options, text):
    with pytest.raises(ValueError, match=text):
        lars.elastic_net(*problem(0, 10, 3), **options)
