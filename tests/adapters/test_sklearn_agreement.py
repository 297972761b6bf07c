"""lars.sklearn beside scikit-learn: the same on well-posed data, and right where it is not."""

import inspect
import warnings

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy.optimize import nnls
from sklearn import linear_model as theirs
from sklearn.datasets import load_diabetes
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold, KFold, ShuffleSplit, TimeSeriesSplit

from lars import sklearn as ours
from optimality import violation


def simulated(n, p, shared=0.0, seed=0):
    rng = np.random.default_rng(seed)
    X = (rng.normal(size=(n, p)) + shared * rng.normal(size=(n, 1))) * rng.uniform(0.5, 2, p) + 0.2
    return X, X[:, :4] @ [3, -2, 1.5, 1] + rng.normal(size=n) + 1


X, Y = simulated(80, 8)
WIDE = simulated(30, 60)
DIABETES = load_diabetes(return_X_y=True)
CENTRED = X - X.mean(0)


def assert_alike(mine, expected, tolerance=1e-8):
    if isinstance(expected, (list, tuple)):
        assert type(mine) is type(expected)
        for pair in zip(mine, expected, strict=True):
            assert_alike(*pair, tolerance)
        return
    assert isinstance(mine, np.ndarray) == isinstance(expected, np.ndarray)
    assert_allclose(mine, expected, rtol=tolerance, atol=tolerance, strict=True)


def compare(name, options, X, y, tolerance=1e-8, **more):
    mine, expected = (getattr(m, name)(**options).fit(X, y, **more) for m in (ours, theirs))
    fitted = [{key for key in vars(model) if key.endswith("_")} for model in (mine, expected)]
    assert fitted[0] == fitted[1]
    for key in fitted[1]:
        assert_alike(getattr(mine, key), getattr(expected, key), tolerance)
    assert_alike(mine.predict(X), expected.predict(X), tolerance)


@pytest.mark.parametrize("name", ours.__all__)
def test_signatures(name):
    def parameters(function):
        listed = inspect.signature(function).parameters.values()
        return [(p.name, p.kind, p.default) for p in listed if p.name != "sample_weight"]

    mine, expected = getattr(ours, name), getattr(theirs, name)
    assert parameters(mine) == parameters(expected)
    if isinstance(mine, type):
        assert parameters(mine.fit) == parameters(expected.fit)


@pytest.mark.parametrize(
    "y", [Y, Y[:, None], np.c_[Y, X[:, 5] + Y / 3]], ids=["vector", "column", "two"]
)
@pytest.mark.parametrize(
    "shared",
    [
        {},
        {"fit_intercept": False},
        {"fit_path": False},
        {"precompute": True},
        {"precompute": False},
        {"precompute": CENTRED.T @ CENTRED},
    ],
)
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("Lars", {}),
        ("Lars", {"n_nonzero_coefs": 3}),
        ("LassoLars", {}),
        ("LassoLars", {"alpha": 0}),
        ("LassoLars", {"alpha": 100}),
        ("LassoLars", {"alpha": 0.01, "max_iter": 2}),
        ("LassoLars", {"max_iter": 0}),
        ("LassoLars", {"alpha": 0.8, "positive": True}),
    ],
)
def test_single_paths(name, options, shared, y):
    compare(name, options | shared, X, y)


def test_wide_data_drops_jitter_and_given_products():
    compare("LassoLars", {"alpha": 0.02}, *WIDE)
    for steps in 9, 10, 11, 500:
        compare("LassoLars", {"alpha": 0, "max_iter": steps}, *DIABETES)
    compare("LassoLars", {"alpha": 0.1, "jitter": 2.0, "random_state": 3}, X, Y)
    targets = np.c_[Y, X[:, 5] + Y / 3]
    options = {"alpha": 0.1, "fit_intercept": False}
    compare("LassoLars", options | {"precompute": X.T @ X}, X, targets, Xy=X.T @ targets)
    compare("LassoLars", options, X, targets, Xy=2 * X.T @ targets)
    compare("LassoLars", {"alpha": 0.1}, X, targets, Xy=CENTRED.T @ targets)


@pytest.mark.parametrize("name", ["Lars", "LassoLars", "LassoLarsCV", "LassoLarsIC"])
def test_single_precision_and_integers(name):
    compare(name, {}, X.astype(np.float32), Y.astype(np.float32), tolerance=1e-4)
    compare(name, {}, (10 * X).astype(int), (10 * Y).astype(int))


@pytest.mark.filterwarnings("ignore:.*still falling.*raise max_iter")
@pytest.mark.parametrize("name", ["LarsCV", "LassoLarsCV"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"fit_intercept": False, "cv": 3},
        {"max_iter": 3},
        {"max_iter": 0},
        {"max_n_alphas": 7, "precompute": False},
        {"cv": ShuffleSplit(3, random_state=0), "n_jobs": 1},
        {"cv": TimeSeriesSplit(2), "max_iter": 4},
        {"cv": list(KFold(4).split(X))[:1]},
    ],
)
def test_cross_validation(name, options):
    compare(name, options, X, Y)


@pytest.mark.filterwarnings("ignore:.*still falling.*raise max_iter")
def test_cross_validation_with_drops_wide_data_and_groups():
    compare("LassoLarsCV", {}, *DIABETES)
    compare("LassoLarsCV", {"max_iter": 15}, *WIDE)
    compare("LassoLarsCV", {"max_iter": 20, "cv": TimeSeriesSplit(2)}, *simulated(90, 200))
    compare("LassoLarsCV", {"positive": True, "max_iter": 2}, X, Y)
    with sklearn.config_context(enable_metadata_routing=True):
        compare("LassoLarsCV", {"cv": GroupKFold(3)}, X, Y, groups=np.arange(80) % 7)


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize(
    ("options", "data"),
    [
        ({}, DIABETES),
        ({"fit_intercept": False}, (X, Y)),
        ({"max_iter": 3, "precompute": False}, (X, Y)),
        ({"max_iter": 2, "positive": True}, (X, Y)),
        ({"precompute": CENTRED.T @ CENTRED}, (X, Y)),
        ({"noise_variance": 1.0, "max_iter": 20}, WIDE),
    ],
)
def test_information_criteria(criterion, options, data):
    compare("LassoLarsIC", options | {"criterion": criterion}, *data)


