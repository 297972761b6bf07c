"""Saves a result of each kind that needs format version 2, so that tests can check that later
releases open them.

Run it in this folder with the release to be recorded. The files of version 1 are the `results` of
tests/results/test_storage.py for v1_input.npz, saved by release 0.1.0.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import lars

_RANDOM = np.random.RandomState(0)  # unlike Generator, it gives the same numbers in every version
TABLE = pd.DataFrame(
    {
        "size": _RANDOM.standard_normal(18),
        "colour": pd.Categorical(["red", "blue", "λ"] * 6, ["red", "blue", "λ", "unused"]),
    }
)
TABLE["y"] = TABLE["size"] + np.arange(18) % 3 + 0.5 * _RANDOM.standard_normal(18)


def results():
    path = lars.fit(TABLE, "y")
    return {
        "path": path,
        "grid": lars.elastic_net(TABLE, "y", 0.5, lambdas=[0.3, 0.1], tol=1e-12),
        "model": path.at(0.1),
        "cross_validation": lars.cross_validate(TABLE, "y", folds=np.arange(18) // 6),
        "cross_products": lars.CrossProducts().update(TABLE, "y"),
    }


if __name__ == "__main__":
    for kind, result in results().items():
        result.save(f"v2_{kind}.npz")
    Path("v2_results.pickle").write_bytes(pickle.dumps(results(), 4))
