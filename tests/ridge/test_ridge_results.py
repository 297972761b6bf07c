"""The choice of criterion, the warnings, and saved fits, in memory and on Dask."""

import io
import pickle
import warnings
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import lars
from ridge_cases import additive, assert_same_fit, definition, error

each_backend = pytest.mark.parametrize(
    "store", [np.asarray, lambda X: da.from_array(X, chunks=(40, -1))], ids=["memory", "dask"]
)


def stored_as(store, problem):
    return {**problem, "X": store(problem["X"])}


@pytest.mark.parametrize(("criterion", "scale"), [("gcv", None), ("ubre", 0.1)])
def test_the_default_criterion_follows_the_scale(criterion, scale):
    fit = lars.gcv_ridge(**additive(), criterion=criterion, scale=scale)
    assert fit.criterion == criterion.upper()
    assert_same_fit(fit, lars.gcv_ridge(**additive(), scale=scale), 1e-300)


def test_reml_on_dask():
    problem = {**additive(centred=False), "criterion": "reml", "weights": np.linspace(1, 3, 150)}
    fit = lars.gcv_ridge(**{**problem, "X": da.from_array(problem["X"], chunks=(40, -1))})
    expected = definition(lars.gcv_ridge(**problem).sp, **problem)
    assert fit.score == pytest.approx(expected.score, rel=1e-10)
    assert error(fit.fitted.compute(), expected.fitted) < 1e-7
    assert error(fit.hat.compute(), expected.hat) < 1e-7


@pytest.mark.parametrize("level", [0.0, 3.0])
def test_reml_of_a_response_without_noise(level):
    fit = lars.gcv_ridge(**{**additive(), "y": np.full(150, level)}, criterion="reml")
    assert fit.converged
    np.testing.assert_allclose(fit.fitted, level, atol=1e-12)


@each_backend
@pytest.mark.parametrize("name", ["weights", "whitener"])
def test_zero_weights_that_count_are_warned_of(store, name):
    problem, kept = additive(), np.arange(150) % 5 > 0
    given = {**stored_as(store, problem), name: 1.0 * kept}
    with pytest.warns(lars.LarsWarning, match="30 of the 150 rows have zero weight.*n_score=120"):
        assert lars.gcv_ridge(**given).n_score == 150
    dropped = lars.gcv_ridge(**{**problem, "X": problem["X"][kept], "y": problem["y"][kept]})
    assert lars.gcv_ridge(**given, n_score=120).score == pytest.approx(dropped.score, rel=1e-9)


def test_zero_rows_of_a_whitener_matrix_are_warned_of():
    whitener = np.eye(150) - np.eye(150, k=-1)
    whitener[0] = 0
    with pytest.warns(lars.LarsWarning, match="1 of the 150 rows"):
        lars.gcv_ridge(**additive(), whitener=whitener)


@each_backend
def test_a_fit_warns_if_and_only_if_it_interpolates(store):
    outcomes = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = np.column_stack([np.ones(30), rng.standard_normal((30, 100))])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fit = lars.gcv_ridge(store(X), rng.standard_normal(30), [np.eye(100)], [1])
        warned = any("interpolates" in str(warning.message) for warning in caught)
        assert warned == (fit.edf.sum() > 29)
        outcomes.add(warned)
    assert outcomes == {False, True}


def reloaded(fit, **changes):
    saved, changed = io.BytesIO(), io.BytesIO()
    fit.save(saved)
    fields = dict(np.load(io.BytesIO(saved.getvalue()))) | changes
    np.savez(changed, **{name: values for name, values in fields.items() if values is not None})
    return lars.load(io.BytesIO(changed.getvalue()))


@each_backend
@pytest.mark.parametrize("options", [{}, {"scale": 9.0}, {"criterion": "reml", "link": [1, 1, 1]}])
def test_a_saved_fit_opens_whole(store, options, tmp_path):
    problem = additive()
    fit = lars.gcv_ridge(**stored_as(store, problem), **options)
    fit.save(tmp_path / "fit")
    for restored in (lars.load(tmp_path / "fit"), pickle.loads(pickle.dumps(fit))):
        assert vars(restored).keys() == vars(fit).keys()
        for name, value in vars(fit).items():
            np.testing.assert_array_equal(vars(restored)[name], value, name)
        assert restored.summary() == fit.summary()
        np.testing.assert_equal(
            restored.predict(problem["X"], True), fit.predict(problem["X"], True)
        )


def test_names_and_a_missing_scale_are_saved():
    frame = pd.DataFrame(np.eye(2, 3), columns=["a", "β", "c"])
    with pytest.warns(lars.LarsWarning, match="too few"):
        fit = reloaded(lars.gcv_ridge(frame, [1, 2], []))
    assert fit.feature_names == ("a", "β", "c")
    assert fit.score == np.inf and np.isnan(fit.scale) and np.isnan(fit.cov_bayes).all()
    np.testing.assert_allclose(fit.predict(frame[["c", "a", "β"]]), [1, 2])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cov_root": np.eye(3)}, "cov_root has the wrong shape"),
        ({"hat": np.ones(3)}, "hat has the wrong shape"),
        ({"criterion": "ML"}, "criterion is 'ML'"),
        ({"offsets": np.array([1, 8, 16])}, "offsets and sizes overrun"),
        ({"coef": np.full(22, np.nan)}, "coef is not finite"),
        ({"sp": None}, "sp is missing"),
    ],
)
def test_a_damaged_file_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        reloaded(lars.gcv_ridge(**additive()), **change)


def test_a_file_of_format_version_2_opens():
    """It holds gcv_ridge(X, y, [np.eye(2)], [0], criterion="reml") for these X and y."""
    fit = lars.load(Path(__file__).parents[1] / "stored" / "v2_ridge_fit.npz")
    X, y = np.vander(np.arange(6.0), 3), np.array([1.0, 3, 2, 5, 4, 7])
    expected = definition(fit.sp, X, y, [np.eye(2)], [0], criterion="reml")
    assert_same_fit(fit, expected)
    assert error(fit.predict(X, se=True)[1] ** 2, expected.scale * expected.hat) < 1e-10
