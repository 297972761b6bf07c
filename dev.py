"""Sets the project up in .venv, and runs the demonstration or all tests.

python3 dev.py demo
python3 dev.py test
python3 dev.py build
"""

from __future__ import annotations

import argparse
import json
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
BIN = ROOT / ".venv" / "bin"
# Rounding differs between the builds of the engine, so these run on each of them.
NUMERICAL_TESTS = "paths", "elastic_net", "selection", "data", "ridge"


def run(*command: str | Path, **environment: str) -> None:
    """Run a program of the environment, and stop if it fails."""
    path = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    settings = os.environ | {"PATH": path} | environment
    if code := subprocess.run(command, cwd=ROOT, env=settings, check=False).returncode:
        sys.exit(code)


def install(extras: str) -> None:
    """Build and install the package. Later calls rebuild only what changed."""
    if not (BIN / "pip").exists():
        venv.create(BIN.parent, with_pip=True)
    listed = re.findall(r"^requires = (.*)", (ROOT / "pyproject.toml").read_text(), re.MULTILINE)
    pip = (BIN / "python", "-m", "pip", "install", "--quiet", "--no-compile")
    run(*pip, "pip>=23.1", "cmake", "ninja", *json.loads(listed[0]))
    print("Building the engine, which takes a few minutes the first time.", flush=True)
    run(*pip, "--no-build-isolation", "--config-settings=build-dir=build/python", f".[{extras}]")


def demo() -> None:
    """Fit the diabetes data, print the steps and write the plot."""
    install("plot,sklearn")
    run(BIN / "python", "examples/diabetes.py")


def test() -> None:
    """Run the C++ tests, then the Python tests on every build that this machine can run."""
    install("test")
    ask = (BIN / "python", "-c", "import lars; print(*lars.build_info()['available'])")
    *others, widest = subprocess.check_output(ask, cwd=ROOT, text=True).split()
    options = "-DLARS_BUILD_TESTS=ON", f"-DLARS_TEST_ISA={widest}"
    run(BIN / "cmake", "-S", ".", "-B", "build/tests", "-G", "Ninja", *options)
    run(BIN / "cmake", "--build", "build/tests")
    run("build/tests/cpp/tests/lars_tests")
    pytest = (BIN / "python", "-m", "pytest", "-q", "--numprocesses=auto", "--dist=loadfile")
    for isa in others:
        print(f"The {isa} build:", flush=True)
        run(*pytest, *(f"tests/{name}" for name in NUMERICAL_TESTS), LARS_ISA=isa)
    print(f"The {widest} build:", flush=True)
    run(*pytest, LARS_ISA=widest)


def build() -> None:
    """Compile what changed into python/lars, for this processor alone, to use with PYTHONPATH."""
    if not (BIN / "pytest").exists():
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
    commands = {"demo": demo, "test": test, "build": build}
    parser = argparse.ArgumentParser(description="Set up in .venv, then run the demo or the tests.")
    parser.add_argument("command", choices=commands)
    chosen = commands[parser.parse_args().command]
    chosen()
