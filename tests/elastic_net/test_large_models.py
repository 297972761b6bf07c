"""Models with hundreds of active columns, on data with duplicates, ties and dependent columns."""

import numpy as np
import pytest
import scipy.sparse

import lars
from helpers import assert_close, cramped_elastic_net, penalised_violation


def genotypes(rng, n=220, p=900):
    """Neighbouring columns are nearly equal, and many are exactly so."""
    X = np.empty((n, p))
    X[:, 0] = rng.integers(0, 3, n)
    for j in range(1, p):
        changed = rng.random(n) < rng.choice([0, 0.02, 0.1, 0.9])
        X[:, j] = np.where(changed, rng.integers(0, 3, n), X[:, j - 1])
    return X


def one_hot(rng, n=2500, levels=(300, 60, 4)):
    """Full sets of dummies. The last factor is a coarser version of the first."""
    codes = [rng.integers(k, size=n) for k in levels]
    codes.append(codes[0] % 7)
    return np.hstack([code[:, None] == np.arange(code.max() + 1) for code in codes]).astype(float)


def words(rng, n=400, p=1200):
    """Counts that follow Zipf's law."""
    frequency = 1 / np.arange(1, p + 1)
    return rng.multinomial(25, frequency / frequency.sum(), n).astype(float)


def word_shares(rng):
    """The same, with values that single precision cannot hold."""
    return words(rng) * rng.uniform(0.5, 2, (400, 1))


def tall(rng):
    return np.cumsum(rng.standard_normal((700, 330)), axis=1)


FORMS = {
    genotypes: np.asarray,
    tall: np.asarray,
    one_hot: scipy.sparse.csc_array,
    words: scipy.sparse.csc_array,
    word_shares: scipy.sparse.csr_array,
}
each_kind = pytest.mark.parametrize("kind", FORMS, ids=lambda kind: kind.__name__)


def data(kind, noise=1.0):
    rng = np.random.default_rng(0)
    X = kind(rng)
    signal = X @ rng.standard_normal(X.shape[1])
    return X, signal / signal.std() + noise * rng.standard_normal(len(X))


def check(kind, solve, l1_ratio, tol, settings, **options):
    X, y = data(kind)
    grid = solve(FORMS[kind](X), y, l1_ratio, tol=tol, **settings, **options)
    assert grid.converged.all()
    assert np.count_nonzero(grid.coefs, axis=1).max() > 130
    lam = grid.lambdas * l1_ratio
    assert penalised_violation(X, y, grid.coefs, lam, grid.lambdas - lam, **options).max() <= tol
    weights = options.get("weights", np.ones(len(y)))
    squares = (y[:, None] - grid.predict(X)) ** 2
    assert_close(grid.rss / grid.rss[0], weights @ squares / (weights @ squares[:, 0]), 1e-9)


@each_kind
@pytest.mark.parametrize("mode", ["auto", "covariance", "naive"])
@pytest.mark.parametrize(("l1_ratio", "tol"), [(1, 1e-3), (1, 1e-10), (0.5, 1e-6), (0, 1e-8)])
def test_optimality(kind, mode, l1_ratio, tol):
    check(kind, lars.elastic_net, l1_ratio, tol, {"mode": mode, "n_lambdas": 30})


@each_kind
def test_tiny_blocks(kind):
    check(kind, cramped_elastic_net, 1, 1e-8, {"n_lambdas": 12})


@each_kind
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("intercept", [False, True])
def test_weights_bounds_and_unpenalised_columns(kind, intercept, threads):
    rng = np.random.default_rng(1)
    n, p = data(kind)[0].shape
    options = {
        "weights": rng.integers(0, 9, n),
        "penalty_factor": rng.choice([0, 0.5, 1, np.inf], p, p=[0.02, 0.3, 0.6, 0.08]),
        "lower": rng.choice([0, -0.02, -np.inf], p, p=[0.1, 0.2, 0.7]),
        "upper": rng.choice([0.05, np.inf], p),
        "intercept": intercept,
    }
    settings = {"threads": threads, "n_lambdas": 30, "lambda_min_ratio": 1e-4}
    check(kind, lars.elastic_net, 0.9, 1e-8, settings, **options)


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("l1_ratio", [0, 0.02])
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("tol", [1e-4, 1e-10])
def test_models_with_many_more_columns_than_rows(form, l1_ratio, standardize, tol):
    rng = np.random.default_rng(2)
    n, p = 40, 900
    X = genotypes(rng, n, p) * 10 ** rng.uniform(-1, 1, p)
    y = X @ rng.standard_normal(p)
    y /= y.std()
    options = {
        "weights": rng.integers(0, 9, n),
        "penalty_factor": rng.choice([0, 0.5, 1, np.inf], p, p=[0.005, 0.3, 0.6, 0.095]),
        "lower": rng.choice([0, -1e-3, -np.inf], p, p=[0.1, 0.2, 0.7]),
        "standardize": standardize,
    }
    grid = lars.elastic_net(form(X), y, l1_ratio, tol=tol, n_lambdas=30, **options)
    assert grid.converged.all()
    assert np.count_nonzero(grid.coefs, axis=1).max() > 2 * n
    lam = grid.lambdas * l1_ratio
    assert penalised_violation(X, y, grid.coefs, lam, grid.lambdas - lam, **options).max() <= tol


def test_the_rss_of_a_nearly_exact_fit_to_one_hot_data():
    X, y = data(one_hot, noise=1e-7)
    grid = lars.elastic_net(scipy.sparse.csc_array(X), y, lambdas=[1e-3, 1e-10], tol=1e-12)
    assert grid.rss[-1] == pytest.approx(np.sum((y - grid.predict(X)[:, -1]) ** 2), rel=1e-6, abs=0)


def test_the_lasso_keeps_copies_of_active_columns_out():
    X, y = data(genotypes)
    for coef in lars.elastic_net(X, y).coefs[1:]:
        active = X[:, coef != 0]
        assert np.unique(active, axis=1).shape == active.shape
