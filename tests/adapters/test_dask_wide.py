"""Wide Dask arrays, on the local scheduler, against the same calls in memory."""

import warnings
from collections import Counter

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.model_selection import ShuffleSplit

import lars
from dask_cases import assert_same, assert_same_validation, chunked, unknown
from helpers import penalised_violation, problem
from lars.dask import _wide
from optimality import violation

N, P = 50, 3_000
RNG = np.random.default_rng(0)
# A factor that all columns share misleads the first pass, so that several more are needed.
X = (RNG.standard_normal((N, P)) + RNG.standard_normal((N, 1))) * RNG.uniform(0.5, 3, P) + 2
Y = X[:, [5, 700, 1500, 2999]] @ [2, -2, 1, -1] + RNG.standard_normal(N)
W = RNG.uniform(0.1, 3, N) * (RNG.random(N) > 0.1)
FACTORS = RNG.choice([0.5, 1, 2, np.inf], P)
FACTORS[[17, 2500]] = 0
LAZY = chunked(X, N, 700)
METHODS = ["lasso", "lar", "positive_lasso", "stagewise", "stepwise"]


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def assert_same_fit(found, expected):
    assert_same(found, expected)
    ours, theirs = found._fits.fields(), expected._fits.fields()
    assert ours["n_candidates"] == theirs["n_candidates"]
    assert_allclose(ours["scales"], theirs["scales"], rtol=1e-12)
    for criterion in "cp", "ebic":
        assert_allclose(found.select(criterion).lam, expected.select(criterion).lam, rtol=1e-8)


def untouchable(rows, width, dtype=float):
    return da.from_delayed(dask.delayed(pytest.fail)("X was read"), (rows, width), dtype)


def counted(values, reads, width=700):
    def read(block, block_id):
        reads[block_id] += 1
        return block

    return chunked(values, -1, width).map_blocks(read, meta=values[:0, :0])


@pytest.mark.parametrize("method", METHODS)
def test_whole_paths_take_few_passes(method):
    reads = Counter()
    found = lars.fit(counted(X, reads), Y, method)
    assert 2 <= max(reads.values()) <= 12
    if method == "stagewise":  # its last knots depend on rounding
        assert violation(X, Y, found.coefs, found.lambdas, method) < 1e-9
        assert_same_fit(*(lars.fit(values, Y, method, max_steps=80) for values in (LAZY, X)))
    else:
        assert_same_fit(found, lars.fit(X, Y, method))


@pytest.mark.parametrize("method", ["lasso", "positive_lasso", "stepwise"])
@pytest.mark.parametrize(
    "options",
    [
        {"max_active": 12},
        {"max_steps": 0},
        {"min_lambda": 0.2, "standardize": False},
        {"weights": W, "penalty_factor": FACTORS, "max_active": 20},
        {"intercept": False, "columns": np.arange(700, P, 2), "max_steps": 25},
        {"ridge": 0.3, "max_active": 70},
    ],
    ids="-".join,
)
def test_path_options(method, options):
    assert_same_fit(lars.fit(LAZY, Y, method, **options), lars.fit(X, Y, method, **options))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"l1_ratio": 0.3, "max_active": 30},
        {"l1_ratio": 0.5, "weights": W, "offset": X[:, 9], "penalty_factor": FACTORS},
        {"l1_ratio": 0.9, "standardize": False, "lambdas": [2, 0.5, 0.1], "mode": "naive"},
        {"lower": np.where(np.arange(P) % 2, 0, -0.3), "upper": 0.5, "lambda_min_ratio": 0.05},
        {"l1_ratio": 0, "n_lambdas": 3},
    ],
    ids="-".join,
)
def test_grids(options):
    found, expected = (lars.elastic_net(values, Y, tol=1e-13, **options) for values in (LAZY, X))
    assert_same_fit(found, expected)


def test_a_grid_meets_its_tolerance_on_all_columns():
    grid = lars.elastic_net(LAZY, Y, 0.5)
    assert_allclose(grid.lambdas, lars.elastic_net(X, Y, 0.5).lambdas, rtol=1e-12)
    halves = grid.lambdas / 2
    assert np.max(penalised_violation(X, Y, grid.coefs, halves, halves)) <= 1e-6


@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.parametrize(
    "options",
    [
        {"folds": 4, "seed": 3},
        {"folds": np.arange(N) % 3, "weights": W, "penalty_factor": FACTORS, "max_active": 15},
        {"folds": ShuffleSplit(2, test_size=0.3, random_state=0), "max_active": 10},
    ],
    ids=["count", "labels", "splitter"],
)
def test_cross_validation(options):
    reads = Counter()
    found, expected = (lars.cross_validate(x, Y, **options) for x in (counted(X, reads), X))
    assert_same_validation(found, expected)
    assert np.array_equal(found.folds, expected.folds)
    assert max(reads.values()) <= 12
    grids = (lars.cross_validate_elastic_net(x, Y, 0.7, tol=1e-13, **options) for x in (LAZY, X))
    assert_same_validation(*grids)


@pytest.mark.filterwarnings("ignore:.*still falling")
@pytest.mark.parametrize("stop_early", [False, True])
def test_the_wider_searches(stop_early):
    options = {"folds": 5, "stop_early": stop_early}
    found, expected = (lars.cross_validate(x, Y, relax=True, **options) for x in (LAZY, X))
    assert_same_validation(found, expected)
    assert (found.best.gamma, found.one_se.gamma) == (expected.best.gamma, expected.one_se.gamma)
    lam = expected.best.lam
    assert_allclose(found.error(lam, gamma=0), expected.error(lam, gamma=0), rtol=1e-8)
    assert_allclose(found.path.at(lam, gamma=0).coef, expected.path.at(lam, gamma=0).coef)
    assert_allclose(found.path.entry_lambdas, expected.path.entry_lambdas, rtol=1e-8)
    options |= {"l1_ratio": [0.5, 1], "n_lambdas": 20, "tol": 1e-13}
    found, expected = (lars.cross_validate_elastic_net(x, Y, **options) for x in (LAZY, X))
    assert_same_validation(found, expected)
    assert str(found.summary()) == str(expected.summary())


