"""Dask input on a cluster of two worker processes, against the same calls in memory."""

import contextlib
import os
import sys

import cloudpickle
import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

import lars
from dask_cases import (
    KEYED,
    REORDERED,
    TAKEN,
    assert_lazy_results_are_paired,
    assert_same_validation,
    merged,
)
from lars.dask._strips import Strips

CHUNKS, ROWS, P = 12, 2000, 5
NAMES = list("abcde")
PENALTIES = [np.eye(2), np.eye(3)], [0, 2]


def rows_of(k):
    rng = np.random.default_rng(k)
    X = rng.standard_normal((ROWS, P)) + k / 4
    return np.column_stack([X, X @ [1, -0.1, 0, 0.03, 0] + rng.standard_normal(ROWS)])


DATA = np.vstack([rows_of(k) for k in range(CHUNKS)])
X, Y = DATA[:, :P], DATA[:, P]


@pytest.fixture(scope="module")
def cluster():
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        # By default, the cluster gives up a killed worker that takes 15 s to restart.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"}),
        LocalCluster(n_workers=2, threads_per_worker=1, memory_limit="1GB", **options) as cluster,
        Client(cluster) as client,
    ):
        yield client
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


@pytest.fixture
def client(cluster):
    cluster.wait_for_workers(2, timeout=120)
    return cluster


def logged_read(chunk, k, folder, fatal):
    """Return `chunk(k)`. Each read leaves a file; the `fatal`-th one kills its worker."""
    (folder / f"read-{k}-{os.getpid()}-{os.urandom(8).hex()}").touch()
    if fatal is not None and len(list(folder.glob("read-*"))) >= fatal:
        with contextlib.suppress(FileExistsError):
            (folder / "killed").touch(exist_ok=False)
            psutil.Process().kill()
    return chunk(k)


def logged(folder, rows=ROWS, fatal=None):
    """Return X and y."""
    parts = (dask.delayed(logged_read)(rows_of, k, folder, fatal) for k in range(CHUNKS))
    data = da.concatenate([da.from_delayed(part, (rows, P + 1), float) for part in parts])
    return data[:, :P], data[:, P]


def reads(folder):
    """Return the chunk and the process of each read."""
    return [tuple(map(int, file.name.split("-")[1:3])) for file in folder.glob("read-*")]


def assert_same(found, expected):
    assert found.n_samples == expected.n_samples
    assert_allclose(found.lambdas, expected.lambdas, rtol=1e-8)
    assert_allclose(found.coefs, expected.coefs, rtol=1e-8, atol=1e-11)


@pytest.mark.parametrize("progress", [False, True])
def test_the_workers_read_each_chunk_once(client, tmp_path, capsys, progress):
    assert_same(lars.fit(*logged(tmp_path), progress=progress), lars.fit(X, Y))
    chunks, processes = zip(*reads(tmp_path), strict=True)
    assert sorted(chunks) == list(range(CHUNKS))
    assert set(processes) <= set(client.run(os.getpid).values())
    assert ("reading: 100%" in capsys.readouterr().err) == progress


def bytes_sent(client):
    logs = client.run(lambda dask_worker: list(dask_worker.transfer_outgoing_log))
    return sum(entry["total"] for log in logs.values() for entry in log)


@contextlib.contextmanager
def without_stealing(client):
    """Stealing would let an idle worker fetch a chunk, since these are so small."""

    def set_stealing(dask_scheduler, method):
        return getattr(dask_scheduler.extensions["stealing"], method)()

    client.sync(set_stealing, client.cluster.scheduler, "stop")
    try:
        yield
    finally:
        client.sync(set_stealing, client.cluster.scheduler, "start")


def test_only_summaries_leave_the_workers(client, tmp_path):
    with without_stealing(client):
        before = bytes_sent(client)
        lars.fit(*logged(tmp_path))
        assert 0 < bytes_sent(client) - before < rows_of(0).nbytes / 4


def test_persisted_arrays_chunked_differently(client):
    lazy = da.from_array(X, chunks=(5000, 2)).persist(), da.from_array(Y, chunks=3333).persist()
    weights = np.arange(len(Y)) % 3
    options = {"weights": weights, "folds": 4, "tol": 1e-12}
    found = lars.cross_validate_elastic_net(*lazy, 0.5, **options)
    expected = lars.cross_validate_elastic_net(X, Y, 0.5, **options)
    assert_same(found.path, expected.path)
    assert_allclose(found.error(found.lambdas), expected.error(expected.lambdas), rtol=1e-9)


def test_a_shuffled_parquet_folder(client, tmp_path):
    table = pd.DataFrame(DATA, columns=[*NAMES, "y"]).assign(group=np.arange(len(Y)) % 7)
    dd.from_pandas(table, npartitions=4).to_parquet(tmp_path)
    lazy = dd.read_parquet(tmp_path).shuffle("group")
    found = lars.cross_validate(lazy[NAMES], lazy.y, folds=lazy.group)
    expected = lars.cross_validate(table[NAMES], table.y, folds=table.group)
    assert_same(found.path, expected.path)
    assert found.path.feature_names == tuple(NAMES)
    assert_allclose(found.best.coef, expected.best.coef, rtol=1e-7)


def quartered(table):
    return dd.from_pandas(table, 4)


@pytest.mark.parametrize("taken", ["repartitioned", "arrays"])
@pytest.mark.parametrize("reordered", ["merge", "sort_values"])
def test_columns_of_one_frame_stay_paired(client, reordered, taken):
    table, (matrix, vector) = REORDERED[reordered](quartered), TAKEN[taken]
    found = lars.fit(matrix(table), vector(table, "y"))
    assert_same(found, lars.fit(KEYED[list("abcdefg")], KEYED.y))


