"""The data, Dask layouts and comparisons that the Dask tests share."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lars
import lars.dask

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
    "gcv_ridge": lambda X, y, **options: lars.gcv_ridge(X, y, [], n_score=N, **options),
    "cross_products": lars.dask.cross_products,
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
READS = []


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
    # The ends of the two ranges may differ by rounding, and neither result reaches beyond its own.
    at = np.clip(expected.lambdas, found.lambdas.min(), found.lambdas.max())
    assert_allclose(found.fold_errors(at), expected.fold_errors(expected.lambdas), rtol=1e-8)
    assert_allclose(found.best.coef, expected.best.coef, rtol=1e-7, atol=1e-10)
    assert_allclose(found.one_se.lam, expected.one_se.lam, rtol=1e-7)


# The table with a unique key, and a key that has ties. Each recipe below takes a function that
# makes a Dask frame of a pandas one.
KEYED = TABLE.assign(k=np.arange(N) * 7 % N, tie=np.arange(N) * 11 % 13)


def merged(lazy, **options):
    left, right = KEYED[[*NAMES, "k", "tie"]], KEYED[["k", "y", "w", "fold"]]
    return dd.merge(lazy(left), lazy(right), on="k", **options)


REORDERED = {
    "merge": merged,
    "broadcast merge": lambda lazy: merged(lazy, broadcast=True),
    "merge and filter": lambda lazy: merged(lazy).query("k >= 0").reset_index(drop=True),
    "shuffle": lambda lazy: lazy(KEYED).shuffle("tie", ignore_index=True),
    "set_index": lambda lazy: lazy(KEYED).set_index("tie"),
    "sort_values": lambda lazy: lazy(KEYED).sort_values("tie").reset_index(drop=True),
    "groupby": lambda lazy: lazy(KEYED).groupby("k").mean(split_out=3).reset_index(),
}
# How X, and how a vector, is taken from a frame.
TAKEN = {
    "columns": (lambda table: table[NAMES], lambda table, name: table[name]),
    "repartitioned": (
        lambda table: table[NAMES],
        lambda table, name: table[name].repartition(npartitions=2),
    ),
    "of a repartitioned frame": (
        lambda table: table.repartition(npartitions=2)[NAMES],
        lambda table, name: table[name],
    ),
    "arrays": (
        lambda table: table[NAMES].to_dask_array(lengths=True),
        lambda table, name: table[name].values,
    ),
}


def assert_lazy_results_are_paired(table, taken):
    """Check that `fitted` and `hat` describe the same rows, and return the fit."""
    matrix, vector = TAKEN[taken]
    used = np.count_nonzero(W)
    found = lars.gcv_ridge(
        matrix(table), vector(table, "y"), *PENALTIES, weights=vector(table, "w"), n_score=used
    )
    expected = lars.gcv_ridge(X, Y, *PENALTIES, weights=W, n_score=used)
    for fitted, hat in dask.compute(found.fitted, found.hat), (found.fitted, found.hat):
        fitted, hat = np.asarray(fitted), np.asarray(hat)
        assert_allclose(np.sort(fitted), np.sort(expected.fitted), atol=1e-7)
        assert_allclose(hat[fitted.argsort()], expected.hat[expected.fitted.argsort()], atol=1e-8)
    return found
