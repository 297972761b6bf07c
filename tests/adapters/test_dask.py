"""Dask input on the local scheduler, against the same calls in memory."""

import pickle
from collections import Counter

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import lars
import lars.dask
from dask_cases import (
    LABELS,
    NAMES,
    PENALTIES,
    READS,
    TABLE,
    N,
    P,
    W,
    X,
    Y,
    assert_same,
    assert_same_validation,
    chunked,
    counted_array,
    counted_frame,
    every_call,
    unknown,
)
from ridge_cases import reference


@pytest.fixture(autouse=True)
def no_reads():
    READS.clear()


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("method", ["lar", "lasso", "positive_lasso", "stagewise", "stepwise"])
def test_every_method(method, intercept):
    found = lars.fit(chunked(X), chunked(Y), method, weights=chunked(W), intercept=intercept)
    assert_same(found, lars.fit(X, Y, method, weights=W, intercept=intercept))


MATRICES = {
    "one chunk": lambda: chunked(X, N),
    "rows": lambda: chunked(X, 7),
    "rows and columns": lambda: chunked(X, 100, 3),
    "empty chunks": lambda: chunked(X, (0, 1, 119, 0, 120, 0)),
    "unknown": lambda: unknown(X, [100, 0, 60, 80]),
    "unknown and columns": lambda: unknown(X, [100, 0, 60, 80]).rechunk({1: 2}),
    "csr": lambda: chunked(X).map_blocks(scipy.sparse.csr_matrix),
    "coo and columns": lambda: chunked(X, 100, 3).map_blocks(scipy.sparse.coo_array),
    "frame": lambda: dd.from_pandas(TABLE[NAMES], npartitions=4),
}
VECTORS = {
    "array": lambda v: chunked(v, 33),
    "four chunks": lambda v: chunked(v, (10, 60, 90, 80)),
    "unknown": lambda v: unknown(v, [100, 0, 60, 80]),
    "series": lambda v: dd.from_pandas(pd.Series(v), npartitions=3),
    "column": lambda v: chunked(v[:, None], 70),
    "frame": lambda v: dd.from_pandas(pd.DataFrame({"v": v}), npartitions=4),
    "numpy": lambda v: v,
    "pandas": pd.Series,
    "list": list,
}


@pytest.mark.parametrize("layout", MATRICES)
def test_any_layout_lines_up_with_any_other(layout):
    matrix = MATRICES[layout]()
    expected = lars.fit(X, Y, weights=W, feature_names=NAMES if layout == "frame" else None)
    forms = list(VECTORS.values())
    for as_y, as_weights in zip(forms, forms[2:] + forms[:2], strict=True):
        assert_same(lars.fit(matrix, as_y(Y), weights=as_weights(W)), expected)


@pytest.mark.parametrize("layout", MATRICES)
def test_some_columns_of_any_layout(layout):
    options = {
        "columns": [0, 1, 5, 6],
        "penalty_factor": [2, np.inf, 1, 1, 1, 0, 0.5],
        "feature_names": list("tuvwxyz"),
    }
    assert_same(lars.fit(MATRICES[layout](), Y, **options), lars.fit(X, Y, **options))


def test_tall_column_chunks_are_cut_into_bands():
    with dask.config.set({"array.chunk-size": "1kiB"}):
        fit = lars.gcv_ridge(chunked(X, N, 1), Y, *PENALTIES)
    assert max(fit.fitted.chunks[0]) * P * 8 <= 1024
    assert_allclose(fit.coef, lars.gcv_ridge(X, Y, *PENALTIES).coef, rtol=1e-7)


@pytest.mark.parametrize("dtype", [np.float32, np.int16, np.int64, bool])
def test_other_types(dtype):
    values = (X > 0 if dtype is bool else 10 * X).astype(dtype)
    assert_same(lars.fit(chunked(values), Y), lars.fit(values.astype(float), Y))


