"""Recompute the results in tall.npz, wide.npz and diabetes.npz with R's lars package.

The simulated inputs are read from those files, and are kept.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from sklearn.datasets import load_diabetes

HERE = Path(__file__).resolve().parent


def r_lars(X, y):
    with tempfile.TemporaryDirectory() as folder:
        X.astype(float).ravel("F").tofile(Path(folder, "x.f64"))
        y.astype(float).tofile(Path(folder, "y.f64"))
        subprocess.run(["Rscript", HERE / "make.R", folder], check=True)
        results = {file.stem: np.fromfile(file) for file in sorted(Path(folder).glob("*.out"))}
    return {
        key: values.reshape(-1, X.shape[1]) if key.endswith("_coefs") else values
        for key, values in results.items()
    }


if __name__ == "__main__":
    for name in ("tall", "wide"):
        with np.load(HERE / f"{name}.npz") as stored:
            X, y = stored["X"], stored["y"]
        np.savez_compressed(HERE / f"{name}.npz", X=X, y=y, **r_lars(X, y))
    diabetes = load_diabetes(return_X_y=True, scaled=False)
    np.savez_compressed(HERE / "diabetes.npz", **r_lars(*diabetes))
