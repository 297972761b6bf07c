"""The pickles of release 0.1.0 still open, and new ones name only places that will stay."""

import io
import pickle
import runpy

import numpy as np
import pytest

import lars
from helpers import ROOT, assert_close, run_python
from lars._old_modules import MOVED

STORED = ROOT / "tests" / "stored"
SAMPLES = STORED / "objects_0.1.0.pickle"
OLD = pickle.loads(SAMPLES.read_bytes())
SCRIPT = runpy.run_path(str(STORED / "make_pickles.py"))
X, Y, WEIGHTS = (SCRIPT[name] for name in ("X", "Y", "WEIGHTS"))
RIDGE_FITS = [name for name in OLD if name.startswith("ridge") and name != "ridge_info"]


@pytest.fixture(scope="module")
def new():
    return SCRIPT["objects"]() | SCRIPT["methods"]()


@pytest.mark.parametrize("name", OLD)
def test_an_old_pickle_gives_what_a_new_call_does(name, new):
    old, expected = pickle.loads(OLD[name]), new[name]
    assert type(old) is type(expected)
    if name.startswith("lars."):
        assert old is expected
    elif isinstance(old, Exception):
        assert getattr(old, "errno", None) == getattr(expected, "errno", None)
    elif name == "bound_method":
        assert_close(old(X), expected(X))
    elif hasattr(old, "predict"):
        assert_close(old.predict(X), expected.predict(X), 1e-5)
    elif name == "table":
        assert old.startswith("Lasso path") and "<table>" in old._repr_html_()
    elif name == "ridge_info":
        assert old.full_rank == 3
    else:
        assert repr(old) == repr(expected)


@pytest.mark.parametrize("name", RIDGE_FITS)
def test_an_old_ridge_fit_still_computes_its_rows(name):
    fit = pickle.loads(OLD[name])
    smoother = X @ np.linalg.solve(X.T @ (WEIGHTS[:, None] * X) + 2 * np.eye(3), X.T * WEIGHTS)
    assert_close(np.asarray(fit.fitted), smoother @ Y)
    assert_close(np.asarray(fit.hat), np.diag(smoother))


def test_old_pickles_open_in_a_fresh_interpreter():
    done = run_python(f"""
        import pickle
        samples = pickle.load(open({str(SAMPLES)!r}, "rb"))
        print(pickle.loads(samples["ridge_from_dask_array"]).hat.compute().shape)
        print(pickle.loads(samples["lars.fit"]).__name__)
    """)
    assert done.stdout == "(12,)\nfit\n", done.stderr


@pytest.mark.parametrize("library", ["pickle", "cloudpickle"])
def test_new_pickles_name_only_stable_places(library, new):
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add((module, name))
            return super().find_class(module, name)

    for name in new.keys() - SCRIPT["methods"]().keys():
        Recorder(io.BytesIO(pytest.importorskip(library).dumps(new[name]))).load()
    stable = {"lars", "lars.dask", "lars.nag", "lars.sklearn", "lars._errors", *MOVED}
    assert {module for module, _ in named if module.startswith(lars.__name__)} <= stable
    # cloudpickle copies the code of whatever it cannot find by name.
    assert not {name for _, name in named} & {"_make_function", "_make_skeleton_class"}
