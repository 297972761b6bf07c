"""Categories are coded inside the model. The expected values come from pandas's dummies."""

import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.model_selection import KFold

import lars
from helpers import assert_close

RANDOM, N = np.random.default_rng(0), 90
TEXT = pd.DataFrame(
    {
        "size": RANDOM.standard_normal(N),
        "town": RANDOM.choice(["ayr", "bath", "cork", "derby"], N),
        "age": RANDOM.standard_normal(N),
        "grade": RANDOM.choice([10, 2, 3], N),
    }
)
FRAME = TEXT.astype({"town": "category", "grade": "category"})
NAMES = "size", "town=ayr", "town=bath", "town=cork", "town=derby", "age"
NAMES += "grade=2", "grade=3", "grade=10"
DUMMIES = pd.get_dummies(FRAME, prefix_sep="=")[list(NAMES)].to_numpy(float)
Y = DUMMIES @ [1, 3, 0, -2, 1, 0.5, 0, 2, -1] + RANDOM.standard_normal(N)
DAYS = np.array(["2020-01-01", "2020-01-02", "2020-01-01"], "M8[D]")
LIBRARIES = {"pandas": lambda frame: frame, "polars": pl.from_pandas, "pyarrow": pa.table}
each_library = pytest.mark.parametrize("make", LIBRARIES.values(), ids=LIBRARIES)
CALLS = {
    "fit": lars.fit,
    "stagewise": lambda X, y, **options: lars.fit(X, y, "stagewise", **options),
    "fit_many": lambda X, y, **options: lars.fit_many(X, y, **options)[0],
    "elastic_net": lambda X, y, **options: lars.elastic_net(X, y, 0.5, **options),
    "cross_validate": lambda X, y, **options: lars.cross_validate(X, y, **options).path,
    "products": lambda X, y, **options: lars.CrossProducts().update(X, y, **options).fit(),
}
each_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


def on_dummies(call, **options):
    with pytest.warns(lars.LarsWarning) if call is not CALLS["elastic_net"] else np.errstate():
        return call(DUMMIES, Y, **options)


@each_library
@each_call
def test_categories_are_dummies_without_a_warning(call, make):
    table = make(FRAME.assign(grade=TEXT["grade"], y=Y))
    fits = call(table, "y", categorical=["grade"])
    assert fits.feature_names == NAMES
    expected = on_dummies(call)
    assert_close(fits.coefs, expected.coefs)
    assert_close(fits.predict(make(TEXT.iloc[:2, ::-1])), expected.predict(DUMMIES[:2]))


@each_library
def test_text_must_be_named(make):
    with pytest.raises(TypeError, match=r"'town' of X holds text.*categorical="):
        lars.fit(make(TEXT), Y)
    assert lars.fit(make(TEXT), Y, categorical=["town", "grade"]).feature_names == NAMES


@each_library
def test_all_text_columns_are_named_at_once(make):
    table = make(TEXT.assign(street=[None, *"a" * (N - 1)]))
    with pytest.raises(TypeError, match=r"all hold text: 'town', 'street'$"):
        lars.fit(table, Y)


def test_categorical_may_be_empty():
    for nothing in [], set(), FRAME.columns[:0]:
        assert lars.fit(FRAME, Y, categorical=nothing).feature_names == NAMES
        assert lars.fit(DUMMIES[:, :2], Y, categorical=nothing).n_features == 2
    for wrong in True, iter(["town"]), slice(1, 2):
        with pytest.raises(TypeError, match="categorical must"):
            lars.fit(TEXT, Y, categorical=wrong)


@each_library
@pytest.mark.parametrize(
    ("trained", "later"),
    [
        ([-0.0, 1.0, 0.0], [0, 1, -0.0]),
        ([True, False, True], [1, 0.0, True]),
        (DAYS.astype("M8[ns]"), DAYS.tolist()),
        (DAYS.tolist(), DAYS.astype("M8[ns]")),
    ],
)
def test_a_level_matches_itself_in_another_type(make, trained, later):
    model = lars.fit(make(pd.DataFrame({"k": trained})), [1.0, 5.0, 3.0], categorical="k").at(0)
    assert len(model.feature_names) == 2
    assert_close(model.predict({"k": later}), [2, 5, 2])


def test_declared_levels_keep_their_order():
    levels = ["derby", "none", "cork", "bath", "ayr"]
    frame = pd.DataFrame({"town": pd.Categorical(TEXT["town"], levels, ordered=True)})
    enum = pl.DataFrame({"town": pl.Series(TEXT["town"].tolist(), dtype=pl.Enum(levels))})
    arrow = pa.table(frame)
    for given in frame, enum, arrow, arrow.to_pandas(types_mapper=pd.ArrowDtype):
        assert lars.fit(given, Y).feature_names == tuple(f"town={level}" for level in levels)


