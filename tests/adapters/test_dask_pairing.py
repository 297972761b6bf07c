"""Rows of X stay with their y, weights, offsets and fold labels when Dask reorders them."""

import pickle
import time

import dask
import dask.dataframe as dd
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import lars
import lars.dask
from dask_cases import (
    CALLS,
    KEYED,
    NAMES,
    READS,
    REORDERED,
    TAKEN,
    N,
    W,
    X,
    Y,
    assert_lazy_results_are_paired,
    assert_same,
    assert_same_validation,
    every_call,
    merged,
)


def delay(part):
    time.sleep(np.random.default_rng().uniform(0, 0.01))
    return part


def racing(table):
    """Return a frame whose partitions are ready in another order each time that they are read."""
    return dd.from_pandas(table, 4).map_partitions(delay, meta=table[:0])


@pytest.fixture(autouse=True)
def four_threads():
    with dask.config.set(num_workers=4):
        yield


@pytest.mark.parametrize("taken", TAKEN)
@pytest.mark.parametrize("reordered", REORDERED)
def test_columns_of_one_frame_stay_paired(reordered, taken):
    table = REORDERED[reordered](racing)
    matrix, vector = TAKEN[taken]
    found = lars.fit(matrix(table), vector(table, "y"), weights=table.w, feature_names=NAMES)
    assert_same(found, lars.fit(X, Y, weights=W, feature_names=NAMES))


@pytest.mark.parametrize("taken", ["repartitioned", "arrays"])
def test_every_argument_of_every_call(taken):
    table, (matrix, vector) = merged(racing), TAKEN[taken]

    def both(call, **columns):
        options = {"feature_names": NAMES} | ({"tol": 1e-12} if "offset" in columns else {})
        lazy = {name: vector(table, column) for name, column in columns.items()}
        held = {name: KEYED[column] for name, column in columns.items()}
        return call(matrix(table), **lazy, **options), call(X, **held, **options)

    assert_same(*both(lars.elastic_net, y="y", weights="w", offset="a"))
    assert_same_validation(*both(lars.cross_validate, y="y", weights="w", folds="fold"))
    assert_same_validation(*both(lars.cross_validate_elastic_net, y="y", offset="a", folds="fold"))
    total = lars.dask.cross_products(matrix(table), vector(table, "y"), vector(table, "w"))
    assert_same(total.fit(feature_names=NAMES), lars.fit(KEYED[NAMES], Y, weights=W))


@pytest.mark.parametrize("taken", ["columns", "repartitioned", "arrays"])
def test_lazy_results_of_a_ridge(taken):
    fit = assert_lazy_results_are_paired(merged(racing), taken)
    assert_allclose(pickle.loads(pickle.dumps(fit)).hat.compute(), fit.hat.compute(), rtol=1e-12)


def test_a_shared_shuffle_runs_once_on_the_columns_in_use(tmp_path, monkeypatch):
    from dask.dataframe.io.parquet.arrow import ArrowDatasetEngine

    dd.from_pandas(KEYED, 4).to_parquet(tmp_path)
    table, original = dd.read_parquet(tmp_path).shuffle("k"), ArrowDatasetEngine.read_partition

    def spy(fs, pieces, columns, *args, **options):
        READS.append(set(columns))
        return original(fs, pieces, columns, *args, **options)

    READS.clear()
    monkeypatch.setattr(ArrowDatasetEngine, "read_partition", spy)
    assert_same(lars.fit(table[["a", "d"]], table.y), lars.fit(KEYED[["a", "d"]], Y))
    assert [{"a", "d", "y", "k"}] * 4 == READS


@every_call
def test_a_shuffled_x_with_y_in_memory_warns(call):
    with pytest.warns(lars.LarsWarning) as caught:
        call(merged(racing)[NAMES], Y)
    assert "X may not be paired with those of y," in str(caught[0].message)


