"""What Dask input is refused, and how a pass uses threads and the scheduler."""

import itertools
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_array_equal
from sklearn.model_selection import KFold

import lars
import lars.dask
from dask_cases import (
    CALLS,
    LABELS,
    NAMES,
    TABLE,
    N,
    P,
    W,
    X,
    Y,
    assert_same,
    chunked,
    every_call,
    unknown,
    untouchable,
)


@pytest.mark.parametrize("name", CALLS)
def test_summaries_of_wide_data_are_refused_before_any_work(name):
    X, options = untouchable(1_000_000), {}
    if "elastic_net" in name:  # only a frame has no other way
        X = dd.from_map(pytest.fail, ["X was read"], meta=pd.DataFrame(np.empty((0, 30_000))))
    elif name in ("fit", "cross_validate"):
        options = {"mode": "gram"}
    with pytest.raises(MemoryError, match=r"0,000 by .*0,000 .* GB.* fewer columns") as error:
        CALLS[name](X, Y, **options)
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
        ("fit", {"penalty_factor": -np.eye(P)[4]}, ValueError, "penalty_factor .* position 4"),
        ("fit", {"columns": [P]}, ValueError, "only 7 columns"),
        ("fit", {"feature_names": ["a"]}, ValueError, "feature_names must hold 7"),
        ("fit", {"weights": W[1:]}, ValueError, "weights has length 239, but needs 240"),
        ("fit", {"weights": chunked(X)}, ValueError, "weights must be a vector"),
        ("fit", {"weights": dask.delayed(W)}, TypeError, "weights must be a Dask array"),
        ("fit", {"weights": chunked(W * 1j)}, TypeError, "weights must hold real numbers"),
        ("elastic_net", {"l1_ratio": 2}, ValueError, "l1_ratio must lie"),
        ("elastic_net", {"lower": 1}, ValueError, "must include zero"),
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
        lars.gcv_ridge(frame, Y, []) if "categories" in message else lars.fit(frame, Y)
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


@pytest.mark.parametrize("progress", [False, True])
def test_threads_limits_an_executor(progress):
    running = threading.Lock()

    def alone(block):
        assert running.acquire(blocking=False)
        time.sleep(0.002)
        running.release()
        return block

    lazy = chunked(X, 10).map_blocks(alone, meta=X)
    with ThreadPoolExecutor(4) as pool, dask.config.set(scheduler=pool):
        assert_same(lars.fit(lazy, Y, threads=1, progress=progress), lars.fit(X, Y))


def test_every_workers_memory_counts():
    class Client:
        """Lists five workers unless asked for more, as distributed 2025.7 does."""

        def scheduler_info(self, n_workers=5):
            limits = [10**10] * 7 + [10**7]
            listed = limits if n_workers == -1 else limits[:n_workers]
            return {"workers": {k: {"memory_limit": limit} for k, limit in enumerate(listed)}}

        def get(self, graph, keys):
            pytest.fail("X was read")

    with dask.config.set(scheduler=Client().get), pytest.raises(MemoryError, match=r"10\.0 MB"):
        lars.fit(untouchable(1000), Y, mode="gram")


def test_arrays_with_query_planning():
    code = """
import dask
dask.config.set({"array.query-planning": True})
import dask.array as da, numpy as np, lars
from numpy.testing import assert_allclose
data = np.random.default_rng(0).standard_normal((90, 5))
X, y = data[:, :4], data[:, 4]
lazy = 2 * da.from_array(data / 2, chunks=(20, 3))
pair = lazy[:, :4], lazy[:, 4].rechunk(33)
assert hasattr(lazy, "expr")
for options in {}, {"columns": [0, 3]}:
    assert_allclose(lars.fit(*pair, **options).coefs, lars.fit(X, y, **options).coefs)
assert_allclose(lars.cross_validate(*pair).path.coefs, lars.fit(X, y).coefs)
found, expected = (lars.gcv_ridge(*given, [np.eye(4)], fixed_sp=[2]) for given in (pair, (X, y)))
assert_allclose(dask.compute(found.fitted, 2 * found.hat), [expected.fitted, 2 * expected.hat])
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_threads_limits_the_local_scheduler():
    seen = set()

    def note(block):
        seen.add(threading.get_ident())
        time.sleep(0.002)
        return block

    lars.fit(chunked(X, 10).map_blocks(note, meta=X), Y, threads=1)
    assert len(seen) == 1


def test_each_task_asks_the_engine_for_one_thread(monkeypatch):
    """The ridge's tasks have no such argument, since the engine always gives them one."""
    core, threads = lars._engine.core, []
    original = core.cross_products_by_group
    monkeypatch.setattr(
        core, "cross_products_by_group", lambda *a: threads.append(a[-1]) or original(*a)
    )
    for call in CALLS.values():
        call(chunked(X), Y, threads=2)
    assert len(threads) >= 5 * (len(CALLS) - 1) and set(threads) == {1}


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
