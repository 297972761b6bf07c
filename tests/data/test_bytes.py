"""int8, uint8 and bool are read in place, and give the results of the same numbers as doubles."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import lars
from helpers import assert_close, assert_same_path
from optimality import violation

N, P = 70, 333
RNG = np.random.default_rng(0)
VALUES = {
    "int8": RNG.integers(-128, 128, (N, P)).astype(np.int8),
    "uint8": RNG.integers(0, 256, (N, P)).astype(np.uint8),
    "bool": RNG.random((N, P)) < 0.3,
}
WEIGHTS = RNG.uniform(0.2, 2, N) * (RNG.random(N) > 0.1)


def mapped(X, folder, order):
    np.save(folder / "X.npy", np.asarray(X, order=order))
    return np.load(folder / "X.npy", mmap_mode="r")


LAYOUTS = {
    "rows": lambda X, _: np.ascontiguousarray(X),
    "columns": lambda X, _: np.asfortranarray(X),
    "strided": lambda X, _: np.repeat(X[::-1], 2, axis=1)[::-1, ::2],
    "mapped rows": lambda X, folder: mapped(X, folder, "C"),
    "mapped columns": lambda X, folder: mapped(X, folder, "F"),
}


def response(X):
    signal = X[:, [3, 50, 200, 332]] @ [2.0, -1, 1.5, 1]
    return signal + 0.5 * signal.std() * np.random.default_rng(1).standard_normal(len(X))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", VALUES)
def test_every_call_agrees_with_doubles(kind, layout, tmp_path):
    X, doubles = LAYOUTS[layout](VALUES[kind], tmp_path), VALUES[kind].astype(float)
    y = response(doubles)
    path = lars.fit(X, y)
    assert violation(doubles, y, path.coefs, path.lambdas, "lasso") < 1e-9
    assert_close(path.predict(X), doubles @ path.coefs.T + path.intercepts)
    for options in {"weights": WEIGHTS, "columns": np.arange(0, P, 2)}, {"intercept": False}:
        assert_same_path(lars.fit(X, y, **options), lars.fit(doubles, y, **options))
    assert_same_path(lars.fit(X[:, :20], y, mode="gram"), lars.fit(doubles[:, :20], y))
    grids = (lars.elastic_net(values, y, 0.5, tol=1e-12) for values in (X, doubles))
    assert_close(*(grid.coefs for grid in grids), 1e-8)
    found, expected = (lars.cross_validate(values, y, folds=3) for values in (X, doubles))
    assert_close(found.best.coef, expected.best.coef, 1e-8)
    assert_close(found.best.refit(X, y).coef, expected.best.refit(doubles, y).coef, 1e-8)
    fits = (lars.gcv_ridge(values[:, :20], y, [np.eye(20)]) for values in (X, doubles))
    assert_close(*(fit.coef for fit in fits), 1e-7)


@pytest.mark.parametrize("layout", [*LAYOUTS, "frame"])
@pytest.mark.parametrize("kind", ["int8", "uint8", "bool"])
def test_numpy_makes_no_copy(kind, layout, tmp_path):
    X = np.random.default_rng(2).integers(0, 2, (4_000, 400)).astype(kind)
    y = response(X)
    X = pd.DataFrame(X) if layout == "frame" else LAYOUTS[layout](X, tmp_path)
    tracemalloc.start()
    try:
        lars.fit(X, y, max_active=4)
        lars.elastic_net(X, y, max_active=4)
        lars.cross_validate(X, y, folds=2, min_lambda=0.01).predict(np.asarray(X))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < X.size / 2


def test_true_counts_as_one_however_it_is_stored():
    X = VALUES["bool"]
    y = response(X)
    assert_same_path(lars.fit((X * np.uint8(255)).view(bool), y), lars.fit(X.astype(float), y))
