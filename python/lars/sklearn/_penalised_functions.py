"""`lasso_path` and `enet_path`."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import linear_model
from sklearn.utils import check_array, check_consistent_length
from sklearn.utils._param_validation import validate_parameter_constraints

from .._errors import warn
from .._inputs.arguments import listing
from .._inputs.arrays import Floats, as_floats
from ._base import as_weights
from ._penalised import MAX_ITER, Problem, Settings, alpha_grid, falling, report_models
from ._rules import PENALISED_FUNCTION_RULES
from ._solve import check_xy

_PARAMS = {
    "tol",
    "max_iter",
    "sample_weight",
    "random_state",
    "selection",
    "do_screening",
    "X_offset",
    "X_scale",
}


def enet_path(
    X: Any,
    y: Any,
    *,
    l1_ratio: float = 0.5,
    eps: float = 1e-3,
    n_alphas: Any = "deprecated",
    alphas: Any = "warn",
    precompute: Any = "auto",
    Xy: Any = None,
    copy_X: bool = True,
    coef_init: Any = None,
    verbose: int = False,
    return_n_iter: bool = False,
    positive: bool = False,
    check_input: bool = True,
    **params: Any,
) -> tuple[Any, ...]:
    """Return the models of `ElasticNet` at several alphas, without an intercept.

    Args:
        X: A dense or sparse matrix of shape (n, p).
        y: One value per row. If it has two dimensions, the penalty is the multi-task one, and
            scikit-learn itself does the work.
        l1_ratio: From 0 (ridge) to 1 (lasso).
        eps: The last alpha of the default grid over its first, which gives the null model.
        n_alphas: The deprecated way to pass a count as `alphas`.
        alphas: The values, in any order, or the size of the default grid; by default 100.
        precompute, Xy: X'X and X'y. They are checked against X and y, from which the fit works.
        copy_X, coef_init, check_input: Without effect.
        verbose: Whether to print a line per alpha.
        return_n_iter: Whether to append a list of the iterations at each alpha.
        positive: Whether to keep the coefficients from being negative.
        params: `tol`, `max_iter`, `random_state` and `selection` as in `ElasticNet`, and
            `sample_weight` as in its `fit`.

    Returns:
        `alphas`, from the largest down; `coefs`, of shape (p, alphas); and `dual_gaps`.
    """
    return _path("enet_path", dict(locals()))


def lasso_path(
    X: Any,
    y: Any,
    *,
    eps: float = 1e-3,
    n_alphas: Any = "deprecated",
    alphas: Any = "warn",
    precompute: Any = "auto",
    Xy: Any = None,
    copy_X: bool = True,
    coef_init: Any = None,
    verbose: int = False,
    return_n_iter: bool = False,
    positive: bool = False,
    **params: Any,
) -> tuple[Any, ...]:
    """Return what `enet_path` does with `l1_ratio=1`."""
    given = dict(locals())
    params.pop("check_input", None)
    return _path("lasso_path", given | {"l1_ratio": 1.0})


def _path(name: str, given: dict[str, Any]) -> tuple[Any, ...]:
    params = given.pop("params")
    if unknown := sorted(params.keys() - _PARAMS):
        raise ValueError(f"Unexpected parameters in params of {name}: {listing(unknown)}")
    validate_parameter_constraints(PENALISED_FUNCTION_RULES, given | params, name)
    X = check_array(given["X"], accept_sparse=("csc", "csr"), dtype=(np.float64, np.float32))
    y = as_floats(check_array(given["y"], accept_sparse=True, ensure_2d=False, input_name="y"), "y")
    check_consistent_length(X, y)
    weights = as_weights(params.pop("sample_weight", None), X)
    wanted = _wanted_alphas(given["n_alphas"], given["alphas"])
    if y.ndim == 2 or (sparse.issparse(X) and params.get("X_offset") is not None):
        return _by_scikit_learn(X, y, weights, wanted, given, params)

    limits = params.get("tol", 1e-4), params.get("max_iter", MAX_ITER)
    problem = Problem(X, y, weights, Settings(False, given["positive"], *limits))
    problem.check_precomputed(given["precompute"])
    if given["Xy"] is not None:
        _check_products(problem, given["Xy"])
    if isinstance(wanted, Integral):
        alphas = problem.default_alphas(given["l1_ratio"], given["eps"], int(wanted))
    else:
        alphas = falling(wanted)
    found = problem.solve(alphas, given["l1_ratio"])
    report_models([found])
    for k, coef in enumerate(found.coefs if given["verbose"] else ()):
        print(f"alpha = {alphas[k]:g}: {np.count_nonzero(coef)} active, gap {found.gaps[k]:.1e}")
    results = alphas, found.coefs.T.astype(X.dtype, copy=False), found.gaps
    return (*results, found.n_iter) if given["return_n_iter"] else results


def _wanted_alphas(n_alphas: Any, alphas: Any) -> Any:
    """Return the values or their count, with scikit-learn's warnings about the older spellings."""
    if n_alphas != "deprecated":
        warn(FutureWarning("'n_alphas' was deprecated in 1.9 of scikit-learn; pass it as 'alphas'"))
    if alphas is None:
        warn(FutureWarning("'alphas=None' is deprecated in scikit-learn; pass alphas=100"))
    if alphas is None or isinstance(alphas, str):
        return 100 if n_alphas == "deprecated" else n_alphas
    return alphas


def _check_products(problem: Problem, Xy: Any) -> None:
    claimed = check_xy(Xy, problem.X.shape[1], 1)[:, 0]
    expected = len(problem.y) * problem.correlations
    if not np.abs(claimed - expected).max() <= 1e-3 * np.abs(expected).max():
        raise ValueError("Xy did not pass validation: it must be X.T @ y")


def _by_scikit_learn(
    X: Any,
    y: Floats,
    weights: Floats | None,
    wanted: Any,
    given: dict[str, Any],
    params: dict[str, Any],
) -> tuple[Any, ...]:
    """Hand over what the engine does not solve: the multi-task penalty, and a shifted sparse X."""
    if weights is not None and params.get("X_offset") is not None:
        params["sample_weight"] = weights.astype(X.dtype)
    elif weights is not None:
        roots = np.sqrt(weights / weights.mean())[:, None]
        X, y = (X.multiply(roots) if sparse.issparse(X) else X * roots).astype(X.dtype), y * roots
    if isinstance(wanted, Integral):  # releases before 1.9 do not take a count as alphas
        products = np.reshape(X.T @ y if given["Xy"] is None else given["Xy"], (X.shape[1], -1))
        slopes = products if given["positive"] else np.linalg.norm(products, axis=1)
        wanted = alpha_grid(slopes.max() / len(y), given["l1_ratio"], given["eps"], int(wanted))
    passed = given.keys() - {"X", "y", "n_alphas", "alphas", "check_input"}
    options = {key: given[key] for key in passed} | params
    results: tuple[Any, ...] = linear_model.enet_path(X, y, alphas=wanted, **options)
    return results
