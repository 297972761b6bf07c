"""Lasso, ElasticNet, their cross-validated forms and their paths, beside scikit-learn's."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import nnls
from sklearn import linear_model as theirs
from sklearn.datasets import load_diabetes
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import ShuffleSplit

import lars
from lars import sklearn as ours
from lars.sklearn import _penalised

TIGHT = {"tol": 1e-13, "max_iter": 100_000}


def simulated(n, p, shared=0.5, seed=0):
    rng = np.random.default_rng(seed)
    X = (rng.normal(size=(n, p)) + shared * rng.normal(size=(n, 1))) * rng.uniform(0.5, 2, p)
    X = (X + 0.2) * (rng.random((n, p)) < 0.7)
    y = X[:, :4] @ [3, -2, 1.5, 1] + 2 * rng.normal(size=n) + 1
    X.flags.writeable = y.flags.writeable = False
    return X, y


X, Y = simulated(80, 8)
WIDE = simulated(30, 60)
WEIGHTS = np.random.default_rng(1).integers(0, 4, 80) * 0.7


@pytest.fixture(params=["exact", "descent"])
def either_solver(request, monkeypatch):
    """Large problems do not get the exact path."""
    if request.param == "descent":
        monkeypatch.setattr(_penalised, "EXACT_SIZE", 0)


def compare(name, options, X, y, tolerance=1e-6, **more):
    mine = getattr(ours, name)(**TIGHT | options).fit(X, y, **more)
    with warnings.catch_warnings():  # scikit-learn cannot always certify so small a gap
        warnings.simplefilter("ignore", ConvergenceWarning)
        models = [mine, getattr(theirs, name)(**TIGHT | options).fit(X, y, **more)]
    mine, expected = ({k: v for k, v in vars(m).items() if k.endswith("_")} for m in models)
    assert mine.keys() == expected.keys()
    assert np.shape(mine.pop("n_iter_")) == np.shape(expected.pop("n_iter_"))
    for key, value in expected.items():
        assert np.shape(mine[key]) == np.shape(value), key
        assert_allclose(mine[key], value, tolerance, tolerance, err_msg=key)
    assert_allclose(*(model.predict(X) for model in models), tolerance, tolerance, strict=True)
    return models


def objective_and_gap(X, y, coef, alpha, l1_ratio):
    """The ridge term as further rows, and the residual scaled into the dual's feasible set."""
    n, l1 = len(y), alpha * l1_ratio
    A = np.vstack([X, np.sqrt(n * alpha * (1 - l1_ratio)) * np.eye(len(coef))])
    b = np.r_[y, np.zeros(len(coef))]
    residual = b - A @ coef
    dual = residual / max(1, np.abs(A.T @ residual).max() / (n * l1))
    primal = residual @ residual / (2 * n) + l1 * np.abs(coef).sum()
    return primal, primal - (b @ b - (b - dual) @ (b - dual)) / (2 * n)


@pytest.mark.parametrize("y", [Y, Y[:, None], np.c_[Y, X[:, 5] - Y / 3]], ids=["1d", "one", "two"])
@pytest.mark.parametrize("options", [{}, {"fit_intercept": False}, {"positive": True}])
@pytest.mark.parametrize("name", ["Lasso", "ElasticNet"])
def test_one_alpha(name, options, y, either_solver):
    compare(name, options | {"alpha": 100}, X, y)
    compare(name, options | {"alpha": 0.1}, sparse.csr_array(X), y, sample_weight=WEIGHTS)
    mine, expected = compare(name, options | {"alpha": 0.5}, X, y)
    assert type(mine.sparse_coef_) is type(expected.sparse_coef_)
    assert_array_equal(mine.sparse_coef_.toarray(), np.atleast_2d(mine.coef_))


