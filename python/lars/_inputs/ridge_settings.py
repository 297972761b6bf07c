"""The checked penalties of `gcv_ridge`."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Floats


class Penalty(NamedTuple):
    """One block of a penalty matrix."""

    matrix: Floats
    offset: int
    rank: int | None


def require_full_size(blocks: list[Penalty], width: int) -> None:
    """Refuse blocks that are smaller than X is wide, for a call without offsets."""
    for i, block in enumerate(blocks):
        rows, columns = block.matrix.shape
        if rows == columns < width:
            raise ValueError(
                f"penalties[{i}] is {rows} by {rows}, but X has {width} columns; "
                "give offsets, the first column of each block"
            )
