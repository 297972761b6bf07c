"""Tells users of other libraries which of our arguments they mean."""

from __future__ import annotations

import difflib
import functools
import inspect
from collections.abc import Callable, Collection
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PENALTIES = {"alpha", "alphas", "lam", "lambda_", "lambda", "lambdas", "s"}
_OURS = {
    "sample_weight": "weights",
    "fit_intercept": "intercept",
    "normalize": "standardize",
    "nfolds": "folds",
    "n_folds": "folds",
    "foldid": "folds",
    "cv": "folds",
    "random_state": "seed",
    "n_jobs": "threads",
    "nlambda": "n_lambdas",
    "n_alphas": "n_lambdas",
    "n_nonzero_coefs": "max_active",
    "method": "criterion",  # as in mgcv
}
# What to do in place of an argument that this call has no counterpart of.
_INSTEAD = {
    "groups": "pass a fold label per row as folds, or folds=splitter.split(X, y, groups)",
    "positive": 'use the method "positive_lasso", or lower=0 in elastic_net',
    "ridge": "exact paths take it; in elastic_net, l1_ratio sets the ridge term",
    "l1_ratio": "elastic_net and cross_validate_elastic_net take it; exact paths take ridge",
    "offset": "elastic_net and cross_validate_elastic_net take it; elsewhere subtract it from y",
    "relax": "cross_validate takes it, and path.at(lam, gamma=...) relaxes any exact lasso path",
    "gamma": "cross_validate(relax=True) chooses it, and path.at(lam, gamma=...) applies it",
    "standardize_response": "only elastic_net and cross_validate_elastic_net take it",
    "criterion": "choose from the result with select(criterion)",
}


def unexpected(name: str, known: Collection[str]) -> TypeError:
    """Return the error for a keyword that is not among those that a call takes."""
    ours = _OURS.get(name)
    if name in _PENALTIES and "lam" in known:
        hint = "; lars calls it lam"
    elif name in _PENALTIES and "lambdas" in known:
        hint = "; pass the penalties as lambdas"
        hint += ", and glmnet's alpha as l1_ratio" * (name == "alpha")
    elif name in _PENALTIES and "min_lambda" in known:
        hint = "; a path holds every lambda, so take path.at(lam=...), or stop it at min_lambda"
        hint += ". glmnet's alpha is the l1_ratio of elastic_net" * (name == "alpha")
    elif name in _PENALTIES and "fixed_sp" in known:
        hint = "; the penalties' multipliers are estimated, unless fixed_sp holds them"
    elif name in _PENALTIES and set(known) <= {"X", "y", "weights"}:
        hint = "; a model has one lambda, so take path.at(lam=...) or cv.path.at(lam=...) first"
    elif "intercept" in (name, ours) and "fixed_sp" in known:
        hint = "; gcv_ridge adds no intercept, so give X a column of ones if you want one"
    elif name in _INSTEAD and "standardize" in known:
        hint = f"; {_INSTEAD[name]}"
    elif ours in known:
        hint = f"; lars calls it {ours}"
    elif ours in ("folds", "seed"):
        hint = f"; lars calls it {ours}, in cross_validate and cross_validate_elastic_net"
    elif name in ("folds", "seed", "stop_early"):
        hint = "; only cross_validate and cross_validate_elastic_net take it"
    else:
        hint = "".join(f"; did you mean {k}?" for k in difflib.get_close_matches(name, known, 1))
    return TypeError(f"got an unexpected keyword argument: {name!r}{hint}")


def explains_keywords(function: _Function, also: Collection[str] = ()) -> _Function:
    """Make a function raise `unexpected` for a keyword that is not in its signature or `also`."""
    known = {*inspect.signature(function).parameters, *also}

    @functools.wraps(function)
    def checked(*values: Any, **keywords: Any) -> Any:
        for name in keywords:
            if name not in known:
                raise unexpected(name, known - {"self"})
        return function(*values, **keywords)

    return cast(_Function, checked)
