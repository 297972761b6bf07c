"""Saves the result of `solve_many`, so that tests can check that later releases open it.

Run it in this folder with the release to be recorded.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import lars

_RANDOM = np.random.RandomState(0)  # unlike Generator, it gives the same numbers in every version
TABLE = pd.DataFrame(_RANDOM.standard_normal((12, 6)), columns=list("abcdef"))


def models():
    return lars.solve_many(TABLE, ["e", "f"], lam=[0.05, 0.1])


if __name__ == "__main__":
    models().save("v2_models.npz")
    Path("v2_models.pickle").write_bytes(pickle.dumps(models(), 4))
