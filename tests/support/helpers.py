"""Problems and definitions that several test files share."""

import os
import re
import subprocess
import sys
import textwrap
import warnings
from pathlib import Path

import numpy as np

import lars
from lars._engine import core
from lars._inputs.options import grid_options, path_options
from lars._inputs.shape import prepare

ROOT = Path(__file__).parents[2]
REFERENCE = ROOT / "tests" / "reference"
JUDGED = ("lar", "lasso", "positive_lasso", "stagewise")  # those that optimality.py can judge
METHODS = (*JUDGED, "stepwise")
# "cramped" is direct mode with one spare column, so that nearly every stretch is rolled back.
MODES = ("gram", "direct", "cramped")


def problem(seed, n, p, rho=0.4, noise=0.5):
    """Correlated columns in different units, away from zero."""
    rng = np.random.default_rng(seed)
    Z = np.sqrt(1 - rho) * rng.standard_normal((n, p)) + np.sqrt(rho) * rng.standard_normal((n, 1))
    y = Z[:, :4] @ np.array([2.0, -1.5, 1.0, 0.5])[:p] + noise * rng.standard_normal(n) + 3
    return Z * rng.uniform(0.5, 3, p) + rng.standard_normal(p), y


def sparse_problem(seed, n, p, density=0.1):
    rng = np.random.default_rng(seed)
    X = rng.uniform(0.2, 2, (n, p)) * (rng.random((n, p)) < density)
    return X, X[:, :6] @ rng.standard_normal(6) + 0.2 * rng.standard_normal(n) + 1


def fit(X, y, method="lasso", mode="auto", spare=None, **options):
    """`lars.fit` with two more modes, and without the warnings about dependent columns.

    "cramped" is direct mode with one spare column, and "blocked" is Gram mode with stretches of two
    knots. With `spare`, any mode has that many spare columns, and stretches of about half as many.
    """
    mode, spare = {"cramped": ("direct", spare or 1), "blocked": ("gram", spare or 3)}.get(
        mode, (mode, spare)
    )
    if spare:
        matrix, response, shape = prepare(X, y, options)
        checked = path_options(shape, method, options | {"mode": mode})
        return lars.Path(core.fit(matrix, response, checked, None, spare), shape.names)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "skipped|.*nearly dependent", lars.LarsWarning)
        return lars.fit(X, y, method, mode=mode, **options)


def cramped_elastic_net(X, y, l1_ratio, spare=1, **options):
    matrix, response, shape = prepare(X, y, options)
    checked = grid_options(shape, l1_ratio, options)
    return lars.Grid(core.elastic_net(matrix, response, checked, None, spare), shape.names)


def assert_close(actual, expected, tolerance=1e-9):
    """Compare relative to the largest expected value."""
    expected = np.asarray(expected, float)
    assert np.shape(actual) == expected.shape
    assert np.abs(actual - expected).max(initial=0) <= tolerance * np.abs(expected).max(initial=0)


def assert_same_path(actual, expected, tolerance=1e-9):
    for member in ("lambdas", "coefs", "intercepts", "rss", "l1_norms"):
        assert_close(getattr(actual, member), getattr(expected, member), tolerance)
    assert actual.status == expected.status


def standardised(X, y, weights=None, intercept=True, standardize=True):
    """Return Z, r and s, such that the objective's first term is |r - Z (s b)|^2 / 2."""
    X, y = np.asarray(X, float), np.asarray(y, float)
    w = np.full(len(y), 1 / len(y)) if weights is None else weights / np.sum(weights)
    if intercept:
        X, y = X - X[w.argmax()], y - y[w.argmax()]
        X, y = X - w @ X, y - w @ y
    size = np.sqrt(w @ X**2)
    s = np.where(size > 0, size, 1.0) if standardize else np.ones(X.shape[1])
    return np.sqrt(w)[:, None] * X / s, np.sqrt(w) * y, s


def penalised_violation(
    X, y, coefs, lam, ridge, penalty_factor=1.0, lower=-np.inf, upper=np.inf, **scaling
):
    """Return each row's worst violation of the objective's optimality conditions.

    It is relative to the largest correlation with y, and allows for rounding in huge coefficients.
    """
    Z, r, s = standardised(X, y, **scaling)
    f = np.broadcast_to(penalty_factor, s.shape)
    assert not coefs[:, np.isinf(f)].any()
    assert (coefs >= lower).all()
    assert (coefs <= upper).all()
    finite, B = np.where(np.isinf(f), 0, f), coefs * s
    lam, ridge = np.reshape(lam, (-1, 1)), np.reshape(ridge, (-1, 1))
    slope = (r - B @ Z.T) @ Z - ridge * finite * B
    up = np.where(coefs < upper, slope - lam * finite * np.where(B < 0, -1, 1), 0)
    down = np.where(coefs > lower, -slope - lam * finite * np.where(B > 0, -1, 1), 0)
    worst = np.where(np.isinf(f), 0, np.maximum(up, down)).max(axis=1).clip(0)
    size = np.linalg.norm(Z, axis=0)
    terms = np.maximum.accumulate(np.abs(B) @ size) + np.linalg.norm(r)
    return (worst - 1e-13 * size.max() * terms).clip(0) / (np.abs(r @ Z).max() + 1e-300)


def run_python(code, timeout=300, **environment):
    """Run code in a fresh interpreter, and return the finished process."""
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        timeout=timeout,
        env=os.environ | environment,
        check=False,
    )


def code_blocks(page, language="python"):
    """Return the fenced blocks of a Markdown file."""
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
