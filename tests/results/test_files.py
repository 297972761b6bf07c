"""Saving and loading with pipes, little memory and members that should not be there."""

import errno
import io
import os
import stat
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lars
from helpers import assert_same_path, problem

PATH = lars.fit(*problem(0, 25, 5))


def saved():
    stream = io.BytesIO()
    PATH.save(stream)
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def with_member(name, content):
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved())) as old:
        members = {member: old.read(member) for member in old.namelist()} | {name: content}
    with zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for member, data in members.items():
            new.writestr(member, data)
    return changed


def peak_memory(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_fifo_carries_a_result_and_stays_a_fifo(tmp_path):
    os.mkfifo(fifo := tmp_path / "fifo")
    with ThreadPoolExecutor(1) as pool:
        loaded = pool.submit(lars.load, fifo)
        PATH.save(fifo)
        assert_same_path(loaded.result(), PATH, 0)
    assert stat.S_ISFIFO(fifo.stat().st_mode)


@pytest.mark.parametrize("buffering", [0, -1])
def test_open_pipes(buffering):
    reader, writer = os.pipe()
    with open(writer, "wb", buffering) as stream:
        PATH.save(stream)  # small enough for the pipe's buffer
    with open(reader, "rb", buffering) as stream:
        assert_same_path(lars.load(stream), PATH, 0)


def test_a_pipe_with_something_else_is_refused_before_it_ends():
    reader, writer = os.pipe()
    with open(writer, "wb", 0) as source, open(reader, "rb") as stream:
        source.write(b"a,b,c\n")
        with pytest.raises(ValueError, match="not a lars file"):
            lars.load(stream)


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.EIO, "Input/output error")])
def test_the_machine_s_errors_are_not_called_damage(error, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(np.lib.format, "read_array", fail)
    with pytest.raises(type(error)):
        lars.load(io.BytesIO(saved()))


def test_a_header_that_claims_a_huge_array_is_damage():
    member = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**15,)}
    np.lib.format.write_array_header_1_0(member, header)
    with pytest.raises(ValueError, match="damaged"):
        lars.load(with_member("lambdas.npy", member.getvalue()))


def test_unknown_and_misshapen_members_are_not_inflated():
    large = npy(np.zeros(2_000_000))
    unknown, misshapen = with_member("extra.npy", large), with_member("rss.npy", large)
    assert peak_memory(lambda: assert_same_path(lars.load(unknown), PATH, 0)) < len(large) / 10

    def refused():
        with pytest.raises(ValueError, match="rss has the wrong shape"):
            lars.load(misshapen)

    assert peak_memory(refused) < len(large) / 10


@pytest.mark.parametrize("name", ["format", "kind", "feature_names"])
@pytest.mark.parametrize("order", "<>")
def test_text_that_is_not_unicode(name, order):
    text = np.array([0x110000], f"{order}u4").view(f"{order}U1").reshape(())
    with pytest.raises(ValueError, match=r"not valid text|not saved by lars"):
        lars.load(with_member(f"{name}.npy", npy(text)))


def test_files_in_text_mode_are_refused():
    for call in lars.load, PATH.save:
        with pytest.raises(TypeError, match="open binary file"):
            call(io.StringIO())
