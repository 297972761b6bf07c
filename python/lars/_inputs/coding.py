"""How the columns of a frame become those of a model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, compress
from typing import Any

import numpy as np

from .arguments import listing
from .frames import is_integer
from .matrix import Integers, Names, Roles


class Coding(tuple[str, ...]):
    """The names of a model's columns, which remember the frame that they came from.

    A category becomes a 0/1 column for each level, named `column=level`. Results keep the coding in
    `_names`, and show users the `plain_names`.

    Attributes:
        sources: The names of the frame's columns.
        labels: For each integer that labels a column of the frame, that column's position.
        levels: For the position of each category in the frame, its levels as text.
        unseen: The model's columns whose level was declared, but was in no training row.
        categories: The positions of the frame's categories, also those left out and so not coded.
        roles: The columns of the caller's table, if arguments such as y took some of them.
    """

    sources: Names
    labels: Mapping[int, int]
    levels: Mapping[int, Names]
    unseen: frozenset[int]
    categories: frozenset[int]
    roles: Roles

    def __new__(
        cls,
        sources: Names,
        labels: Mapping[int, int] | None = None,
        levels: Mapping[int, Names] | None = None,
        unseen: Iterable[int] = (),
        categories: Iterable[int] = (),
        roles: Roles | None = None,
    ) -> Coding:
        self = super().__new__(cls, _coded_names(sources, levels) if levels else sources)
        self.sources, self.labels, self.levels = tuple(sources), labels or {}, levels or {}
        self.unseen, self.categories = frozenset(unseen), frozenset({*categories, *self.levels})
        self.roles = roles or {}
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the names alone, so that no pickle refers to this class."""
        return tuple, (tuple(self),)

    @cached_property
    def starts(self) -> list[int]:
        """The first column of the model for each column of the frame, and then the width."""
        widths = (len(self.levels[j]) if j in self.levels else 1 for j in range(len(self.sources)))
        return [0, *accumulate(widths)]

    @cached_property
    def positions(self) -> dict[str, range]:
        """For each name, in the model or in the frame, the columns of the model that it means."""
        own = {name: range(j, j + 1) for j, name in enumerate(self)}
        return own | {self.sources[j]: self.span(j) for j in self.levels}

    def span(self, source: int) -> range:
        """Return the columns of the model that a column of the frame becomes."""
        if not self.levels:
            return range(source, source + 1)
        return range(self.starts[source], self.starts[source + 1])

    def labelled(self, number: int) -> int | None:
        """Return the position of the frame's column that a whole number labels, also as a float."""
        if number in self.labels:
            return self.labels[number]
        span = self.positions.get(f"{number}.0")
        return None if span is None else self.sources_of(np.array(span))[0]

    def sources_of(self, columns: Integers) -> list[int]:
        """Return the columns of the frame that these columns of the model come from."""
        found = np.searchsorted(self.starts, columns, "right") - 1 if self.levels else columns
        return list(dict.fromkeys(found.tolist()))

    def levels_in(self, columns: Integers) -> dict[int, Names]:
        """Return the `levels` of a coding that has only these columns, and only their sources."""
        kept = set(columns.tolist())
        return {
            k: tuple(compress(self.levels[j], map(kept.__contains__, self.span(j))))
            for k, j in enumerate(self.sources_of(columns))
            if j in self.levels
        }

    def replace(self, **changes: Any) -> Coding:
        """Return a coding with other values for some attributes."""
        names = "sources", "labels", "levels", "unseen", "categories", "roles"
        return Coding(**{name: getattr(self, name) for name in names} | changes)


def coding_of(names: Names) -> Coding:
    """Return the coding that names carry, or the one that keeps every column as it is."""
    return names if isinstance(names, Coding) else Coding(names)


def plain_names(names: Names | None) -> Names | None:
    """Return the names as an ordinary tuple, which any serialiser takes."""
    return None if names is None else tuple(names)


def integer_labels(labels: Sequence[Any]) -> dict[int, int]:
    """Return the `labels` of a `Coding`."""
    return {int(key): j for j, key in enumerate(labels) if type(key) is not str and is_integer(key)}


def _coded_names(sources: Names, levels: Mapping[int, Names]) -> list[str]:
    names = []
    for j, source in enumerate(sources):
        names += [f"{source}={level}" for level in levels[j]] if j in levels else [source]
    counts = Counter(names + [sources[j] for j in levels])
    if repeated := [name for name, times in counts.items() if times > 1]:
        raise ValueError(
            f"coding the categories of X gives repeated column names: {listing(repeated)}; "
            "rename the columns or the levels"
        )
    return names
