"""Markdown for the results."""

import math
from collections.abc import Sequence

from harness.cell import Cell

ABSENT = "n/a"


def heading(title: str, explanation: str) -> None:
    print(f"## {title}\n\n{explanation}\n", flush=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], caption: str = "") -> None:
    """Print a table, unless it has no rows."""
    if not rows:
        return
    if caption:
        print(caption + "\n")
    for row in (header, ["---"] + ["---:"] * (len(header) - 1), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def figure(value: float, digits: int = 3) -> str:
    """Round to significant digits, but never left of the decimal point."""
    if not math.isfinite(value):
        return ABSENT
    magnitude = math.floor(math.log10(value)) if value > 0 else 0
    return f"{value:,.{max(0, digits - 1 - magnitude)}f}"


def ms(cell: Cell | None, violation: float | None = None) -> str:
    """Return a cell's time in milliseconds, with the violation if given, or why it has none."""
    if cell is None:
        return ABSENT
    beside = "" if violation is None else f" ({violation:.0e})"
    return cell.failure or figure(1e3 * cell.seconds) + beside


def ratio(value: float) -> str:
    return figure(value) + "x" if math.isfinite(value) else ABSENT


def at_least(value: float, target: float | None) -> str:
    if target is None or math.isnan(value):
        return ratio(value)
    return f"{ratio(value)} (≥ {target:g}: {verdict(value >= target)})"


def at_most(value: float, target: float | None) -> str:
    if target is None or math.isnan(value):
        return ratio(value)
    return f"{ratio(value)} (≤ {target:g}: {verdict(value <= target)})"


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def ways(cells: list[Cell]) -> str:
    """List the time of each way in which a peer was called."""
    return ", ".join(f"{cell.way} {ms(cell)}" for cell in cells) or ABSENT
