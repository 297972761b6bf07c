"""Dask input on the local scheduler, against the same calls in memory."""

import itertools
import pickle
import subprocess
import sys
import threading
import time
from collections import Counter

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import KFold

import lars
import lars.dask
from ridge_cases import reference

N, P = 240, 7
NAMES = list("abcdefg")
RNG = np.random.default_rng(0)
X = RNG.standard_normal((N, P)) + RNG.standard_normal((N, 1))
Y = X @ [3, -2, 0, 1, 0, 0.5, 0] + 2 * RNG.standard_normal(N)
W = RNG.uniform(0.1, 3, N) * (RNG.random(N) > 0.1)
LABELS = RNG.integers(4, size=N)
TABLE = pd.DataFrame(X, columns=NAMES).assign(y=Y, w=W, fold=LABELS)
PENALTIES = [np.eye(3), np.eye(4)], [0, 3]
CALLS = {
    "fit": lars.fit,
    "elastic_net": lars.elastic_net,
    "cross_validate": lars.cross_validate,
    "cross_validate_elastic_net": lars.cross_validate_elastic_net,
    "gcv_ridge": lambda X, y, **options: lars.gcv_ridge(X, y, [], **options),
    "cross_products": lars.dask.cross_products,
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
READS = []


@pytest.fixture(autouse=True)
def no_reads():
    READS.clear()


def chunked(values, rows=50, columns=-1):
    return da.from_array(values, chunks=(rows, columns)[: values.ndim])


def unknown(values, sizes):
    """Return an array with chunks of these sizes, which Dask does not know."""
    parts = np.split(values, np.cumsum(sizes)[:-1])
    shape = (np.nan, *values.shape[1:])
    return da.concatenate([da.from_delayed(dask.delayed(p), shape, values.dtype) for p in parts])


def untouchable(width=P, dtype=float):
    """Return an array that fails the test if any of it is computed."""
    return da.from_delayed(dask.delayed(pytest.fail)("X was read"), (N, width), dtype)


def read(k):
    READS.append(k)
    return TABLE.iloc[40 * k : 40 * (k + 1)]


def counted_frame():
    return dd.from_map(read, range(6), meta=TABLE.iloc[:0])


def counted_array(rows=40):
    parts = (dask.delayed(read)(k).to_numpy() for k in range(6))
    return da.concatenate([da.from_delayed(part, (rows, P + 3), float) for part in parts])


def assert_same(found, expected):
    assert found.feature_names == expected.feature_names
    assert (found.n_samples, found.status) == (expected.n_samples, expected.status)
    for name in ("coefs", "intercepts", "lambdas", "rss", "df", "l1_norms"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-8, atol=1e-10)
    if isinstance(expected, lars.Path):
        assert found.events == expected.events


def assert_same_validation(found, expected):
    assert_same(found.path, expected.path)
    at = expected.lambdas
    assert_allclose(found.fold_errors(at), expected.fold_errors(at), rtol=1e-8)
    assert_allclose(found.best.coef, expected.best.coef, rtol=1e-7, atol=1e-10)
    assert_allclose(found.one_se.lam, expected.one_se.lam, rtol=1e-7)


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
    options = {"gamma": 1.2, "extra_rss": 30.0, "constraints": np.ones(P)}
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


@every_call
def test_wide_data_are_refused_before_any_work(call):
    with pytest.raises(MemoryError, match=r"1,000,000 by 1,000,000 .* GB.* fewer columns") as error:
        call(untouchable(1_000_000), Y)
    assert isinstance(error.value, ValueError)


def test_a_few_columns_of_wide_data():
    width, columns = 1_000_000, [5, 500_001, 999_999]
    block = scipy.sparse.coo_array(X[:, :3])
    wide = scipy.sparse.csr_array((block.data, (block.row, np.take(columns, block.col))))
    lazy = da.from_array(wide, chunks=(100, 300_000), asarray=False)
    found = lars.elastic_net(lazy, Y, columns=columns, n_lambdas=5, tol=1e-12)
    expected = lars.elastic_net(wide, Y, columns=columns, n_lambdas=5, tol=1e-12)
    assert found.n_features == width
    assert_same(found, expected)


def test_collinear_columns_are_named_as_in_x():
    twice = np.column_stack([X, X[:, 3]])
    with pytest.warns(lars.LarsWarning, match=r"collinear column \([37]\)"):
        path = lars.fit(chunked(twice), Y, columns=[1, 3, 7])
    assert path.collinear.tolist() in ([3], [7])


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("fit", {"method": "best"}, ValueError, "method must be"),
        ("fit", {"ridge": -1}, ValueError, "ridge must be"),
        ("fit", {"mode": "direct"}, ValueError, "mode='direct' works on X itself"),
        ("fit", {"penalty_factor": -np.eye(P)[4]}, ValueError, "penalty_factor .* position 4"),
        ("fit", {"columns": [P]}, ValueError, "only 7 columns"),
        ("fit", {"feature_names": ["a"]}, ValueError, "feature_names must hold 7"),
        ("fit", {"weights": W[1:]}, ValueError, "weights has length 239, but needs 240"),
        ("fit", {"weights": chunked(X)}, ValueError, "weights must be a vector"),
        ("fit", {"weights": dask.delayed(W)}, TypeError, "weights must be a Dask array"),
        ("fit", {"weights": chunked(W * 1j)}, TypeError, "weights must hold real numbers"),
        ("elastic_net", {"l1_ratio": 2}, ValueError, "l1_ratio must lie"),
        ("elastic_net", {"lower": 1}, ValueError, "must include zero"),
        ("elastic_net", {"mode": "naive"}, ValueError, "mode='naive' works on X itself"),
        ("cross_validate", {"folds": 1}, ValueError, "folds must be at least 2"),
        ("cross_validate", {"folds": N + 1}, ValueError, "more folds"),
        ("cross_validate", {"folds": KFold(3)}, TypeError, "a count or a label per row"),
        ("cross_validate", {"folds": KFold(3).split(X)}, TypeError, "a count or a label per row"),
        ("cross_validate", {"folds": np.ones(N)}, ValueError, "same label"),
        ("cross_validate", {"folds": LABELS[1:]}, ValueError, "folds has length 239"),
        ("cross_validate", {"seed": -1}, ValueError, "seed must be"),
        ("cross_validate", {"offset": W}, TypeError, "unexpected keyword argument: 'offset'"),
        ("cross_validate_elastic_net", {"tol": 0}, ValueError, "tol must be"),
        ("gcv_ridge", {"gamma": 0}, ValueError, "gamma must be"),
        ("gcv_ridge", {"tol": -1}, ValueError, "tol must be"),
        ("gcv_ridge", {"fixed_penalty": -np.eye(P)}, ValueError, "fixed_penalty"),
        ("gcv_ridge", {"whitener": np.eye(N)}, ValueError, "whitener must be a vector"),
        ("gcv_ridge", {"whitener": W, "weights": W}, ValueError, "not both"),
        ("cross_products", {"threads": 0}, ValueError, "threads must be"),
    ],
)
def test_options_are_checked_before_any_work(name, options, error, message):
    with pytest.raises(error, match=message):
        CALLS[name](untouchable(), Y, **options)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("word", "holds text"),
        (pd.Categorical(LABELS), "holds categories"),
        (pd.Timestamp("2020-01-01"), "holds dates"),
    ],
)
def test_column_types_are_checked_before_any_work(values, message):
    meta = TABLE.assign(odd=values).iloc[:0]
    frame = dd.from_map(pytest.fail, ["X was read"], meta=meta)
    with pytest.raises(TypeError, match=f"column 'odd' of X {message}"):
        lars.fit(frame, Y)
    with pytest.raises(TypeError, match=f"y {message}"):
        lars.fit(frame[NAMES], frame.odd)


