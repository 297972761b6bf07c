"""What `gcv_ridge` accepts and refuses, its result object, and fitting in chunks."""

import copy
import functools
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import lars
from lars._engine import core
from ridge_cases import additive, assert_same_fit, definition, error


@pytest.fixture
def problem():
    return additive(n=517, centred=False)


def shuffled_with_repeats(X):
    """Return X as CSC with each entry stored as two halves, in descending order of row."""
    n, p = X.shape
    rows = np.tile(np.arange(n)[::-1], 2 * p)
    halves = np.vstack([X[::-1], X[::-1]]).T.ravel() / 2
    return scipy.sparse.csc_array((halves, rows, 2 * n * np.arange(p + 1)), shape=X.shape)


@pytest.mark.parametrize(
    "store",
    [
        np.asfortranarray,
        np.ascontiguousarray,
        lambda X: X.astype(np.float32, order="C"),
        lambda X: X.astype(np.float32, order="F"),
        lambda X: np.repeat(X, 2, axis=1)[:, ::2],
        lambda X: X[::-1].copy()[::-1],
        lambda X: X.tolist(),
        scipy.sparse.csr_array,
        scipy.sparse.csc_array,
        scipy.sparse.coo_array,
        shuffled_with_repeats,
    ],
)
def test_every_storage_gives_the_same_fit(problem, store):
    problem["X"] = np.round(problem["X"] * 1024)
    X = store(problem["X"])
    fit = lars.gcv_ridge(**{**problem, "X": X}, fixed_sp=[1e6, 2e6, 3e6])
    assert_same_fit(fit, definition(fit.sp, **problem))
    assert error(fit.predict(X), fit.fitted) < 1e-14


def test_sparse_penalties_and_whitener(problem):
    W = np.eye(517) - 0.5 * np.eye(517, k=1)
    penalties = [scipy.sparse.csr_array(block) for block in problem["penalties"]]
    fit = lars.gcv_ridge(**{**problem, "penalties": penalties}, whitener=scipy.sparse.csr_array(W))
    assert_same_fit(fit, definition(fit.sp, **problem, whitener=W))


def test_threads_agree_with_the_definition():
    problem = additive(n=1500, size=60, smooths=4)
    fit = lars.gcv_ridge(**problem, threads=3)
    assert_same_fit(fit, definition(fit.sp, **problem))
    assert fit.score == pytest.approx(lars.gcv_ridge(**problem, threads=1).score, rel=1e-12)


def test_arguments_are_not_changed(problem):
    problem.update(weights=np.linspace(1, 2, 517), constraints=np.ones((1, 25)), start=np.ones(3))
    before = copy.deepcopy(problem)
    lars.gcv_ridge(**problem, ranks=[6, 6.0, None])
    np.testing.assert_equal(problem, before)
    assert problem["X"].flags.writeable and problem["start"].flags.writeable


def test_standard_errors(problem):
    fit = lars.gcv_ridge(**problem)
    X = np.random.default_rng(0).standard_normal((300, 25))
    values, se = fit.predict(X, se=True)
    assert error(values, X @ fit.coef) < 1e-13
    assert error(se, np.sqrt(np.diag(X @ fit.cov_bayes @ X.T))) < 1e-12
    assert fit.predict(X[:0]).shape == (0,)
    assert np.array_equal(fit.cov_bayes, fit.cov_bayes.T)
    X[299, 7] = np.inf
    with pytest.raises(ValueError, match="infinity at row 299, column 7"):
        fit.predict(X)
    with pytest.raises(ValueError, match="X has 24 columns"):
        fit.predict(X[:, 1:])


def test_frames_are_matched_by_name(problem):
    frame = pd.DataFrame(problem["X"], columns=[f"b{j}" for j in range(25)])
    fit = lars.gcv_ridge(**{**problem, "X": frame})
    assert fit.feature_names == tuple(frame.columns)
    assert error(fit.predict(frame[frame.columns[::-1]]), fit.fitted) < 1e-14
    assert "b9 to b16" in fit.summary()
    with pytest.raises(ValueError, match="indexes of X and y disagree"):
        lars.gcv_ridge(**{**problem, "X": frame, "y": pd.Series(problem["y"])[::-1]})


