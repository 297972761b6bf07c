"""Stopping early and several ratios, against the full search and against one ratio at a time."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import lars
from helpers import METHODS, assert_close, problem

X, Y = problem(0, 150, 120, noise=3)
LABELS = np.arange(len(Y)) % 5
FORMS = {
    "dense": np.asarray,
    "sparse": scipy.sparse.csc_array,
    "frame": lambda X: pd.DataFrame(X).add_prefix("c"),
    "dask": lambda X: da.from_array(X, (50, -1)),
}


def assert_is_start_of(early, full, tolerance=1e-8):
    count = len(early.path.lambdas)
    assert early.path.status == "stop_early"
    assert count < len(full.path.lambdas)
    assert_close(early.path.lambdas, full.path.lambdas[:count])
    assert_close(early.path.coefs, full.path.coefs[:count], tolerance)
    assert early.lambdas[-1] == early.path.lambdas.min()
    at = np.r_[early.path.lambdas[-1], np.geomspace(*early.lambdas[[-1, 0]], 50)[1:-1]]
    for model, expected in (early.best, full.best), (early.one_se, full.one_se):
        assert_close(
            early.fold_errors(at, model.gamma), full.fold_errors(at, model.gamma), tolerance
        )
        assert_close(model.coef, expected.coef, 100 * tolerance)
    with pytest.raises(ValueError, match="outside the range"):
        early.error(early.lambdas[-1] / 2)


@pytest.mark.parametrize("mode", ["gram", "direct"])
@pytest.mark.parametrize("method", METHODS)
def test_a_path_stops_on_the_way_of_the_full_search(method, mode):
    options = {"method": method, "mode": mode, "folds": 20, "weights": 1 + LABELS}
    both = np.c_[X, -X] if method == "positive_lasso" else X  # or its path ends too soon
    early = lars.cross_validate(both, Y, stop_early=True, **options)
    assert_is_start_of(early, lars.cross_validate(both, Y, **options))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("search", "options"),
    [
        (lars.cross_validate, {"relax": True}),
        (lars.cross_validate, {"ridge": 0.01, "penalty_factor": np.arange(120) / 60}),
        (lars.cross_validate_elastic_net, {"l1_ratio": [0.5, 1], "tol": 1e-10, "n_lambdas": 30}),
        (lars.cross_validate_elastic_net, {"l1_ratio": 0, "tol": 1e-10, "n_lambdas": 30}),
    ],
)
def test_every_kind_of_input_stops(search, options, form):
    early = search(FORMS[form](X), Y, folds=LABELS, stop_early=True, **options)
    assert_is_start_of(early, search(X, Y, folds=LABELS, **options), 1e-6)


@pytest.mark.parametrize("search", [lars.cross_validate, lars.cross_validate_elastic_net])
def test_the_documented_rule_holds_where_it_stops(search):
    cv = search(X, Y, folds=LABELS, stop_early=True)
    end = cv.lambdas[-1]
    rises = cv.fold_errors(end) - cv.fold_errors(cv.best.lam)
    paths = [lars.fit(X[f != LABELS], Y[f != LABELS]) for f in range(5)]
    assert end <= 0.9 * cv.best.lam
    assert rises.mean() > 2 * rises.std(ddof=1) / np.sqrt(5)
    assert sum(len(p.at(end).active) - len(p.at(cv.best.lam).active) for p in paths) > 90


@pytest.mark.parametrize("search", [lars.cross_validate, lars.cross_validate_elastic_net])
def test_without_a_clear_minimum_it_is_the_full_search(search):
    tall, y = problem(1, 300, 4, noise=0.1)
    for response in y, np.ones(300):
        early, full = search(tall, response, stop_early=True), search(tall, response)
        assert early.path.status == "complete"
        assert_close(early.best.coef, full.best.coef, 1e-6)
    with pytest.warns(lars.LarsWarning, match="raise max_active"):
        assert search(tall, y, stop_early=True, max_active=2).path.status == "max_active"
    with pytest.raises(TypeError, match="stop_early must be True or False"):
        search(tall, y, stop_early="yes")


def test_threads_do_not_change_where_it_stops():
    wide, y = problem(2, 200, 2000, noise=3)
    one, two = (lars.cross_validate(wide, y, stop_early=True, threads=k) for k in (1, 2))
    assert one.path.status == "stop_early"
    assert_close(one.path.lambdas, two.path.lambdas)


def test_nearly_dependent_columns_change_the_arithmetic_on_the_way(rng):
    t = rng.random(300)
    powers, y = t[:, None] ** np.arange(1, 13), np.sin(9 * t) + 1e-4 * rng.standard_normal(300)
    early, full = (lars.cross_validate(powers, y, stop_early=flag) for flag in (True, False))
    assert early.error(early.best.lam) == pytest.approx(full.error(full.best.lam), rel=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_the_ratio_with_the_least_error_wins(form):
    ratios, options = [0.1, 1.0, 0.5], {"folds": LABELS, "n_lambdas": 15, "tol": 1e-10}
    cv = lars.cross_validate_elastic_net(FORMS[form](X[:, :30]), Y, ratios, **options)
    alone = [lars.cross_validate_elastic_net(X[:, :30], Y, ratio, **options) for ratio in ratios]
    errors = [each.error(each.best.lam) for each in alone]
    winner = alone[np.argmin(errors)]
    assert cv.path.l1_ratio == winner.path.l1_ratio
    assert_close(cv.path.coefs, winner.path.coefs, 1e-7)
    assert_close(cv.one_se.coef, winner.one_se.coef, 1e-7)
    rows = [line.split() for line in cv.summary().splitlines()[-3:]]
    assert [float(row[-5]) for row in rows] == ratios
    assert_close([float(row[-2]) for row in rows], errors, 1e-5)
    assert [row[0] == "*" for row in rows] == [each is winner for each in alone]


def test_lists_of_ratios_are_checked():
    small = X[:, :5]
    for ratios in (0.5,), np.array([0.5]), pd.Series([0.5], [7]):
        assert lars.cross_validate_elastic_net(small, Y, ratios).path.l1_ratio == 0.5
    for ratios, error, text in (
        ([], ValueError, "empty"),
        ([0.5, 1.5], ValueError, "between 0 and 1, got 1.5"),
        ([0.5, np.nan], ValueError, "between 0 and 1"),
        ([[0.5]], TypeError, "real number"),
        ("0.5", TypeError, "real number"),
    ):
        with pytest.raises(error, match=text):
            lars.cross_validate_elastic_net(small, Y, ratios)


@pytest.mark.parametrize(
    ("call", "given", "remedy"),
    [
        (lars.fit, {"relax": True}, r"path\.at\(lam, gamma="),
        (lars.cross_validate_elastic_net, {"relax": True}, "cross_validate takes it"),
        (lars.cross_validate, {"gamma": 0.5}, "relax=True"),
        (lars.elastic_net, {"stop_early": True}, "only cross_validate and"),
        (lars.fit, {"standardize_response": True}, "only elastic_net and"),
        (lars.fit, {"criterion": "bic"}, r"select\(criterion\)"),
        (lars.elastic_net, {"l1_ratio": [0.5, 1]}, "cross_validate_elastic_net takes a list"),
        (lars.gcv_ridge, {"penalties": [], "method": "REML"}, "lars calls it criterion"),
    ],
)
def test_an_argument_of_another_call_says_where_it_belongs(call, given, remedy):
    with pytest.raises(TypeError, match=remedy):
        call(np.eye(3), np.arange(3), **given)