@every_call
def test_bad_shapes(call):
    for matrix, y, error, message in [
        (chunked(Y), Y, ValueError, "X must have two dimensions"),
        (chunked(X[:, :0]), Y, ValueError, "X has no columns"),
        (chunked(X)[:, chunked(X[0]) > 0], Y, ValueError, "unknown number of columns"),
        (dask.delayed(X), Y, TypeError, "X must be a Dask array"),
        (untouchable(dtype=complex), Y, TypeError, "X must hold real numbers"),
        (untouchable(), None, TypeError, "y must be an array of numbers"),
        (untouchable(), chunked(Y[1:]), ValueError, "y has length 239, but needs 240"),
        (unknown(X, [40, 200]), unknown(Y[1:], [40, 199]), ValueError, "y has length 239"),
        (X, chunked(Y), TypeError, "y is a Dask collection.*compute it"),
    ]:
        with pytest.raises(error, match=message):
            call(matrix, y)


@every_call
@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("X", np.nan, "X contains NaN at row 13"),
        ("y", np.inf, "y contains infinity at position 13"),
        ("weights", -1, "weights must not be negative, got -1 at position 13"),
    ],
)
def test_errors_name_the_chunk(call, name, value, message):
    data = {"X": X.copy(), "y": Y.copy(), "weights": W.copy()}
    data[name][113] = value
    with pytest.raises(ValueError, match=f"in chunk 2 of 5, which starts at row 100 .*{message}"):
        call(**{key: chunked(values) for key, values in data.items()})


