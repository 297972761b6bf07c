"""Markdown for the results."""

import math
from collections.abc import Iterable, Sequence

from harness.cell import Cell

ABSENT = "n/a"


def heading(title: str, explanation: str) -> None:
    print(f"## {title}\n\n{explanation}\n", flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "") -> None:
    """Print a table, each row as soon as it is known. Without rows, print nothing."""
    started = False
    for row in rows:
        if not started:
            print(caption + "\n\n" if caption else "", end="")
            _line(header)
            _line(["---"] + ["---:"] * (len(header) - 1))
            started = True
        _line(row)
    if started:
        print(flush=True)


def _line(entries: Sequence[str]) -> None:
    print("| " + " | ".join(entries) + " |", flush=True)


def figure(value: float, digits: int = 3) -> str:
    """Round to significant digits, but never left of the decimal point."""
    if not math.isfinite(value):
        return ABSENT
    magnitude = math.floor(math.log10(value)) if value > 0 else 0
    return f"{value:,.{max(0, digits - 1 - magnitude)}f}"


def seconds(cell: Cell | None, violation: float | None = None, unit: float = 1) -> str:
    """Return a cell's time, with the violation if given, or why it has none."""
    if cell is None:
        return ABSENT
    beside = "" if violation is None else f" ({violation:.0e})"
    return cell.failure or figure(cell.seconds / unit) + beside


def ms(cell: Cell | None, violation: float | None = None) -> str:
    return seconds(cell, violation, unit=1e-3)


def megabytes(size: float) -> str:
    return figure(size / 1e6)


def knots(cell: Cell) -> str:
    return f"{len(cell.answer['lambdas']):,}" if cell.answer else ABSENT


def ratio(value: float) -> str:
    return figure(value) + "x" if math.isfinite(value) else ABSENT


def ways(cells: list[Cell]) -> str:
    """List the time of each way in which a peer was called."""
    return ", ".join(f"{cell.way} {ms(cell)}" for cell in cells) or ABSENT
