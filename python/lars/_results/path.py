"""The result of an exact fit."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats, Integers, Names
from .._inputs.choices import Method
from .layout import Fields, check_path
from .model import frozen
from .solutions import Solutions
from .storage import read_names
from .table import Table, counted, figure, full_label, label, table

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

    _fits: core.Path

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
    def entry_lambdas(self) -> Floats:
        """For each column, the largest lambda at which it enters.

        It is 0 if the column never does, and infinite if it is unpenalised and in the first knot.
        """
        lambdas: Floats = frozen(self._fits.entry_lambdas())
        return lambdas

    @cached_property
    def events(self) -> tuple[Event, ...]:
        """Which column entered or left at which step."""
        names = self.feature_names
        return tuple(
            Event(step, j, "enter" if enters else "leave", None if names is None else names[j])
            for step, j, enters in self._fields["events"].reshape(-1, 3).tolist()
        )

    def _relaxed(self, lam: float, gamma: float) -> tuple[Floats, float, float]:
        return self._fits.relaxed(lam, gamma)

    def _name(self) -> str:
        return f"{_TITLES[self.method]} path"

    def _changes(self, name: Callable[[Names | None, int], str]) -> list[list[str]]:
        """Return, for each knot, the columns that enter (+) and leave (-) at its lambda."""
        changes: list[list[str]] = [[] for _ in self.lambdas]
        for step, column, action, _ in self.events:
            sign = "+" if action == "enter" else "-"
            changes[max(step - 1, 0)].append(sign + name(self.feature_names, column))
        return changes

    def _first_columns(self) -> dict[str, Any]:
        events = [" ".join(changes) for changes in self._changes(full_label)]
        return {"step": np.arange(len(events)), "event": np.array(events, object)}

    def _table(self, most: int) -> Table:
        changes = self._changes(label)

        def row(k: int) -> list[str]:
            more = [f"and {len(changes[k]) - 3} more"] * (len(changes[k]) > 3)
            return [str(k), " ".join(changes[k][:3] + more), *self._figures(k)]

        return table(
            self._title(counted(self.n_steps, "step")),
            ["step", "event", *self._figure_columns()],
            self.n_steps + 1,
            row,
            most,
            "" if np.isnan(self.sigma2) else f"sigma2 = {figure(self.sigma2)}",
        )

    @classmethod
    def _restore(cls, fields: Fields) -> Path:
        checked = check_path(fields)
        return cls(core.Path(checked), read_names(fields, checked["n_features"]))
