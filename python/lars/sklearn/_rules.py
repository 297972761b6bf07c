"""The values that each parameter may take, in the form that scikit-learn validates."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils._param_validation import Hidden, Interval, StrOptions

EPS = np.finfo(float).eps

_AMOUNT = Interval(Real, 0, None, closed="left")
_POSITIVE_AMOUNT = Interval(Real, 0, None, closed="neither")
_SHARE = Interval(Real, 0, 1, closed="both")
_COUNT = Interval(Integral, 0, None, closed="left")
_POSITIVE_COUNT = Interval(Integral, 1, None, closed="left")
_FLAGS = (
    "copy_Gram",
    "copy_X",
    "fit_intercept",
    "fit_path",
    "positive",
    "return_n_iter",
    "return_path",
)

RULES: dict[str, list[Any]] = {name: ["boolean"] for name in _FLAGS} | {
    "alpha": [_AMOUNT],
    "alpha_min": [_AMOUNT],
    "criterion": [StrOptions({"aic", "bic"})],
    "cv": ["cv_object"],
    "eps": [_AMOUNT],
    "jitter": [_AMOUNT, None],
    "max_iter": [_COUNT],
    "max_n_alphas": [_POSITIVE_COUNT],
    "method": [StrOptions({"lar", "lasso"})],
    "n_jobs": [Integral, None],
    "n_nonzero_coefs": [_POSITIVE_COUNT],
    "n_samples": [_POSITIVE_COUNT],
    "noise_variance": [_AMOUNT, None],
    "precompute": ["boolean", StrOptions({"auto"}), np.ndarray, None],
    "random_state": ["random_state"],
    "verbose": ["verbose"],
}

FUNCTION_RULES = RULES | {
    "Gram": RULES["precompute"],
    "eps": [_POSITIVE_AMOUNT, None],
}

PENALISED_RULES = RULES | {
    "l1_ratio": [_SHARE],
    "max_iter": [_POSITIVE_COUNT, None],
    "precompute": ["boolean", "array-like"],
    "selection": [StrOptions({"cyclic", "random"})],
    "tol": [_AMOUNT],
    "warm_start": ["boolean"],
}

PENALISED_CV_RULES = PENALISED_RULES | {
    "alphas": [_POSITIVE_COUNT, "array-like"],
    "eps": [_POSITIVE_AMOUNT],
    "l1_ratio": [_SHARE, "array-like"],
    "max_iter": [_POSITIVE_COUNT],
    "precompute": ["boolean", StrOptions({"auto"}), "array-like"],
}

PENALISED_FUNCTION_RULES = PENALISED_CV_RULES | {
    "Xy": ["array-like", None],
    "alphas": [_POSITIVE_COUNT, "array-like", None, Hidden(StrOptions({"warn"}))],
    "check_input": ["boolean"],
    "coef_init": ["array-like", None],
    "l1_ratio": [_SHARE],
    "n_alphas": [_POSITIVE_COUNT, Hidden(StrOptions({"deprecated"}))],
}
