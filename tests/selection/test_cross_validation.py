"""Cross-validation against fitting and predicting each fold by hand."""

import numpy as np
import pytest
import scipy.sparse
from sklearn.model_selection import GroupKFold, KFold, ShuffleSplit, TimeSeriesSplit

import lars
from helpers import METHODS, assert_close, assert_same_path, fit, problem

each_mode = pytest.mark.parametrize("mode", ["gram", "direct"])


def splits_of(labels):
    return [(np.flatnonzero(labels != f), np.flatnonzero(labels == f)) for f in np.unique(labels)]


def by_hand(X, y, splits, at, weights=None, solve=fit, **options):
    """Return the mean error and its standard error at each lambda."""
    w = np.ones(len(y)) if weights is None else weights
    errors, sizes = [], []
    for train, test in splits:
        predicted = solve(X[train], y[train], weights=w[train], **options).predict(X[test], lam=at)
        errors.append(np.average((y[test, None] - predicted) ** 2, axis=0, weights=w[test]))
        sizes.append(w[test].sum())
    mean = np.average(errors, axis=0, weights=sizes)
    spread = np.average((errors - mean) ** 2, axis=0, weights=sizes)
    return mean, np.sqrt(spread / (len(splits) - 1))


@each_mode
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, scipy.sparse.csc_array])
@pytest.mark.parametrize("shape", [(700, 11), (30, 50)])
def test_the_curve_and_both_choices(shape, form, method, mode, rng):
    X, y = problem(0, *shape, noise=2)
    weights = rng.integers(0, 4, len(y)) * 1.5
    cv = lars.cross_validate(form(X), y, method, folds=4, mode=mode, weights=weights)
    assert_same_path(cv.path, fit(X, y, method, weights=weights))
    at = np.r_[cv.best.lam, cv.one_se.lam, 0, np.geomspace(1e-4, 2, 2000) * cv.path.lambdas[0]]
    error, spread = by_hand(X, y, splits_of(cv.folds), at, weights, method=method)
    smooth = slice(2 if method == "stepwise" else 0, None)  # its choices can lie on a jump
    assert_close(cv.error(at)[smooth], error[smooth], 1e-8)
    assert_close(cv.standard_error(at)[smooth], spread[smooth], 1e-8)
    least, level = cv.error(at[0]), cv.error(at[0]) + cv.standard_error(at[0])
    assert least <= error.min() * (1 + 1e-9)
    assert cv.error(at[1]) <= level * (1 + 1e-9)
    if at[1] < cv.lambdas[0]:
        assert (error[at > at[1]] > level).all()
        assert method == "stepwise" or error[1] == pytest.approx(level, rel=1e-8)
    assert_close(cv.best.coef, cv.path.at(at[0]).coef)


@each_mode
@pytest.mark.parametrize(
    "splitter", [KFold(3), KFold(40), TimeSeriesSplit(3), ShuffleSplit(4, random_state=0)], ids=repr
)
@pytest.mark.parametrize("intercept", [True, False])
def test_splitters_and_options(intercept, splitter, mode):
    X, y = problem(1, 40, 6)
    options = {"intercept": intercept, "ridge": 0.1, "penalty_factor": [0, 1, 2, 1, np.inf, 1]}
    cv = lars.cross_validate(X, y, folds=splitter, mode=mode, **options)
    at = np.linspace(0, 2, 30)
    assert_close(cv.error(at), by_hand(X, y, list(splitter.split(X)), at, **options)[0])


def test_random_folds_are_even_and_follow_the_seed():
    X, y = problem(2, 103, 4)
    first, again, other = (lars.cross_validate(X, y, seed=seed).folds for seed in (5, 5, 6))
    assert sorted(np.bincount(first)) == [10] * 7 + [11] * 3
    assert (first == again).all()
    assert (first != other).mean() > 0.7
    named = lars.cross_validate(X, y, folds=np.array(list("abcdefghij"))[first])
    assert named.best.lam == lars.cross_validate(X, y, seed=5).best.lam


@each_mode
def test_timestamps_lose_no_digits(mode):
    X, y = problem(3, 60, 5)
    X = np.round(X * 64) / 64
    at = np.linspace(0, 1, 9)
    shifted, plain = (lars.cross_validate(A, y, mode=mode) for A in (X + 1.7e12, X))
    assert_close(shifted.error(at), plain.error(at), 1e-11)


@each_mode
def test_constants_within_a_fold(mode):
    X, y = problem(4, 30, 4)
    labels = np.arange(30) // 10
    X[labels > 0, 3] = 0.1
    at = np.linspace(0, 1, 9)
    cv = lars.cross_validate(X, y, folds=labels, mode=mode)
    assert_close(cv.error(at), by_hand(X, y, splits_of(labels), at)[0])
    flat = lars.cross_validate(X, np.full(30, 0.1), mode=mode)
    assert (flat.best.intercept, flat.error(0), len(flat.one_se.active)) == (0.1, 0, 0)


def test_a_cut_path_limits_the_curve():
    with pytest.warns(lars.LarsWarning, match="still falling.*raise max_active"):
        cv = lars.cross_validate(*problem(5, 50, 20), max_active=3)
    assert cv.best.lam >= cv.lambdas[-1] >= cv.path.lambdas[-1] > 0
    with pytest.raises(ValueError, match="outside the range that every fold covers"):
        cv.error(0)


@pytest.mark.parametrize("mode", ["covariance", "naive"])
@pytest.mark.parametrize("shape", [(90, 8), (30, 60)])
def test_the_elastic_net(shape, mode, rng):
    X, y = problem(6, *shape, noise=2)
    offset, options = rng.standard_normal(len(y)), {"l1_ratio": 0.5, "tol": 1e-11, "lower": -0.5}
    cv = lars.cross_validate_elastic_net(
        X, y + offset, folds=5, mode=mode, offset=offset, **options
    )
    at = cv.path.lambdas
    error, spread = by_hand(
        X, y, splits_of(cv.folds), at, None, lars.elastic_net, lambdas=at, **options
    )
    assert_close(cv.error(at), error, 1e-8)
    assert cv.best.lam == at[error.argmin()]
    assert cv.one_se.lam == at[error <= error.min() + spread[error.argmin()]].max()


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"folds": 1}, "folds must be at least 2"),
        ({"folds": 13}, r"more folds \(13\) than rows \(12\)"),
        ({"folds": [0] * 12}, "same label"),
        ({"folds": [0, 1]}, "needs 12 labels"),
        ({"folds": [0, 1, np.nan] * 4}, "missing labels"),
        ({"folds": [0, 1, 2] * 4, "weights": [1, 0, 1] * 4}, "fold 1 is empty"),
        ({"folds": [(range(12), [])]}, "fold 0 is empty"),
        ({"folds": [([0, 1], [12])]}, "has row 12, but X has 12 rows"),
        ({"folds": GroupKFold(3)}, r"splitter.split\(X, y, groups\)"),
        ({"folds": 3, "seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_folds(options, text):
    with pytest.raises(ValueError, match=text):
        lars.cross_validate(*problem(7, 12, 3), **options)


def test_the_curve_takes_its_ends_with_rounding_errors():
    cv = lars.cross_validate_elastic_net(*problem(0, 60, 5), lambdas=[1.0, 0.01, 1e-4])
    assert cv.error(1 + 1e-14) == cv.error(1.0)
    assert cv.error(1e-4 * (1 - 1e-14)) == cv.error(1e-4)
    with pytest.raises(ValueError, match="outside the range"):
        cv.error(1 + 1e-9)
