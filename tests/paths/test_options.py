"""Each option of an exact path against an equivalent plain problem."""

import numpy as np
import pytest
import scipy.sparse
from sklearn.datasets import load_breast_cancer
from sklearn.preprocessing import PolynomialFeatures

import lars
from helpers import JUDGED, METHODS, MODES, assert_close, assert_same_path, fit, problem

each_mode = pytest.mark.parametrize("mode", MODES)
each_method = pytest.mark.parametrize("method", METHODS)
each_form = pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, scipy.sparse.csr_array])
each_shape = pytest.mark.parametrize("shape", [(40, 9), (16, 40)])


@each_mode
@each_method
@each_form
@each_shape
def test_integer_weights_repeat_rows(shape, form, method, mode, rng):
    X, y = problem(0, *shape)
    weights = rng.integers(0, 4, len(y))
    weighted = fit(form(X), y, method, mode, weights=weights)
    repeated = fit(X.repeat(weights, axis=0), y.repeat(weights), method, "gram")
    for member in ("coefs", "lambdas", "intercepts"):
        assert_close(getattr(weighted, member), getattr(repeated, member), 1e-8)


@each_mode
@each_form
def test_zero_weight_drops_a_row(form, mode):
    X, y = problem(1, 30, 6)
    X[5:, 2] = 0.1  # constant in the rows that count
    X[0], y[1] = 1e30, -1e30
    weighted = fit(form(X), y, mode=mode, weights=np.arange(30) >= 5)
    dropped = fit(X[5:], y[5:])
    assert_same_path(weighted, dropped)
    assert_close(weighted.cp, dropped.cp)


@each_mode
@each_method
@each_form
@each_shape
def test_penalty_factors_rescale_columns(shape, form, method, mode, rng):
    X, y = problem(2, *shape)
    factors = rng.uniform(0.3, 3, shape[1])
    path = fit(form(X), y, method, mode, penalty_factor=factors, standardize=False)
    plain = fit(X / factors, y, method, "gram", standardize=False)
    assert_close(path.coefs * factors, plain.coefs, 1e-8)
    assert_close(path.lambdas, plain.lambdas)


@each_mode
@pytest.mark.parametrize("method", ["lar", "lasso", "stagewise", "stepwise"])
@each_form
@each_shape
def test_unpenalised_columns_are_projected_out(shape, form, method, mode):
    X, y = problem(3, *shape)
    factors = np.r_[0, 0, np.inf, np.ones(shape[1] - 3)]
    path = fit(form(X), y, method, mode, penalty_factor=factors, standardize=False)
    free = np.column_stack([np.ones(len(y)), X[:, :2]])
    rest = np.eye(len(y)) - free @ np.linalg.pinv(free)
    plain = fit(rest @ X[:, 3:], rest @ y, method, "gram", standardize=False, intercept=False)
    assert_close(path.coefs[:, 3:], plain.coefs, 1e-8)
    assert not path.coefs[:, 2].any()
    fitted = np.linalg.lstsq(free, (y - path.coefs[:, 3:] @ X[:, 3:].T).T)[0].T
    assert_close(np.column_stack([path.intercepts, path.coefs[:, :2]]), fitted)
    assert_close(path.rss, plain.rss)


@each_mode
@each_method
@each_form
@each_shape
def test_ridge_augments_the_rows(shape, form, method, mode):
    (n, p), ridge = shape, 0.2
    X, y = problem(4, n, p)
    path = fit(form(X), y, method, mode, ridge=ridge)
    rows = np.vstack([(X - X.mean(0)) / X.std(0), np.sqrt(n * ridge) * np.eye(p)])
    response = np.r_[y - y.mean(), np.zeros(p)]
    plain = fit(rows, response, method, "gram", intercept=False, standardize=False)
    assert_close(path.coefs * X.std(0), plain.coefs, 1e-8)
    assert_close(path.lambdas * n, plain.lambdas * (n + p))
    assert_close(path.rss, ((y - path.predict(X).T) ** 2).sum(axis=1))


@each_mode
@each_form
@pytest.mark.parametrize("columns", [[7, 0, -1, 3, 3], np.isin(np.arange(12), [0, 3, 7, 11])])
def test_columns(columns, form, mode):
    X, y = problem(5, 30, 12)
    path = fit(form(X), y, mode=mode, columns=columns)
    assert_close(path.coefs[:, [0, 3, 7, 11]], fit(X[:, [0, 3, 7, 11]], y).coefs)
    assert {event.column for event in path.events} == set(path.at(0).active) == {0, 3, 7, 11}


