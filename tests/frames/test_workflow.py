"""Named columns, new rows, scores, tables, and the arguments of other libraries."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold

import lars
from helpers import assert_close, assert_same_path, problem

X, Y = problem(0, 30, 4)
W, OFFSET = np.random.default_rng(1).uniform(0.5, 2, (2, 30))
FRAME = pd.DataFrame(X, columns=list("abcd"))
TABLE = pd.concat([pd.DataFrame({"w": W, "y": Y}), FRAME], axis=1)
PATH = lars.fit(FRAME, Y)
MODEL = PATH.at(step=2)
EXPECTED = X @ MODEL.coef + MODEL.intercept
UNUSED = np.flatnonzero(MODEL.coef == 0)


@pytest.mark.parametrize(
    "make", [pd.DataFrame, pl.from_pandas, pa.table, lambda t: t.to_dict("records")]
)
def test_arguments_may_name_columns(make):
    table, expected = make(TABLE), lars.fit(X, Y, weights=W)
    for path in (
        lars.fit(table, "y", weights="w"),
        lars.fit_many(table, ["y", "y"], weights="w")[1],
        lars.cross_validate(table, "y", weights="w", folds=KFold(3)).path,
        lars.CrossProducts().update(table, "y", "w").fit(),
    ):
        assert path.feature_names == ("a", "b", "c", "d")
        assert_same_path(path, expected)
    grid = lars.elastic_net(make(TABLE.assign(o=OFFSET)), "y", weights="w", offset="o")
    assert_close(grid.coefs, lars.elastic_net(X, Y - OFFSET, weights=W).coefs)
    assert_close(MODEL.refit(table, "y", "w").coef, MODEL.refit(X, Y, W).coef)


def test_bad_names():
    with pytest.raises(ValueError, match="y is 'price', but the columns of X are 'w', 'y'"):
        lars.fit(TABLE, "price")
    with pytest.raises(TypeError, match="X is not a frame"):
        lars.fit(X, "y")
    with pytest.raises(TypeError, match="X is not a frame"):
        lars.fit(X, Y, categorical=[0])
    with pytest.raises(ValueError, match="indexes of X and weights disagree"):
        lars.fit(TABLE, "y", weights=TABLE["w"][::-1])


def test_predict_needs_only_the_active_columns():
    assert MODEL.selected == tuple(FRAME.columns[MODEL.coef != 0])
    holes = X.copy()
    holes[3, UNUSED] = np.nan
    sparse = scipy.sparse.csr_array(holes), scipy.sparse.csc_array(holes)
    for rows in FRAME[list(MODEL.selected)], pd.DataFrame(holes, columns=[*"abcd"]), holes, *sparse:
        assert_close(MODEL.predict(rows), EXPECTED)
    holes[4, MODEL.active[0]] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        MODEL.predict(holes)
    assert_close(PATH.at(step=0).predict(TABLE[["w"]]), np.full(30, Y.mean()))


def test_single_rows():
    for row in TABLE.iloc[3][::-1], TABLE.iloc[3].to_dict(), pd.Series(X[3]):
        assert_close(MODEL.predict(row), EXPECTED[[3]])
    with pytest.raises(ValueError, match="two dimensions"):
        MODEL.predict(FRAME["a"])


def test_score():
    assert_close(MODEL.score(TABLE, "y", "w"), r2_score(Y, EXPECTED, sample_weight=W))
    both = PATH.at(step=[0, 2]).score(X, Y)
    assert_close(both, [0, r2_score(Y, EXPECTED)])
    for unit in 1e-170, 1e170:
        assert_close(lars.fit(X, unit * Y).at(step=2).score(X, unit * Y), both[1])
    assert MODEL.score(X, np.ones(30)) == 0
    assert lars.fit(X, np.ones(30)).at(0).score(X, np.ones(30)) == 1
    with pytest.raises(ValueError, match="negative"):
        MODEL.score(X, Y, -W)


@pytest.mark.parametrize(
    ("backend", "kind"), [("pandas", pd.DataFrame), ("polars", pl.DataFrame), ("pyarrow", pa.Table)]
)
def test_to_frame(backend, kind):
    def columns(result):
        frame = result.to_frame(backend)
        assert isinstance(frame, kind)
        return pa.table(frame).to_pydict()

    coefs = MODEL.coef[MODEL.active].tolist()
    assert columns(MODEL) == {"name": list(MODEL.selected), "coefficient": coefs}
    assert columns(PATH.at(step=0)) == {"name": [], "coefficient": []}
    assert columns(PATH.at(step=[1, 2]))["row"] == [0, 1, 1]
    for fits in PATH, lars.elastic_net(X, Y):
        table = columns(fits)
        assert " ".join(table).split() == fits.summary().splitlines()[1].split()
        assert table["RSS"] == fits.rss.tolist()
    cv = lars.cross_validate(FRAME, Y)
    curve = columns(cv)
    assert curve["lambda"][np.argmin(curve["error"])] == cv.best.lam
    assert_close(curve["standard_error"], cv.standard_error(curve["lambda"]))
    assert_close(cv.predict(FRAME), X @ cv.best.coef + cv.best.intercept)


@pytest.mark.parametrize(
    ("call", "theirs", "ours"),
    [
        (lars.fit, "alpha", r"path\.at\(lam="),
        (lars.fit, "lam", "min_lambda"),
        (lars.elastic_net, "alpha", "lambdas.*l1_ratio"),
        (lars.elastic_net, "lam", "lambdas"),
        (lars.fit, "fit_intercept", "it intercept"),
        (lars.fit, "sample_weight", "it weights"),
        (lars.fit, "cv", "it folds, in cross_validate"),
        (lars.cross_validate, "nfolds", "it folds$"),
        (lars.cross_validate, "fold", "did you mean folds"),
        (lars.cross_validate_elastic_net, "cv", "it folds$"),
        (lars.cross_validate_elastic_net, "random_state", "it seed$"),
        (lars.gcv_ridge, "sample_weight", "it weights"),
        (lars.cross_validate, "groups", "label per row"),
        (lars.cross_validate, "l1_ratio", "cross_validate_elastic_net"),
        (lars.fit, "positive", "positive_lasso"),
        (lars.fit, "lambdas", r"path\.at\(lam="),
        (lars.gcv_ridge, "alpha", "fixed_sp"),
        (lars.gcv_ridge, "fit_intercept", "column of ones"),
        (lars.cross_validate(X, Y).predict, "lam", r"cv\.path\.at\(lam="),
        (lars.cross_validate(X, Y).error, "alpha", "it lam"),
        (MODEL.predict, "s", r"path\.at\(lam="),
        (lars.CrossProducts().update, "sample_weight", "it weights"),
        (MODEL.score, "sample_weight", "it weights"),
        (PATH.at, "alpha", "it lam"),
    ],
)
def test_the_arguments_of_other_libraries_are_translated(call, theirs, ours):
    with pytest.raises(TypeError, match=f"'{theirs}'.*{ours}"):
        call(X, Y, **{theirs: 1})


def test_feature_names_are_plain_tuples():
    table = FRAME.assign(kind=pd.Categorical(np.arange(len(Y)) % 2))
    cv, products = lars.cross_validate(table, Y), lars.CrossProducts().update(table, Y)
    results = cv.path, cv.best, lars.elastic_net(table, Y), products, lars.gcv_ridge(FRAME, Y, [])
    for result in results:
        for same in result, pickle.loads(pickle.dumps(result)):
            assert type(same.feature_names) is tuple


def table_of(kind, table):
    if kind == "dask":
        return pytest.importorskip("dask.dataframe").from_pandas(table, 3)
    return pl.from_pandas(table) if kind == "polars" else table


each_table = pytest.mark.parametrize("kind", ["pandas", "polars", "dask"])


@each_table
def test_positions_that_a_named_column_shifts_are_reported(kind):
    table = table_of(kind, TABLE.assign(d=np.arange(len(Y)) % 2))
    with pytest.warns(lars.LarsWarning, match="among the predictors, which gives 'b'"):
        assert lars.fit(table, "y", weights="w", columns=[1]).at(0).selected == ("b",)
    with pytest.warns(lars.LarsWarning, match=r"categorical \(4\).*gives 'd'"):
        lars.fit(table, "y", categorical=[4])
    assert lars.fit(table, "y", columns=[0, -1]).at(0).selected == ("w", "d")
    with pytest.raises(ValueError, match="length 6, but X has 5 columns besides 'y'"):
        lars.fit(table, "y", columns=[True] * 6)


@each_table
def test_a_named_column_is_not_a_predictor(kind):
    table = table_of(kind, TABLE)
    for option in {"columns": ["a", "y"]}, {"categorical": "y"}, {"penalty_factor": {"y": 0}}:
        with pytest.raises(ValueError, match="has 'y', which is the response"):
            lars.fit(table, "y", **option)
    with pytest.raises(ValueError, match="has 'w', which is the weights"):
        lars.fit(table, "y", weights="w", columns=["w"])
    with pytest.raises(TypeError, match=r"y is the list \['y'\]; pass one name"):
        lars.fit(table, ["y"])
    with pytest.raises(TypeError, match=r"pass folds=table\['w'\]"):
        lars.cross_validate(table, "y", folds="w")


@each_table
def test_ridge_and_products_take_names(kind):
    table = table_of(kind, TABLE)
    fit = lars.gcv_ridge(table, "y", [np.eye(4)], [0], weights="w", fixed_sp=[2.0])
    assert_close(fit.coef, np.linalg.solve(X.T * W @ X + 2 * np.eye(4), X.T * W @ Y))
    assert fit.feature_names == tuple(FRAME.columns)
    pytest.importorskip("dask")
    assert_same_path(lars.dask.cross_products(table, "y", "w").fit(), lars.fit(X, Y, weights=W))


def test_no_seed_and_all_threads():
    first, second = (lars.cross_validate(X, Y, seed=None, threads=-1).folds for _ in range(2))
    assert (first != second).any()
