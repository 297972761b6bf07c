"""NAG's two fitting routines."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._api.fit import fit, fit_gram
from .._errors import ErrorCode, error_code
from .._inputs.arrays import Floats, as_floats, as_scalar, as_vector
from .._inputs.choices import Method
from . import _checks as check
from ._checks import NagValueError
from ._tables import Layout, tables

_METHODS: dict[int, Method] = {1: "lar", 2: "stagewise", 3: "lasso", 4: "positive_lasso"}
# NAG's number for each of the engine's reasons to refuse cross-products.
_REFUSALS: dict[ErrorCode, int] = {
    "not_symmetric": 61,
    "not_positive_semidefinite": 63,
    "negative_rss": 102,
}


def lars(
    mtype: int,
    d: Any,
    y: Any,
    pred: int = 3,
    prey: int = 1,
    isx: Any = None,
    mnstep: int | None = None,
    ropt: Any = None,
    io_manager: Any = None,
) -> tuple[Floats, Floats]:
    """Fit a path to data, as NAG's G02MAF does.

    Args:
        mtype: 1 for LAR, 2 for forward stagewise, 3 for the lasso, 4 for the positive lasso.
        d: The data, of shape (n, m).
        y: One value per row.
        pred: 0 leaves the variables as they are, 1 centres them, 2 gives them unit length, and
            3 does both.
        prey: 1 centres y, and 0 does not.
        isx: A 1 for each of the p variables to use, and a 0 for each other.
        mnstep: The most steps to take. None follows the path to its end.
        ropt: Up to five settings: the least step, the tolerance on correlations, whether to
            return estimates in the units of d, whether to count an intercept, and whether to
            work on d rather than on its cross-products. An invalid one, such as -1, means the
            default.
        io_manager: Without effect, since nothing is printed. It is there for NAG's callers.

    Returns:
        `b`, of shape (p, nstep + 2): each step's estimates, then the scale factors, then the means.
        `fitsum`, of shape (6, nstep + 1): each step's L1 norm, RSS, df, Cp, correlation and
        length; then the mean taken from y, the null model's RSS, df and Cp, sigma2, and zero.
    """
    method = _METHODS[check.code(mtype, "mtype", _METHODS, 11)]
    pred = check.code(pred, "pred", range(4), 21)
    centre_x, centre_y = pred in (1, 3), check.code(prey, "prey", (0, 1), 31) == 1
    data, response = as_floats(d, "d"), as_vector(y, "y")
    if data.ndim != 2:
        raise ValueError(f"d must have two dimensions, got shape {data.shape}")
    n = check.positive(len(data), "n, the number of rows of d,", 41)
    m = check.positive(data.shape[1], "m, the number of columns of d,", 51)
    if len(response) != n:
        raise NagValueError(71, f"d has {n} rows, but y has {len(response)} values")
    layout = _layout(m, isx, pred, mnstep, ropt, 5, centre_y)
    used = check.finite(data if len(layout.columns) == m else data[:, layout.columns], "d")
    mean = response[0] + float(np.mean(check.finite(response, "y") - response[0]))

    # Centred variables cannot see the mean of y, which then only adds to the RSS.
    path = fit(
        data,
        response - mean if centre_y and not centre_x else response,
        method,
        intercept=centre_x,
        standardize=layout.normalized,
        columns=layout.columns,
        mode=layout.settings.mode,
        max_steps=layout.max_steps,
        max_active=_room(n, method, layout),
    )
    extra_rss = n * mean**2 if centre_x and not centre_y else 0.0
    b, fitsum = tables(path, layout, mean if centre_y else 0.0, extra_rss)
    return np.column_stack([b, used.mean(axis=0) if centre_x else np.zeros(len(b))]), fitsum


def lars_xtx(
    mtype: int,
    n: int,
    dtd: Any,
    dty: Any,
    yty: float,
    pred: int = 2,
    intcpt: int = 1,
    isx: Any = None,
    mnstep: int | None = None,
    ropt: Any = None,
    io_manager: Any = None,
) -> tuple[Floats, Floats]:
    """Fit a path to cross-products, as NAG's G02MBF does.

    Args:
        n: The number of observations.
        dtd: D'D, of shape (m, m), or its upper triangle packed column by column into a vector,
            a row or a column.
        dty: D'y.
        yty: y'y.
        pred: 0 leaves the variables as they are, and 2 gives them unit length.
        intcpt: 1 if y was centred before the products were formed, else 0.
        ropt: Up to the first three settings of `lars`.

    The other arguments and the results are those of `lars`, but `b` has no column of means.
    """
    method = _METHODS[check.code(mtype, "mtype", _METHODS, 11)]
    pred = check.code(pred, "pred", (0, 2), 21)
    intercept = check.code(intcpt, "intcpt", (0, 1), 31) == 1
    n = check.positive(n, "n", 41)
    products, matrix = as_vector(dty, "dty"), as_floats(dtd, "dtd")
    m = check.positive(len(products), "m, the length of dty,", 51)
    diagonal = _diagonal(matrix, m)
    layout = _layout(m, isx, pred, mnstep, ropt, 3, intercept)
    wrong = layout.columns[diagonal[layout.columns] <= 0]
    if len(wrong):
        raise NagValueError(
            62, f"dtd needs a positive diagonal, but variable {wrong[0]} has {diagonal[wrong[0]]}"
        )
    if not as_scalar(yty, "yty") > 0:
        raise NagValueError(101, f"yty must be positive, got {yty}")
    try:
        path = fit_gram(
            dtd,  # as given, so that the engine can allow for single precision
            dty,
            yty,
            n,
            method,
            intercept=intercept,
            standardize=layout.normalized,
            columns=layout.columns,
            max_steps=layout.max_steps,
            max_active=_room(n, method, layout),
        )
    except ValueError as error:
        message = str(error).replace("xtx", "dtd").replace("xty", "dty")
        if (code := error_code(error)) in _REFUSALS:
            raise NagValueError(_REFUSALS[code], message) from None
        raise type(error)(message) from None
    return tables(path, layout)


def _layout(
    m: int, isx: Any, pred: int, mnstep: int | None, ropt: Any, most: int, intercept: bool
) -> Layout:
    columns = check.included(isx, m)
    steps = None if mnstep is None else check.positive(mnstep, "mnstep", 111)
    return Layout(columns, pred >= 2, check.settings(ropt, most, intercept), steps)


def _room(n: int, method: str, layout: Layout) -> int | None:
    """Uncentred variables can span all n rows, but an intercept leaves room for n - 1 of them."""
    return n - 1 if layout.settings.intercept and method != "stagewise" else None


def _diagonal(dtd: Floats, m: int) -> Floats:
    if dtd.shape == (m, m):
        return np.diagonal(dtd)
    size = m * (m + 1) // 2
    if dtd.shape not in ((size,), (1, size), (size, 1)):
        raise NagValueError(
            71,
            f"dtd has shape {dtd.shape}, but dty has {m} values, so it must be {m} by {m} or "
            f"packed into {size} values",
        )
    return dtd.ravel()[np.cumsum(np.arange(1, m + 1)) - 1]
