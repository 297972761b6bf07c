"""lars.sklearn inside meta-estimators, and on wide, badly scaled and ill-conditioned data."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import linear_model as theirs
from sklearn.ensemble import BaggingRegressor, StackingRegressor
from sklearn.metrics import make_scorer, r2_score
from sklearn.model_selection import GridSearchCV, KFold, PredefinedSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import lars
from lars import sklearn as ours

LEAST_ANGLE = ["Lars", "LassoLars", "LarsCV", "LassoLarsCV", "LassoLarsIC"]
CROSS_VALIDATED = [name for name in ours.__all__ if name.endswith("CV")]
ESTIMATORS = [name for name in ours.__all__ if name[0].isupper()]
RNG = np.random.default_rng(0)
X = RNG.standard_normal((80, 4))
Y = X @ [3, 0.5, -2, 1] + RNG.standard_normal(80)
WEIGHTS = RNG.uniform(0.5, 2, 80)


def weakly_penalised(name):
    model = getattr(ours, name)()
    return model.set_params(alpha=0.01) if "alpha" in model.get_params() else model


@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.parametrize("name", ESTIMATORS)
def test_bagging_small_samples(name):
    bag = BaggingRegressor(weakly_penalised(name), 12, max_samples=12, random_state=0)
    assert bag.fit(X, Y).score(X, Y) > 0.8


@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.parametrize("name", CROSS_VALIDATED)
def test_folds_that_zero_weights_would_empty(name):
    kind, labels = getattr(ours, name), np.arange(80) // 16
    for cv, rows, same in [
        (None, 40, 5),
        (KFold(4, shuffle=True, random_state=0), 3, KFold(3, shuffle=True, random_state=0)),
        (PredefinedSplit(labels), 40, PredefinedSplit(labels[:40])),
    ]:
        model = kind(cv=cv).fit(X, Y, sample_weight=np.arange(80) < rows)
        expected = kind(cv=same).fit(X[:rows], Y[:rows])
        assert_allclose(model.mse_path_, expected.mse_path_, rtol=1e-6)
        assert_allclose(model.coef_, expected.coef_, atol=1e-6)


@pytest.mark.parametrize("name", LEAST_ANGLE)
def test_weights_that_are_routed_elsewhere(name):
    def results(kind):
        scorer = make_scorer(r2_score).set_score_request(sample_weight=True)
        scaler = StandardScaler().set_fit_request(sample_weight=True)
        final = theirs.Ridge().set_fit_request(sample_weight=True)
        given = {"sample_weight": WEIGHTS}
        search = GridSearchCV(kind(), {"fit_intercept": [True, False]}, scoring=scorer, cv=2)
        found = [
            cross_val_score(kind(), X, Y, scoring=scorer, params=given, cv=2),
            search.fit(X, Y, **given).cv_results_["mean_test_score"],
            make_pipeline(scaler, kind()).fit(X, Y, **given).predict(X),
            StackingRegressor([("a", kind()), ("b", final)], cv=2).fit(X, Y, **given).predict(X),
        ]
        return np.concatenate(found)

    with sklearn.config_context(enable_metadata_routing=True):
        assert_allclose(
            results(getattr(ours, name)), results(getattr(theirs, name)), equal_nan=False
        )


def test_a_model_that_max_iter_holds_back_is_warned_of():
    with pytest.warns(lars.LarsWarning, match="still falling.*raise max_iter"):
        model = ours.LassoLarsCV(max_iter=1).fit(X, Y)
    assert model.n_iter_ == 1


def wide(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((100, 400))
    return x, x[:, :5].sum(1) * 3 + 2 * rng.standard_normal(100), rng.uniform(0.5, 2, 100)


@pytest.mark.parametrize("seed", range(3))
def test_the_noise_of_wide_data(seed):
    x, y, weights = wide(seed)
    for given in None, weights, weights / weights.sum(), 1000 * weights:
        model = ours.LassoLarsIC("bic").fit(x, y, sample_weight=given)
        assert 2 < model.noise_variance_ < 8  # truly 4
        assert model.coef_[:5].all()
        assert np.count_nonzero(model.coef_) < 25
        path = lars.fit(x, y, weights=given, standardize=False)
        assert_allclose(model.coef_, path.select("bic").coef, atol=1e-9)


@pytest.mark.filterwarnings("ignore:Regressors in active set degenerate")
def test_copies_of_wide_rows_do_not_hide_the_noise():
    x, y, _ = wide(0)
    expected = ours.LassoLarsIC().fit(x, y)
    rows = np.tile(np.arange(100), 5)
    for given in x[rows], sparse.csc_array(x[rows]):
        model = ours.LassoLarsIC().fit(given, y[rows])
        assert_allclose(model.noise_variance_, expected.noise_variance_)
        assert_allclose(model.coef_, expected.coef_, atol=1e-9)


@pytest.mark.filterwarnings("ignore:With alpha=0")
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_column_that_is_constant_but_for_rounding(name, dtype):
    shares = np.random.default_rng(1).dirichlet(np.ones(6), 80).astype(dtype).sum(1)
    assert np.ptp(shares) > 0
    model, x = getattr(ours, name)(), X.astype(dtype)
    if "alpha" in model.get_params():
        model.set_params(alpha=0)
    if name != "LassoLarsIC":  # its estimate of the noise counts the columns
        expected = sklearn.clone(model).fit(x, Y)
        assert_allclose(model.fit(np.c_[x, shares], Y).coef_[:4], expected.coef_, rtol=1e-5)
    assert model.fit(np.c_[x, shares], Y).coef_[4] == 0


@pytest.mark.filterwarnings("ignore:With alpha=0")
def test_ill_conditioned_data_end_at_least_squares():
    rng = np.random.default_rng(1)
    U, V = (np.linalg.qr(rng.standard_normal((n, 30)))[0] for n in (200, 30))
    x, y = U * np.logspace(0, -9, 30) @ V, rng.standard_normal(200)
    least = np.sum((y - U @ (U.T @ y)) ** 2)
    coefs = [
        ours.Lars(fit_intercept=False).fit(x, y).coef_,
        ours.LassoLars(0, fit_intercept=False, max_iter=5000).fit(x, y).coef_,
        ours.Lasso(0, fit_intercept=False).fit(x, y).coef_,
        ours.ElasticNet(0, fit_intercept=False).fit(x, y).coef_,
        ours.lars_path(x, y, Gram="auto")[2][:, -1],
        ours.lars_path(x, y, Gram=True, Xy=x.T @ y)[2][:, -1],
    ]
    assert_allclose([np.sum((y - x @ coef) ** 2) for coef in coefs], least, rtol=1e-6)
    variance = ours.LassoLarsIC(fit_intercept=False).fit(x, y).noise_variance_
    assert_allclose(variance, least / 170, rtol=1e-6)
    with pytest.warns(lars.LarsWarning, match="may end above least squares"):
        ours.lars_path_gram(x.T @ y, x.T @ x, n_samples=200)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1, 1e-20), (1e-9, 1e9), (1e12, 1)])
@pytest.mark.parametrize("name", [name for name in ESTIMATORS if "Elastic" not in name])
def test_units(name, x_unit, y_unit):
    expected, model = weakly_penalised(name).fit(X, Y), weakly_penalised(name)
    if "alpha" in model.get_params():
        model.alpha *= x_unit * y_unit
    model.fit((X + 1000) * x_unit, Y * y_unit)
    assert_allclose(model.coef_ * x_unit / y_unit, expected.coef_, rtol=1e-7)
