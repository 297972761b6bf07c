"""The translations in docs/many.md, against SPAMS's stored codes and against scikit-learn."""

import numpy as np
import pytest
from sklearn.decomposition import sparse_encode

import lars
from helpers import REFERENCE, assert_close

SPAMS = dict(np.load(REFERENCE / "spams" / "lasso.npz"))
D, Y = SPAMS["D"], SPAMS["signals"]
N = len(D)
RAW = {"intercept": False, "standardize": False}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("penalty", {"lam": 0.15 / N}),
        ("positive", {"lam": 0.15 / N, "method": "positive_lasso"}),
        ("elastic", {"lam": 0.15 / N, "ridge": 0.2 / N}),
        ("error", {"max_rss": 0.1}),
        ("steps", {"max_active": 4}),
    ],
)
def test_spams(name, options):
    assert_close(lars.solve_many(D, Y, **options, **RAW).coefs.T, SPAMS[name], 1e-8)


def test_spams_with_a_bound_on_the_norm():
    codes = [path.at(norm=0.8).coef for path in lars.fit_many(D, Y, **RAW)]
    assert_close(np.transpose(codes), SPAMS["norm"], 1e-8)


@pytest.mark.parametrize(
    ("theirs", "ours", "tolerance"),
    [
        ({"algorithm": "lasso_lars", "alpha": 0.15}, {"lam": 0.15 / N}, 1e-8),
        ({"algorithm": "lasso_cd", "alpha": 0.15}, {"lam": 0.15 / N}, 1e-3),
        (
            {"algorithm": "lasso_cd", "alpha": 0.15, "positive": True},
            {"lam": 0.15 / N, "method": "positive_lasso"},
            1e-3,
        ),
        ({"algorithm": "lars", "n_nonzero_coefs": 4}, {"method": "lar", "max_active": 4}, 1e-8),
        ({"algorithm": "omp", "n_nonzero_coefs": 4}, {"method": "stepwise", "max_active": 4}, 1e-8),
    ],
)
def test_sparse_encode(theirs, ours, tolerance):
    expected = sparse_encode(Y.T, D.T, **theirs)
    assert_close(lars.solve_many(D, Y, **ours, **RAW).coefs, expected, tolerance)
