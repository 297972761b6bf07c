"""The result of cross-validation."""

from __future__ import annotations

from typing import Any, Generic, Literal, TypeVar

import numpy as np

from .._engine import core
from .._inputs.arrays import Floats, Integers, as_floats
from . import plot
from .layout import Fields, Inconsistent, check_curve, field
from .model import Model, frozen
from .solutions import Solutions
from .storage import Immutable, Stored, stored_class
from .table import Backend, Table, counted, data_frame, figure, table

Fits = TypeVar("Fits", bound=Solutions)


class CrossValidation(Immutable, Stored, Generic[Fits], kind="cross_validation"):
    """The held-out error as a function of lambda, and the two usual choices.

    `path` is the fit to all rows, `best` its model where the error is least, and `one_se` that at
    the largest lambda within one standard error of it. `folds` has each row's fold, counted from
    zero, or is None if the folds overlap or the rows were never in memory.
    """

    path: Fits
    best: Model
    one_se: Model
    folds: Integers | None
    _curve: core.ErrorCurve

    def __init__(
        self, path: Fits, curve: core.ErrorCurve, best: float, one_se: float, labels: Integers
    ) -> None:
        """Results come from `cross_validate`; do not call this."""
        vars(self).update(
            path=path,
            best=path.at(best),
            one_se=path.at(one_se),
            folds=frozen(labels) if len(labels) else None,
            _curve=curve,
        )

    @property
    def lambdas(self) -> Floats:
        """Every lambda at which the curve bends, from the largest down."""
        return self._curve.knots(self.path.lambdas[0])

    def predict(self, X: Any) -> Floats:
        """Return the predictions of `best`."""
        return self.best.predict(X)

    def error(self, lam: Any) -> Any:
        """Return the weighted mean squared error over all held-out rows, at any lambda or array."""
        return self._values("error", lam)[..., 0][()]

    def standard_error(self, lam: Any) -> Any:
        """Return the standard error of `error`, from the spread between the folds."""
        return self._values("standard_error", lam)[..., 0][()]

    def fold_errors(self, lam: Any) -> Floats:
        """Return each fold's own mean squared error, with the folds along the last axis."""
        return self._values("folds", lam)

    def summary(self) -> Table:
        """Return a table of the two choices."""
        choices = ("best", self.best), ("one_se", self.one_se)

        def row(k: int) -> list[str]:
            name, model = choices[k]
            values = model.lam, self.error(model.lam), self.standard_error(model.lam)
            return ["", name, str(len(model.active)), *map(figure, values)]

        folds = counted(len(self.fold_errors(self.best.lam)), "fold")
        header = ["", "choice", "active", "lambda", "error", "standard error"]
        return table(f"{self.path._name()}, cross-validated with {folds}", header, 2, row, None)

    def to_frame(self, backend: Backend = "pandas") -> Any:
        """Return the `lambda`, `error` and `standard_error` of the curve as a data frame.

        It has a row for each of `lambdas`, and for both choices.
        """
        at = np.union1d(self.lambdas, [self.best.lam, self.one_se.lam])[::-1]
        curve = {"lambda": at, "error": self.error(at), "standard_error": self.standard_error(at)}
        return data_frame(curve, backend)

    def plot(self, ax: Any = None, *, xlim: tuple[float | None, float | None] | None = None) -> Any:
        """Draw the error with its standard-error band and both choices, and return the axes.

        `xlim` is the range of lambda to show, from left to right. None keeps an end as it is.
        """
        return plot.error_curve(self, ax, xlim)

    def _values(self, what: Literal["error", "standard_error", "folds"], lam: Any) -> Floats:
        at = as_floats(lam, "lam")
        values = self._curve.values(what, at.ravel())
        return values.reshape((*at.shape, values.shape[1]))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _state(self) -> Fields:
        folds, lowest, highest = self._curve.parts()
        weights, lambdas, errors, bends = zip(*folds, strict=True)
        return self.path._state() | {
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
        return cls(path, core.ErrorCurve(folds, lowest, highest), best, one_se, labels)
