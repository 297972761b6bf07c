"""`lars.CrossProducts`, against fits to the same rows in memory and the optimality conditions."""

import copy
import io
import itertools
import pickle
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import lars
from optimality import violation

N, P = 300, 6
NAMES = tuple("abcdef")
RNG = np.random.default_rng(0)
X = (RNG.standard_normal((N, P)) + RNG.standard_normal((N, 1))) * (RNG.random((N, P)) < 0.6)
Y = X @ [3, -2, 0, 1, 0, 0.5] + 4 + 2 * RNG.standard_normal(N)
W = RNG.uniform(0.1, 3, N) * (RNG.random(N) > 0.1)
CUTS = [0, 1, 1, 3, 50, 51, 200, N]


def chunks(X=X, y=Y, weights=None):
    for start, stop in itertools.pairwise(CUTS):
        yield X[start:stop], y[start:stop], None if weights is None else weights[start:stop]


def streamed(*data):
    total = lars.CrossProducts()
    for chunk in chunks(*data):
        total.update(*chunk)
    return total


def saved(total):
    file = io.BytesIO()
    total.save(file)
    file.seek(0)
    return file


def contents(total):
    return {name: values.tolist() for name, values in np.load(saved(total)).items()}


def assert_same(found, expected):
    assert (found.n_samples, found.status) == (expected.n_samples, expected.status)
    for name in ("coefs", "intercepts", "lambdas", "rss", "df"):
        assert_allclose(getattr(found, name), getattr(expected, name), rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("weights", [None, W], ids=["equal", "weighted"])
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("intercept", [True, False])
def test_every_solver(intercept, standardize, weights):
    total, options = streamed(X, Y, weights), {"intercept": intercept, "standardize": standardize}
    for method in ("lar", "lasso", "positive_lasso", "stagewise", "stepwise"):
        path = total.fit(method, **options)
        assert_same(path, lars.fit(X, Y, method, weights=weights, mode="direct", **options))
        if weights is None and method != "stepwise":
            assert violation(X, Y, path.coefs, path.lambdas, method, **options) < 1e-9
    options |= {"tol": 1e-13, "upper": 2.0}
    grid = lars.elastic_net(X, Y, 0.4, weights=weights, mode="naive", **options)
    assert_same(total.elastic_net(0.4, **options), grid)


def test_the_path_ends_at_weighted_least_squares():
    root = np.sqrt(W)
    expected = np.linalg.lstsq(np.column_stack([root, X * root[:, None]]), Y * root, rcond=None)[0]
    total = streamed(X, Y, W)
    path = total.fit()
    assert_allclose([path.intercepts[-1], *path.coefs[-1]], expected, rtol=1e-10)
    assert (total.n_samples, total.n_features) == (np.count_nonzero(W), P)
    assert total.total_weight == pytest.approx(W.sum(), rel=1e-14)


def test_options_of_the_fit():
    options = {"columns": [0, 1, 3, 5], "penalty_factor": [1, 0, 1, 2, 1, np.inf], "ridge": 0.1}
    assert_same(
        streamed().fit(min_lambda=0.2, **options), lars.fit(X, Y, min_lambda=0.2, **options)
    )


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        scipy.sparse.csr_array,
        scipy.sparse.csc_matrix,
        scipy.sparse.coo_array,
        pd.DataFrame,
        pl.from_numpy,
    ],
)
def test_forms_of_chunk_mix(form):
    total = lars.CrossProducts().update(X[:100], Y[:100], W[:100])
    assert total.update(form(X[100:]), Y[100:], W[100:]) is total
    assert_same(total.fit(), lars.fit(X, Y, weights=W))


def test_weights_are_relative_to_other_chunks():
    total = lars.CrossProducts().update(X[:100], Y[:100]).update(X[100:], Y[100:], [5] * 200)
    assert_same(total.fit(), lars.fit(X, Y, weights=np.repeat([1, 5], [100, 200])))


