"""What must stay the same when the problem is restated, and where paths must end."""

import numpy as np
import pytest
import scipy.optimize

import hard_cases
from helpers import JUDGED, METHODS, MODES, assert_close, assert_same_path, fit, problem

pytestmark = pytest.mark.parametrize("mode", MODES)
each_method = pytest.mark.parametrize("method", METHODS)
each_shape = pytest.mark.parametrize("shape", [(40, 9), (14, 45)])


@each_method
@each_shape
def test_modes_agree(shape, method, mode):
    for seed in range(5):
        X, y = problem(seed, *shape)
        path, expected = fit(X, y, method, mode), fit(np.asfortranarray(X), y, method, "gram")
        assert_same_path(path, expected)
        assert sorted(path.events) == sorted(expected.events)


@each_method
@pytest.mark.parametrize("factor", [1e-140, 1e-9, 7.0, 1e140])
def test_scaling_y(factor, method, mode):
    X, y = problem(1, 30, 8)
    plain, scaled = fit(X, y, method, mode), fit(X, factor * y, method, mode)
    assert_close(scaled.coefs / factor, plain.coefs)
    assert_close(scaled.lambdas / factor, plain.lambdas)


@each_method
@pytest.mark.parametrize("order", "CF")
def test_scaling_columns_beyond_the_range_of_their_squares(order, method, mode):
    X, y = problem(2, 30, 8)
    factors = 10.0 ** np.array([-250, -170, -20, 0, 3, 20, 170, 250])
    plain, scaled = (
        fit(X, y, method, mode),
        fit(np.array(X * factors, order=order), y, method, mode),
    )
    assert_close(scaled.coefs * factors, plain.coefs)
    assert_close(scaled.lambdas, plain.lambdas)


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_scaling_all_columns_without_standardising(factor, mode):
    X, y = problem(2, 30, 8)
    plain, scaled = (fit(A, y, mode=mode, standardize=False) for A in (X, X * factor))
    assert_close(scaled.coefs * factor, plain.coefs)
    assert_close(scaled.lambdas / factor, plain.lambdas)


def test_a_tiny_column_still_reaches_least_squares_without_standardising(mode):
    X, y = problem(3, 30, 4)
    factors = np.array([1, 1e-20, 1e10, 1e-40])
    end = fit(X * factors, y, mode=mode, standardize=False).coefs[-1]
    assert_close(end * factors, np.linalg.lstsq(X - X.mean(0), y)[0])


@each_method
def test_shifting_columns_by_a_timestamp(method, mode):
    X, y = problem(4, 50, 7)
    X = np.round(X * 64) / 64  # so that the shift is exact
    assert_close(fit(X + 1.7e12, y, method, mode).coefs, fit(X, y, method, mode).coefs, 1e-11)


@each_method
@each_shape
def test_permuting_rows_and_columns(shape, method, mode, rng):
    X, y = problem(5, *shape)
    rows, columns = rng.permutation(shape[0]), rng.permutation(shape[1])
    moved = fit(X[rows][:, columns], y[rows], method, mode)
    assert_close(moved.coefs, fit(X, y, method, mode).coefs[:, columns])


@pytest.mark.parametrize("method", JUDGED)
def test_the_order_of_tied_columns_does_not_matter(method, mode):
    for seed in range(60):
        X, y = hard_cases.binary_ties(np.random.default_rng(seed))
        if np.linalg.matrix_rank(X - X.mean(0)) == X.shape[1]:
            forward, backward = (
                fit(A, y, method, mode, standardize=False) for A in (X, X[:, ::-1])
            )
            assert_close(backward.coefs[:, ::-1], forward.coefs)


@each_method
@each_shape
def test_duplicating_a_column(shape, method, mode):
    X, y = problem(6, *shape)
    plain, doubled = fit(X, y, method, mode), fit(np.hstack([X, X[:, :2]]), y, method, mode)
    assert not doubled.coefs[:, -2:].any()
    assert_close(doubled.coefs[:, :-2], plain.coefs)


@each_method
@pytest.mark.parametrize("intercept", [True, False])
def test_the_end_is_least_squares(intercept, method, mode):
    for seed in range(5):
        X, y = problem(seed, 35, 12, rho=0.8)
        A, b = (X - X.mean(0), y - y.mean()) if intercept else (X, y)
        nonnegative = method == "positive_lasso"
        expected = scipy.optimize.nnls(A, b)[0] if nonnegative else np.linalg.lstsq(A, b)[0]
        path = fit(X, y, method, mode, intercept=intercept)
        assert_close(path.coefs[-1], expected)
        residuals = y - path.coefs @ X.T - path.intercepts[:, None]
        assert_close(path.rss, (residuals**2).sum(axis=1))
        assert_close(path.step_sizes, np.linalg.norm(np.diff(residuals, axis=0), axis=1))


@pytest.mark.parametrize("method", ["lar", "lasso", "stagewise", "stepwise"])
def test_an_ill_conditioned_end_is_as_accurate_as_qr(method, mode):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        X, y = rng.random((40, 1)) ** np.arange(1, 9), rng.standard_normal(40)  # κ is near 1e6
        assert_close(fit(X, y, method, mode).coefs[-1], np.linalg.lstsq(X - X.mean(0), y)[0], 1e-8)


def test_a_nearly_exact_fit_keeps_the_digits_of_its_rss(mode):
    X, y = problem(7, 60, 6, noise=1e-7)
    A, b = X - X.mean(0), y - y.mean()
    assert_close(fit(X, y, mode=mode).rss[-1], np.linalg.lstsq(A, b)[1][0], 1e-6)


@each_method
def test_degenerate_shapes(method, mode):
    X, y = problem(8, 12, 3)
    for A, b in ((X[:1], y[:1]), (X, np.full(12, 0.1)), (np.full((12, 3), 0.1), y)):
        path = fit(A, b, method, mode)
        assert (path.n_steps, path.status, path.lambdas[0]) == (0, "complete", 0)
        assert not path.coefs.any()
        assert_close(path.intercepts, [b.mean()])
    assert_close(fit(X[:, :1], y, method, mode).coefs[:, 0], [0, np.polyfit(X[:, 0], y, 1)[0]])
    assert_close(fit([[2.0]], [3.0], method, mode, intercept=False).coefs, [[0], [1.5]])
    assert np.isnan(fit(X[:1], y[:1], method, mode).sigma2)


def test_df_is_at_most_the_rank(mode):
    X, y = hard_cases.full_dummies(np.random.default_rng(0))
    assert fit(X, y, mode=mode, ridge=0.1).df[-1] == np.linalg.matrix_rank(X)
    wide = fit(*problem(9, 12, 40), "stagewise", mode)
    assert np.count_nonzero(wide.coefs[-1]) > wide.df[-1] == 12
    assert np.isnan(wide.cp).all()


@pytest.mark.parametrize("method", METHODS)
def test_the_rss_and_step_sizes_leave_out_the_ridge_term(method, mode):
    X, y = problem(5, 20, 7)
    whole = fit(X, y, method, mode, ridge=1.0)
    for min_lambda in 0.0, 0.37 * whole.lambdas[0], 0.02 * whole.lambdas[0]:
        path = fit(X, y, method, mode, ridge=1.0, min_lambda=min_lambda)
        residuals = y - path.predict(X).T
        assert_close(path.rss, np.sum(residuals**2, axis=1))
        assert_close(path.step_sizes, np.linalg.norm(np.diff(residuals, axis=0), axis=1))
