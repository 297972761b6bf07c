"""What `solve_many` takes, what it refuses, and what can be done with its result."""

import io
import pickle
import runpy
import tracemalloc

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from distributed import Client
from numpy.testing import assert_array_equal

import lars
from helpers import ROOT, assert_close, problem
from lars.sklearn import Lars, LassoLars

STORED = ROOT / "tests" / "stored"
X, _ = problem(0, 25, 8)
Y = X[:, :3] @ np.random.default_rng(1).standard_normal((3, 40)) + problem(1, 25, 40)[0]
MODELS = lars.solve_many(X, Y, lam=0.3)


def test_the_views_of_the_models_agree():
    assert (len(MODELS), MODELS.coefs.shape) == (40, (40, 8))
    assert_array_equal(MODELS.sparse_coefs.toarray(), MODELS.coefs)
    assert_array_equal([model.coef for model in MODELS], MODELS.coefs)
    assert MODELS[-1].intercept == MODELS[np.int64(39)].intercept == MODELS.intercepts[39]
    assert_close(MODELS.predict(X[:4]), X[:4] @ MODELS.coefs.T + MODELS.intercepts)
    assert repr(MODELS).startswith("Models of 40 responses on 8 columns")
    for name in "coefs", "intercepts", "lambdas", "rss":
        assert not getattr(MODELS, name).flags.writeable
    with pytest.raises(IndexError, match="no response 40"):
        MODELS[40]
    with pytest.raises(TypeError, match="one integer"):
        MODELS[:3]


def test_predictions_of_more_models_than_are_held_at_once():
    rows = np.tile(X, (6000, 1))
    assert_close(MODELS.predict(rows), rows @ MODELS.coefs.T + MODELS.intercepts)


@pytest.mark.parametrize("limit", ["lam", "max_rss"])
def test_limits_that_are_labelled_by_response_must_be_in_order(limit):
    table = pd.DataFrame({"a": X[:, 0], "u": Y[:, 0], "v": Y[:, 1]})
    values = pd.Series({"u": 0.1, "v": 50.0})
    expected = lars.solve_many(X[:, :1], Y[:, :2], **{limit: [0.1, 50]})
    for data in (table, ["u", "v"]), (table, table.columns[1:]), (table[["a"]], table[["u", "v"]]):
        assert_close(lars.solve_many(*data, **{limit: values}).coefs, expected.coefs)
        with pytest.raises(ValueError, match=f"{limit} are not in the order of the columns of Y"):
            lars.solve_many(*data, **{limit: values[::-1]})


def test_frames():
    table = pd.DataFrame(
        {"a": X[:, 0], "b": pd.Categorical(X[:, 1] > 0), "u": Y[:, 0], "v": Y[:, 1]}
    )
    models = lars.solve_many(table, ["u", "v"], lam=0.01)
    expected = lars.fit(table[["a", "b"]], table["v"]).at(0.01)
    assert models[1].selected == expected.selected
    assert_close(models.predict(table)[:, 1], expected.predict(table))
    assert_array_equal(lars.solve_many(X, pd.DataFrame(Y), lam=0.3).coefs, MODELS.coefs)
    assert_close(lars.solve_many(X, table["u"], lam=0.3).coefs, MODELS.coefs[:1])


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(("value", "name"), [(np.nan, "NaN"), (np.inf, "infinity")])
def test_a_value_that_is_not_finite_names_its_response(value, name, order):
    bad = Y.copy(order)
    bad[7, 31] = bad[2, 35] = value
    for given in bad, da.from_array(bad[:, :33], chunks=(25, 10)):
        with pytest.raises(ValueError, match=f"response 31: Y contains {name} at row 7"):
            lars.solve_many(X, given, lam=0.1)


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array], ids=["numpy", "dask"])
@pytest.mark.parametrize(
    ("given", "options", "error", "text"),
    [
        (Y[1:], {}, ValueError, "Y has 24 rows, but X has 25"),
        (Y[:, :0], {}, ValueError, "Y has no columns"),
        (Y[:, :, None], {}, ValueError, "Y must have"),
        (Y + 0j, {}, TypeError, "complex"),
        (Y, {"lam": -1}, ValueError, "lam must"),
        (Y, {"lam": [0.1] * 39 + [np.nan]}, ValueError, "lam must"),
        (Y, {"lam": [0.1, 0.2]}, ValueError, "lam has length 2, but needs 40"),
        (Y, {"lam": "small"}, TypeError, "lam"),
        (Y, {"max_rss": -1}, ValueError, "max_rss must"),
        (Y, {"criterion": "best"}, ValueError, "criterion"),
        (Y, {"criterion": "bic", "lam": 1}, ValueError, "lam cannot be given too"),
        (Y, {"max_activ": 1}, TypeError, "max_active"),
    ],
)
def test_bad_input(given, options, error, text, wrap):
    with pytest.raises(error, match=text):
        lars.solve_many(X, wrap(given), **options)


