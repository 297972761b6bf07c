"""Saves a wide path with repeated rows, as make_version_2.py does other results."""

import pickle
from pathlib import Path

import numpy as np

import lars

RANDOM = np.random.RandomState(0)
X = RANDOM.standard_normal((12, 30))
Y = 5 * X[:, 0] + RANDOM.standard_normal(12)

if __name__ == "__main__":
    path = lars.fit(np.tile(X, (2, 1)), np.tile(Y, 2))
    path.save("v2_repeated_rows.npz")
    Path("v2_repeated_rows.pickle").write_bytes(pickle.dumps(path, 4))