def test_the_result_is_immutable_and_pickles(problem):
    fit = lars.gcv_ridge(**problem)
    restored = pickle.loads(pickle.dumps(fit))
    assert_same_fit(restored, fit, 1e-300)
    assert restored.info == fit.info and restored.summary() == fit.summary()
    for result in (fit, restored):
        with pytest.raises(AttributeError):
            result.score = 0
        with pytest.raises(ValueError, match="read-only"):
            result.cov_bayes[0, 0] = 0
    with pytest.raises(ValueError, match="format 2"):
        restored.__setstate__({**fit.__getstate__(), "format": 2})


def test_a_pickle_of_format_1_opens():
    fit = pickle.loads((Path(__file__).parents[1] / "stored" / "ridge_fit_1.pickle").read_bytes())
    X, y = np.vander(np.arange(6.0), 3), np.array([1.0, 3, 2, 5, 4, 7])
    expected = definition(fit.sp, X, y, [np.eye(2)], [0])
    assert_same_fit(fit, expected)
    assert error(fit.predict(X, se=True)[1] ** 2, expected.scale * expected.hat) < 1e-10
    assert fit.info.full_rank == 3


def test_reduced_chunks_give_the_whole_fit(problem):
    X, y, w = problem["X"], problem["y"], np.linspace(0.5, 2, 517)
    chunks = [slice(0, 10), slice(10, 10), slice(10, 517)]
    parts = [core.ridge.reduce(X[rows], y[rows], None, w[rows])[0] for rows in chunks]
    R = functools.reduce(core.ridge.merge, parts)
    assert R.shape == (26, 26) and not np.tril(R, -1).any()
    reduced = {**problem, "X": R[:-1, :-1], "y": R[:-1, -1]}
    fit = lars.gcv_ridge(**reduced, extra_rss=R[-1, -1] ** 2, n_score=517)
    expected = definition(fit.sp, **problem, whitener=w)
    assert fit.score == pytest.approx(expected.score, rel=1e-10)
    hat = core.ridge.hat(X[10:], fit.coef, fit._cov_root, None, w[10:])
    assert error(hat, expected.hat[10:]) < 1e-10


def spoiled(array, value):
    array = np.array(array, dtype=float)
    array.flat[-2] = value
    return array


