"""Tables that read well as text and as HTML."""

from __future__ import annotations

import html
import importlib
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args

from .._inputs.arguments import choice
from .._inputs.arrays import Names
from .._old_modules import pickled_by_old_name

Backend = Literal["pandas", "polars", "pyarrow"]

_LONGEST_NAME = 40


@pickled_by_old_name
class Table(str):
    """Text that shows as it is at a prompt, and as a table in a notebook."""

    _html = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def table(
    title: str,
    header: Sequence[str],
    count: int,
    row: Callable[[int], Sequence[str]],
    most: int | None,
    footer: str = "",
) -> Table:
    """Lay out `count` rows, leaving out the middle ones beyond `most`. Column 1 is text."""
    if most is None or count <= most:
        rows = [row(k) for k in range(count)]
    else:
        last = most // 3
        gap = ["...", f"({count - most} more rows)", *[""] * (len(header) - 2)]
        rows = [*map(row, range(most - last)), gap, *map(row, range(count - last, count))]
    widths = [max(map(_width, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = [
            cell + " " * (width - _width(cell)) if j == 1 else " " * (width - _width(cell)) + cell
            for j, (cell, width) in enumerate(zip(cells, widths, strict=True))
        ]
        return "  ".join(padded).rstrip()

    def markup(cells: Sequence[str], tag: str) -> str:
        sides = ["left" if j == 1 else "right" for j in range(len(cells))]
        return "".join(
            f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )

    result = Table("\n".join(filter(None, [title, line(header), *map(line, rows), footer])))
    body = "".join(f"<tr>{markup(cells, 'td')}</tr>" for cells in rows)
    result._html = (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{html.escape(title)}</p><table>'
        f"<thead><tr>{markup(header, 'th')}</tr></thead><tbody>{body}</tbody></table>"
        f"<p>{html.escape(footer)}</p></div>"
    )
    return result


def joined(first: Table, second: Table) -> Table:
    """Return one table above another."""
    result = Table(f"{first}\n\n{second}")
    result._html = first._html + second._html
    return result


def data_frame(columns: Mapping[str, Any], backend: Backend) -> Any:
    """Return a new frame of these arrays."""
    try:
        library = importlib.import_module(choice(backend, "backend", get_args(Backend)))
    except ImportError as error:
        raise ImportError(
            f"to_frame needs {backend}; install it, or pass another backend"
        ) from error
    import narwhals

    copies = {name: values.copy() for name, values in columns.items()}
    return narwhals.from_dict(copies, backend=library).to_native()


def full_label(names: Names | None, column: int) -> str:
    """Return a column's name, or "x3" for column 3 if it has none."""
    return f"x{column}" if names is None else names[column]


def label(names: Names | None, column: int) -> str:
    """Return a column's name for display: on one line, and not too long."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in full_label(names, column))
    half = _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[: half - 1]}...{text[2 - half :]}"


def figure(value: float) -> str:
    """Return a number to six digits."""
    return f"{value:.6g}"


def counted(count: int, noun: str) -> str:
    """Return "1 step" or "2 steps"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        (unicodedata.east_asian_width(c) in "WF") + (not unicodedata.combining(c)) for c in text
    )
