"""Saving, loading and pickling."""

import io
import os
import pickle

import numpy as np
import pytest

import lars
from helpers import ROOT, assert_close, problem

X, Y = problem(0, 25, 5)
NAMES = ["a", "b\0", "λ", '"', "e"]
STORED = ROOT / "tests" / "stored"


def results(X, y):
    path = lars.fit(X, y, feature_names=NAMES)
    return {
        "path": path,
        "grid": lars.elastic_net(X, y, 0.5, n_lambdas=5, tol=1e-12),
        "model": path.at(0.1),
        "cross_validation": lars.cross_validate(X, y, folds=3),
        "cross_products": lars.CrossProducts(NAMES).update(X, y),
    }


RESULTS = results(X, Y)
each_kind = pytest.mark.parametrize("kind", RESULTS)


def assert_same(actual, expected, tolerance=0):
    assert type(actual) is type(expected)
    if isinstance(expected, lars.CrossProducts):
        actual, expected = actual.fit(), expected.fit()
    if isinstance(expected, lars.CrossValidation):
        assert_close(actual.fold_errors([0, 0.2]), expected.fold_errors([0, 0.2]), tolerance)
        assert_same(actual.one_se, expected.one_se, tolerance)
        assert (actual.folds == expected.folds).all()
        actual, expected = actual.path, expected.path
    assert actual.feature_names == expected.feature_names
    assert repr(actual) == repr(expected)
    assert_close(actual.predict(X), expected.predict(X), tolerance)


def rewritten(result, **changes):
    saved, changed = io.BytesIO(), io.BytesIO()
    result.save(saved)
    fields = dict(np.load(io.BytesIO(saved.getvalue()))) | changes
    np.savez(changed, **{name: values for name, values in fields.items() if values is not None})
    return changed


@each_kind
def test_round_trips(kind, tmp_path):
    RESULTS[kind].save(tmp_path / "result")
    assert os.listdir(tmp_path) == ["result"]
    assert_same(lars.load(tmp_path / "result"), RESULTS[kind])
    assert_same(pickle.loads(pickle.dumps(RESULTS[kind])), RESULTS[kind])


@each_kind
def test_files_of_format_version_1_still_open(kind):
    data = np.load(STORED / "v1_input.npz")
    expected = results(data["X"], data["y"])[kind]
    if kind == "grid":  # the default grid has changed, but not the solutions at given lambdas
        lambdas = np.load(STORED / "v1_grid.npz")["lambdas"]
        expected = lars.elastic_net(data["X"], data["y"], 0.5, lambdas=lambdas, tol=1e-12)
    assert_same(lars.load(STORED / f"v1_{kind}.npz"), expected, 1e-9)
    assert_same(pickle.loads((STORED / "v1_results.pickle").read_bytes())[kind], expected, 1e-9)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(stream, **fields):
        stream.write(b"half")
        raise OSError("disk full")

    RESULTS["path"].save(tmp_path / "fit.npz")
    monkeypatch.setattr(np, "savez", fail)
    with pytest.raises(OSError, match="disk full"):
        RESULTS["grid"].save(tmp_path / "fit.npz")
    assert os.listdir(tmp_path) == ["fit.npz"]
    assert_same(lars.load(tmp_path / "fit.npz"), RESULTS["path"])


def test_truncated_and_corrupted_files():
    whole = rewritten(RESULTS["path"]).getvalue()
    values = whole.index(RESULTS["path"].lambdas.tobytes())
    flipped = whole[:values] + bytes([whole[values] ^ 1]) + whole[values + 1 :]
    for damaged in [flipped, *(whole[:size] for size in range(0, len(whole), 97))]:
        with pytest.raises(ValueError, match="truncated, damaged or not a lars file"):
            lars.load(io.BytesIO(damaged))


def test_loading_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    for file in (
        rewritten(RESULTS["path"], rss=np.array([Trap()])),
        io.BytesIO(pickle.dumps(Trap())),
    ):
        with pytest.raises(ValueError, match="without pickles"):
            lars.load(file)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("change", "text"),
    [
        ({"format": None}, "not saved by lars"),
        ({"version": 3}, "version 3, newer than"),
        ({"kind": "tree"}, "unknown"),
        ({"n_features": 2}, "inconsistent"),
        ({"lambdas": RESULTS["path"].lambdas[::-1]}, "lambdas rises"),
        ({"columns": RESULTS["path"].sparse_coefs.indices * 0}, "repeats a column"),
        ({"feature_names": '["a"]'}, "5 different names"),
    ],
)
def test_foreign_newer_and_inconsistent_files(change, text):
    with pytest.raises(ValueError, match=text):
        lars.load(rewritten(RESULTS["path"], **change))


@each_kind
def test_every_field_is_checked(kind):
    fields = np.load(io.BytesIO(rewritten(RESULTS[kind]).getvalue()))
    for name, values in fields.items():
        for wrong in (
            None,
            values[None, None],
            np.full(values.shape or 2, np.nan) if values.size else None,
        ):
            with pytest.raises(ValueError, match=r"inconsistent|not saved by lars"):
                lars.load(rewritten(RESULTS[kind], **{name: wrong}))