def test_an_error_in_one_path_names_its_response():
    with pytest.raises(ValueError, match=r"response 1: .*outside the range"):
        lars.solve_many(1e-200 * X, Y[:, :2] * [1, 1e200])


@pytest.mark.parametrize("given", [Y, da.from_array(Y, chunks=(25, 7))], ids=["numpy", "dask"])
def test_one_warning_and_one_bar(given, capsys):
    with pytest.warns(lars.LarsWarning, match=r"skipped 1 collinear column \(8\)") as caught:
        lars.solve_many(np.c_[X, X[:, 0]], given, lam=0.01, progress=True)
    assert len(caught) == 1
    assert "100%" in capsys.readouterr().err


def test_a_large_y_is_not_copied():
    large = np.tile(Y.astype(np.float32), 500)
    tracemalloc.start()
    lars.solve_many(X, large, max_active=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 20


@pytest.mark.parametrize("chunks", [(25, 9), (10, 40), (25, (0, 39, 0, 1))])
def test_dask_agrees_with_memory(chunks):
    options = {"lam": np.linspace(0.1, 1, 40), "max_rss": 60, "weights": np.arange(25.0)}
    options |= {"method": "lar", "penalty_factor": {1: 2.0}, "intercept": False, "mode": "gram"}
    expected = lars.solve_many(X, Y, **options)
    found = lars.solve_many(X, da.from_array(Y, chunks=chunks), **options)
    for name in "coefs", "intercepts", "lambdas", "rss":
        assert_array_equal(getattr(found, name), getattr(expected, name))


def test_dask_with_a_client_and_unknown_chunks():
    lazy = da.from_array(Y, chunks=(25, 9))
    with Client(processes=False, n_workers=2, threads_per_worker=1, dashboard_address=None):
        found = lars.solve_many(X, lazy[:, lazy[0] > 0], lam=0.3)
    assert_close(found.coefs, MODELS.coefs[Y[0] > 0])


def test_models_are_saved_and_pickled(tmp_path):
    script = runpy.run_path(str(STORED / "make_models.py"))
    models, table = script["models"](), script["TABLE"]
    models.save(tmp_path / "new")
    for opened in (
        lars.load(tmp_path / "new"),
        pickle.loads(pickle.dumps(models)),
        lars.load(STORED / "v2_models.npz"),
        pickle.loads((STORED / "v2_models.pickle").read_bytes()),
    ):
        assert_close(opened.predict(table), models.predict(table))
        assert_close(opened.rss, models.rss)
        assert_close(opened.lambdas, models.lambdas)


@pytest.mark.parametrize(
    "change",
    [{"n_features": 2}, {"rss": [1.0]}, {"starts": np.arange(41)[::-1]}, {"values": [1.0]}],
)
def test_a_damaged_file_is_refused(change):
    saved, damaged = io.BytesIO(), io.BytesIO()
    MODELS.save(saved)
    np.savez(damaged, **dict(np.load(io.BytesIO(saved.getvalue()))) | change)
    with pytest.raises(ValueError, match="inconsistent"):
        lars.load(damaged)


@pytest.mark.parametrize(
    "estimator",
    [
        LassoLars(0.3),
        LassoLars(0.01, max_iter=3),
        LassoLars(1e3),
        LassoLars(0),
        Lars(n_nonzero_coefs=3),
    ],
    ids=repr,
)
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_estimators_without_a_path_agree_with_those_with_one(estimator, kind):
    rows, weights = X.astype(kind), np.arange(1.0, 26)
    whole = dict(vars(estimator.set_params(fit_path=True).fit(rows, Y, sample_weight=weights)))
    estimator.set_params(fit_path=False).fit(rows, Y, sample_weight=weights)
    tolerance = 1e4 * np.finfo(kind).eps
    assert_close(estimator.coef_, whole["coef_"], tolerance)
    assert_close(estimator.intercept_, whole["intercept_"], tolerance)
    assert_close(estimator.alphas_, [alphas[-1:] for alphas in whole["alphas_"]], tolerance)
    assert estimator.n_iter_ == whole["n_iter_"]
    assert estimator.coef_.dtype == estimator.alphas_[0].dtype == kind
    assert not hasattr(estimator, "coef_path_")
