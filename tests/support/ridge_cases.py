"""Problems for `gcv_ridge`, and its definition written out with an SVD."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import null_space

REFERENCES = sorted((Path(__file__).parents[1] / "reference" / "magic").glob("*.npz"))
REAL = sorted((Path(__file__).parents[1] / "reference" / "magic" / "real").glob("*.npz"))

RESULTS = ("coef", "fitted", "score", "scale", "edf", "hat", "cov_bayes", "cov_frequentist", "rank")

_ARGUMENTS = {
    "sp_start": "start",
    "L": "link",
    "lsp0": "link_offset",
    "H": "fixed_penalty",
    "C": "constraints",
    "w": "whitener",
    "gamma": "gamma",
    "ridge_parameter": "ridge",
    "extra_rss": "extra_rss",
    "n_score": "n_score",
}


def reference(prefix):
    """Return the arguments of one of mgcv's cases, and all that its file holds."""
    (file,) = (file for file in REFERENCES if file.name.startswith(prefix))
    with np.load(file) as stored:
        case = dict(stored)
    arguments = {ours: case[theirs] for theirs, ours in _ARGUMENTS.items() if theirs in case}
    if case.get("gcv", 1) == 0:
        arguments["scale"] = case["scale"]
    penalties = [case[f"S{i}"] for i in range(case["n_penalties"])]
    arguments.update(X=case["X"], y=case["y"], penalties=penalties, offsets=case["offsets"])
    return arguments, case


def real_problem(name):
    """Return the arguments of one of mgcv's models of real data, and all that its file holds."""
    (file,) = (file for file in REAL if file.stem == name)
    with np.load(file) as stored:
        case = dict(stored)
    names = ("X", "y", "offsets", "weights", "gamma", "scale")
    arguments = {key: case[key] for key in names if key in case}
    if "L" in case:
        arguments["link"] = case["L"]
    arguments["penalties"] = [case[f"S{i}"] for i in range(len(case["offsets"]))]
    return arguments, case


def difference_penalty(size, order=2):
    differences = np.diff(np.eye(size), order, axis=0)
    return differences.T @ differences


def spline_basis(x, size):
    knots = np.arange(-3, size + 1) / (size - 3)
    return BSpline.design_matrix(x, knots, 3).toarray()


def additive(n=150, size=8, smooths=3, seed=0, centred=True):
    """Return an intercept and P-splines. Unless `centred`, each smooth repeats the intercept."""
    rng = np.random.default_rng(seed)
    columns, penalties, y = [np.ones((n, 1))], [], 0.3 * rng.standard_normal(n)
    for j in range(smooths):
        x = rng.uniform(size=n)
        y += np.sin((4 + 2 * j) * x)
        basis = spline_basis(x, size)
        free = null_space(basis.sum(axis=0)[None]) if centred else np.eye(size)
        columns.append(basis @ free)
        penalties.append(free.T @ difference_penalty(size) @ free)
    offsets = [1 + j * len(penalties[0]) for j in range(smooths)]
    return {"X": np.hstack(columns), "y": y, "penalties": penalties, "offsets": offsets}


def definition(theta, X, y, penalties, offsets, **options):
    """Return the fit at the multipliers `theta`, straight from the formulas."""
    n, p = X.shape
    W = options.get("whitener", np.sqrt(options.get("weights", np.ones(n))))
    WX, Wy = (W @ X, W @ y) if W.ndim == 2 else (W[:, None] * X, W * y)
    blocks = list(zip(theta, penalties, offsets, strict=True))
    blocks += [(1, options.get("fixed_penalty", np.zeros((p, p))), 0)]
    blocks += [(options.get("ridge", 0), np.eye(p), 0)]
    rows = [WX]
    for multiplier, block, first in blocks:
        values, vectors = np.linalg.eigh(block)
        real = values > 1e-13 * values.max()
        rows.append(np.zeros((real.sum(), p)))
        rows[-1][:, first : first + len(block)] = (
            vectors[:, real] * np.sqrt(multiplier * values[real])
        ).T
    Z = null_space(options["constraints"]) if "constraints" in options else np.eye(p)
    U, singular, Vt = np.linalg.svd(np.vstack(rows) @ Z, full_matrices=False)
    kept = singular > 1.5e-8 * singular[0]
    root, U = Z @ Vt[kept].T / singular[kept], U[:n, kept]
    response = root @ U.T
    coef, trace = response @ Wy, np.sum(U**2)
    rss = np.sum((Wy - WX @ coef) ** 2) + options.get("extra_rss", 0)
    N, gamma, scale = options.get("n_score", n), options.get("gamma", 1), options.get("scale")
    if options.get("criterion") == "reml":
        B = np.vstack(rows[1:])
        strengths = np.linalg.svd(B @ Z @ Vt[kept].T, compute_uv=False)
        strengths = strengths[strengths > 1e-10 * strengths[0]]
        free, deviance = kept.sum() - len(strengths), rss + np.sum((B @ coef) ** 2)
        variance = scale or deviance / (N - gamma * free)
        score = deviance / (gamma * variance) + (N / gamma - free) * np.log(2 * np.pi * variance)
        score = (score + free * np.log(gamma)) / 2
        score += np.log(singular[kept]).sum() - np.log(strengths).sum()
        scale = scale or rss / (N - trace)
    elif scale is None:
        score, scale = N * rss / (N - gamma * trace) ** 2, rss / (N - trace)
    else:
        score = rss / N - 2 * scale * (N - gamma * trace) / N + scale
    return SimpleNamespace(
        coef=coef,
        fitted=X @ coef,
        score=score,
        scale=scale,
        rss=rss,
        edf=np.diag(response @ WX),
        hat=np.sum(U**2, axis=1),
        cov_bayes=scale * root @ root.T,
        cov_frequentist=scale * response @ response.T,
        rank=kept.sum(),
    )


def error(actual, expected):
    """Return the largest difference, relative to the largest expected value."""
    assert np.shape(actual) == np.shape(expected)
    return np.max(np.abs(actual - expected)) / np.max(np.abs(expected))


def assert_same_fit(actual, expected, tolerance=1e-8):
    for name in (*RESULTS, "rss"):
        assert error(getattr(actual, name), getattr(expected, name)) < tolerance, name
