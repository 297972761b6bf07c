"""The C++ example, built in each documented way, with GCC and Clang and with Eigen 3.4 and 5."""

import importlib.metadata
import os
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
    """Build and run the example, and return the Eigen header that it was compiled with."""
    build = example.parent / "build"
    flags = f"-DCMAKE_CXX_FLAGS={STRICT} {flags}"
    call("cmake", "-S", example, "-B", build, "-G", "Ninja", flags, *options, CXX=compiler)
    call("cmake", "--build", build)
    assert call(build / "embed") == EXPECTED
    headers = call("ninja", "-C", build, "-t", "deps").split()
    return next(header for header in headers if header.endswith("Eigen/Core"))


def test_add_subdirectory_uses_the_callers_eigen_5(example, checkout):
    eigen = next(f for f in importlib.metadata.files("eigency") if f.match("Eigen/Core")).locate()
    (example / "eigen.cmake").write_text(
        "add_library(Eigen3::Eigen INTERFACE IMPORTED)\n"
        f"target_include_directories(Eigen3::Eigen INTERFACE {eigen.parents[1]})\n"
    )
    options = f"-DLARS_SOURCE={checkout}", f"-DCMAKE_PROJECT_embed_INCLUDE={example}/eigen.cmake"
    assert os.path.samefile(built(example, "clang++", "-march=native -O1", *options), eigen)


def test_an_installed_package_needs_no_python_and_suits_other_flags(example, checkout, tmp_path):
    prefix, build = tmp_path / "prefix", tmp_path / "library"
    no_eigen = "-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON"
    python = f"-DPython_EXECUTABLE={sys.executable}"
    call("cmake", "-S", checkout, "-B", build, "-DCMAKE_CXX_FLAGS=-march=native", no_eigen, python)
    call("cmake", "--install", build, "--prefix", prefix)
    options = f"-DCMAKE_PREFIX_PATH={prefix}", no_eigen, "-DCMAKE_DISABLE_FIND_PACKAGE_Python=ON"
    assert built(example, "g++", "", *options).startswith(str(prefix))


def test_one_include_flag_is_enough(example):
    flags = "-O2", "-march=native", *STRICT.split()
    call("g++", "-I", lars.get_include(), *flags, "main.cpp", cwd=example)
    assert call(example / "a.out") == EXPECTED
