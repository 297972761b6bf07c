"""Predictions cost what the active columns do, however wide X is."""

import tracemalloc

import dask.array as da
import numpy as np
import pytest
from scipy import sparse

import lars
from helpers import assert_close, problem

X = np.random.default_rng(0).integers(0, 3, (40, 100_000), np.int8)
Y = X[:, [5, 70_000]] @ [2.0, -1.0] + np.random.default_rng(1).standard_normal(40)
PATH = lars.fit(X, Y)


def peak_of(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("given", [{}, {"gamma": 0.5}, {"lam": np.linspace(0, 1, 40)}])
def test_a_path_builds_no_dense_coefficients(given, lazy):
    rows = da.from_array(X, (25, 30_000)) if lazy else X
    found, peak = peak_of(lambda: np.asarray(PATH.predict(rows, **given)))
    models = PATH.at(**({"lam": PATH.lambdas} | given))
    active = models.active
    assert_close(found, X[:, active] @ models.coef[:, active].T + models.intercept)
    assert peak < models.coef.nbytes / 4


def test_missing_values_in_other_columns_cost_no_copy():
    model, holes = PATH.at(step=5), np.full(X.shape, np.nan, np.float32)
    holes[:, model.active] = X[:, model.active]
    found, peak = peak_of(lambda: model.predict(holes))
    assert_close(found, X @ model.coef + model.intercept)
    assert peak < holes.nbytes / 8
    assert_close(model.refit(holes, Y).coef, model.refit(X, Y).coef)


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csr_array])
@pytest.mark.parametrize("value", [np.nan, -np.inf])
def test_a_bad_value_in_an_active_column_is_named(form, value):
    rows, y = problem(0, 300, 6)
    path = lars.fit(rows, y)
    column = path.events[-1].column
    rows[290, column] = value
    with pytest.raises(ValueError, match=f"at row 290, column {column};"):
        path.predict(form(rows))


def test_more_models_than_the_engine_holds_at_once():
    rng = np.random.default_rng(2)
    atoms = rng.standard_normal((8, 1500))
    models = lars.solve_many(atoms, rng.standard_normal((8, 2500)), max_active=2, mode="direct")
    assert len(np.unique(models.sparse_coefs.indices)) * len(models) > 2**21
    assert_close(models.predict(atoms), atoms @ models.sparse_coefs.T + models.intercepts)
