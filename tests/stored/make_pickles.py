"""Pickles every kind of public object, so that tests can check that later releases open them.

Run it with the release to be recorded, in an environment with all extras:

    python make_pickles.py objects_0.1.0.pickle

The file holds a dictionary of pickles by name, so that each can be opened alone.
"""

import pickle
import sys
import warnings

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd

import lars

_RANDOM = np.random.RandomState(0)  # unlike Generator, it gives the same numbers in every version
X = _RANDOM.standard_normal((12, 3))
Y = X @ [1.0, -2.0, 0.0] + _RANDOM.standard_normal(12)
WEIGHTS = _RANDOM.uniform(0.5, 2, 12)


def raised(call):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", lars.LarsWarning)
            call()
    except (ValueError, Warning) as error:
        return error.with_traceback(None)
    raise AssertionError("nothing was raised")


def ridge(X, y, weights):
    return lars.gcv_ridge(X, y, [np.eye(3)], weights=weights, fixed_sp=[2.0])


def objects():
    path = lars.fit(X, Y, feature_names=["a", "b", "c"])
    frame = dd.from_pandas(pd.DataFrame(np.c_[X, Y], columns=[*"abcy"]), 2)
    found = {
        "path": path,
        "model": path.at(0.1),
        "event": path.events[0],
        "table": path.summary(),
        "grid": lars.elastic_net(X, Y, lambdas=[0.5, 0.1]),
        "cross_validation": lars.cross_validate(X, Y, folds=3),
        "cross_products": lars.CrossProducts().update(X, Y),
        "ridge": ridge(X, Y, WEIGHTS),
        "ridge_info": ridge(X, Y, WEIGHTS).info,
        "ridge_from_dask_array": ridge(da.from_array(X, (5, 2)), Y, WEIGHTS),
        "ridge_from_other_chunks": ridge(da.from_array(X, (5, 3)), Y, da.from_array(WEIGHTS, 4)),
        "ridge_from_dask_frame": ridge(frame[[*"abc"]], frame["y"], WEIGHTS),
        "too_large": raised(lambda: lars.elastic_net(X, Y, n_lambdas=10**15)),
        "warning": lars.LarsWarning("text"),
        "nag_error": raised(lambda: lars.nag.lars(9, X, Y)),
        "nag_warning": raised(lambda: lars.nag.lars(1, X, Y, mnstep=1)),
        "bound_method": path.predict,
    }
    for module in lars, lars.nag, lars.sklearn, lars.dask:
        for name in set(module.__all__) - {"__version__"}:
            found[f"{module.__name__}.{name}"] = getattr(module, name)
    for name in "Lars", "LarsCV", "LassoLars", "LassoLarsCV", "LassoLarsIC":
        found[f"fitted_{name}"] = getattr(lars.sklearn, name)().fit(X, Y)
    return found


def methods():
    pairs = [
        ("Path", "at"),
        ("Path", "save"),
        ("Model", "predict"),
        ("CrossValidation", "error"),
        ("CrossProducts", "update"),
        ("RidgeFit", "predict"),
    ]
    return {f"lars.{kind}.{name}": getattr(getattr(lars, kind), name) for kind, name in pairs}


if __name__ == "__main__":
    pickles = {name: pickle.dumps(value, 4) for name, value in (objects() | methods()).items()}
    with open(sys.argv[1], "wb") as file:
        pickle.dump(dict(sorted(pickles.items())), file, 4)
