"""Saving, loading and pickling. docs/format.md describes the files."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import zipfile
from collections.abc import Callable
from typing import IO, Any, ClassVar, NoReturn

import numpy as np

from .._inputs.arrays import Names
from .layout import Fields, Inconsistent, field

FORMAT_VERSION = 1
File = str | os.PathLike[str] | IO[bytes]

_KINDS: dict[str, type[Stored]] = {}


class Stored:
    """An object that can be saved and pickled as a flat dictionary of arrays."""

    _kind: ClassVar[str]

    def __init_subclass__(cls, kind: str | None = None) -> None:
        super().__init_subclass__()
        if kind is not None:
            cls._kind, cls.__module__ = kind, "lars"
            _KINDS[kind] = cls

    def _state(self) -> Fields:
        raise NotImplementedError

    @classmethod
    def _restore(cls, fields: Fields) -> Stored:
        raise NotImplementedError

    def _labelled_state(self) -> Fields:
        return {"format": "lars", "version": FORMAT_VERSION, "kind": self._kind, **self._state()}

    def __reduce__(self) -> tuple[Callable[[Fields], Stored], tuple[Fields]]:
        return restore, (self._labelled_state(),)

    def save(self, file: File) -> None:
        """Write a `.npz` file for `lars.load`, under exactly this name or to an open binary file.

        If saving fails, a file that was there before is left whole.
        """
        fields = self._labelled_state()
        if not isinstance(file, (str, os.PathLike)):
            _require_stream(file, "write")
            np.savez(file, **fields)
            return
        target = os.path.realpath(file)
        partial = os.path.join(os.path.dirname(target), f".lars-{os.urandom(8).hex()}.part")
        try:
            with open(partial, "xb") as stream:
                np.savez(stream, **fields)
                stream.flush()
                os.fsync(stream.fileno())
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, partial)
            os.replace(partial, target)
        except OSError as error:
            if error.filename == partial:
                raise type(error)(error.errno, error.strerror, os.fspath(file)) from None
            raise
        finally:
            with contextlib.suppress(OSError):
                os.remove(partial)


class Immutable:
    """An object whose attributes are set once, through `vars`."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")


def load(file: File) -> Any:
    """Return the `Path`, `Grid`, `Model`, `CrossValidation` or `CrossProducts` in a saved file.

    Loading never runs code. A file that is damaged, foreign or too new raises `ValueError`.
    """
    if isinstance(file, (str, os.PathLike)):
        with open(file, "rb") as stream:
            return restore(_read(stream, repr(os.fspath(file))), repr(os.fspath(file)))
    _require_stream(file, "read")
    return restore(_read(file, "the file"), "the file")


def restore(fields: Fields, source: str = "the pickle") -> Stored:
    """Rebuild an object from its fields. Pickles refer to this function by name."""
    if str(fields.get("format")) != "lars":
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
    """Store column names as JSON, which keeps every character."""
    return {"feature_names": json.dumps(names)}


def read_names(fields: Fields, width: int) -> Names | None:
    """Undo `names_field`."""
    try:
        names = json.loads(field(fields, "feature_names", "U"))
    except (ValueError, RecursionError):
        raise Inconsistent("feature_names is not JSON") from None
    if names is None:
        return None
    texts = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not texts or len(names) != width or len(set(names)) != width:
        raise Inconsistent(f"feature_names is not a list of {width} different names")
    return tuple(names)


def _require_stream(file: object, method: str) -> None:
    if not hasattr(file, method):
        raise TypeError(f"file must be a path or an open binary file, got {file!r}")


def _read(stream: IO[bytes], source: str) -> Fields:
    try:
        with zipfile.ZipFile(stream) as archive:
            fields = {}
            for name in archive.namelist():
                with archive.open(name) as member:
                    array = np.lib.format.read_array(member, allow_pickle=False)
                    if member.read(1):  # reaching the end also verifies the checksum
                        raise ValueError(f"{name} is longer than its header says")
                fields[name.removesuffix(".npy")] = array
            return fields
    except Exception as error:  # zipfile and numpy raise many kinds for a bad file
        raise ValueError(
            f"{source} is truncated, damaged or not a lars file (.npz without pickles): {error}"
        ) from None
