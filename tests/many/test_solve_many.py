"""Each model of `solve_many` is the point of its path that the call describes."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.optimize import brentq

import collinear_cases
import hard_cases
import lars
from helpers import METHODS, assert_close, fit, penalised_violation, problem, standardised


def solve(X, Y, *method, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "skipped|.*nearly dependent", lars.LarsWarning)
        return lars.solve_many(X, Y, *method, **options)


def responses(seed, n, p, count=7):
    """Responses in different units, among them zeros, a constant and one without noise."""
    X, _ = problem(seed, n, p)
    rng = np.random.default_rng(seed)
    B = rng.standard_normal((p, count)) * (rng.random((p, count)) < 4 / p)
    Y = (X @ B + rng.standard_normal((n, count))) * rng.uniform(0.3, 3, count)
    Y[:, 1], Y[:, 2], Y[:, 3] = 0, 0.1, 2 * X[:, 1]
    return X, Y


def last(path):
    return path.at(step=path.n_steps)


def assert_same(model, expected, tolerance=1e-9):
    assert_close(model.coef, expected.coef, tolerance)
    assert_array_equal(model.active, expected.active)
    assert model.intercept == pytest.approx(expected.intercept, rel=tolerance, abs=tolerance)
    assert model.lam == pytest.approx(expected.lam, rel=tolerance)


def assert_true_rss(models, X, Y, weights=None):
    w = np.ones(len(Y)) if weights is None else weights * np.count_nonzero(weights) / weights.sum()
    expected = w @ (Y - X @ models.coefs.T - models.intercepts) ** 2
    assert (np.abs(models.rss - expected) <= 1e-9 * expected + 1e-24 * (w @ Y**2)).all()


OPTIONS = {
    "default": {},
    "raw": {"intercept": False, "standardize": False},
    "direct": {"mode": "direct"},
    "ridge": {"ridge": 0.3},
    "weights": {"weights": np.arange(30.0) % 4},
    "factors": {"penalty_factor": {0: 3.0, 2: np.inf, 5: 0.2}},
    "unpenalised": {"penalty_factor": {4: 0.0}},
    "columns": {"columns": [1, 3, 4, 7, 8]},
    "steps": {"max_steps": 3},
}


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
@pytest.mark.parametrize("width", [9, 70])
@pytest.mark.parametrize("method", METHODS)
def test_every_rule_agrees_with_fit(method, width, options):
    X, Y = responses(width, 30, width)
    options = {"mode": "gram"} | options
    lams = np.linspace(0.02, 0.6, 7)
    at_lam = solve(X, Y, method, lam=lams, **options)
    by_size = solve(X, Y, method, max_active=4, **options)
    by_bic = solve(X, Y, method, criterion="bic", **options)
    at_end = solve(X, Y, method, **options)
    for k, y in enumerate(Y.T):
        path = fit(X, y, method, **options)
        assert_same(at_lam[k], path.at(lams[k]) if path.lambdas.min() <= lams[k] else last(path))
        assert_same(by_size[k], last(fit(X, y, method, max_active=4, **options)))
        if width == 9 or method != "stagewise":  # which nears an exact fit by ever more knots
            assert_same(by_bic[k], path.select("bic"), 1e-7)
            assert_same(at_end[k], last(path), 1e-7)
    for models in at_lam, by_size:
        assert_true_rss(models, X, Y, options.get("weights"))


@pytest.mark.parametrize("name", ["default", "direct", "ridge", "weights", "unpenalised"])
@pytest.mark.parametrize("method", METHODS)
def test_max_rss_is_the_first_point_with_that_rss(method, name):
    X, Y = responses(1, 30, 12, 9)
    Y, options = np.delete(Y, [1, 2], axis=1), OPTIONS[name]
    paths = [fit(X, y, method, **options) for y in Y.T]
    w = options.get("weights", np.ones(30))
    w = w * np.count_nonzero(w) / w.sum()
    limits = np.array([0.9 * path.rss[-1] + 0.1 * path.rss[0] for path in paths])
    limits[-2:] = 2 * paths[-2].rss[0], paths[-1].rss.min() / 2
    models = solve(X, Y, method, max_rss=limits, **options)

    def excess(step, k):
        return w @ (Y[:, k] - paths[k].predict(X, step=step)) ** 2 - limits[k]

    for k, path in enumerate(paths[:-2]):
        knot = np.argmax(path.rss <= limits[k])
        assert_same(models[k], path.at(step=brentq(excess, knot - 1, knot, k, 1e-14)), 1e-8)
    assert_same(models[-2], paths[-2].at(step=0))
    assert_same(models[-1], last(paths[-1]))
    assert_true_rss(models, X, Y, options.get("weights"))


def test_the_first_limit_that_is_reached_decides():
    X, Y = responses(2, 40, 25, 60)
    rules = {"lam": 0.4, "max_active": 5, "max_rss": 150.0}
    alone = [solve(X, Y, **{name: value}) for name, value in rules.items()]
    first = np.argmax([models.lambdas for models in alone], axis=0)
    assert set(first) == {0, 1, 2}
    together = solve(X, Y, **rules)
    for k, rule in enumerate(first):
        assert_same(together[k], alone[rule][k])


@pytest.mark.parametrize("kind", hard_cases.KINDS, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize("method", METHODS)
def test_hard_cases_agree_with_fit(method, kind, rng):
    for intercept, standardize in hard_cases.settings(kind) * 2:
        X, y = kind(rng)
        options = {"intercept": intercept, "standardize": standardize, "mode": "gram"}
        path = fit(X, y, method, **options)
        lams = path.lambdas[0] * np.array([1.5, 0.5, 0.11, 0.013, 0])
        models = solve(X, np.tile(y, (5, 1)).T, method, lam=lams, **options)
        tolerance = 1e-4 if kind is hard_cases.monomials else 1e-8
        assert_close(models.coefs, path.at(lams).coef, tolerance)


@pytest.mark.parametrize("kind", collinear_cases.KINDS, ids=lambda kind: kind.__name__)
def test_collinear_cases_are_optimal(kind, rng):
    X, y = kind(rng)
    Z, r, _ = standardised(X, y)
    lams = np.abs(r @ Z).max() * np.append(np.logspace(0, -8, 9), 0)
    models = solve(X, np.tile(y, (10, 1)).T, lam=lams, mode="gram")
    assert penalised_violation(X, y, models.coefs, lams, 0).max() < 1e-8


def test_long_paths_are_optimal():
    X, Y = responses(3, 700, 600, 5)
    models = solve(X, Y[:, [0, 4]], lam=[1e-4, 0.1])
    assert np.count_nonzero(models.coefs[0]) > 550
    for model, y in zip(models, Y.T[[0, 4]], strict=True):
        assert penalised_violation(X, y, model.coef[None], model.lam, 0) < 1e-10


@pytest.mark.parametrize("scale", [1e-200, 1e-140, 1e140, 1e200])
def test_the_models_scale_with_y(scale):
    X, Y = responses(4, 20, 6)
    assert_close(solve(X, scale * Y, lam=scale / 10).coefs / scale, solve(X, Y, lam=0.1).coefs)


def test_every_form_of_y_gives_the_same_bits(tmp_path):
    X, Y = responses(5, 20, 30, 301)
    Y = Y.astype(np.float32)
    np.save(tmp_path / "Y.npy", Y)
    expected = solve(X, Y.astype(float), lam=0.1).coefs
    for given in (
        Y,
        np.asfortranarray(Y),
        np.asfortranarray(Y, float),
        np.repeat(Y, 2, axis=1)[:, ::2],
        Y[::-1, ::-1].copy()[::-1, ::-1],
        np.load(tmp_path / "Y.npy", mmap_mode="r"),
        sparse.csc_array(Y),
        sparse.csr_array(Y),
        Y.tolist(),
    ):
        assert_array_equal(solve(X, given, lam=0.1).coefs, expected)
    assert_close(solve(X, Y[:, 5], lam=0.1).coefs, expected[5:6])
    assert_close(solve(sparse.csc_array(X), Y, lam=0.1).coefs, expected)


@pytest.mark.parametrize(
    ("n", "p", "count", "mode"),
    [(20, 50, 3000, "auto"), (20, 50, 500, "direct"), (9000, 90, 40, "gram")],
)
def test_the_thread_count_changes_nothing(n, p, count, mode):
    X, Y = responses(6, n, p, count)
    one, three = (solve(X, Y, lam=0.2, mode=mode, threads=threads) for threads in (1, 3))
    for name in "coefs", "intercepts", "rss":
        assert_array_equal(getattr(one, name), getattr(three, name))