@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("LassoCV", {}),
        ("LassoCV", {"positive": True, "fit_intercept": False}),
        ("LassoCV", {"alphas": [0.1, 30, 0.02, 0.1], "cv": ShuffleSplit(2, random_state=0)}),
        ("LassoCV", {"alphas": [50.0, 60.0]}),
        ("LassoCV", {"alphas": 1, "n_jobs": 1}),
        ("ElasticNetCV", {"eps": 0.01, "cv": 3}),
        ("ElasticNetCV", {"l1_ratio": [0.2, 1, 0.7], "positive": True}),
        ("ElasticNetCV", {"l1_ratio": [0, 0.5], "alphas": [0.01, 1, 0.1]}),
    ],
)
def test_cross_validation(name, options, either_solver):
    compare(name, {"alphas": 12} | options, X, Y)
    compare(name, {"alphas": 12} | options, sparse.csc_array(X), Y, sample_weight=WEIGHTS)


@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.parametrize("name", ["LassoCV", "ElasticNetCV"])
def test_wide_and_real_data(name, either_solver):
    compare(name, {"alphas": 10, "eps": 0.02}, *WIDE)
    compare(name, {"alphas": 10}, *load_diabetes(return_X_y=True, scaled=False))


@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.parametrize("name", ["Lasso", "ElasticNet", "LassoCV", "ElasticNetCV"])
def test_single_precision(name):
    models = compare(name, {"tol": 1e-6}, X.astype(np.float32), Y.astype(np.float32), 1e-3)
    assert models[0].coef_.dtype == models[0].intercept_.dtype == np.float32


@pytest.mark.parametrize("name", ["lasso_path", "enet_path"])
@pytest.mark.parametrize(
    ("data", "options"),
    [
        ((X, Y), {}),
        ((sparse.csr_array(X), Y), {"alphas": [0.1, 50, 1, 0.1], "positive": True}),
        ((X, Y), {"alphas": 5, "precompute": X.T @ X, "Xy": X.T @ Y, "coef_init": np.ones(8)}),
        (WIDE, {"alphas": 8, "eps": 0.05}),
        ((X, np.c_[Y, X[:, 5]]), {"alphas": 5}),
    ],
)
def test_paths(name, data, options, either_solver):
    results = [getattr(m, name)(*data, **options, **TIGHT) for m in (ours, theirs)]
    for mine, expected in zip(*results, strict=True):
        assert_allclose(mine, expected, atol=1e-6, strict=True)
    assert not results[0][1][..., 0].any() or data[1].ndim == 2


@pytest.mark.parametrize("y", [Y, np.c_[Y, X[:, 5]]], ids=["one", "two"])
def test_the_weights_of_a_path_repeat_rows(y):
    counts = np.arange(80) % 3
    rows = np.repeat(np.arange(80), counts)
    expected = theirs.enet_path(X[rows], y[rows], alphas=5, **TIGHT)[1]
    for x in X, sparse.csr_array(X):
        coefs = ours.enet_path(x, y, alphas=5, sample_weight=counts, **TIGHT)[1]
        assert_allclose(coefs, expected, atol=1e-6)


@pytest.mark.parametrize("l1_ratio", [1, 0.5, 0.01])
@pytest.mark.parametrize("tol", [1e-1, 1e-4, 1e-8])
@pytest.mark.parametrize("shape", [(60, 20), (30, 80)])
def test_tol_bounds_the_gap_and_we_are_no_less_accurate(shape, tol, l1_ratio, either_solver):
    x, y = simulated(*shape, shared=3)
    x = x * np.logspace(-1, 1, shape[1])
    options = {"l1_ratio": l1_ratio, "alphas": 12, "eps": 1e-5, "tol": tol}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        others = theirs.enet_path(x, y, **options)[1]
        warnings.simplefilter("error")
        alphas, coefs, gaps = ours.enet_path(x, y, **options)
    scale = np.mean(y**2)
    for alpha, coef, other, reported in zip(alphas, coefs.T, others.T, gaps, strict=True):
        objective, gap = objective_and_gap(x, y, coef, alpha, l1_ratio)
        assert gap <= tol * scale
        assert abs(reported - gap) < 1e-10 * scale
        assert objective <= objective_and_gap(x, y, other, alpha, l1_ratio)[0] + 1e-10 * scale


