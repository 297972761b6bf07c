"""The plots. matplotlib is imported only when one is drawn."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from .._errors import optional
from .._inputs.arguments import number
from .._inputs.arrays import Floats, Names
from .layout import Fields
from .model import Model
from .table import counted, label

# Paul Tol's muted and bright schemes, which readers with colour blindness can tell apart.
_COLOURS = (
    "#332288", "#CC6677", "#117733", "#EE7733", "#4477AA", "#882255",
    "#44AA99", "#999933", "#AA4499", "#33BBEE", "#CC3311", "#555555",
)  # fmt: skip
_GAMMA_COLOURS = "#332288", "#4477AA", "#44AA99", "#999933", "#EE7733"
_GAMMA = "\N{GREEK SMALL LETTER GAMMA}"
_MOST_KNOT_LINES = 40
_LABEL_GAP = 0.045  # of the axes' height
_COUNT_TICKS = 9
_LEGEND = {"fontsize": "small", "edgecolor": "none", "framealpha": 0.9}

Limits = tuple[float | None, float | None] | None


class _Solutions(Protocol):
    """What the plots read of a `Path` or a `Grid`."""

    feature_names: Names | None

    @property
    def lambdas(self) -> Floats: ...
    @property
    def r2(self) -> Floats: ...
    @property
    def _fields(self) -> Fields: ...
    def at(self, lam: Any) -> Model: ...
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
    @property
    def _gammas(self) -> list[float]: ...
    def error(self, lam: Any, gamma: float) -> Any: ...
    def standard_error(self, lam: Any, gamma: float) -> Any: ...


def profiles(
    fits: _Solutions, by: str, ax: Any, scaled: bool, labels: int, xlim: Limits, model: Model | None
) -> Any:
    """Draw a line for every column that ever has a coefficient."""
    fields = fits._fields
    columns, places = np.unique(fields["columns"], return_inverse=True)
    scaled = scaled and fields["standardized"]
    scales = fields["scales"][columns] if scaled else 1.0
    lines = np.zeros((len(fits.lambdas), len(columns)))
    lines[fits._entry_rows(), places] = fields["values"]
    lines *= scales

    steps, norms = np.arange(len(lines), dtype=float), np.abs(lines).sum(axis=1)
    marks = knots = {"lambda": fits.lambdas, "norm": norms, "step": steps, "r2": fits.r2}[by]
    if by == "r2":
        lines, knots = _along_r2(fits, lines)
        steps = np.arange(len(lines), dtype=float)
    left, right = _view(xlim, knots, falling=by == "lambda")
    inside = (knots >= min(left, right)) & (knots <= max(left, right))
    last = lines[-1] if inside[-1] else _between(lines, _step_at(knots, right))
    shown = np.vstack([_between(lines, _step_at(knots, left)), lines[inside], last])

    ax = _axes(ax)
    if by == "lambda":
        _lambda_axis(ax, np.append(knots[inside], [left, right]))
    else:
        _linear_axis(ax, by, left, right)
    _mark_knots(ax, marks[(marks >= min(left, right)) & (marks <= max(left, right))])

    sizes = np.abs(shown).max(axis=0)
    if model is not None:
        # A relaxed model is marked where the path has the same columns.
        chosen = (model if model.gamma == 1 else fits.at(model.lam)).coef[columns] * scales
        sizes = np.abs(chosen)
        step = _step_of(lines, chosen)
        place = {"lambda": model.lam, "norm": sizes.sum()}.get(by, np.interp(step, steps, knots))
        _mark_choice(ax, place, "Chosen", model, "--", "0.1")
        ax.legend(handles=ax.lines[-1:], loc="upper left", **_LEGEND)
    named = np.argsort(-sizes, kind="stable")[: min(labels, np.count_nonzero(sizes))].tolist()
    styles = {
        j: {"color": _COLOURS[rank % len(_COLOURS)], "zorder": 3} for rank, j in enumerate(named)
    }
    where = _finer(len(steps)) if by == "lambda" else steps  # lines bend on a logarithmic axis
    x, ends = np.interp(where, steps, knots), []
    for j, column in enumerate(columns):
        name = label(fits.feature_names, column)
        style = styles.get(j, {"color": "0.72", "linewidth": 0.6, "zorder": 2})
        values = np.interp(where, steps, lines[:, j])
        ax.plot(x, values, label=name.replace("$", r"\$") if j in styles else None, **style)
        if j in styles:
            ends.append((last[j], name, style["color"]))
    bottom, top = shown.min(initial=0), shown.max(initial=0)
    if top > bottom:
        above = 0.05 if model is None else 0.14  # room for the legend
        ax.set_ylim(bottom - 0.05 * (top - bottom), top + above * (top - bottom))
    ax.set_ylabel(
        "√n \N{MULTIPLICATION SIGN} standardised coefficient" if scaled else "Coefficient"
    )
    ax.set_title(fits._name())
    _count_axis(ax, left, right, lambda x: np.count_nonzero(_between(lines, _step_at(knots, x))))
    _name_ends(ax, sorted(ends))
    return ax


def error_curve(cv: _CrossValidation, ax: Any, xlim: Limits) -> Any:
    """Draw the held-out error for each gamma, the band of the best one, and both choices."""
    knots = cv.lambdas
    chosen = np.array([cv.best.lam, cv.one_se.lam])
    floor = max(min(1e-3 * knots[0], chosen[0] / 3), knots[-1])
    left, right = _view(xlim, knots, falling=True, right=floor)
    least = right or knots[knots > 0].min(initial=left)
    at = np.concatenate([[left, right], chosen, np.geomspace(least, left, 400) if left else []])
    at = np.unique(np.clip(at, right, left))[::-1]
    ax = _axes(ax)
    error, spread = cv.error(at, cv.best.gamma), cv.standard_error(at, cv.best.gamma)
    _lambda_axis(ax, at)
    band = {"color": _COLOURS[4], "alpha": 0.2, "linewidth": 0}
    ax.fill_between(at, error - spread, error + spread, label="One standard error", **band)
    for gamma, colour in zip(cv._gammas, _GAMMA_COLOURS, strict=False):
        name = f"{_GAMMA} = {gamma:g}" if len(cv._gammas) > 1 else "Held-out error"
        width = 1.5 if gamma == cv.best.gamma else 0.8
        ax.plot(at, cv.error(at, gamma), color=colour, linewidth=width, label=name)
    for model, name, dashes, colour in (
        (cv.best, "Minimum", "--", _COLOURS[10]),
        (cv.one_se, "One-SE rule", ":", _COLOURS[2]),
    ):
        if not right <= model.lam <= left:
            continue
        _mark_choice(ax, model.lam, name, model, dashes, colour)
        ax.plot(model.lam, cv.error(model.lam, model.gamma), "o", color=colour, markersize=4)
    ax.set_ylabel("Mean squared error")
    ax.set_title(f"{cv.path._name()}, cross-validated")
    ax.legend(**_LEGEND)
    _count_axis(ax, left, right, lambda lam: len(cv.path.at(lam).active))
    return ax


def _finer(count: int) -> Floats:
    """Return steps, with fractions, that cut those between a few knots into some hundred parts."""
    return np.linspace(0, count - 1, (count - 1) * max(400 // count, 1) + 1)


def _along_r2(fits: _Solutions, lines: Floats) -> tuple[Floats, Floats]:
    """Return the lines and R² at finer steps. Within a step of a path, the RSS is a quadratic."""
    r2, rss = fits.r2, fits._fields["rss"]
    if np.isnan(r2).any():
        raise ValueError("this result does not know its R², so it cannot be drawn; fit it again")
    if "step_sizes" not in fits._fields or not r2[-1] > r2[0]:
        return lines, r2
    where = _finer(len(lines))
    k = np.minimum(where.astype(int), len(lines) - 2)
    bends = fits._fields["step_sizes"][k] ** 2 * (1 - r2[0]) / rss[0]
    finer = np.interp(where, np.arange(len(r2)), r2) + (where - k) * (k + 1 - where) * bends
    return np.array([_between(lines, step) for step in where]), finer


def _view(
    xlim: Limits, knots: Floats, falling: bool, right: float | None = None
) -> tuple[float, float]:
    """Return the left and the right end of the part of the knots' range that is shown."""
    least, most = float(knots.min()), float(knots.max())
    ends = [most, least if right is None else right] if falling else [least, most]
    if xlim is None:
        return ends[0], ends[1]
    if not isinstance(xlim, (tuple, list, np.ndarray)) or len(xlim) != 2:
        raise TypeError(
            f"xlim must be a pair of numbers, either of which may be None; got {xlim!r}"
        )
    given = [end if x is None else number(x, "xlim") for x, end in zip(xlim, ends, strict=True)]
    low, high = np.clip(sorted(given), least, most).tolist()
    if not low < high and least < most:
        raise ValueError(f"xlim {xlim} shows nothing of the range from {least:.4g} to {most:.4g}")
    return (high, low) if falling else (low, high)


