"""The same calls for scikit-learn's estimators and for their replacements in `lars.sklearn`."""

from types import ModuleType

import numpy as np

from solvers.serve import Data, Export


def splits(folds: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the training and held-out rows of each fold."""
    return [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in np.unique(folds)]


def fit(module: ModuleType, data: Data, name: str, **options: float) -> Export:
    """Fit the estimator of that name, with its defaults but for `options`.

    The least angle estimators get the problem's folds, and the others keep their own five.
    """
    folds = {"cv": splits(data.folds)} if name.endswith("LarsCV") else {}
    model = getattr(module, name)(**options, **folds).fit(data.X, data.y)
    return lambda: {"coef": model.coef_}
