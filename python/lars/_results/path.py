"""The result of an exact fit."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats, Integers
from .._inputs.choices import Method
from .layout import Fields, check_path
from .solutions import Solutions
from .storage import read_names
from .table import Table, counted, figure, label, table

_TITLES = {
    "lar": "Least angle",
    "lasso": "Lasso",
    "positive_lasso": "Positive lasso",
    "stagewise": "Forward stagewise",
    "stepwise": "Forward stepwise",
}


class Event(NamedTuple):
    """A column enters or leaves the active set at knot `step - 1`, where step `step` begins."""

    step: int
    column: int
    action: Literal["enter", "leave"]
    name: str | None


Event.__module__ = "lars"


class Path(Solutions, kind="path"):
    """The knots of an exact, piecewise linear path. Knot 0 is the null model."""

    @property
    def method(self) -> Method:
        """The method that made the path."""
        method: Method = self._fields["method"]
        return method

    @property
    def correlations(self) -> Floats:
        """Each knot's greatest correlation with the residual, on the scale of Efron et al."""
        return self._statistics[0]

    @property
    def step_sizes(self) -> Floats:
        """For each step, the distance that the fitted values travel."""
        return self._floats("step_sizes")

    @property
    def collinear(self) -> Integers:
        """The columns that stayed out because they are combinations of those in the model."""
        columns: Integers = self._fields["collinear"]
        return columns

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """Which column entered or left at which step."""
        names = self.feature_names
        return tuple(
            Event(step, j, "enter" if enters else "leave", None if names is None else names[j])
            for step, j, enters in self._fields["events"].reshape(-1, 3).tolist()
        )

    def _name(self) -> str:
        return f"{_TITLES[self.method]} path"

    def _table(self, most: int) -> Table:
        by_step = defaultdict(list)
        for event in self.events:
            by_step[event.step].append(event)

        def row(k: int) -> list[str]:
            changes = [
                ("+" if event.action == "enter" else "-") + label(self.feature_names, event.column)
                for event in by_step[k][:3]
            ]
            if len(by_step[k]) > 3:
                changes.append(f"and {len(by_step[k]) - 3} more")
            return [str(k), " ".join(changes), *self._figures(k)]

        return table(
            self._title(counted(self.n_steps, "step")),
            ["step", "event", "lambda", "L1 norm", "RSS", "df", "Cp"],
            self.n_steps + 1,
            row,
            most,
            "" if np.isnan(self.sigma2) else f"sigma2 = {figure(self.sigma2)}",
        )

    @classmethod
    def _restore(cls, fields: Fields) -> Path:
        checked = check_path(fields)
        return cls(core.Path(checked), read_names(fields, checked["n_features"]))
