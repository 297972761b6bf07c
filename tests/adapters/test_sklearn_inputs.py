"""Less common forms of input to the scikit-learn estimators."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import xarray as xr
from sklearn import linear_model

import lars.sklearn


def regression():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((80, 4))
    return X, X @ [3, 0.5, -2, 1] + rng.standard_normal(80)


@pytest.mark.parametrize("name", ["LassoCV", "ElasticNetCV"])
@pytest.mark.parametrize("train", [slice(40, None), np.arange(-40, 0)])
def test_a_split_may_be_any_index_of_an_array(name, train):
    X, y = regression()
    options = {"cv": [(train, slice(40))], "tol": 1e-12, "alphas": [1, 0.1, 0.01, 1e-3, 1e-4]}
    ours = getattr(lars.sklearn, name)(**options).fit(X, y)
    theirs = getattr(linear_model, name)(**options).fit(X, y)
    np.testing.assert_allclose(ours.mse_path_, theirs.mse_path_, rtol=1e-8)


def test_a_float32_column_of_a_frame_is_constant_in_its_own_precision():
    X, y = regression()
    shares = np.random.default_rng(1).dirichlet(np.ones(7), len(y)).astype(np.float32)
    frame = pd.DataFrame(X, columns=list("abcd")).assign(total=shares.sum(axis=1) * 1e6)
    before = frame.copy()
    assert frame["total"].dtype == np.float32
    assert frame["total"].nunique() > 1
    expected = [*linear_model.LinearRegression().fit(X, y).coef_, 0]
    np.testing.assert_allclose(lars.sklearn.Lars().fit(frame, y).coef_, expected, rtol=1e-9)
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("table", [xr.DataArray, pa.RecordBatch.from_pandas, dd.from_pandas])
def test_reordered_columns_are_refused_as_for_pandas(table):
    X, y = regression()
    frame = pd.DataFrame(X, columns=list("abcd"))
    model, expected = (lars.sklearn.LassoLars(0.1).fit(A, y) for A in (table(frame), frame))
    np.testing.assert_allclose(model.predict(table(frame)), expected.predict(frame))
    with pytest.raises(ValueError, match="same order"):
        model.predict(table(frame[list("dcba")]))