@each_mode
@each_method
def test_limits_cut_the_same_path(method, mode):
    X, y = problem(6, 18, 30, rho=0.7)
    whole = fit(X, y, method, mode)
    for steps in (0, 1, whole.n_steps - 1):
        cut = fit(X, y, method, mode, max_steps=steps)
        assert cut.status == "max_steps"
        assert_close(cut.coefs, whole.coefs[: steps + 1])
        assert cut.events == tuple(event for event in whole.events if event.step <= steps)
    assert fit(X, y, method, mode, max_steps=whole.n_steps).status == "complete"
    for most in (0, 2):
        cut = fit(X, y, method, mode, max_active=most)
        assert cut.status == "max_active"
        assert_close(cut.coefs, whole.coefs[: np.argmax(np.count_nonzero(whole.coefs, 1) > most)])
    for lam in (0.3 * whole.lambdas[0], 2 * whole.lambdas[0]):
        cut = fit(X, y, method, mode, min_lambda=lam)
        assert (cut.status, cut.lambdas[-1]) == ("min_lambda", lam)
        assert_close(cut.coefs[-1], whole.at(lam).coef)
        assert_close(cut.rss[-1], ((y - whole.predict(X, lam=lam)) ** 2).sum())


@each_mode
@pytest.mark.parametrize("method", JUDGED)
def test_min_lambda_at_a_knot_adds_no_step(method, mode):
    X, y = problem(7, 40, 12, rho=0.8)
    whole = fit(X, y, method, mode)
    for k in range(1, whole.n_steps):
        assert fit(X, y, method, mode, min_lambda=whole.lambdas[k]).n_steps == k


@pytest.mark.parametrize("mode", ["gram", "direct"])
@each_form
@each_shape
def test_fit_many(shape, form, mode, rng):
    X, y = problem(8, *shape)
    Y = np.column_stack([y, np.ones(len(y)), 1e9 + rng.standard_normal((len(y), 3))])
    options = {"mode": mode, "weights": rng.uniform(1, 2, len(y)), "columns": range(1, 9)}
    paths = lars.fit_many(form(X), Y, "lar", **options)
    assert len(paths) == 5
    for path, target in zip(paths, Y.T, strict=True):
        assert_same_path(path, lars.fit(X, target, "lar", **options))


@each_method
@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("intercept", [True, False])
def test_fit_gram(intercept, packed, method):
    X, y = problem(9, 30, 7)
    A, b = (X - X.mean(0), y - y.mean()) if intercept else (X, y)
    xtx = (A.T @ A)[np.tril_indices(7)] if packed else A.T @ A
    means = {"x_mean": X.mean(0), "y_mean": y.mean()} if intercept else {}
    options = {"intercept": intercept, "columns": [0, 1, 2, 4, 6]}
    path = lars.fit_gram(xtx, A.T @ b, b @ b, 30, method, **options, **means)
    assert_same_path(path, lars.fit(X, y, method, **options))


@pytest.mark.filterwarnings("ignore:skipped")
@pytest.mark.parametrize("method", JUDGED)
@pytest.mark.parametrize("shape", [(300, 20), (20, 60), (60, 200)])
def test_a_single_precision_gram_matrix_is_accepted(shape, method):
    for seed in range(5):
        X, y = problem(seed, *shape)
        X[:, -1] = X[:, 0] + X[:, 1]
        A, b = (X - X.mean(0)).astype(np.float32), (y - y.mean()).astype(np.float32)
        path = lars.fit_gram(A.T @ A, A.T @ b, b @ b, len(y), method)
        assert path.lambdas[-1] == 0
        at = path.lambdas[0] * np.array([0.5, 0.1, 0])
        assert_close(A @ path.at(at).coef.T, A @ fit(X, y, method).at(at).coef.T, 5e-3)


@pytest.mark.filterwarnings("ignore:skipped")
@each_method
def test_single_precision_noise_is_not_fitted(method):
    X, y = load_breast_cancer(return_X_y=True)
    X = PolynomialFeatures(2, include_bias=False).fit_transform(X)
    A, b = (X - X.mean(0)).astype(np.float32), (y - y.mean()).astype(np.float32)
    path = lars.fit_gram(A.T @ A, A.T @ b, b @ b, len(y), method)
    rss = ((b[:, None] - path.predict(A)) ** 2).sum(axis=0)
    assert rss[-1] <= 1.1 * rss.min()
    assert_close(path.rss, rss, 0.02)


def test_cross_products_centred_by_subtraction_may_hold_a_constant():
    for seed in range(20):
        X, y = problem(seed, 30, 4)
        X[:, 1] = 1
        m = X.mean(0)
        products = X.T @ X - 30 * np.outer(m, m), X.T @ y - 30 * m * y.mean(), 30 * y.var(), 30
        assert_same_path(lars.fit_gram(*products, x_mean=m, y_mean=y.mean()), lars.fit(X, y))
