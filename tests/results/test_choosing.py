"""`r2` and `entry_lambdas`, against their definitions."""

import pickle

import numpy as np
import pytest

import lars
from helpers import METHODS, assert_close, fit, problem

X, Y = problem(2, 20, 30, rho=0.8, noise=2)


@pytest.mark.parametrize("intercept", [True, False])
def test_r2_is_the_share_of_the_rss_without_columns(intercept, rng):
    weights = rng.integers(0, 4, len(Y)) * 1.5
    options = {"weights": weights, "intercept": intercept}
    total = weights @ (Y - intercept * np.average(Y, weights=weights)) ** 2
    for fits in (
        fit(X, Y, **options),
        fit(X, Y, penalty_factor=np.arange(30.0), ridge=0.1, **options),
        lars.elastic_net(X, Y, 0.3, lambdas=[0.1, 0.05], **options),
    ):
        expected = 1 - weights @ (Y[:, None] - fits.predict(X)) ** 2 / total
        assert_close(pickle.loads(pickle.dumps(fits)).r2, expected)
        assert_close(fits.to_frame()["R2"].to_numpy(), expected)
    assert lars.fit(X, np.ones(20)).r2.tolist() == [0]


def test_the_profiles_against_r2_are_exact_between_knots():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    path = lars.fit(X[:, :4], Y, standardize=False)
    lines = {line.get_label(): line for line in path.plot("r2").lines}
    coefs = np.array([lines[f"x{j}"].get_ydata() for j in range(4)])
    residuals = Y[:, None] - X[:, :4] @ coefs
    assert_close(lines["x0"].get_xdata(), 1 - residuals.var(axis=0) / Y.var())
    marked = path.plot("r2", model=path.at(step=1.5))
    (mark,) = (line for line in marked.lines if line.get_label().startswith("Chosen"))
    assert_close(mark.get_xdata()[0], path.at(step=1.5).score(X[:, :4], Y), 1e-3)
    for other in lars.elastic_net(X, Y), lars.fit(X, np.ones(20)):
        assert other.plot("r2").get_xlabel() == "R²"
    pyplot.close("all")


@pytest.mark.parametrize("method", METHODS)
def test_entry_lambdas(method):
    path = fit(X, Y, method, max_steps=25, penalty_factor=np.r_[0, np.ones(29)])
    used = path.coefs != 0
    expected = np.where(used.any(axis=0), np.r_[np.inf, path.lambdas][used.argmax(axis=0)], 0)
    assert {0, np.inf} < set(expected)
    assert path.entry_lambdas.tolist() == expected.tolist()
