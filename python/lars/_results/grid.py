"""The result of the elastic net."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine import core
from .._inputs.arrays import Floats, Integers
from .layout import Fields, check_grid
from .model import frozen
from .solutions import Solutions
from .storage import read_names
from .table import Table, counted, figure, table


class Grid(Solutions, kind="grid"):
    """Elastic-net solutions, one per lambda from the largest down.

    Between them, `at` interpolates linearly, which is not exact.
    """

    @property
    def l1_ratio(self) -> float:
        """The L1 term's share of each lambda."""
        return float(self._fields["l1_ratio"])

    @property
    def correlations(self) -> Floats:
        """Each solution's bound on the residual correlations, on the scale of Efron et al."""
        bounds: Floats = frozen(self._statistics[0] * self.l1_ratio)
        return bounds

    @property
    def converged(self) -> NDArray[np.bool_]:
        """For each solution, whether it meets `tol`."""
        flags: NDArray[np.bool_] = self._fields["converged"]
        return flags

    @property
    def n_iter(self) -> Integers:
        """For each solution, the steps that it took."""
        counts: Integers = self._fields["n_iter"]
        return counts

    def _relaxed(self, lam: float, gamma: float) -> tuple[Floats, float, float]:
        raise ValueError(
            "a grid cannot be relaxed: only the steps of an exact path lead to least squares; "
            "use lars.fit, or the model's refit"
        )

    def _name(self) -> str:
        return f"Elastic net (l1_ratio = {figure(self.l1_ratio)})"

    def _first_columns(self) -> dict[str, Any]:
        return {"row": np.arange(len(self.lambdas)), "converged": self.converged}

    def _table(self, most: int) -> Table:
        return table(
            self._title(counted(len(self.lambdas), "lambda")),
            ["row", "converged", *self._figure_columns()],
            len(self.lambdas),
            lambda k: [str(k), "yes" if self.converged[k] else "NO", *self._figures(k)],
            most,
        )

    @classmethod
    def _restore(cls, fields: Fields) -> Grid:
        checked = check_grid(fields)
        return cls(core.Grid(checked), read_names(fields, checked["n_features"]))
