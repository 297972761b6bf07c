"""The result of cross-validation."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

import numpy as np

from .._engine import core
from .._inputs import arguments as arg
from .._inputs.arrays import Floats, Integers, as_floats
from . import plot
from .layout import Fields, Inconsistent, check_curve, field
from .model import Model, frozen
from .solutions import Solutions
from .storage import Immutable, Stored, stored_class
from .table import Backend, Table, counted, data_frame, figure, joined, table

Fits = TypeVar("Fits", bound=Solutions)
Choice = tuple[float, float]  # lambda and gamma


class CrossValidation(Immutable, Stored, Generic[Fits], kind="cross_validation"):
    """The held-out error as a function of lambda, and the two usual choices.

    Attributes:
        path: The fit to all rows.
        best: Its model where the error is least.
        one_se: Its model at the largest lambda within one standard error of that.
        folds: Each row's fold, counted from zero. It is None if the folds overlap, or if the rows
            were never in memory.
    """

    path: Fits
    best: Model
    one_se: Model
    folds: Integers | None
    _curve: core.ErrorCurve
    _ratios: Floats  # a row for each of several ratios, as in `core.Validation.ratio_scores`

    def __init__(
        self,
        path: Fits,
        curve: core.ErrorCurve,
        best: Choice,
        one_se: Choice,
        labels: Integers,
        ratios: Floats,
    ) -> None:
        """Results come from `cross_validate`; do not call this."""
        vars(self).update(
            path=path,
            best=path._at_lambda(*best),
            one_se=path._at_lambda(*one_se),
            folds=frozen(labels) if len(labels) else None,
            _curve=curve,
            _ratios=ratios,
        )

    @property
    def lambdas(self) -> Floats:
        """Every lambda at which the curve bends, from the largest down."""
        return self._curve.knots(self.path.lambdas[0])

    def predict(self, X: Any) -> Floats:
        """Return the predictions of `best`."""
        return self.best.predict(X)

    def error(self, lam: Any, gamma: float = 1.0) -> Any:
        """Return the weighted mean squared error over all held-out rows, at any lambda or array.

        After `relax=True`, `gamma` may be anything from 0 to 1.
        """
        return self._values("error", lam, gamma)[..., 0][()]

    def standard_error(self, lam: Any, gamma: float = 1.0) -> Any:
        """Return the standard error of `error`, from the spread between the folds."""
        return self._values("standard_error", lam, gamma)[..., 0][()]

    def fold_errors(self, lam: Any, gamma: float = 1.0) -> Floats:
        """Return each fold's own mean squared error, with the folds along the last axis."""
        return self._values("folds", lam, gamma)

    def summary(self) -> Table:
        """Return a table of the two choices, and one of the ratios if several were tried."""
        choices = ("best", self.best), ("one_se", self.one_se)
        relaxed = len(self._gammas) > 1

        def row(k: int) -> list[str]:
            name, model = choices[k]
            place = model.lam, model.gamma
            values = *place[: 1 + relaxed], self.error(*place), self.standard_error(*place)
            return ["", name, str(len(model.active)), *map(figure, values)]

        folds = counted(len(self.fold_errors(self.best.lam)), "fold")
        header = ["", "choice", "active", "lambda", *["gamma"] * relaxed, "error", "standard error"]
        result = table(f"{self.path._name()}, cross-validated with {folds}", header, 2, row, None)
        return joined(result, self._ratio_table()) if len(self._ratios) else result

    def to_frame(self, backend: Backend = "pandas") -> Any:
        """Return the `lambda`, `error` and `standard_error` of the curve as a data frame.

        It has a row for each of `lambdas`, and for both choices. After `relax=True` it has those
        rows for each `gamma`.
        """
        at = np.union1d(self.lambdas, [self.best.lam, self.one_se.lam])[::-1]
        gammas = self._gammas
        curve = {"lambda": np.tile(at, len(gammas))}
        if len(gammas) > 1:
            curve["gamma"] = np.repeat(gammas, len(at))
        for name, values in ("error", self.error), ("standard_error", self.standard_error):
            curve[name] = np.concatenate([values(at, gamma) for gamma in gammas])
        return data_frame(curve, backend)

    def plot(self, ax: Any = None, *, xlim: tuple[float | None, float | None] | None = None) -> Any:
        """Draw the error with its standard-error band and both choices, and return the axes.

        `xlim` is the range of lambda to show, from left to right. None keeps an end as it is.
        """
        return plot.error_curve(self, ax, xlim)

    @cached_property
    def _gammas(self) -> list[float]:
        """The values of gamma that were tried."""
        relaxed = any(len(fold[4]) for fold in self._curve.parts()[0])
        return core.ErrorCurve.gammas().tolist() if relaxed else [1.0]

    def _ratio_table(self) -> Table:
        winner = self._ratios[:, 3].argmin()

        def row(k: int) -> list[str]:
            ratio, lam, active, *errors = self._ratios[k]
            mark = "*" if k == winner else ""
            return [mark, figure(ratio), str(int(active)), *map(figure, (lam, *errors))]

        header = ["", "l1_ratio", "active", "lambda", "error", "standard error"]
        return table("The best model of each l1_ratio", header, len(self._ratios), row, None)

    def _values(
        self, what: Literal["error", "standard_error", "folds"], lam: Any, gamma: float
    ) -> Floats:
        at = as_floats(lam, "lam")
        values = self._curve.values(what, at.ravel(), arg.share(gamma, "gamma"))
        return values.reshape((*at.shape, values.shape[1]))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _state(self) -> Fields:
        folds, lowest, highest = self._curve.parts()
        weights, lambdas, errors, bends, refit_errors, refit_bends = zip(*folds, strict=True)
        state = self.path._state() | {
            "path_kind": self.path._kind,
            "fold_weights": np.array(weights),
            "fold_sizes": np.array([len(values) for values in lambdas]),
            "fold_lambdas": np.concatenate(lambdas),
            "fold_errors": np.concatenate(errors),
            "fold_bends": np.concatenate(bends),
            "lowest": lowest,
            "highest": highest,
            "best": self.best.lam,
            "one_se": self.one_se.lam,
            "labels": np.zeros(0, np.int64) if self.folds is None else self.folds,
        }
        if len(self._gammas) > 1:
            state |= {
                "version": 2,
                "fold_refit_errors": np.concatenate(refit_errors),
                "fold_refit_bends": np.concatenate(refit_bends),
                "gammas": np.array([self.best.gamma, self.one_se.gamma]),
            }
        if len(self._ratios):
            state |= {"version": 2, "ratio_scores": self._ratios}
        return state

    @classmethod
    def _restore(cls, fields: Fields) -> CrossValidation[Any]:
        kind = stored_class(fields, "path_kind")
        if not issubclass(kind, Solutions):
            raise Inconsistent("path_kind is neither a path nor a grid")
        path: Any = kind._restore(fields)
        folds, lowest, highest = check_curve(fields)
        least = max(lowest, path.lambdas.min(), *(fold[1].min() for fold in folds))
        best, one_se = (
            field(fields, name, "f", least=least, most=highest) for name in ("best", "one_se")
        )
        labels = field(fields, "labels", "i", None, least=0, most=len(folds) - 1)
        gammas, ratios = [1.0, 1.0], np.zeros((0, 5))
        if "gammas" in fields or "fold_refit_errors" in fields:
            gammas = field(fields, "gammas", "f", 2, least=0, most=1).tolist()
        if "ratio_scores" in fields:
            ratios = field(fields, "ratio_scores", "f", None, 5, least=0)
        first, second = zip((best, one_se), gammas, strict=True)
        try:
            return cls(path, core.ErrorCurve(folds, lowest, highest), first, second, labels, ratios)
        except ValueError as error:
            raise Inconsistent(error) from None