def test_duplicates_across_chunks():
    genotypes = np.random.default_rng(1).binomial(2, 0.3, (N, 1_000)).astype(np.int8)
    genotypes[:, ::50] = 1
    copies = np.hstack([genotypes, 2 - genotypes[:, ::-1], genotypes])
    y = genotypes[:, [1, 400, 999]] @ [1.0, -1, 1] + 0.3 * Y / Y.std()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "skipped .* collinear")
        for method in "lasso", "lar", "stepwise":
            found, expected = (
                lars.fit(x, y, method, max_active=25) for x in (chunked(copies, N, 450), copies)
            )
            assert_same_fit(found, expected)
            assert found.collinear.tolist() == expected.collinear.tolist()
    grids = (lars.elastic_net(x, y, 0.5, tol=1e-13) for x in (chunked(copies, N, 450), copies))
    assert_same_fit(*grids)


THIN = np.where(np.random.default_rng(2).random((N, P)) < 0.2, X, 0)
LAYOUTS = {
    "one chunk": lambda: chunked(THIN, N),
    "rows": lambda: chunked(THIN, 7),
    "both": lambda: da.from_array(THIN, ((20, 0, 30), (1, 1500, 0, 1499))),
    "unknown rows": lambda: unknown(THIN, [10, 40]),
    "sparse columns": lambda: chunked(THIN, N, 800).map_blocks(sparse.csc_array),
    "sparse rows": lambda: chunked(THIN, 20).map_blocks(sparse.csr_matrix),
    "sparse both": lambda: chunked(THIN, 20, 800).map_blocks(sparse.coo_matrix),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_chunks_cut_in_any_way(layout):
    options = {"max_active": 20, "columns": np.arange(1, P - 1)}
    with dask.config.set({"array.chunk-size": "8 kB"}):
        found = lars.fit(LAYOUTS[layout](), chunked(Y, 9), weights=chunked(W, 30), **options)
    assert_same_fit(found, lars.fit(THIN, Y, weights=W, **options))


@pytest.mark.filterwarnings("ignore:skipped .* collinear")
def test_degenerate_data():
    repeated = np.vstack([X[:20], X[:20], X[:10]])  # least squares leaves a residual
    for values, y in (repeated, Y), (X, np.ones(N)), (np.ones_like(X), Y), (X, X[:, 2000]):
        assert_same(lars.fit(chunked(values, N, 700), y), lars.fit(values, y))


def test_residuals_that_do_not_fit_in_one_pass(monkeypatch):
    monkeypatch.setattr(_wide, "memory_limit", lambda: 1)
    assert_same_fit(lars.fit(LAZY, Y, max_active=35), lars.fit(X, Y, max_active=35))


def test_the_mode_chooses_the_passes():
    tall, y = problem(0, 400, 300)
    expected = lars.fit(tall, y, max_active=10)
    for mode, single in ("auto", True), ("gram", True), ("direct", False):
        reads = Counter()
        assert_same(lars.fit(counted(tall, reads, 100), y, mode=mode, max_active=10), expected)
        assert (max(reads.values()) == 1) == single
    with pytest.raises(ValueError, match="mode='direct' works on X itself"):
        lars.fit(dd.from_array(tall), y, mode="direct")


@pytest.mark.parametrize("call", [lars.fit, lars.elastic_net, lars.cross_validate])
def test_a_working_set_that_cannot_fit_is_refused_before_any_work(call):
    huge = untouchable(1_000_000, 2_000_000, np.int8)
    with pytest.raises(MemoryError, match=r"working set .* on the client.*max_active.*min_lambda"):
        call(huge, np.arange(1e6))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": Y[1:]}, "y has length 49, but needs 50"),
        ({"y": np.where(W > 0, Y, np.nan)}, "y contains NaN"),
        ({"weights": -W}, "weights must not be negative"),
        ({"folds": N + 1}, "more folds"),
        ({"penalty_factor": -np.eye(P)[2000]}, "position 2000"),
        ({"ridge": -1}, "ridge must be"),
    ],
)
def test_arguments_are_checked_before_any_work(options, message):
    with pytest.raises(ValueError, match=message):
        lars.cross_validate(untouchable(N, P), **{"y": Y} | options)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_an_error_in_the_values_names_its_chunk(form):
    bad = X.copy()
    bad[33, 1450] = np.nan
    lazy = chunked(bad, 20, 700).map_blocks(form)
    with pytest.raises(
        ValueError, match=r"in chunk \(1, 2\): X contains NaN at row 33, column 1450"
    ):
        lars.fit(lazy, Y)
    options = {"columns": np.arange(P) != 1450, "max_active": 5}
    assert_same(lars.fit(lazy, Y, **options), lars.fit(X, Y, **options))


def test_rows_that_cannot_be_paired_are_refused():
    with pytest.raises(ValueError, match="X has 50 rows, but y has 49"):
        lars.fit(unknown(X, [10, 40]), Y[1:], mode="direct")
    shuffled = dd.from_array(X[:, :5], 10).shuffle(0).to_dask_array()
    with pytest.raises(ValueError, match="X comes from a Dask shuffle"):
        lars.fit(shuffled, Y, mode="direct")
