"""The two ways to install the Python package, each into a clean environment.

One has the oldest Python and dependencies that are declared, and the other has the newest.
"""

import importlib.metadata
import re
import sys
import zipfile

from tools import call, find_python

from helpers import ROOT, code_blocks

# The main installation has built and tested the fast engines; a quickly built one is enough here.
QUICK_BUILD = {"CMAKE_ARGS": "-DLARS_ISAS=baseline -DCMAKE_CXX_FLAGS_RELEASE=-Og"}
# The tests that lean most on other packages. The engine's numerics do not depend on their versions.
VERSION_TESTS = (
    "adapters/test_dask.py",
    "adapters/test_dask_pairing.py",
    "adapters/test_sklearn.py",
    "adapters/test_sklearn_inputs.py",
    "data/test_input.py",
    "frames",
    "package/test_installation.py",
    "results",
)


def environment(version, folder):
    call(find_python(version), "-m", "venv", folder / "env")
    return folder / "env" / "bin" / "python"


def add_dependencies(python, *requirements):
    """uv does this in a fraction of pip's time."""
    call("uv", "pip", "install", "--python", python, *requirements)


def runs_the_readme_without_extras(python, folder):
    installed = call(python, "-m", "pip", "freeze").replace("_", "-").splitlines()
    assert [re.match(r"[\w-]+", line)[0] for line in installed] == [
        "lars-path",
        "narwhals",
        "numpy",
    ]
    assert "Lasso path" in call(python, "-c", code_blocks(ROOT / "README.md")[0], cwd=folder)


def passes_the_tests(python, checkout):
    tests = (f"tests/{name}" for name in VERSION_TESTS)
    print(call(python, "-m", "pytest", "-q", *tests, cwd=checkout).splitlines()[-1])


def test_oldest_versions_with_a_wheel_from_the_sdist(checkout, tmp_path):
    python = environment("3.10", tmp_path)
    call(sys.executable, "-m", "build", "--sdist", "--outdir", tmp_path, checkout)
    (sdist,) = tmp_path.glob("*.tar.gz")
    call(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, sdist, **QUICK_BUILD)
    (wheel,) = tmp_path.glob("*.whl")
    shipped = "py.typed", "_core.pyi", "include/lars/lars.hpp", "include/Eigen/MPL-2.0.txt"
    assert {f"lars/{name}" for name in shipped} <= set(zipfile.ZipFile(wheel).namelist())

    declared = importlib.metadata.PathDistribution(
        next(p for p in zipfile.Path(wheel).iterdir() if p.name.endswith(".dist-info"))
    ).requires
    floors = re.findall(r"^([\w-]+)(?:\[.*\])?>=([\d.]+)", "\n".join(declared), re.MULTILINE)
    assert {"numpy", "dask", "matplotlib"} <= dict(floors).keys()
    (oldest := tmp_path / "oldest.txt").write_text("".join(f"{n}=={v}\n" for n, v in floors))
    add_dependencies(python, "--constraint", oldest, wheel)
    runs_the_readme_without_extras(python, tmp_path)
    add_dependencies(python, "--constraint", oldest, f"{wheel}[test]")
    passes_the_tests(python, checkout)


def test_newest_versions_installed_from_git(checkout, tmp_path):
    python = environment("3.13", tmp_path)
    call(python, "-m", "pip", "install", "--no-compile", f"git+{checkout.as_uri()}", **QUICK_BUILD)
    runs_the_readme_without_extras(python, tmp_path)
    add_dependencies(python, "--all-extras", "--requirements", checkout / "pyproject.toml")
    passes_the_tests(python, checkout)
