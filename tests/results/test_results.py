"""Reading a path: points on it, chosen models and predictions."""

import math

import numpy as np
import pytest
import scipy.sparse
from sklearn.linear_model import Lasso

import lars
from helpers import assert_close, problem

X, Y = problem(3, 14, 10, rho=0.8, noise=1)
PATH = lars.fit(X, Y)


def test_a_lambda_is_scikit_learns_alpha():
    model = lars.fit(X, Y, standardize=False).at(lam=0.07)
    other = Lasso(0.07, tol=1e-14, max_iter=10**6).fit(X, Y)
    assert_close(model.coef, other.coef_)
    for form in (np.asarray, np.asfortranarray, scipy.sparse.csr_array, scipy.sparse.csc_array):
        assert_close(model.predict(form(X)), other.predict(X))
    assert (model.lam, model.active.tolist()) == (0.07, np.flatnonzero(other.coef_).tolist())


def test_points_by_step_and_arrays():
    models = PATH.at(step=[0, 2.25, PATH.n_steps])
    assert_close(models.coef, [PATH.coefs[0], [0.75, 0.25] @ PATH.coefs[2:4], PATH.coefs[-1]])
    assert_close(models.predict(X), X @ models.coef.T + models.intercept)
    assert (PATH.at(PATH.lambdas).coef == PATH.coefs).all()
    assert PATH.at([]).coef.shape == (0, 10)
    assert not PATH.at(np.inf).coef.any()


@pytest.mark.parametrize("scaled", [True, False])
@pytest.mark.parametrize("method", ["lasso", "lar", "stagewise"])
def test_points_by_norm_also_where_coefficients_cross_zero(method, scaled):
    path = lars.fit(X, Y, method)
    assert method == "lasso" or (path.coefs[:-1] * path.coefs[1:] < 0).any()
    scales = np.linalg.norm(X - X.mean(0), axis=0) if scaled else np.ones(10)
    last, fractions = np.abs(path.coefs[-1]) @ scales, np.linspace(0, 1, 301)
    for models in (
        path.at(norm=fractions * last, scaled=scaled),
        path.at(fraction=fractions, scaled=scaled),
    ):
        assert_close(np.abs(models.coef) @ scales, fractions * last)
        assert_close(models.coef, path.at(models.lam).coef)


@pytest.mark.parametrize("where", [{"lam": 0}, {"step": 4}, {"norm": 1e9}])
def test_past_the_end_of_a_cut_path(where):
    with pytest.raises(ValueError, match=r"past the end|between 0 and 3"):
        lars.fit(X, Y, max_steps=3).at(**where)


@pytest.mark.parametrize(
    "where", [{}, {"lam": 1, "step": 1}, {"lam": -1}, {"lam": np.nan}, {"fraction": 2}]
)
def test_bad_points(where):
    with pytest.raises((TypeError, ValueError), match=r"exactly one|negative|between"):
        PATH.at(**where)


def test_results_cannot_be_changed():
    for array in (PATH.coefs, PATH.lambdas, PATH.cp, PATH.step_sizes, PATH.at(0.1).coef):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        PATH.coefs = None
    PATH.sparse_coefs.data[:] = 0
    assert (PATH.sparse_coefs.toarray() == PATH.coefs).all()
    assert PATH.coefs.any()


@pytest.mark.parametrize("sigma2", [None, 3.0])
def test_criteria_follow_their_definitions(sigma2):
    for seed in range(10):
        path = lars.fit(*problem(seed, 60, 24, noise=2))
        fit = path.rss / (sigma2 or path.rss[-1] / (60 - 25))
        models = np.log([math.comb(24, min(int(df) - 1, 12)) for df in path.df])
        costs = {"cp": 2 * path.df - 60, "aic": 2 * path.df, "bic": np.log(60) * path.df}
        for name, cost in (costs | {"ebic": costs["bic"] + 2 * models}).items():
            assert (path.select(name, sigma2).coef == path.coefs[np.argmin(fit + cost)]).all()


@pytest.mark.parametrize("criterion", ["cp", "aic", "bic", "ebic"])
def test_selection_when_the_path_interpolates_or_is_exact(criterion):
    for seed in range(5):
        A = np.random.default_rng(seed).standard_normal((101, 800))
        A, noise = A[1:], A[0, :100]
        signal = A[:, :3] @ [3, -3, 3]
        chosen = lars.fit(A, signal + noise).select(criterion).active
        assert {0, 1, 2} <= set(chosen)
        assert len(chosen) <= (6 if criterion == "ebic" else 50)
        assert lars.fit(A[:, :20], signal).select(criterion).active.tolist() == [0, 1, 2]
    assert lars.fit(A, np.ones(100)).select(criterion).intercept == 1


@pytest.mark.parametrize("intercept", [True, False])
def test_refit_is_least_squares_on_the_active_columns(intercept, rng):
    model, w = lars.fit(X, Y, intercept=intercept).at(step=4), rng.uniform(1, 2, 14)
    A = np.column_stack([X[:, model.active], np.full(14, float(intercept))])
    expected = np.linalg.lstsq(A * np.sqrt(w)[:, None], Y * np.sqrt(w))[0]
    refitted = model.refit(X, Y, w)
    assert_close(np.r_[refitted.coef[model.active], refitted.intercept], expected)
    assert (refitted.active == model.active).all()
    assert PATH.at(step=0).refit(X, Y).intercept == pytest.approx(Y.mean())


def test_bad_rows_for_prediction():
    with pytest.raises(ValueError, match="X has 9 columns, but the model has 10"):
        PATH.predict(X[:, 1:], lam=0.1)
    with pytest.raises(ValueError, match="NaN at row 0, column 4"):
        PATH.predict(np.where(np.arange(10) == 4, np.nan, X), lam=0.1)
