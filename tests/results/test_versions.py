"""Format version 2, and the rule that a file has the oldest version that holds all of it."""

import io
import pickle
import runpy

import numpy as np
import pandas as pd
import pytest

import lars
from helpers import ROOT, assert_close, problem

STORED = ROOT / "tests" / "stored"
SCRIPT = runpy.run_path(str(STORED / "make_version_2.py"))
TABLE, RESULTS = SCRIPT["TABLE"], SCRIPT["results"]()
SEARCHES = runpy.run_path(str(STORED / "make_searches.py"))["results"]()
X, Y = problem(0, 20, 3)


def saved_fields(result):
    file = io.BytesIO()
    result.save(file)
    return dict(np.load(io.BytesIO(file.getvalue())))


@pytest.mark.parametrize("kind", RESULTS)
def test_the_coding_is_saved_and_pickled(kind, tmp_path):
    def predictions(result, rows):
        return (result.fit() if kind == "cross_products" else result).predict(rows)

    RESULTS[kind].save(tmp_path / "new")
    assert saved_fields(RESULTS[kind])["version"] == 2
    for opened in (
        lars.load(tmp_path / "new"),
        pickle.loads(pickle.dumps(RESULTS[kind])),
        lars.load(STORED / f"v2_{kind}.npz"),
        pickle.loads((STORED / "v2_results.pickle").read_bytes())[kind],
    ):
        assert_close(predictions(opened, TABLE), predictions(RESULTS[kind], TABLE), 1e-9)
        with pytest.warns(lars.LarsWarning, match="colour=unused"):
            predictions(opened, {"size": 0, "colour": "unused"})


@pytest.mark.parametrize(
    "change",
    [
        {"coding": None},
        {"coding": "["},
        {"coding": "3"},
        {"coding": '[["size", null], ["colour", ["red"]]]'},
        {"unseen_levels": None},
        {"unseen_levels": [5]},
        {"feature_names": "null"},
    ],
)
def test_a_coding_is_checked(change):
    fields, file = saved_fields(RESULTS["model"]) | change, io.BytesIO()
    np.savez(file, **{name: values for name, values in fields.items() if values is not None})
    with pytest.raises(ValueError, match="inconsistent"):
        lars.load(file)


def test_only_what_version_1_would_misread_is_version_2():
    def version(X):
        return saved_fields(lars.CrossProducts().update(X, Y))["version"]

    assert saved_fields(lars.fit(TABLE, "y", columns=["size"]))["version"] == 1
    assert saved_fields(lars.CrossProducts())["version"] == 1
    assert version(X) == version(pd.DataFrame(X)) == version(np.c_[X, np.full(20, 0.3)]) == 1
    assert version(np.c_[X, [0.3, 0.1 + 0.2] * 10]) == 2
    assert version(pd.DataFrame(X, columns=[1, 2, 3])) == 2


@pytest.mark.parametrize("kind", SEARCHES)
def test_searches_are_saved_and_pickled(kind, tmp_path):
    result = SEARCHES[kind]
    result.save(tmp_path / "new")
    assert np.load(tmp_path / "new")["version"] == (1 if kind == "short_steps" else 2)
    for opened in (
        lars.load(tmp_path / "new"),
        pickle.loads(pickle.dumps(result)),
        lars.load(STORED / f"v2_{kind}.npz"),
        pickle.loads((STORED / "v2_searches.pickle").read_bytes())[kind],
    ):
        if kind == "short_steps":
            assert_close(opened.at(step=0.5, gamma=0).coef, [1, 0])
            continue
        assert repr(opened) == repr(result)
        assert_close(*(each.to_frame().iloc[:, 1:].to_numpy() for each in (opened, result)), 1e-7)
