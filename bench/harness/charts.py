"""The two charts."""

import math
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullLocator

from harness import report, speedups

COLOURS = ("#0072b2", "#56b4e9", "#d55e00", "#e69f00")
plt.switch_backend("agg")
plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "savefig.dpi": 130})


def speed(groups: dict[str, dict[str, dict[str, float]]], file: Path) -> None:
    """Draw glmnet's time over ours, from the ratios by group, problem and series."""
    groups = {title: problems for title, problems in groups.items() if problems}
    counts = [len(problems) for problems in groups.values()]
    figure, axes = plt.subplots(
        len(groups),
        figsize=(8.5, 1.5 + 0.35 * len(groups) + 0.48 * sum(counts)),
        height_ratios=counts,
        sharex=True,
        squeeze=False,
        layout="constrained",
    )
    colours = dict(zip(speedups.SERIES, (COLOURS[0], COLOURS[2], COLOURS[3]), strict=True))
    height, drawn = 0.84 / len(colours), [1.0]
    for ax, (title, problems) in zip(axes[:, 0], groups.items(), strict=True):
        for row, ratios in enumerate(problems.values()):
            present = [series for series in colours if series in ratios]
            for k, series in enumerate(present):
                place, value = row + (k - (len(present) - 1) / 2) * height, ratios[series]
                text = report.figure(value, 2) + "x" if math.isfinite(value) else "skipped"
                value = value if math.isfinite(value) else 1
                bars = ax.barh(place, value - 1, 0.9 * height, left=1, color=colours[series])
                ax.bar_label(bars, [text], padding=3, fontsize=7.5)
                drawn.append(value)
        ax.set_title(title, loc="left", fontsize=10, fontweight="bold")
        ax.axvline(1, color="black", linewidth=1)
        ax.set_yticks(range(len(problems)), list(problems), fontsize=9)
        ax.set_ylim(len(problems) - 0.5, -0.5)
    low, high = min(drawn) / 1.6, max(drawn) * 1.6
    ax.set(xscale="log", xlim=(low, high))
    ax.set_xticks([t for t in (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300) if low <= t <= high])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}x"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel("glmnet's time over that of lars. Left of the line, glmnet is faster.")
    figure.suptitle("The lasso from raw X, on one thread", fontweight="bold")
    handles = [Patch(color=colour, label=series) for series, colour in colours.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    figure.savefig(file)
    plt.close(figure)


def modes(seconds: dict[tuple[int, int], dict[str, float]], file: Path) -> None:
    """Draw each mode's time against p, in a panel for each n, from the seconds by (n, p)."""
    heights = sorted({n for n, _ in seconds})
    figure, axes = plt.subplots(
        ncols=len(heights),
        figsize=(max(8, 2.7 * len(heights)), 4),
        sharex=True,
        sharey=True,
        squeeze=False,
        layout="constrained",
    )
    for ax, n in zip(axes[0], heights, strict=True):
        times = {p: modes for (rows, p), modes in seconds.items() if rows == n}
        for mode, colour in (("naive", COLOURS[2]), ("covariance", COLOURS[0])):
            ax.loglog([*times], [1e3 * t[mode] for t in times.values()], ".-", c=colour, label=mode)
        auto = [1e3 * t["auto"] for t in times.values()]
        ax.loglog(
            [*times], auto, "ko", fillstyle="none", label="auto, and its time over the faster"
        )
        for p, t in times.items():
            cost = f"{t['auto'] / min(t['naive'], t['covariance']):.2f}"
            ax.annotate(cost, (p, 1e3 * t["auto"]), (5, -12), textcoords="offset points", size=8)
        ax.set_xticks(sorted({p for _, p in seconds}))
        ax.tick_params(labelsize=8)
        ax.set(title=f"n = {n:,}", xlabel="p")
        ax.margins(0.15)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
            axis.set_minor_locator(NullLocator())
    axes[0, 0].set_ylabel("milliseconds")
    figure.suptitle("The lasso on a grid: naive against covariance mode", fontweight="bold")
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(file)
