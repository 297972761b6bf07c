"""One solver, called in one way, on one problem."""

import math
import statistics
from dataclasses import dataclass, field
from typing import Any

from harness.accuracy import Answer


@dataclass(eq=False)
class Cell:
    solver: str
    way: str
    request: dict[str, Any]
    first: float = math.nan
    times: list[float] = field(default_factory=list)
    answer: Answer = field(default_factory=dict)
    failure: str = ""

    @property
    def seconds(self) -> float:
        """The median time of a call, or NaN. Unlike the minimum, it does not favour more calls."""
        return math.nan if self.failure else statistics.median(self.times or [self.first])

    @property
    def peak_bytes(self) -> float:
        """How far the first call raised the resident set. It holds for a fresh process only."""
        return float(self.answer.get("peak_bytes", [math.nan])[0])

    @property
    def result_bytes(self) -> float:
        """The size of a path of ours."""
        return float(self.answer.get("result_bytes", [math.nan])[0])


def fastest(cells: list[Cell]) -> Cell | None:
    """Return the fastest that worked, or else the first; None if there are none."""
    working = [cell for cell in cells if not cell.failure]
    return min(working, key=lambda cell: cell.seconds) if working else next(iter(cells), None)


def best_seconds(cells: list[Cell]) -> float:
    best = fastest(cells)
    return best.seconds if best else math.nan