@each_library
def test_an_unseen_level_is_none_of_them(make):
    frame = FRAME.assign(town=FRAME["town"].cat.add_categories("ely"))
    model = lars.fit(frame, Y).at(0.01)
    rows = TEXT[:3].assign(town=["ely", "york", "ayr"], grade=[2.0, 3.0, 7.0])
    with pytest.warns(lars.LarsWarning, match="'town=ely', 'town=york', 'grade=7.0'") as caught:
        predicted = model.predict(make(rows))
    assert len(caught) == 1
    coef = dict(zip(model.feature_names, model.coef, strict=True))
    expected = model.intercept + coef["size"] * rows["size"] + coef["age"] * rows["age"]
    assert_close(
        predicted, expected + np.array([coef[n] for n in ("grade=2", "grade=3", "town=ayr")])
    )


@each_library
def test_a_missing_level_is_refused(make):
    frame = FRAME.copy()
    frame.loc[5, "town"] = None
    with pytest.raises(ValueError, match=r"'town' of X holds missing values.*row 5"):
        lars.fit(make(frame), Y, columns=["town"])


def test_a_name_stands_for_all_its_levels():
    def used(**options):
        return {name.split("=")[0] for name in lars.fit(FRAME, Y, **options).at(0).selected}

    assert used(columns=["town", "age"]) == {"town", "age"}
    assert used(columns=[False, False, True, True]) == {"age", "grade"}
    assert used(penalty_factor={"town": np.inf}) == {"size", "age", "grade"}
    assert lars.fit(FRAME, Y, columns=["town=cork", "age"]).at(0).selected == ("town=cork", "age")
    expected = on_dummies(lars.fit, penalty_factor=[1, 2, 2, 2, 2, 1, 0, 0, 0])
    for factors in {"town": 2, "grade": 0}, [1, 2, 1, 0], [1, 2, 2, 2, 2, 1, 0, 0, 0]:
        assert_close(lars.fit(FRAME, Y, penalty_factor=factors).coefs, expected.coefs)
    grid = lars.elastic_net(FRAME, Y, upper={"town=ayr": 1, "town": 0})
    assert grid.coefs[-1, 1] == pytest.approx(1) and (grid.coefs[:, 2:5] <= 0).all()


def test_positions_that_the_coding_shifts_are_reported():
    active = lars.fit(FRAME, Y, columns=["size", "town=bath"]).at(0).active
    with pytest.warns(lars.LarsWarning, match="gives 'size', 'age'.*model.selected"):
        assert lars.fit(FRAME, Y, columns=active).at(0).selected == ("size", "age")
    with pytest.warns(lars.LarsWarning, match=r"penalty_factor \(2\).*gives 'age'"):
        lars.CrossProducts().update(FRAME, Y).fit(penalty_factor={2: 0})
    with pytest.warns(lars.LarsWarning, match="gives 'age'"):
        lars.fit(FRAME, Y, columns=[-2])
    with pytest.raises(ValueError, match=r"only 4 columns.*model\.selected"):
        lars.fit(FRAME, Y, columns=[0, 5])
    assert lars.fit(FRAME, Y, columns=[0]).at(0).selected == ("size",)


def in_two_chunks(X, y, weights):
    return lars.CrossProducts().update(X[:9], y[:9], weights[:9]).update(X[9:], y[9:], weights[9:])


@pytest.mark.parametrize("call", [*CALLS.values(), lambda *a, **k: in_two_chunks(*a, **k).fit()])
def test_a_level_without_weight_is_unseen(call):
    fits = call(FRAME, Y, weights=1.0 * (TEXT["town"] != "bath").to_numpy())
    with pytest.warns(lars.LarsWarning, match="levels: 'town=bath'$"):
        fits.predict(TEXT)


@each_library
@pytest.mark.parametrize("declared", [False, True])
def test_short_floats_are_named_by_their_own_digits(make, declared):
    doubles = pd.DataFrame({"h": np.array([0.1, 0.3, 1e-5])[np.arange(N) % 3]})
    singles = doubles.astype(np.float32)
    table = singles.astype("category") if declared and make is not pl.from_pandas else singles
    model = lars.fit(make(table), Y, categorical="h").at(0)
    assert model.feature_names == ("h=1e-05", "h=0.1", "h=0.3")
    means = pd.Series(Y).groupby(doubles["h"]).transform("mean")
    for rows in doubles, singles, singles.astype(float):
        assert_close(model.predict(make(rows)), means)
    with pytest.warns(lars.LarsWarning, match="h=0.100000001"):
        model.predict({"h": 0.100000001})


