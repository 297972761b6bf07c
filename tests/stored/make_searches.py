"""Saves results with a gamma, an early stop or several ratios, as make_version_2.py does others."""

import pickle
from pathlib import Path

import numpy as np

import lars


def results():
    random = np.random.RandomState(
        0
    )  # unlike Generator, it gives the same numbers in every version
    X = random.standard_normal((20, 6))
    y, folds = 2 * X[:, 0] + random.standard_normal(20), np.arange(20) % 4
    relaxed = lars.cross_validate(X, y, folds=folds, relax=True)
    return {
        "relaxed_model": relaxed.path.at(0.1, gamma=0.25),
        "relaxed_validation": relaxed,
        "early_ratios": lars.cross_validate_elastic_net(
            X, y, [0.5, 1], folds=folds, stop_early=True, n_lambdas=12, tol=1e-12
        ),
        "short_steps": lars.fit(np.eye(2), [1, 1 - 1e-10], intercept=False),
    }


if __name__ == "__main__":
    for kind, result in results().items():
        result.save(f"v2_{kind}.npz")
    Path("v2_searches.pickle").write_bytes(pickle.dumps(results(), 4))