def _step_at(knots: Floats, x: float) -> float:
    """Return the first step, with its fraction, at which the knots' coordinate is x."""
    sides = np.sign(knots - x)
    crossed = np.flatnonzero(sides != sides[0])
    if sides[0] == 0 or len(crossed) == 0:
        return float(np.abs(knots - x).argmin())
    k = crossed[0] - 1
    return float(k + (x - knots[k]) / (knots[k + 1] - knots[k]))


def _step_of(lines: Floats, coef: Floats) -> float:
    """Return the step, with its fraction, at which the path is nearest to these coefficients."""
    if len(lines) == 1:
        return 0.0
    moves, gaps = np.diff(lines, axis=0), coef - lines[:-1]
    lengths = (moves**2).sum(axis=1)
    shares = np.clip((gaps * moves).sum(axis=1) / np.where(lengths > 0, lengths, 1), 0, 1)
    k = ((gaps - shares[:, None] * moves) ** 2).sum(axis=1).argmin()
    return float(k + shares[k])


def _between(lines: Floats, step: float) -> Any:
    k, share = int(step), step % 1
    return lines[k] if share == 0 else (1 - share) * lines[k] + share * lines[k + 1]


def _mark_knots(ax: Any, knots: Floats) -> None:
    if len(knots) <= _MOST_KNOT_LINES:
        for knot in knots:
            ax.axvline(knot, color="0.88", linewidth=0.6, zorder=0)
    else:
        ax.vlines(knots, 0, 0.02, transform=ax.get_xaxis_transform(), color="0.5", linewidth=0.4)
    ax.axhline(0, color="0.3", linewidth=0.6, zorder=1)