def test_a_dict_of_columns_is_a_frame():
    path = lars.fit({"y": Y, **{name: FRAME[name] for name in FRAME}}, "y")
    assert path.feature_names == NAMES
    expected = on_dummies(lars.fit).predict(DUMMIES, lam=0.1)
    for columns in TEXT.to_dict("list"), {name: TEXT[name].to_numpy() for name in TEXT}:
        assert_close(path.predict(columns, lam=0.1), expected)
    cv = lars.cross_validate(dict(FRAME), Y, folds=KFold(3))
    assert cv.folds.tolist() == [0] * 30 + [1] * 30 + [2] * 30
    with pytest.raises(ValueError, match="'size' has length 90 and 'age' has a single value"):
        path.predict(TEXT.to_dict("list") | {"age": 1.0})
    with pytest.raises(ValueError, match=r"indexes of X\['size'\] and X\['age'\] disagree"):
        path.predict(dict(TEXT) | {"age": TEXT["age"][::-1]})


def test_other_collinearity_is_still_reported():
    with pytest.warns(lars.LarsWarning, match="skipped 1 collinear column .*not affected"):
        lars.fit(FRAME.assign(twice=2 * FRAME["age"]), Y)


def test_names_that_would_clash_are_refused():
    with pytest.raises(ValueError, match="repeated column names: 'town=ayr'"):
        lars.fit(FRAME.assign(**{"town=ayr": 1.0}), Y)


def test_many_levels_are_held_sparse():
    rows, levels = 40_000, 2000
    frame = pd.DataFrame({"shop": pd.Categorical(np.arange(rows) % levels)})
    y = 5.0 * (frame["shop"] == 7).to_numpy()
    tracemalloc.start()
    model = lars.fit(frame, y, max_steps=1).at(step=1)
    assert_close(model.predict(frame), y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.selected == ("shop=7",) and peak < rows * levels / 4


def test_chunks_are_coded_as_the_first_was():
    order = np.argsort(TEXT["town"].to_numpy())
    frame, y = FRAME.iloc[order], Y[order]
    products = lars.CrossProducts(list(frame)).update(frame[:10], y[:10])
    products.update(TEXT.iloc[order[10:], ::-1], y[10:])
    assert_close(products.fit().predict(TEXT, lam=0.1), lars.fit(FRAME, Y).predict(TEXT, lam=0.1))
    with pytest.raises(ValueError, match=r"levels that the totals lack \('town=york'\)"):
        products.update(TEXT.assign(town="york"), Y)
    assert products.n_samples == N


@pytest.mark.parametrize("call", [lars.fit, lars.elastic_net, lars.cross_validate])
@pytest.mark.parametrize("columns", [None, ["grade", "age"], ["size", "town=cork", "town=derby"]])
def test_dask_frames(call, columns):
    dd = pytest.importorskip("dask.dataframe")
    table = FRAME.assign(town=FRAME["town"].cat.add_categories("ely"), y=Y).sort_values("town")
    table = table.reset_index(drop=True)
    options = {"folds": np.arange(N) % 3} if call is lars.cross_validate else {}
    found, expected = (
        call(X, "y", columns=columns, **options) for X in (dd.from_pandas(table, 4), table)
    )
    if options:
        assert_close(found.fold_errors(0.1), expected.fold_errors(0.1))
        found, expected = found.path, expected.path
    assert found.feature_names == expected.feature_names
    assert_close(found.predict(TEXT, lam=0.05), expected.predict(TEXT, lam=0.05), 1e-5)


def test_dask_finds_levels_that_are_not_known():
    dd = pytest.importorskip("dask.dataframe")
    frame, expected = dd.from_pandas(TEXT.assign(y=Y), 3), lars.fit(FRAME, Y).predict(TEXT, lam=0.1)
    path = lars.fit(frame.astype({"town": "category"}), "y", categorical="grade")
    assert path.feature_names == NAMES
    assert_close(path.predict(TEXT, lam=0.1), expected)
    table = FRAME.assign(town=FRAME["town"].cat.add_categories("ely"), y=Y)
    path = lars.dask.cross_products(dd.from_pandas(table, 3), "y").fit()
    assert_close(path.predict(TEXT, lam=0.1), expected)
    with pytest.warns(lars.LarsWarning, match="town=ely"):
        path.predict(TEXT.assign(town="ely"), lam=0.1)


@pytest.mark.parametrize("columns", [None, ["age", "town=ayr"]])
def test_dask_refuses_levels_that_the_metadata_lack(columns):
    dd = pytest.importorskip("dask.dataframe")
    table = TEXT[["age", "town"]].assign(y=Y).sort_values("town")
    parts = [part.astype({"town": "category"}) for part in (table[:30], table[30:])]
    frame = dd.from_map(lambda k: parts[k], [0, 1], meta=parts[0])
    last = table["town"].iloc[-1]
    with pytest.raises(ValueError, match=f"chunk 1 .* metadata do not list .*town={last}"):
        lars.fit(frame, "y", columns=columns)
    if columns is None:
        found = lars.fit(frame.assign(town=frame["town"].cat.as_unknown()), "y")
        expected = lars.fit(table, "y", categorical="town")
        assert_close(found.predict(table, lam=0.05), expected.predict(table, lam=0.05))
