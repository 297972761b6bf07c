"""lars.sklearn within scikit-learn's machinery, and what it adds: weights and sparse X."""

import pickle
import subprocess
import sys
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso
from sklearn.model_selection import GridSearchCV, GroupKFold, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from lars import sklearn as ours
from optimality import violation

LEAST_ANGLE = [ours.Lars, ours.LassoLars, ours.LarsCV, ours.LassoLarsCV, ours.LassoLarsIC]
ESTIMATORS = [*LEAST_ANGLE, ours.Lasso, ours.ElasticNet, ours.LassoCV, ours.ElasticNetCV]
RNG = np.random.default_rng(0)
X = RNG.normal(1, 1, (60, 7)) * (RNG.random((60, 7)) < 0.6)
Y = X[:, :3] @ [4, -3, 2] + RNG.normal(size=60) + 2
COUNTS = RNG.integers(0, 4, 60)
X.flags.writeable = Y.flags.writeable = COUNTS.flags.writeable = False


def assert_same_fit(model, expected):
    for name in "coef_", "intercept_", "alphas_", "coef_path_", "mse_path_", "criterion_":
        if hasattr(expected, name):
            assert_allclose(getattr(model, name), getattr(expected, name), rtol=1e-9, atol=1e-11)


@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_estimator_checks(kind):
    results = estimator_checks.check_estimator(kind())
    passed = {result["check_name"] for result in results if result["status"] == "passed"}
    assert "check_sample_weight_equivalence_on_sparse_data" in passed
    estimator_checks.check_dataframe_column_names_consistency(kind.__name__, kind())


def test_grid_search_over_a_pipeline():
    frame = pd.DataFrame(X, columns=list("abcdefg"))
    searches = [
        GridSearchCV(
            make_pipeline(StandardScaler(), model).set_output(transform="pandas"),
            {f"{type(model).__name__.lower()}__alpha": [0.01, 0.1, 1]},
        ).fit(frame, Y)
        for model in (ours.LassoLars(), Lasso(tol=1e-14))
    ]
    assert_allclose(*(search.cv_results_["mean_test_score"] for search in searches))
    assert searches[0].best_estimator_[-1].feature_names_in_.tolist() == list("abcdefg")


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_weights_repeat_rows(kind, intercept):
    rows, folds = np.repeat(np.arange(60), COUNTS), np.arange(60) % 4
    weighted, repeated = kind(fit_intercept=intercept), kind(fit_intercept=intercept)
    if "cv" in weighted.get_params():
        weighted.cv, repeated.cv = PredefinedSplit(folds), PredefinedSplit(folds[rows])
    assert_same_fit(weighted.fit(X, Y, sample_weight=COUNTS), repeated.fit(X[rows], Y[rows]))


def test_weights_mean_what_they_do_in_lasso():
    weights = COUNTS + 0.37
    exact = Lasso(0.2, tol=1e-14).fit(X, Y, sample_weight=weights)
    centred = X - np.average(X, 0, weights)
    gram = centred.T @ (centred * weights[:, None]) / weights.mean()
    for precompute, x in ("auto", X), (gram, X), (gram, sparse.csr_array(X)):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            model = ours.LassoLars(0.2, precompute=precompute).fit(x, Y, sample_weight=weights)
        assert_allclose(model.predict(x), exact.predict(X))
    exact = Lasso(0.2, fit_intercept=False, tol=1e-14).fit(X, Y, sample_weight=weights)
    coefs = ours.lars_path(X, Y, method="lasso", alpha_min=0.2, sample_weight=weights)[2]
    assert_allclose(coefs[:, -1], exact.coef_)


