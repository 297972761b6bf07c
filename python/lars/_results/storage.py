"""Saving, loading and pickling. docs/format.md describes the files."""

from __future__ import annotations

import contextlib
import inspect
import json
import os
from collections.abc import Callable
from typing import Any, ClassVar, NoReturn

import numpy as np

from .._inputs.arrays import Names
from .._inputs.coding import Coding
from .._inputs.keywords import explains_keywords
from .._old_modules import MOVED, pickled_by_old_name
from . import archive
from .archive import File
from .layout import Fields, Inconsistent, field

# The newest version that this release reads. A file gets the oldest that can hold its content.
FORMAT_VERSION = 2

_KINDS: dict[str, type[Stored]] = {}


class Stored:
    """An object that can be saved and pickled as a flat dictionary of arrays.

    Its public methods explain the keywords that they do not take.
    """

    _kind: ClassVar[str]
    _version: ClassVar[int]

    def __init_subclass__(cls, kind: str | None = None, version: int = 1) -> None:
        super().__init_subclass__()
        for name, method in list(vars(cls).items()):
            if not inspect.isfunction(method):
                continue
            if not name.startswith("_") and not hasattr(method, "__wrapped__"):
                setattr(cls, name, method := explains_keywords(method))
            if method.__module__ in MOVED.values():  # cloudpickle names a bound method's function
                pickled_by_old_name(method)
        if kind is not None:
            cls._kind, cls._version, cls.__module__ = kind, version, "lars"
            _KINDS[kind] = cls

    def _state(self) -> Fields:
        raise NotImplementedError

    @classmethod
    def _restore(cls, fields: Fields) -> Stored:
        raise NotImplementedError

    def _labelled_state(self) -> Fields:
        return {"format": "lars", "version": self._version, "kind": self._kind, **self._state()}

    def __reduce__(self) -> tuple[Callable[[Fields], Stored], tuple[Fields]]:
        return restore, (self._labelled_state(),)

    @pickled_by_old_name
    def save(self, file: File) -> None:
        """Write a `.npz` file for `lars.load`, under exactly this name or to an open binary file.

        If saving fails, a file that was there before is left whole.
        """
        archive.write(file, self._labelled_state())


class Immutable:
    """An object whose attributes are set once, through `vars`."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")


def load(file: File) -> Any:
    """Return the result in a saved file.

    It is a `Path`, `Grid`, `Model`, `Models`, `CrossValidation`, `CrossProducts` or `RidgeFit`.
    Loading never runs code. A file that is damaged, foreign or too new raises `ValueError`.
    """
    source = repr(os.fspath(file)) if isinstance(file, (str, os.PathLike)) else "the file"
    with archive.opened(file, source) as members:
        return restore(members, source)


@pickled_by_old_name
def restore(fields: Fields, source: str = "the pickle") -> Stored:
    """Rebuild an object from its fields. Pickles refer to this function by name."""
    if not _has_label(fields):
        raise ValueError(f"{source} was not saved by lars: it has no lars format label")
    try:
        version = field(fields, "version", "i", least=1)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"{source} has format version {version}, newer than the {FORMAT_VERSION} that this "
                "release reads; upgrade lars"
            )
        return stored_class(fields, "kind")._restore(fields)
    except Inconsistent as error:
        raise ValueError(f"{source} is damaged or inconsistent: {error}") from None


def stored_class(fields: Fields, name: str) -> type[Stored]:
    """Return the class that a field names."""
    kind = field(fields, name, "U")
    if kind not in _KINDS:
        raise Inconsistent(f"{name} is {kind!r}, which is unknown")
    return _KINDS[kind]


def names_field(names: Names | None) -> Fields:
    """Store column names as JSON, which keeps every character. Categories need version 2."""
    fields: Fields = {"feature_names": json.dumps(names)}
    if isinstance(names, Coding) and names.levels:
        coding = [[source, names.levels.get(j)] for j, source in enumerate(names.sources)]
        unseen = np.array(sorted(names.unseen), np.int64)
        fields |= {"version": 2, "coding": json.dumps(coding), "unseen_levels": unseen}
    return fields


def read_names(fields: Fields, width: int) -> Names | None:
    """Undo `names_field`."""
    names = _json(fields, "feature_names")
    if names is not None and not (_are_texts(names) and len(names) == len(set(names)) == width):
        raise Inconsistent(f"feature_names is not a list of {width} different names")
    if "coding" in fields or "unseen_levels" in fields:
        return _read_coding(fields, names or [])
    return None if names is None else tuple(names)


def _read_coding(fields: Fields, names: list[str]) -> Coding:
    unseen = field(fields, "unseen_levels", "i", None, least=0, most=len(names) - 1)
    pairs = _json(fields, "coding")
    with contextlib.suppress(TypeError, ValueError):
        sources = [source for source, _ in pairs]
        levels = {j: given for j, (_, given) in enumerate(pairs) if given is not None}
        coding = Coding(tuple(sources), {}, {j: tuple(levels[j]) for j in levels}, unseen.tolist())
        if all(map(_are_texts, [sources, *levels.values()])) and list(coding) == names:
            return coding
    raise Inconsistent("coding does not give the feature_names")


def _json(fields: Fields, name: str) -> Any:
    text = field(fields, name, "U")
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise Inconsistent(f"{name} is not JSON") from None


def _are_texts(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _has_label(fields: Fields) -> bool:
    try:
        return bool(field(fields, "format", "U") == "lars")
    except Inconsistent:
        return False
