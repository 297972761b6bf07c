"""The plots. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from .._errors import optional
from .._inputs.arrays import Floats, Names
from .layout import Fields
from .model import Model
from .table import counted, label

# Paul Tol's muted and bright schemes, which readers with colour blindness can tell apart.
_COLOURS = (
    "#332288", "#CC6677", "#117733", "#EE7733", "#4477AA", "#882255",
    "#44AA99", "#999933", "#AA4499", "#33BBEE", "#CC3311", "#555555",
)  # fmt: skip
_MOST_KNOT_LINES = 40
_LABEL_GAP = 0.045  # of the axes' height


class _Solutions(Protocol):
    """What the plots read of a `Path` or a `Grid`."""

    feature_names: Names | None

    @property
    def lambdas(self) -> Floats: ...
    @property
    def _fields(self) -> Fields: ...
    def _entry_rows(self) -> Any: ...
    def _name(self) -> str: ...


class _CrossValidation(Protocol):
    """What the plots read of a `CrossValidation`."""

    best: Model
    one_se: Model

    @property
    def path(self) -> _Solutions: ...
    @property
    def lambdas(self) -> Floats: ...
    def error(self, lam: Any) -> Any: ...
    def standard_error(self, lam: Any) -> Any: ...


def profiles(fits: _Solutions, by: str, ax: Any, scaled: bool, labels: int) -> Any:
    """Draw a line for every column that ever has a coefficient."""
    ax = _axes(ax)
    fields = fits._fields
    columns, places = np.unique(fields["columns"], return_inverse=True)
    lines = np.zeros((len(fits.lambdas), len(columns)))
    lines[fits._entry_rows(), places] = fields["values"]
    scaled = scaled and fields["standardized"]
    if scaled:
        lines *= fields["scales"][columns]

    if by == "lambda":
        x = fits.lambdas
        _lambda_axis(ax, x)
    else:
        x = np.abs(lines).sum(axis=1) if by == "norm" else np.arange(len(lines), dtype=float)
        ax.set_xlabel("L1 norm" if by == "norm" else "Step")
        ax.margins(x=0.01)
    knots, where = x, np.arange(len(x), dtype=float)
    if by == "lambda" and 1 < len(x) < 400:  # straight lines bend on a logarithmic axis
        where = np.linspace(0, len(x) - 1, (len(x) - 1) * (400 // len(x)) + 1)
    x = np.interp(where, np.arange(len(x)), x)

    if len(knots) <= _MOST_KNOT_LINES:
        for knot in knots:
            ax.axvline(knot, color="0.88", linewidth=0.6, zorder=0)
    else:
        ax.vlines(knots, 0.98, 1, transform=ax.get_xaxis_transform(), color="0.5", linewidth=0.4)
    ax.axhline(0, color="0.3", linewidth=0.6, zorder=1)

    named = np.argsort(-np.abs(lines).max(axis=0), kind="stable")[:labels].tolist()
    styles = {
        j: {"color": _COLOURS[rank % len(_COLOURS)], "zorder": 3} for rank, j in enumerate(named)
    }
    ends = []
    for j, column in enumerate(columns):
        name = label(fits.feature_names, column)
        style = styles.get(j, {"color": "0.72", "linewidth": 0.6, "zorder": 2})
        values = np.interp(where, np.arange(len(lines)), lines[:, j])
        ax.plot(x, values, label=name.replace("$", r"\$") if j in styles else None, **style)
        if j in styles:
            ends.append((lines[-1, j], name, style["color"]))
    ax.set_ylabel("Standardised coefficient" if scaled else "Coefficient")
    ax.set_title(fits._name())
    _name_ends(ax, sorted(ends))
    return ax


def error_curve(cv: _CrossValidation, ax: Any) -> Any:
    """Draw the held-out error, its band and both choices."""
    ax = _axes(ax)
    knots = cv.lambdas
    chosen = np.array([cv.best.lam, cv.one_se.lam])
    floor = min(max(knots[-1], 1e-3 * knots[0]), chosen[0] / 3)
    positive = knots[(knots > 0) & (knots >= floor)]
    at = np.append(knots[-1:] if floor <= 0 else [], chosen)
    if len(positive):
        at = np.append(at, np.geomspace(max(floor, positive[-1]), knots[0], 400))
    at = np.unique(np.clip(at, knots[-1], knots[0]))[::-1]
    error, spread = cv.error(at), cv.standard_error(at)
    _lambda_axis(ax, at)
    band = {"color": _COLOURS[4], "alpha": 0.2, "linewidth": 0}
    ax.fill_between(at, error - spread, error + spread, label="One standard error", **band)
    ax.plot(at, error, color=_COLOURS[0], label="Held-out error")
    for model, name, dashes, colour in (
        (cv.best, "Minimum", "--", _COLOURS[10]),
        (cv.one_se, "One-SE rule", ":", _COLOURS[2]),
    ):
        text = f"{name}: λ = {model.lam:.3g}, {counted(len(model.active), 'column')}"
        ax.axvline(model.lam, color=colour, linestyle=dashes, linewidth=1.2, label=text)
        ax.plot(model.lam, cv.error(model.lam), "o", color=colour, markersize=4)
    ax.set_ylabel("Mean squared error")
    ax.set_title(f"{cv.path._name()}, cross-validated")
    ax.legend(fontsize="small", edgecolor="none", framealpha=0.9)
    return ax


def _axes(ax: Any) -> Any:
    if ax is None:
        pyplot = optional("matplotlib.pyplot", "plot", "plot()")
        ax = pyplot.subplots(figsize=(7, 4.4), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def _lambda_axis(ax: Any, lambdas: Floats) -> None:
    """Let lambda fall to the right, logarithmically but for the last stretch to zero."""
    positive = lambdas[lambdas > 0]
    if len(positive) == len(lambdas):
        ax.set_xscale("log")
    elif len(positive):
        decade = np.floor(np.log10(max(positive.min(), 1e-5 * positive.max())))
        ax.set_xscale("symlog", linthresh=10**decade, linscale=0.3)
    if lambdas.max() > lambdas.min():
        ax.set_xlim(lambdas.max(), lambdas.min())
    ax.set_xlabel("λ")


def _name_ends(ax: Any, ends: list[tuple[float, str, Any]]) -> None:
    """Write names to the right of the lines' ends, which ascend, moved apart where they crowd."""
    bottom, top = ax.get_ylim()
    wanted = [(value - bottom) / (top - bottom) for value, _, _ in ends]
    gap = min(_LABEL_GAP, 1 / max(len(ends), 1))
    # Pooling adjacent violators gives the nearest heights that keep the gap.
    pools: list[list[float]] = []
    for rank, height in enumerate(wanted):
        pools.append([height - rank * gap])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools.append(pools.pop() + pools.pop())
    bases = [np.clip(np.mean(pool), 0, 1 - gap * (len(ends) - 1)) for pool in pools for _ in pool]
    for rank, (_, name, colour) in enumerate(ends):
        leader = {"arrowstyle": "-", "color": colour, "linewidth": 0.5, "relpos": (0, 0.5)}
        ax.annotate(
            name,
            (1, wanted[rank]),
            (1.035, bases[rank] + rank * gap),
            xycoords="axes fraction",
            arrowprops=leader | {"shrinkA": 1, "shrinkB": 0, "patchA": None},
            color=colour,
            fontsize="small",
            va="center",
            parse_math=False,
            usetex=False,
        )
