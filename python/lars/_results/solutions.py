"""What an exact path and a grid have in common: a sequence of models."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np

from .._engine import core
from .._inputs import arguments as arg
from .._inputs.arrays import Floats, Names, as_floats
from .._inputs.choices import Criterion, Status
from .._inputs.coding import plain_names
from . import lazy, plot, sparse_rows
from .layout import Fields, as_stored
from .model import Model, frozen, stacked
from .sparse_models import SparseModels
from .storage import Immutable, Stored, names_field
from .table import Backend, Table, counted, data_frame, figure

_Place = Literal["lam", "step", "norm", "fraction"]


class Solutions(Immutable, Stored):
    """A sequence of solutions. The arrays are read-only."""

    feature_names: Names | None
    _names: Names | None
    _fits: core.Path | core.Grid

    def __init__(self, fits: core.Path | core.Grid, names: Names | None) -> None:
        """Results come from fits; do not call this."""
        vars(self).update(_fits=fits, _names=names, feature_names=plain_names(names))

    @cached_property
    def _fields(self) -> Fields:
        return self._fits.fields()

    @cached_property
    def _statistics(self) -> tuple[Floats, float, Floats]:
        correlations, sigma2, cp = self._fits.statistics()
        return frozen(correlations), sigma2, frozen(cp)

    def _floats(self, name: str) -> Floats:
        values: Floats = self._fields[name]
        return values

    @cached_property
    def coefs(self) -> Floats:
        """The coefficients in the units of X, a row per model. Built on first use."""
        return sparse_rows.dense_coefs(self._fields, "at()")

    @property
    def sparse_coefs(self) -> Any:
        """The coefficients as a new SciPy CSR array."""
        return sparse_rows.sparse_coefs(self._fields)

    @property
    def intercepts(self) -> Floats:
        """Each solution's intercept."""
        return self._floats("intercepts")

    @property
    def lambdas(self) -> Floats:
        """Each solution's lambda."""
        return self._floats("lambdas")

    @property
    def l1_norms(self) -> Floats:
        """Each solution's L1 norm, for columns of unit length if the fit was standardised."""
        return self._floats("l1_norms")

    @property
    def rss(self) -> Floats:
        """Each solution's weighted residual sum of squares."""
        return self._floats("rss")

    @cached_property
    def r2(self) -> Floats:
        """The share of the RSS without any column that each solution explains."""
        shares: Floats = frozen(self._fits.r2())
        return shares

    @property
    def df(self) -> Floats:
        """Each solution's coefficients that are not zero (at most the rank), plus the intercept."""
        return self._floats("df")

    @property
    def sigma2(self) -> float:
        """The last solution's residual variance; NaN if it leaves no degrees of freedom."""
        return self._statistics[1]

    @property
    def cp(self) -> Floats:
        """Each solution's Mallows's Cp; NaN unless `sigma2` is positive."""
        return self._statistics[2]

    @property
    def status(self) -> Status:
        """Its end: "complete", "max_steps", "max_active", "min_lambda" or "stop_early"."""
        status: Status = self._fields["status"]
        return status

    @property
    def n_steps(self) -> int:
        """The number of solutions after the first."""
        return len(self.lambdas) - 1

    @property
    def n_samples(self) -> int:
        """The rows of X that had a positive weight."""
        return int(self._fields["n_samples"])

    @property
    def n_features(self) -> int:
        """The columns of X."""
        return int(self._fields["n_features"])

    def at(
        self,
        lam: Any = None,
        *,
        step: Any = None,
        norm: Any = None,
        fraction: Any = None,
        scaled: bool = True,
        gamma: float = 1.0,
    ) -> Model:
        """Return the model at one lambda, step, L1 norm or fraction of the last norm.

        Norms are those of `l1_norms`, or in the units of X with `scaled=False`. An array of values
        gives a `Model` with a row per value. A point past the end of a fit that was cut short is
        an error.

        A `gamma` below 1 gives the relaxed lasso: `gamma` times that model, plus `1 - gamma` times
        least squares on the same active columns.
        """
        by, values, scaled, gamma = _place(lam, step, norm, fraction, scaled, gamma)
        if values.ndim == 0:
            return self._model(self._parts(by, float(values), scaled, gamma), gamma)
        models = [self._parts(by, value, scaled, gamma) for value in values.tolist()]
        return self._model(stacked(models, self.n_features), gamma)

    def predict(
        self,
        X: Any,
        *,
        lam: Any = None,
        step: Any = None,
        norm: Any = None,
        fraction: Any = None,
        scaled: bool = True,
        gamma: float = 1.0,
    ) -> Floats:
        """Return `at(...).predict(X)`; without a place, a column for every solution.

        The coefficients stay sparse, so X may have millions of columns.
        """
        everywhere = lam is None and step is None and norm is None and fraction is None
        step = np.arange(len(self.lambdas)) if everywhere else step
        by, values, scaled, gamma = _place(lam, step, norm, fraction, scaled, gamma)
        if values.ndim == 0 or lazy.is_frame(X):
            return self.at(**{by: values}, scaled=scaled, gamma=gamma).predict(X)
        if everywhere and gamma == 1:
            models = SparseModels.stored_in(self._fields)
        else:
            each = (self._parts(by, value, scaled, gamma)[:2] for value in values.tolist())
            models = SparseModels.of(each, self.n_features)
        return lazy.predict(models, X, self._names)

    def select(self, criterion: Criterion = "cp", sigma2: float | None = None) -> Model:
        """Return the solution that minimises "cp", "aic", "bic" or "ebic".

        Without `sigma2`, the noise variance is estimated as docs/method.md describes.
        """
        chosen = arg.choice(criterion, "criterion", get_args(Criterion))
        variance = None if sigma2 is None else arg.number(sigma2, "sigma2")
        return self._model(self._fits.select(chosen, variance))

    def summary(self, max_rows: int | None = 60) -> Table:
        """Return a table with a line per solution. None shows every one, however many."""
        return self._table(arg.limit(max_rows, "max_rows"))

    def to_frame(self, backend: Backend = "pandas") -> Any:
        """Return the whole table of `summary` as a data frame."""
        return data_frame(self._first_columns() | self._figure_columns(), backend)

    def plot(
        self,
        x: Literal["norm", "lambda", "step", "r2"] = "norm",
        ax: Any = None,
        *,
        scaled: bool = True,
        labels: int = 12,
        xlim: tuple[float | None, float | None] | None = None,
        model: Model | None = None,
    ) -> Any:
        """Draw the coefficient profiles against "norm", "lambda", "step" or "r2"; return the axes.

        Args:
            x: What the horizontal axis shows.
            ax: The matplotlib axes to draw on; by default new ones.
            scaled: If false, the coefficients are in the units of X.
            labels: How many of the largest coefficients in view are coloured and named.
            xlim: The range of x to show, from left to right. None stands for an end of the path.
            model: A model of this fit to mark. Its own largest coefficients get the names.
        """
        by = arg.choice(x, "x", ("norm", "lambda", "step", "r2"))
        if model is not None and not isinstance(model, Model):
            raise TypeError(f"model must be a Model, such as cv.best; got {type(model).__name__}")
        if model is not None and model.coef.shape != (self.n_features,):
            raise ValueError("model must be a single model of this fit")
        scaled, labels = arg.flag(scaled, "scaled"), arg.count(labels, "labels")
        return plot.profiles(self, by, ax, scaled, labels, xlim, model)

    def _noise_variance(self) -> float:
        """Return the estimate of the noise variance that `select` uses by default."""
        return self._fits.noise_variance()

    def _at_lambda(self, lam: float, gamma: float) -> Model:
        """Do the work of `at` for two numbers that need no checks."""
        return self._model(self._parts("lam", lam, True, gamma), gamma)

    def _parts(
        self, by: _Place, value: float, scaled: bool, gamma: float
    ) -> tuple[Floats, float, float]:
        """Return the coefficients, the intercept and lambda at one place."""
        parts = self._fits.at(by, value, scaled)
        return parts if gamma == 1 else self._relaxed(parts[2], gamma)

    def _model(self, parts: tuple[Any, Any, Any], gamma: float = 1.0) -> Model:
        return Model(parts, self._names, self._fits.has_intercept, gamma)

    def _relaxed(self, lam: float, gamma: float) -> tuple[Floats, float, float]:
        raise NotImplementedError

    def _entry_rows(self) -> Any:
        return np.repeat(np.arange(len(self.lambdas)), np.diff(self._fields["starts"]))

    def _name(self) -> str:
        raise NotImplementedError

    def _table(self, most: int) -> Table:
        raise NotImplementedError

    def _title(self, length: str) -> str:
        size = f"{counted(self.n_samples, 'row')} and {counted(self.n_features, 'column')}"
        ending = "complete" if self.status == "complete" else f"stopped by {self.status}"
        return f"{self._name()} for {size}: {length}, {ending}"

    def _first_columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def _figure_columns(self) -> dict[str, Floats]:
        values = self.lambdas, self.l1_norms, self.rss, self.df, self.cp, self.r2
        return dict(zip(("lambda", "L1 norm", "RSS", "df", "Cp", "R2"), values, strict=True))

    def _figures(self, k: int) -> list[str]:
        values = (column[k] for column in self._figure_columns().values())
        return ["" if np.isnan(value) else figure(value) for value in values]

    def __repr__(self) -> str:
        return str(self._table(15))

    def _repr_html_(self) -> str:
        return self._table(15)._repr_html_()

    def _state(self) -> Fields:
        return as_stored(self._fields) | names_field(self._names)


def _place(
    lam: Any, step: Any, norm: Any, fraction: Any, scaled: object, gamma: object
) -> tuple[_Place, Floats, bool, float]:
    """Check the arguments of `at`. Return which of the first four was given, and its values."""
    places: dict[_Place, Any] = {"lam": lam, "step": step, "norm": norm, "fraction": fraction}
    given = [name for name, value in places.items() if value is not None]
    if len(given) != 1:
        raise TypeError(f"at() takes exactly one of lam, step, norm and fraction; got {given}")
    by = given[0]
    values = as_floats(places[by], by)
    if values.ndim > 1:
        raise ValueError(f"{by} must be a number or a vector, got shape {values.shape}")
    return by, values, arg.flag(scaled, "scaled"), arg.share(gamma, "gamma")
