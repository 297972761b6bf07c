"""The progress bar."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from ._errors import optional

_Result = TypeVar("_Result")
_FORMAT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"


def run(title: str, options: dict[str, Any], work: Callable[[dict[str, Any]], _Result]) -> _Result:
    """Return `work(options)`, with a bar if the options ask for progress."""
    if options["progress"] is None:
        return work(options)
    tqdm = optional("tqdm.auto", "progress", "progress=True").tqdm
    with tqdm(total=100, desc=title, bar_format=_FORMAT) as bar:

        def report(fraction: float) -> None:
            bar.update(int(100 * fraction) - bar.n)

        result = work(options | {"progress": report})
        report(1.0)
    return result
