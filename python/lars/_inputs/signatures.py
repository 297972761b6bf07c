"""Spells out `**options` for `help` and `inspect.signature`, as `Unpack` does for type checkers."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, get_type_hints

from .._engine import core
from . import options
from .keywords import explains_keywords

_Function = TypeVar("_Function", bound=Callable[..., Any])

# For each solver, the classes of options in the order in which they extend each other.
_PATH = options.SharedOptions, options.ProductPathOptions, options.PathOptions
_GRID = options.SharedOptions, options.ProductGridOptions, options.GridOptions


@cache
def shows(kind: Any) -> Callable[[_Function], _Function]:
    """List a class of options in a function's signature and docstring, and refuse any others."""
    family, engine = (_PATH, core.PathOptions()) if kind in _PATH else (_GRID, core.GridOptions())
    own = options.PYTHON_OPTIONS
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=own[name] if name in own else getattr(engine, name),
            annotation=annotation,
        )
        for name, annotation in get_type_hints(kind).items()
    ]
    texts = (textwrap.dedent(c.__doc__ or "").strip() for c in family[: family.index(kind) + 1])
    descriptions = textwrap.indent("\n".join(texts), "    ")

    def decorate(function: Any) -> Any:
        del function.__annotations__["options"]  # Python 3.10 has no Unpack.
        signature = inspect.signature(function)
        named = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        function.__signature__ = signature.replace(parameters=named + added)
        function.__annotations__.update({p.name: p.annotation for p in added})
        function.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:\n{descriptions}"
        # Cross-products say for themselves why they take no weights, for example.
        return explains_keywords(function, family[-1].__annotations__)

    return decorate
