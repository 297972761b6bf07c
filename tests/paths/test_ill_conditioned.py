"""Paths on nearly dependent columns end at least squares, or say that they may not."""

import warnings

import numpy as np
import pytest
import scipy.sparse
from sklearn.preprocessing import PolynomialFeatures

import lars
from helpers import assert_close, fit, problem, standardised
from optimality import violation

ENDING_AT_LEAST_SQUARES = ("lar", "lasso", "stagewise", "stepwise")


def with_singular_values(rng, n, singular):
    """Return X and an orthonormal basis of its columns."""
    U, V = (np.linalg.qr(rng.standard_normal((m, len(singular))))[0] for m in (n, len(singular)))
    return U * singular @ V, U


def rss_at_the_end(path, X, y, weights=1.0):
    """Extended precision keeps huge, cancelling coefficients from blurring it."""
    fitted = X.astype(np.longdouble) @ path.coefs[-1] + path.intercepts[-1]
    return float(np.sum(weights * (y - fitted) ** 2))


def least_rss(X, y, weights=None):
    Z, r, _ = standardised(X, y, weights)
    basis, singular, _ = np.linalg.svd(Z, full_matrices=False)
    basis = basis[:, singular > 1e-13 * singular[0]]
    return np.sum((r - basis @ (basis.T @ r)) ** 2) * (len(y) if weights is None else weights.sum())


@pytest.mark.parametrize("mode", ["gram", "direct", "cramped", "blocked"])
@pytest.mark.parametrize("digits", [5, 7, 8, 9, 10])
@pytest.mark.parametrize("spectrum", ["even", "gap"])
def test_paths_end_at_the_least_rss(spectrum, digits, mode):
    singular = (
        np.logspace(0, -digits, 30) if spectrum == "even" else np.r_[np.ones(29), 0.1**digits]
    )
    for seed in range(3):
        rng = np.random.default_rng(seed)
        X, U = with_singular_values(rng, 400, singular)
        y = rng.standard_normal(400)
        least = np.sum((y - U @ (U.T @ y)) ** 2)
        for method in ENDING_AT_LEAST_SQUARES:
            path = fit(X, y, method, mode, intercept=False)
            assert rss_at_the_end(path, X, y) == pytest.approx(least, rel=1e-6)
            assert path.rss[-1] == pytest.approx(least, rel=1e-6)
            if method != "stepwise":
                assert violation(X, y, path.coefs, path.lambdas, method, intercept=False) <= 1e-9


@pytest.mark.parametrize("method", ENDING_AT_LEAST_SQUARES)
def test_cubic_terms_of_the_diabetes_data(method, diabetes):
    X = PolynomialFeatures(3, include_bias=False).fit_transform(diabetes[0])
    y = diabetes[1].to_numpy()
    with pytest.warns(lars.LarsWarning, match="predictions are not affected"):  # sex has two values
        path = lars.fit(X, y, method)
    assert rss_at_the_end(path, X, y) == pytest.approx(least_rss(X, y), rel=1e-6)


@pytest.mark.parametrize("storage", [np.asarray, np.asfortranarray, scipy.sparse.csr_array])
def test_polynomials_with_weights_unpenalised_columns_and_a_small_residual(storage, rng):
    t = rng.random(300)
    X, y = t[:, None] ** np.arange(1, 13), np.sin(6 * t) + 1e-4 * rng.standard_normal(300)
    weights = rng.integers(0, 3, 300).astype(float)
    least = least_rss(X, y, weights)
    for free in 0, 3, 12:
        factors = (np.arange(12) >= free).astype(float)
        path = lars.fit(storage(X), y, weights=weights, penalty_factor=factors)
        assert rss_at_the_end(path, X, y, weights) == pytest.approx(least, rel=1e-6)
    many = lars.fit_many(storage(X), np.column_stack([-y, y]), weights=weights)
    assert rss_at_the_end(many[1], X, y, weights) == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("mode", ["gram", "direct"])
