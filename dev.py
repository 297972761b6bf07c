"""Sets the project up in .venv, and runs the demonstration or all tests.

python3 dev.py demo
python3 dev.py test [--every-build]
python3 dev.py build
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
WINDOWS = sys.platform == "win32"
BIN = ROOT / ".venv" / ("Scripts" if WINDOWS else "bin")
PIP = (BIN / "python", "-m", "pip", "install", "--quiet", "--no-compile")
# On Windows, CMake would choose MSVC, which cannot build the engine.
DEFAULTS = {"CXX": "clang-cl", "CMAKE_GENERATOR": "Ninja", "PYTHONUTF8": "1"} if WINDOWS else {}
# Rounding differs between the builds of the engine, so --every-build runs these on each of them.
NUMERICAL_TESTS = "paths", "elastic_net", "selection", "data", "ridge"


def run(*command: str | Path, **environment: str) -> None:
    """Run a program of the environment, and stop if it fails."""
    path = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    settings = DEFAULTS | dict(os.environ) | {"PATH": path} | environment
    if code := subprocess.run(command, cwd=ROOT, env=settings, check=False).returncode:
        sys.exit(code)


def set_up() -> None:
    """Make .venv, with the tools that build the package."""
    if not shutil.which("pip", path=BIN):
        venv.create(BIN.parent, with_pip=True)
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    listed = re.findall(r"^requires = (.*)", project, re.MULTILINE)
    run(*PIP, "pip>=23.1", "cmake", "ninja", *json.loads(listed[0]))


def install(extras: str, isas: str = "native") -> None:
    """Build and install the package. Later calls rebuild only what changed."""
    set_up()
    print("Building the engine, which takes a few minutes the first time.", flush=True)
    settings = "build-dir=build/python", f"cmake.define.LARS_ISAS={isas}"
    run(*PIP, "--no-build-isolation", *(f"--config-settings={s}" for s in settings), f".[{extras}]")


def demo() -> None:
    """Fit the diabetes data, print the steps and write the plot."""
    install("plot,sklearn")
    run(BIN / "python", "examples/diabetes.py")


def test(every_build: bool) -> None:
    """Run the C++ tests and the Python tests, on the widest build that this machine can run."""
    install("test", "all" if every_build else "native")
    ask = (BIN / "python", "-c", "import lars; print(*lars.build_info()['available'])")
    *others, widest = subprocess.check_output(ask, cwd=ROOT, text=True).split()
    options = "-DLARS_BUILD_TESTS=ON", f"-DLARS_TEST_ISA={widest}"
    run(BIN / "cmake", "-S", ".", "-B", "build/tests", "-G", "Ninja", *options)
    run(BIN / "cmake", "--build", "build/tests")
    run(ROOT / "build" / "tests" / "cpp" / "tests" / "lars_tests")
    pytest = (BIN / "python", "-m", "pytest", "-q", "--numprocesses=auto", "--dist=loadfile")
    for isa in others:
        print(f"The {isa} build:", flush=True)
        run(*pytest, *(f"tests/{name}" for name in NUMERICAL_TESTS), LARS_ISA=isa)
    print(f"The {widest} build:", flush=True)
    run(*pytest, LARS_ISA=widest)


def build() -> None:
    """Compile what changed into python/lars, for this processor alone, to use with PYTHONPATH."""
    if not shutil.which("pytest", path=BIN):
        install("test")
    if not (ROOT / "build" / "in-place" / "build.ninja").exists():
        ask = (BIN / "python", "-m", "pybind11", "--cmakedir")
        options = (
            "-DLARS_BUILD_PYTHON=ON",
            "-DLARS_IN_PLACE=ON",
            "-DLARS_ISAS=native",
            "-DCMAKE_BUILD_TYPE=Release",
            f"-DPython_EXECUTABLE={BIN / 'python'}",
            f"-Dpybind11_DIR={subprocess.check_output(ask, text=True).strip()}",
        )
        run(BIN / "cmake", "-S", ".", "-B", "build/in-place", "-G", "Ninja", *options)
    run(BIN / "cmake", "--build", "build/in-place")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Set up in .venv, then run the demo or the tests.")
    parser.add_argument("command", choices=("demo", "test", "build"))
    parser.add_argument("--every-build", action="store_true", help="test the narrower builds too")
    given = parser.parse_args()
    {"demo": demo, "test": lambda: test(given.every_build), "build": build}[given.command]()
