"""The responses of `solve_many`, and the point to take from the path of each."""

from __future__ import annotations

from typing import Any, NamedTuple, get_args

import numpy as np

from . import arguments as arg
from . import frames
from .arrays import Floats, Matrix, Names, as_floats, as_matrix, as_vector
from .choices import Criterion


class Stop(NamedTuple):
    """The fields of the engine's `Stop`. A vector has one value, or one for each response."""

    lam: Floats | None = None
    max_rss: Floats | None = None
    criterion: Criterion | None = None

    @classmethod
    def checked(cls, lam: Any, max_rss: Any, criterion: Any, responses: int) -> Stop:
        """Take the arguments of `solve_many`."""
        return cls(
            _per_response(lam, "lam", responses),
            _per_response(max_rss, "max_rss", responses),
            None if criterion is None else arg.choice(criterion, "criterion", get_args(Criterion)),
        )

    def part(self, first: int, last: int) -> Stop:
        """Return the rule for a range of the responses."""
        lam, max_rss = (v if v is None or len(v) == 1 else v[first:last] for v in self[:2])
        return Stop(lam, max_rss, self.criterion)


def as_responses(Y: Any) -> Matrix:
    """Return Y for the engine. A vector is one response, and floats are not copied."""
    if frames.is_series(Y) or isinstance(Y, (list, tuple)):
        Y = as_floats(Y, "Y")
    if getattr(Y, "ndim", None) == 1:
        Y = Y.reshape(-1, 1)
    return as_matrix(Y, "Y")[0]


def response_names(Y: Any) -> Names:
    """Return the labels of a frame of responses, or the names that Y lists. An array has none."""
    if frames.is_index(Y) or (isinstance(Y, (list, tuple)) and Y and isinstance(Y[0], str)):
        return tuple(map(str, Y))
    frame = frames.as_frame(Y, "Y")
    return () if frame is None else frame.names


def _per_response(value: Any, name: str, responses: int) -> Floats | None:
    if value is None:
        return None
    if np.ndim(value) == 0 and not isinstance(value, np.ndarray):
        value = arg.number(value, name)
    values = as_floats(value, name)
    return as_vector(values, name, responses, "response") if values.ndim else values.reshape(1)