def test_merges_in_any_order_change_neither_side():
    parts = [lars.CrossProducts().update(*chunk) for chunk in chunks(X, Y, W)]
    parts.append(lars.CrossProducts())
    before, expected = list(map(contents, parts)), lars.fit(X, Y, weights=W)
    rng = np.random.default_rng(1)
    for _ in range(10):
        pool = list(parts)
        while len(pool) > 1:
            pool.append(pool.pop(rng.integers(len(pool))) + pool.pop(rng.integers(len(pool))))
        assert_same(pool[0].fit(), expected)
    assert_same(sum(parts).fit(), expected)
    sum(parts[:1]).update(X, Y)
    assert list(map(contents, parts)) == before


@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_timestamps_keep_their_digits(form):
    stamps = X + np.arange(N)[:, None] * [0, 0, 1, 0, 0, 0] + 1.7e9
    found = streamed(form(stamps), Y + 1.7e9, W).fit()
    expected = lars.fit(stamps - 1.7e9, (Y + 1.7e9) - 1.7e9, weights=W)
    assert found.events == expected.events
    assert_allclose(found.coefs, expected.coefs, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_columns_whose_squares_leave_the_range_of_a_double(unit):
    units = np.array([1, unit, 1, 1, 1, 1])
    total = lars.load(saved(streamed(X * units)))
    assert_allclose(total.fit().coefs * units, lars.fit(X, Y).coefs, rtol=1e-9, atol=1e-11)


def test_a_constant_column_stays_out_and_one_constant_in_each_chunk_enters():
    steps = np.repeat(np.arange(len(CUTS) - 1), np.diff(CUTS))
    more = np.column_stack([X, np.full(N, 0.1), steps])
    path = streamed(more, Y + steps, W).fit()
    assert not path.coefs[:, P].any() and path.coefs[-1, P + 1] > 0
    assert_same(path, lars.fit(more, Y + steps, weights=W))


def test_names():
    total = lars.CrossProducts().update(X[:9], Y[:9])
    assert total.feature_names is None
    total.update(pd.DataFrame(X[9:], columns=NAMES), Y[9:])
    assert total.feature_names == total.elastic_net().feature_names == NAMES
    assert_same(total.fit(columns=["a", "d"]), lars.fit(X, Y, columns=[0, 3]))
    assert total.fit(feature_names=list("uvwxyz")).feature_names == tuple("uvwxyz")
    assert (streamed() + lars.CrossProducts(NAMES)).fit().feature_names == NAMES
    assert repr(total) == "<lars.CrossProducts of 300 rows and 6 columns>"


def changed(values, where, value):
    values = values.copy()
    values[where] = value
    return values


BAD_CHUNKS = {
    "X contains NaN at row 299": (changed(X, (299, 2), np.nan), Y),
    "X contains infinity": (scipy.sparse.csr_array(changed(X, (7, 2), np.inf)), Y),
    "X contains NaN": (changed(X, (5, 0), np.nan), Y, 0 * W),
    "y contains NaN": (X, changed(Y, 8, np.nan)),
    "y has length 299": (X, Y[1:]),
    "weights must not be negative": (X, Y, changed(W, 3, -1)),
    "overflows": (X, Y, np.full(N, 1e308)),
    "has 5 columns, but the totals have 6": (X[:, 1:], Y),
    "has 2 columns": (X[:0, :2], Y[:0]),
    "column 0 is 'f', not 'a'": (pd.DataFrame(X, columns=NAMES[::-1]), Y),
    "column 'a' of X holds text": (pd.DataFrame(X, columns=NAMES).assign(a="word"), Y),
    "two dimensions": (X[0], Y[:1]),
}


@pytest.mark.parametrize("message", BAD_CHUNKS)
def test_a_bad_chunk_leaves_the_totals(message):
    total = lars.CrossProducts(NAMES).update(X, Y)
    before = contents(total)
    with pytest.raises((TypeError, ValueError), match=message):
        total.update(*BAD_CHUNKS[message])
    assert contents(total) == before


def test_a_bad_first_chunk_fixes_neither_width_nor_names():
    total = lars.CrossProducts()
    with pytest.raises(ValueError, match="y contains NaN"):
        total.update(pd.DataFrame(X[:, :2]), Y * np.nan)
    assert (total.n_samples, total.n_features, total.feature_names) == (0, None, None)


def test_chunks_that_add_nothing():
    total = streamed()
    before = contents(total)
    total.update(X[:0], Y[:0]).update(scipy.sparse.csr_array((0, P)), [])
    total.update(pd.DataFrame(), []).update(X, Y, np.zeros(N))
    assert contents(total) == before


def test_what_cannot_be_merged_or_fitted():
    total = lars.CrossProducts(NAMES).update(X, Y)
    with pytest.raises(ValueError, match="has 2 columns"):
        total + streamed(X[:, :2])
    with pytest.raises(ValueError, match="other column names"):
        total + lars.CrossProducts(NAMES[::-1])
    with pytest.raises(TypeError, match="unsupported operand"):
        total + 1
    with pytest.raises(ValueError, match="weights cannot be applied"):
        total.fit(weights=W)
    with pytest.raises(ValueError, match="offset cannot be applied"):
        total.elastic_net(offset=W)
    with pytest.raises(ValueError, match="mode must be"):
        total.fit(mode="direct")
    for empty in (lars.CrossProducts(), lars.CrossProducts(NAMES)):
        with pytest.raises(ValueError, match="no rows"):
            empty.fit()


@pytest.mark.parametrize("names", [5, "abc", ["a", "a"], []])
def test_bad_feature_names(names):
    with pytest.raises((TypeError, ValueError), match="feature_names must"):
        lars.CrossProducts(names)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs timer signals")
def test_an_interrupt_leaves_the_totals():
    # A row repeated without memory: the update would take far longer than the alarm.
    rows, width = 4_000_000, 1000
    total = lars.CrossProducts().update(np.eye(3, width), Y[:3])
    before, long = pickle.dumps(total), np.broadcast_to(np.ones(width), (rows, width))
    y = np.ones(rows)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            total.update(long, y, threads=1)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert pickle.dumps(total) == before


def test_threads_may_share_the_totals():
    total = lars.CrossProducts()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda i: total.update(X[i : i + 1], Y[i : i + 1]), range(N)))
    assert_same(total.fit(), lars.fit(X, Y))