@pytest.mark.parametrize("method", ["lasso", "stagewise"])
def test_a_long_path_is_resumed_for_a_near_copy(method, mode, rng):
    X, y = problem(3, 700, 300)
    X[:, -1] = X[:, 150] + 1e-9 * rng.standard_normal(700)
    path = lars.fit(X, y, method, mode=mode)
    assert rss_at_the_end(path, X, y) == pytest.approx(least_rss(X, y), rel=1e-6)
    assert violation(X, y, path.coefs, path.lambdas, method) <= 1e-9


@pytest.mark.parametrize("ridge", [1e-16, 1e-12])
def test_a_tiny_ridge_term_ends_at_its_own_solution(ridge, rng):
    X, _ = with_singular_values(rng, 100, np.logspace(0, -9, 12))
    y = rng.standard_normal(100)
    Z, r, _ = standardised(X, y)
    basis, singular, _ = np.linalg.svd(Z, full_matrices=False)
    residual = r - basis @ (singular**2 / (singular**2 + ridge) * (basis.T @ r))
    assert lars.fit(X, y, ridge=ridge).rss[-1] == pytest.approx(100 * residual @ residual, rel=1e-6)


def test_folds_are_fitted_from_their_rows_too(rng):
    X, _ = with_singular_values(rng, 300, np.logspace(0, -9, 10))
    y, labels = rng.standard_normal(300), np.arange(300) % 3
    expected = []
    for f in range(3):
        train, test = labels != f, labels == f
        mean, offset = X[train].mean(0), y[train].mean()
        coef = np.linalg.lstsq(X[train] - mean, y[train] - offset, rcond=1e-14)[0]
        expected.append(np.mean((y[test] - offset - (X[test] - mean) @ coef) ** 2))
    assert_close(
        lars.cross_validate(X, y, folds=labels, mode="gram").fold_errors(0), expected, 1e-6
    )


@pytest.mark.parametrize("method", ENDING_AT_LEAST_SQUARES)
@pytest.mark.parametrize("source", ["rows", "cross-products", "wide"])
def test_a_path_that_stops_short_always_warns(source, method):
    for seed, digits in enumerate([2, 4, 5, 6, 7, 8, 9, 10, 11, 12] * 2):
        rng = np.random.default_rng(seed)
        singular = np.logspace(0, -digits, 20) if seed < 10 else np.r_[np.ones(19), 0.1**digits]
        X, U = with_singular_values(rng, 60, singular)
        X = X @ rng.standard_normal((20, 90)) if source == "wide" else X
        y = rng.standard_normal(60)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            if source == "cross-products":
                path = lars.CrossProducts().update(X, y).fit(method, intercept=False)
            else:
                path = lars.fit(X, y, method, intercept=False)
        texts = [str(w.message) for w in caught if "not affected" not in str(w.message)]
        excess = rss_at_the_end(path, X, y) / np.sum((y - U @ (U.T @ y)) ** 2) - 1
        # Rounding X itself moves its least RSS by about the condition number times 1e-16.
        assert texts or excess < 1e-6 + 10.0 ** (digits - 16), (seed, digits)
        assert not texts or digits > 4


def test_cross_products_of_a_high_polynomial_warn_of_more_than_collinearity(rng):
    t = np.linspace(0, 1, 240)
    X, y = t[:, None] ** np.arange(1, 14), np.sin(25 * t) + 0.01 * rng.standard_normal(240)
    with pytest.warns(lars.LarsWarning, match="may end above least squares"):
        path = lars.CrossProducts().update(X, y).fit()
    assert rss_at_the_end(path, X, y) > 1.01 * least_rss(X, y)


def test_exact_dependence_in_long_sparse_columns_needs_no_other_warning(rng):
    codes = rng.integers(0, [[3], [40]], (2, 60000))
    rows, columns = np.tile(np.arange(60000), 2), np.r_[codes[0], 3 + codes[1]]
    X = scipy.sparse.csc_array((np.full(120000, 0.1), (rows, columns)))
    y = codes[0] + np.sin(codes[1]) + rng.standard_normal(60000)
    for mode in "gram", "direct":
        with pytest.warns(lars.LarsWarning, match="skipped 2 collinear.*not affected"):
            path = lars.fit(X, y, mode=mode)
        assert np.abs(path.coefs).max() < 100
