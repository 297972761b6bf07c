"""Information criteria where the path can interpolate the rows."""

import io
import pickle
import runpy

import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose

import lars
from helpers import ROOT


def sparse_truth(seed, n=100, p=1000, k=10, size=1):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    return X, size * X[:, :k].sum(axis=1) + rng.standard_normal(n)


def test_the_estimated_variance_finds_nearly_as_much_as_the_true_one():
    paths = [lars.fit(*sparse_truth(seed)) for seed in range(60)]
    estimated, known = (
        sum((path.select("ebic", sigma2).active < 10).sum() >= 8 for path in paths)
        for sigma2 in (None, 1)
    )
    assert estimated >= known - 3


def test_pure_noise_gives_hardly_any_column():
    sizes = [len(lars.fit(*sparse_truth(seed, k=0)).select("ebic").active) for seed in range(30)]
    assert max(sizes) <= 2


@pytest.mark.filterwarnings("ignore:skipped .* collinear")
@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, scipy.sparse.csr_array])
@pytest.mark.parametrize("copies", [2, 6])
@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("fit", [lars.fit, lars.elastic_net])
def test_copies_of_all_rows_change_no_choice(fit, rounded, copies, form):
    X, y = sparse_truth(0, 50, 200, 3, 2)
    y = y.round() if rounded else y
    rows = np.random.default_rng(1).permutation(50 * copies) % 50
    options = {"lambda_min_ratio": 0.01, "tol": 1e-12} if fit is lars.elastic_net else {}
    once, repeated = fit(X, y, **options), fit(form(X[rows]), y[rows], **options)
    for criterion in "cp", "bic", "ebic":
        assert_allclose(repeated.select(criterion).coef, once.select(criterion).coef, atol=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_a_bootstrap_sample_is_fitted_as_its_distinct_rows_with_weights(seed):
    X, y = sparse_truth(seed, k=3, size=2)
    rows = np.random.default_rng(seed).integers(0, 100, 100)
    expected = lars.fit(X, y, weights=np.bincount(rows, minlength=100)).select("ebic")
    assert {0, 1, 2} <= set(expected.active)

    path, file = lars.fit(X[rows], y[rows]), io.BytesIO()
    path.save(file)
    file.seek(0)
    for found in path, lars.load(file), pickle.loads(pickle.dumps(path)):
        assert_allclose(found.select("ebic").coef, expected.coef, atol=1e-9)
    for max_active in None, 20:
        many = lars.solve_many(X[rows], y[rows, None], criterion="ebic", max_active=max_active)
        alone = lars.fit(X[rows], y[rows], max_active=max_active).select("ebic")
        assert_allclose(many.coefs[0], alone.coef, atol=1e-9)


def test_an_exact_fit_to_a_response_with_few_values_is_still_chosen():
    X = np.random.default_rng(0).integers(0, 2, (80, 300)).astype(float)
    assert lars.fit(X, X[:, :3].sum(axis=1)).select("ebic").active.tolist() == [0, 1, 2]


def test_stored_paths_remember_their_repeated_rows():
    folder = ROOT / "tests" / "stored"
    data = runpy.run_path(str(folder / "make_repeated.py"))
    expected = lars.fit(data["X"], data["Y"]).select("ebic")
    pickled = pickle.loads((folder / "v2_repeated_rows.pickle").read_bytes())
    for path in lars.load(folder / "v2_repeated_rows.npz"), pickled:
        assert_allclose(path.select("ebic").coef, expected.coef, atol=1e-9)