@pytest.mark.parametrize(
    "restored",
    [
        lambda total: lars.load(saved(total)),
        lambda total: pickle.loads(pickle.dumps(total)),
        copy.copy,
        copy.deepcopy,
    ],
    ids=["save", "pickle", "copy", "deepcopy"],
)
def test_a_pass_resumes_to_the_last_bit(restored):
    assert restored(lars.CrossProducts()).n_features is None
    straight, resumed = lars.CrossProducts(NAMES), lars.CrossProducts(NAMES)
    for chunk in chunks(X + 1.7e9, Y, W):
        earlier, before = resumed, contents(resumed)
        resumed = restored(earlier).update(*chunk)
        straight.update(*chunk)
        assert contents(earlier) == before
    assert contents(resumed) == contents(straight)
    assert_array_equal(resumed.fit().coefs, straight.fit().coefs)


def test_a_damaged_file_is_refused(tmp_path):
    file = tmp_path / "totals.npz"
    streamed().save(file)
    fields = dict(np.load(file))
    for name, value in {"covariance": -fields["covariance"], "n_features": P + 1}.items():
        np.savez(file, **fields | {name: value})
        with pytest.raises(ValueError, match=f"damaged or inconsistent: {name}"):
            lars.load(file)


def test_the_callers_arrays_are_neither_changed_nor_kept():
    arrays = [values.copy() for values in (X, Y, W)]
    total = lars.CrossProducts().update(*arrays)
    for found, expected in zip(arrays, (X, Y, W), strict=True):
        assert_array_equal(found, expected)
        found[:] = np.nan
    assert_same(total.fit(), lars.fit(X, Y, weights=W))