def test_other_unknown_pairings_warn():
    table, plain = merged(racing), dd.from_pandas(KEYED, 4)
    for name, matrix, arguments in [
        ("y", table[NAMES], {"y": table.y.compute()}),
        ("y", table[NAMES].values, {"y": Y}),
        ("y", plain[NAMES].values, {"y": table.y.values}),
        ("y", table[NAMES].values, {"y": plain.shuffle("k", npartitions=3).y.values}),
        ("weights", table[NAMES], {"y": table.y, "weights": W}),
    ]:
        with pytest.warns(lars.LarsWarning, match=f"may not be paired with those of {name},"):
            lars.fit(matrix, **arguments)
    with pytest.warns(lars.LarsWarning, match="may not be paired with those of folds,"):
        lars.cross_validate(table[NAMES], table.y, folds=np.arange(N) % 3)


def test_a_named_index_confirms_the_pairing():
    matrix, expected = racing(KEYED).set_index("k")[NAMES], lars.fit(KEYED[NAMES], Y)
    assert_same(lars.fit(matrix, KEYED.set_index("k").y.sort_index()), expected)
    assert_same(lars.fit(matrix, racing(KEYED[["k", "y"]][::-1]).set_index("k").y), expected)
    with pytest.raises(ValueError, match=r"indexes of X and y disagree.* same Dask shuffle"):
        lars.fit(matrix, KEYED.set_index("k").y)
    with pytest.raises(ValueError, match="index has repeated labels"):
        lars.fit(racing(KEYED).set_index("tie")[NAMES], KEYED.set_index("tie").y.sort_index())


def test_the_coordinates_of_an_xarray_vector_must_match_the_index():
    matrix, vector = dd.from_pandas(KEYED[NAMES], 4), xr.DataArray(KEYED.y)
    assert_same(lars.fit(matrix, vector), lars.fit(KEYED[NAMES], Y))
    with pytest.raises(ValueError, match="indexes of X and y disagree"):
        lars.fit(matrix, vector[::-1])
    with pytest.raises(ValueError, match="indexes of X and folds disagree"):
        lars.cross_validate(matrix, vector, folds=xr.DataArray(KEYED.fold)[::-1])


def test_a_persisted_frame_has_one_order():
    table = merged(racing).persist()
    assert_same(lars.fit(table[NAMES], table.y.compute().to_numpy()), lars.fit(KEYED[NAMES], Y))


@pytest.mark.parametrize("taken", [lambda part: part, lambda part: part.values])
@pytest.mark.parametrize(
    "reordered",
    [
        lambda: merged(racing),
        lambda: merged(racing).assign(one=1).dropna().repartition(npartitions=2),
        lambda: racing(KEYED).sort_values("tie").reset_index(drop=True),
        lambda: racing(KEYED).set_index("tie"),
    ],
)
def test_persisting_separately_after_a_shuffle_warns(reordered, taken):
    table = reordered()
    matrix, vector = taken(table[NAMES]).persist(), taken(table.y).persist()
    with pytest.warns(lars.LarsWarning, match="those of y, since they were persisted separately"):
        lars.fit(matrix, vector)
    table = table.persist()
    found = lars.fit(taken(table[NAMES]), taken(table.y), feature_names=NAMES)
    assert_same(found, lars.fit(KEYED[NAMES], Y))


def test_screening_also_warns_of_arrays_that_were_persisted_separately():
    table = merged(racing)
    matrix, vector = (part.to_dask_array(True).persist() for part in (table[NAMES], table.y))
    with pytest.warns(lars.LarsWarning, match="persisted separately"):
        lars.fit(matrix, vector, mode="direct")


def test_persisting_separately_is_safe_with_labels_or_straight_from_files(tmp_path):
    labelled = dd.from_pandas(KEYED, 4).assign(one=1).dropna()
    labelled.to_csv(tmp_path / "*.csv", index=False)
    for table in labelled, dd.read_csv(tmp_path / "*.csv"):
        found = lars.fit(table[NAMES].persist(), table.y.persist())
        assert_same(found, lars.fit(KEYED[NAMES], Y))


def test_random_folds_after_a_shuffle_are_repeatable():
    table = merged(racing)
    assert_same_validation(*(CALLS["cross_validate"](table[NAMES], table.y) for _ in range(2)))
