"""`lars_path` and `lars_path_gram`."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import assert_all_finite
from sklearn.utils._param_validation import validate_parameter_constraints

from .._inputs.arrays import as_matrix, as_vector
from .._results.path import Path
from ._base import as_weights
from ._rules import EPS, FUNCTION_RULES
from ._solve import Request, check_gram, check_xy, gram_of, on_either, on_products, report
from ._trace import dense, trace


def lars_path(
    X: Any,
    y: Any,
    Xy: Any = None,
    *,
    Gram: Any = None,
    max_iter: int = 500,
    alpha_min: float = 0,
    method: str = "lar",
    copy_X: bool = True,
    eps: float | None = EPS,
    copy_Gram: bool = True,
    verbose: int = 0,
    return_path: bool = True,
    return_n_iter: bool = False,
    positive: bool = False,
    sample_weight: Any = None,
) -> tuple[Any, ...]:
    """Return the least angle or lasso path of y on X, neither of which is centred or scaled.

    Args:
        X: A dense or sparse matrix of shape (n, p).
        y: One value per row.
        Xy: X'y, if it is at hand.
        Gram: X'X, if it is at hand. True forms it, False works on X, and None and "auto" pick
            the faster.
        max_iter: Stop after this many steps.
        alpha_min: Stop at exactly this alpha, in |y - X b|^2 / 2n + alpha |b|_1.
        method: "lar" or "lasso".
        copy_X, copy_Gram, eps: Without effect: no input is written to, and the engine sets its
            own tolerances.
        verbose: 1 prints a line per path, and more a line per step.
        return_path: Whether to return every knot, or the last alone.
        return_n_iter: Whether to append the number of steps.
        positive: Whether to keep the lasso's coefficients from being negative.
        sample_weight: A weight per row. The weights are rescaled to sum to n.

    Returns:
        `alphas`, one per knot; `active`, the columns in the last model in their order of entry;
        and `coefs`, of shape (p, knots), or (p,) without `return_path`.
    """
    validate_parameter_constraints(FUNCTION_RULES, dict(locals()), "lars_path")
    if X is None:
        raise ValueError("X cannot be None; lars_path_gram works from Gram and Xy alone")
    dtype = _result_type(X, y, Xy, Gram)
    request = Request(method, positive, False, max_iter, None, alpha_min, verbose)
    if not sparse.issparse(X):
        X = as_matrix(X)[0]
    elif X.dtype.kind in "biu":
        X = X.astype(float)
    n, width = X.shape
    if y is None and Xy is not None and sample_weight is None:
        gram = Gram if isinstance(Gram, np.ndarray) else gram_of(X)
        check_gram(gram, width)
        path = on_products(gram, check_xy(Xy, width, 1)[:, 0], n, request)
    else:
        response = as_vector(y, "y", n)[:, None]
        assert_all_finite(response, input_name="y")
        (path,), _ = on_either(X, response, as_weights(sample_weight, X), request, Gram, Xy)
    return _results(path, request, n, dtype, return_path, return_n_iter)


def lars_path_gram(
    Xy: Any,
    Gram: Any,
    *,
    n_samples: int,
    max_iter: int = 500,
    alpha_min: float = 0,
    method: str = "lar",
    copy_X: bool = True,
    eps: float | None = EPS,
    copy_Gram: bool = True,
    verbose: int = 0,
    return_path: bool = True,
    return_n_iter: bool = False,
    positive: bool = False,
) -> tuple[Any, ...]:
    """Return what `lars_path` does, from `Xy` = X'y and `Gram` = X'X alone.

    `n_samples` only sets the scale of alpha. The other arguments are those of `lars_path`.
    """
    rules = FUNCTION_RULES | {"Gram": ["array-like"], "Xy": ["array-like"]}
    validate_parameter_constraints(rules, dict(locals()), "lars_path_gram")
    request = Request(method, positive, False, max_iter, None, alpha_min, verbose)
    check_gram(Gram, len(Xy))
    path = on_products(Gram, check_xy(Xy, len(Xy), 1)[:, 0], n_samples, request)
    return _results(path, request, n_samples, _result_type(Xy, Gram), return_path, return_n_iter)


def _result_type(*given: Any) -> Any:
    arrays = [value for value in given if hasattr(value, "dtype") and value.ndim]
    return np.float32 if arrays and all(a.dtype == np.float32 for a in arrays) else np.float64


def _results(
    path: Path, request: Request, n: int, dtype: Any, whole: bool, with_count: bool
) -> tuple[Any, ...]:
    report([path], request, n)
    found = trace(path, request.alpha_min, dtype)
    if whole:
        results = found.alphas, found.active, dense(found.knots, path.n_features)
    else:
        results = found.alphas[-1:], found.active, found.coef.astype(dtype)
    return (*results, found.n_iter) if with_count else results