def test_bad_partitions():
    def frame(second):
        parts = [dask.delayed(TABLE[NAMES][:100]), dask.delayed(second)]
        return dd.from_delayed(parts, meta=TABLE[NAMES][:0], verify_meta=False)

    rest = TABLE[NAMES][100:]
    with pytest.raises(ValueError, match=r"chunk 1 of 2.*column 'c' of X holds missing values"):
        lars.fit(frame(rest.assign(c=np.nan)), Y)
    with pytest.raises(ValueError, match=r"chunk 1 of 2.*X has the columns 'g', 'f'"):
        lars.fit(frame(rest[NAMES[::-1]]), Y)
    with pytest.raises(ValueError, match="indexes of X and y disagree"):
        lars.fit(frame(rest), TABLE.y[::-1])
    with pytest.raises(ValueError, match="masked entries"):
        lars.fit(da.ma.masked_greater(chunked(X, 100, 3), 3), Y)


def test_bad_labels():
    for labels, message in [
        (np.where(LABELS == 0, np.nan, LABELS), "missing labels"),
        (np.zeros(N), "same label"),
        (np.array([1] * 100 + ["a"] * 140, object), "mixed types"),
    ]:
        with pytest.raises(ValueError, match=message):
            lars.cross_validate(chunked(X), Y, folds=chunked(labels))
    with pytest.raises(ValueError, match=r"more folds \(10\) than rows \(6"):
        lars.cross_validate(unknown(X[:6], [2, 4]), Y[:6])


@pytest.mark.parametrize("name", list(CALLS)[:-1])
def test_no_rows(name):
    with pytest.raises(ValueError, match=r"no rows|than rows \(0"):
        CALLS[name](chunked(X[:0]), Y[:0])
    with pytest.raises(ValueError, match=r"positive weight|all zero"):
        CALLS[name](chunked(X), Y, weights=chunked(0 * W))


@every_call
def test_the_callers_arrays_do_not_change(call):
    arrays = [values.copy() for values in (X, Y, W)]
    call(da.from_delayed(dask.delayed(arrays[0]), X.shape, float), arrays[1], weights=arrays[2])
    for found, expected in zip(arrays, (X, Y, W), strict=True):
        assert_array_equal(found, expected)


def test_progress(capsys):
    assert_same(lars.fit(chunked(X, 2), Y, progress=True), lars.fit(X, Y))
    shown = capsys.readouterr().err
    assert "reading: 100%" in shown and "lasso: 100%" in shown


def test_threads_limits_the_local_scheduler():
    seen = set()

    def note(block):
        seen.add(threading.get_ident())
        time.sleep(0.002)
        return block

    lars.fit(chunked(X, 10).map_blocks(note, meta=X), Y, threads=1)
    assert len(seen) == 1


def test_each_task_asks_the_engine_for_one_thread(monkeypatch):
    core, threads = lars._engine.core, []
    for owner, name in [(core, "cross_products_by_group"), (core.ridge, "reduce")]:
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, f=original: threads.append(a[-1]) or f(*a))
    for call in CALLS.values():
        call(chunked(X), Y, threads=2)
    assert len(threads) >= 5 * len(CALLS) and set(threads) == {1}


def test_the_configured_scheduler_is_used():
    graphs = itertools.count()

    def scheduler(graph, keys, **options):
        next(graphs)
        return dask.get(graph, keys, **options)

    with dask.config.set(scheduler=scheduler):
        assert_same(lars.fit(chunked(X), Y), lars.fit(X, Y))
    assert next(graphs) == 1


def test_without_dask_the_extra_is_named():
    code = "import sys; sys.modules['dask'] = None; import lars; print('imported'); lars.dask"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout == "imported\n"
    assert "ImportError" in result.stderr and "lars-path[dask]" in result.stderr
