"""The two charts."""

import math
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.ticker import FuncFormatter, NullLocator

from harness import report

COLOURS = ("#0072b2", "#56b4e9", "#d55e00", "#e69f00")
plt.switch_backend("agg")
plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False, "savefig.dpi": 130})


def speed(seconds: dict[str, dict[str, float]], file: Path) -> None:
    """Draw each peer's time over ours, from the seconds by problem and solver. Losses go left."""
    peers = [name for name in next(iter(seconds.values())) if name != "lars"]
    figure, ax = plt.subplots(figsize=(9, 1.7 + 0.72 * len(seconds)), layout="constrained")
    height, drawn = 0.8 / len(peers), [1.0]
    for k, (peer, colour) in enumerate(zip(peers, COLOURS, strict=True)):
        ratios = {row: times[peer] / times["lars"] for row, times in enumerate(seconds.values())}
        ratios = {row: value for row, value in ratios.items() if math.isfinite(value)}
        if ratios:
            places = [row - 0.4 + (k + 0.5) * height for row in ratios]
            widths = [value - 1 for value in ratios.values()]
            bars = ax.barh(places, widths, 0.9 * height, left=1, color=colour, label=peer)
            labels = [report.figure(value, 2) + "x" for value in ratios.values()]
            ax.bar_label(bars, labels, padding=3, fontsize=8)
            drawn += ratios.values()
    ax.set_xscale("log")
    ax.set_xlim(min(drawn) / 1.4, max(drawn) * 1.4)
    ax.set_xticks([t for t in (0.1, 0.3, 1, 3, 10, 30, 100, 300) if min(drawn) <= t <= max(drawn)])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}x"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.axvline(1, color="black", linewidth=1)
    names = [f"{name}\nlars: {report.figure(1e3 * t['lars'])} ms" for name, t in seconds.items()]
    ax.set_yticks(range(len(seconds)), names, fontsize=9)
    ax.invert_yaxis()
    ax.set_xlabel("The peer's time over that of lars. Right of the line, lars is faster.")
    figure.suptitle("The exact lasso path from raw X, on one thread", fontweight="bold")
    figure.legend(loc="outside lower center", ncols=len(peers), frameon=False, fontsize=9)
    figure.savefig(file)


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