def test_timestamps_keep_their_digits():
    stamps = X + 1.7e9
    assert_allclose(
        lars.fit(chunked(stamps, 11), Y).coefs, lars.fit(stamps - 1.7e9, Y).coefs, atol=1e-10
    )


@pytest.mark.parametrize("offset", [W, chunked(W, 21)])
def test_elastic_net(offset):
    options = {"lower": -1, "upper": {"d": 0.5}, "columns": list("abdf"), "tol": 1e-12}
    frame = dd.from_pandas(TABLE, npartitions=5)
    found = lars.elastic_net(frame[NAMES], frame.y, 0.5, weights=frame.w, offset=offset, **options)
    assert_same(found, lars.elastic_net(TABLE[NAMES], Y, 0.5, weights=W, offset=W, **options))


def test_cross_products_merge_with_others():
    frame = dd.from_pandas(TABLE[:200], npartitions=3)
    total = lars.dask.cross_products(frame[NAMES], frame.y, frame.w)
    total.update(X[200:], Y[200:], W[200:])
    assert total.total_weight == pytest.approx(W.sum(), rel=1e-13)
    assert_same(total.fit(), lars.fit(TABLE[NAMES], Y, weights=W))
    assert_same(lars.dask.cross_products(X, Y).fit(), lars.fit(X, Y))


@every_call
@pytest.mark.parametrize("source", ["frame", "filtered frame", "array", "unknown array"])
def test_each_chunk_is_read_once(call, source):
    if "frame" in source:
        table = counted_frame()
        table = table[table.a > -1] if "filtered" in source else table
        call(table[NAMES], table.y, weights=table.w)
    else:
        table = counted_array(40 if source == "array" else np.nan)
        call(table[:, :P], table[:, P], weights=table[:, P + 1])
    assert sorted(READS) == list(range(6))


def test_labels_and_other_chunk_sizes_need_no_second_pass():
    table = counted_frame()
    lars.cross_validate(table[NAMES], chunked(Y, 40), weights=W, folds=table.fold)
    table = counted_array()
    lars.cross_validate(table[:, :P], table[:, P].rechunk(17), folds=chunked(LABELS, 99))
    assert Counter(READS) == dict.fromkeys(range(6), 2)


def test_unknown_sizes_that_cannot_line_up_are_counted_once():
    assert_same(lars.fit(counted_frame()[NAMES], Y), lars.fit(TABLE[NAMES], Y))
    assert Counter(READS) == dict.fromkeys(range(6), 2)


def test_parquet_reads_only_the_columns_in_use(tmp_path, monkeypatch):
    from dask.dataframe.io.parquet.arrow import ArrowDatasetEngine

    dd.from_pandas(TABLE.assign(note="text"), npartitions=9).to_parquet(tmp_path)
    original = ArrowDatasetEngine.read_partition

    def spy(fs, pieces, columns, *args, **options):
        READS.append(set(columns))
        return original(fs, pieces, columns, *args, **options)

    table = dd.read_parquet(tmp_path)
    monkeypatch.setattr(ArrowDatasetEngine, "read_partition", spy)
    found = lars.fit(table.drop(columns="y"), table.y, columns=["a", "d"])
    assert [{"a", "d", "y"}] * 9 == READS
    in_memory = TABLE.drop(columns="y").assign(note=0)
    assert_same(found, lars.fit(in_memory, Y, columns=["a", "d"]))
    assert_same(lars.fit(table[NAMES].values, table.y.values), lars.fit(X, Y))


@pytest.mark.parametrize("call", [lars.cross_validate, lars.cross_validate_elastic_net])
def test_cross_validation_by_labels(call):
    options = {"columns": [0, 1, 3, 4]} | ({} if call is lars.cross_validate else {"tol": 1e-12})
    words = np.array(["north", "east", "south", "west"])[np.sort(LABELS)]
    expected = call(X, Y, folds=words, weights=W, **options)
    series = dd.from_pandas(pd.Series(words), npartitions=7)
    for folds in (words, list(words), pd.Series(words), chunked(words, 31), series):
        found = call(chunked(X), chunked(Y), folds=folds, weights=chunked(W), **options)
        assert_same_validation(found, expected)