def test_a_fit_that_runs_out_of_iterations_reports_its_true_gap():
    x, y = WIDE
    with pytest.warns(ConvergenceWarning, match="Objective did not converge") as caught:
        model = ours.ElasticNet(0.01, max_iter=1).fit(x, y)
    assert [w.filename for w in caught] == [__file__]
    gap = objective_and_gap(x - x.mean(0), y - y.mean(), model.coef_, 0.01, 0.5)[1]
    assert gap > 1e-4 * y.var()
    assert_allclose(model.dual_gap_, gap)
    assert model.n_iter_ == 1
    with pytest.warns(ConvergenceWarning, match="of the folds"):
        ours.ElasticNetCV(max_iter=1, alphas=5).fit(x, y)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("form", [np.float32, np.asfortranarray, sparse.csr_matrix])
@pytest.mark.parametrize("intercept", [True, False])
def test_the_gap_allows_for_weights_and_any_storage(form, intercept, rng):
    x, y = WIDE
    x = np.round(8 * x) * (np.abs(x) > 0.5)
    weights = rng.integers(0, 3, len(y))
    model = ours.ElasticNet(0.05, max_iter=1, fit_intercept=intercept)
    model.fit(form(x), y, sample_weight=weights)
    x, y = x.repeat(weights, axis=0), y.repeat(weights)
    x, y = x - intercept * x.mean(0), y - intercept * y.mean()
    gap = objective_and_gap(x, y, model.coef_.astype(float), 0.05, 0.5)[1]
    assert gap > 1e-4 * y.var()
    assert_allclose(model.dual_gap_, gap, 1e-3 if form is np.float32 else 1e-9)


def test_no_l1_term(either_solver):
    ridge = theirs.Ridge(80 * 0.3).fit(X, Y).coef_
    assert_allclose(ours.ElasticNet(0.3, l1_ratio=0).fit(X, Y).coef_, ridge)
    with pytest.warns(UserWarning, match="With alpha=0") as caught:
        plain, positive = (ours.Lasso(0, positive=p).fit(X, Y) for p in (False, True))
    assert len(caught) == 2
    assert_allclose(plain.coef_, theirs.LinearRegression().fit(X, Y).coef_)
    assert_allclose(positive.coef_, nnls(X - X.mean(0), Y - Y.mean())[0])
    assert max(plain.dual_gap_, positive.dual_gap_) < 1e-20


def test_one_column_in_large_units(either_solver):
    H = np.array([[1.0, 1], [1, -1], [-1, 1], [-1, -1]])
    assert_allclose(ours.Lasso(0.01).fit(H * [1e7, 1], H @ [1, 1]).coef_, [1e-7, 0.99], 1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"eps": 0.3}, "smallest lambda.*smaller eps"),
        ({"alphas": [3, 2, 1]}, "smallest lambda.*extend alphas"),
    ],
)
def test_a_grid_that_ends_too_soon(options, message, either_solver):
    with pytest.warns(lars.LarsWarning, match=message):
        ours.LassoCV(**options).fit(X, Y)


def test_a_grid_that_starts_too_late(either_solver):
    x, y = simulated(100, 70)
    with pytest.warns(lars.LarsWarning, match="largest lambda"):
        ours.LassoCV(alphas=[0.001, 0.005, 0.01]).fit(x, y)


@pytest.mark.filterwarnings("error")
def test_nothing_lies_beyond_the_null_model(either_solver):
    noise = np.random.default_rng(5).normal(size=80)
    for x, alphas in (np.full((80, 2), 0.1), 100), (X, [50, 60]), (X, [0.01, 50]):
        assert not ours.LassoCV(alphas=alphas).fit(x, noise).coef_.any()


