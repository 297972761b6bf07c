"""Runs the engine on scikit-learn's terms.

The engine is called below `lars.fit`, so that a skipped column can become a ConvergenceWarning
without `warnings.catch_warnings`, which is not safe in threads.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from .._engine import core
from .._errors import LarsWarning, error_code, warn
from .._inputs.arguments import listing
from .._inputs.arrays import Floats, Gram, as_floats, as_matrix
from .._inputs.options import path_options
from .._inputs.shape import Shape
from .._results import notes
from .._results.models import Models
from .._results.path import Path
from .._results.table import counted


class BothWarnings(ConvergenceWarning, LarsWarning):  # type: ignore[misc]
    """Reports what scikit-learn warns of, together with what only lars reports."""


class Request(NamedTuple):
    """Which path is wanted, and how far."""

    method: str
    positive: bool = False
    intercept: bool = False
    max_iter: int | None = None
    max_active: int | None = None
    alpha_min: float = 0.0
    verbose: int = 0

    def options(self, shape: Shape, precompute: Any = None, **more: Any) -> core.PathOptions:
        """Return the engine's options. Columns are never scaled, so lambda is alpha."""
        if self.positive and self.method == "lar":
            raise ValueError("Positive constraint not supported for method='lar'; use 'lasso'")
        mode = "auto"
        if isinstance(precompute, (bool, np.bool_)):
            mode = "gram" if precompute else "direct"
        given = {
            "mode": mode,
            "intercept": self.intercept,
            "standardize": False,
            "max_steps": self.max_iter,
            "max_active": self.max_active,
            "min_lambda": self.alpha_min,
        }
        return path_options(shape, "positive_lasso" if self.positive else self.method, given | more)


def on_rows(
    X: Any, Y: Floats, weights: Floats | None, request: Request, precompute: Any = None
) -> list[Path]:
    """Return a path for each column of Y."""
    matrix, _ = as_matrix(X)
    options = request.options(Shape(X.shape[0], X.shape[1], None), precompute, weights=weights)
    if Y.shape[1] == 1:
        return [Path(core.fit(matrix, np.ascontiguousarray(Y[:, 0]), options, None), None)]
    fits = core.fit_many(matrix, np.ascontiguousarray(Y.T), options, None)
    return [Path(fit, None) for fit in fits]


def ends_on_rows(
    X: Any, Y: Floats, weights: Floats | None, request: Request, precompute: Any
) -> tuple[Models, list[int]]:
    """Return the end of each target's path and its number of steps, and issue the one warning."""
    n, width = X.shape
    options = request.options(Shape(n, width, None), precompute, weights=weights)
    fields = core.solve_many(as_matrix(X)[0], Y, None, None, None, 0, options, None).fields()
    spans_rows = width >= n and np.diff(fields["starts"]).min() + request.intercept >= n - 1
    _warn(set() if spans_rows else set(fields["collinear"].tolist()), notes.on_short_models(fields))
    return Models(fields, None), fields["n_steps"].tolist()


def on_products(gram: Any, xy: Any, n: int, request: Request) -> Path:
    """Return the path from X'X and X'y, without an intercept. Its RSS has no meaning.

    The engine also wants y'y, and bounds the rank by n. Neither shapes the path: any y'y that
    keeps the RSS positive will do, though a small one keeps the tolerances tight.
    """
    matrix: Any = as_matrix(gram, "Gram")[0]
    products = np.ascontiguousarray(as_floats(xy, "Xy"))
    for name, values in ("Gram", matrix), ("Xy", products):
        if not np.isfinite(values).all():
            raise ValueError(f"{name} contains NaN or infinity")
    width, diagonal = len(products), np.diagonal(matrix).astype(float)
    lengths = np.sqrt(np.where(diagonal > 0, diagonal, np.inf))
    yty = 16 * float(np.sum((products / lengths) ** 2))
    rows = max(n, width)
    # A constant factor on X'X and X'y leaves the solutions as they are, and so alpha with `rows`.
    factor = rows / n
    given = Gram(
        xtx=matrix if factor == 1 else factor * matrix,
        xty=factor * products,
        yty=factor * yty,
        n=rows,
        single_precision=getattr(xy, "dtype", None) == np.float32,
    )
    options = request._replace(intercept=False).options(Shape(None, width, None))
    for margin in 1, 1e3, 1e6, 1e9, 1e12, 1e15:
        try:
            return Path(core.fit_gram(given._replace(yty=margin * given.yty), options, None), None)
        except ValueError as error:
            if error_code(error) != "negative_rss":
                raise ValueError(f"Gram cannot be X.T @ X: {error}") from None
    raise ValueError("Gram and Xy cannot be X.T @ X and X.T @ y of the same X")