def _mark_choice(ax: Any, x: float, name: str, model: Model, dashes: str, colour: str) -> None:
    place = f"λ = {float(f'{model.lam:.3g}'):g}"
    place += f", {_GAMMA} = {model.gamma:g}" * (model.gamma < 1)
    text = f"{name}: {place}, {counted(len(model.active), 'column')}"
    ax.axvline(x, color=colour, linestyle=dashes, linewidth=1.2, label=text)


def _count_axis(ax: Any, left: float, right: float, count: Callable[[float], Any]) -> None:
    """Add an axis at the top that says how many columns are active."""
    scale = ax.xaxis.get_transform()
    start, stop = scale.transform(np.array([left, right]))
    even = np.linspace(start, stop, _COUNT_TICKS)
    places = np.clip(scale.inverted().transform(even), min(left, right), max(left, right))
    places[[0, -1]] = left, right
    places = np.unique(places)
    top = ax.secondary_xaxis("top")
    if ax.get_xscale() == "symlog":  # by itself it follows only linear and logarithmic scales
        top.set_xscale("symlog", linthresh=scale.linthresh, linscale=scale.linscale)
    top.set_xticks(places, [str(count(x)) for x in places])
    top.set_xticks([], minor=True)
    top.tick_params(labelsize="small")
    top.set_xlabel("Active columns", fontsize="small")
    # The common factor of the vertical axis would be printed over the first count.
    ax.yaxis.get_offset_text().set(x=-0.02, horizontalalignment="right")


def _linear_axis(ax: Any, by: str, left: float, right: float) -> None:
    ax.set_xlabel({"norm": "L1 norm", "step": "Step", "r2": "R²"}[by])
    if right > left:
        ax.set_xlim(left, right)
    if by == "step":
        ax.locator_params(axis="x", integer=True, min_n_ticks=1)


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
        if lambdas.max() < 100 * lambdas.min():  # the usual labels of minor ticks would collide
            ticks = ax.xaxis.get_major_locator()
            ticks.set_params(subs=(1, 2, 5))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter("")
    elif len(positive):
        decade = np.floor(np.log10(max(positive.min(), 1e-8 * positive.max())))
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