@pytest.mark.parametrize("weights", [None, W])
def test_random_folds_of_known_sizes_are_those_in_memory(weights):
    found = lars.cross_validate(chunked(X), chunked(Y), folds=7, seed=3, weights=weights)
    assert_same_validation(found, lars.cross_validate(X, Y, folds=7, seed=3, weights=weights))


def test_random_folds_of_unknown_sizes_are_even_and_repeatable():
    # With no intercept, the null model's error is the fold's mean of y squared. Each row has its
    # own power of two there, so the errors tell which rows each fold holds.
    rows, sizes = 27, [3, 1, 0, 9, 2, 2, 10]
    weights = np.arange(rows) % 7 != 0
    y = np.sqrt(2.0 ** np.arange(rows))

    def folds(seed):
        data = unknown(X[:rows], sizes), unknown(y, sizes)
        options = {"weights": unknown(weights, sizes), "intercept": False}
        cv = lars.cross_validate(*data, folds=5, seed=seed, **options)
        sums = np.round(cv.fold_errors(1e12) * [5, 5, 5, 4, 4]).astype(int)
        members = sums[:, None] >> np.arange(rows) & 1
        assert_array_equal(members.sum(0), weights)
        assert_array_equal(members.sum(1), [5, 5, 5, 4, 4])
        labels = members.argmax(0)
        options["weights"] = weights
        assert_same_validation(cv, lars.cross_validate(X[:rows], y, folds=labels, **options))
        return labels.tolist()

    assert folds(1) == folds(1) != folds(2)


@pytest.mark.parametrize("layout", MATRICES)
def test_gcv_ridge(layout):
    options = {"gamma": 1.2, "extra_rss": 30.0, "constraints": np.ones(P), "n_score": N}
    expected = lars.gcv_ridge(X, Y, *PENALTIES, weights=W, **options)
    found = lars.gcv_ridge(MATRICES[layout](), chunked(Y, 33), *PENALTIES, weights=W, **options)
    assert isinstance(found.fitted, da.Array) and isinstance(found.hat, da.Array)
    assert (found.n_score, found.rank, found.fitted.shape) == (N, expected.rank, (N,))
    assert found.feature_names == (tuple(NAMES) if layout == "frame" else None)
    for name in ("coef", "score", "scale", "rss", "edf", "cov_bayes", "fitted", "hat"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-7, atol=1e-10)


@pytest.mark.parametrize("case", ["p02", "p03", "p04", "p06", "p07", "p09", "p11", "p14"])
def test_gcv_ridge_on_the_cases_of_magic(case):
    arguments, _ = reference(case)
    expected = lars.gcv_ridge(**arguments)
    found = lars.gcv_ridge(**arguments | {"X": chunked(arguments["X"], 37)})
    assert found.rank == expected.rank
    assert_allclose(found.score, expected.score, rtol=1e-9)
    assert_allclose(found.fitted, expected.fitted, atol=1e-7)


def test_gcv_ridge_keeps_its_own_whitener_and_pickles():
    whitener, options = W - 1, {"scale": 4.0, "n_score": 500}
    expected = lars.gcv_ridge(X, Y, *PENALTIES, whitener=whitener, **options)
    found = lars.gcv_ridge(chunked(X), Y, *PENALTIES, whitener=whitener, **options)
    whitener[:] = 0
    found = pickle.loads(pickle.dumps(found))
    assert (found.criterion, found.n_score) == ("UBRE", 500)
    assert_allclose(found.score, expected.score, rtol=1e-9)
    assert_allclose(found.hat.compute(), expected.hat, rtol=1e-7)


def test_gcv_ridge_does_not_square_the_condition_number():
    powers = np.vander(np.linspace(1, 2, N), 7)
    fit = lars.gcv_ridge(chunked(powers, 9), powers.sum(1), [], scale=1.0)
    assert_allclose(fit.coef, 1, rtol=1e-6)
