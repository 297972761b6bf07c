"""Labels of rows and columns in Arrow, xarray and pandas, and the types of a frame's columns."""

import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
import xarray as xr

import lars
from helpers import assert_close, assert_same_path, problem

X, Y = problem(0, 40, 4)
FRAME = pd.DataFrame(X, columns=list("abcd"))
KINDS = {
    "table": pa.table,
    "batch": pa.RecordBatch.from_pandas,
    "array": lambda frame: xr.DataArray(frame, dims=("row", "column")),
    "dataset": xr.Dataset.from_dataframe,
}
each_kind = pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)
CALLS = {
    "fit": lars.fit,
    "fit_many": lambda X, y: lars.fit_many(X, y)[0],
    "elastic_net": lars.elastic_net,
    "cross_validate": lambda X, y: lars.cross_validate(X, y).path,
    "cross_products": lambda X, y: lars.CrossProducts().update(X, y).fit(),
    "refit": lambda X, y: lars.fit(FRAME, Y).at(0).refit(X, y),
    "gcv_ridge": lambda X, y: lars.gcv_ridge(X, y, [np.eye(4)]),
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@each_kind
@each_call
def test_columns_are_matched_by_name(call, make):
    result = call(make(FRAME), pa.array(Y))
    assert result.feature_names == ("a", "b", "c", "d")
    assert_close(result.predict(make(FRAME[list("dcba")])), call(X, Y).predict(X))


@each_kind
@each_call
def test_rows_must_agree(call, make):
    order = np.random.default_rng(0).permutation(len(Y))
    shuffled, y = make(FRAME.iloc[order]), xr.DataArray(pd.Series(Y), dims="row")
    with pytest.raises(ValueError, match=r"indexes of X and [yY] disagree"):
        call(shuffled, y)
    assert_close(call(shuffled, y[order]).predict(X), call(X[order], Y[order]).predict(X))


def test_an_array_without_coordinates_has_no_labels():
    y = pd.Series(Y, index=np.arange(len(Y))[::-1])
    assert lars.fit(xr.DataArray(X), y).feature_names is None
    with pytest.raises(ValueError, match=r"pass X\.T"):
        lars.fit(xr.DataArray(X[:4], dims=("column", "row")), xr.DataArray(Y[:4], dims="row"))


def test_labelled_products_and_options():
    xtx, xty = FRAME.T @ FRAME, xr.DataArray(FRAME.T @ Y)
    for given in (pa.table(xtx.reset_index(drop=True)), pl.from_pandas(xtx), xr.DataArray(xtx)):
        assert lars.fit_gram(given, xty, Y @ Y, 40).feature_names == ("a", "b", "c", "d")
        with pytest.raises(ValueError, match="xty"):
            lars.fit_gram(given, xty[::-1], Y @ Y, 40)
    factors = xr.DataArray([4, 3, 2, 1], coords={"column": list("dcba")})
    expected = lars.fit(X, Y, penalty_factor=[1, 2, 3, 4])
    assert_same_path(lars.fit(FRAME, Y, penalty_factor=factors), expected)


def test_labels_of_options_are_never_ignored():
    factors = pd.DataFrame({"factor": [np.inf, 1, 1, 1]}, index=list("dcba"))
    assert lars.fit(FRAME, Y, penalty_factor=factors).at(0).selected == ("a", "b", "c")
    assert lars.fit(FRAME, Y, columns={"d": True, "a": False}).at(0).selected == ("d",)
    block = pd.DataFrame(np.diag([1.0, 2.0]), index=list("bc"), columns=list("bc"))
    expected = lars.gcv_ridge(X, Y, [block.to_numpy()], [1])
    assert_close(lars.gcv_ridge(FRAME, Y, [block], [1]).coef, expected.coef)
    with pytest.raises(ValueError, match=r"rows of penalties\[0\] are not in the order"):
        lars.gcv_ridge(FRAME, Y, [block.iloc[::-1, ::-1]], [1])
    with pytest.raises(ValueError, match="columns of constraints are not in the order"):
        lars.gcv_ridge(FRAME, Y, [], constraints=FRAME.iloc[:1, ::-1])


def from_saved_products(X, y, **options):
    return pickle.loads(pickle.dumps(lars.CrossProducts().update(X, y))).fit(**options)


@pytest.mark.parametrize("fit", [lars.fit, from_saved_products])
def test_integer_labels(fit):
    frame = pd.DataFrame(X, columns=[1, 2, 3, 4])

    def used(**options):
        return fit(frame, Y, **options).at(0).active.tolist()

    assert used(columns=frame.columns[:2]) == [0, 1]
    assert used(columns=frame.columns[:2], feature_names=list("abcd")) == [0, 1]
    assert used(columns=pd.Series([True, False, False, False], index=[4, 3, 2, 1])) == [3]
    assert used(penalty_factor={1: np.inf}) == [1, 2, 3]
    assert used(penalty_factor=pd.Series([np.inf, 1, 1, 1], index=[4, 3, 2, 1])) == [0, 1, 2]
    assert used(columns=[0, 1]) == [0, 1]  # 0 is no label, so there is only one reading
    with pytest.warns(lars.LarsWarning, match="read as positions") as caught:
        assert used(columns=[1, 2]) == [1, 2]
    assert len(caught) == 1
    with pytest.raises(ValueError, match="labels that X lacks: 0"):
        used(penalty_factor={0: 2})
    with pytest.raises(ValueError, match="pass labels as a pandas Index"):
        used(columns=[3, 4])
    assert fit(pd.DataFrame(X), Y, columns=[1, 2]).at(0).active.tolist() == [1, 2]


def test_an_index_may_hold_any_labels():
    for labels in [400.5, 401.0, 401.5, 402.0], pd.date_range("2020", periods=4), ["a", 7, 0, "b"]:
        frame = pd.DataFrame(X, columns=labels)
        assert lars.fit(frame, Y, columns=frame.columns[1:3]).at(0).active.tolist() == [1, 2]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_float_labels(dtype):
    frame = pd.DataFrame(X, columns=np.array([2, 1, 0.1, 400], dtype))
    first = frame.columns[:3]
    for columns in first, first.tolist(), first.to_numpy():
        assert lars.fit(frame, Y, columns=columns).at(0).active.tolist() == [0, 1, 2]
    assert lars.fit(frame, Y, columns=pd.Index([2, 400])).at(0).active.tolist() == [0, 3]
    assert lars.fit(frame, Y, penalty_factor={2: np.inf}).at(0).active.tolist() == [1, 2, 3]
    with pytest.warns(lars.LarsWarning, match="read as positions"):
        assert lars.fit(frame, Y, columns=[2]).at(0).active.tolist() == [2]
    assert_same_path(lars.fit(frame, frame.columns[3]), lars.fit(X[:, :3], X[:, 3]))


def test_sparse_columns_stay_sparse():
    rng = np.random.default_rng(0)
    rows, width = 50_000, 200
    places = rng.integers(rows, size=2000), np.arange(2000) % width
    A = scipy.sparse.csc_array((rng.standard_normal(2000), places), shape=(rows, width))
    frame = pd.DataFrame(
        {
            f"x{j}": pd.arrays.SparseArray(A[:, [j]].toarray()[:, 0], fill_value=0)
            for j in range(200)
        }
    )
    frame["dense"], y = rng.standard_normal((2, rows))
    frame["ones"] = pd.arrays.SparseArray(rng.random(rows) < 0.99, fill_value=True)
    whole = scipy.sparse.hstack([A, frame[["dense", "ones"]].to_numpy(float)])
    expected = lars.fit(whole, y).at(0)
    tracemalloc.start()
    model = lars.fit(frame, y).at(0)
    predicted = model.predict(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows * width  # an eighth of the dense matrix
    assert_close(model.coef, expected.coef)
    assert_close(predicted, expected.predict(whole))
    with pytest.raises(ValueError, match=r"'gaps' of X holds missing values.*row 1"):
        lars.fit(pd.DataFrame({"gaps": pd.arrays.SparseArray([1, np.nan, 2])}), [1, 2, 3])


def in_chunks(X, y):
    return sum(
        lars.CrossProducts().update(X[i : i + 2], y[i : i + 2]) for i in range(0, 40, 2)
    ).fit()


@pytest.mark.parametrize("fit", [lars.fit, lars.elastic_net, in_chunks])
@pytest.mark.parametrize(("dtype", "total"), [("float32", 1), ("float32", 3e9), ("float16", 1)])
def test_a_column_is_constant_in_its_own_precision(fit, dtype, total):
    shares = np.random.default_rng(1).random((6, len(Y))).astype(dtype)
    column = (shares / shares.sum(axis=0)).sum(axis=0) * np.dtype(dtype).type(total)
    assert column.min() < column.max()
    frame = FRAME.assign(total=column)
    for given in (frame, pa.table(frame), frame.to_numpy(dtype)):
        assert not fit(given, Y).coefs[:, 4].any()
    assert (frame["total"] == column).all()


@pytest.mark.parametrize(
    ("dtype", "offset"), [("float16", 2020), ("float32", 65000), ("int16", 32000), ("int32", 2e7)]
)
def test_integers_are_not_rounding(dtype, offset):
    steps = np.arange(len(Y)) % 2
    frame = FRAME.astype("float32").assign(year=(offset + steps).astype(dtype))
    assert_close(lars.fit(frame, 3.0 * steps).coefs[-1], [0, 0, 0, 0, 3])


def test_arrays_do_not_load_narwhals():
    program = "import sys, lars; lars.fit([[1], [2]], [1, 2]); assert 'narwhals' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
