"""Reads and writes the `.npz` archives that hold results, whatever their fields mean."""

from __future__ import annotations

import contextlib
import errno
import io
import math
import os
import shutil
import stat
import zipfile
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np

File = str | os.PathLike[str] | IO[bytes]

_ZIP_SIGNATURE = b"PK"
_MOST_INFLATION = 1032  # the greatest ratio that the deflate format can reach


def write(file: File, fields: Mapping[str, Any]) -> None:
    """Write an archive. A regular file is replaced only once its successor is complete."""
    if not isinstance(file, (str, os.PathLike)):
        _require_stream(file, "write")
        np.savez(file, **fields)
    elif os.path.exists(file) and not os.path.isfile(file):
        # A pipe or a device must stay what it is, and zipfile cannot seek in it.
        whole = io.BytesIO()
        np.savez(whole, **fields)
        with open(file, "wb") as stream:
            stream.write(whole.getbuffer())
    else:
        _replace(file, fields)


@contextlib.contextmanager
def opened(file: File, source: str) -> Iterator[dict[str, Member]]:
    """Yield the members of an archive by name. `source` names it in errors."""
    with contextlib.ExitStack() as stack:
        if isinstance(file, (str, os.PathLike)):
            stream: IO[bytes] = stack.enter_context(open(file, "rb"))
            seekable = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
        else:
            _require_stream(file, "read")
            stream, seekable = file, _can_seek(file)
        with _reporting_damage(source):
            stream = stream if seekable else _in_memory(stream)
            archive = stack.enter_context(zipfile.ZipFile(stream))
            stream.seek(0, os.SEEK_END)
            size = stream.tell()
        yield {
            entry.filename.removesuffix(".npy"): Member(archive, entry, size, source)
            for entry in archive.infolist()
        }


class Member:
    """An array in an open archive. It is read only on request, so unknown members cost nothing."""

    def __init__(
        self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, archive_size: int, source: str
    ) -> None:
        self._archive, self._entry, self._source = archive, entry, source
        stored = entry.compress_type == zipfile.ZIP_STORED
        self._most_bytes = archive_size * (1 if stored else _MOST_INFLATION)

    def header(self) -> tuple[tuple[int, ...], np.dtype[Any]]:
        """Return the shape and the dtype, which must account for the member's size."""
        npy = np.lib.format
        with _reporting_damage(self._source), self._archive.open(self._entry) as member:
            first_version = npy.read_magic(member) == (1, 0)
            parse = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
            shape, _, dtype = parse(member)
            if dtype.hasobject:
                raise ValueError(f"{self._entry.filename} holds Python objects")
            size = member.tell() + math.prod(shape) * dtype.itemsize
            if size != self._entry.file_size or size > self._most_bytes:
                raise ValueError(f"{self._entry.filename} is not of the size that its header says")
        return shape, dtype

    def read(self) -> Any:
        """Return the array. Reading it to its end also verifies its checksum."""
        self.header()
        with _reporting_damage(self._source), self._archive.open(self._entry) as member:
            return np.lib.format.read_array(member, allow_pickle=False)


@contextlib.contextmanager
def _reporting_damage(source: str) -> Iterator[None]:
    """Turn the many errors that a bad file causes into one, but let those of the machine pass."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        # A damaged offset makes zipfile seek before the start, which gives EINVAL.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise ValueError(
            f"{source} is truncated, damaged or not a lars file (.npz without pickles): {error}"
        ) from None


def _replace(file: str | os.PathLike[str], fields: Mapping[str, Any]) -> None:
    target = os.path.realpath(file)
    partial = os.path.join(os.path.dirname(target), f".lars-{os.urandom(8).hex()}.part")
    try:
        with open(partial, "xb") as stream:
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, partial)
            np.savez(stream, **fields)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(partial, target)
    except OSError as error:
        if error.filename == partial:
            raise type(error)(error.errno, error.strerror, os.fspath(file)) from None
        raise
    finally:
        with contextlib.suppress(OSError):
            if os.name == "nt":  # Windows does not remove a read-only file
                os.chmod(partial, stat.S_IWRITE)
            os.remove(partial)


def _can_seek(stream: IO[bytes]) -> bool:
    return stream.seekable() if hasattr(stream, "seekable") else hasattr(stream, "seek")


def _in_memory(stream: IO[bytes]) -> IO[bytes]:
    """Copy a pipe, since an archive's index is at its end. What is no archive is not read on."""
    copy = io.BytesIO()
    copy.write(stream.read(1) + stream.read(1))  # a raw pipe may deliver one byte at a time
    if copy.getvalue() == _ZIP_SIGNATURE:
        shutil.copyfileobj(stream, copy)
    return copy


def _require_stream(file: object, method: str) -> None:
    if not hasattr(file, method) or isinstance(file, io.TextIOBase):
        raise TypeError(f"file must be a path or an open binary file, got {file!r:.80}")
