"""Predictions for a Dask X are lazy, and equal X times the coefficients."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import lars
from dask_cases import NAMES, PENALTIES, TABLE, N, P, X, Y, chunked, unknown, untouchable

PATH = lars.fit(X, Y)
ARRAYS = {
    "rows": lambda: chunked(X),
    "both": lambda: chunked(X, 100, 2),
    "unknown": lambda: unknown(X, [40, 0, 200]),
    "sparse": lambda: chunked(X, 100, 3).map_blocks(sparse.coo_matrix),
}


@pytest.mark.parametrize("layout", ARRAYS)
def test_arrays(layout):
    lazy = ARRAYS[layout]()
    for step in 0, 2.5, PATH.n_steps:
        model = PATH.at(step=step)
        assert_allclose(model.predict(lazy).compute(), X @ model.coef + model.intercept)
    assert_allclose(PATH.predict(lazy).compute(), X @ PATH.coefs.T + PATH.intercepts)


def test_nothing_is_read_until_it_is_needed():
    assert PATH.at(step=2).predict(untouchable()).shape == (N,)
    assert PATH.predict(untouchable()).shape == (N, len(PATH.lambdas))
    model = lars.fit(np.hstack([X, X]), Y, columns=range(P)).at(step=3)
    found = model.predict(da.hstack([chunked(X), untouchable()]))
    assert_allclose(found.compute(), X @ model.coef[:P] + model.intercept)


def test_the_result_can_be_assigned_to_the_frame():
    table = TABLE.assign(site=pd.Categorical(TABLE.fold)).set_axis(np.arange(N) * 2)
    cv = lars.cross_validate(table[[*NAMES, "site"]], table.y + 3 * table.fold, folds=3)
    coded = np.column_stack([X, np.eye(4)[TABLE.fold]])
    frame = dd.from_pandas(table[table.columns[::-1]], 4)
    frame = frame.map_partitions(lambda part: part.loc[130:])  # which leaves an empty partition
    frame["predicted"] = cv.predict(frame)
    found = frame.compute()
    assert found.index.equals(table.index[65:])
    assert_allclose(found.predicted, (coded @ cv.best.coef + cv.best.intercept)[65:])
    several = cv.path.predict(frame, step=[1, 4]).compute()
    assert_allclose(several, (coded @ cv.path.coefs.T + cv.path.intercepts)[65:, [1, 4]])


@pytest.mark.parametrize("lazy", [chunked(X, 100, 3), dd.from_pandas(TABLE[NAMES], 3)])
def test_ridge(lazy):
    fit = lars.gcv_ridge(TABLE[NAMES], Y, *PENALTIES)
    assert_allclose(fit.predict(lazy).compute(), X @ fit.coef)
    values, errors = dask.compute(*fit.predict(lazy, se=True))
    assert_allclose(values, X @ fit.coef)
    assert_allclose(errors**2, np.einsum("ij,jk,ik->i", X, fit.cov_bayes, X))


def test_many_responses():
    models = lars.solve_many(TABLE[NAMES], np.c_[Y, X[:, 0], 0 * Y], lam=0.1)
    for lazy in chunked(X, 100, 2), dd.from_pandas(TABLE, 3):
        assert_allclose(models.predict(lazy).compute(), X @ models.coefs.T + models.intercepts)


def test_errors():
    model = lars.fit(TABLE[NAMES], Y).at(fraction=1)
    for lazy, error, message in [
        (untouchable(P + 1), ValueError, "X has 8 columns, but the model has 7"),
        (untouchable(dtype=complex), TypeError, "X must hold real numbers"),
        (chunked(Y), ValueError, "two dimensions"),
        (chunked(X)[:, chunked(X[0]) > 0], ValueError, "unknown number of columns"),
        (dd.from_pandas(TABLE[NAMES[1:]], 2), ValueError, "missing columns .* 'a'"),
    ]:
        with pytest.raises(error, match=message):
            model.predict(lazy)
    bad = X.copy()
    bad[113, 4] = np.nan
    with pytest.raises(ValueError, match=r"in chunk \(2, 1\).*NaN at row 13, column 1"):
        model.predict(chunked(bad, 50, 3)).compute()