@pytest.mark.parametrize("taken", ["repartitioned", "arrays"])
def test_lazy_results_after_a_merge(client, taken):
    assert_lazy_results_are_paired(merged(quartered), taken)


def test_gcv_ridge_leaves_the_second_pass_to_the_caller(client, tmp_path):
    found = lars.gcv_ridge(*logged(tmp_path, np.nan), *PENALTIES)
    assert len(reads(tmp_path)) == CHUNKS
    expected = lars.gcv_ridge(X, Y, *PENALTIES)
    assert_allclose(found.score, expected.score, rtol=1e-10)
    fitted, hat = dask.compute(found.fitted, found.hat)
    assert_allclose(fitted, expected.fitted, atol=1e-8)
    assert_allclose(hat, expected.hat, rtol=1e-6)


def test_chunks_that_turn_out_not_to_line_up(client, tmp_path):
    y = da.from_array(Y, chunks=((ROWS - 1, ROWS + 1) + (ROWS,) * (CHUNKS - 2),))
    assert_same(lars.fit(logged(tmp_path, np.nan)[0], y), lars.fit(X, Y))


@pytest.mark.parametrize("progress", [False, True])
def test_an_error_names_its_chunk(client, tmp_path, progress):
    y = np.where(np.arange(len(Y)) == 3 * ROWS + 5, np.nan, Y)
    with pytest.raises(ValueError, match=r"chunk 3 of 12.*y contains NaN at position 5"):
        lars.fit(logged(tmp_path)[0], y, progress=progress)


def test_the_workers_memory_limits_the_width(client):
    wide = da.from_delayed(dask.delayed(pytest.fail)("X was read"), (100, 2000), float)
    with pytest.raises(MemoryError, match=r"10 folds of 2,000 by 2,000 .* only 1\.0 GB"):
        lars.cross_validate(wide, Y[:100], mode="gram")


@pytest.mark.parametrize("progress", [False, True])
def test_a_worker_is_killed_in_the_middle_of_the_pass(client, tmp_path, progress):
    before = set(client.run(os.getpid).values())
    found = lars.cross_validate(*logged(tmp_path, np.nan, fatal=7), seed=5, progress=progress)
    assert (tmp_path / "killed").exists() and len(reads(tmp_path)) > CHUNKS
    assert_same(found.path, lars.fit(X, Y))
    with dask.config.set(scheduler="sync"):
        calm = lars.cross_validate(*logged(tmp_path, np.nan), seed=5)
    assert_allclose(found.fold_errors(calm.lambdas), calm.fold_errors(calm.lambdas), rtol=1e-12)
    client.wait_for_workers(2, timeout=120)
    assert len(before & set(client.run(os.getpid).values())) == 1


STRIPS, PEOPLE, VARIANTS = 8, 100, 5_000


def genotypes(k):
    """Return a strip. The last one repeats the first, so that equal columns lie far apart."""
    rng = np.random.default_rng(k % (STRIPS - 1))
    return rng.binomial(2, 0.3, (VARIANTS, PEOPLE)).astype(np.int8).T


WIDE = np.hstack([genotypes(k) for k in range(STRIPS)])
TRAIT = WIDE[:, [3, 12_000, 30_000]] @ [2.0, -2, 1] + Y[:PEOPLE] / 2
with_duplicates = pytest.mark.filterwarnings("ignore:skipped .* collinear")


def logged_strips(folder, fatal=None):
    return da.hstack(
        [
            da.from_delayed(
                dask.delayed(logged_read)(genotypes, k, folder, fatal), (PEOPLE, VARIANTS), np.int8
            )
            for k in range(STRIPS)
        ]
    )


@with_duplicates
def test_wide_data_stay_on_the_workers(client, tmp_path):
    with without_stealing(client):
        before = bytes_sent(client)
        found = lars.fit(logged_strips(tmp_path), TRAIT, max_active=20)
        sent = bytes_sent(client) - before
    expected = lars.fit(WIDE, TRAIT, max_active=20)
    assert_same(found, expected)
    assert found.events == expected.events
    chunks, processes = zip(*reads(tmp_path), strict=True)
    assert 2 * STRIPS <= len(chunks) <= 12 * STRIPS
    assert set(processes) <= set(client.run(os.getpid).values())
    assert 0 < sent < WIDE.nbytes / 3


@with_duplicates
def test_a_worker_is_killed_during_a_pass_over_wide_data(client, tmp_path):
    found = lars.cross_validate(
        logged_strips(tmp_path, fatal=STRIPS + 4), TRAIT, folds=3, max_active=20
    )
    assert (tmp_path / "killed").exists()
    assert_same_validation(found, lars.cross_validate(WIDE, TRAIT, folds=3, max_active=20))


def test_a_worker_is_killed_between_passes_over_wide_data(client, tmp_path, monkeypatch):
    X = logged_strips(tmp_path).persist()  # so that the worker takes chunks with it
    alive, check = list(client.run(os.getpid).values()), Strips.check

    def kill_and_check(*arguments):
        if len(alive) == 2:
            psutil.Process(alive.pop()).kill()
        return check(*arguments)

    monkeypatch.setattr(Strips, "check", kill_and_check)
    options = {"l1_ratio": 0.8, "max_active": 30, "tol": 1e-13}
    assert_same(lars.elastic_net(X, TRAIT, **options), lars.elastic_net(WIDE, TRAIT, **options))
    assert len(alive) == 1
