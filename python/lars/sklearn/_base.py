"""What the estimators share: input checks, prediction and the fitted attributes."""

from __future__ import annotations

import sys
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from .._inputs.arrays import Floats, as_floats, is_dask
from .._inputs.design import Design
from .._inputs.frames import is_frame
from .._inputs.rounding import constant_ranges, flatten_constants
from .._inputs.series import is_instance
from ._rules import RULES
from ._trace import Knots, Trace, dense

# A `coef_path_` with more entries than this is built only when it is first read.
_LARGE_PATH = 100_000


def as_weights(sample_weight: Any, X: Any) -> Floats | None:
    """Return a weight per row, or None."""
    if sample_weight is None:
        return None
    weights: Floats = _check_sample_weight(
        sample_weight, X, dtype=np.float64, ensure_non_negative=True
    )
    if not weights.any():
        raise ValueError("every sample_weight is zero; at least one must be positive")
    return weights


def _with_names(X: Any) -> Any:
    """Return a labelled table in a form whose column names scikit-learn checks."""
    if is_instance(X, "xarray", "DataArray") and is_frame(X):
        return X.to_pandas()
    if is_instance(X, "pyarrow", "RecordBatch"):
        return sys.modules["pyarrow"].Table.from_batches([X])
    return X.compute() if is_dask(X) and hasattr(X, "columns") else X


def _with_exact_constants(X: Floats, kinds: Any, weights: Floats | None) -> Floats:
    """Judge the float32 columns of a frame in their own precision, which X no longer shows."""
    single = np.dtype(np.float32)
    widened = {j: single for j, kind in enumerate(kinds) if str(kind).lower() == single.name}
    if constant_ranges(Design(X, widened), weights):
        X = X.copy()
        flatten_constants(Design(X, widened), weights)
    return X


class Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A linear model in `coef_` and `intercept_`."""

    method = "lar"
    positive = False
    fit_intercept: bool
    _several_targets = False
    _parameter_constraints = RULES

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.multi_output = self._several_targets
        return tags

    def predict(self, X: Any) -> NDArray[Any]:
        """Return a prediction per row of X, with a column per target if `coef_` has rows."""
        check_is_fitted(self, "coef_")
        X = validate_data(self, _with_names(X), accept_sparse=("csr", "csc", "coo"), reset=False)
        predictions: NDArray[Any] = X @ self.coef_.T + self.intercept_
        return predictions

    def _training_data(self, X: Any, y: Any, weights: Any) -> tuple[Any, Floats, Floats | None]:
        self._validate_params()
        X = _with_names(X)
        kinds = X.dtypes if hasattr(X, "columns") and hasattr(X, "dtypes") else ()
        X, y = validate_data(
            self,
            X,
            y,
            accept_sparse=("csc", "csr"),
            dtype=(np.float64, np.float32),
            y_numeric=True,
            multi_output=self._several_targets,
        )
        weights = as_weights(weights, X)
        if self.fit_intercept and X.dtype == np.float64 and isinstance(X, np.ndarray):
            X = _with_exact_constants(X, kinds, weights)
        return X, as_floats(y, "y"), weights

    def _keep_model(self, coef: Any, intercept: Any, dtype: Any) -> None:
        self.coef_ = np.array(coef, dtype)
        self.intercept_ = np.array(intercept, dtype)[()] if self.fit_intercept else 0.0


class PathRegressor(Regressor):
    """A regressor that also reports the path to its model."""

    _knots: list[Knots]

    @cached_property
    def coef_path_(self) -> Any:
        """The coefficients, with a column per knot; a list of such arrays for several targets."""
        if "_knots" not in vars(self):
            raise AttributeError("coef_path_ exists only after a fit that keeps the path")
        return per_target([dense(knots, self.n_features_in_) for knots in self._knots])

    def _keep_paths(self, traces: list[Trace], whole: bool = True) -> None:
        for stale in "active_", "coef_path_", "_knots":
            self.__dict__.pop(stale, None)
        self.n_iter_ = per_target([found.n_iter for found in traces])
        self.alphas_ = per_target([found.alphas[0 if whole else -1 :] for found in traces])
        if not whole:
            return
        self.active_ = per_target([found.active for found in traces])
        self._knots = [found.knots for found in traces]
        if self.n_features_in_ * sum(len(found.alphas) for found in traces) <= _LARGE_PATH:
            self.coef_path_  # noqa: B018


def per_target(values: list[Any]) -> Any:
    """Return the list, or its item if there is a single target."""
    return values[0] if len(values) == 1 else values