@pytest.mark.parametrize("method", ["lar", "lasso"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"max_iter": 3, "return_n_iter": True},
        {"alpha_min": 0.3, "return_path": False},
        {"alpha_min": 50, "return_n_iter": True, "eps": 1e-10},
    ],
)
def test_functions(method, options):
    options = options | {"method": method}
    gram, xy = X.T @ X, X.T @ Y
    for given in (
        {},
        {"Gram": "auto"},
        {"Gram": True, "Xy": xy},
        {"Gram": gram},
        {"Xy": 2 * xy},
        {"Gram": gram + 9 * np.eye(8), "Xy": xy},
    ):
        assert_alike(*(m.lars_path(X, Y, **given, **options) for m in (ours, theirs)))
    for n in 80, 1:
        assert_alike(*(m.lars_path_gram(xy, gram, n_samples=n, **options) for m in (ours, theirs)))


def test_functions_keep_single_precision():
    x, y = X.astype(np.float32), Y.astype(np.float32)
    assert_alike(ours.lars_path(x, y), theirs.lars_path(x, y), 1e-4)
    results = (m.lars_path_gram(x.T @ y, x.T @ x, n_samples=80) for m in (ours, theirs))
    assert_alike(*results, 1e-4)


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("Lars", {"n_nonzero_coefs": 0}),
        ("Lars", {"precompute": "always"}),
        ("Lars", {"jitter": -1.0}),
        ("LassoLars", {"alpha": -1}),
        ("LassoLars", {"max_iter": 2.5}),
        ("LassoLars", {"positive": "yes"}),
        ("LarsCV", {"max_n_alphas": 0}),
        ("LassoLarsCV", {"cv": 1}),
        ("LassoLarsIC", {"criterion": "cp"}),
        ("LassoLarsIC", {"noise_variance": -1}),
    ],
)
def test_the_same_parameters_are_refused(name, wrong):
    kinds = []
    for module in ours, theirs:
        with pytest.raises(ValueError, match=next(iter(wrong))) as caught:
            getattr(module, name)(**wrong).fit(X, Y)
        kinds.append(caught.type)
    assert kinds[0] is kinds[1]


def violations(X, y, method, positive=False):
    """How far our path and scikit-learn's are from the conditions that define them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        paths = [m.lars_path(X, y, method=method, positive=positive) for m in (ours, theirs)]
    kind = "positive_lasso" if positive else method
    return [violation(X, y, coefs.T, alphas, kind, False, False) for alphas, _, coefs in paths]


def test_ties():
    mine, expected = violations(np.eye(4), np.array([2.0, 2, 1, 1]), "lasso")
    assert mine < 1e-12
    assert expected > 0.1


def test_lar_after_a_coefficient_crosses_zero():
    rng = np.random.default_rng(4)
    x, y = rng.normal(size=(30, 10)) + 2 * rng.normal(size=(30, 1)), rng.normal(size=30)
    coefs = ours.lars_path(x, y)[2]
    assert (coefs[:, 1:] * coefs[:, :-1] < 0).any()
    mine, expected = violations(x, y, "lar")
    assert mine < 1e-12
    assert expected > 0.1


def test_tiny_units():
    exact = np.linalg.lstsq(CENTRED, Y, rcond=None)[0]
    assert_allclose(ours.LassoLars(0).fit(X, 1e-9 * Y).coef_, 1e-9 * exact)
    assert not theirs.LassoLars(0).fit(X, 1e-9 * Y).coef_.any()


def test_the_end_of_the_positive_path():
    x, y = DIABETES
    exact = nnls(x, y - y.mean())[0]
    assert_allclose(ours.LassoLars(0, positive=True).fit(x, y).coef_, exact, atol=1e-9)
    assert np.abs(theirs.LassoLars(0, positive=True).fit(x, y).coef_ - exact).max() > 1


def test_a_column_that_is_about_to_leave_is_still_active():
    mine, expected = (m.LassoLars(0.007).fit(*DIABETES) for m in (ours, theirs))
    assert_allclose(mine.coef_, expected.coef_)
    assert sorted(mine.active_) == np.flatnonzero(expected.coef_).tolist()
    assert len(expected.active_) == np.count_nonzero(expected.coef_) - 1


def test_a_gram_matrix_that_was_not_centred():
    x = X + 5
    exact = theirs.Lasso(0.1, tol=1e-14).fit(x, Y).coef_
    with pytest.warns(UserWarning, match="computed again"):
        assert_allclose(ours.LassoLars(0.1, precompute=x.T @ x).fit(x, Y).coef_, exact, atol=1e-9)
    assert np.abs(theirs.LassoLars(0.1, precompute=x.T @ x).fit(x, Y).coef_ - exact).max() > 0.1


def test_wide_paths_end_at_zero_itself():
    mine, expected = (m.LassoLarsCV().fit(*WIDE) for m in (ours, theirs))
    real = expected.cv_alphas_ > 1e-10
    assert np.count_nonzero(~real) > 1
    assert_allclose(mine.cv_alphas_, np.r_[0, expected.cv_alphas_[real]])
    assert_allclose(mine.mse_path_[1:], expected.mse_path_[real])
    assert_allclose(mine.coef_, expected.coef_, atol=1e-9)
