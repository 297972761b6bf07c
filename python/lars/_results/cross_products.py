"""Running cross-products, for data larger than memory."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence, Sized
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._engine import core
from .._inputs import arguments as arg
from .._inputs import frames
from .._inputs.arrays import Names, as_vector, levels_listing, matching_design, optional_vector
from .._inputs.choices import Method
from .._inputs.coding import Coding, coding_of, plain_names
from .._inputs.design import Design
from .._inputs.named import split_named
from .._inputs.options import ProductGridOptions, ProductPathOptions
from .._inputs.rounding import constant_ranges
from .._inputs.selection import ambiguity
from .._inputs.shape import Shape, as_names, prepare_design
from .._inputs.signatures import shows
from .grid import Grid
from .layout import Fields, Inconsistent, check_cross_products, field
from .notes import warn_once
from .path import Path
from .solvers import GRID, PATH, Request, Result, Solver
from .storage import Stored, names_field, read_names
from .table import counted

if TYPE_CHECKING:
    from typing_extensions import Unpack


_DECLARE_LEVELS = "give each category a type that declares all its levels, in every chunk"


class _Totals(NamedTuple):
    """Never changed, only replaced, so that a failed or interrupted update loses nothing."""

    sums: core.CrossProducts
    width: int | None
    names: Names | None

    def plus(self, other: _Totals, what: str) -> _Totals:
        declared = self.names is not None and self.sums.totals()[0] == 0
        if declared and isinstance(other.names, Coding) and self.names == other.names.sources:
            return other  # the names were those of the frame, before coding
        if None not in (self.width, other.width) and self.width != other.width:
            coded = any(isinstance(n, Coding) and n.levels for n in (self.names, other.names))
            raise ValueError(
                f"{what} has {other.width} columns, but the totals have {self.width}"
                + f"; {_DECLARE_LEVELS}" * coded
            )
        if self.names is not None and other.names is not None and self.names != other.names:
            j = next(j for j, name in enumerate(self.names) if name != other.names[j])
            raise ValueError(
                f"{what} has other column names than the totals: column {j} is "
                f"{other.names[j]!r}, not {self.names[j]!r}"
            )
        names = self.names or other.names
        if isinstance(other.names, Coding) and other.names.levels:
            unseen = coding_of(self.names or other.names).unseen & other.names.unseen
            names = other.names.replace(unseen=unseen)
        return _Totals(self.sums.plus(other.sums), self.width or other.width, names)


def with_constants(
    sums: core.CrossProducts, ranges: Mapping[int, tuple[float, float]]
) -> core.CrossProducts:
    """Return the sums, in which these columns could be any constant of their range."""
    if not ranges:
        return sums
    fields = sums.fields()
    for j, (low, high) in ranges.items():
        fields["constant_lows"][j], fields["constant_highs"][j] = low, high
    return core.CrossProducts(fields)


class CrossProducts(Stored, kind="cross_products"):
    """The means and centred cross-products of any number of rows, from which paths can be fitted.

    Add rows with `update`, and merge with `+`, in any order.
    """

    def __init__(self, feature_names: Sequence[str] | None = None) -> None:
        """Start with no rows. Names may also come from the first frame."""
        if feature_names is not None and not isinstance(feature_names, Sized):
            raise TypeError(f"feature_names must be a sequence of names, got {feature_names!r}")
        width = None if feature_names is None else len(feature_names)
        if width == 0:
            raise ValueError("feature_names must name at least one column")
        self._totals = _Totals(
            core.CrossProducts({}), width, as_names(feature_names, None, width or 0)
        )
        self._lock = threading.Lock()

    @classmethod
    def _of(cls, sums: core.CrossProducts, width: int | None, names: Names | None) -> CrossProducts:
        products = cls()
        products._totals = _Totals(sums, width, names)
        return products

    @property
    def n_samples(self) -> int:
        """The rows so far that have a positive weight."""
        return self._totals.sums.totals()[0]

    @property
    def n_features(self) -> int | None:
        """The number of columns; None until it is known."""
        return self._totals.width

    @property
    def total_weight(self) -> float:
        """The sum of the weights so far."""
        return self._totals.sums.totals()[1]

    @property
    def feature_names(self) -> Names | None:
        """The names of the columns, if any chunk had them."""
        return plain_names(self._totals.names)

    def update(
        self,
        X: Any,
        y: Any,
        weights: Any = None,
        *,
        categorical: Any = None,
        threads: int | None = None,
    ) -> CrossProducts:
        """Add a chunk of rows, dense or sparse, and return this object.

        Weights are relative to those of all other chunks, with 1 as the default. The first chunk
        fixes the levels of the categories. If a chunk is refused or the call is interrupted, the
        totals are as they were.
        """
        X, y, given = split_named(X, y, {"weights": weights, "categorical": categorical})
        found, shape = self._read(X, y, given)
        matrix, response, weights = found.matrix, as_vector(y, "y", shape.rows), given["weights"]
        shares = optional_vector(weights, "weights", len(response))
        if matrix.shape == (0, 0) and frames.is_frame(X):
            return self
        warn_once(ambiguity(given, shape.names))
        sums = core.cross_products(matrix, response, shares, arg.thread_count(threads))
        sums = with_constants(sums, constant_ranges(found, shares))
        with self._lock:
            self._totals = self._totals.plus(_Totals(sums, shape.columns, shape.names), "the chunk")
        return self

    def _read(self, X: Any, y: Any, given: Mapping[str, Any]) -> tuple[Design, Shape]:
        """Return a chunk, coded as the totals are."""
        coding = self._totals.names
        frame = frames.as_frame(X) if isinstance(coding, Coding) and coding.levels else None
        if frame is None or not isinstance(coding, Coding) or {*frame.names} != {*coding.sources}:
            return prepare_design(X, given, y=y)
        frames.require_same_index(X=X, y=y, weights=given["weights"])
        weights = optional_vector(given["weights"], "weights", frame.rows)
        found = matching_design(frame, coding, weights=weights)
        if found.new_levels:
            raise ValueError(
                f"the chunk has levels that the totals lack ({levels_listing(found.new_levels)}); "
                + _DECLARE_LEVELS
            )
        return found, Shape(frame.rows, len(coding), coding.replace(unseen=found.absent))

    def __add__(self, other: CrossProducts) -> CrossProducts:
        if not isinstance(other, CrossProducts):
            return NotImplemented
        return self._of(*self._totals.plus(other._totals, "the other summary"))

    def __radd__(self, other: int) -> CrossProducts:
        """Let `sum` start from zero."""
        return self._of(*self._totals) if type(other) is int and other == 0 else NotImplemented

    @shows(ProductPathOptions)
    def fit(self, method: Method = "lasso", **options: Unpack[ProductPathOptions]) -> Path:
        """Return the exact path of the rows so far, as `lars.fit` would."""
        return self._solve(PATH, method, options)

    @shows(ProductGridOptions)
    def elastic_net(self, l1_ratio: float = 1.0, **options: Unpack[ProductGridOptions]) -> Grid:
        """Return the elastic net of the rows so far, as `lars.elastic_net` would."""
        return self._solve(GRID, l1_ratio, options)

    def _solve(
        self, solver: Solver[Any, Any, Result], which: object, given: Mapping[str, Any]
    ) -> Result:
        sums, width, names = self._totals
        if width is None:
            raise ValueError("the cross-products hold no rows; call update first")
        shape = Shape(None, width, as_names(given.get("feature_names"), names, width))
        return Request(solver, shape, which, given).solve(partial(solver.on_products, sums))

    def __repr__(self) -> str:
        columns = counted(self.n_features or 0, "column")
        return f"<lars.CrossProducts of {counted(self.n_samples, 'row')} and {columns}>"

    def _state(self) -> Fields:
        sums, width, names = self._totals
        fields: Fields = sums.fields() | {"n_features": width or 0} | names_field(names)
        labels = names.labels if isinstance(names, Coding) else {}
        if labels:
            fields["integer_labels"] = np.array(list(labels.items()))
        # Version 1 takes only columns without any variance as constant, and integers as positions.
        variances = fields["covariance"][np.cumsum(np.arange(1, len(fields["units"]) + 1)) - 1]
        rounded = (variances > 0) & (fields["constant_lows"] <= fields["constant_highs"])
        if rounded.any() or any(label != j for label, j in labels.items()):
            fields["version"] = 2
        return fields

    @classmethod
    def _restore(cls, fields: Fields) -> CrossProducts:
        checked = check_cross_products(fields)
        known = len(checked["units"]) - 1 if checked else None
        width = field(fields, "n_features", "i", least=known or 0, most=known)
        names = read_names(fields, width)
        if names is not None and "integer_labels" in fields:
            coding = coding_of(names)
            pairs = field(fields, "integer_labels", "i", None, 2).tolist()
            if not all(0 <= j < len(coding.sources) for _, j in pairs):
                raise Inconsistent("integer_labels is out of range")
            names = coding.replace(labels=dict(pairs))
        return cls._of(core.CrossProducts(checked), width or None, names)
