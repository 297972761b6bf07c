"""Columns that are constant but for rounding, and columns that only look like them."""

import io
import pickle

import numpy as np
import pytest
import scipy.sparse

import lars

N = 240
SIGNAL, NOISE = np.random.default_rng(0).standard_normal((2, N))
SIGNAL = SIGNAL.astype(np.float32).astype(float)
RARE = (np.arange(N) == 17) * 1.0


def sum_of_shares(dtype, parts=12):
    shares = np.random.default_rng(1).random((parts, N)).astype(dtype)
    total = (shares / shares.sum(axis=0)).sum(axis=0)
    assert total.min() < total.max()
    return total


def in_chunks(X, y, size, **options):
    parts = [
        lars.CrossProducts().update(X[i : i + size], y[i : i + size]) for i in range(0, N, size)
    ]
    order = np.random.default_rng(2).permutation(len(parts))
    file = io.BytesIO()
    sum(pickle.loads(pickle.dumps(parts[i])) for i in order).save(file)
    file.seek(0)
    return lars.load(file).fit(**options)


def with_dask(X, y, **options):
    da = pytest.importorskip("dask.array")
    return lars.fit(da.from_array(X, (7, -1)), da.from_array(y, 7), **options)


def beside_a_dropped_row(X, y, **options):
    weights = np.r_[np.ones(N), 0]
    return lars.fit(np.vstack([X, X[:1] + 5]), np.r_[y, 9], weights=weights, **options)


WAYS = {
    "gram": lambda X, y, **options: lars.fit(X, y, mode="gram", **options),
    "direct": lambda X, y, **options: lars.fit(X, y, mode="direct", **options),
    "csr": lambda X, y, **options: lars.fit(scipy.sparse.csr_array(X), y, mode="gram", **options),
    "csc": lambda X, y, **options: lars.fit(scipy.sparse.csc_array(X), y, mode="direct", **options),
    "weights": lambda X, y, **options: beside_a_dropped_row(X, y, mode="gram", **options),
    "direct weights": lambda X, y, **options: beside_a_dropped_row(X, y, mode="direct", **options),
    "chunks": lambda X, y, **options: in_chunks(X, y, 50, **options),
    "single rows": lambda X, y, **options: in_chunks(X, y, 1, **options),
    "dask": with_dask,
}
every_way = pytest.mark.parametrize("fit", WAYS.values(), ids=WAYS)
both_types = pytest.mark.parametrize("dtype", [np.float64, np.float32])


def slopes(columns, y):
    return np.linalg.lstsq(np.column_stack([*columns, np.ones(len(y))]), y, rcond=None)[0][:-1]


@every_way
@both_types
@pytest.mark.parametrize("scale", [1, -100, 3e9])
def test_a_sum_of_shares_is_constant(fit, dtype, scale):
    X = np.column_stack([SIGNAL, sum_of_shares(dtype) * dtype(scale)]).astype(dtype)
    y = SIGNAL + NOISE
    path = fit(X, y)
    assert not path.coefs[:, 1].any()
    np.testing.assert_allclose(path.coefs[-1, :1], slopes([SIGNAL], y), rtol=1e-12)


@every_way
@both_types
@pytest.mark.parametrize(("parts", "total"), [(500, 1), (500, 100), (2000, 1)])
def test_a_sum_of_many_shares_is_constant(fit, dtype, parts, total):
    X = np.column_stack([SIGNAL, sum_of_shares(dtype, parts) * dtype(total)]).astype(dtype)
    assert not fit(X, SIGNAL + NOISE).coefs[:, 1].any()


@every_way
@both_types
def test_without_an_intercept_it_is_a_real_column(fit, dtype):
    X = np.column_stack([SIGNAL, sum_of_shares(dtype)]).astype(dtype)
    y = 3 + SIGNAL + NOISE
    expected = np.linalg.lstsq(X.astype(float), y, rcond=None)[0]
    np.testing.assert_allclose(fit(X, y, intercept=False).coefs[-1], expected, rtol=1e-11)


@every_way
@both_types
def test_a_response_that_is_constant_but_for_rounding_has_the_null_model(fit, dtype):
    if dtype is np.float32 and fit is WAYS["single rows"]:
        pytest.skip("y is converted to float64, and one value does not show where it came from")
    assert not fit(np.column_stack([SIGNAL, NOISE]), sum_of_shares(dtype)).coefs.any()


@every_way
@pytest.mark.parametrize(
    ("offset", "varying", "dtype"),
    [
        (1.7e9, NOISE, np.float64),
        (1.7e9, 1e-3 * NOISE, np.float64),
        (1.7e18, 1024.0 * np.arange(N), np.float64),
        (1e15, np.arange(N) % 10, np.float64),
        (1.7e9, 128 * (np.arange(N) % 30), np.float32),
        (20240102, 2 * RARE, np.float64),
        (1, 1e-9 * RARE, np.float64),
        (2020, np.arange(N) // 100, np.float32),
        (65534, RARE, np.float32),
        (65534, RARE, np.uint16),
    ],
)
def test_a_small_spread_on_a_large_offset_is_real(fit, offset, varying, dtype):
    column = (offset + varying).astype(dtype)
    centred = column.astype(float) - offset
    y = NOISE[::-1] + centred / centred.std()
    np.testing.assert_allclose(fit(column[:, None], y).coefs[-1], slopes([centred], y), rtol=1e-9)


@pytest.mark.parametrize("mode", ["gram", "direct"])
def test_floats_are_recognised_after_conversion_to_double(mode):
    X = np.column_stack([NOISE, sum_of_shares(np.float32)])
    assert not lars.fit(X, SIGNAL, mode=mode).coefs[:, 1].any()


def test_each_chunk_counts_in_its_own_precision():
    y = SIGNAL + NOISE
    products = lars.CrossProducts()
    for dtype in np.float64, np.float32:
        products.update(np.column_stack([SIGNAL, sum_of_shares(dtype)]).astype(dtype), y)
    assert not products.fit().coefs[:, 1].any()


@both_types
@pytest.mark.parametrize("mode", ["gram", "direct"])
@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.csc_array])
def test_a_column_may_be_constant_in_one_folds_training_rows(dtype, mode, store):
    y, folds = SIGNAL + NOISE, np.arange(N) % 4
    rounded, exact = (
        store(np.column_stack([SIGNAL, np.where(RARE, 2, column)]).astype(dtype))
        for column in (sum_of_shares(dtype), 1)
    )
    found, expected = (lars.cross_validate(X, y, folds=folds, mode=mode) for X in (rounded, exact))
    np.testing.assert_allclose(found.fold_errors(0), expected.fold_errors(0), rtol=1e-4)


@both_types
def test_given_products_are_judged_by_their_means(dtype):
    X = np.column_stack([SIGNAL, sum_of_shares(dtype), 65534 + RARE]).astype(dtype).astype(float)
    y = SIGNAL + NOISE
    Z, u = X - X.mean(axis=0), y - y.mean()
    path = lars.fit_gram(
        (Z.T @ Z).astype(dtype), Z.T @ u, u @ u, N, x_mean=X.mean(axis=0), y_mean=y.mean()
    )
    assert not path.coefs[:, 1].any()
    np.testing.assert_allclose(path.coefs[-1, [0, 2]], slopes([SIGNAL, RARE], y), rtol=1e-5)
