"""How the columns of a frame become those of a model."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from .frames import is_integer
from .matrix import Names


class Coding(tuple[str, ...]):
    """The names of a model's columns, which remember the frame that they came from.

    Attributes:
        sources: The names of the frame's columns.
        labels: For each integer that labels a column of the frame, that column's position.
    """

    sources: Names
    labels: Mapping[int, int]

    def __new__(cls, sources: Names, labels: Mapping[int, int] | None = None) -> Coding:
        self = super().__new__(cls, sources)
        self.sources, self.labels = sources, labels or {}
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle `feature_names` as the plain tuple that it is to users."""
        return tuple, (tuple(self),)

    @cached_property
    def positions(self) -> dict[str, range]:
        """For each name, the columns of the model that it stands for."""
        return {name: range(j, j + 1) for j, name in enumerate(self)}

    def span(self, source: int) -> range:
        """Return the columns of the model that a column of the frame becomes."""
        return range(source, source + 1)

    def renamed(self, sources: Names) -> Coding:
        """Return the coding of the same frame with other column names."""
        return Coding(sources, self.labels)


def coding_of(names: Names) -> Coding:
    """Return the coding that names carry, or the one that keeps every column as it is."""
    return names if isinstance(names, Coding) else Coding(names)


def integer_labels(labels: Sequence[Any]) -> dict[int, int]:
    """Return the `labels` of a `Coding`."""
    return {int(label): j for j, label in enumerate(labels) if _is_number(label)}


def _is_number(label: object) -> bool:
    return type(label) is not str and is_integer(label)
