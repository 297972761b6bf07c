"""One model for each of many responses."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from functools import cached_property
from typing import Any, SupportsIndex

import numpy as np

from .._inputs.arrays import Floats, Names
from .._inputs.coding import plain_names
from . import lazy, sparse_rows
from .layout import Fields, check_models
from .model import Model, frozen
from .sparse_models import SparseModels
from .storage import Immutable, Stored, names_field, read_names
from .table import Table, counted, figure, table

_ARRAYS = "starts", "columns", "values", "intercepts", "lambdas", "rss"


class Models(Immutable, Stored, kind="models", version=2):
    """A linear model for each response, in the units of X. The arrays are read-only.

    `models[k]` is the `Model` of response k, and `len(models)` is the number of responses.
    """

    feature_names: Names | None
    _names: Names | None
    _fields: Fields

    def __init__(self, fields: Fields, names: Names | None) -> None:
        """Models come from `solve_many`; do not call this."""
        kept = {name: frozen(fields[name]) for name in (*_ARRAYS, "n_features", "has_intercept")}
        vars(self).update(_fields=kept, _names=names, feature_names=plain_names(names))

    @cached_property
    def coefs(self) -> Floats:
        """The coefficients, with a row per response. Built on first use."""
        return sparse_rows.dense_coefs(self._fields, "one model at a time")

    @property
    def sparse_coefs(self) -> Any:
        """The same as a new SciPy CSR array."""
        return sparse_rows.sparse_coefs(self._fields)

    @property
    def intercepts(self) -> Floats:
        """Each model's intercept."""
        return np.asarray(self._fields["intercepts"])

    @property
    def lambdas(self) -> Floats:
        """The lambda at which each model lies on its path."""
        return np.asarray(self._fields["lambdas"])

    @property
    def rss(self) -> Floats:
        """Each model's weighted residual sum of squares."""
        return np.asarray(self._fields["rss"])

    def predict(self, X: Any) -> Floats:
        """Return a prediction for each row of X, with a column per response.

        X takes the forms that `Model.predict` does.
        """
        if lazy.is_frame(X):
            values: Floats = lazy.by_rows(self.predict, X)
            return values
        return lazy.predict(SparseModels.stored_in(self._fields), X, self._names)

    def __len__(self) -> int:
        return len(self.lambdas)

    def __getitem__(self, index: SupportsIndex) -> Model:
        if not hasattr(index, "__index__") or np.ndim(index) > 0:  # type: ignore[arg-type]
            raise TypeError(
                f"Models takes one integer as an index, got {type(index).__name__}; for several "
                "responses, index coefs or sparse_coefs"
            )
        k = operator.index(index)
        if not -len(self) <= k < len(self):
            raise IndexError(f"there is no response {k} among {len(self):,}")
        k %= len(self)
        coef = sparse_rows.dense_rows(self._fields, k, k + 1)[0]
        parts = coef, float(self.intercepts[k]), float(self.lambdas[k])
        return Model(parts, self._names, self._fields["has_intercept"])

    def __iter__(self) -> Iterator[Model]:
        return map(self.__getitem__, range(len(self)))

    def _table(self) -> Table:
        starts, columns = self._fields["starts"], counted(self._fields["n_features"], "column")
        return table(
            f"Models of {counted(len(self), 'response')} on {columns}",
            ["response", "lambda", "active", "intercept", "RSS"],
            len(self),
            lambda k: [
                str(k),
                figure(self.lambdas[k]),
                str(starts[k + 1] - starts[k]),
                figure(self.intercepts[k]),
                figure(self.rss[k]),
            ],
            15,
        )

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def _state(self) -> Fields:
        return self._fields | names_field(self._names)

    @classmethod
    def _restore(cls, fields: Fields) -> Models:
        checked = check_models(fields)
        for name, kind in ("starts", np.int64), ("columns", np.int32), ("values", np.float64):
            checked[name] = np.ascontiguousarray(checked[name], kind)
        return cls(checked, read_names(fields, checked["n_features"]))


def joined(parts: list[Fields]) -> Fields:
    """Return the engine's fields for all responses, from those of consecutive chunks."""
    whole = {name: np.concatenate([part[name] for part in parts]) for name in _ARRAYS[1:]}
    sizes = np.concatenate([[0], *(np.diff(part["starts"]) for part in parts)])
    return whole | {
        "n_features": parts[0]["n_features"],
        "has_intercept": parts[0]["has_intercept"],
        "starts": np.cumsum(sizes),
        "collinear": np.unique(np.concatenate([part["collinear"] for part in parts])),
        "collinear_is_exact": all(part["collinear_is_exact"] for part in parts),
        "stopped_short": sum(part["stopped_short"] for part in parts),
    }