ONES = np.ones((30, 4))
NOT_SEMI_DEFINITE = np.array([[1.0, 2], [2, 1]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": spoiled(ONES, np.nan)}, "X contains NaN at row 29, column 2"),
        ({"X": spoiled(ONES, np.inf), "weights": 1.0 * (np.arange(30) < 9)}, "X contains inf"),
        ({"X": spoiled(ONES, np.nan), "whitener": np.eye(30)}, "X contains NaN at row 29"),
        ({"X": 1e200 * ONES}, "X, with any weights, is too large"),
        ({"X": 1e-200 * ONES}, "X, with any weights, is too small"),
        ({"X": ONES[:0], "y": []}, "X has no rows"),
        ({"y": spoiled(ONES[:, 0], np.nan)}, "y contains NaN at position 28"),
        ({"y": np.full(30, 1e200)}, "y, with any weights, is too large"),
        ({"y": np.full(30, 1e-200)}, "y, with any weights, is too small"),
        ({"y": np.ones(29)}, "y has length 29"),
        ({"penalties": [np.tril(NOT_SEMI_DEFINITE)]}, r"penalties\[0\] is not symmetric"),
        ({"penalties": [NOT_SEMI_DEFINITE]}, "not positive semi-definite"),
        ({"penalties": [np.diag([1, -1e-4])]}, "not positive semi-definite"),
        ({"penalties": [1 - np.eye(2)]}, "not positive semi-definite"),
        ({"penalties": [NOT_SEMI_DEFINITE], "ranks": [1]}, "not positive semi-definite"),
        ({"penalties": [spoiled(np.eye(2), np.nan)]}, r"penalties\[0\] contains NaN"),
        ({"penalties": [np.ones((2, 3))]}, "must be square"),
        ({"penalties": [np.ones(2)]}, "must be a matrix"),
        ({"offsets": [3]}, "overruns X"),
        ({"offsets": [2**70]}, "overruns X"),
        ({"offsets": [-1]}, "at least 0"),
        ({"offsets": [0, 1]}, "offsets has length 2"),
        ({"offsets": None}, "give offsets"),
        ({"ranks": [1]}, "the rank 1, but its rank is 2"),
        ({"ranks": [3]}, "from 0 to the size"),
        ({"fixed_penalty": np.eye(3)}, "fixed_penalty is 3 by 3"),
        ({"fixed_penalty": -np.eye(4)}, "fixed_penalty is not positive semi-definite"),
        ({"constraints": np.tri(5, 4)}, "no freedom"),
        ({"constraints": np.ones((1, 3))}, "constraints has 3 columns"),
        ({"constraints": spoiled(np.ones(4), np.nan)}, "constraints contains NaN"),
        ({"weights": -np.ones(30)}, "must not be negative"),
        ({"weights": np.zeros(30)}, "all zero"),
        ({"weights": np.ones(30), "whitener": np.ones(30)}, "not both"),
        ({"whitener": np.ones(29)}, "whitener has length 29"),
        ({"whitener": np.eye(29)}, "whitener is 29 by 29"),
        ({"whitener": np.zeros(30)}, "all zero"),
        ({"whitener": np.zeros((30, 30))}, "all zero"),
        ({"whitener": 2.0}, "whitener must be a vector or"),
        ({"whitener": spoiled(np.ones(30), np.nan)}, "whitener contains NaN"),
        ({"whitener": spoiled(np.eye(30), np.nan)}, "whitener contains NaN"),
        ({"link": np.ones((2, 1))}, "link has 2 rows"),
        ({"link": np.ones((1, 2))}, "link has 2 columns"),
        ({"link": [[np.nan]]}, "link contains NaN"),
        ({"link_offset": [1, 2]}, "link_offset has length 2"),
        ({"link": np.ones((1, 0)), "link_offset": [800]}, "overflow"),
        ({"start": [1, 2]}, "start has length 2"),
        ({"start": [np.nan]}, "start contains NaN"),
        ({"fixed_sp": [-1]}, "fixed_sp must be finite and not negative"),
        ({"fixed_sp": {1: 1.0}}, "fixed_sp has the key 1"),
        ({"scale": 0}, "scale must be positive"),
        ({"gamma": np.nan}, "gamma must be positive"),
        ({"gamma": 16}, "GCV is undefined: even the heaviest penalties leave 2 degrees"),
        ({"ridge": -1}, "ridge must be finite and not negative"),
        ({"extra_rss": -1}, "extra_rss must be finite and not negative"),
        ({"n_score": 0}, "n_score must be at least 1"),
        ({"tol": 0}, "tol must be positive"),
        ({"criterion": "ml"}, "criterion must be one of 'gcv', 'ubre', 'reml'; got 'ml'"),
        ({"criterion": "ubre"}, "ubre needs scale"),
        ({"criterion": "gcv", "scale": 1}, "gcv cannot use a known scale"),
        ({"criterion": "reml", "gamma": 16}, "REML is undefined: the penalties leave 2 coeff"),
        ({"rank_tol": 1}, "rank_tol must be"),
    ],
)
def test_bad_values_are_refused(change, message):
    rng = np.random.default_rng(0)
    good = {"X": rng.random((30, 4)), "y": rng.random(30), "penalties": [np.eye(2)], "offsets": [1]}
    with pytest.raises(ValueError, match=message):
        lars.gcv_ridge(**{**good, **change})


@pytest.mark.parametrize(
    "change", [{"penalties": 1.0}, {"offsets": [0.5]}, {"gamma": "1"}, {"max_halvings": 2.5}]
)
def test_bad_types_are_refused(change):
    with pytest.raises(TypeError, match=next(iter(change))):
        lars.gcv_ridge(**{"X": ONES, "y": ONES[:, 0], "penalties": [np.eye(4)], **change})


def test_a_malformed_sparse_matrix_is_refused():
    X = scipy.sparse.csr_array(ONES)
    X.indices[5] = 4
    with pytest.raises(ValueError, match="malformed"):
        lars.gcv_ridge(X, ONES[:, 0], [])


def test_too_many_columns_are_refused_before_any_work():
    with pytest.raises(MemoryError, match="a ridge fit of 3000000 columns"):
        lars.gcv_ridge(scipy.sparse.csr_array((2, 3_000_000)), [1, 2], [])
