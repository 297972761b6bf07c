"""The C++ example, built in each documented way, with GCC and Clang and with Eigen 3.4 and 5."""

import importlib.metadata
import os
import re
import shutil
import sys

import pytest
from tools import call

import lars
from helpers import ROOT

STRICT = "-Wall -Wextra -Wpedantic -Wshadow -Werror"
LABELS = ("lasso", "cross-validated", "elastic net", "streamed", "ridge")
EXPECTED = "".join(f"{label}: 3.0\n" for label in LABELS)  # the simulated coefficient


@pytest.fixture
def example(tmp_path):
    return shutil.copytree(ROOT / "examples" / "embed", tmp_path / "example")


def built(example, compiler, flags, *options):
    """Build and run the example, and return the headers that each file was compiled with."""
    build = example.parent / "build"
    flags = f"-DCMAKE_CXX_FLAGS={STRICT} {flags}"
    call("cmake", "-S", example, "-B", build, "-G", "Ninja", flags, *options, CXX=compiler)
    call("cmake", "--build", build)
    assert call(build / "embed") == EXPECTED
    entries = call("ninja", "-C", build, "-t", "deps").strip().split("\n\n")
    return {os.path.basename(entry.partition(":")[0]): entry.split() for entry in entries}


def eigen_of(headers):
    return next(header for header in headers["main.cpp.o"] if header.endswith("Eigen/Core"))


def solvers_in(headers):
    """Return the private headers of solvers, which are what takes long to compile."""
    return [h for h in headers if re.search(r"/lars/(?!core|data|linalg|selection)\w+/detail/", h)]


def test_add_subdirectory_uses_the_callers_eigen_5(example, checkout):
    eigen = next(f for f in importlib.metadata.files("eigency") if f.match("Eigen/Core")).locate()
    (example / "eigen.cmake").write_text(
        "add_library(Eigen3::Eigen INTERFACE IMPORTED)\n"
        f"target_include_directories(Eigen3::Eigen INTERFACE {eigen.parents[1]})\n"
    )
    options = f"-DLARS_SOURCE={checkout}", f"-DCMAKE_PROJECT_embed_INCLUDE={example}/eigen.cmake"
    assert os.path.samefile(eigen_of(built(example, "clang++", "-march=native", *options)), eigen)


@pytest.mark.parametrize("prebuilt", [True, False])
def test_an_installed_package_needs_no_python_and_compiles_the_engine_once(
    example, checkout, tmp_path, prebuilt
):
    prefix, build = tmp_path / "prefix", tmp_path / "library"
    # A build type without flags keeps the library unoptimised, which saves time.
    shared = "-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON", "-DCMAKE_BUILD_TYPE=None"
    options = f"-DPython_EXECUTABLE={sys.executable}", "-DCMAKE_CXX_FLAGS=-march=native"
    call("cmake", "-S", checkout, "-B", build, *shared, *options, CXX="g++")
    if prebuilt:
        call("cmake", "--build", build)
    call("cmake", "--install", build, "--prefix", prefix)
    options = f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_DISABLE_FIND_PACKAGE_Python=ON"
    flags = "-march=native" if prebuilt else ""
    headers = built(example, "g++", flags, "-DLARS_TARGET=lars::compiled", *shared, *options)
    assert eigen_of(headers).startswith(str(prefix))
    assert solvers_in(headers["main.cpp.o"]) == []
    assert ("lars.cpp.o" not in headers) if prebuilt else solvers_in(headers["lars.cpp.o"])
    if prebuilt:  # the built library does not suit other flags
        other = tmp_path / "other"
        call("cmake", "-S", example, "-B", other, "-G", "Ninja", *shared, *options, CXX="g++")
        assert "lars.cpp.o" in (other / "build.ninja").read_text()


def test_one_include_flag_is_enough(example):
    flags = "-O2", "-march=native", *STRICT.split()
    call("g++", "-I", lars.get_include(), *flags, "main.cpp", cwd=example)
    assert call(example / "a.out") == EXPECTED