@pytest.mark.parametrize("layout", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_sparse_input(layout):
    for kind in ESTIMATORS:
        assert_same_fit(kind().fit(layout(X), Y), kind().fit(X, Y))
    for given in {}, {"Xy": 2 * X.T @ Y}, {"Gram": X.T @ X}:
        assert_allclose(ours.lars_path(layout(X), Y, **given)[2], ours.lars_path(X, Y, **given)[2])


def test_weights_and_groups_are_routed():
    groups, weights = np.arange(60) % 5, COUNTS + 1.0
    splits = list(GroupKFold(3).split(X, Y, groups))
    expected = ours.LassoLarsCV(cv=splits).fit(X, Y, sample_weight=weights)
    with pytest.raises(ValueError, match="enable_metadata_routing"):
        ours.LassoLarsCV(cv=GroupKFold(3)).fit(X, Y, groups=groups)
    with sklearn.config_context(enable_metadata_routing=True):
        model = ours.LassoLarsCV(cv=GroupKFold(3))
        assert_same_fit(model.fit(X, Y, sample_weight=weights, groups=groups), expected)
        pipeline = make_pipeline(model.set_fit_request(sample_weight=True))
        assert_same_fit(pipeline.fit(X, Y, sample_weight=weights, groups=groups)[0], expected)
        with pytest.raises(TypeError, match="colour"):
            model.fit(X, Y, groups=groups, colour=groups)


@pytest.mark.parametrize("kind", LEAST_ANGLE)
def test_collinear_columns_give_one_convergence_warning(kind):
    with pytest.warns(ConvergenceWarning, match="degenerate") as caught:
        model = kind().fit(np.c_[X, X[:, 0]], Y)
    assert [w.filename for w in caught] == [__file__]
    assert (model.coef_[[0, 7]] != 0).sum() == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", [(12, 40), (40, 12)])
def test_the_gram_matrix_alone_is_enough_however_correlated(shape):
    rng = np.random.default_rng(1)
    x = rng.normal(size=shape) + 100 * rng.normal(size=(shape[0], 1))
    y = np.linalg.svd(x, full_matrices=False)[0][:, 5]
    alphas, _, coefs = ours.lars_path_gram(x.T @ y, x.T @ x, n_samples=len(y), method="lasso")
    assert alphas[-1] == 0
    assert violation(x, y, coefs.T, alphas, "lasso", False, False) < 1e-9
    assert_allclose(ours.lars_path(x, None, x.T @ y, method="lasso")[2], coefs, atol=1e-9)


def test_a_large_path_is_dense_only_when_read():
    rng = np.random.default_rng(0)
    cells = rng.integers(200, size=20_000), rng.integers(100_000, size=20_000)
    x, y = sparse.csc_array((rng.random(20_000), cells), (200, 100_000)), rng.normal(size=200)
    models = ours.LassoLars(0, max_iter=100), ours.LassoLarsCV(max_iter=100, cv=2, n_jobs=-1)
    tracemalloc.start()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        ours.lars_path(x, y, max_iter=100, return_path=False)
        for model in models:
            model.fit(x, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 100 * 100_000 / 5
    copy = pickle.loads(pickle.dumps(models[0]))
    assert copy.coef_path_.shape == (100_000, 101)
    assert_array_equal(copy.coef_path_[:, -1], copy.coef_)


def test_a_refit_leaves_nothing_stale():
    model = ours.LassoLars(0.01).fit(X, Y)
    assert_same_fit(model.fit(X[:, :2], Y), ours.LassoLars(0.01).fit(X[:, :2], Y))
    model.set_params(fit_path=False).fit(X, Y)
    assert not hasattr(model, "coef_path_")
    assert not hasattr(model, "active_")


def test_tied_columns_never_exceed_n_nonzero_coefs():
    model = ours.Lars(n_nonzero_coefs=2, fit_intercept=False).fit(np.eye(4), [3, 2, 2, 1])
    assert_allclose(model.coef_, [1, 0, 0, 0])


def test_jitter_is_shared_by_the_targets():
    noise = np.random.RandomState(0).uniform(0, 3, 60)
    model = ours.Lars(jitter=3, random_state=0).fit(X, np.c_[Y, -Y])
    exact = np.linalg.lstsq(np.c_[X, np.ones(60)], np.c_[Y + noise, noise - Y], rcond=None)[0]
    assert_allclose(np.c_[model.coef_, model.intercept_], exact.T)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_a_constant_target(kind):
    assert_array_equal(kind().fit(X, np.full(60, 3.0)).predict(X), 3)


def test_repeated_rows_reveal_the_noise_of_wide_data():
    x = np.tile(np.random.default_rng(0).normal(size=(5, 20)), (2, 1))
    for given in x, sparse.csc_array(x):
        variance = ours.LassoLarsIC().fit(given, Y[:10]).noise_variance_
        assert_allclose(variance, np.mean((Y[:5] - Y[5:10]) ** 2) / 2)


def test_an_array_for_precompute_is_no_use_to_the_folds():
    with pytest.warns(UserWarning, match="cannot be an array"):
        model = ours.LassoLarsCV(precompute=np.eye(7)).fit(X, Y)
    assert_same_fit(model, ours.LassoLarsCV().fit(X, Y))


def test_verbose(capsys):
    for level, lines in (0, 0), (True, 1), (2, 4):
        ours.Lars(n_nonzero_coefs=3, verbose=level).fit(X, Y)
        assert len(capsys.readouterr().out.splitlines()) == lines


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ours.lars_path(X, Y, positive=True), "Positive constraint not supported"),
        (lambda: ours.lars_path(X, Y, method="omp"), "'method' parameter"),
        (lambda: ours.lars_path(None, Y, Gram=X.T @ X), "lars_path_gram"),
        (lambda: ours.lars_path(X, Y[1:]), "y has length 59"),
        (lambda: ours.lars_path(X * np.nan, Y), "X"),
        (lambda: ours.lars_path(X, Y * np.nan, Gram=X.T @ X), "y contains NaN"),
        (lambda: ours.lars_path(X, Y, np.ones(3)), "Xy has shape"),
        (lambda: ours.lars_path_gram(np.ones(3), np.eye(2), n_samples=5), "Gram matrix has shape"),
        (lambda: ours.lars_path_gram([1, np.nan], np.eye(2), n_samples=5), "Xy contains NaN"),
        (lambda: ours.lars_path_gram([1, 1], np.tri(2), n_samples=5), "Gram.*not symmetric"),
        (lambda: ours.lars_path_gram([1, 1], np.diag([1, 0]), n_samples=5), "Gram and Xy cannot"),
        (lambda: ours.Lars(precompute=np.eye(3)).fit(X, Y), "Gram matrix has shape"),
        (lambda: ours.Lars().fit(X, Y, sample_weight=-COUNTS), "sample_weight"),
        (lambda: ours.LarsCV().fit(X, Y, sample_weight=np.eye(60)[0]), "no split of cv"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_pickles_of_the_first_release_still_open():
    """The file holds each estimator, fitted to X and Y with its defaults."""
    stored = pickle.loads((Path(__file__).parents[1] / "stored/sklearn_0.1.pickle").read_bytes())
    assert [type(model) for model in stored] == LEAST_ANGLE
    assert_allclose(stored[1].predict(X), Lasso(tol=1e-14).fit(X, Y).predict(X))
    for model in stored:
        vars(model).pop("coef_path_", None)  # as for a large path
        assert_same_fit(model, sklearn.clone(model).fit(X, Y))


@pytest.mark.parametrize("kind", ESTIMATORS)
def test_pickles_name_nothing_private(kind):
    assert b"lars._" not in (data := pickle.dumps(kind().fit(X, Y)))
    assert b"sklearn._" not in data


def test_the_extra_is_named_when_scikit_learn_is_missing():
    script = "import sys; sys.modules['sklearn'] = None; import lars.sklearn"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "ImportError: lars.sklearn needs" in result.stderr
    assert "lars-path[sklearn]" in result.stderr
