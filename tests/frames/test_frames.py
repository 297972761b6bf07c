"""Frames of numbers."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest

import lars
from helpers import assert_close, assert_same_path, problem

X, Y = problem(0, 20, 4)
COLUMNS = dict(zip("abcd", X.T, strict=True))
each_library = pytest.mark.parametrize("library", [pd, pl], ids=["pandas", "polars"])


@each_library
def test_names_flow_into_results(library):
    path = lars.fit(library.DataFrame(COLUMNS), library.Series(Y), columns=["d", "a"])
    assert_same_path(path, lars.fit(X, Y, columns=[0, 3]))
    assert path.feature_names == path.at(0).feature_names == ("a", "b", "c", "d")
    assert {(event.column, event.name) for event in path.events} == {(0, "a"), (3, "d")}
    assert "+d" in path.summary()
    with pytest.raises(ValueError, match="names that X lacks: 'e'"):
        lars.fit(library.DataFrame(COLUMNS), Y, columns=["e"])


@pytest.mark.parametrize("factors", [{"c": 0, "a": 2}, pd.Series({"d": 1, "c": 0, "b": 1, "a": 2})])
def test_options_by_name(factors):
    path = lars.fit(pd.DataFrame(COLUMNS), Y, penalty_factor=factors)
    assert_same_path(path, lars.fit(X, Y, penalty_factor=[2, 1, 0, 1]))


@each_library
def test_predict_matches_columns_by_name(library):
    model = lars.fit(library.DataFrame(COLUMNS), Y).at(0.01)
    shuffled = library.DataFrame({"note": ["text"] * 20} | dict(reversed(COLUMNS.items())))
    assert_close(model.predict(shuffled), X @ model.coef + model.intercept)
    with pytest.raises(ValueError, match="missing columns that the model has: 'b', 'd'"):
        model.predict(shuffled[["a", "c"]])


def test_nullable_and_boolean_columns():
    A = np.column_stack([X[:, 0], X[:, 1] > 0, np.round(X[:, 2])])
    frame = pd.DataFrame(A, columns=list("abc")).astype(
        {"a": "Float64", "b": "boolean", "c": "Int8"}
    )
    for given in (frame, frame.convert_dtypes(dtype_backend="pyarrow"), pl.from_pandas(frame)):
        assert_same_path(lars.fit(given, Y), lars.fit(A, Y))


@each_library
@pytest.mark.parametrize(
    ("values", "text"),
    [
        (["u", "v"] * 10, "text .*dummies"),
        ([datetime.datetime(2020, 1, 1)] * 20, "dates or times .*convert it"),
        ([1.0, None] * 10, "missing values .*row 1.*drop those rows"),
    ],
)
def test_unusable_columns_are_named_with_a_remedy(values, text, library):
    frame = library.DataFrame(COLUMNS | {"odd": values})
    with pytest.raises((TypeError, ValueError), match=f"column 'odd' of X holds {text}"):
        lars.fit(frame, Y)
    path = lars.fit(frame, Y, columns=list("abcd"))  # a column that is not used may hold anything
    assert_close(path.coefs[:, :4], lars.fit(X, Y).coefs)
    assert_close(path.predict(frame, lam=0.01), path.at(0.01).predict(np.c_[X, Y]))


@pytest.mark.parametrize("call", [lars.fit, lars.elastic_net, lars.cross_validate, lars.fit_many])
def test_indexes_must_agree(call):
    frame, y = pd.DataFrame(COLUMNS), pd.Series(Y)
    with pytest.raises(ValueError, match=r"indexes of X and [yY] disagree"):
        call(frame, y[::-1])
    with pytest.raises(ValueError, match="indexes of X and weights disagree"):
        call(frame, y, weights=y.abs()[::-1])


def test_labelled_arguments_are_not_read_by_position():
    frame = pd.DataFrame(COLUMNS)
    mask = pd.Series([True, False, False, False], index=list("dcba"))
    assert lars.fit(frame, Y, columns=mask).at(0).active.tolist() == [3]
    with pytest.raises(ValueError, match="indexes of xtx and xty disagree"):
        lars.fit_gram(frame.T @ frame, (frame.T @ Y)[::-1], Y @ Y, 20)


def test_repeated_names_are_refused():
    with pytest.raises(ValueError, match="repeated column names: 'a'"):
        lars.fit(pd.DataFrame(X, columns=list("aabc")), Y)
