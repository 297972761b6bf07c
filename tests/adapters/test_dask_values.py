"""Awkward values, units and labels give the right answer through Dask too."""

import tracemalloc

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import lars
import lars.dask
from dask_cases import LABELS, NAMES, N, P, W, X, Y, assert_same, chunked


def least_squares(matrix, y):
    return np.linalg.lstsq(np.c_[matrix, np.ones(len(y))], y, rcond=None)[0][:-1]


def framed(matrix, **types):
    return dd.from_pandas(pd.DataFrame(matrix, columns=[*NAMES, "total"]).astype(types), 5)


HOLDERS = {
    "array": chunked,
    "cut along columns": lambda matrix: chunked(matrix, 100, 3),
    "sparse": lambda matrix: chunked(matrix).map_blocks(scipy.sparse.csr_array),
    "frame": framed,
    "mixed frame": lambda matrix: framed(matrix, a=np.float64),
}


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("holder", HOLDERS)
def test_a_sum_of_shares_is_constant(holder, dtype):
    parts = np.random.default_rng(1).random((N, 6)).astype(dtype)
    total = (parts / parts.sum(1, keepdims=True)).sum(1)
    assert np.ptp(total) > 0
    matrix = np.c_[X.astype(dtype), total]
    lazy, expected = HOLDERS[holder](matrix), np.r_[least_squares(matrix[:, :P], Y), 0]
    for fits in (
        lars.fit(lazy, Y),
        lars.elastic_net(lazy, Y, lambdas=[0], tol=1e-12),
        lars.cross_validate(lazy, Y, folds=LABELS).path,
        lars.dask.cross_products(lazy, Y).fit(),
    ):
        assert_allclose(fits.coefs[-1], expected, rtol=1e-7)
    assert not lars.fit(lazy, Y, columns=[1, P], weights=W).coefs[:, P].any()


def test_a_short_float_that_is_constant_only_within_chunks_is_used():
    matrix = np.c_[X, np.arange(N) // 48]
    found = lars.fit(framed(matrix, total=np.float32), Y)
    assert_allclose(found.coefs[-1], least_squares(matrix, Y), rtol=1e-8)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("l1_ratio", [0, 0.5])
def test_the_default_grid_suits_any_units_of_y(l1_ratio, unit):
    found = lars.elastic_net(chunked(X), chunked(unit * Y), l1_ratio, tol=1e-12)
    best = least_squares(X, Y)
    assert np.abs(found.coefs[0] / unit).max() < 0.02 * np.abs(best).max()
    assert_allclose(found.lambdas, lars.elastic_net(X, unit * Y, l1_ratio).lambdas, rtol=1e-9)
    # At its end the penalties are as weak as they are for y of unit variance, or weaker.
    standard = lars.elastic_net(X, Y / Y.std(), l1_ratio, tol=1e-12).coefs[-1] * Y.std()
    distance = np.linalg.norm(found.coefs[-1] / unit - best)
    assert distance < 1.01 * np.linalg.norm(standard - best)


@pytest.mark.parametrize("l1_ratio", [0, 0.5, 1])
def test_the_default_grid_for_some_columns_of_a_wide_x(l1_ratio):
    wide, y, options = np.tile(X[:20], 4), 1e3 * Y[:20], {"columns": [0, 1, 3]}
    expected = lars.elastic_net(wide, y, l1_ratio, **options).lambdas
    found = lars.elastic_net(chunked(wide, 6), y, l1_ratio, **options).lambdas
    assert_allclose(found, expected, rtol=1e-9)
    tall = lars.elastic_net(wide[:, :P], y, l1_ratio, **options).lambdas
    columns_per_row = wide.shape[1] / len(wide) if l1_ratio == 0 else 1  # counts for pure ridge
    assert_allclose(found[-1], 100 * columns_per_row * tall[-1], rtol=1e-9)


def test_a_standardised_response_makes_the_fit_scale_with_y():
    options = {"standardize_response": True, "weights": W, "tol": 1e-12}
    found = lars.elastic_net(chunked(X), chunked(1e5 * Y), 0.3, **options)
    expected = lars.elastic_net(X, Y, 0.3, **options)
    assert_allclose(found.lambdas / 1e5, expected.lambdas, rtol=1e-9)
    assert_allclose(found.coefs / 1e5, expected.coefs, atol=1e-8)


def test_integer_labels():
    lazy = dd.from_pandas(pd.DataFrame(X, columns=range(1, P + 1)), 3)

    def active(fits):
        return list(fits.at(0).active)

    assert active(lars.fit(lazy, Y, columns=lazy.columns[:2])) == [0, 1]
    assert active(lars.fit(lazy, Y, penalty_factor={1: np.inf})) == list(range(1, P))
    assert active(lars.dask.cross_products(lazy, Y).fit(columns=pd.Index([P]))) == [P - 1]
    with pytest.warns(lars.LarsWarning, match="read as positions"):
        assert active(lars.fit(lazy, Y, columns=[1, 2])) == [1, 2]


def test_sparse_columns_stay_sparse():
    rng = np.random.default_rng(2)
    rows, width = 100_000, 40
    matrix = scipy.sparse.random(rows, width, 0.001, "csc", random_state=rng)
    y = matrix @ rng.standard_normal(width) + 0.01 * rng.standard_normal(rows)
    table = pd.DataFrame.sparse.from_spmatrix(matrix).astype(pd.SparseDtype(float, 0)).fillna(0)
    lazy = dd.from_pandas(table, 2)
    expected = lars.fit(matrix, y, feature_names=list(map(str, range(width))))
    assert_same(lars.fit(lazy, y), expected)
    tracemalloc.start()
    try:
        lars.fit(lazy, y, threads=1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * (rows // 2) * width / 2  # half of one dense partition


@pytest.mark.parametrize("call", [lars.fit, lars.cross_validate])
def test_a_path_that_runs_out_of_digits_warns(call):
    t = np.linspace(0, 1, N)
    powers = t[:, None] ** np.arange(1, 17)
    with pytest.warns(lars.LarsWarning, match="may end above least squares"):
        call(chunked(powers), np.sin(25 * t) + 0.01 * Y)