def test_a_gram_matrix_is_checked():
    centred = X - X.mean(0)
    expected = ours.Lasso(0.1).fit(X, Y).coef_
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ours.Lasso(0.1, precompute=centred.T @ centred).fit(centred, Y)
    with pytest.raises(ValueError, match="did not pass validation"):
        ours.Lasso(0.1, precompute=X.T @ X).fit(centred, Y)
    with pytest.warns(UserWarning, match="Gram matrix was provided but X was centered"):
        assert_array_equal(ours.Lasso(0.1, precompute=X.T @ X).fit(X, Y).coef_, expected)


def test_older_spellings_of_the_grid():
    with pytest.warns(FutureWarning, match="n_alphas"):
        assert len(ours.lasso_path(X, Y, n_alphas=7)[0]) == 7
    with pytest.warns(FutureWarning, match="alphas=None"):
        assert len(ours.enet_path(X, Y, alphas=None, return_n_iter=True)[3]) == 100


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: m.Lasso(-1).fit(X, Y), "alpha"),
        (lambda m: m.Lasso(selection="best").fit(X, Y), "selection"),
        (lambda m: m.ElasticNet(l1_ratio=2).fit(X, Y), "l1_ratio"),
        (lambda m: m.Lasso(fit_intercept=False, precompute=np.eye(8)).fit(X, Y), "Gram matrix"),
        (lambda m: m.LassoCV(alphas=[1, -1]).fit(X, Y), r"alphas\[1\] == -1, must be >= 0"),
        (lambda m: m.LassoCV().fit(X, np.c_[Y, Y]), "MultiTaskLassoCV"),
        (lambda m: m.ElasticNetCV(l1_ratio=0).fit(X, Y), "not supported for l1_ratio=0"),
        (lambda m: m.lasso_path(X, Y, fit_intercept=True), "Unexpected parameters"),
        (lambda m: m.lasso_path(X, Y * np.nan), "NaN"),
        (lambda m: m.enet_path(X, np.c_[Y, Y], positive=True), "positive=True"),
    ],
)
def test_the_same_input_is_refused(call, cause):
    for module in ours, theirs:
        with pytest.raises(ValueError, match=cause):
            call(module)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"alphas": []}, "alphas"), ({"alphas": [np.nan]}, "finite"), ({"Xy": np.ones(8)}, "Xy")],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        ours.lasso_path(X, Y, **options)


@pytest.mark.parametrize("ratios", [[0.5, 2], [], [np.nan]])
def test_each_l1_ratio_is_checked(ratios):
    with pytest.raises(ValueError, match="l1_ratio"):
        ours.ElasticNetCV(l1_ratio=ratios).fit(X, Y)


@pytest.mark.parametrize("options", [{}, {"positive": True}, {"fit_intercept": False}])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_the_lassos_of_many_targets(options, form):
    targets = np.c_[Y, -Y, X[:, 5], np.zeros(80), 1e-3 * Y]
    given = {"alpha": 0.05, **options}
    mine = ours.Lasso(**given).fit(form(X), targets, WEIGHTS)
    expected = theirs.Lasso(**given, **TIGHT).fit(X, targets, WEIGHTS)
    assert_allclose(mine.coef_, expected.coef_, atol=1e-8)
    assert_allclose(mine.intercept_, expected.intercept_, atol=1e-8)
    assert mine.dual_gap_.shape == (5,) and mine.dual_gap_.max() < 1e-10


def test_a_target_has_no_coefficient_at_its_own_largest_alpha():
    for seed in range(10):
        rows, y = simulated(20, 5, seed=seed)
        largest = np.abs(rows.T @ (y - y.mean())).max() / len(y)
        assert not ours.Lasso(largest).fit(rows, np.c_[y, 2 * y]).coef_[0].any()
