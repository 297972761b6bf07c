"""Programs whose files are compiled with different flags, and the compilers of Windows."""

import subprocess

import pytest
from tools import call

from helpers import ROOT
from lars import _cpu, get_include

needs_avx2 = pytest.mark.skipif("avx2" not in _cpu.supported(), reason="needs AVX2")
WIDE = "-mavx2", "-mfma"
SAME_ALIGNMENT = "-DEIGEN_MAX_ALIGN_BYTES=64"

# Both files run the kernels behind `predict`, and a model passes from one to the other.
MAKER = """
#include <lars/model/model.hpp>
lars::Model make() {
  lars::Model model{lars::Vector::Constant(37, 2.0), 1};
  model.intercept = model.predict(lars::Matrix::Ones(50, 37).eval()).mean();
  return model;
}
"""
USER = """
#include <cstdio>
#include <lars/model/model.hpp>
lars::Model make();
int main() { std::printf("%g", make().predict(lars::Matrix::Ones(50, 37).eval()).mean()); }
"""
KEEPER = "#include <lars/model/model.hpp>\nlars::Model make();\nint main() { make(); }"
ONLOOKER = """
namespace lars { struct Model; }
#include <lars/model/model.hpp>
double intercept(const lars::Model& model) { return model.intercept; }
"""


@pytest.fixture
def compiled(tmp_path):
    def compile_file(name, code, *flags, compiler="g++"):
        (tmp_path / f"{name}.cpp").write_text(code)
        call(compiler, "-std=c++17", "-c", "-I", get_include(), *flags, f"{name}.cpp", cwd=tmp_path)
        return tmp_path / f"{name}.o"

    return compile_file


def attempt(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False)


def private_functions(file):
    names = call("nm", "--defined-only", "--demangle", "--format=just-symbols", file).splitlines()
    return {name for name in names if "::detail::" in name}


@needs_avx2
def test_files_that_align_alike_share_no_kernel_and_give_the_right_answer(compiled, tmp_path):
    wide = compiled("maker", MAKER, SAME_ALIGNMENT, *WIDE)
    narrow = compiled("user", USER, SAME_ALIGNMENT)
    assert private_functions(wide)
    assert not private_functions(wide) & private_functions(narrow)
    for files in (wide, narrow), (narrow, wide):
        call("g++", "-pthread", *files, "-o", tmp_path / "program")
        assert call(tmp_path / "program") == str(2 * 37 + 2 * 37 + 1)


@needs_avx2
def test_files_that_allocate_differently_do_not_link_unless_one_only_looks(compiled, tmp_path):
    link = "g++", "-pthread", "-o", tmp_path / "program", compiled("maker", MAKER, *WIDE)
    declarations = "-O2", "-DLARS_COMPILED"  # only to save time
    refused = attempt(*link, compiled("narrow", KEEPER, *declarations))
    assert refused.returncode != 0
    assert "same_EIGEN_MAX_ALIGN_BYTES_64" in refused.stderr
    keeper = compiled("wide", KEEPER, *declarations, *WIDE, "-mbmi2", compiler="clang++")
    call(*link, keeper, compiled("onlooker", ONLOOKER, *declarations))
    call(tmp_path / "program")


@pytest.mark.parametrize("order", [1, -1])
def test_the_windows_header_can_come_before_or_after(compiled, order):
    headers = ("windows.h", "lars/core/detail/machine.hpp")[::order]
    code = "".join(f"#include <{header}>\n" for header in headers)
    flags = "-fsyntax-only", "-Wall", "-Werror"
    compiled("both", code, *flags, compiler="x86_64-w64-mingw32-g++-posix")


def test_msvc_is_told_what_to_use_before_anything_else_fails():
    header = ROOT / "cpp" / "include" / "lars" / "lars.hpp"
    flags = "-E", "-Wfatal-errors", "-D_MSC_VER=1940", "-I", header.parents[1]
    assert "use clang-cl" in attempt("g++", *flags, header).stderr


def test_the_processor_check_and_the_flags_suit_clang_cl(tmp_path):
    """Microsoft's standard library is not to be had on Linux, so the engine itself is left out."""
    (tmp_path / "clang-cl").symlink_to(call("clang", "-print-prog-name=clang").strip())
    (tmp_path / "check.cpp").write_text(f"""
        #include "{ROOT}/cpp/bindings/processor.hpp"
        #if !defined(_MSC_VER) || !defined(__AVX512BW__) || !defined(__FMA__)
        #error the flags had no effect
        #endif
        int builds() {{ return lars::python::usable_builds(); }}
    """)
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.21)
        project(check LANGUAGES CXX)
        include({ROOT}/cmake/InstructionSets.cmake)
        list(GET LARS_ISAS -1 isa)
        add_library(check OBJECT check.cpp)
        target_compile_options(check PRIVATE ${{LARS_FLAGS_${{isa}}}} ${{LARS_WARNINGS}} /WX)
        target_compile_options(check PRIVATE /std:c++17)
    """)
    settings = (
        "SYSTEM_NAME=Windows", "SYSTEM_PROCESSOR=AMD64", f"CXX_COMPILER={tmp_path}/clang-cl",
        "CXX_COMPILER_WORKS=ON", "BUILD_TYPE=Release",
    )  # fmt: skip
    call("cmake", "-B", "build", "-G", "Ninja", *(f"-DCMAKE_{s}" for s in settings), cwd=tmp_path)
    call("cmake", "--build", "build", cwd=tmp_path)
