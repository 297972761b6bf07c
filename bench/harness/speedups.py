"""glmnet's time over ours on each problem, which several sections contribute to one chart."""

import json
import math
from pathlib import Path

from harness.problems import Problem

PATH, GRID, MATCHED = "Exact path", "Grid, default tol", "Grid, as accurate as glmnet"
SERIES = (PATH, GRID, MATCHED)
GROUPS = ("Measured data", "Simulated, many active columns", "Simulated, few active columns")


class Speedups:
    """Holds the ratios by group, problem and series. `file` keeps them from one run to the next."""

    def __init__(self, file: Path | None, charts: Path | None) -> None:
        self._file, self._charts = file, charts
        self._ratios: dict[str, dict[str, dict[str, float]]] = {group: {} for group in GROUPS}
        if file and file.exists():
            self._ratios |= json.loads(file.read_text())

    def add(self, group: str, problem: Problem, ratios: dict[str, float]) -> None:
        """Note ratios, of which NaN stands for a call that gave no time, and redraw the chart."""
        self._ratios[group].setdefault(problem.label, {}).update(ratios)
        if self._file:
            self._file.write_text(json.dumps(self._ratios, indent=1))
        if self._charts and any(map(math.isfinite, ratios.values())):
            from harness import charts

            charts.speed(self._ratios, self._charts / "speed.png")
