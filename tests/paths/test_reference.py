"""Exact paths against R lars and NAG's printed example."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lars
from helpers import MODES, REFERENCE, fit


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("method", ["lar", "lasso", "stagewise", "stepwise"])
@pytest.mark.parametrize("name", ["tall", "wide", "diabetes"])
def test_r_lars(name, method, mode, diabetes):
    known = np.load(REFERENCE / "lars" / f"{name}.npz")
    path = fit(*(diabetes if name == "diabetes" else (known["X"], known["y"])), method, mode)
    close = {"rtol": 1e-8, "atol": 1e-8}
    assert_allclose(path.coefs, known[f"{method}_coefs"], **close)
    assert_allclose(path.rss, known[f"{method}_rss"], **close)
    if method != "stepwise":
        assert_allclose(path.correlations[:-1], known[f"{method}_correlations"], **close)
        assert_allclose(path.step_sizes, known[f"{method}_step_sizes"], **close)
    assert (path.status, path.lambdas[-1]) == ("complete", 0)


@pytest.mark.parametrize("mode", MODES)
def test_nag_example(mode):
    known = np.load(REFERENCE / "lars" / "nag_example.npz")
    path = fit(known["X"], known["y"], "lar", mode)
    printed = {"rtol": 0, "atol": 5.001e-4}
    for member in ("coefs", "l1_norms", "rss", "df", "cp"):
        assert_allclose(getattr(path, member)[1:], known[member], **printed)
    assert_allclose(path.correlations[:-1], known["correlations"], **printed)
    assert_allclose(path.step_sizes, known["step_sizes"], **printed)
    assert_allclose([path.intercepts[0], path.sigma2], [known["alpha"], known["sigma2"]], **printed)


def test_the_published_diabetes_events(diabetes):
    assert [e.column + 1 for e in lars.fit(*diabetes, "lar").events] == [
        3,
        9,
        4,
        7,
        2,
        10,
        5,
        8,
        6,
        1,
    ]
    lasso = lars.fit(*diabetes)
    assert lasso.events[-2:] == ((11, 6, "leave", "s3"), (12, 6, "enter", "s3"))
    assert round(lasso.l1_norms[-1], 2) == 3459.98
