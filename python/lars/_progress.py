"""The progress bar."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ._errors import optional

Report = Callable[[float], None] | None
_Result = TypeVar("_Result")
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"


def run(title: str, shown: bool, work: Callable[[Report], _Result]) -> _Result:
    """Return `work(report)`. `report` takes the fraction done, or is None without a bar."""
    if not shown:
        return work(None)
    tqdm = optional("tqdm.auto", "progress", "progress=True").tqdm
    with tqdm(total=100, desc=title, bar_format=_FORMAT) as bar:

        def report(fraction: float) -> None:
            bar.update(int(100 * fraction) - bar.n)

        result = work(report)
        report(1.0)
    return result
