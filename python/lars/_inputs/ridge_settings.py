"""The checked arguments of `gcv_ridge`."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Floats


class Penalty(NamedTuple):
    """One block of a penalty matrix."""

    matrix: Floats
    offset: int
    rank: int | None


class Settings(NamedTuple):
    """The arguments that do not have a value per row, in the form that the engine reads."""

    penalties: list[Penalty]
    start: Floats | None
    fixed_sp: Floats | None
    link: Floats | None
    link_offset: Floats | None
    fixed_penalty: Floats | None
    constraints: Floats | None
    gamma: float
    scale: float | None
    ridge: float
    extra_rss: float
    n_score: int | None
    tol: float
    max_halvings: int
    rank_tol: float | None
    threads: int


def require_full_size(blocks: list[Penalty], width: int) -> None:
    """Refuse blocks that are smaller than X is wide, for a call without offsets."""
    for i, block in enumerate(blocks):
        rows, columns = block.matrix.shape
        if rows == columns < width:
            raise ValueError(
                f"penalties[{i}] is {rows} by {rows}, but X has {width} columns; "
                "give offsets, the first column of each block"
            )
