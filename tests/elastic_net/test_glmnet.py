"""Every recipe of docs/switching.md, against the results of the real glmnet."""

import json

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import lars
from helpers import REFERENCE, assert_close, cramped_elastic_net

GRIDS = sorted(file.stem for file in (REFERENCE / "glmnet").glob("grid_*.json"))
NAMES = {
    "alpha": "l1_ratio",
    "lambda": "lambdas",
    "nlambda": "n_lambdas",
    "lambda.min.ratio": "lambda_min_ratio",
    "penalty.factor": "penalty_factor",
    "lower.limits": "lower",
    "upper.limits": "upper",
    "foldid": "folds",
}


def translated(name):
    """Return X, y, our options, the divisors of X's columns, and glmnet's results."""
    results = json.loads((REFERENCE / "glmnet" / f"{name}.json").read_text())
    X, y = np.array(results["X"]), np.array(results["y"])
    options = {NAMES.get(key, key): value for key, value in results["arguments"].items()}
    options |= {"standardize_response": True, "tol": 1e-12}
    if "penalty_factor" in options:
        factors = np.array(options["penalty_factor"], float)
        factors[np.array(options.pop("exclude", []), int) - 1] = np.inf
        options["penalty_factor"] = factors / np.where(np.isinf(factors), 1, factors).mean()
    scale = np.ones(X.shape[1])
    if not options.get("intercept", True) and options.get("standardize", True):
        scale = np.sqrt(np.cov(X.T, aweights=options.get("weights"), ddof=0).diagonal())
        options["standardize"] = False
    return X / scale, y, options, scale, results


@pytest.mark.parametrize("mode", ["covariance", "naive"])
@pytest.mark.parametrize("solve", [lars.elastic_net, cramped_elastic_net])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("name", GRIDS)
def test_grids(name, form, solve, mode):
    X, y, options, scale, results = translated(name)
    grid = solve(form(X), y, mode=mode, **options)
    # glmnet may stop early, and for ridge it reports the null model at the first lambda.
    shared = slice(int(options["l1_ratio"] == 0), len(results["lambda"]))
    assert shared.stop >= 8
    assert_allclose(grid.lambdas[shared], results["lambda"][shared], rtol=1e-9)
    assert_close(grid.coefs[shared] / scale, results["coefs"][shared], 1e-8)
    assert_close(grid.intercepts[shared], results["intercepts"][shared], 1e-8)


def test_cross_products():
    X, y, options, _, results = translated("grid_mixed")
    products = lars.CrossProducts()
    products.update(X, y)
    assert_close(products.elastic_net(**options).coefs, results["coefs"], 1e-8)


def test_coef_and_predict_between_lambdas():
    X, y, options, _, results = translated("methods")
    grid = lars.elastic_net(X, y, **options)
    for k, lam in enumerate(results["s"]):
        assert_close(grid.at(lam).coef, results["interpolated"]["coefs"][k], 1e-8)
        assert_close(grid.predict(X, lam=lam), np.array(results["predictions"])[:, k], 1e-8)


def test_refit_is_the_fully_relaxed_fit():
    X, y, options, _, results = translated("methods")
    grid = lars.elastic_net(X, y, **options)
    for k, lam in enumerate(results["relaxed_lambda"]):
        assert lam == pytest.approx(grid.lambdas[k + 1])
        model = grid.at(grid.lambdas[k + 1]).refit(X, y)
        assert_close(model.coef, results["relaxed"]["coefs"][k], 1e-8)
        assert_close(model.intercept, results["relaxed"]["intercepts"][k], 1e-8)


@pytest.mark.parametrize("mode", ["covariance", "naive"])
def test_cross_validation(mode):
    X, y, options, _, results = translated("cross_validation")
    cv = lars.cross_validate_elastic_net(X, y, mode=mode, **options)
    assert_allclose([cv.error(lam) for lam in options["lambdas"]], results["cvm"], rtol=1e-8)
    errors = [cv.standard_error(lam) for lam in options["lambdas"]]
    assert_allclose(errors, results["cvsd"], rtol=1e-8)
    assert cv.best.lam == pytest.approx(results["lambda.min"])
    assert cv.one_se.lam == pytest.approx(results["lambda.1se"])