def on_either(
    X: Any, Y: Floats, weights: Floats | None, request: Request, precompute: Any, Xy: Any
) -> tuple[list[Path], Floats | None]:
    """Return a path per column of Y, from the caller's products where there are any.

    The second result holds the means of X if the paths' intercepts are still to be worked out.
    """
    (n, width), has_gram = X.shape, isinstance(precompute, np.ndarray)
    if not has_gram and Xy is None:
        return on_rows(X, Y, weights, request, precompute), None
    if has_gram:
        check_gram(precompute, width)
    shares = np.ones(n) if weights is None else weights * (n / weights.sum())
    means = X.T @ shares / n if request.intercept else None
    centred = Y - shares @ Y / n if request.intercept else Y
    xy = X.T @ (shares[:, None] * centred)
    squares = (
        X.multiply(X).T @ shares if sparse.issparse(X) else np.einsum("ij,ij,i->j", X, X, shares)
    )
    agrees = True
    if Xy is not None:
        claimed = check_xy(Xy, width, Y.shape[1])
        bounds = np.sqrt(np.outer(squares, shares @ centred**2))
        agrees = bool(np.all(np.abs(claimed - xy) <= _slack(X, Xy) * bounds))
    if request.intercept or weights is not None:
        if has_gram:
            diagonal = squares if means is None else squares - n * means**2
            error = np.abs(np.diagonal(precompute) - diagonal)
            agrees &= bool(np.all(error <= _slack(X, precompute) * squares))
        if not agrees:
            warn(
                UserWarning(
                    "the given Gram matrix or Xy does not match X and y after centring and "
                    "weighting, so the products were computed again"
                )
            )
        if not (agrees and has_gram):
            return on_rows(X, Y, weights, request), None
    elif not has_gram:
        if agrees:
            return on_rows(X, Y, weights, request, precompute), None
        precompute = gram_of(X)
    targets = xy if Xy is None else claimed
    return [on_products(precompute, column, n, request) for column in targets.T], means


def gram_of(X: Any) -> Floats:
    """Return X'X, dense and in double precision."""
    values = X.astype(float, copy=False)
    return as_floats(values.T @ values, "X")


def check_gram(gram: Any, width: int) -> None:
    """Refuse a Gram matrix of the wrong shape."""
    if np.shape(gram) != (width, width):
        raise ValueError(
            f"the Gram matrix has shape {np.shape(gram)}, which does not match the "
            f"{width} features: it must be {(width, width)}"
        )


def check_xy(Xy: Any, width: int, targets: int) -> Any:
    """Return Xy with a column per target. Single precision is kept: the engine allows for it."""
    values = np.asarray(Xy) if getattr(Xy, "dtype", None) == np.float32 else as_floats(Xy, "Xy")
    if values.shape != (width, targets) and (targets > 1 or values.shape != (width,)):
        raise ValueError(
            f"Xy has shape {values.shape}, but needs a row for each of the {width} features and "
            f"a column for each of the {targets} targets"
        )
    return values.reshape(width, targets)


def report(paths: list[Path], request: Request, n: int, more: Sequence[str] = ()) -> None:
    """Print the paths if asked to, and issue the call's one warning, with `more` notes in it."""
    for path in paths if request.verbose else ():
        for step, column, action, _ in path.events if request.verbose > 1 else ():
            print(f"step {step}: feature {column} {action}s at alpha = {path.lambdas[step - 1]:g}")
        print(f"{counted(path.n_steps, 'step')}, down to alpha = {path.lambdas[-1]:g}")
    # Once the model spans the rows, every other column is a combination of its own.
    skipped = {
        j
        for path in paths
        if path.n_features < n or path.df[-1] < n - 1
        for j in path.collinear.tolist()
    }
    others = [*notes.on_stopping_short([path._fits for path in paths]), *more]
    _warn(skipped, others)


def _warn(skipped: set[int], others: list[str]) -> None:
    if not skipped:
        return notes.warn_once(others)
    degenerate = (
        f"Regressors in active set degenerate: skipped the features {listing(sorted(skipped))}, "
        "which are combinations of those in the model"
    )
    warn((BothWarnings if others else ConvergenceWarning)(notes.joined([degenerate, *others])))


def _slack(*arrays: Any) -> float:
    """Return the relative difference that rounding can explain between two sums of products."""
    return 1e-4 if any(getattr(a, "dtype", None) == np.float32 for a in arrays) else 1e-9
